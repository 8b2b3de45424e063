//! Pairs the times of a capture with the positions of a GPS track, and warns of whatever that has to assume.

use eigendrive_core::Progress;
use eigendrive_core::geo::Vec3d;
use eigendrive_core::quantile::median;

use super::clock::{self, Clock, Rate, TimedPositions};
use super::path::lengths;
use super::smooth::interpolate;
use crate::CompressOptions;
use crate::capture::{Source, Track, timestamp};
use crate::tuning::trajectory::alignment::MIN_TRACK_POINTS;

/// Times of the capture, and where the track puts them.
pub fn timed_fixes(
    seen: TimedPositions,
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
        let track_m = lengths(fixes);
        let along = lengths(seen.places);
        let stretch = track_m[fixes.len() - 1] / along[along.len() - 1];
        return frames_s
            .zip(along)
            .map(|(time_s, at)| (time_s, interpolate(&track_m, fixes, at * stretch)))
            .collect();
    };
    let tracked = TimedPositions { times_s, places: fixes };
    let duration_s = seen.span_s()[1];
    let Clock { start_s, rate } = if track.is_synchronised {
        Clock { start_s: options.time_offset_s.unwrap_or(0.0), rate: 1.0 }
    } else {
        synchronised(seen, tracked, source, options, progress)
    };
    let [first_s, last_s] = tracked.span_s().map(|time_s| (time_s - start_s) / rate);
    let points_s: Vec<_> = times_s.iter().map(|time_s| (time_s - start_s) / rate).collect();
    if let Some(gaps) = gaps(&points_s, duration_s, rate) {
        progress.warn(format!("{file}: the track {gaps}; the images carry the rest"));
    }
    // The images are known at any time and the track only at its points, so those are used if there are enough.
    let points = points_s.into_iter().zip(fixes.iter().copied());
    let points: Vec<_> = points.filter(|(time_s, _)| (-1e-3..=duration_s + 1e-3).contains(time_s)).collect();
    let covered = frames_s.filter(|time_s| (first_s - 1e-3..=last_s + 1e-3).contains(time_s));
    if points.len() >= MIN_TRACK_POINTS {
        points
    } else {
        covered.map(|time_s| (time_s, tracked.at(start_s + rate * time_s))).collect()
    }
}

/// What a track with points at these times of the capture leaves out of it, in words.
fn gaps(points_s: &[f64], duration_s: f64, rate: f64) -> Option<String> {
    let usual_s = median(points_s.windows(2).map(|pair| pair[1] - pair[0]))?;
    let least_s = (1.5 * usual_s).max(1.5 / rate);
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

/// The clock that fits best, given what the user and the camera say.
fn synchronised(
    seen: TimedPositions,
    track: TimedPositions,
    source: &Source,
    options: &CompressOptions,
    progress: &Progress,
) -> Clock {
    let frame_s = seen.span_s()[1] / (source.frame_count() - 1) as f64;
    let rates = options.interval_s.map_or_else(
        || clock::rates(seen, track, source.is_timed()),
        |interval_s| vec![Rate::known(interval_s / frame_s)],
    );
    let near_track = |start_s: &f64| track.is_near(start_s + options.time_offset_s.unwrap_or(0.0));
    let own_s = source.start_unix_s.filter(near_track).unwrap_or(track.span_s()[0]);
    let stated_s = options.time_offset_s.map(|offset_s| own_s + offset_s).or(source.start_unix_s);
    let clock = clock::find(seen, track, stated_s, options.time_offset_s.is_some(), &rates);
    warn_of_interval(clock.rate * frame_s, clock.rate != rates[0].factor, source, options, progress);
    if options.time_offset_s.is_none() {
        warn_of_offset(clock.start_s - own_s, clock.rate * seen.span_s()[1], track, source, progress);
    }
    clock
}

/// Says how far apart the frames are taken to be, unless the camera or the user gave that.
fn warn_of_interval(
    interval_s: f64,
    is_from_motion: bool,
    source: &Source,
    options: &CompressOptions,
    progress: &Progress,
) {
    let file = source.path.display();
    let is_spread = !source.is_timed() && options.interval_s.is_none();
    if is_from_motion {
        progress.warn(format!(
            "{file}: by its motion, frames are {interval_s:.2} s apart; pass --interval to say otherwise"
        ));
    } else if is_spread {
        progress.warn(format!(
            "{file}: its frames have no times, so they are taken to last as long as the track, {interval_s:.2} s apart; \
             pass --interval to say otherwise"
        ));
    }
}

/// Says when the capture is taken to start, unless the camera's clock was right. `duration_s` is by the track's clock.
fn warn_of_offset(
    offset_s: f64,
    duration_s: f64,
    track: TimedPositions,
    source: &Source,
    progress: &Progress,
) {
    let file = source.path.display();
    // A log of NMEA's GGA sentences has times of day and no date.
    let is_dated = track.span_s()[0] > 2.0 * timestamp::DAY_S;
    if let Some(filmed_s) = source.start_unix_s.filter(|&start_s| is_dated && !track.is_near(start_s)) {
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
        && (track.span_s()[1] - track.span_s()[0] - duration_s).abs() > 2.0
    {
        progress.warn(format!(
            "{file}: it does not say when it was filmed, so it is taken to start with the track; \
             pass --time-offset to say otherwise"
        ));
    }
}
