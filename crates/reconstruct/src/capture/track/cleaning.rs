//! Drops the points of a track that are implausible, whatever format they came in.

use std::collections::VecDeque;
use std::ops::Range;

use eigendrive_core::Faults;
use eigendrive_core::geo::Geodetic;
use eigendrive_core::quantile::median;

use super::{Fix, NO_FIX, chord_m};
use crate::capture::timestamp::DAY_S;

/// From below the deepest road tunnel to above the highest summit. Loggers write ±9999 for no height.
const HEIGHTS_M: std::ops::RangeInclusive<f64> = -1000.0..=9000.0;
/// A fix is poor if its dilution of precision is above this, and [`WORSE_THAN_USUAL`] times the track's median.
const POOR_DILUTION: f64 = 5.0;
const WORSE_THAN_USUAL: f64 = 3.0;
/// No receiver that has a position reports more.
const MAX_DILUTION: f64 = 50.0;
/// A step is a jump if it is this much longer than the speed of the steps around it allows, with this margin and
/// after this acceleration.
const SCATTER_M: f64 = 25.0;
const SPEED_MARGIN: f64 = 1.5;
const ACCELERATION_MPS2: f64 = 5.0;
const MOST_GAIN_MPS: f64 = 25.0;
const STEPS_AROUND: usize = 6;
/// What lasts longer than this beyond a jump is another journey, and is kept.
const LONGEST_STRAY_S: f64 = 120.0;
/// Without times, a jump is this much longer than so many usual steps, and few points lie beyond it.
const UNTIMED_SCATTER_M: f64 = 500.0;
const UNTIMED_STEPS: f64 = 20.0;
const UNTIMED_STRAY_SHARE: f64 = 0.2;

/// Receivers give a fix every second or sooner, and cameras repeat it until the next.
const LONGEST_REPEAT_S: f64 = 1.5;
const JUMPS: &str = "point that jumps away from the track, skipped";

/// If two or more are timed, then all that are left are, at strictly rising times.
pub fn plausible(mut fixes: Vec<Fix>, faults: &mut Faults) -> Vec<Fix> {
    faults.retain("point without a fix, skipped", &mut fixes, |fix| fix.dilution != Some(NO_FIX));
    faults.retain("point at 0,0 or off the Earth, skipped", &mut fixes, |fix| {
        fix.lat_deg.abs() <= 90.0 && fix.lon_deg.abs() <= 180.0 && [fix.lat_deg, fix.lon_deg] != [0.0; 2]
    });
    let usual =
        median(fixes.iter().filter_map(|fix| fix.dilution).filter(|&dilution| dilution < MAX_DILUTION));
    // A logger that does not know its precision may write the same large number throughout.
    let is_reported = fixes.windows(2).any(|pair| pair[0].dilution != pair[1].dilution);
    let worst = (WORSE_THAN_USUAL * usual.unwrap_or(0.0)).clamp(POOR_DILUTION, MAX_DILUTION);
    faults.retain("point of poor precision, skipped", &mut fixes, |fix| {
        !is_reported || fix.dilution.is_none_or(|dilution| dilution <= worst)
    });
    fixes.iter_mut().for_each(|fix| fix.time_s = fix.time_s.filter(|time_s| time_s.abs() < 1e12));
    let first_s = fixes.iter().find_map(|fix| fix.time_s);
    if fixes.iter().all(|fix| fix.time_s.is_none() || fix.time_s == first_s) {
        fixes.iter_mut().for_each(|fix| fix.time_s = None);
        return without_untimed_jumps(fixes, faults);
    }
    faults.retain("point without a time, skipped", &mut fixes, |fix| fix.time_s.is_some());
    fixes.sort_by(|a, b| time_s(a).total_cmp(&time_s(b)));
    fixes.dedup_by_key(|fix| (fix.time_s, fix.lat_deg, fix.lon_deg));
    let mut fixes = without_stray_dates(&fixes, faults);
    spread_within_seconds(&mut fixes, faults);
    without_jumps(&without_stalls(&fixes, faults), faults)
}

