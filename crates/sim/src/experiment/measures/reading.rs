//! Reads a log of this program or of another, and notes whatever it assumes or leaves out.

use std::path::Path;

use eigendrive_core::Result;
use eigendrive_core::table::{Row, Table, number};

use super::lane_change::commands;
use super::series::{Series, rises};
use super::trial_files;
use crate::experiment::wording::{counted, listed};
use crate::log::{CHANNELS, VERSION};

/// The columns that are read as numbers. A cell of one that is no number is an error.
const STRICT: [&str; 17] = [
    "lat",
    "lon",
    "speed_mps",
    "steering_wheel_deg",
    "throttle",
    "brake",
    "lane_offset_m",
    "lead_gap_m",
    "lead_speed_mps",
    "station_m",
    "lane_width_m",
    "car_width_m",
    "lead_length_m",
    "collision",
    "drt_stimulus",
    "drt_response",
    "reference_offset_m",
];
/// These are read as numbers too. Other tools use their names for text, so such a column is only left out.
const LENIENT: [&str; 14] = [
    "acceleration_mps2",
    "yaw_rate_deg_per_s",
    "lateral_acceleration_mps2",
    "automation",
    "driver_wheel_deg",
    "driver_throttle",
    "driver_brake",
    "hazard_gap_m",
    "signal",
    "stop_line_m",
    "nback_stimulus",
    "nback_target",
    "nback_response",
    "target_offset_m",
];
/// Words that stand for a number.
const WORDS: [(&str, f64); 6] =
    [("false", 0.0), ("true", 1.0), ("green", 0.0), ("amber", 1.0), ("yellow", 1.0), ("red", 2.0)];
/// A car always has these, so an undefined cell is a loss.
const CONTINUOUS: [&str; 4] = ["speed_mps", "steering_wheel_deg", "throttle", "brake"];
/// What other tools write for an undefined value, after any sign.
const UNDEFINED: [&str; 10] = ["", ".", "nan", "na", "n/a", "#n/a", "null", "none", "inf", "infinity"];
/// No pedal reads above this as a share, even with a sensor's overshoot.
const MOST_SHARE: f64 = 1.5;
/// Rows are missing where a step in time is this long, and this many times the usual one.
const GAP_S: f64 = 0.5;
const GAP_STEPS: f64 = 5.0;

fn is_undefined(cell: &str) -> bool {
    UNDEFINED.iter().any(|word| cell.trim_start_matches(['-', '+']).eq_ignore_ascii_case(word))
}

fn word(cell: &str) -> Option<f64> {
    WORDS.iter().find(|(word, _)| cell.eq_ignore_ascii_case(word)).map(|pair| pair.1)
}

fn value(row: Row, column: &str) -> Result<f64> {
    match row.text(column) {
        cell if is_undefined(cell) => Ok(f64::NAN),
        cell => word(cell).map_or_else(|| row.number(column, -1e12..=1e12), Ok),
    }
}

/// The columns that no log of ours has, and any second one of a name.
fn unread(header: &[String]) -> Vec<String> {
    let is_read = |at: usize| {
        let mut known = CHANNELS.iter().map(|channel| channel.name).chain(STRICT).chain(LENIENT);
        known.any(|name| name == header[at]) && !header[..at].contains(&header[at])
    };
    (0..header.len())
        .filter(|&at| !header[at].is_empty() && !is_read(at))
        .map(|at| header[at].clone())
        .collect()
}

