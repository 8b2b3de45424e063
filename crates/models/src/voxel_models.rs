//! Trees and street furniture. Each is modelled with x to the right, y ahead and z up.

use eigendrive_core::geo::Vec3;
use eigendrive_world::Rgb;

use crate::voxel_builder::VoxelBuilder;

const IRON: Rgb = [54, 62, 60];
const WOOD: Rgb = [150, 108, 66];
const BARK: Rgb = [98, 78, 58];

/// Three broad-leaved trees, each about 7 m tall.
pub fn trees() -> [VoxelBuilder; 3] {
    [(1, [78, 122, 54]), (2, [98, 134, 58]), (3, [64, 108, 60])].map(|(number, green)| {
        let mut tree = VoxelBuilder::new(format!("tree-{number}"), 0.25);
        let mut random = fastrand::Rng::with_seed(number);
        tree.rod([0.0; 3], [0.0, 0.0, 4.0], [0.3, 0.19], BARK);
        for bough in 0..5 {
            let (north, east) = (1.26 * bough as f32 + 0.5 * random.f32()).sin_cos();
            let tip = Vec3::new(1.3 * east, 1.3 * north, 4.2 + 1.1 * random.f32());
            tree.rod([0.0, 0.0, 2.6], tip.into(), [0.2, 0.15], BARK);
            tree.foliage(tip, 1.15 + 0.3 * random.f32(), green);
        }
        tree.foliage(Vec3::z() * 5.8, 1.5, green);
        tree
    })
}

/// A lamp, a bench and a litter bin. The lamp's pole is in the middle of its box, and so at its place.
pub fn furniture() -> [VoxelBuilder; 3] {
    let [mut lamp, mut bench, mut bin] = [("lamp", 0.05), ("bench", 0.04), ("bin", 0.04)]
        .map(|(name, cell_m)| VoxelBuilder::new(name, cell_m));
    lamp.block([-0.1, -0.1, 0.0], [0.1, 0.1, 0.8], IRON);
    lamp.block([-0.05, -0.05, 0.8], [0.05, 0.05, 4.0], IRON);
    lamp.block([-0.15, -0.15, 4.0], [0.15, 0.15, 4.45], [250, 240, 204]);
    for (half_m, low_m) in [(0.2, 3.95), (0.25, 4.45), (0.15, 4.5), (0.05, 4.55)] {
        lamp.block([-half_m, -half_m, low_m], [half_m, half_m, low_m + 0.05], IRON);
    }
    for slat in [0.0, 0.16, 0.32] {
        bench.block([-0.88, slat - 0.2, 0.4], [0.88, slat - 0.08, 0.44], WOOD);
        bench.block([-0.88, -0.28, 0.52 + 0.75 * slat], [0.88, -0.24, 0.6 + 0.75 * slat], WOOD);
    }
    for x in [-0.72, 0.64] {
        bench.block([x, -0.32, 0.0], [x + 0.08, -0.28, 0.84], IRON);
        bench.block([x, 0.16, 0.0], [x + 0.08, 0.2, 0.4], IRON);
        bench.block([x, -0.28, 0.36], [x + 0.08, 0.2, 0.4], IRON);
    }
    bin.paint(Vec3::new(-0.3, -0.3, 0.0), Vec3::new(0.3, 0.3, 0.92), |point| {
        let is_hollow = point.z > 0.7 && point.xy().norm() < 0.17;
        (point.xy().norm() < 0.24 && !is_hollow).then_some(if (0.1..0.8).contains(&point.z) {
            [58, 96, 72]
        } else {
            IRON
        })
    });
    [lamp, bench, bin]
}
