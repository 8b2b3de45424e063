//! Following a leader: time headway, time gap, and the time to collision (TTC).

use super::assumptions::{Assumptions, LEAD_LENGTH_M};
use super::series::{Series, Stats};

const CRITICAL_TTC_S: f64 = 3.0;
/// Headways are left out below this speed, where they grow without bound.
const MOVING_MPS: f64 = 1.0;
/// Two cars at one speed close on each other only by rounding, which gives a TTC of hours.
const LONGEST_TTC_S: f64 = 100.0;

/// From the driver's front to the leader's rear, over the driver's speed.
pub fn time_gap_s(log: &Series, row: usize) -> f64 {
    let speed_mps = log.or("speed_mps", row, 0.0);
    if speed_mps > MOVING_MPS { log.or("lead_gap_m", row, f64::NAN) / speed_mps } else { f64::NAN }
}

pub fn margins(
    log: &Series,
    gaps_m: &[f64],
    speeds_mps: &[f64],
    assumed: &Assumptions,
) -> Vec<(&'static str, f64)> {
    let moving = || log.rows().filter(|&row| speeds_mps[row] > MOVING_MPS);
    let headway = Stats::of(moving().map(|row| {
        (gaps_m[row] + log.or("lead_length_m", row, assumed.lead_length_m.unwrap_or(LEAD_LENGTH_M)))
            / speeds_mps[row]
    }));
    let gap = Stats::of(moving().map(|row| gaps_m[row] / speeds_mps[row]));
    let mut values = vec![
        ("mean_headway_s", headway.mean),
        ("min_headway_s", headway.least),
        ("mean_time_gap_s", gap.mean),
        ("min_time_gap_s", gap.least),
    ];
    if let Some(leads_mps) = log.get("lead_speed_mps") {
        let closing = log.rows().filter(|&row| speeds_mps[row] > leads_mps[row] && !gaps_m[row].is_nan());
        let ttcs_s: Vec<_> =
            closing.map(|row| (row, gaps_m[row].max(0.0) / (speeds_mps[row] - leads_mps[row]))).collect();
        let critical_s =
            ttcs_s.iter().filter(|(_, ttc_s)| *ttc_s < CRITICAL_TTC_S).map(|&(row, _)| log.span_s(row)).sum();
        values.extend([
            (
                "min_ttc_s",
                Stats::of(ttcs_s.iter().map(|pair| pair.1).filter(|&ttc_s| ttc_s <= LONGEST_TTC_S)).least,
            ),
            ("ttc_below_3s_s", critical_s),
        ]);
    }
    values
}
