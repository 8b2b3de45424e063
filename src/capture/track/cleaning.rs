//! Drops the points of a track that cannot be believed, whatever format they came in.

use super::{Fix, NO_FIX};
use crate::base::Faults;
use crate::base::quantile::{median, quantile};
use crate::geo::Geodetic;

/// From below the deepest road tunnel to above the highest summit. Loggers write ±9999 for no height.
const HEIGHTS_M: std::ops::RangeInclusive<f64> = -1000.0..=9000.0;
/// A fix is poor if its dilution of precision is above this, and [`WORSE_THAN_USUAL`] times the track's median.
const POOR_DILUTION: f64 = 5.0;
const WORSE_THAN_USUAL: f64 = 3.0;
/// No receiver that has found itself reports more.
const HOPELESS_DILUTION: f64 = 50.0;
/// A step is a jump if it is [`SCATTER_M`] longer than this speed allows. In a time-lapse the limit is
/// [`FASTER_THAN_USUAL`] times the track's own speed.
const FASTEST_MPS: f64 = 90.0;
const FASTER_THAN_USUAL: f64 = 6.0;
const SCATTER_M: f64 = 40.0;

/// If two or more are timed, then all that are left are, at strictly rising times.
pub fn believable(mut fixes: Vec<Fix>, faults: &mut Faults) -> Vec<Fix> {
    faults.retain("point without a fix, skipped", &mut fixes, |fix| fix.dilution != Some(NO_FIX));
    faults.retain("point at 0,0 or off the Earth, skipped", &mut fixes, |fix| {
        fix.lat_deg.abs() <= 90.0 && fix.lon_deg.abs() <= 180.0 && [fix.lat_deg, fix.lon_deg] != [0.0; 2]
    });
    let usual =
        median(fixes.iter().filter_map(|fix| fix.dilution).filter(|&dilution| dilution < HOPELESS_DILUTION));
    // A logger that does not know its precision may write the same large number throughout.
    let is_told = fixes.windows(2).any(|pair| pair[0].dilution != pair[1].dilution);
    let worst = (WORSE_THAN_USUAL * usual.unwrap_or(0.0)).clamp(POOR_DILUTION, HOPELESS_DILUTION);
    faults.retain("point of poor precision, skipped", &mut fixes, |fix| {
        !is_told || fix.dilution.is_none_or(|dilution| dilution <= worst)
    });
    fixes.iter_mut().for_each(|fix| fix.time_s = fix.time_s.filter(|time_s| time_s.abs() < 1e12));
    let first_s = fixes.iter().find_map(|fix| fix.time_s);
    if fixes.iter().all(|fix| fix.time_s.is_none() || fix.time_s == first_s) {
        fixes.iter_mut().for_each(|fix| fix.time_s = None);
        return fixes;
    }
    faults.retain("point without a time, skipped", &mut fixes, |fix| fix.time_s.is_some());
    fixes.sort_by(|a, b| time_s(a).total_cmp(&time_s(b)));
    fixes.dedup_by_key(|fix| (fix.time_s, fix.lat_deg, fix.lon_deg));
    spread_within_seconds(&mut fixes, faults);
    without_jumps(&fixes, faults)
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
    let [a, b] =
        [a, b].map(|fix| Geodetic { lat_deg: fix.lat_deg, lon_deg: fix.lon_deg, alt_m: 0.0 }.to_ecef());
    (a - b).norm()
}

/// A receiver that starts cold reports where it was last, and a reflection throws it aside. The longest run without a
/// jump is kept, and from there outwards what can be reached.
fn without_jumps(fixes: &[Fix], faults: &mut Faults) -> Vec<Fix> {
    let during_s = |a: &Fix, b: &Fix| (time_s(a) - time_s(b)).abs();
    let speeds_mps = fixes.windows(2).map(|pair| apart_m(&pair[0], &pair[1]) / during_s(&pair[0], &pair[1]));
    let usual_mps = quantile(speeds_mps, 0.7).unwrap_or(0.0);
    let fastest_mps = FASTEST_MPS.max(FASTER_THAN_USUAL * usual_mps);
    let reaches = |a: &Fix, b: &Fix| apart_m(a, b) <= SCATTER_M + fastest_mps * during_s(a, b);
    let runs: Vec<_> = fixes.chunk_by(reaches).collect();
    let Some(longest) = (0..runs.len()).max_by_key(|&run| runs[run].len()) else { return Vec::new() };
    let mut kept = std::collections::VecDeque::from([runs[longest]]);
    for &run in runs[..longest].iter().rev() {
        if reaches(&run[run.len() - 1], &kept[0][0]) {
            kept.push_front(run);
        }
    }
    for &run in &runs[longest + 1..] {
        if kept.back().and_then(|before| before.last()).is_some_and(|last| reaches(last, &run[0])) {
            kept.push_back(run);
        }
    }
    let kept: Vec<_> = kept.into_iter().flatten().copied().collect();
    faults.add("point that jumps away from the track, skipped", fixes.len() - kept.len());
    kept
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
        let times_s = believable(fixes.into(), &mut faults).iter().map(time_s).collect();
        (times_s, faults.summary().unwrap_or_default())
    }

    #[test]
    fn stale_first_points_and_a_stray_one_are_dropped_at_any_pace() {
        for speed_mps in [0.0, 11.0, 330.0] {
            let mut fixes = drive(speed_mps);
            assert_eq!(cleaned(&fixes).1, "");
            [0, 1, 2, 12].into_iter().for_each(|point| fixes[point].lon_deg += 0.1);
            let (times_s, faults) = cleaned(&fixes);
            assert!(times_s[0] == 3.0 && !times_s.contains(&12.0) && times_s.len() == 16, "{times_s:?}");
            assert_eq!(faults, "4 × point that jumps away from the track, skipped");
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
