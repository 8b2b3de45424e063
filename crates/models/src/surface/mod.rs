//! Builds a model from smooth, painted surfaces, at three levels of detail.
//!
//! A surface is a function that is sampled on a grid. A coarser level keeps every second line of the grid, and a
//! dropped line slides onto its neighbour first. Normals come from the function and details are in the texture, so
//! the levels differ only in their outlines.

mod atlas;
pub mod material;
pub mod shapes;

use eigendrive_core::geo::Vec3;
use eigendrive_render::{ActorVertex, ModelLevel, ModelPart, SurfacePoint};
use nalgebra::Matrix3;

pub use self::atlas::Spot;
use self::atlas::{MIP_LEVELS, Tile};
use self::material::Material;

/// Coarsest first: every how many lines a level keeps, and about how far that leaves it from a car's curves.
const LEVELS: [(usize, f32); 3] = [(4, 0.025), (2, 0.006), (1, 0.0)];
/// Multiplies the colours of a cabin as it is seen from inside.
const LINING: [u8; 3] = [46; 3];

/// One of the places where a surface stands in its model.
#[derive(Clone, Copy)]
struct Instance {
    axes: Matrix3<f32>,
    origin: Vec3,
    bone: u8,
}

/// Where some surfaces go in a model, and how finely they are made. All instances share their texels.
#[derive(Clone)]
pub struct Piece {
    instances: Vec<Instance>,
    texel_m: f32,
    least_stride: usize,
    is_lined: bool,
}

impl Piece {
    /// Where it is modelled, with texels of this size.
    pub fn new(texel_m: f32) -> Self {
        let instance = Instance { axes: Matrix3::identity(), origin: Vec3::zeros(), bone: 0 };
        Self { instances: vec![instance], texel_m, least_stride: 1, is_lined: false }
    }

    /// Of one colour all over, and so small or hidden that the finest level is wasted on it.
    pub fn plain() -> Self {
        Self::new(f32::MAX.sqrt()).coarse(2)
    }

    /// Once at each of some places, each with its bone.
    pub fn at(self, places: impl IntoIterator<Item = ([f32; 3], u8)>) -> Self {
        let instance = |(origin, bone): ([f32; 3], u8)| Instance {
            axes: Matrix3::identity(),
            origin: origin.into(),
            bone,
        };
        Self { instances: places.into_iter().map(instance).collect(), ..self }
    }

    pub fn on_bone(self, bone: u8) -> Self {
        self.at([([0.0; 3], bone)])
    }

    /// Also as its mirror image on the model's other side, whose bone is so many further on.
    pub fn paired(mut self, bones_on: u8) -> Self {
        let images: Vec<_> = (self.instances.iter())
            .map(|own| Instance {
                axes: mirror() * own.axes,
                origin: mirror() * own.origin,
                bone: own.bone + bones_on,
            })
            .collect();
        self.instances.extend(images);
        self
    }

    /// Keeping at most every so many lines.
    pub fn coarse(self, least_stride: usize) -> Self {
        Self { least_stride, ..self }
    }

    /// With a dark inside too, which shows through its windows.
    pub fn lined(self) -> Self {
        Self { is_lined: true, ..self }
    }

    /// For the right half of a shape: with its left half too.
    fn with_left_half(mut self) -> Self {
        let halves =
            self.instances.iter().flat_map(|&own| [own, Instance { axes: own.axes * mirror(), ..own }]);
        self.instances = halves.collect();
        self
    }
}

fn mirror() -> Matrix3<f32> {
    Matrix3::from_diagonal(&Vec3::new(-1.0, 1.0, 1.0))
}

/// A sampled surface: positions and normals, in rows.
struct Grid {
    piece: Piece,
    points: Vec<Vec<(Vec3, Vec3)>>,
}

/// Gathers surfaces in the order in which they are drawn.
#[derive(Default)]
pub struct SurfaceBuilder {
    grids: Vec<Grid>,
    tiles: Vec<Tile>,
}

impl SurfaceBuilder {
    /// Samples a shape at each u and v. It faces along u × v.
    pub fn surface(
        &mut self,
        piece: &Piece,
        [us, vs]: [&[f32]; 2],
        shape: &dyn Fn(f32, f32) -> Spot,
        paint: &dyn Fn(Spot) -> Material,
    ) {
        const STEP: f32 = 2e-3;
        let normal = |u: f32, v: f32| {
            // A pole has no tangent across it, so look beside it.
            let v = v.clamp(vs[0] + STEP, vs[vs.len() - 1] - STEP);
            let [own, along_u, along_v] =
                [shape(u, v), shape(u + STEP, v), shape(u, v + STEP)].map(|spot| Vec3::from(spot.at));
            (along_u - own).cross(&(along_v - own)).try_normalize(0.0).unwrap_or_else(Vec3::z)
        };
        let spots: Vec<Vec<_>> = vs.iter().map(|&v| us.iter().map(|&u| shape(u, v)).collect()).collect();
        let row = |(spots, &v): (&Vec<Spot>, &f32)| {
            spots.iter().zip(us).map(|(spot, &u)| (spot.at.into(), normal(u, v))).collect()
        };
        self.grids.push(Grid { piece: piece.clone(), points: spots.iter().zip(vs).map(row).collect() });
        self.tiles.push(Tile::paint(&spots, piece.texel_m, paint));
    }

