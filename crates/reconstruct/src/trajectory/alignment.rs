//! Gives true scale to motion found in the images, and with a GPS track also place, heading and slope.

use eigendrive_core::Progress;
use eigendrive_core::geo::{LocalFrame, Pose, Vec3d};
use eigendrive_core::quantile::median;
use nalgebra::Complex;

use super::clock::TimedPositions;
use super::motion::Motion;
use super::path::lengths;
use super::smooth::interpolate;
use super::synchronisation::timed_fixes;
use super::warp::{Correspondence, WarpPriors, warp};
use crate::CompressOptions;
use crate::capture::{Source, Track};
use crate::tuning::trajectory::alignment::{
    MIN_CHORD_M, MIN_TRACK_EXTENT_M, OUTLIER_MARGIN_M, OUTLIER_MEDIANS,
};

/// Makes every step `spacing_m` long.
pub fn to_spacing(motion: &Motion, spacing_m: f64) -> Vec<Pose> {
    let mut poses = motion.poses.clone();
    let positions: Vec<_> = poses.iter().map(|pose| pose.position).collect();
    let mean_m = lengths(&positions)[poses.len() - 1] / (poses.len() - 1) as f64;
    // A step much shorter than the others has no direction of its own.
    let usual = motion.travel().normalize() * 0.02 * mean_m;
    for frame in 1..poses.len() {
        let step = positions[frame] - positions[frame - 1] + poses[frame].rotation * usual;
        poses[frame].position = poses[frame - 1].position + step.normalize() * spacing_m;
    }
    poses
}

/// Where a track puts some moments of the capture.
#[derive(Clone)]
pub struct Fixes {
    /// Each is a frame's number with a fraction, and a place.
    places: Vec<(f64, Vec3d)>,
}

impl Fixes {
    /// Aligns poses that have changed with the track again. They keep their slopes.
    pub fn realign(&self, poses: &[Pose]) -> Vec<Pose> {
        let positions: Vec<_> = poses.iter().map(|pose| pose.position).collect();
        let along = lengths(&positions);
        let numbers = numbers(poses.len());
        let pair = |&(frame, fix)| Correspondence {
            along: interpolate(&numbers, &along, frame),
            seen: interpolate(&numbers, &positions, frame),
            fix,
        };
        let pairs: Vec<_> = self.places.iter().map(pair).collect();
        let warped =
            warp(poses, &along, &pairs, WarpPriors { has_true_slopes: true, ..WarpPriors::default() });
        // A track that drifts sideways pulls a fit of places too small. Depth needs the distances to be right.
        let positions: Vec<_> = warped.iter().map(|pose| pose.position).collect();
        let placed = |pair: &Correspondence| interpolate(&along, &positions, pair.along);
        let mut tracked_m = 0.0;
        let mut seen_m = 0.0;
        for (first, from) in pairs.iter().enumerate() {
            if let Some(to) = pairs[first..].iter().find(|to| to.along - from.along > MIN_CHORD_M) {
                let chord = (placed(to) - placed(from)).xy();
                tracked_m += (to.fix - from.fix).xy().dot(&chord.try_normalize(1e-9).unwrap_or_default());
                seen_m += chord.norm();
            }
        }
        let stretch = if seen_m > 0.0 { (tracked_m / seen_m).clamp(0.9, 1.1) } else { 1.0 };
        let middle = positions[positions.len() / 2];
        warped
            .iter()
            .map(|pose| Pose { position: middle + (pose.position - middle) * stretch, ..*pose })
            .collect()
    }
}

fn numbers(frames: usize) -> Vec<f64> {
    (0..frames).map(|frame| frame as f64).collect()
}

/// `None` if the track stands still while the camera films.
pub fn to_track(
    motion: &Motion,
    source: &Source,
    track: &Track,
    frame: &LocalFrame,
    options: &CompressOptions,
    progress: &Progress,
) -> Option<(Vec<Pose>, Fixes)> {
    let fixes: Vec<_> = track.places.iter().map(|&place| frame.position(place)).collect();
    let positions: Vec<_> = motion.poses.iter().map(|pose| pose.position).collect();
    // Two frames may share a stamp.
    let times_s: Vec<_> =
        source.times_s.iter().zip(0..).map(|(time_s, frame)| time_s + 1e-9 * f64::from(frame)).collect();
    let along = lengths(&positions);
    let seen = TimedPositions { times_s: &times_s, places: &positions };
    let pair = |(time_s, fix)| Correspondence {
        along: interpolate(&times_s, &along, time_s),
        seen: seen.at(time_s),
        fix,
    };
    let mut pairs: Vec<_> =
        timed_fixes(seen, source, track, &fixes, options, progress).into_iter().map(pair).collect();
    pairs.iter().find(|pair| (pair.fix - pairs[0].fix).xy().norm() >= MIN_TRACK_EXTENT_M)?;
    let priors =
        WarpPriors { compass: compass(source, &motion.poses), has_true_slopes: motion.has_true_slopes };
    // A first fit shows which fixes are outliers.
    let first: Vec<_> =
        warp(&motion.poses, &along, &pairs, priors).iter().map(|pose| pose.position).collect();
    let residual_m = |pair: &Correspondence| (interpolate(&along, &first, pair.along) - pair.fix).xy().norm();
    let usual_m = median(pairs.iter().map(residual_m))?;
    pairs.retain(|pair| residual_m(pair) <= OUTLIER_MEDIANS * usual_m + OUTLIER_MARGIN_M);
    let numbers = numbers(along.len());
    let places = pairs.iter().map(|pair| (interpolate(&along, &numbers, pair.along), pair.fix)).collect();
    Some((warp(&motion.poses, &along, &pairs, priors), Fixes { places }))
}

/// The mean turn from the motion's headings to those that the camera recorded, or zero.
fn compass(source: &Source, poses: &[Pose]) -> Complex<f64> {
    let turn = |(frame, pose): (usize, &Pose)| {
        let heading_rad = source.attitude(frame).heading_rad;
        let forward = pose.forward();
        Complex::from_polar(f64::from(heading_rad != 0.0), forward.x.atan2(forward.y) - heading_rad)
    };
    poses.iter().enumerate().map(turn).sum::<Complex<f64>>() / poses.len() as f64
}
