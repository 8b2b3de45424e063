//! Gives true scale to motion found in the images, and with a GPS track also place, heading and slope.
//!
//! Images are exact from one frame to the next but drift; GPS is metres off but never drifts. So the track
//! only turns and stretches the motion, by amounts that vary slowly along the drive.

use nalgebra::{Complex, UnitQuaternion};

use super::clock::{self, Clock, Timed};
use super::motion::Motion;
use super::path::lengths;
use super::smooth::interpolate;
use crate::base::Progress;
use crate::capture::{Source, Track};
use crate::compress::CompressOptions;
use crate::geo::{LocalFrame, Pose, Vec3d};

/// A compass tells the heading as well as two GPS points do whose squared distance is this.
const COMPASS_M2: f64 = 60.0;
/// The distance over which GPS errors are averaged out.
const TRUST_IMAGES_M: f64 = 60.0;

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

/// `None` if the track stands still while the camera films.
pub fn to_track(
    motion: &Motion,
    source: &Source,
    track: &Track,
    frame: &LocalFrame,
    options: &CompressOptions,
    progress: &Progress,
) -> Option<Vec<Pose>> {
    let fixes: Vec<_> = track.places.iter().map(|&place| frame.position(place)).collect();
    let positions: Vec<_> = motion.poses.iter().map(|pose| pose.position).collect();
    // Two frames may share a stamp.
    let times_s: Vec<_> =
        source.times_s.iter().zip(0..).map(|(time_s, frame)| time_s + 1e-9 * f64::from(frame)).collect();
    let (along, seen) = (lengths(&positions), Timed { times_s: &times_s, places: &positions });
    let pair =
        |(time_s, fix)| Pair { along: interpolate(&times_s, &along, time_s), seen: seen.at(time_s), fix };
    let mut pairs: Vec<_> =
        moments(seen, source, track, &fixes, options, progress).into_iter().map(pair).collect();
    pairs.iter().find(|pair| (pair.fix - pairs[0].fix).xy().norm() >= 1.0)?;
    let whole = Whole { compass: compass(source, &motion.poses), plumb: motion.plumb };
    // A reflection off a building can throw a fix tens of metres.
    let first: Vec<_> = warp(&motion.poses, &along, &pairs, whole).iter().map(|pose| pose.position).collect();
    let miss_m = |pair: &Pair| (interpolate(&along, &first, pair.along) - pair.fix).xy().norm();
    let mut misses_m: Vec<_> = pairs.iter().map(miss_m).collect();
    misses_m.sort_by(f64::total_cmp);
    pairs.retain(|pair| miss_m(pair) <= 3.0 * misses_m[misses_m.len() / 2] + 3.0);
    Some(warp(&motion.poses, &along, &pairs, whole))
}

/// Times of the capture, and where the track puts them.
fn moments(
    seen: Timed,
    source: &Source,
    track: &Track,
    fixes: &[Vec3d],
    options: &CompressOptions,
    progress: &Progress,
) -> Vec<(f64, Vec3d)> {
    let (file, frames_s) =
        (options.positions.file().unwrap_or(&source.path).display(), seen.times_s.iter().copied());
    if fixes.len() == frames_s.len() && (track.times_s.is_none() || !source.is_timed()) {
        return frames_s.zip(fixes.iter().copied()).collect();
    }
    let Some(times_s) = &track.times_s else {
        progress
            .warn(format!("{file}: the track has no times, so it is taken to start and end with the frames"));
        let (track_m, along) = (lengths(fixes), lengths(seen.places));
        let stretch = track_m[fixes.len() - 1] / along[along.len() - 1];
        return frames_s
            .zip(along)
            .map(|(time_s, at)| (time_s, interpolate(&track_m, fixes, at * stretch)))
            .collect();
    };
    let (tracked, duration_s) = (Timed { times_s, places: fixes }, seen.span_s()[1]);
    let Clock { start_s, pace } = if track.in_step {
        Clock { start_s: options.time_offset_s.unwrap_or(0.0), pace: 1.0 }
    } else {
        synchronised(seen, tracked, source, options, progress)
    };
    let [first_s, last_s] = tracked.span_s().map(|time_s| (time_s - start_s) / pace);
    if last_s.min(duration_s) - first_s.max(0.0) < 0.8 * duration_s - 2.0 / pace {
        progress
            .warn(format!("{file}: the track covers only part of the capture; the images carry the rest"));
    }
    // The images are known at any time and the track only at its points, so those are used if there are enough.
    let points = times_s.iter().zip(fixes).map(|(time_s, &fix)| ((time_s - start_s) / pace, fix));
    let points: Vec<_> = points.filter(|(time_s, _)| (-1e-3..=duration_s + 1e-3).contains(time_s)).collect();
    let covered = frames_s.filter(|time_s| (first_s - 1e-3..=last_s + 1e-3).contains(time_s));
    if points.len() >= 5 {
        points
    } else {
        covered.map(|time_s| (time_s, tracked.at(start_s + pace * time_s))).collect()
    }
}

