//! The greatest accelerations, along the car and across it.

use std::ops::Range;

use super::series::{Series, Stats};

/// Without a column for it, the acceleration is the change of speed over this time each way.
const SLOPE_S: f64 = 0.1;

fn along_mps2(log: &Series, row: usize) -> Option<f64> {
    log.get("acceleration_mps2").map(|values| values[row]).or_else(|| {
        let speeds_mps = log.get("speed_mps")?;
        let before = log.row_at(log.time_s[row] - SLOPE_S);
        let after = log.row_at(log.time_s[row] + SLOPE_S).max(row + 1).min(speeds_mps.len() - 1);
        Some((speeds_mps[after] - speeds_mps[before]) / (log.time_s[after] - log.time_s[before]))
    })
}

fn across_mps2(log: &Series, row: usize) -> Option<f64> {
    let logged = log.get("lateral_acceleration_mps2").map(|values| values[row]);
    logged.or_else(|| Some(log.get("speed_mps")?[row] * log.get("yaw_rate_deg_per_s")?[row].to_radians()))
}

/// Those that the log has the columns for. None is below zero.
pub fn peaks(log: &Series, rows: Range<usize>) -> Vec<(&'static str, f64)> {
    let along: Vec<_> = rows.clone().map_while(|row| along_mps2(log, row)).collect();
    let across: Vec<_> = rows.map_while(|row| across_mps2(log, row)).collect();
    let sizes: [(_, Vec<_>); 4] = [
        ("max_acceleration_mps2", along.clone()),
        ("max_deceleration_mps2", along.iter().map(|value| -value).collect()),
        ("max_lateral_acceleration_mps2", across.iter().map(|value| value.abs()).collect()),
        ("max_total_acceleration_mps2", along.iter().zip(&across).map(|(a, b)| a.hypot(*b)).collect()),
    ];
    let known = sizes.into_iter().filter(|(_, sizes)| !sizes.is_empty());
    known.map(|(key, sizes)| (key, Stats::of(sizes).greatest.clamp(0.0, f64::MAX))).collect()
}
