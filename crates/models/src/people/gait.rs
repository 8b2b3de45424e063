//! The walk. Its angles follow the usual course of a stride, from one heel strike to the next of the same foot.

use std::f32::consts::TAU;

use eigendrive_core::geo::Vec3;
use eigendrive_render::Appearance;

use super::skeleton::{ANKLE, FOOT, Limbs, Pose, SIDE, casters, on_side};
use crate::surface::shapes::spline;

/// The ground that a stride covers.
const STRIDE_M: f64 = 1.45;
/// Slower than this, the steps get smaller.
const FULL_STEPS_MPS: f32 = 0.6;
/// At each tenth of a stride, in degrees: the thigh's swing, the knee's bend, and the rise of the toes.
const LEG_DEG: [[f32; 3]; 10] = [
    [24.0, 3.0, 18.0],
    [21.0, 15.0, 1.0],
    [13.0, 15.0, 0.0],
    [1.0, 8.0, 0.0],
    [-10.0, 4.0, -5.0],
    [-17.0, 11.0, -20.0],
    [-8.0, 38.0, -55.0],
    [13.0, 62.0, -52.0],
    [26.0, 48.0, -20.0],
    [27.0, 14.0, 10.0],
];
/// The heel and the toe, from the ankle.
const SOLE: [Vec3; 2] = [Vec3::new(0.0, -0.05, -0.08), Vec3::new(0.0, 0.14, -0.08)];

fn limbs(phase: f32, vigour: f32) -> Limbs {
    let place = phase.rem_euclid(1.0) * LEG_DEG.len() as f32;
    let around = [0, 1, 2, 3].map(|at| LEG_DEG[(place as usize + LEG_DEG.len() - 1 + at) % LEG_DEG.len()]);
    let [thigh_rad, knee_rad, foot_rad] =
        spline(&around, 1.0 + place.fract()).map(|deg| vigour * deg.to_radians());
    // An arm swings against the leg on its side, and bends more as it comes forward.
    let arm_rad = -0.3 * vigour * (TAU * phase).cos() - 0.04;
    Limbs {
        leg_rad: [thigh_rad, thigh_rad - knee_rad, foot_rad],
        arm_rad: [arm_rad, 1.5 * arm_rad + 0.2 + 0.2 * vigour],
    }
}

/// A person who has walked some distance, and who stands still at a speed of 0. The paint is left to the caller.
pub fn walking(distance_m: f64, speed_mps: f64) -> Appearance {
    let phase = (distance_m / STRIDE_M).fract() as f32;
    let vigour = (speed_mps.abs() as f32 / FULL_STEPS_MPS).min(1.0);
    let mut pose = Pose {
        shift: Vec3::x() * 0.015 * vigour * (TAU * phase).sin(),
        lean_rad: 0.05 * vigour,
        twist_rad: -0.09 * vigour * (TAU * phase).cos(),
        sides: [limbs(phase, vigour), limbs(phase + 0.5, vigour)],
    };
    let bones = pose.bones();
    let height_m = |side: u8, point: Vec3| {
        (bones[usize::from(FOOT + side * SIDE)] * on_side(ANKLE + point, side.into())).z
    };
    pose.shift.z -=
        [0, 1].into_iter().flat_map(|side| SOLE.map(|point| height_m(side, point))).fold(f32::MAX, f32::min);
    let bones = pose.bones();
    Appearance { casters: casters(&bones), bones, ..Appearance::default() }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Where the right ankle is over the ground.
    fn ankle(distance_m: f64) -> Vec3 {
        (walking(distance_m, 1.4).bones[usize::from(FOOT)] * on_side(ANKLE, 0)).coords
            + Vec3::y() * distance_m as f32
    }

    #[test]
    fn a_foot_stays_where_it_was_put_down_and_then_swings_clear_of_the_ground() {
        let planted = ankle(0.1 * STRIDE_M);
        for share in [0.2, 0.3, 0.4] {
            assert!((ankle(share * STRIDE_M) - planted).norm() < 0.07, "{share}");
        }
        assert!(ankle(0.7 * STRIDE_M).z > planted.z + 0.1);
    }

    #[test]
    fn someone_who_has_stopped_has_both_feet_together() {
        let bones = walking(0.3, 0.0).bones;
        assert_eq!(bones[usize::from(FOOT)], bones[usize::from(FOOT + SIDE)]);
    }
}
