//! The car models, as meshes and as OBJ files. Here x is to the right, y ahead and z up, in metres.

mod body;

use eigendrive_core::geo::Vec3;
use eigendrive_core::geo::mesh::TriangleMesh;
use eigendrive_import::model::Up;
use eigendrive_import::wavefront;
use eigendrive_sim::CARS_M;
use eigendrive_world::Rgb;

use self::body::{Body, HATCHBACK, SALOON, TRIM, VAN};
use crate::shape_builder::ShapeBuilder;

const LIT: Rgb = [255, 56, 40];
const CARS: [(&str, &Body, Rgb); CARS_M.len()] = [
    ("saloon-blue", &SALOON, [44, 78, 140]),
    ("saloon-silver", &SALOON, [178, 182, 188]),
    ("hatchback-red", &HATCHBACK, [176, 40, 38]),
    ("hatchback-yellow", &HATCHBACK, [222, 178, 54]),
    ("hatchback-green", &HATCHBACK, [52, 104, 84]),
    ("van-white", &VAN, [232, 232, 228]),
];

/// The exterior of a car. `kind` is an index into the simulation's `CARS_M`.
pub fn car(kind: usize) -> TriangleMesh {
    let (_, body, paint) = CARS[kind];
    let mut shapes = ShapeBuilder::default();
    body.build(&mut shapes, paint);
    shapes.0.mesh
}

/// The lit brake lamps of a kind of car, to be drawn over its exterior.
pub(crate) fn brake_lamps(kind: usize) -> TriangleMesh {
    let [[tail_m, top_m], _, _, [window_m, roof_m], ..] = CARS[kind].1.line;
    let mut shapes = ShapeBuilder::default();
    for x in [-0.53, 0.53] {
        shapes.block(Vec3::new(x, tail_m + 0.03, top_m - 0.05), [0.35, 0.15, 0.15], LIT);
    }
    shapes.block(Vec3::new(0.0, window_m - 0.06, roof_m), [0.4, 0.1, 0.05], LIT);
    shapes.0.mesh
}

/// The middles of a kind of car's right tail lamp and right headlamp.
pub(crate) fn lamp_places(kind: usize) -> [Vec3; 2] {
    let [[tail_m, tail_top_m], .., [nose_m, nose_top_m]] = CARS[kind].1.line;
    [Vec3::new(0.53, tail_m + 0.04, tail_top_m - 0.05), Vec3::new(0.52, nose_m - 0.04, nose_top_m - 0.07)]
}

/// The first kind of car as its driver sees it, without the roof and its pillars.
pub fn interior() -> TriangleMesh {
    let (.., paint) = CARS[0];
    let mut shapes = ShapeBuilder::default();
    let arch = |y: f32, half_m: f32, top_m: f32| {
        let crown = (-6..=6i8).rev().map(|at| f32::from(at) / 6.0).map(move |share| {
            Vec3::new(share * half_m, y, top_m - 0.03 * share.powi(2) - 0.05 * share.powi(6))
        });
        [Vec3::new(half_m, y, 0.3)]
            .into_iter()
            .chain(crown)
            .chain([Vec3::new(-half_m, y, 0.3)])
            .collect::<Vec<_>>()
    };
    let bonnet =
        [(1.05, 0.86, 0.94), (1.4, 0.86, 0.915), (1.75, 0.84, 0.86), (2.0, 0.78, 0.79), (2.2, 0.66, 0.66)];
    shapes.tube(&bonnet.map(|(y, half_m, top_m)| arch(y, half_m, top_m)), |_, _| paint);
    shapes.tube(
        &[(0.5, 0.93), (0.6, 0.99), (0.85, 0.995), (1.06, 0.96)].map(|(y, top_m)| arch(y, 0.86, top_m)),
        |_, _| [46, 47, 52],
    );
    for x in [-0.82, 0.82] {
        shapes.block(Vec3::new(x, -0.45, 0.6), [0.1, 2.1, 0.62], [58, 59, 64]);
    }
    shapes.block(Vec3::new(0.0, -0.45, 0.3), [1.6, 2.1, 0.1], TRIM);
    shapes.block(Vec3::new(0.0, -1.85, 0.62), [1.72, 0.8, 0.66], paint);
    shapes.0.mesh
}

/// The name and contents of each car's OBJ file, followed by those of its MTL file.
pub fn files() -> Vec<(String, Vec<u8>)> {
    let files = CARS.iter().enumerate().flat_map(|(kind, (name, ..))| {
        let mut mesh = car(kind);
        // OBJ has y up and the front towards +z, and the conversion is its own inverse.
        Up::Y.to_z_up(&mut mesh);
        let (mesh, library) = wavefront::texts(&mesh, name);
        [
            (format!("{name}.obj"), mesh.into_bytes()),
            (format!("{name}.mtl"), library.unwrap_or_default().into_bytes()),
        ]
    });
    files.collect()
}