impl Series {
    /// Reads a CSV log. Only `time_s` is required, and it must not run backwards.
    ///
    /// A trial's log is completed from the files beside it, with its untimed events and its presented onsets.
    pub fn read(path: &Path) -> Result<Self> {
        let table = Table::read_log(path, &["time_s"])?;
        let measured = STRICT.into_iter().filter(|name| table.has(name));
        let columns = measured.map(|name| (name, Vec::new()));
        let mut series = Self { columns: columns.collect(), ..Self::default() };
        let mut event = "";
        for row in table.rows() {
            let time_s = row.number("time_s", -1e15..=1e15)?;
            if series.time_s.last().is_some_and(|&last_s| time_s < last_s) {
                return Err(row.error("time runs backwards", "give one drive a file, in order"));
            }
            if number(row.text("log_version")).is_some_and(|version| version > VERSION.into()) {
                return Err(row.error("its log_version is of a newer eigendrive", "measure it with that"));
            }
            // Some tools keep an event's name for as long as it lasts.
            if std::mem::replace(&mut event, row.text("event")) != event
                && !is_undefined(event)
                && !event.eq_ignore_ascii_case("false")
                && number(event) != Some(0.0)
            {
                series.onsets.push((series.time_s.len(), event.to_owned()));
            }
            series.time_s.push(time_s);
            for (name, values) in &mut series.columns {
                values.push(value(row, name)?);
            }
        }
        for name in LENIENT.into_iter().filter(|name| table.has(name)) {
            match table.rows().map(|row| value(row, name)).collect() {
                Ok(values) => _ = series.columns.insert(name, values),
                Err(_) => series.remarks.push(format!("{name} is left out, since not all of it is numbers")),
            }
        }
        if !table.has("event") {
            series.find_onsets();
        }
        if table.is_cut_off {
            series.remarks.push("1 row is left out: the last, which is cut off".into());
        }
        let unread = unread(table.header());
        if !unread.is_empty() {
            series.remarks.push(format!(
                "no measure is taken from {} with an unknown or repeated name: {}",
                counted(unread.len(), "column"),
                listed(&unread)
            ));
        }
        series.note_losses();
        series.scale_pedals();
        if !table.has("log_version") {
            series.drop_absent_leaders();
        }
        trial_files::complete(&mut series, path);
        Ok(series)
    }

    /// Takes the onsets of a log that names no events from the columns that show them.
    fn find_onsets(&mut self) {
        for (column, above, name) in [("automation", 1.0, "take-over request"), ("signal", 0.0, "amber")] {
            let excess: Vec<_> = self.get(column).into_iter().flatten().map(|value| value - above).collect();
            self.onsets.extend(rises(&excess).filter(|&row| row > 0).map(|row| (row, name.to_owned())));
        }
        let targets_m = self.get("target_offset_m").unwrap_or_default();
        let signs: Vec<_> =
            commands(targets_m).zip(1..).map(|(row, at)| (row, format!("sign {at}"))).collect();
        self.onsets.extend(signs);
        self.onsets.sort();
    }

    fn note_losses(&mut self) {
        let lost = |name: &str| {
            let count = self.get(name)?.iter().filter(|value| value.is_nan()).count();
            (count > 0).then(|| format!("{count} of {name}"))
        };
        let lost: Vec<_> = CONTINUOUS.into_iter().filter_map(lost).collect();
        if !lost.is_empty() {
            self.remarks.push(format!("cells without a value are left out: {}", lost.join(", ")));
        }
        let steps_s = self.time_s.array_windows().map(|[from_s, to_s]| to_s - from_s);
        let mut steps_s: Vec<_> = steps_s.filter(|step_s| *step_s > 0.0).collect();
        steps_s.sort_by(f64::total_cmp);
        let usual_s = steps_s.get(steps_s.len() / 2).unwrap_or(&0.0);
        let gaps_s = &steps_s[steps_s.partition_point(|step_s| *step_s <= GAP_S.max(GAP_STEPS * usual_s))..];
        if !gaps_s.is_empty() {
            self.remarks.push(format!(
                "time_s has {} of {:.1} s in all, which the rows on either side stand in for",
                counted(gaps_s.len(), "gap"),
                gaps_s.iter().sum::<f64>()
            ));
        }
    }

    fn scale_pedals(&mut self) {
        for name in ["throttle", "brake", "driver_throttle", "driver_brake"] {
            let Some(values) = self.columns.get_mut(name) else { continue };
            let most = values.iter().copied().fold(0.0, f64::max);
            if most > 100.0 * MOST_SHARE {
                values.fill(f64::NAN);
                self.remarks.push(format!("{name} reaches {most}, and is left out; give it from 0 to 1"));
            } else if most > MOST_SHARE {
                values.iter_mut().for_each(|value| *value /= 100.0);
                self.remarks.push(format!("{name} reaches {most}, so it is taken to be in percent"));
            }
        }
    }

    /// Other tools write a number that no gap can be where nobody is ahead.
    fn drop_absent_leaders(&mut self) {
        let gaps_m = self.columns.get_mut("lead_gap_m").into_iter().flatten();
        let mut count = 0;
        for gap_m in gaps_m.filter(|gap_m| **gap_m == -1.0 || **gap_m <= -9.0 || **gap_m >= 999.0) {
            *gap_m = f64::NAN;
            count += 1;
        }
        if count > 0 {
            self.remarks.push(format!(
                "in {}, lead_gap_m is -1, -9 or less, or 999 or more, which is taken to mean that nobody is ahead",
                counted(count, "row")
            ));
        }
    }
}
