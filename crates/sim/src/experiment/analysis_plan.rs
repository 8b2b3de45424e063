//! How trials are analysed: the `[analysis]` table and the `[[window]]` list of an experiment's file.
//!
//! Neither changes what a participant drives, so they may be added after the data are collected.

use std::fmt::{Display, Formatter};
use std::str::FromStr;

use eigendrive_core::settings::{UpTo, Within};
use eigendrive_core::table::number;
use serde::{Deserialize, Serialize};

/// The main measures of a study, and the thresholds that measures are taken with.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Analysis {
    /// The keys that the report shows first. One from a window is written `window.key`.
    pub measures: Vec<String>,
    /// The turn of the wheel that counts as a take-over or as a steering reaction.
    #[serde(deserialize_with = "UpTo::<180>::read")]
    pub take_over_deg: f64,
    /// The share of the brake's travel that counts as a take-over.
    #[serde(deserialize_with = "UpTo::<1>::read")]
    pub take_over_brake: f64,
    /// How long after an onset a pedal's or the wheel's movement is still a reaction to it.
    #[serde(deserialize_with = "UpTo::<600>::read")]
    pub longest_reaction_s: f64,
    /// How long after an onset a take-over and the consequences are looked for.
    #[serde(deserialize_with = "UpTo::<600>::read")]
    pub response_s: f64,
    /// How far after a lane is commanded the reference path leaves the lane before.
    #[serde(deserialize_with = "Within::<0, 500>::read")]
    pub lane_change_delay_m: f64,
    /// The distance over which the reference path changes lanes.
    #[serde(deserialize_with = "UpTo::<500>::read")]
    pub lane_change_length_m: f64,
}

impl Default for Analysis {
    fn default() -> Self {
        Self {
            measures: Vec::new(),
            take_over_deg: 2.0,
            take_over_brake: 0.1,
            longest_reaction_s: 5.0,
            response_s: 15.0,
            lane_change_delay_m: 10.0,
            lane_change_length_m: 10.0,
        }
    }
}

/// A named part of each drive, which is measured by itself.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Window {
    /// What its measures' keys begin with.
    pub name: String,
    /// `None` is the start of the drive.
    #[serde(default)]
    pub(super) from: Option<Bound>,
    /// `None` is its end.
    #[serde(default)]
    pub(super) to: Option<Bound>,
}

