//! Gives true scale to motion found in the images, and with a GPS track also place, heading and slope.
//!
//! Images are exact from one frame to the next but drift; GPS is metres off but never drifts. So the track
//! only turns and stretches the motion, by amounts that vary slowly along the drive.

use std::path::Path;

use nalgebra::{Complex, UnitQuaternion};

use super::path::lengths;
use super::smooth::interpolate;
use crate::base::{Error, Progress, Result};
use crate::capture::{Source, Track};
use crate::geo::{LocalFrame, Pose, Vec3d};

/// The distance over which GPS errors are averaged out.
const TRUST_IMAGES_M: f64 = 60.0;

/// Makes every step `spacing_m` long.
pub fn to_spacing(mut poses: Vec<Pose>, spacing_m: f64) -> Vec<Pose> {
    let positions: Vec<_> = poses.iter().map(|pose| pose.position).collect();
    let mean_m = lengths(&positions)[poses.len() - 1] / (poses.len() - 1) as f64;
    // A step much shorter than the others has no direction of its own.
    let usual = super::travel_in_camera(&poses).normalize() * 0.02 * mean_m;
    for frame in 1..poses.len() {
        let step = positions[frame] - positions[frame - 1] + poses[frame].rotation * usual;
        poses[frame].position = poses[frame - 1].position + step.normalize() * spacing_m;
    }
    poses
}

pub fn to_track(
    poses: Vec<Pose>,
    source: &Source,
    file: &Path,
    track: &Track,
    frame: &LocalFrame,
    progress: &Progress,
) -> Result<Vec<Pose>> {
    let fixes: Vec<_> = track.places.iter().map(|&place| frame.position(place)).collect();
    let positions: Vec<_> = poses.iter().map(|pose| pose.position).collect();
    let along = lengths(&positions);
    let pairs = pair_up(source, file, track, &fixes, &along, progress);
    let spread_m = pairs.iter().map(|(_, fix)| (fix - pairs[0].1).xy().norm()).fold(0.0, f64::max);
    if spread_m < 1.0 {
        let cause = "the track does not move while the camera films";
        return Err(Error::file(file, cause, "give the track of this drive, or leave out --gpx"));
    }
    let pairs: Vec<_> = pairs
        .into_iter()
        .map(|(frame, fix)| Pair { along: along[frame], seen: positions[frame], fix })
        .collect();
    Ok(warp(&poses, &along, &pairs))
}

/// Frames, and where the track puts them.
fn pair_up(
    source: &Source,
    file: &Path,
    track: &Track,
    fixes: &[Vec3d],
    along: &[f64],
    progress: &Progress,
) -> Vec<(usize, Vec3d)> {
    let (frames, file) = (0..source.frame_count(), file.display());
    let Some(clock) = track.unix_s.as_ref().filter(|_| source.is_video()) else {
        if fixes.len() == frames.len() {
            return frames.zip(fixes.iter().copied()).collect();
        }
        progress.warn(format!(
            "{file}: frames and track share no clock, so they are taken to start and end together"
        ));
        let track_m = lengths(fixes);
        let stretch = track_m[fixes.len() - 1] / along[along.len() - 1];
        return frames.map(|frame| (frame, interpolate(&track_m, fixes, along[frame] * stretch))).collect();
    };
    let (first_s, last_s, duration_s) = (clock[0], clock[clock.len() - 1], source.times_s[frames.len() - 1]);
    let overlaps = |start_s: &f64| {
        last_s.min(start_s + duration_s) - first_s.max(*start_s) >= 0.5 * duration_s.min(last_s - first_s)
    };
    let start_s = source.start_unix_s.filter(overlaps).unwrap_or_else(|| {
        progress.warn(format!(
            "{file}: the video's clock is not within the track, so they are taken to start together"
        ));
        first_s
    });
    if last_s.min(start_s + duration_s) - first_s.max(start_s) < 0.8 * duration_s - 2.0 {
        progress.warn(format!("{file}: the track covers only part of the video; the images carry the rest"));
    }
    let timed = frames.map(|frame| (frame, start_s + source.times_s[frame]));
    let covered = timed.filter(|(_, time_s)| (first_s..=last_s).contains(time_s));
    covered.map(|(frame, time_s)| (frame, interpolate(clock, fixes, time_s))).collect()
}

struct Pair {
    along: f64,
    seen: Vec3d,
    fix: Vec3d,
}

/// The similarity in plan, and the added slope, that best takes the motion onto the track around one place.
struct Fit {
    turn_and_scale: Complex<f64>,
    slope: f64,
}

fn plan(point: Vec3d) -> Complex<f64> {
    Complex::new(point.x, point.y)
}

