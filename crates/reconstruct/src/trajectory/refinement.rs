//! Refines given poses against the images.
//!
//! Poses from GNSS and an inertial unit never drift, but are a pixel off between neighbouring frames, which is too
//! much for stereo. The images are the other way round. So each gives the part that it is good at: a
//! complementary filter.

use eigendrive_core::geo::{Pose, Vec3d};
use nalgebra::UnitQuaternion;

use super::motion::{Motion, travel_in_camera};
use super::path::lengths;
use super::smooth::moving_mean;
use crate::tuning::trajectory::alignment::POSE_SMOOTHING_M;

pub fn refined(given: &[Pose], motion: &Motion) -> Vec<Pose> {
    let seen = &motion.poses;
    let along_m = lengths(&given.iter().map(|pose| pose.position).collect::<Vec<_>>());
    let mount = mount(given, seen);
    // The turn from the images' frame to the poses'. A quaternion and its negative are one turn.
    let mut last = UnitQuaternion::<f64>::identity().coords;
    let turn = |(given, seen): (&Pose, &Pose)| {
        let own = (given.rotation * mount * seen.rotation.inverse()).coords;
        last = own * own.dot(&last).signum();
        last
    };
    let turns =
        moving_mean(&along_m, &given.iter().zip(seen).map(turn).collect::<Vec<_>>(), POSE_SMOOTHING_M);
    let turns: Vec<_> = turns.into_iter().map(|mean| UnitQuaternion::from_quaternion(mean.into())).collect();
    let step = |poses: &[Pose], frame: usize| poses[frame].position - poses[frame.saturating_sub(1)].position;
    let [given_m, seen_m] = [given, seen].map(|poses| {
        let steps: Vec<_> = (0..poses.len()).map(|frame| step(poses, frame).norm()).collect();
        moving_mean(&along_m, &steps, POSE_SMOOTHING_M / 4.0)
    });
    let mut position = Vec3d::zeros();
    let mut poses = Vec::with_capacity(given.len());
    for frame in 0..given.len() {
        position += match motion.lost_frames.binary_search(&frame) {
            Ok(_) => step(given, frame),
            Err(_) => turns[frame] * step(seen, frame) * (given_m[frame] / seen_m[frame].max(1e-9)),
        };
        poses.push(Pose { position, rotation: turns[frame] * seen[frame].rotation });
    }
    let residuals: Vec<_> =
        given.iter().zip(&poses).map(|(given, own)| given.position - own.position).collect();
    let shifts = moving_mean(&along_m, &residuals, POSE_SMOOTHING_M);
    poses.iter().zip(shifts).map(|(pose, shift)| Pose { position: pose.position + shift, ..*pose }).collect()
}

/// The poses may be the vehicle's, or the camera's own. This turn makes them travel as the images do.
fn mount(given: &[Pose], seen: &[Pose]) -> UnitQuaternion<f64> {
    let [given, seen] = [given, seen].map(|poses| {
        let travel = travel_in_camera(poses).try_normalize(1e-9).unwrap_or_else(Vec3d::y);
        UnitQuaternion::face_towards(&travel, &Vec3d::z())
    });
    given * seen.inverse()
}

#[cfg(test)]
mod tests {
    use super::*;
    use eigendrive_core::geo::{Attitude, Lens};

    #[test]
    fn the_poses_lose_their_jitter_and_the_images_their_drift_and_scale() {
        let heading = |heading_rad: f64| Attitude { heading_rad, ..Attitude::default() }.rotation();
        let along = || (0..200).map(f64::from);
        // The vehicle goes north, and its camera looks out of the right side.
        let given: Vec<_> = along()
            .map(|y| Pose { position: Vec3d::y() * y, rotation: heading(0.003 * (2.0 * y).sin()) })
            .collect();
        let mut position = Vec3d::zeros();
        let drifting = |y: f64| {
            position += heading(2e-4 * y) * Vec3d::y() * 0.5;
            Pose { position, rotation: heading(2e-4 * y + 1.5) }
        };
        let motion = Motion {
            poses: along().map(drifting).collect(),
            has_true_slopes: false,
            lost_frames: Vec::new(),
            lens: Lens::pinhole(64, 64, 60.0),
            calibrator: Default::default(),
            static_regions: Default::default(),
        };
        for (pose, given) in refined(&given, &motion).iter().zip(&given).skip(40).take(120) {
            assert!(
                (pose.position - given.position).norm() < 0.05
                    && pose.rotation.angle_to(&heading(1.5)) < 5e-4
            );
        }
    }
}
