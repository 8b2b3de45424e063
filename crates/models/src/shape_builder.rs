//! Builds a mesh of closed tubes, blocks and wheels, in plain colours.

use std::f32::consts::TAU;

use eigendrive_core::geo::Vec3;
use eigendrive_core::geo::mesh::{MeshBuilder, Vertex};
use eigendrive_world::Rgb;

const TYRE: Rgb = [34, 34, 36];
const METAL: Rgb = [186, 190, 196];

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

    /// A wheel on the side of the vehicle where its `hub` is, which is its outermost point.
    pub fn wheel(&mut self, hub: Vec3, radius_m: f32) {
        // From the inside over the tread to the hub, as depth and radius, in radii of the wheel.
        let profile =
            [[0.72, 1.0], [0.09, 1.0], [0.015, 0.875], [0.03, 0.66], [0.06, 0.58], [0.03, 0.22], [0.0, 0.16]];
        let sign = hub.x.signum();
        let ring = |[depth, radius]: [f32; 2]| {
            let point =
                |angle: f32| Vec3::new(-sign * depth, -sign * radius * angle.cos(), radius * angle.sin());
            (0..20).map(|at| hub + point(TAU * at as f32 / 20.0) * radius_m).collect()
        };
        self.tube(
            &profile.map(ring),
            |ring, at| if ring < 3 || ring == 4 && at % 4 < 2 { TYRE } else { METAL },
        );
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
