//! Finds which way is up, from the edges of doors, poles and trunks.
//!
//! A straight edge lies on a great circle of the panorama, and the circles of all upright edges meet at the
//! zenith. So that is the direction to which the most circles' normals are square.

use eigendrive_core::geo::{Pose, Vec3, Vec3d};
use nalgebra::{Matrix3, UnitQuaternion};

use super::path::lengths;
use super::smooth::gaussian;
use crate::tuning::trajectory::levelling::{
    CERTAIN_UPRIGHT_EDGES, MAX_EDGE_TILT_SINE, MIN_UPRIGHT_EDGES, ZENITH_SEARCH_STEPS, ZENITH_STEP_RAD,
};

/// Up in the camera's axes, with a length from 0 to 1 that says how sure that is.
pub fn zenith(normals: &[Vec3], expected: Vec3) -> Vec3 {
    let normals: Vec<_> =
        normals.iter().filter(|normal| normal.dot(&expected).abs() < MAX_EDGE_TILT_SINE).collect();
    let agreement = |normal: &Vec3, up: Vec3, within_rad: f32| {
        (1.0 - (normal.dot(&up) / within_rad).powi(2)).max(0.0).powi(2)
    };
    let turn = UnitQuaternion::rotation_between(&Vec3::z(), &expected).unwrap_or_default();
    let tried = (-ZENITH_SEARCH_STEPS..=ZENITH_SEARCH_STEPS).flat_map(|x| {
        (-ZENITH_SEARCH_STEPS..=ZENITH_SEARCH_STEPS)
            .map(move |y| [x, y].map(|step| f32::from(step) * ZENITH_STEP_RAD))
    });
    let scored: Vec<_> = tried
        .map(|[x, y]| turn * Vec3::new(x, y, 1.0).normalize())
        .map(|up| {
            (normals.iter().map(|normal| agreement(normal, up, 1.5 * ZENITH_STEP_RAD)).sum::<f32>(), up)
        })
        .collect();
    let by_chance = scored.iter().map(|(score, _)| score).sum::<f32>() / scored.len() as f32;
    let favoured = |&(score, up): &(f32, Vec3)| score * up.dot(&expected).powi(3);
    let (score, mut up) =
        scored.into_iter().max_by(|a, b| favoured(a).total_cmp(&favoured(b))).unwrap_or_default();
    for within_rad in [0.07, 0.06, 0.05, 0.04, 0.04] {
        let scatter: Matrix3<f32> = normals
            .iter()
            .map(|&normal| normal * normal.transpose() * agreement(normal, up, within_rad))
            .sum();
        // Inverse iteration. The ridge holds a direction that the edges leave open.
        up = (scatter + Matrix3::identity()).try_inverse().map_or(up, |inverse| (inverse * up).normalize());
    }
    up * ((score - 1.5 * by_chance - MIN_UPRIGHT_EDGES) / (CERTAIN_UPRIGHT_EDGES - MIN_UPRIGHT_EDGES))
        .clamp(0.0, 1.0)
}

/// Turns each step so that `ups`, which are weighted and in each camera's axes, point up on average over
/// about `over_m`.
pub fn levelled(poses: &[Pose], ups: &[Vec3d], over_m: f64) -> Vec<Pose> {
    let positions: Vec<_> = poses.iter().map(|pose| pose.position).collect();
    let along_m = lengths(&positions);
    let mut sums = vec![Vec3d::zeros(); along_m[along_m.len() - 1] as usize + 1];
    poses.iter().zip(ups).zip(&along_m).for_each(|((pose, up), &at)| sums[at as usize] += pose.rotation * up);
    // Padding with nothing, instead of reflecting, averages at the ends too.
    let margin = vec![Vec3d::zeros(); 3 * over_m as usize];
    let means = gaussian(&[&margin[..], &sums, &margin].concat(), over_m);
    let mut correction = UnitQuaternion::identity();
    let mut position = Vec3d::zeros();
    let level = |(frame, pose): (usize, &Pose)| {
        let metre = margin.len() + along_m[frame] as usize;
        let past = along_m[frame].fract();
        let up = correction * means[metre].lerp(&means[metre + 1], past);
        correction = UnitQuaternion::rotation_between(&up, &Vec3d::z()).unwrap_or_default() * correction;
        position += correction * (pose.position - positions[frame.saturating_sub(1)]);
        Pose { position, rotation: correction * pose.rotation }
    };
    poses.iter().enumerate().map(level).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn upright_edges_among_clutter_give_the_zenith_and_clutter_alone_gives_nothing() {
        let up = Vec3::new(0.25, -0.15, 1.0).normalize();
        let mut random = fastrand::Rng::with_seed(1);
        let mut any = || Vec3::from_fn(|_, _| random.f32() - 0.5).normalize();
        let clutter: Vec<_> = (0..600).map(|_| any()).collect();
        let uprights: Vec<_> =
            (0..150).map(|_| (any().cross(&up).normalize() + any() * 0.02).normalize()).collect();
        assert!((zenith(&[&clutter[..], &uprights].concat(), Vec3::z()) - up).norm() < 0.01);
        assert_eq!(zenith(&clutter, Vec3::z()), Vec3::zeros());
    }
}