/// A point without a height keeps the last one known.
pub fn places(fixes: &[Fix], faults: &mut Faults) -> Vec<Geodetic> {
    let height = |fix: &Fix| fix.alt_m.filter(|alt_m| HEIGHTS_M.contains(alt_m));
    let first_m = fixes.iter().find_map(height);
    let mut alt_m = first_m.unwrap_or(0.0);
    let place = |fix: &Fix| {
        let kind = match (fix.alt_m, first_m) {
            (Some(_), _) => "point at an impossible height, given the one before",
            (None, Some(_)) => "point without a height, given the one before",
            (None, None) => "point without a height, put at sea level",
        };
        faults.add(kind, usize::from(height(fix).is_none()));
        alt_m = height(fix).unwrap_or(alt_m);
        Geodetic { lat_deg: fix.lat_deg, lon_deg: fix.lon_deg, alt_m }
    };
    fixes.iter().map(place).collect()
}

fn time_s(fix: &Fix) -> f64 {
    fix.time_s.unwrap_or(0.0)
}

/// A fast logger may stamp whole seconds.
fn spread_within_seconds(fixes: &mut Vec<Fix>, faults: &mut Faults) {
    let mut next_s = f64::MAX;
    for alike in fixes.chunk_by_mut(|a, b| a.time_s == b.time_s).rev() {
        let stamp_s = time_s(&alike[0]);
        let step_s = (next_s - stamp_s).min(1.0) / alike.len() as f64;
        alike
            .iter_mut()
            .zip(0..)
            .for_each(|(fix, place)| fix.time_s = Some(stamp_s + step_s * f64::from(place)));
        faults.add("point that shares its time with another, spread over that second", alike.len() - 1);
        next_s = stamp_s;
    }
    fixes.dedup_by(|later, earlier| later.time_s <= earlier.time_s);
}

fn apart_m(a: &Fix, b: &Fix) -> f64 {
    chord_m([a.lat_deg, a.lon_deg], [b.lat_deg, b.lon_deg])
}

/// A receiver's first points may be dated 1970, or 1024 weeks early.
fn without_stray_dates(fixes: &[Fix], faults: &mut Faults) -> Vec<Fix> {
    let days = || fixes.chunk_by(|a, b| time_s(b) - time_s(a) < DAY_S);
    let most = days().map(<[Fix]>::len).max().unwrap_or(0);
    let kept: Vec<_> = days().filter(|day| day.len() > 3 || day.len() == most).flatten().copied().collect();
    faults.add("point whose date is far from the others', skipped", fixes.len() - kept.len());
    kept
}

fn speeds_mps(fixes: &[Fix]) -> Vec<f64> {
    fixes.windows(2).map(|pair| apart_m(&pair[0], &pair[1]) / (time_s(&pair[1]) - time_s(&pair[0]))).collect()
}

fn is_same_place(a: &Fix, b: &Fix) -> bool {
    [a.lat_deg, a.lon_deg] == [b.lat_deg, b.lon_deg]
}

/// For a camera that writes its last fix into every sample of the video.
///
/// A place that is repeated shortly before the next is stale. One that is repeated for longer is a halt.
pub fn without_repeats(fixes: &[Fix]) -> Vec<Fix> {
    let mut kept = Vec::new();
    for run in fixes.chunk_by(is_same_place) {
        let last_s = run[run.len() - 1].time_s;
        let is_halt = |fix: &&Fix| {
            fix.time_s.zip(last_s).is_some_and(|(time_s, last_s)| last_s - time_s > LONGEST_REPEAT_S)
        };
        kept.push(run[0]);
        kept.extend(run[1..].iter().filter(is_halt));
    }
    kept
}

