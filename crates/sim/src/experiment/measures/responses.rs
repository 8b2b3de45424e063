//! The response to each timed event: the state at its onset, each reaction time, and what came of it.
//!
//! The state is that of the step in which the event began. Reaction times count from when it was presented. The
//! take-over time is that of Gold et al. (2013).

use std::ops::Range;

use super::acceleration;
use super::assumptions::Assumptions;
use super::definitions::AVERAGED;
use super::following::{arrival_s, time_gap_s, ttc_s};
use super::lane_change::{Change, LaneChanges};
use super::series::{Series, Stats, Values};
use super::signal::{Approach, STOPPED_MPS};
use crate::experiment::analysis_plan::Analysis;

/// A pedal is touched above this share of its travel.
const CONTACT: f64 = 0.02;
/// The columns whose value at the onset is kept.
const STATE: [&str; 7] =
    ["station_m", "speed_mps", "lane_offset_m", "lead_gap_m", "throttle", "brake", "automation"];

/// How the driver responded to one event.
pub struct Response {
    /// The event's name.
    pub event: String,
    /// The time of the step in which it began.
    pub time_s: f64,
    /// When it was first shown or heard. Where that is not known, it is `time_s`.
    pub onset_s: f64,
    /// What came of it, in a word or a few.
    pub outcome: &'static str,
    /// The state at the onset, the reaction times and the consequences.
    pub values: Values,
    /// The row of `time_s`. It is past the log's end for an onset outside the log.
    pub(super) row: usize,
}

/// The part of a log that follows an onset.
struct Episode<'a> {
    log: &'a Series,
    analysis: &'a Analysis,
    row: usize,
    onset_s: f64,
    /// The time of the next event.
    next_s: f64,
}

impl Episode<'_> {
    /// From the presented onset on, for so long or until the next event.
    fn rows(&self, seconds: f64) -> Range<usize> {
        let first = self.log.row_at(self.onset_s);
        first..self.log.row_at(self.next_s.min(self.onset_s + seconds)).max(first) + 1
    }

    /// Until a control first passes a test, which also gets its value at the onset. NaN if it did so already.
    fn delay_s(&self, control: &str, within_s: f64, has_reacted: impl Fn(f64, f64) -> bool) -> Option<f64> {
        let values = self.log.control(control)?;
        let rows = self.rows(within_s);
        let first = rows.start;
        let mut known = rows.filter(|&row| !values[row].is_nan()).peekable();
        let at_onset = known.peek().map_or(f64::NAN, |&row| values[row]);
        let row = known.find(|&row| has_reacted(values[row], at_onset)).filter(|&row| row > first);
        Some(row.map_or(f64::NAN, |row| self.log.time_s[row] - self.onset_s))
    }

    fn steering_s(&self, within_s: f64) -> Option<f64> {
        self.delay_s("driver_wheel_deg", within_s, |angle_deg, first_deg| {
            (angle_deg - first_deg).abs() >= self.analysis.take_over_deg
        })
    }

    /// `None` if the automation was off. A log that does not say may be of any automation.
    fn take_over_s(&self) -> Option<f64> {
        let was_on = |row: usize| self.log.or("automation", row, 0.0) > 0.0;
        if self.log.get("automation").is_some() && !was_on(self.row) && !was_on(self.row.saturating_sub(1)) {
            return None;
        }
        let within_s = self.analysis.response_s;
        let braking_s =
            self.delay_s("driver_brake", within_s, |brake, _| brake >= self.analysis.take_over_brake);
        braking_s.into_iter().chain(self.steering_s(within_s)).reduce(f64::min)
    }

    fn state(&self) -> Vec<(&'static str, f64)> {
        let Self { log, row, .. } = *self;
        let logged = STATE.into_iter().filter_map(|column| Some((column, log.get(column)?[row])));
        let derived = [
            ("time_gap_s", time_gap_s(log, row)),
            ("ttc_s", ttc_s(log, row)),
            ("arrival_s", arrival_s(log, row)),
        ];
        logged.chain(derived).collect()
    }

    fn reactions(&self) -> Vec<(&'static str, f64)> {
        let within_s = self.analysis.longest_reaction_s;
        let release_s = self.delay_s("driver_throttle", within_s, |throttle, _| throttle <= CONTACT);
        let braking_s = self.delay_s("driver_brake", within_s, |brake, _| brake > CONTACT);
        let pedals = [("throttle_release_s", release_s), ("brake_reaction_s", braking_s)];
        let others =
            [("steering_reaction_s", self.steering_s(within_s)), ("take_over_s", self.take_over_s())];
        let pedals = pedals.map(|(key, delay_s)| (key, delay_s.unwrap_or(f64::NAN)));
        pedals
            .into_iter()
            .chain(others.into_iter().filter_map(|(key, delay_s)| Some((key, delay_s?))))
            .collect()
    }

    fn consequences(&self) -> Vec<(&'static str, f64)> {
        let log = self.log;
        let rows = self.row..self.rows(self.analysis.response_s).end.max(self.row + 1);
        let over_rows = |value: &dyn Fn(usize) -> f64| Stats::of(rows.clone().map(value));
        let slowest_mps = over_rows(&|row| log.or("speed_mps", row, f64::NAN).abs()).least;
        let mut values = vec![
            ("min_ttc_s", over_rows(&|row| ttc_s(log, row)).least),
            ("min_gap_m", over_rows(&|row| log.or("lead_gap_m", row, f64::NAN)).least),
            ("min_speed_mps", slowest_mps),
        ];
        values.extend(acceleration::peaks(log, rows.clone()));
        if let Some(flags) = log.get("collision") {
            values.push(("collided", f64::from(flags[rows.clone()].iter().any(|&flag| flag > 0.0))));
            values.push(("impact_speed_mps", log.impact_speed_mps(rows.clone())));
        }
        values
    }

    /// Whether the driver had not done what the event calls for by the time that was allowed.
    fn missed(&self, values: &Values, approach: Option<Approach>, change: Option<&Change>) -> f64 {
        let is_known = |key| !values.get(key).is_nan();
        let was_braking =
            self.log.control("driver_brake").is_some_and(|brake| brake[self.rows(0.0).start] > CONTACT);
        let has_pedals =
            ["driver_throttle", "driver_brake"].iter().any(|name| self.log.control(name).is_some());
        let left_s = self.log.time_s[0] + self.log.seconds() - self.onset_s;
        let is_cut_short = left_s < self.analysis.longest_reaction_s && values.get("collided") != 1.0;
        let has_reacted = match (change, approach) {
            (Some(change), _) => return change.missed,
            (_, Some(Approach::Stopped(_) | Approach::Crossed)) => true,
            _ if values.has("take_over_s") && values.has("automation") => is_known("take_over_s"),
            _ if !has_pedals => return f64::NAN,
            _ => {
                was_braking
                    || ["throttle_release_s", "brake_reaction_s", "take_over_s"].into_iter().any(is_known)
            }
        };
        if !has_reacted && is_cut_short { f64::NAN } else { f64::from(!has_reacted) }
    }

    fn score(&self, lane_changes: Option<&LaneChanges>) -> (Values, &'static str) {
        let mut values = Values([self.state(), self.reactions(), self.consequences()].concat());
        let approach = Approach::from(self.log, self.row);
        let slowest_mps = values.get("min_speed_mps");
        match approach {
            Some(approach) => values.extend(approach.measures()),
            None if slowest_mps.is_nan() => {}
            None => values.extend([("stopped", f64::from(slowest_mps < STOPPED_MPS))]),
        }
        let mut changes = lane_changes.into_iter().flat_map(|all| &all.changes);
        let change = changes.find(|change| change.rows.start.abs_diff(self.row) <= 1);
        if let (Some(change), Some(all)) = (change, lane_changes) {
            values.extend([
                ("lane_change_s", change.entered_s - self.onset_s),
                ("mean_deviation_m", all.mean_deviation_m(change.rows.clone())),
            ]);
        }
        let missed = self.missed(&values, approach, change);
        values.extend([("missed", missed)]);
        let outcome = match approach {
            _ if values.get("collided") == 1.0 => "collision",
            Some(Approach::Stopped(_)) => "stopped",
            Some(Approach::Crossed) => "crossed",
            Some(Approach::CrossedOnRed) => "crossed on red",
            Some(Approach::Unfinished) => "unknown",
            None if missed.is_nan() => "unknown",
            None if missed == 1.0 => "missed",
            None if change.is_some() => "changed lane",
            None if values.has("take_over_s") && values.has("automation") => "took over",
            None if values.get("stopped") == 1.0 => "stopped",
            None => "responded",
        };
        (values, outcome)
    }
}

