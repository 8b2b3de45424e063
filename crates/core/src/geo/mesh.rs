//! A triangle mesh as files give it, with whatever holes, seams and degenerate faces it has.

use foldhash::HashMap;
use image::RgbImage;
use serde::{Deserialize, Serialize};

use super::polygon::{sides, triangulate};
use super::{Vec2, Vec3};

/// A position with its colour and texture coordinates. A seam has several at one position.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Vertex {
    /// In the mesh's own axes and units.
    pub position: Vec3,
    /// With a texture, its colour here.
    pub colour: [u8; 3],
    /// One of the mesh's textures, and the place in it from the top left.
    pub texture: Option<(u16, Vec2)>,
}

/// Indexed triangles with their textures. It need not be closed or manifold.
#[derive(Default)]
pub struct TriangleMesh {
    /// What the faces' indices refer to.
    pub vertices: Vec<Vertex>,
    /// Anticlockwise from outside.
    pub faces: Vec<[u32; 3]>,
    /// What the vertices' texture numbers refer to.
    pub textures: Vec<RgbImage>,
}

/// A hash key that is the same for equal positions, including 0 and −0.
pub fn position_key(position: Vec3) -> [u32; 3] {
    position.map(|part| (part + 0.0).to_bits()).into()
}

/// The corners of the box around some points.
pub fn extent(points: impl Iterator<Item = Vec3>) -> (Vec3, Vec3) {
    points.map(|point| (point, point)).reduce(|a, b| (a.0.inf(&b.0), a.1.sup(&b.1))).unwrap_or_default()
}

impl Vertex {
    /// Part of the way to another corner of the same face.
    pub fn towards(&self, other: &Self, share: f32) -> Self {
        let mix = |channel: usize| {
            f32::from(self.colour[channel]) * (1.0 - share) + f32::from(other.colour[channel]) * share
        };
        Self {
            position: self.position.lerp(&other.position, share),
            colour: [0, 1, 2].map(|channel| (mix(channel) + 0.5) as u8),
            texture: self
                .texture
                .map(|(image, uv)| (image, other.texture.map_or(uv, |(_, other)| uv.lerp(&other, share)))),
        }
    }

    /// The colour of a repeating texture here, or without one, its own.
    pub fn colour_in(&self, textures: &[RgbImage]) -> [u8; 3] {
        let texel = |(image, uv): (u16, Vec2)| {
            let image = textures.get(usize::from(image))?;
            let [x, y] = [(uv.x, image.width()), (uv.y, image.height())]
                .map(|(at, side)| ((at.rem_euclid(1.0) * side as f32) as u32).min(side - 1));
            Some(image[(x, y)].0)
        };
        self.texture.and_then(texel).unwrap_or(self.colour)
    }
}

/// Makes a mesh from polygons, with each distinct vertex once.
#[derive(Default)]
pub struct MeshBuilder {
    /// The polygons that were added so far.
    pub mesh: TriangleMesh,
    known: HashMap<[u32; 7], u32>,
}

impl MeshBuilder {
    /// A polygon of n corners gives n − 2 faces, even if it has no area.
    pub fn polygon(&mut self, corners: &[Vertex]) {
        let indices: Vec<_> = corners.iter().map(|corner| self.index(corner)).collect();
        let mut triangles: Vec<_> = (2..corners.len() as u32).flat_map(|at| [0, at - 1, at]).collect();
        let from_first = |at: u32| corners[at as usize].position - corners[0].position;
        let normals = || triangles.as_chunks().0.iter().map(|&[_, b, c]| from_first(b).cross(&from_first(c)));
        if let Some(normal) = normals()
            .sum::<Vec3>()
            .try_normalize(0.0)
            .filter(|whole| corners.len() > 3 && normals().any(|own| own.dot(whole) < 0.0))
        {
            let across = sides(corners)
                .map(|(a, b)| b.position - a.position)
                .find_map(|side| side.try_normalize(0.0))
                .unwrap_or_default();
            let plan: Vec<_> = (0..corners.len() as u32)
                .map(from_first)
                .map(|point| Vec2::new(point.dot(&across), point.dot(&normal.cross(&across))))
                .collect();
            triangles =
                Some(triangulate(&[plan])).filter(|cut| cut.len() == triangles.len()).unwrap_or(triangles);
        }
        self.mesh
            .faces
            .extend(triangles.as_chunks::<3>().0.iter().map(|face| face.map(|at| indices[at as usize])));
    }

    fn index(&mut self, vertex: &Vertex) -> u32 {
        let vertex = Vertex { colour: vertex.colour_in(&self.mesh.textures), ..*vertex };
        let [x, y, z] = position_key(vertex.position);
        let [r, g, b] = vertex.colour;
        let (image, uv) = vertex.texture.map_or((0, Vec2::zeros()), |(image, uv)| (u32::from(image) + 1, uv));
        *self
            .known
            .entry([x, y, z, u32::from_le_bytes([r, g, b, 0]), image, uv.x.to_bits(), uv.y.to_bits()])
            .or_insert_with(|| {
                self.mesh.vertices.push(vertex);
                self.mesh.vertices.len() as u32 - 1
            })
    }
}