/// A receiver that loses its signal repeats its last place, and then leaps ahead. A car that has halted leaves slowly.
fn without_stalls(fixes: &[Fix], faults: &mut Faults) -> Vec<Fix> {
    let speeds_mps = speeds_mps(fixes);
    let mut kept = Vec::new();
    let mut end = 0;
    for alike in fixes.chunk_by(is_same_place) {
        end += alike.len();
        let leaps = matches!(speeds_mps[end - 1..], [leaving, next, ..] if leaving > SPEED_MARGIN * next + ACCELERATION_MPS2);
        kept.extend(if leaps { &alike[..1] } else { alike });
    }
    faults.add("point that repeats a stale place, skipped", fixes.len() - kept.len());
    kept
}

/// A receiver that starts cold reports where it was last, and a reflection throws it aside.
fn without_jumps(fixes: &[Fix], faults: &mut Faults) -> Vec<Fix> {
    let speeds_mps = speeds_mps(fixes);
    let reaches = |from: usize, to: usize| {
        let before = speeds_mps[..from].iter().rev().take(STEPS_AROUND);
        let around = before.chain(speeds_mps[to..].iter().take(STEPS_AROUND));
        let Some(usual_mps) = median(around.copied()) else { return true };
        let during_s = time_s(&fixes[to]) - time_s(&fixes[from]);
        let fastest_mps = SPEED_MARGIN * usual_mps + (ACCELERATION_MPS2 * during_s).min(MOST_GAIN_MPS);
        apart_m(&fixes[from], &fixes[to]) <= SCATTER_M + fastest_mps * during_s
    };
    let is_journey =
        |run: &Range<usize>| time_s(&fixes[run.end - 1]) - time_s(&fixes[run.start]) > LONGEST_STRAY_S;
    let kept = connected(fixes, reaches, is_journey);
    faults.add(JUMPS, fixes.len() - kept.len());
    kept
}

/// A drawn route may have a long straight leg, so the points beyond one go only if they are few.
fn without_untimed_jumps(fixes: Vec<Fix>, faults: &mut Faults) -> Vec<Fix> {
    let usual_m = median(fixes.windows(2).map(|pair| apart_m(&pair[0], &pair[1]))).unwrap_or(0.0);
    let reaches = |from: usize, to: usize| {
        apart_m(&fixes[from], &fixes[to]) <= UNTIMED_SCATTER_M + UNTIMED_STEPS * usual_m
    };
    let kept = connected(&fixes, reaches, |run| run.len() as f64 > UNTIMED_STRAY_SHARE * fixes.len() as f64);
    faults.add(JUMPS, fixes.len() - kept.len());
    kept
}

