//! A time for every frame, from a clock that has gaps.

use eigendrive_core::Faults;

/// With more of its times out of order than this share, a clock has been set back, and says nothing.
const MOST_WRONG_SHARE: f64 = 0.1;

/// Strictly rising. A frame without a time, or with one that is out of order, gets one between its neighbours', or at
/// the pace of the nearest. `None` if too few times rise.
pub(super) fn completed(times_s: &[Option<f64>], faults: &mut Faults) -> Option<Vec<f64>> {
    let given: Vec<_> =
        times_s.iter().enumerate().filter_map(|(frame, time_s)| Some((frame, (*time_s)?))).collect();
    let known = longest_rise(&given);
    let wrong = given.len() - known.len();
    if known.len() < 2 || wrong > 1 && wrong as f64 > MOST_WRONG_SHARE * given.len() as f64 {
        faults.add("frame whose time is out of order, so no times are used", wrong);
        faults.add("lone frame with a time, which is not used", usize::from(given.len() == 1));
        return None;
    }
    faults.add("frame without a time, given one from its neighbours", times_s.len() - given.len());
    faults.add("frame whose time is out of order, given one from its neighbours", wrong);
    let guess = |frame: usize| {
        let next = known.partition_point(|&(other, _)| other < frame).clamp(1, known.len() - 1);
        let [(from, from_s), (to, to_s)] = [known[next - 1], known[next]];
        if frame == to {
            return to_s;
        }
        from_s + (to_s - from_s) * (frame as f64 - from as f64) / (to - from) as f64
    };
    Some((0..times_s.len()).map(guess).collect())
}

/// The longest strictly rising subsequence, by patience sorting. Of equal times the first counts.
fn longest_rise(times: &[(usize, f64)]) -> Vec<(usize, f64)> {
    let mut tails = Vec::<usize>::new();
    let mut before = vec![None; times.len()];
    for (at, &(_, time_s)) in times.iter().enumerate() {
        let length = tails.partition_point(|&tail| times[tail].1 < time_s);
        before[at] = length.checked_sub(1).map(|shorter| tails[shorter]);
        match tails.get_mut(length) {
            Some(tail) if times[*tail].1 > time_s => *tail = at,
            Some(_) => {}
            None => tails.push(at),
        }
    }
    let mut rise: Vec<_> =
        std::iter::successors(tails.last().copied(), |&at| before[at]).map(|at| times[at]).collect();
    rise.reverse();
    rise
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gaps_are_filled_inside_and_at_both_ends_and_a_clock_that_goes_back_is_named() {
        let mut faults = Faults::default();
        let times_s = completed(&[None, Some(1.0), None, Some(2.0), Some(4.0), None], &mut faults);
        assert_eq!(times_s.unwrap(), [0.5, 1.0, 1.5, 2.0, 4.0, 6.0]);
        assert_eq!(completed(&[Some(2.0), Some(1.0)], &mut faults), None);
        let summary = faults.summary().unwrap();
        assert!(summary.starts_with("3 × frame without a time") && summary.contains("1 × frame whose time"));
    }

    #[test]
    fn one_repeated_or_wild_time_is_replaced() {
        for wrong_s in [1.0, -50.0, 99.0] {
            let times_s = completed(&[0.0, 1.0, wrong_s, 3.0, 4.0].map(Some), &mut Faults::default());
            assert_eq!(times_s.unwrap(), [0.0, 1.0, 2.0, 3.0, 4.0]);
        }
    }
}
