//! A time for every frame, from a clock that has gaps.

use crate::base::Faults;

/// Strictly rising. A frame without a time gets one between its neighbours', or at the pace of the nearest. `None` if
/// fewer than two have one, or if they do not rise.
pub(super) fn completed(times_s: &[Option<f64>], faults: &mut Faults) -> Option<Vec<f64>> {
    let known: Vec<_> =
        times_s.iter().enumerate().filter_map(|(frame, time_s)| Some((frame, (*time_s)?))).collect();
    let backwards = known.windows(2).filter(|pair| pair[1].1 <= pair[0].1).count();
    faults.add("frame whose time is no later than the one before, so no times are used", backwards);
    faults.add("lone frame with a time, which is not used", usize::from(known.len() == 1));
    if backwards > 0 || known.len() < 2 {
        return None;
    }
    faults.add("frame without a time, given one from its neighbours", times_s.len() - known.len());
    let guess = |frame: usize| {
        let next = known.partition_point(|&(other, _)| other < frame).clamp(1, known.len() - 1);
        let [(from, from_s), (to, to_s)] = [known[next - 1], known[next]];
        from_s + (to_s - from_s) * (frame as f64 - from as f64) / (to - from) as f64
    };
    Some(times_s.iter().enumerate().map(|(frame, time_s)| time_s.unwrap_or_else(|| guess(frame))).collect())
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
}
