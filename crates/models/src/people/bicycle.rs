//! A bicycle, and the pose of its rider, whose feet follow the pedals and whose hands hold the bar.

use std::f64::consts::TAU;

use eigendrive_core::geo::Vec3;
use eigendrive_render::{Appearance, ModelPart, ShadowCaster};
use nalgebra::{Isometry3, UnitQuaternion};

use super::skeleton::{ANKLE, ELBOW, HAND, HIP, KNEE, Limbs, Pose, SHOULDER, casters, on_side};
use crate::surface::material::{CHROME, HOLE, PAINT, PLASTIC, repeated};
use crate::surface::{Piece, SurfaceBuilder};

const WHEEL_M: f32 = 0.345;
const CRANK_M: f32 = 0.165;
/// The ground that one turn of the pedals covers.
const GEAR_M: f64 = 4.4;
/// The back hub, the front hub and the bottom bracket, which bones 1 to 3 turn about.
const PIVOTS: [[f32; 3]; 3] = [[0.0, -0.53, WHEEL_M], [0.0, 0.53, WHEEL_M], [0.0, -0.1, 0.29]];
const SADDLE: [f32; 3] = [0.0, -0.28, 0.9];
const BAR: [f32; 3] = [0.0, 0.36, 1.04];

/// The bicycle without its rider.
pub fn bicycle() -> ModelPart {
    let mut builder = SurfaceBuilder::default();
    let [back, front, bracket] = PIVOTS;
    let [seat, head, crown] = [[0.0, -0.245, 0.78], [0.0, 0.37, 0.88], [0.0, 0.41, 0.74]];
    let thin = Piece::plain();
    for ends in [[bracket, SADDLE], [bracket, crown], [seat, head], [crown, head]] {
        builder.rod(&thin, ends, 0.02, PAINT);
    }
    for ([_, y, z], to) in [(back, bracket), (back, seat), (front, crown)] {
        builder.rod(&thin.clone().paired(0), [[0.055, y, z], [0.03, to[1], to[2]]], 0.012, PAINT);
    }
    builder.rod(&thin, [head, BAR], 0.015, CHROME);
    builder.rod(&thin, [-0.29, 0.29].map(|x| [x, BAR[1], BAR[2]]), 0.015, PLASTIC);
    builder.blob(&thin.clone().at([(SADDLE, 0)]), [0.08, 0.13, 0.03], 1.0, &|_| PLASTIC);
    for sign in [-1.0, 1.0] {
        let ends = [0.0, CRANK_M].map(|out_m| [0.06 * sign, bracket[1] + sign * out_m, bracket[2]]);
        builder.rod(&thin.clone().on_bone(3), ends, 0.012, CHROME);
    }
    let wheels = Piece::new(0.012).at([(back, 1), (front, 2)]);
    let axle = [Vec3::zeros(), Vec3::x()];
    builder.torus(&wheels, axle, [WHEEL_M - 0.026, 0.026], 48, &|spot| {
        if spot.unbent[1] < WHEEL_M - 0.038 { CHROME } else { PLASTIC }
    });
    let spokes = [[-0.02, 0.0], [-0.015, 0.08], [-0.01, 0.16], [-0.005, 0.24], [0.0, WHEEL_M - 0.04]];
    for side in [Vec3::x(), -Vec3::x()] {
        builder.revolve(&wheels.clone().coarse(2), [Vec3::zeros(), side], &spokes, 32, &|spot| {
            let [_, radius_m, angle_rad] = spot.unbent;
            let mut material = HOLE;
            material.fill(
                (repeated(angle_rad, TAU as f32 / 14.0) * radius_m + 0.001).min(radius_m - 0.035),
                CHROME,
            );
            material
        });
    }
    builder.finish()
}

