//! Street furniture. Each is modelled with x to the right, y ahead and z up.

use eigendrive_core::geo::Vec3;
use eigendrive_world::Rgb;

use crate::voxel_builder::VoxelBuilder;

const IRON: Rgb = [54, 62, 60];
const WOOD: Rgb = [150, 108, 66];

/// A bench and a litter bin.
pub fn furniture() -> [VoxelBuilder; 2] {
    let [mut bench, mut bin] = ["bench", "bin"].map(|name| VoxelBuilder::new(name, 0.04));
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
    [bench, bin]
}
