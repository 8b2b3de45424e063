//! The steering reversal rate, by G. Markkula and J. Engström's count, which SAE J2944 takes up: upward swings,
//! and then downward ones.

use super::filter;
use super::series::Series;

const REVERSAL_HZ: f64 = 0.6;
const REVERSAL_DEG: f64 = 3.0;

pub fn reversals_per_min(log: &Series, angles_deg: &[f64]) -> Option<f64> {
    let (even, rate_hz) = log.evenly(angles_deg)?;
    let smooth = filter::low_pass(&even, REVERSAL_HZ, rate_hz)?;
    let turning = smooth
        .array_windows()
        .filter(|[before, here, after]| (here - before) * (after - here) <= 0.0)
        .map(|[_, here, _]| *here);
    let stationary: Vec<_> = [smooth[0]].into_iter().chain(turning).collect();
    let swings = |sign: f64| {
        let count = |(count, from): (u32, f64), to: f64| {
            if to - from > REVERSAL_DEG { (count + 1, to) } else { (count, from.min(to)) }
        };
        stationary.iter().map(|angle_deg| sign * angle_deg).fold((0, f64::MAX), count).0
    };
    Some(f64::from(swings(1.0) + swings(-1.0)) * 60.0 * rate_hz / (even.len() - 1) as f64)
}
