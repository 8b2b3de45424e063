//! Trees, street furniture, pedestrians and a cyclist. Each is modelled with x to the right, y ahead and z up.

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

/// Skin, hair, coat and trousers, and half the stride.
const PEOPLE: [([Rgb; 4], f32); 4] = [
    ([[226, 184, 152], [70, 50, 36], [176, 56, 48], [52, 60, 84]], 0.24),
    ([[150, 104, 74], [28, 26, 26], [226, 222, 210], [60, 60, 64]], 0.04),
    ([[236, 200, 170], [196, 160, 88], [58, 96, 148], [150, 136, 108]], 0.2),
    ([[198, 152, 116], [36, 32, 32], [214, 170, 60], [70, 92, 128]], -0.22),
];

/// Four people in different clothes and poses.
pub fn pedestrians() -> [VoxelBuilder; 4] {
    std::array::from_fn(|number| pedestrian(number, PEOPLE[number].1))
}

/// Person `number`, from 0 to 3, with the right foot `stride_m` ahead of the hips and the left as far behind.
pub fn pedestrian(number: usize, stride_m: f32) -> VoxelBuilder {
    let [skin, hair, coat, trousers] = PEOPLE[number].0;
    let mut person = VoxelBuilder::new(format!("pedestrian-{}", number + 1), 0.035);
    for sign in [-1.0f32, 1.0] {
        let x = 0.09 * sign;
        let ahead_m = stride_m * sign;
        person.rod([x, 0.0, 0.9], [x, 0.6 * ahead_m + 0.03, 0.5], [0.09, 0.07], trousers);
        person.rod([x, 0.6 * ahead_m + 0.03, 0.5], [x, ahead_m, 0.12], [0.07, 0.05], trousers);
        person.rod([x, ahead_m - 0.02, 0.04], [x, ahead_m + 0.13, 0.03], [0.055, 0.045], [40, 36, 34]);
        person.rod([0.7 * x, 0.0, 0.98], [0.8 * x, 0.0, 1.36], [0.115, 0.12], coat);
        person.rod([2.1 * x, 0.0, 1.41], [2.6 * x, -0.5 * ahead_m, 0.95], [0.06, 0.045], coat);
        person.rod([2.6 * x, -0.55 * ahead_m, 0.89], [2.6 * x, -0.6 * ahead_m, 0.84], [0.04, 0.04], skin);
    }
    person.rod([0.0, 0.0, 1.48], [0.0, 0.0, 1.56], [0.05, 0.05], skin);
    person.rod([0.0, 0.015, 1.6], [0.0, 0.015, 1.65], [0.08, 0.09], skin);
    person.rod([0.0, -0.035, 1.64], [0.0, -0.005, 1.69], [0.085, 0.085], hair);
    person
}

/// A cyclist in a bright jacket, whose right pedal has turned `crank_rad` from straight ahead.
pub fn cyclist(crank_rad: f32) -> VoxelBuilder {
    const JACKET: Rgb = [226, 214, 44];
    const FRAME: Rgb = [170, 40, 36];
    const BLACK: Rgb = [34, 34, 36];
    let [skin, _, _, trousers] = PEOPLE[0].0;
    let mut rider = VoxelBuilder::new("cyclist", 0.035);
    for axle_m in [-0.53, 0.53] {
        rider.paint(Vec3::new(-0.035, axle_m - 0.36, 0.0), Vec3::new(0.035, axle_m + 0.36, 0.7), |point| {
            (0.285..0.345).contains(&(point.y - axle_m).hypot(point.z - 0.345)).then_some(BLACK)
        });
    }
    let [back, crank, saddle, stem, front] =
        [[-0.53, 0.345], [-0.1, 0.3], [-0.25, 0.9], [0.37, 0.95], [0.53, 0.345]].map(|[y, z]| [0.0, y, z]);
    for (from, to) in
        [(back, crank), (back, saddle), (crank, saddle), (crank, stem), (saddle, stem), (stem, front)]
    {
        rider.rod(from, to, [0.032; 2], FRAME);
    }
    rider.rod([-0.27, 0.38, 1.03], [0.27, 0.38, 1.03], [0.03; 2], BLACK);
    for sign in [-1.0f32, 1.0] {
        let x = 0.12 * sign;
        let (up, ahead) = crank_rad.sin_cos();
        let foot = [x, crank[1] + 0.16 * sign * ahead, crank[2] + 0.16 * sign * up + 0.04];
        let knee = [x, 0.07 + 0.06 * sign * up, 0.74 + 0.13 * sign * up];
        rider.rod([0.7 * x, -0.24, 0.98], knee, [0.09, 0.07], trousers);
        rider.rod(knee, foot, [0.065, 0.05], trousers);
        rider.rod([0.5 * x, -0.22, 1.05], [0.6 * x, 0.02, 1.38], [0.115, 0.12], JACKET);
        rider.rod([1.6 * x, 0.05, 1.4], [2.0 * x, 0.36, 1.07], [0.06, 0.04], JACKET);
    }
    rider.rod([0.0, 0.1, 1.52], [0.0, 0.13, 1.6], [0.06, 0.085], skin);
    rider.rod([0.0, 0.06, 1.65], [0.0, 0.14, 1.66], [0.095; 2], [236, 236, 232]);
    rider
}
