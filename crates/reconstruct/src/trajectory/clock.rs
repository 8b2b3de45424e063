//! Finds when each frame was taken by a GPS track's clock.
//!
//! The images give the distance covered in each few seconds, up to scale, and so does the track. They are
//! slid along one another, at the camera's own rate and at those of the usual time-lapse modes. A drive at
//! one speed fits anywhere, so what the camera states is kept unless something else fits clearly better.

use eigendrive_core::geo::Vec3d;

use super::smooth::interpolate;
use crate::tuning::trajectory::clock::{
    COMMON_START_COST, DRIFT_COST, DRIFT_S_PER_COST, FREE_LOG_SCALE, MAX_DRIFT_S, MAX_DURATION_S,
    MAX_OFFSET_S, MAX_WINDOWS, NOISE_FRACTION, OTHER_ZONE_COST, OVERLAP_WEIGHT, SCALE_WEIGHT,
    SLOW_MOTION_COST, SPEED_MATCH_COST, STEPS_PER_WINDOW, TIME_LAPSE_COST, WINDOW_S, WRONG_CLOCK_COST,
    ZONE_STEP_S,
};

/// The track's time is `start_s + rate` times the capture's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Clock {
    pub start_s: f64,
    pub rate: f64,
}

/// Places at strictly rising times.
#[derive(Clone, Copy)]
pub struct TimedPositions<'a> {
    pub times_s: &'a [f64],
    pub places: &'a [Vec3d],
}

impl TimedPositions<'_> {
    pub fn at(&self, time_s: f64) -> Vec3d {
        interpolate(self.times_s, self.places, time_s)
    }

    pub fn span_s(&self) -> [f64; 2] {
        [self.times_s[0], self.times_s[self.times_s.len() - 1]]
    }

    /// Whether a time could be meant to lie within these, in some time zone.
    pub fn is_near(&self, time_s: f64) -> bool {
        let [first_s, last_s] = self.span_s();
        (first_s - MAX_OFFSET_S..last_s + MAX_OFFSET_S).contains(&time_s)
    }

    /// The mean, over steps that are long enough to exceed the noise.
    fn speed_mps(&self) -> f64 {
        let [first_s, last_s] = self.span_s();
        let steps = ((last_s - first_s) / WINDOW_S).clamp(2.0, MAX_WINDOWS as f64) as u32;
        let step_s = (last_s - first_s) / f64::from(steps);
        (0..steps).map(|step| self.covered(first_s + step_s * f64::from(step), step_s)).sum::<f64>()
            / (last_s - first_s)
    }

    fn covered(&self, from_s: f64, during_s: f64) -> f64 {
        (self.at(from_s + during_s) - self.at(from_s)).xy().norm()
    }
}

/// A rate at which a capture may have been taken.
#[derive(Clone, Copy)]
pub struct Rate {
    pub factor: f64,
    cost: f64,
    /// Whether there is evidence for it besides the track. A short track then does not count against it.
    has_evidence: bool,
    /// Whether it is the rate that is assumed unless the motion shows another.
    is_default: bool,
}

impl Rate {
    pub fn known(factor: f64) -> Self {
        Self { factor, cost: 0.0, has_evidence: true, is_default: true }
    }
}

/// The likeliest comes first: the capture's own if it is `timed`, or else the one that fills the track.
pub fn rates(motion: TimedPositions, track: TimedPositions, timed: bool) -> Vec<Rate> {
    let duration_s = motion.span_s()[1];
    let frame_s = duration_s / (motion.times_s.len() - 1) as f64;
    let filling = (track.span_s()[1] - track.span_s()[0]) / duration_s;
    let guess = |factor: f64| Rate {
        factor,
        cost: if timed && factor < 1.0 { SLOW_MOTION_COST } else { TIME_LAPSE_COST },
        has_evidence: false,
        is_default: false,
    };
    let by_scale = Rate {
        cost: SPEED_MATCH_COST,
        is_default: false,
        ..Rate::known(motion.speed_mps() / track.speed_mps())
    };
    let first = if timed { [Rate::known(1.0), guess(filling)] } else { [Rate::known(filling), by_scale] };
    let intervals = [0.2, 0.5, 1.0, 2.0, 3.0, 5.0, 10.0].map(|interval_s| interval_s / frame_s);
    let others = intervals.into_iter().chain([1.0, 2.0, 5.0, 10.0, 15.0, 30.0]).map(guess);
    first.into_iter().chain(others).collect()
}

