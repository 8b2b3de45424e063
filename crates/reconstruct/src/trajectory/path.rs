//! Fits the street's path to the camera's positions.

use eigendrive_core::geo::{Pose, Vec3d};
use eigendrive_street::{FrameRecord, Path};

use super::smooth::{gaussian, interpolate};
use crate::tuning::trajectory::path::{
    END_DIRECTION_M, EXTENSION_M, MAX_ROLL_BACK_M, MIN_ADVANCE_M, RESAMPLING_M, SMOOTHING_M,
};

pub fn fit(poses: &[Pose], times_s: &[f64], camera_height_m: f32) -> (Path, Vec<FrameRecord>) {
    let (corners, distances_m) = forward_points(poses);
    let smoothed = gaussian(&resampled(&corners, RESAMPLING_M), SMOOTHING_M / RESAMPLING_M);
    let along_m = lengths(&smoothed);
    let length_m = along_m[along_m.len() - 1];
    let at = |station_m: f64| interpolate(&along_m, &smoothed, station_m);
    let knot = |station_m: f64| {
        let end_m = station_m.clamp(0.0, length_m);
        let inner_m = if station_m < 0.0 {
            length_m.min(END_DIRECTION_M)
        } else {
            (length_m - END_DIRECTION_M).max(0.0)
        };
        let outwards = (at(end_m) - at(inner_m)).try_normalize(1e-9).unwrap_or_else(Vec3d::y);
        at(end_m) + outwards * (station_m - end_m).abs()
    };
    let knots: Vec<_> = (0..=length_m.ceil() as usize + 2 * EXTENSION_M)
        .map(|i| knot(i as f64 - EXTENSION_M as f64))
        .collect();
    let mut path = Path::new(-(EXTENSION_M as f64), knots, camera_height_m);
    path.start_m -= path.locate_near(poses[0].position, 0.0).station_m;
    // Smoothing shortens the path, so each search starts from the last answer, not from the raw distance.
    let mut station_m = 0.0;
    let mut before_m = 0.0;
    let frames = poses.iter().zip(times_s).zip(distances_m).map(|((&pose, &time_s), distance_m)| {
        station_m = path.locate_near(pose.position, station_m + distance_m - before_m).station_m;
        before_m = distance_m;
        FrameRecord { time_s, station_m, pose, exposure: 1.0 }
    });
    let frames = frames.collect();
    (path, frames)
}

/// The positions that carry the drive forward, and each frame's distance along them. A halt adds no
/// length, however the camera trembles, and nor does rolling back.
fn forward_points(poses: &[Pose]) -> (Vec<Vec3d>, Vec<f64>) {
    let mut corners = vec![poses[0].position];
    let mut distance_m = 0.0;
    let mut distances_m = Vec::with_capacity(poses.len());
    for pose in poses {
        let last = corners[corners.len() - 1];
        let step = pose.position - last;
        let heading = last - corners[corners.len().saturating_sub(4)];
        let backwards = step.dot(&heading) < -0.5 * step.norm() * heading.norm();
        if step.xy().norm() >= MIN_ADVANCE_M && (!backwards || step.norm() > MAX_ROLL_BACK_M) {
            distance_m += step.norm();
            corners.push(pose.position);
        }
        distances_m.push(distance_m);
    }
    if corners.len() < 2 {
        let away = |pose: &&Pose| (pose.position - corners[0]).norm();
        corners.extend(poses.iter().max_by(|a, b| away(a).total_cmp(&away(b))).map(|pose| pose.position));
    }
    (corners, distances_m)
}

/// The distance along a polyline to each of its points, strictly rising.
pub fn lengths(points: &[Vec3d]) -> Vec<f64> {
    let steps = points.windows(2).scan(0.0, |sum, pair| {
        *sum += (pair[1] - pair[0]).norm().max(1e-9);
        Some(*sum)
    });
    [0.0].into_iter().chain(steps).collect()
}

/// Evenly spaced points, about `step_m` apart, with the same ends.
fn resampled(points: &[Vec3d], step_m: f64) -> Vec<Vec3d> {
    let along_m = lengths(points);
    let length_m = along_m[along_m.len() - 1];
    let steps = (length_m / step_m).ceil();
    (0..=steps as usize).map(|step| interpolate(&along_m, points, length_m * step as f64 / steps)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trembling_halt_and_a_roll_back_add_no_length() {
        let halt = (0..200).map(|i| (0.03 * f64::from(i % 3), 10.0 + 0.02 * f64::from(i % 2)));
        let drive = |metres: std::ops::Range<i32>| metres.map(|y| (0.0, f64::from(y)));
        let places = drive(0..11).chain(halt).chain(drive(8..21));
        let poses: Vec<_> =
            places.map(|(x, y)| Pose { position: Vec3d::new(x, y, 0.0), ..Pose::default() }).collect();
        let (_, frames) = fit(&poses, &vec![0.0; poses.len()], 2.0);
        assert!(frames.iter().all(|frame| (frame.station_m - frame.pose.position.y).abs() < 0.01));
    }
}