fn fit(pairs: &[Pair], around: f64, width: f64) -> Fit {
    let around = around.clamp(pairs[0].along, pairs[pairs.len() - 1].along);
    let near = &pairs[pairs
        .partition_point(|pair| pair.along < around - 4.0 * width)
        .min(pairs.len() - 1)
        .saturating_sub(1)..];
    let near = &near[..(near.partition_point(|pair| pair.along <= around + 4.0 * width) + 1).min(near.len())];
    let weight = |pair: &Pair| (-0.5 * ((pair.along - around) / width).powi(2)).exp() + 1e-9;
    let total: f64 = near.iter().map(weight).sum();
    let mean =
        |of: fn(&Pair) -> Vec3d| near.iter().map(|pair| of(pair) * weight(pair)).sum::<Vec3d>() / total;
    let (seen, fix, along) =
        (mean(|pair| pair.seen), mean(|pair| pair.fix), mean(|pair| Vec3d::x() * pair.along).x);
    let sum = |of: &dyn Fn(&Pair) -> Complex<f64>| {
        near.iter().map(|pair| of(pair) * weight(pair)).sum::<Complex<f64>>()
    };
    let spread = sum(&|pair| plan(pair.seen - seen).norm_sqr().into()).re.max(1e-12);
    let turn_and_scale = sum(&|pair| plan(pair.fix - fix) * plan(pair.seen - seen).conj()) / spread;
    let scale = turn_and_scale.norm();
    let rise = sum(&|pair| {
        (((pair.fix - fix).z - scale * (pair.seen - seen).z) * (pair.along - along) * scale).into()
    })
    .re;
    // GPS heights are poor, so a slope needs some tens of metres to be believed.
    let run = sum(&|pair| ((pair.along - along) * scale).powi(2).into()).re + total * 10f64.powi(2);
    Fit { turn_and_scale, slope: (rise / run).clamp(-0.3, 0.3) }
}

fn warp(poses: &[Pose], along: &[f64], pairs: &[Pair]) -> Vec<Pose> {
    let length = along[along.len() - 1];
    let width = TRUST_IMAGES_M / fit(pairs, length / 2.0, length).turn_and_scale.norm().max(1e-6);
    let mut warped: Vec<Pose> = Vec::with_capacity(poses.len());
    for (frame, pose) in poses.iter().enumerate() {
        let Fit { turn_and_scale, slope } = fit(pairs, along[frame], width);
        let index_at = |distance: f64| along.partition_point(|&other| other < distance).min(poses.len() - 1);
        let travel = poses[index_at(along[frame] + width / 20.0)].position
            - poses[index_at(along[frame] - width / 20.0)].position;
        let right = travel.cross(&Vec3d::z()).try_normalize(1e-9).unwrap_or_default();
        let turn = UnitQuaternion::from_scaled_axis(Vec3d::z() * turn_and_scale.arg())
            * UnitQuaternion::from_scaled_axis(right * slope.atan());
        let step = turn * (pose.position - poses[frame.saturating_sub(1)].position) * turn_and_scale.norm();
        warped.push(Pose {
            position: warped.last().map_or(step, |last| last.position + step),
            rotation: turn * pose.rotation,
        });
    }
    let placed = |pair: &Pair| warped[along.partition_point(|&other| other < pair.along)].position;
    let shift = pairs.iter().map(|pair| pair.fix - placed(pair)).sum::<Vec3d>() / pairs.len() as f64;
    warped.iter().map(|pose| Pose { position: pose.position + shift, ..*pose }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_noisy_track_gives_scale_heading_and_slope_but_not_its_noise() {
        let poses: Vec<_> = (0..400)
            .map(|i| Pose { position: Vec3d::y() * f64::from(i) * 0.25, ..Pose::default() })
            .collect();
        let along = lengths(&poses.iter().map(|pose| pose.position).collect::<Vec<_>>());
        let truth = |i: usize| Vec3d::new(i as f64, 5.0, 0.06 * i as f64);
        let noise = |i: f64| Vec3d::new((i * 0.31).sin(), (i * 0.23).cos(), (i * 0.17).sin()) * 1.5;
        let pairs: Vec<_> = (0..400)
            .map(|i| Pair { along: along[i], seen: poses[i].position, fix: truth(i) + noise(i as f64) })
            .collect();
        let warped = warp(&poses, &along, &pairs);
        assert!(warped.iter().enumerate().all(|(i, pose)| (pose.position - truth(i)).norm() < 1.0));
        assert!((warped[200].forward() - Vec3d::new(1.0, 0.0, 0.06).normalize()).norm() < 0.01);
    }
}
