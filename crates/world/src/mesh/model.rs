//! One level of a model as triangles. It turns with each instance, so it is lit in the shader: a vertex's
//! `accent` is its normal.

use std::collections::BTreeMap;

use eigendrive_core::geo::mesh::{self, TriangleMesh, position_key};
use eigendrive_core::geo::{Sphere, Vec2, Vec3};
use eigendrive_lod::fan::Progressive;
use eigendrive_lod::voxel::Voxels;
use foldhash::HashMap;

use super::{Layout, Mesh, Textured, Vertex};
use crate::Texture;
use crate::model::{LEVEL_RATIO, grid_error_m};

/// Faces that meet at over 40° keep a crease between them.
const SMOOTH_COS: f32 = 0.77;
/// At a pole of more faces, only these many count towards a normal.
const MOST_NEIGHBOURS: usize = 64;

fn vertex(position: Vec3, normal: Vec3, [r, g, b]: [u8; 3], uv: Vec2) -> Vertex {
    let accent = normal.map(|part| (127.5 * part + 128.0) as u8).push(0).into();
    Vertex { position: position.into(), uv: uv.into(), colour: [r, g, b, 255], accent, pattern: [0; 4] }
}

impl Mesh {
    /// A closed mesh without textures, as it is. One that `is_emissive` takes no light.
    pub fn of_plain(mesh: &TriangleMesh, is_emissive: bool) -> Self {
        let mut plain = Self::of_faces(&mesh.vertices, &mesh.faces, &[], true);
        plain.vertices.iter_mut().for_each(|vertex| vertex.pattern[0] = 255 * u8::from(is_emissive));
        plain
    }

    /// A mesh's faces as they are, from both sides, since a user's mesh need not be closed.
    pub fn of_open(vertices: &[mesh::Vertex], faces: &[[u32; 3]]) -> Self {
        Self::of_faces(vertices, faces, &[], false)
    }

    /// A mesh without textures at each level that a world would keep, coarsest first and with its error.
    pub fn levels_of_mesh(mesh: &TriangleMesh) -> Vec<(f32, Self)> {
        let progressive =
            Progressive::build(mesh, &Default::default()).unwrap_or_default().thinned(LEVEL_RATIO);
        let vertices = progressive.vertices();
        progressive
            .stages
            .iter()
            .filter_map(|stage| {
                Some((
                    stage.error,
                    Self::of_faces(&vertices, &stage.finest(vertices.len())?, &[], progressive.is_solid),
                ))
            })
            .collect()
    }

    /// A voxel model's surface at each level of detail, coarsest first and with its error in metres.
    pub fn levels_of_voxels(voxels: Voxels, cell_m: f32) -> Vec<(f32, Self)> {
        let size_m = voxels.extent().1.cast() * cell_m;
        let level = |(halvings, grid): (usize, &Voxels)| {
            (grid_error_m(cell_m, halvings), Self::of_voxels(grid, cell_m * (1 << halvings) as f32, size_m))
        };
        voxels.pyramid().iter().enumerate().rev().map(level).collect()
    }

    /// wgpu has no fans, so their faces become indices.
    pub(crate) fn of_faces(
        vertices: &[mesh::Vertex],
        faces: &[[u32; 3]],
        textures: &[Texture],
        is_solid: bool,
    ) -> Self {
        let corners = |face: &[u32; 3]| face.map(|at| vertices[at as usize]);
        let normals: Vec<_> = faces
            .iter()
            .map(corners)
            .map(|[a, b, c]| (b.position - a.position).cross(&(c.position - a.position)))
            .collect();
        let mut around = HashMap::<_, Vec<Vec3>>::default();
        for (face, &normal) in faces.iter().zip(&normals) {
            corners(face)
                .iter()
                .for_each(|corner| around.entry(position_key(corner.position)).or_default().push(normal));
        }
        let mut mesh = Self::default();
        let mut known = HashMap::default();
        let mut groups = BTreeMap::<_, (Vec<u32>, [f32; 2])>::new();
        for (face, normal) in faces.iter().zip(normals) {
            let own = corners(face);
            let unit = normal.try_normalize(0.0).unwrap_or_else(Vec3::z);
            let uv = own.map(|corner| corner.texture.map(|(_, uv)| uv).unwrap_or_default());
            let (indices, areas) = groups
                .entry(
                    own[0]
                        .texture
                        .map(|(image, _)| usize::from(image))
                        .filter(|&image| image < textures.len()),
                )
                .or_default();
            *areas = [areas[0] + normal.norm(), areas[1] + (uv[1] - uv[0]).perp(&(uv[2] - uv[0])).abs()];
            let smooth = own.map(|corner| {
                let alike = around[&position_key(corner.position)]
                    .iter()
                    .take(MOST_NEIGHBOURS)
                    .filter(|other| other.dot(&unit) > SMOOTH_COS * other.norm());
                alike.sum::<Vec3>().try_normalize(0.0).unwrap_or(unit)
            });
            for (sign, order) in
                [(1.0, [0, 1, 2]), (-1.0, [0, 2, 1])].into_iter().take(2 - usize::from(is_solid))
            {
                indices.extend(order.map(|at| {
                    let new = vertex(own[at].position, smooth[at] * sign, own[at].colour, uv[at]);
                    *known.entry((face[at], new.accent)).or_insert_with(|| {
                        mesh.vertices.push(new);
                        mesh.vertices.len() as u32 - 1
                    })
                }));
            }
        }
        let mut patterned = 0..0;
        let mut textured = Vec::new();
        for (image, (indices, [area_m2, share])) in groups {
            let indices = mesh.indices.len() as u32..{
                mesh.indices.extend(indices);
                mesh.indices.len() as u32
            };
            match image.map(|image| textures[image].clone()) {
                None => patterned = indices,
                Some(texture) => {
                    let texel_m =
                        (area_m2 / (share * texture.size[0] as f32 * texture.size[1] as f32).max(1.0)).sqrt();
                    textured.push(Textured { indices, texture, texel_m, bounds: Sphere::default() });
                }
            }
        }
        mesh.layouts.push(Layout::of_model(patterned, textured));
        mesh
    }

    /// The cells of a coarse grid overhang the model's box, and are trimmed to it.
    pub(crate) fn of_voxels(voxels: &Voxels, cell_m: f32, size_m: Vec3) -> Self {
        let mut mesh = Self::default();
        for rectangle in voxels.boundary_rectangles() {
            mesh.indices.extend([0, 1, 2, 0, 2, 3].map(|at| mesh.vertices.len() as u32 + at));
            let positions = rectangle
                .corners
                .map(|corner| (corner.cast() * cell_m).inf(&size_m) - size_m.xy().push(0.0) / 2.0);
            mesh.vertices.extend(
                positions.map(|position| {
                    vertex(position, rectangle.normal.cast(), rectangle.colour, Vec2::zeros())
                }),
            );
        }
        mesh.layouts.push(Layout::of_model(0..mesh.indices.len() as u32, Vec::new()));
        mesh
    }
}
