//! The lane change test, after ISO 26022: how far the driven path lies from a reference path.
//!
//! The reference keeps to the middle of the commanded lane. A set distance after each new command, it moves over in a
//! straight line.

use std::ops::Range;

use super::assumptions::{Assumptions, LANE_WIDTH_M};
use super::series::Series;

/// A smaller step of `target_offset_m` is the lane's own shape, and no command.
const LEAST_CHANGE_M: f64 = 1.0;
/// A change is not counted as missed if the log ends within this distance of its command.
const LEAST_JUDGED_M: f64 = 60.0;
/// Lane keeping resumes this long after the car's middle has entered the commanded lane.
const SETTLING_S: f64 = 2.0;

/// One commanded change.
pub struct Change {
    /// From its command to the next.
    pub rows: Range<usize>,
    /// When the car's middle first was in the commanded lane.
    pub entered_s: f64,
    /// 1 if the car is in another lane at the end, and 0 if it is in that one.
    pub missed: f64,
}

pub struct LaneChanges {
    pub changes: Vec<Change>,
    /// For each row, from the reference path.
    deviations_m: Vec<f64>,
    stations_m: Vec<f64>,
}

/// The rows at which another lane is commanded.
pub fn commands(targets_m: &[f64]) -> impl Iterator<Item = usize> {
    (1..targets_m.len()).filter(|&row| (targets_m[row] - targets_m[row - 1]).abs() > LEAST_CHANGE_M)
}

impl LaneChanges {
    /// `None` if the log has neither commands nor a reference path of its own.
    pub fn of(log: &Series, assumed: &Assumptions) -> Option<Self> {
        let filled = |name| log.get(name).filter(|values| values.iter().any(|value| !value.is_nan()));
        let given_m = filled("reference_offset_m");
        let targets_m = filled("target_offset_m");
        let mut reference_m = given_m.or(targets_m)?.to_vec();
        let targets_m = targets_m.unwrap_or_default();
        let offsets_m = log.get("lane_offset_m")?;
        let stations_m = log.stations_m()?;
        let analysis = &assumed.plan.analysis;
        let starts: Vec<_> = commands(targets_m).collect();
        let mut changes = Vec::new();
        for (at, &start) in starts.iter().enumerate() {
            let next = starts.get(at + 1).copied().unwrap_or(targets_m.len());
            let end = (start..next).find(|&row| targets_m[row].is_nan()).unwrap_or(next);
            for row in (start..end).filter(|_| given_m.is_none()) {
                let past_m = stations_m[row] - stations_m[start] - analysis.lane_change_delay_m;
                let left = 1.0 - (past_m / analysis.lane_change_length_m).clamp(0.0, 1.0);
                reference_m[row] += left * (targets_m[start - 1] - targets_m[start]);
            }
            let is_in_lane = |row: usize| {
                let width_m = log.or("lane_width_m", row, assumed.lane_width_m.unwrap_or(LANE_WIDTH_M));
                (offsets_m[row] - targets_m[row]).abs() < width_m / 2.0
            };
            let is_cut_short =
                end == targets_m.len() && stations_m[end - 1] - stations_m[start] < LEAST_JUDGED_M;
            let is_missed = !is_in_lane(end - 1);
            changes.push(Change {
                rows: start..end,
                entered_s: (start..end).find(|&row| is_in_lane(row)).map_or(f64::NAN, |row| log.time_s[row]),
                missed: if is_missed && is_cut_short { f64::NAN } else { f64::from(is_missed) },
            });
        }
        let deviations_m = offsets_m.iter().zip(reference_m).map(|(offset_m, at_m)| (offset_m - at_m).abs());
        Some(Self { changes, deviations_m: deviations_m.collect(), stations_m })
    }

    /// The offsets from the commanded lane's middle, undefined during each change. `None` if no change was commanded.
    pub fn keeping_offsets_m(&self, log: &Series) -> Option<Vec<f64>> {
        self.changes.first()?;
        let offsets_m = log.get("lane_offset_m")?;
        let mut kept_m: Vec<_> =
            log.rows().map(|row| offsets_m[row] - log.or("target_offset_m", row, 0.0)).collect();
        for change in &self.changes {
            let is_changing =
                |row: &usize| change.entered_s.is_nan() || log.time_s[*row] < change.entered_s + SETTLING_S;
            change.rows.clone().take_while(is_changing).for_each(|row| kept_m[row] = f64::NAN);
        }
        Some(kept_m)
    }

    /// The area between the two paths, over the distance driven.
    pub fn mean_deviation_m(&self, rows: Range<usize>) -> f64 {
        let mut area_m2 = 0.0;
        let mut length_m = 0.0;
        for row in rows.skip(1) {
            let step_m = (self.stations_m[row] - self.stations_m[row - 1]).abs();
            let strip_m2 = step_m * self.deviations_m[row].midpoint(self.deviations_m[row - 1]);
            if !strip_m2.is_nan() {
                area_m2 += strip_m2;
                length_m += step_m;
            }
        }
        area_m2 / length_m
    }

    pub fn measures(&self, rows: Range<usize>) -> Vec<(&'static str, f64)> {
        let judged = self.changes.iter().filter(|one| rows.contains(&one.rows.start) && !one.missed.is_nan());
        let mut values = vec![("mean_deviation_m", self.mean_deviation_m(rows.clone()))];
        if !self.changes.is_empty() {
            values.push(("lane_changes", judged.clone().count() as f64));
            values.push(("missed_changes", judged.map(|change| change.missed).sum()));
        }
        values
    }
}