/// The longest run of points of which each `reaches` the next, and from there outwards the runs that can be reached
/// or that `stand_alone`.
fn connected(
    fixes: &[Fix],
    reaches: impl Fn(usize, usize) -> bool,
    stand_alone: impl Fn(&Range<usize>) -> bool,
) -> Vec<Fix> {
    let starts: Vec<_> =
        (0..=fixes.len()).filter(|&at| at == 0 || at == fixes.len() || !reaches(at - 1, at)).collect();
    let runs: Vec<_> = starts.windows(2).map(|pair| pair[0]..pair[1]).collect();
    let Some(longest) = (0..runs.len()).max_by_key(|&run| runs[run].len()) else { return Vec::new() };
    let mut kept = VecDeque::from([&runs[longest]]);
    for run in runs[..longest].iter().rev() {
        if stand_alone(run) || reaches(run.end - 1, kept[0].start) {
            kept.push_front(run);
        }
    }
    for run in &runs[longest + 1..] {
        if stand_alone(run) || reaches(kept[kept.len() - 1].end - 1, run.start) {
            kept.push_back(run);
        }
    }
    kept.into_iter().flat_map(|run| &fixes[run.clone()]).copied().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Northwards, with a point each second.
    fn drive(speed_mps: f64) -> Vec<Fix> {
        let fix = |time_s: f64| Fix {
            time_s: Some(time_s),
            lat_deg: 35.0 + speed_mps * time_s / 111_000.0,
            lon_deg: 139.0,
            alt_m: Some(40.0),
            dilution: Some(1.5),
        };
        (0..20).map(f64::from).map(fix).collect()
    }

    fn cleaned(fixes: &[Fix]) -> (Vec<f64>, String) {
        let mut faults = Faults::default();
        let times_s = plausible(fixes.into(), &mut faults).iter().map(time_s).collect();
        (times_s, faults.summary().unwrap_or_default())
    }

    #[test]
    fn stale_first_points_and_a_stray_one_are_dropped_at_any_pace() {
        for speed_mps in [0.0, 11.0, 330.0] {
            let mut fixes = drive(speed_mps);
            assert_eq!(cleaned(&fixes).1, "");
            [0, 1, 2, 12].into_iter().for_each(|point| fixes[point].lon_deg += 0.1 + 1e-6 * point as f64);
            let (times_s, faults) = cleaned(&fixes);
            assert!(times_s[0] == 3.0 && !times_s.contains(&12.0) && times_s.len() == 16, "{times_s:?}");
            assert_eq!(faults, "4 × point that jumps away from the track, skipped");
        }
    }

    #[test]
    fn a_nearer_stray_a_stall_and_a_wrong_date_are_each_counted_and_a_halt_stays() {
        let mut fixes = drive(11.0);
        fixes[0].time_s = Some(-1e9);
        fixes[5].lon_deg += 0.001;
        [11, 12].into_iter().for_each(|point| fixes[point].lat_deg = fixes[10].lat_deg);
        assert_eq!(
            cleaned(&fixes).1,
            "1 × point whose date is far from the others', skipped; 2 × point that repeats a stale place, skipped; \
             1 × point that jumps away from the track, skipped"
        );
        let mut halting = drive(0.0);
        halting.iter_mut().for_each(|fix| fix.lat_deg += 2e-5 * (time_s(fix) - 9.0).max(0.0).powi(2));
        assert_eq!(cleaned(&halting).1, "");
    }

    #[test]
    fn without_times_a_lone_far_point_goes_and_a_long_leg_stays() {
        for (moved, left) in [(1, 19), (8, 20)] {
            let mut fixes = drive(11.0);
            fixes.iter_mut().for_each(|fix| fix.time_s = None);
            fixes[..moved].iter_mut().for_each(|fix| fix.lon_deg += 0.03);
            assert_eq!(cleaned(&fixes).0.len(), left);
        }
    }

    #[test]
    fn a_fix_is_poor_only_beside_better_ones() {
        let mut fixes = drive(11.0);
        fixes[0].dilution = Some(NO_FIX);
        fixes[1].dilution = Some(12.0);
        assert_eq!(
            cleaned(&fixes).1,
            "1 × point without a fix, skipped; 1 × point of poor precision, skipped"
        );
        fixes.iter_mut().for_each(|fix| fix.dilution = Some(99.0));
        assert_eq!(cleaned(&fixes).0.len(), 20);
    }

    #[test]
    fn points_are_sorted_and_those_of_one_second_spread_over_it() {
        let mut fixes = drive(5.0)[..5].to_vec();
        fixes.iter_mut().for_each(|fix| fix.time_s = Some((time_s(fix) / 2.0).floor()));
        fixes.rotate_left(2);
        fixes.push(fixes[4]);
        assert_eq!(cleaned(&fixes).0, [0.0, 0.5, 1.0, 1.5, 2.0]);
    }

    #[test]
    fn a_gap_in_the_heights_is_filled_and_counted() {
        let mut fixes = drive(5.0);
        fixes[3].alt_m = None;
        let mut faults = Faults::default();
        assert_eq!(places(&fixes, &mut faults)[3].alt_m, 40.0);
        assert_eq!(faults.summary().unwrap(), "1 × point without a height, given the one before");
    }
}
