//! A log's columns as numbers over time, from this program or another.

use std::collections::BTreeMap;

/// A log that has been read, as columns of numbers.
#[derive(Default)]
pub struct Series {
    pub(crate) time_s: Vec<f64>,
    /// NaN where a value is undefined.
    pub(crate) columns: BTreeMap<&'static str, Vec<f64>>,
    /// The rows where something to react to begins, with its name.
    pub(crate) onsets: Vec<(usize, String)>,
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

    pub(crate) fn rows(&self) -> std::ops::Range<usize> {
        0..self.time_s.len()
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

/// Of the values that are defined. NaN where there are too few.
pub struct Stats {
    pub count: usize,
    pub mean: f64,
    /// With N − 1.
    pub deviation: f64,
    pub least: f64,
}

impl Stats {
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let values: Vec<_> = values.into_iter().filter(|value| value.is_finite()).collect();
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        let deviation = (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>()
            / values.len().saturating_sub(1) as f64)
            .sqrt();
        Self { count: values.len(), mean, deviation, least: values.into_iter().fold(f64::NAN, f64::min) }
    }
}
