//! Gives true scale to motion found in the images, and with a GPS track also place, heading and slope.

use eigendrive_core::Progress;
use eigendrive_core::geo::{LocalFrame, Pose, Vec3d};
use eigendrive_core::quantile::median;
use nalgebra::Complex;

use super::clock::{self, Clock, Pace, Timed};
use super::motion::Motion;
use super::path::lengths;
use super::smooth::interpolate;
use super::warp::{Pair, Whole, warp};
use crate::CompressOptions;
use crate::capture::{Source, Track, timestamp};

/// Distances are compared over at least this.
const CHORD_M: f64 = 8.0;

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
    /// Bends poses that have changed onto the track again. They keep their slopes.
    pub fn anchor(&self, poses: &[Pose]) -> Vec<Pose> {
        let positions: Vec<_> = poses.iter().map(|pose| pose.position).collect();
        let (along, numbers) = (lengths(&positions), numbers(poses.len()));
        let pair = |&(frame, fix)| Pair {
            along: interpolate(&numbers, &along, frame),
            seen: interpolate(&numbers, &positions, frame),
            fix,
        };
        let pairs: Vec<_> = self.places.iter().map(pair).collect();
        let warped = warp(poses, &along, &pairs, Whole { plumb: true, ..Whole::default() });
        // A track that drifts sideways pulls a fit of places too small. Depth needs the distances to be right.
        let positions: Vec<_> = warped.iter().map(|pose| pose.position).collect();
        let placed = |pair: &Pair| interpolate(&along, &positions, pair.along);
        let (mut tracked_m, mut seen_m) = (0.0, 0.0);
        for (first, from) in pairs.iter().enumerate() {
            if let Some(to) = pairs[first..].iter().find(|to| to.along - from.along > CHORD_M) {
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
    let seen = Timed { times_s: &times_s, places: &positions };
    let pair =
        |(time_s, fix)| Pair { along: interpolate(&times_s, &along, time_s), seen: seen.at(time_s), fix };
    let mut pairs: Vec<_> =
        moments(seen, source, track, &fixes, options, progress).into_iter().map(pair).collect();
    pairs.iter().find(|pair| (pair.fix - pairs[0].fix).xy().norm() >= 1.0)?;
    let whole = Whole { compass: compass(source, &motion.poses), plumb: motion.plumb };
    // A reflection off a building can throw a fix tens of metres.
    let first: Vec<_> = warp(&motion.poses, &along, &pairs, whole).iter().map(|pose| pose.position).collect();
    let miss_m = |pair: &Pair| (interpolate(&along, &first, pair.along) - pair.fix).xy().norm();
    let usual_m = median(pairs.iter().map(miss_m))?;
    pairs.retain(|pair| miss_m(pair) <= 3.0 * usual_m + 3.0);
    let numbers = numbers(along.len());
    let places = pairs.iter().map(|pair| (interpolate(&along, &numbers, pair.along), pair.fix)).collect();
    Some((warp(&motion.poses, &along, &pairs, whole), Fixes { places }))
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
    let file = options.positions.file().unwrap_or(&source.path).display();
    let frames_s = seen.times_s.iter().copied();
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
    let points_s: Vec<_> = times_s.iter().map(|time_s| (time_s - start_s) / pace).collect();
    if let Some(gaps) = gaps(&points_s, duration_s, pace) {
        progress.warn(format!("{file}: the track {gaps}; the images carry the rest"));
    }
    // The images are known at any time and the track only at its points, so those are used if there are enough.
    let points = points_s.into_iter().zip(fixes.iter().copied());
    let points: Vec<_> = points.filter(|(time_s, _)| (-1e-3..=duration_s + 1e-3).contains(time_s)).collect();
    let covered = frames_s.filter(|time_s| (first_s - 1e-3..=last_s + 1e-3).contains(time_s));
    if points.len() >= 5 {
        points
    } else {
        covered.map(|time_s| (time_s, tracked.at(start_s + pace * time_s))).collect()
    }
}

/// What a track with points at these times of the capture leaves out of it, in words.
fn gaps(points_s: &[f64], duration_s: f64, pace: f64) -> Option<String> {
    let usual_s = median(points_s.windows(2).map(|pair| pair[1] - pair[0]))?;
    let least_s = (1.5 * usual_s).max(1.5 / pace);
    let late_s = points_s[0].min(duration_s);
    let early_s = duration_s - points_s[points_s.len() - 1].max(0.0);
    let pauses_s = points_s.windows(2).map(|pair| pair[1].min(duration_s) - pair[0].max(0.0));
    let pauses_s: Vec<_> = pauses_s.filter(|&pause_s| pause_s > 3.0 * least_s).collect();
    let paused_s: f64 = pauses_s.iter().sum();
    let gaps: Vec<_> = [
        (late_s > least_s).then(|| format!("starts late, {late_s:.0} s into the capture")),
        (early_s > least_s).then(|| format!("ends early, {early_s:.0} s before the capture does")),
        (paused_s > 0.0).then(|| format!("has {} × a gap, {paused_s:.0} s in all", pauses_s.len())),
    ]
    .into_iter()
    .flatten()
    .collect();
    (!gaps.is_empty()).then(|| gaps.join(", and "))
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
        |interval_s| vec![Pace::known(interval_s / frame_s)],
    );
    let near_track = |start_s: &f64| track.is_near(start_s + options.time_offset_s.unwrap_or(0.0));
    let own_s = source.start_unix_s.filter(near_track).unwrap_or(track.span_s()[0]);
    let claimed_s = options.time_offset_s.map(|offset_s| own_s + offset_s).or(source.start_unix_s);
    let clock = clock::find(seen, track, claimed_s, options.time_offset_s.is_some(), &paces);
    let file = source.path.display();
    let interval_s = clock.pace * frame_s;
    let is_spread = !source.is_timed() && options.interval_s.is_none();
    if clock.pace != paces[0].factor {
        progress.warn(format!(
            "{file}: by its motion, frames are {interval_s:.2} s apart; pass --interval to say otherwise"
        ));
    } else if is_spread {
        progress.warn(format!(
            "{file}: its frames have no times, so they are taken to last as long as the track, {interval_s:.2} s apart; \
             pass --interval to say otherwise"
        ));
    }
    let offset_s = clock.start_s - own_s;
    if options.time_offset_s.is_some() {
        return clock;
    }
    // A log of NMEA's GGA sentences has times of day and no date.
    let is_dated = track.span_s()[0] > 2.0 * 86_400.0;
    if let Some(filmed_s) = source.start_unix_s.filter(|start_s| is_dated && !near_track(start_s)) {
        let [filmed, tracked] = [filmed_s, track.span_s()[0]].map(timestamp::date);
        progress.warn(format!(
            "{file}: it was filmed on {filmed} by its own clock, but the track is of {tracked}. That clock is taken to \
             be wrong, and the first frame to be {offset_s:.1} s after the track's first point. Check that it is this \
             drive's track"
        ));
    } else if offset_s.abs() > 0.5 {
        progress
            .warn(format!("{file}: its motion fits the track at --time-offset {offset_s:.1}, which is used"));
    } else if source.start_unix_s.is_none()
        && (track.span_s()[1] - own_s - clock.pace * seen.span_s()[1]).abs() > 2.0
    {
        progress.warn(format!(
            "{file}: it does not say when it was filmed, so it is taken to start with the track; \
             pass --time-offset to say otherwise"
        ));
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
