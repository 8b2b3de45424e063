//! The measures of driving, after SAE J2944 and the papers that each file names. `definitions` states each in a line.
//!
//! Events and stimuli are scored once, over the whole log. A window then takes those whose onset lies in it, so that it
//! cuts no response short.

mod acceleration;
mod assumptions;
mod coherence;
pub(super) mod definitions;
mod filter;
mod following;
mod lane;
mod lane_change;
mod reading;
mod remarks;
mod responses;
mod series;
mod signal;
mod steering;
mod stimuli;
#[cfg(test)]
mod study_tests;
#[cfg(test)]
mod tests;
mod trial_files;
mod windows;

use std::ops::Range;

use self::lane_change::LaneChanges;
use self::series::rises;
use self::stimuli::Stimuli;

pub(super) use self::series::Stats;
pub(super) use self::stimuli::Stimulus;

pub use self::assumptions::Assumptions;
pub use self::responses::Response;
pub use self::series::{Series, Values};

/// The measures of one log, as far as its columns allow.
#[derive(Default)]
pub struct Measures {
    /// Those of the whole log.
    pub values: Values,
    /// The driver's response to each timed event.
    pub responses: Vec<Response>,
    /// Those of each window, in the order of the plan.
    pub windows: Vec<WindowMeasures>,
    pub(super) stimuli: Vec<Stimulus>,
}

/// The measures of one window of a log.
pub struct WindowMeasures {
    /// The window's name.
    pub name: String,
    /// The times of its first and last row. `None` if the drive did not pass through it.
    pub times_s: Option<[f64; 2]>,
    /// Empty if it has no times.
    pub values: Values,
}

/// A log with what is scored over the whole of it.
struct Scored<'a> {
    log: &'a Series,
    assumed: &'a Assumptions,
    responses: Vec<Response>,
    stimuli: Stimuli,

    lane_changes: Option<LaneChanges>,
    /// In a lane change test, these stand in for the offsets from the first lane.
    keeping_offsets_m: Option<Vec<f64>>,
}

impl Measures {
    /// Computes every measure that the log has the columns for.
    pub fn of(log: &Series, assumed: &Assumptions) -> Self {
        let lane_changes = LaneChanges::of(log, assumed);
        let responses = responses::of(log, assumed, lane_changes.as_ref());
        let keeping_offsets_m = lane_changes.as_ref().and_then(|changes| changes.keeping_offsets_m(log));
        let scored =
            Scored { log, assumed, responses, stimuli: Stimuli::of(log), lane_changes, keeping_offsets_m };
        let windows = assumed.plan.windows.iter().map(|window| {
            let rows = windows::rows(log, window);
            WindowMeasures {
                name: window.name.clone(),
                times_s: rows.as_ref().map(|rows| [log.time_s[rows.start], log.time_s[rows.end - 1]]),
                values: rows.map(|rows| scored.over(&log.slice(rows.clone()), rows)).unwrap_or_default(),
            }
        });
        Self {
            windows: windows.collect(),
            values: scored.over(log, log.rows()),
            responses: scored.responses,
            stimuli: scored.stimuli.all,
        }
    }

    /// A measure of the whole log by its key. It is NaN if it is undefined or was not taken.
    pub fn get(&self, key: &str) -> f64 {
        self.values.get(key)
    }

    /// Whether the button was pressed so often that the detection task's hits may be by chance.
    pub(crate) fn is_flagged(&self) -> bool {
        self.get("drt_flagged") > 0.0
    }
}

impl Scored<'_> {
    /// `part` holds these rows of the log.
    fn over(&self, part: &Series, rows: Range<usize>) -> Values {
        let mut values = Values(vec![("duration_s", part.seconds())]);
        let speeds_mps = part.get("speed_mps");
        if let Some(speeds_mps) = speeds_mps {
            values.extend(travel(part, speeds_mps));
        }
        let kept_m = self.keeping_offsets_m.as_ref().map(|offsets_m| &offsets_m[rows.clone()]);
        if let Some(offsets_m) = kept_m.or(part.get("lane_offset_m")) {
            values.extend(lane::keeping(part, offsets_m, self.assumed));
        }
        if let Some(angles_deg) = part.get("steering_wheel_deg") {
            let per_min = steering::reversals_per_min(part, angles_deg);
            values.extend([("reversals_per_min", per_min.unwrap_or(f64::NAN))]);
        }
        if let (Some(gaps_m), Some(speeds_mps)) = (part.get("lead_gap_m"), speeds_mps) {
            values.extend(following::margins(part, gaps_m, speeds_mps, self.assumed));
        }
        if let (Some(speeds_mps), Some(leads_mps)) = (speeds_mps, part.get("lead_speed_mps"))
            && !self.log.has_steady_leader
        {
            values.extend(coherence::transfer(part, speeds_mps, leads_mps).into_iter().flatten());
        }
        values.extend(acceleration::peaks(self.log, rows.clone()));
        // An onset at a window's very end belongs to what follows.
        let onsets = rows.start..rows.end - usize::from(rows.end < self.log.time_s.len());
        let responses: Vec<_> = self.responses.iter().filter(|one| onsets.contains(&one.row)).collect();
        values.extend(responses::means(part, &responses));
        values.extend(self.stimuli.measures(&onsets));
        if let Some(lane_changes) = &self.lane_changes {
            values.extend(lane_changes.measures(onsets));
        }
        if let Some(flags) = part.get("collision") {
            values.extend([("collisions", rises(flags).count() as f64)]);
            values.extend(speeds_mps.map(|_| ("impact_speed_mps", self.log.impact_speed_mps(rows))));
        }
        values
    }
}

fn travel(log: &Series, speeds_mps: &[f64]) -> [(&'static str, f64); 3] {
    let steps_m = log.rows().map(|row| speeds_mps[row].abs() * log.span_s(row));
    let distance_m: f64 = steps_m.filter(|step_m| !step_m.is_nan()).sum();
    let known_s: f64 = log.rows().filter(|&row| !speeds_mps[row].is_nan()).map(|row| log.span_s(row)).sum();
    [
        (
            "distance_m",
            if speeds_mps.iter().all(|speed_mps| speed_mps.is_nan()) { f64::NAN } else { distance_m },
        ),
        ("mean_speed_mps", distance_m / known_s),
        ("speed_sd_mps", Stats::of(speeds_mps.to_vec()).deviation),
    ]
}
