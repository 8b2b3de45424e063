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

/// The gap over the closing speed.
pub fn ttc_s(log: &Series, row: usize) -> f64 {
    let gap_m = log.or("lead_gap_m", row, f64::NAN);
    let closing_mps = log.or("speed_mps", row, f64::NAN) - log.or("lead_speed_mps", row, f64::NAN);
    let is_closing = closing_mps > 0.0 && gap_m <= LONGEST_TTC_S * closing_mps;
    if is_closing { gap_m.max(0.0) / closing_mps } else { f64::NAN }
}

/// Until the car's front reaches the stop line or the hazard, at its present speed.
pub fn arrival_s(log: &Series, row: usize) -> f64 {
    let speed_mps = log.or("speed_mps", row, 0.0);
    let gaps_m = ["hazard_gap_m", "stop_line_m"].map(|column| log.or(column, row, f64::NAN));
    let gap_m = gaps_m.into_iter().find(|&gap_m| gap_m >= 0.0 && speed_mps > MOVING_MPS);
    gap_m.map_or(f64::NAN, |gap_m| gap_m / speed_mps)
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
    if log.get("lead_speed_mps").is_some() {
        let ttcs_s: Vec<_> = log.rows().map(|row| ttc_s(log, row)).collect();
        let critical_s =
            log.rows().filter(|&row| ttcs_s[row] < CRITICAL_TTC_S).map(|row| log.span_s(row)).sum();
        values.extend([("min_ttc_s", Stats::of(ttcs_s).least), ("ttc_below_3s_s", critical_s)]);
    }
    let gap_m = Stats::of(gaps_m.iter().copied());
    values.extend([("mean_gap_m", gap_m.mean), ("min_gap_m", gap_m.least)]);
    values
}
