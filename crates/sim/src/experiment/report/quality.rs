//! How well a trial went as planned: its frames, its pauses, and how far the set gaps and speeds were missed.

use std::path::Path;

use eigendrive_core::table::{Table, number};

use crate::experiment::action::Action;
use crate::experiment::actor::SpeedProfile;
use crate::experiment::design::Condition;
use crate::experiment::event_log::{EVENTS, normalized};
use crate::experiment::measures::definitions::{Definition, define};
use crate::experiment::measures::{Measures, Series, Stats, Values};

#[rustfmt::skip]
pub const COLUMNS: [Definition; 12] = [
    define("frames", "Frames", "", "The frames that were shown during the drive. It is 0 without a window."),
    define("frame_rate_hz", "Frame rate", "Hz", "From the median time between frames."),
    define("dropped_frames", "Dropped frames", "", "The refreshes that passed with no new frame. For a trial that did not record them, they are counted from the median time between frames."),
    define("longest_frame_ms", "Longest frame", "ms", "The longest time between two frames."),
    define("longest_lag_ms", "Longest onset lag", "ms", "The longest time from the step of an event or a stimulus until it was shown or heard."),
    define("events_missed", "Unfired events", "", "The events that never fired, or had no car to brake or cut in."),
    define("pauses", "Pauses", "", "How often the drive was paused."),
    define("paused_s", "Paused", "s", "For how long, by the wall clock."),
    define("time_gap_error_percent", "Time gap error", "%", "The time gap less the set one, as a share of that: the worst at the onsets where the lead car brakes, or without any, of the drive's median."),
    define("lead_speed_error_percent", "Lead speed error", "%", "The lead car's speed less the set one, taken in the same way."),
    define("speed_error_percent", "Speed error", "%", "The driver's speed less the one asked for: the worst at the onsets, or without any, of the drive's median."),
    define("arrival_error_percent", "Arrival error", "%", "The time to arrival less the set one: the worst at the onsets."),
];

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.filter(|value| value.is_finite()).collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(f64::NAN)
}

/// The one that is furthest from zero.
fn worst(errors: impl Iterator<Item = f64>) -> f64 {
    errors.filter(|error| error.is_finite()).max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(f64::NAN)
}

fn error_percent(value: f64, set: Option<f64>) -> f64 {
    set.map_or(f64::NAN, |set| 100.0 * (value / set - 1.0))
}

fn frames(trial: &Path) -> Vec<(&'static str, f64)> {
    // A table with no rows is an error to its reader, and is what a drive with no window leaves.
    let Ok(table) = Table::read_log(&trial.join("frames.csv"), &["frame_ms"]) else {
        return vec![("frames", 0.0)];
    };
    let column = |name| table.rows().filter_map(move |row| number(row.text(name)));
    let usual_ms = median(column("frame_ms"));
    let dropped = if table.has("dropped") {
        column("dropped").sum()
    } else {
        column("frame_ms").map(|frame_ms| (frame_ms / usual_ms - 1.0).round().max(0.0)).sum()
    };
    vec![
        ("frames", table.rows().len() as f64),
        ("frame_rate_hz", 1e3 / usual_ms),
        ("dropped_frames", dropped),
        ("longest_frame_ms", Stats::of(column("frame_ms")).greatest),
    ]
}

