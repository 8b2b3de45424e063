//! A tree of a few triangles, for maps that give only its place.

use std::f32::consts::TAU;

use eigendrive_core::geo::{Vec2, Vec3};
use fastrand::Rng;

use super::builder::{MeshBuilder, SurfaceStyle};

const SIDES: u32 = 5;
/// From the foot to the tip: each ring's height and radius as shares of the tree's height, and its light.
const TRUNK: [(f32, f32, f32); 2] = [(-0.2, 0.035, 0.8), (0.4, 0.02, 0.6)];
const CROWN: [(f32, f32, f32); 4] =
    [(0.28, 0.0, 0.5), (0.46, 0.3, 0.75), (0.8, 0.26, 1.05), (1.0, 0.0, 1.15)];

pub fn tree(builder: &mut MeshBuilder, height_m: f32, random: &mut Rng) {
    let leaves = [66 + random.u8(0..30), 104 + random.u8(0..26), 52];
    let turn = random.f32();
    for (rings, colour) in [(&TRUNK[..], [104, 84, 62]), (&CROWN, leaves)] {
        for (ring, &(up, radius, light)) in rings.iter().enumerate() {
            let first = builder.mesh.vertices.len() as u32;
            for side in 0..SIDES {
                let (north, east) = ((side as f32 + 0.5 * ring as f32 + turn) / SIDES as f32 * TAU).sin_cos();
                let radius = radius * (0.85 + 0.3 * random.f32());
                let outwards = Vec3::new(east, north, 2.0 * up - 1.0);
                let point = Vec3::new(east * radius, north * radius, up) * height_m;
                builder.vertex(
                    point,
                    Vec2::zeros(),
                    &SurfaceStyle::plain(colour),
                    light * builder.light(outwards),
                );
            }
            for (a, b) in
                (0..SIDES).map(|side| (first + side, first + (side + 1) % SIDES)).filter(|_| ring > 0)
            {
                let triangles = [(rings[ring - 1].1, [a - SIDES, b - SIDES, a]), (radius, [b - SIDES, b, a])];
                builder.mesh.indices.extend(
                    triangles.into_iter().filter(|(base, _)| *base > 0.0).flat_map(|(_, corners)| corners),
                );
            }
        }
    }
}
