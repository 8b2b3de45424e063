//! A calibrated device's bindings, and the file that stores them.

use std::collections::BTreeMap;
use std::path::PathBuf;

use eigendrive_core::settings::{Document, FirstVersion, Within};
use eigendrive_core::store::write_file;
use eigendrive_core::{Result, folders};
use eigendrive_sim::{Command, Controls};
use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::pad::past_dead_zone;

/// The share of a pedal's travel that does nothing, since it never rests at quite one place.
const PEDAL_DEAD_ZONE: f64 = 0.015;

/// One direction of an axis. Inverted axes, and two pedals on one, need nothing more.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Travel {
    pub code: u32,
    #[serde(deserialize_with = "Within::<-1, 1>::read")]
    pub rest: f64,
    #[serde(deserialize_with = "Within::<-1, 1>::read")]
    pub full: f64,
}

/// What a calibrated axis or button can be bound to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Function {
    Left,
    Right,
    Throttle,
    Brake,
    Respond,
    Reverse,
    IndicateLeft,
    IndicateRight,
    Pause,
}

/// The stored result of calibrating one device.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Profile {
    version: FirstVersion,
    pub name: String,
    /// From lock to lock. A stick has none.
    #[serde(deserialize_with = "Within::<30, 3600>::read")]
    pub wheel_deg: Option<f64>,
    pub bindings: BTreeMap<Function, Travel>,
}

impl Travel {
    fn fraction(&self, value: f64) -> f64 {
        Some((value - self.rest) / (self.full - self.rest))
            .filter(|fraction| fraction.is_finite())
            .map_or(0.0, |fraction| fraction.clamp(0.0, 1.0))
    }
}

fn path_of(device: &str) -> Result<PathBuf> {
    Ok(folders::settings()?.join("devices").join(format!("{device}.toml")))
}

impl Profile {
    pub fn load(device: &str) -> Result<Option<Self>> {
        path_of(device)
            .ok()
            .filter(|path| path.exists())
            .map(|path| Document::read(&path)?.parse())
            .transpose()
    }

    pub fn save(&self, device: &str) -> Result<PathBuf> {
        let path = path_of(device)?;
        let text = toml::to_string(self).expect("a profile is plain data");
        write_file(&path, text.as_bytes()).map(|()| path)
    }

    pub fn binds(&self, code: u32) -> bool {
        self.bindings.values().any(|travel| travel.code == code)
    }

    /// `values` has each axis that has moved. One that has not is at rest.
    pub fn controls(&self, values: &HashMap<u32, f64>) -> Controls {
        let fraction = |function| {
            self.bindings
                .get(&function)
                .and_then(|travel| Some(travel.fraction(*values.get(&travel.code)?)))
                .unwrap_or(0.0)
        };
        let [throttle, brake] = [Function::Throttle, Function::Brake]
            .map(|pedal| ((fraction(pedal) - PEDAL_DEAD_ZONE) / (1.0 - PEDAL_DEAD_ZONE)).max(0.0));
        let turn = fraction(Function::Right) - fraction(Function::Left);
        let steer = if self.wheel_deg.is_some() { 0.0 } else { past_dead_zone(turn) };
        Controls {
            steer,
            wheel_deg: self.wheel_deg.map(|range_deg| turn * range_deg / 2.0),
            throttle,
            brake,
            ..Controls::default()
        }
    }

    /// What a move from one value to another presses.
    pub fn command(&self, code: u32, before: Option<f64>, after: f64) -> Option<Command> {
        let is_pressed = |travel: &Travel| {
            travel.code == code
                && travel.fraction(after) > 0.5
                && before.is_none_or(|before| travel.fraction(before) <= 0.5)
        };
        self.bindings.iter().filter(|(_, travel)| is_pressed(travel)).find_map(|(function, _)| match function
        {
            Function::Respond => Some(Command::Respond),
            Function::Reverse => Some(Command::ToggleReverse),
            Function::IndicateLeft => Some(Command::Indicate(-1)),
            Function::IndicateRight => Some(Command::Indicate(1)),
            Function::Pause => Some(Command::TogglePause),
            _ => None,
        })
    }
}