    pub fn finish(self) -> ModelPart {
        let (images, corners) = atlas::pack(&self.tiles);
        let size = [images[0].width(), images[0].height()];
        let uvs = self.tiles.iter().zip(corners).map(|(tile, corner)| {
            [0, 1].map(|axis| {
                tile.lines[axis].iter().map(|line| (corner[axis] as f32 + line) / size[axis] as f32).collect()
            })
        });
        let surfaces: Vec<(_, [Vec<f32>; 2])> = self.grids.iter().zip(uvs).collect();
        let level = |(stride, error_m)| {
            let mut level = ModelLevel { error_m, ..ModelLevel::default() };
            for (grid, uvs) in surfaces.iter().filter(|(grid, _)| grid.piece.is_lined) {
                grid.add_to(&mut level, uvs, LEVELS[0].0, true);
            }
            surfaces.iter().for_each(|(grid, uvs)| grid.add_to(&mut level, uvs, stride, false));
            level
        };
        let levels = LEVELS.map(level).into();
        let [colours, finishes] = images.map(|image| ModelPart::mip_levels(image).take(MIP_LEVELS).collect());
        ModelPart { levels, colours, finishes }
    }
}

impl Grid {
    fn add_to(&self, level: &mut ModelLevel, uvs: &[Vec<f32>; 2], stride: usize, is_lining: bool) {
        let [own, coarser] =
            [stride, 2 * stride].map(|stride| stride.clamp(self.piece.least_stride, LEVELS[0].0));
        // Each line that is kept, with the one that it slides to.
        let [columns, rows] = uvs.each_ref().map(|lines| {
            let last = lines.len() - 1;
            (0..last)
                .step_by(own)
                .map(|line| [line, line - line % coarser])
                .chain([[last; 2]])
                .collect::<Vec<_>>()
        });
        for Instance { axes, origin, bone } in &self.piece.instances {
            let point = |column: usize, row: usize| {
                let (position, normal) = self.points[row][column];
                let normal = axes * if is_lining { -normal } else { normal };
                SurfacePoint::new(axes * position + origin, [uvs[0][column], uvs[1][row]], normal, *bone)
            };
            let first = level.vertices.len();
            level.vertices.extend(rows.iter().flat_map(|row| {
                columns.iter().map(|column| ActorVertex {
                    own: point(column[0], row[0]),
                    coarser: point(column[1], row[1]),
                    colour: if is_lining { LINING } else { [255; 3] },
                    unlit: 0,
                })
            }));
            let width = columns.len();
            let mut corners = [0, 1, width + 1, 0, width + 1, width];
            if (axes.determinant() < 0.0) != is_lining {
                corners.reverse();
            }
            for cell in (0..width * (rows.len() - 1)).filter(|cell| cell % width + 1 < width) {
                level.indices.extend(corners.map(|corner| (first + cell + corner) as u32));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use eigendrive_core::geo::mesh::position_key;

    use super::material::PAINT;
    use super::*;

    fn ball() -> ModelPart {
        let mut builder = SurfaceBuilder::default();
        builder.blob(&Piece::new(0.1).at([([2.0, 0.0, 0.0], 0)]).paired(1), [1.0; 3], 1.0, &|_| PAINT);
        builder.finish()
    }

    #[test]
    fn a_level_that_has_slid_all_the_way_has_the_triangles_of_the_next_coarser() {
        let triangles = |level: &ModelLevel, point: fn(&ActorVertex) -> SurfacePoint| {
            let corner = |index: u32| position_key(point(&level.vertices[index as usize]).position.into());
            let faces = level.indices.as_chunks::<3>().0.iter().map(|face| BTreeSet::from(face.map(corner)));
            faces.filter(|corners| corners.len() == 3).collect::<BTreeSet<_>>()
        };
        for [coarser, finer] in ball().levels.array_windows() {
            assert_eq!(finer.indices.len(), 4 * coarser.indices.len());
            assert_eq!(triangles(finer, |vertex| vertex.coarser), triangles(coarser, |vertex| vertex.own));
        }
    }

    #[test]
    fn a_shape_and_its_mirror_image_face_outwards_at_every_level() {
        for level in ball().levels {
            for face in level.indices.as_chunks::<3>().0 {
                let corners = face.map(|index| level.vertices[index as usize].own);
                let [a, b, c] = corners.map(|corner| Vec3::from(corner.position));
                let outwards = a - Vec3::x() * [2.0, -2.0][usize::from(corners[0].bone)];
                assert!((b - a).cross(&(c - a)).dot(&outwards) > -1e-6);
                assert!(Vec3::from(corners[0].normal.map(f32::from)).dot(&outwards) > 120.0);
            }
        }
    }
}