/// `motion` is in about metres. `stated_s` is the camera's start; with `fixed` no other is tried.
pub fn find(
    motion: TimedPositions,
    track: TimedPositions,
    stated_s: Option<f64>,
    fixed: bool,
    rates: &[Rate],
) -> Clock {
    let [first_s, last_s] = track.span_s();
    let near_stated_s = stated_s.filter(|&start_s| track.is_near(start_s));
    let mut best = (
        f64::MAX,
        Clock { start_s: near_stated_s.filter(|_| fixed).unwrap_or(first_s), rate: rates[0].factor },
    );
    for &Rate { factor: rate, cost: rate_cost, has_evidence, is_default } in rates {
        let duration_s = rate * motion.span_s()[1];
        if !(f64::MIN_POSITIVE..=MAX_DURATION_S).contains(&duration_s) {
            continue;
        }
        let step_s = WINDOW_S.min(duration_s.min(last_s - first_s) / 3.0).max(0.5) / STEPS_PER_WINDOW as f64;
        let window_s = step_s * STEPS_PER_WINDOW as f64;
        let steps = ((duration_s - window_s) / step_s) as usize + 1;
        let windows = (0..steps).step_by((steps / MAX_WINDOWS).max(STEPS_PER_WINDOW / 4));
        let seen: Vec<_> = windows
            .map(|step| (step, motion.covered(step as f64 * step_s / rate, window_s / rate)))
            .collect();
        // Starts are whole steps from the stated one, so that it is among them.
        let origin_s = near_stated_s.unwrap_or(first_s);
        let reach_s = if fixed { 0.0 } else { MAX_OFFSET_S };
        let earliest = (((first_s - duration_s).max(origin_s - reach_s) - origin_s) / step_s).floor();
        let starts = ((last_s.min(origin_s + reach_s) - origin_s) / step_s - earliest + 1.0) as usize;
        let time_at = |step: usize| origin_s + (earliest + step as f64) * step_s;
        let within = |time_s: &f64| *time_s >= first_s - step_s && time_s + window_s <= last_s + step_s;
        let tracked: Vec<_> = (0..starts + steps)
            .map(|step| Some(time_at(step)).filter(within).map(|time_s| track.covered(time_s, window_s)))
            .collect();
        let fitting = seen.iter().filter(|(step, _)| *step as f64 * step_s + window_s <= last_s - first_s);
        let all = if has_evidence { fitting.count().max(1) } else { seen.len() };
        for start in 0..starts {
            let start_s = time_at(start);
            let pairs = seen.iter().filter_map(|&(step, seen_m)| Some((seen_m, tracked[start + step]?)));
            let start_cost = start_cost(start_s, near_stated_s, first_s, step_s);
            // The camera's own clock does not fit by chance, so a short overlap with the track is not held against it.
            let is_own_clock =
                is_default && near_stated_s.is_some_and(|stated_s| (start_s - stated_s).abs() < step_s / 2.0);
            let all = if is_own_clock { pairs.clone().count() } else { all };
            let cost = misfit(pairs, all) + start_cost + rate_cost;
            if cost < best.0 {
                best = (cost, Clock { start_s, rate });
            }
        }
    }
    best.1
}

/// How badly the distances seen and tracked agree, as a logarithm. A short overlap fits by chance, and a
/// scale far from the images' own guess is suspect.
fn misfit(pairs: impl Iterator<Item = (f64, f64)>, all: usize) -> f64 {
    let [count, seen, both, tracked] = pairs.fold([0.0; 4], |[count, seen, both, tracked], (a, b)| {
        [count + 1.0, seen + a * a, both + a * b, tracked + b * b]
    });
    if both <= 0.0 {
        return f64::MAX;
    }
    let scale_excess = ((both / seen).ln().abs() - FREE_LOG_SCALE).max(0.0);
    (1.0 - both * both / (seen * tracked) + NOISE_FRACTION).ln()
        - OVERLAP_WEIGHT * (count / all as f64).min(1.0).ln()
        + SCALE_WEIGHT * scale_excess
}