fn pauses(events: &Table) -> [(&'static str, f64); 2] {
    let mut count = 0.0;
    let mut paused_s = 0.0;
    let mut since_unix_s = None;
    for row in events.rows() {
        let unix_s = number(row.text("unix_s"));
        match row.text("kind") {
            "pause" => {
                count += 1.0;
                since_unix_s = unix_s;
            }
            "resume" | "end" => {
                paused_s += unix_s.zip(since_unix_s.take()).map_or(0.0, |(to_s, from_s)| to_s - from_s)
            }
            _ => {}
        }
    }
    [("pauses", count), ("paused_s", paused_s)]
}

fn arrival_error_percent(events: &Table, condition: &Condition) -> f64 {
    worst(events.rows().filter(|row| row.text("kind") == "arrival").filter_map(|row| {
        let event =
            condition.event.iter().find(|event| normalized(&event.name) == normalized(row.text("name")))?;
        Some(error_percent(number(row.text("value"))?, event.when.arrival_s))
    }))
}

fn setting_errors(condition: &Condition, log: &Series, measures: &Measures) -> [(&'static str, f64); 3] {
    let brakes_lead = |name: &str| {
        let mut events = condition.event.iter().filter(|event| normalized(&event.name) == name);
        events.any(|event| event.has(|action| matches!(action, Action::LeadBrakes(_))))
    };
    let error = |is_meant: &dyn Fn(&str) -> bool, value: &dyn Fn(usize) -> f64, set: Option<f64>| {
        let meant = measures.responses.iter().filter(|response| is_meant(&response.event));
        let mut values: Vec<_> = meant.map(|response| value(log.row_at(response.time_s))).collect();
        if values.is_empty() {
            values.push(median(log.rows().map(value)));
        }
        worst(values.into_iter().map(|value| error_percent(value, set)))
    };
    let logged = |name, row| log.or(name, row, f64::NAN);
    let time_gap_s = |row| logged("lead_gap_m", row) / logged("speed_mps", row);
    let lead = condition.lead.as_ref();
    let profile = lead.and_then(|lead| SpeedProfile::new(lead.speed_kmh, &lead.profile, &lead.waves));
    let lead_share = |row: usize| {
        let set_mps = profile.as_ref().map(|profile| profile.speed_mps(log.time_s[row]));
        logged("lead_speed_mps", row) / set_mps.or(lead.map(|lead| lead.speed_kmh / 3.6)).unwrap_or(f64::NAN)
    };
    [
        ("time_gap_error_percent", error(&brakes_lead, &time_gap_s, lead.and_then(|lead| lead.time_gap_s))),
        ("lead_speed_error_percent", error(&brakes_lead, &lead_share, Some(1.0))),
        ("speed_error_percent", error(&|_| true, &|row| 3.6 * logged("speed_mps", row), condition.speed_kmh)),
    ]
}

/// The values of [`COLUMNS`] that a trial's files give.
pub fn of(
    trial: &Path,
    condition: &Condition,
    log: &Series,
    measures: &Measures,
    events_missed: usize,
) -> Values {
    let mut values = Values(frames(trial));
    let lags_ms = log.presented.iter().map(|one| 1e3 * (one.onset_s - one.time_s));
    values.extend([("longest_lag_ms", Stats::of(lags_ms).greatest), ("events_missed", events_missed as f64)]);
    if let Ok(events) = Table::read_log(&trial.join(EVENTS), &["kind"]) {
        values.extend(pauses(&events));
        values.extend([("arrival_error_percent", arrival_error_percent(&events, condition))]);
    }
    values.extend(setting_errors(condition, log, measures));
    values
}

#[cfg(test)]
mod tests {
    use serde::Deserialize;
    use serde_json::json;

    use super::*;
    use crate::experiment::measures::Assumptions;

    #[test]
    fn a_trial_gives_its_dropped_frames_its_pauses_and_its_worst_misses() {
        let folder = tempfile::tempdir().unwrap();
        let save = |name, text| std::fs::write(folder.path().join(name), text).unwrap();
        save(
            "a.csv",
            "time_s,speed_mps,lead_gap_m,lead_speed_mps,event\n0,1,1,1,\n1,10,22,9,a\n2,10,16,10.5,b\n",
        );
        save(
            EVENTS,
            "kind,name,value,unix_s\npause,,,10\nresume,,,14\narrival,c,2.94,15\npause,,,20\nend,,,21\n",
        );
        let condition = json!({
            "speed_kmh": 40,
            "lead": { "speed_kmh": 36, "time_gap_s": 2 },
            "event": [
                { "name": "a", "lead_brakes": {} },
                { "name": "b", "lead_brakes": {} },
                { "name": "c", "when": { "arrival_s": 3 } },
            ],
        });
        let condition = Condition::deserialize(condition).unwrap();
        let log = Series::read(&folder.path().join("a.csv")).unwrap();
        let measures = Measures::of(&log, &Assumptions::default());
        for (frames, dropped) in
            [("frame_ms\n20\n21\n61\n19\n20\n", 2.0), ("frame_ms,dropped\n20,1\n20,3\n", 4.0)]
        {
            save("frames.csv", frames);
            let quality = of(folder.path(), &condition, &log, &measures, 0);
            for (key, value) in [
                ("dropped_frames", dropped),
                ("frame_rate_hz", 50.0),
                ("pauses", 2.0),
                ("paused_s", 5.0),
                ("time_gap_error_percent", -20.0),
                ("lead_speed_error_percent", -10.0),
                ("speed_error_percent", -10.0),
                ("arrival_error_percent", -2.0),
            ] {
                assert!((quality.get(key) - value).abs() < 1e-9, "{key} is {}", quality.get(key));
            }
        }
    }
}