fn synchronised(
    seen: Timed,
    track: Timed,
    source: &Source,
    options: &CompressOptions,
    progress: &Progress,
) -> Clock {
    let frame_s = seen.span_s()[1] / (source.frame_count() - 1) as f64;
    let paces = options.interval_s.map_or_else(
        || clock::paces(seen, track, source.is_timed()),
        |interval_s| vec![interval_s / frame_s],
    );
    let near_track = |start_s: &f64| track.is_near(start_s + options.time_offset_s.unwrap_or(0.0));
    let own_s = source.start_unix_s.filter(near_track).unwrap_or(track.span_s()[0]);
    let claimed_s = options.time_offset_s.map(|offset_s| own_s + offset_s).or(source.start_unix_s);
    let clock = clock::find(seen, track, claimed_s, options.time_offset_s.is_some(), &paces);
    let file = source.path.display();
    if clock.pace != paces[0] {
        let interval_s = clock.pace * frame_s;
        progress.warn(format!(
            "{file}: by its motion, frames are {interval_s:.2} s apart; pass --interval to say otherwise"
        ));
    }
    if options.time_offset_s.is_none() && (clock.start_s - own_s).abs() > 0.5 {
        let offset_s = clock.start_s - own_s;
        progress
            .warn(format!("{file}: its motion fits the track at --time-offset {offset_s:.1}, which is used"));
    }
    clock
}

/// The mean turn from the motion's headings to those that the camera recorded, or zero.
fn compass(source: &Source, poses: &[Pose]) -> Complex<f64> {
    let turn = |(frame, pose): (usize, &Pose)| {
        let (heading_rad, forward) = (source.attitude(frame).heading_rad, pose.forward());
        Complex::from_polar(f64::from(heading_rad != 0.0), forward.x.atan2(forward.y) - heading_rad)
    };
    poses.iter().enumerate().map(turn).sum::<Complex<f64>>() / poses.len() as f64
}

/// What is known besides the track.
#[derive(Clone, Copy, Default)]
struct Whole {
    compass: Complex<f64>,
    /// The motion has true slopes already.
    plumb: bool,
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

fn fit(pairs: &[Pair], around: f64, width: f64, whole: Whole) -> Fit {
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
    let heading = turn_and_scale * scale * spread / total + whole.compass * COMPASS_M2 / 4.0;
    let slope = if whole.plumb { 0.0 } else { (rise / run).clamp(-0.3, 0.3) };
    Fit { turn_and_scale: Complex::from_polar(scale, heading.arg()), slope }
}

fn warp(poses: &[Pose], along: &[f64], pairs: &[Pair], whole: Whole) -> Vec<Pose> {
    let length = along[along.len() - 1];
    let width = TRUST_IMAGES_M / fit(pairs, length / 2.0, length, whole).turn_and_scale.norm().max(1e-6);
    let mut warped: Vec<Pose> = Vec::with_capacity(poses.len());
    for (frame, pose) in poses.iter().enumerate() {
        let Fit { turn_and_scale, slope } = fit(pairs, along[frame], width, whole);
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
    let positions: Vec<_> = warped.iter().map(|pose| pose.position).collect();
    let placed = |pair: &Pair| interpolate(along, &positions, pair.along);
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
        let warped = warp(&poses, &along, &pairs, Whole::default());
        assert!(warped.iter().enumerate().all(|(i, pose)| (pose.position - truth(i)).norm() < 1.0));
        assert!((warped[200].forward() - Vec3d::new(1.0, 0.0, 0.06).normalize()).norm() < 0.01);
    }
}
