//! A log's columns as numbers over time, from this program or another.

use std::collections::BTreeMap;
use std::ops::Range;

/// Times that differ by less than this are of the same step, whatever their rounding in a file.
const SAME_STEP_S: f64 = 1e-3;
/// The columns of the participant's own controls, each with that of what the car was given.
const CONTROLS: [(&str, &str); 3] =
    [("driver_wheel_deg", "steering_wheel_deg"), ("driver_throttle", "throttle"), ("driver_brake", "brake")];

/// When something that began in a step was first shown or heard.
pub struct Presented {
    /// The time of the step.
    pub time_s: f64,
    /// The kind and the name of its row in `events.csv`.
    pub kind: String,
    pub name: String,
    /// On the same clock. NaN if it was never presented.
    pub onset_s: f64,
}

/// A log that has been read, as columns of numbers.
#[derive(Default)]
pub struct Series {
    pub(crate) time_s: Vec<f64>,
    /// NaN where a value is undefined.
    pub(crate) columns: BTreeMap<&'static str, Vec<f64>>,
    /// The rows where something to react to begins, with its name.
    pub(crate) onsets: Vec<(usize, String)>,
    /// The name and the time of every event of a trial that fired, timed or not.
    pub(crate) triggers: Vec<(String, f64)>,
    /// Empty unless it is a trial's that had a window or sound.
    pub(crate) presented: Vec<Presented>,
    /// Whether it is known that no leader's speed was made to oscillate.
    pub(crate) has_steady_leader: bool,
    /// What was assumed or left out in reading it, each as a warning without the file's name.
    pub(crate) remarks: Vec<String>,
}

impl Series {
    pub(crate) fn get(&self, name: &str) -> Option<&[f64]> {
        self.columns.get(name).map(Vec::as_slice)
    }

    /// A column's value, or where it has none, `usual`.
    pub(crate) fn or(&self, name: &str, row: usize, usual: f64) -> f64 {
        self.get(name).map(|values| values[row]).filter(|value| !value.is_nan()).unwrap_or(usual)
    }

    /// How many rows have a value in one column and none in another.
    pub(crate) fn lacking(&self, given: &str, absent: &str) -> usize {
        let is_defined = |name, row| !self.or(name, row, f64::NAN).is_nan();
        self.rows().filter(|&row| is_defined(given, row) && !is_defined(absent, row)).count()
    }

    pub(crate) fn rows(&self) -> Range<usize> {
        0..self.time_s.len()
    }

    /// The times and the columns of some rows, and nothing else.
    pub(crate) fn slice(&self, rows: Range<usize>) -> Self {
        let columns = self.columns.iter().map(|(name, values)| (*name, values[rows.clone()].to_vec()));
        Self { columns: columns.collect(), time_s: self.time_s[rows].to_vec(), ..Self::default() }
    }

    /// The last row that is not after a time, or else the first.
    pub(crate) fn row_at(&self, time_s: f64) -> usize {
        self.time_s.partition_point(|&t| t <= time_s).saturating_sub(1)
    }

    /// One of the participant's own controls, or in a log that does not keep them apart, what the car was given.
    pub(crate) fn control(&self, name: &str) -> Option<&[f64]> {
        self.get(name).or_else(|| self.get(CONTROLS.iter().find(|pair| pair.0 == name)?.1))
    }

    /// Each row's distance along the route, or failing that the distance driven.
    pub(crate) fn stations_m(&self) -> Option<Vec<f64>> {
        if let Some(stations_m) = self.get("station_m") {
            return Some(stations_m.to_vec());
        }
        self.get("speed_mps")?;
        let speed_mps = |row| self.or("speed_mps", row, 0.0).abs();
        let stations_m = self.rows().scan(0.0, |station_m, row| {
            let before = row.saturating_sub(1);
            *station_m +=
                speed_mps(before).midpoint(speed_mps(row)) * (self.time_s[row] - self.time_s[before]);
            Some(*station_m)
        });
        Some(stations_m.collect())
    }