/// One end of a window: a moment in the drive, moved by `plus_s`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "BoundKeys")]
pub struct Bound {
    #[serde(flatten)]
    pub anchor: Anchor,
    pub plus_s: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub enum Anchor {
    #[serde(rename = "time_s")]
    Time(f64),
    #[serde(rename = "distance_m")]
    Distance(f64),
    #[serde(rename = "event")]
    Event(String),
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table such as { distance_m = 200 }")]
struct BoundKeys {
    time_s: Option<f64>,
    distance_m: Option<f64>,
    event: Option<String>,
    #[serde(deserialize_with = "Within::<-36_000, 36_000>::read")]
    plus_s: f64,
}

impl TryFrom<BoundKeys> for Bound {
    type Error = &'static str;

    fn try_from(keys: BoundKeys) -> Result<Self, Self::Error> {
        let anchor = match (keys.time_s, keys.distance_m, keys.event) {
            (Some(time_s), None, None) if time_s.is_finite() => Anchor::Time(time_s),
            (None, Some(distance_m), None) if distance_m.is_finite() => Anchor::Distance(distance_m),
            (None, None, Some(event)) => Anchor::Event(event),
            _ => return Err("each end of a window takes exactly one of time_s, distance_m and event"),
        };
        Ok(Self { anchor, plus_s: keys.plus_s })
    }
}

impl Bound {
    /// From `10s`, `200m`, an event's name, or such a name with `+5s` or `-2s`.
    fn parse(text: &str) -> Self {
        let amount = |text: &str, unit: char| {
            number(&text.strip_suffix(unit)?.replace(' ', "")).filter(|value| value.is_finite())
        };
        let place = amount(text, 's').map(Anchor::Time).or(amount(text, 'm').map(Anchor::Distance));
        if let Some(anchor) = place {
            return Self { anchor, plus_s: 0.0 };
        }
        let moved = text.rfind(['+', '-']).and_then(|at| Some((&text[..at], amount(&text[at..], 's')?)));
        let (event, plus_s) = moved.unwrap_or((text, 0.0));
        Self { anchor: Anchor::Event(event.trim().to_owned()), plus_s }
    }
}

impl Display for Bound {
    fn fmt(&self, out: &mut Formatter) -> std::fmt::Result {
        if self.plus_s != 0.0 {
            write!(out, "{} s {} ", self.plus_s.abs(), if self.plus_s > 0.0 { "after" } else { "before" })?;
        }
        match &self.anchor {
            Anchor::Time(time_s) => write!(out, "{time_s} s"),
            Anchor::Distance(distance_m) => write!(out, "{distance_m} m"),
            Anchor::Event(name) => write!(out, "the event “{name}”"),
        }
    }
}

impl Window {
    /// Its ends in words, as in "from 200 m to the end".
    pub(super) fn extent(&self) -> String {
        let end = |bound: &Option<Bound>, open: &str| bound.as_ref().map_or(open.into(), Bound::to_string);
        format!("from {} to {}", end(&self.from, "the start"), end(&self.to, "the end"))
    }

    /// The names of the events that its ends refer to.
    pub(super) fn events(&self) -> impl Iterator<Item = &str> {
        self.from.iter().chain(&self.to).filter_map(|bound| match &bound.anchor {
            Anchor::Event(name) => Some(name.as_str()),
            _ => None,
        })
    }

    /// Whether its end is not after its start in any drive.
    pub(super) fn is_backwards(&self) -> bool {
        let (Some(from), Some(to)) = (&self.from, &self.to) else { return false };
        match (&from.anchor, &to.anchor) {
            (Anchor::Time(from_s), Anchor::Time(to_s)) => to_s + to.plus_s <= from_s + from.plus_s,
            (Anchor::Distance(from_m), Anchor::Distance(to_m)) => to_m <= from_m && to.plus_s <= from.plus_s,
            (first, second) => first == second && to.plus_s <= from.plus_s,
        }
    }
}

impl FromStr for Window {
    type Err = &'static str;

    /// From `NAME=FROM..TO`, where either end may be left out.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let form = "write NAME=FROM..TO, as in cruise=200m..800m, late=30s.. or after=brake..brake+5s";
        let (name, ends) = text.split_once('=').filter(|(name, _)| !name.trim().is_empty()).ok_or(form)?;
        let (from, to) = ends.split_once("..").ok_or(form)?;
        let bound = |text: &str| Some(text.trim()).filter(|text| !text.is_empty()).map(Bound::parse);
        let window = Self { name: name.trim().to_owned(), from: bound(from), to: bound(to) };
        if window.is_backwards() { Err("the window must end after it starts") } else { Ok(window) }
    }
}

/// The two parts of a file that concern the analysis. Its other keys are passed over.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct AnalysisPlan {
    /// The `[analysis]` table.
    pub analysis: Analysis,
    /// The `[[window]]` list.
    #[serde(rename = "window")]
    pub windows: Vec<Window>,
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_window_on_the_command_line_means_the_same_as_in_a_file() {
        for (text, keys) in [
            ("a=200m..30s", json!({ "name": "a", "from": { "distance_m": 200 }, "to": { "time_s": 30 } })),
            ("b=..cut-in", json!({ "name": "b", "to": { "event": "cut-in" } })),
            ("c=cut-in - 2.5s..", json!({ "name": "c", "from": { "event": "cut-in", "plus_s": -2.5 } })),
            ("d=brakes..", json!({ "name": "d", "from": { "event": "brakes" } })),
        ] {
            let window = Window::deserialize(keys).unwrap();
            assert_eq!(text.parse(), Ok(window.clone()));
            assert_eq!(Window::deserialize(json!(window)).unwrap(), window);
        }
    }

    #[test]
    fn a_window_that_cannot_hold_anything_is_refused() {
        for text in ["a=9s..3s", "a=20m..20m", "a=e+1s..e", "=1s..2s", "a=1s", "a"] {
            assert!(text.parse::<Window>().is_err(), "{text}");
        }
        assert!(Bound::deserialize(json!({ "time_s": 1, "distance_m": 2 })).is_err());
        assert!(Bound::deserialize(json!({ "plus_s": 1 })).is_err());
    }
}