/// The swings of two bones of these lengths that reach from a joint to a point. `bend` is 1 for a knee, which
/// points forward, and −1 for an elbow.
fn reach(offset: Vec3, [upper_m, lower_m]: [f32; 2], bend: f32) -> [f32; 2] {
    let apart_m = offset.yz().norm();
    let straight_rad = offset.y.atan2(-offset.z);
    let corner_rad = |near_m: f32, far_m: f32| {
        ((near_m * near_m + apart_m * apart_m - far_m * far_m) / (2.0 * near_m * apart_m)).min(1.0).acos()
    };
    [straight_rad + bend * corner_rad(upper_m, lower_m), straight_rad - bend * corner_rad(lower_m, upper_m)]
}

/// The rider and the bicycle after some distance. The rider's paint is left to the caller.
pub fn cycling(distance_m: f64) -> [Appearance; 2] {
    let [wheel_rad, crank_rad] =
        [f64::from(WHEEL_M), GEAR_M / TAU].map(|radius_m| (-distance_m / radius_m % TAU) as f32);
    let turned = |(pivot, angle_rad): (&[f32; 3], f32)| {
        Isometry3::rotation_wrt_point(UnitQuaternion::from_euler_angles(angle_rad, 0.0, 0.0), (*pivot).into())
    };
    let shift = Vec3::from(SADDLE) + Vec3::z() * (0.1 - HIP.z);
    let mut pose = Pose { shift, lean_rad: 0.62, ..Pose::default() };
    let shoulder = pose.trunk() * on_side(SHOULDER, 0);
    let arm_rad = reach(Vec3::from(BAR) - shoulder.coords, [SHOULDER.z - ELBOW.z, ELBOW.z - HAND.z], -1.0);
    pose.sides = [1.0, -1.0].map(|sign| {
        let pedal = Vec3::from(PIVOTS[2]) + Vec3::new(0.0, crank_rad.cos(), crank_rad.sin()) * sign * CRANK_M;
        let ankle = pedal + Vec3::new(0.0, -0.08, 0.11);
        let [thigh_rad, shin_rad] = reach(ankle - HIP - shift, [HIP.z - KNEE.z, KNEE.z - ANKLE.z], 1.0);
        Limbs { leg_rad: [thigh_rad, shin_rad, -0.25], arm_rad }
    });
    let bones = pose.bones();
    let wheel = |[x, y, z]: [f32; 3]| ShadowCaster {
        from: Vec3::new(x, y, 0.05),
        to: Vec3::new(x, y, 1.8 * z),
        half_m: [0.03, 0.28],
    };
    let bicycle = Appearance {
        bones: [Isometry3::identity()]
            .into_iter()
            .chain(PIVOTS.iter().zip([wheel_rad, wheel_rad, crank_rad]).map(turned))
            .collect(),
        casters: vec![wheel(PIVOTS[0]), wheel(PIVOTS[1])],
        paint: [170, 40, 36],
        ..Appearance::default()
    };
    [Appearance { casters: casters(&bones), bones, ..Appearance::default() }, bicycle]
}

#[cfg(test)]
mod tests {
    use super::super::skeleton::{FOOT, FOREARM};
    use super::*;

    #[test]
    fn the_rider_keeps_a_foot_on_its_pedal_and_a_hand_on_the_bar() {
        for distance_m in [0.0, 1.0, 2.0, 3.0] {
            let [rider, bicycle] = cycling(distance_m);
            let pedal = bicycle.bones[3] * on_side(Vec3::from(PIVOTS[2]) + Vec3::y() * CRANK_M, 0);
            let ball_of_foot =
                rider.bones[usize::from(FOOT)] * on_side(ANKLE + Vec3::new(0.0, 0.1, -0.08), 0);
            assert!((pedal - ball_of_foot).yz().norm() < 0.04);
            let hand = rider.bones[usize::from(FOREARM)] * on_side(HAND, 0);
            assert!((hand.coords - Vec3::from(BAR)).yz().norm() < 0.04);
        }
    }
}
