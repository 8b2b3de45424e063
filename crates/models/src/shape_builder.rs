//! Builds a mesh of closed tubes and blocks, in plain colours.

use eigendrive_core::geo::Vec3;
use eigendrive_core::geo::mesh::{MeshBuilder, Vertex};
use eigendrive_world::Rgb;

/// Adds solid shapes to a mesh, with their corners rounded to 0.1 mm.
#[derive(Default)]
pub struct ShapeBuilder(pub MeshBuilder);

impl ShapeBuilder {
    /// One flat face, anticlockwise from its front.
    pub fn polygon(&mut self, corners: impl IntoIterator<Item = Vec3>, colour: Rgb) {
        let vertex =
            |point: Vec3| Vertex { position: point.map(|m| (m * 1e4).round() / 1e4), colour, texture: None };
        self.0.polygon(&corners.into_iter().map(vertex).collect::<Vec<_>>());
    }

    /// A closed tube through rings. Its ends are fans, in the colours of the bands beside them.
    pub fn tube(&mut self, rings: &[Vec<Vec3>], colour: impl Fn(usize, usize) -> Rgb) {
        let count = rings[0].len();
        let last = rings.len() - 1;
        let [first_middle, last_middle] =
            [0, last].map(|ring| rings[ring].iter().sum::<Vec3>() / count as f32);
        for (at, next) in (0..count).map(|at| (at, (at + 1) % count)) {
            (0..last).for_each(|ring| {
                self.polygon(
                    [rings[ring][at], rings[ring + 1][at], rings[ring + 1][next], rings[ring][next]],
                    colour(ring, at),
                )
            });
            self.polygon([first_middle, rings[0][at], rings[0][next]], colour(0, at));
            self.polygon([last_middle, rings[last][next], rings[last][at]], colour(last - 1, at));
        }
    }

    pub fn block(&mut self, middle: Vec3, size: [f32; 3], colour: Rgb) {
        let ring = |y: f32| {
            [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)]
                .map(|(x, z)| middle + Vec3::new(x, y, z).component_mul(&Vec3::from(size)) / 2.0)
                .to_vec()
        };
        self.tube(&[ring(-1.0), ring(1.0)], |_, _| colour);
    }
}