pub fn of(log: &Series, assumed: &Assumptions, lane_changes: Option<&LaneChanges>) -> Vec<Response> {
    let given = assumed.events_s.iter().map(|&time_s| (time_s, "--event".to_owned()));
    let mut onsets: Vec<_> =
        log.onsets.iter().map(|(row, name)| (log.time_s[*row], name.clone())).chain(given).collect();
    onsets.sort_by(|a, b| a.0.total_cmp(&b.0));
    let response = |(at, (time_s, event)): (usize, &(f64, String))| {
        let is_within = log.spans(*time_s);
        let episode = Episode {
            log,
            analysis: &assumed.plan.analysis,
            row: if is_within { log.row_at(*time_s) } else { usize::MAX },
            onset_s: log.presented_s(*time_s, |one| one.name == *event),
            next_s: onsets.get(at + 1).map_or(f64::MAX, |next| next.0),
        };
        let undefined = ["throttle_release_s", "brake_reaction_s", "time_gap_s"].map(|key| (key, f64::NAN));
        let (values, outcome) =
            if is_within { episode.score(lane_changes) } else { (Values(undefined.to_vec()), "unknown") };
        Response {
            event: event.clone(),
            time_s: *time_s,
            onset_s: episode.onset_s,
            outcome,
            values,
            row: episode.row,
        }
    };
    onsets.iter().enumerate().map(response).collect()
}

/// The measures of a drive that come from its responses.
pub fn means(log: &Series, responses: &[&Response]) -> Vec<(&'static str, f64)> {
    let has_signal = responses.iter().any(|one| one.values.has("crossed_on_red"));
    let stats = |key: &str| {
        // Where there are lights, a stop for anything else must not pass for a stop at one.
        let meant =
            responses.iter().filter(|one| key != "stopped" || one.values.has("crossed_on_red") == has_signal);
        Stats::of(meant.map(|one| one.values.get(key)))
    };
    let is_taken = |key: &&str| match *key {
        "throttle_release_s" => log.control("driver_throttle").is_some(),
        "brake_reaction_s" => log.control("driver_brake").is_some(),
        key => responses.iter().any(|one| one.values.has(key)),
    };
    let mut values: Vec<_> =
        AVERAGED.into_iter().filter(is_taken).map(|key| (key, stats(key).mean)).collect();
    if log.get("lead_gap_m").and(log.get("speed_mps")).is_some() {
        values.push(("onset_time_gap_s", stats("time_gap_s").mean));
    }
    if stats("missed").count > 0 {
        let missed = responses.iter().filter(|one| one.values.get("missed") == 1.0);
        values.push(("missed_responses", missed.count() as f64));
    }
    values
}