/// The prior cost of a start, from how far it is from the stated one.
fn start_cost(start_s: f64, stated_s: Option<f64>, track_start_s: f64, step_s: f64) -> f64 {
    let off_s = stated_s.map(|stated_s| (start_s - stated_s).abs());
    let from_zone_s = off_s.map(|off_s| (off_s - ZONE_STEP_S * (off_s / ZONE_STEP_S).round()).abs());
    match off_s.zip(from_zone_s) {
        Some((off_s, from_zone_s)) if from_zone_s < MAX_DRIFT_S => {
            let drift =
                if from_zone_s < step_s / 2.0 { 0.0 } else { DRIFT_COST + from_zone_s / DRIFT_S_PER_COST };
            drift + if off_s < MAX_DRIFT_S { 0.0 } else { OTHER_ZONE_COST }
        }
        _ if (start_s - track_start_s).abs() < step_s / 2.0 => COMMON_START_COST,
        _ => WRONG_CLOCK_COST,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A minute of stop and go, filmed from 12.3 s into its track at `rate`, with the scale guessed wrong.
    fn found(stated_s: Option<f64>, rate: f64, unevenness: f64) -> Clock {
        let place =
            |t: f64| Vec3d::x() * (8.0 * t + unevenness * (25.0 * (t / 5.0).sin() + 20.0 * (t / 8.3).sin()));
        let track_s: Vec<_> = (0..90).map(|second| 5000.0 + f64::from(second)).collect();
        let fixes: Vec<_> = track_s
            .iter()
            .map(|t| place(t - 5000.0) + Vec3d::new((t * 2.1).sin(), (t * 1.3).cos(), 0.0))
            .collect();
        let frames_s: Vec<_> = (0..(1800.0 / rate) as u32).map(|frame| f64::from(frame) / 30.0).collect();
        let seen: Vec<_> = frames_s.iter().map(|t| place(12.3 + rate * t) * 0.8).collect();
        let motion = TimedPositions { times_s: &frames_s, places: &seen };
        let track = TimedPositions { times_s: &track_s, places: &fixes };
        find(motion, track, stated_s, false, &rates(motion, track, true))
    }

    #[test]
    fn a_wrong_clock_another_time_zone_and_a_time_lapse_are_found_by_the_speed() {
        for (stated_s, rate) in
            [(Some(5009.0), 1.0), (Some(5010.0 + 9.0 * 3600.0), 1.0), (None, 1.0), (Some(5011.0), 15.0)]
        {
            let clock = found(stated_s, rate, 1.0);
            assert!((clock.start_s - 5012.3).abs() < 0.25 && (clock.rate - rate).abs() < 1e-6, "{clock:?}");
        }
    }

    #[test]
    fn a_track_that_covers_a_part_of_a_steady_drive_does_not_squeeze_it() {
        let along = |times_s: &[f64]| -> Vec<_> {
            times_s.iter().map(|time_s| Vec3d::x() * 11.0 * *time_s).collect()
        };
        let frames_s: Vec<_> = (0..600).map(|frame| f64::from(frame) / 10.0).collect();
        let seen = along(&frames_s);
        for (seconds, stated_s) in
            [(0..30, Some(0.0)), (0..48, None), (45..60, Some(0.0)), (50..200, Some(0.0))]
        {
            let track_s: Vec<_> = seconds.map(f64::from).collect();
            let motion = TimedPositions { times_s: &frames_s, places: &seen };
            let track = TimedPositions { times_s: &track_s, places: &along(&track_s) };
            let clock = find(motion, track, stated_s, false, &rates(motion, track, true));
            assert!(clock.start_s.abs() < 1e-6 && clock.rate == 1.0, "{clock:?}");
        }
    }

    #[test]
    fn frames_without_times_are_not_squeezed_to_half_the_length_that_they_show() {
        let frames_s: Vec<_> = (0..=600).map(|frame| f64::from(frame) / 10.0).collect();
        let seen: Vec<_> = frames_s.iter().map(|time_s| Vec3d::x() * 5.0 * *time_s).collect();
        let motion = TimedPositions { times_s: &frames_s, places: &seen };
        for (last_s, rate) in [(15.0, 0.5), (25.0, 25.0 / 60.0), (1e9, 0.5)] {
            let track = TimedPositions {
                times_s: &[0.0, last_s],
                places: &[Vec3d::zeros(), Vec3d::x() * 10.0 * last_s],
            };
            let clock = find(motion, track, None, false, &rates(motion, track, false));
            assert!((clock.rate - rate).abs() < 1e-6, "{clock:?}");
        }
    }

    #[test]
    fn at_a_steady_speed_the_cameras_clock_is_kept() {
        assert!((found(Some(5015.0), 1.0, 0.0).start_s - 5015.0).abs() < 1e-6);
    }
}
