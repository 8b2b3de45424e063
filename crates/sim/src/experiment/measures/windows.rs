//! Finds the rows of a log that a window covers.

use std::ops::Range;

use super::series::Series;
use crate::experiment::analysis_plan::{Anchor, Bound, Window};
use crate::experiment::event_log::normalized;

/// A row that is written as being at a bound is within it.
const ROUNDING_S: f64 = 1e-6;

/// When the drive came to an anchor. A distance that it never reached lies at infinity.
///
/// Another tool's log may repeat an event's name, so this takes the first that is not before `since_s`.
fn anchor_s(log: &Series, anchor: &Anchor, since_s: f64) -> Option<f64> {
    match anchor {
        Anchor::Time(time_s) => Some(*time_s),
        Anchor::Distance(distance_m) => {
            let row = log.stations_m()?.iter().position(|station_m| station_m >= distance_m);
            Some(row.map_or(f64::INFINITY, |row| log.time_s[row]))
        }
        Anchor::Event(name) => {
            let onsets = log.onsets.iter().map(|(row, name)| (name, log.time_s[*row]));
            let mut events = onsets.chain(log.triggers.iter().map(|(name, time_s)| (name, *time_s)));
            let name = normalized(name);
            events.find(|event| normalized(event.0) == name && event.1 >= since_s).map(|event| event.1)
        }
    }
}

/// `None` if one of its events did not fire, or it holds fewer than two rows.
pub fn rows(log: &Series, window: &Window) -> Option<Range<usize>> {
    let plus_s = |bound: &Option<Bound>| bound.as_ref().map_or(0.0, |bound| bound.plus_s);
    let from_s = window.from.as_ref().map_or(Some(f64::MIN), |from| anchor_s(log, &from.anchor, f64::MIN))?;
    let to_s = window.to.as_ref().map_or(Some(f64::MAX), |to| anchor_s(log, &to.anchor, from_s))?;
    let start = log.time_s.partition_point(|&time_s| time_s < from_s + plus_s(&window.from) - ROUNDING_S);
    let end = log.time_s.partition_point(|&time_s| time_s <= to_s + plus_s(&window.to) + ROUNDING_S);
    (end >= start + 2).then_some(start..end)
}