    /// When what began at a time was first shown or heard, if that is known, and else that time.
    ///
    /// Several things may begin in one step. Those that pass `is_meant` go before the others.
    pub(crate) fn presented_s(&self, time_s: f64, is_meant: impl Fn(&Presented) -> bool) -> f64 {
        let in_step = || self.presented.iter().filter(|one| (one.time_s - time_s).abs() < SAME_STEP_S);
        let meant = Stats::of(in_step().filter(|one| is_meant(one)).map(|one| one.onset_s));
        let any = Stats::of(in_step().map(|one| one.onset_s));
        [meant.least, any.least].into_iter().find(|onset_s| onset_s.is_finite()).unwrap_or(time_s)
    }

    /// The driver's speed just before the first collision in some rows.
    pub(crate) fn impact_speed_mps(&self, mut rows: Range<usize>) -> f64 {
        let row = rows.find(|&row| self.or("collision", row, 0.0) > 0.0);
        row.map_or(f64::NAN, |row| self.or("speed_mps", row.saturating_sub(1), f64::NAN).abs())
    }

    pub(crate) fn seconds(&self) -> f64 {
        self.time_s[self.time_s.len() - 1] - self.time_s[0]
    }

    /// Whether a time is within the log, or less than a step before it.
    pub(crate) fn spans(&self, time_s: f64) -> bool {
        (self.time_s[0] - 2.0 * self.span_s(0) - 1e-6..=self.time_s[0] + self.seconds()).contains(&time_s)
    }

    /// The time that a row stands for: half the way to each neighbour.
    pub(crate) fn span_s(&self, row: usize) -> f64 {
        (self.time_s[(row + 1).min(self.time_s.len() - 1)] - self.time_s[row.saturating_sub(1)]) / 2.0
    }

    /// The defined values of a column at as many even times, with their rate.
    pub(crate) fn evenly(&self, values: &[f64]) -> Option<(Vec<f64>, f64)> {
        let known: Vec<_> = self
            .time_s
            .iter()
            .copied()
            .zip(values.iter().copied())
            .filter(|(_, value)| !value.is_nan())
            .collect();
        let (first_s, last_s) =
            Some((known.first()?.0, known.last()?.0)).filter(|(first_s, last_s)| last_s > first_s)?;
        let rate_hz = (known.len() - 1) as f64 / (last_s - first_s);
        let at = |time_s: f64| {
            let next = known.partition_point(|point| point.0 < time_s).clamp(1, known.len() - 1);
            let ((from_s, from), (to_s, to)) = (known[next - 1], known[next]);
            from + (to - from) * ((time_s - from_s) / (to_s - from_s).max(1e-12)).min(1.0)
        };
        Some(((0..known.len()).map(|step| at(first_s + step as f64 / rate_hz)).collect(), rate_hz))
    }
}

/// The rows where a column turns positive.
pub fn rises(values: &[f64]) -> impl Iterator<Item = usize> {
    let is_on = |row: usize| values[row] > 0.0;
    (0..values.len()).filter(move |&row| is_on(row) && !(row > 0 && is_on(row - 1)))
}

/// Measures with their keys, in the order in which they were taken. NaN is undefined.
#[derive(Clone, Default)]
pub struct Values(pub Vec<(&'static str, f64)>);

impl Values {
    /// A measure by its key. It is NaN if it is undefined or was not taken.
    pub fn get(&self, key: &str) -> f64 {
        self.0.iter().find(|pair| pair.0 == key).map_or(f64::NAN, |pair| pair.1)
    }

    pub(crate) fn has(&self, key: &str) -> bool {
        self.0.iter().any(|pair| pair.0 == key)
    }

    pub(crate) fn extend(&mut self, more: impl IntoIterator<Item = (&'static str, f64)>) {
        self.0.extend(more);
    }
}

/// Of the values that are defined. NaN where there are too few.
pub struct Stats {
    pub count: usize,
    pub mean: f64,
    /// With N − 1.
    pub deviation: f64,
    pub least: f64,
    pub greatest: f64,
}

impl Stats {
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let values: Vec<_> = values.into_iter().filter(|value| value.is_finite()).collect();
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        let deviation = (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>()
            / values.len().saturating_sub(1) as f64)
            .sqrt();
        let least = values.iter().copied().fold(f64::NAN, f64::min);
        let greatest = values.iter().copied().fold(f64::NAN, f64::max);
        Self { count: values.len(), mean, deviation, least, greatest }
    }
}
