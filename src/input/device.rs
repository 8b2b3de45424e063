//! One pad, wheel or set of pedals: what it reports, and the controls that it holds.

use std::path::Path;
use std::time::{Duration, SystemTime};

use eigendrive_sim::{AxisFuzz, Command, Controls};
use foldhash::HashMap;
use gilrs::{Axis, Button, GamepadId};

use super::calibration::Identity;
use super::node::{ABS_WHEEL, ABS_X, Node, axis_code};
use super::pad;
use super::profile::{Function, Profile};

/// A stamp that is older than this, or in the future, is from a clock of the device's own.
const OLDEST_STAMP: Duration = Duration::from_secs(2);

/// A device, by what reads it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Id {
    Gilrs(GamepadId),
    /// The number of its node.
    Evdev(u32),
}

/// What happened to a device. An axis runs from -1 to 1 and a button from 0 to 1, and each comes with its code.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    Connected,
    Disconnected,
    Axis(Axis, f64, u32),
    Button(Button, f64, u32),
    Pressed(Button, u32),
}

/// A change, with its device and its time.
pub struct Report {
    pub id: Id,
    pub time: SystemTime,
    pub change: Change,
}

impl Report {
    pub fn now(id: Id, change: Change) -> Self {
        Self { id, time: SystemTime::now(), change }
    }

    pub fn stamped(id: Id, time: SystemTime, change: Change) -> Self {
        let is_ours = time.elapsed().is_ok_and(|age| age < OLDEST_STAMP);
        if is_ours { Self { id, time, change } } else { Self::now(id, change) }
    }
}

/// A device that is plugged in.
pub struct Device {
    pub id: Id,
    pub identity: Identity,
    pub profile: Option<Profile>,
    node: Option<Node>,
    values: HashMap<u32, f64>,
    as_pad: Controls,
}

impl Device {
    pub fn new(id: Id, identity: Identity, profile: Option<Profile>, node: Option<Node>) -> Self {
        Self { id, identity, profile, node, values: HashMap::default(), as_pad: Controls::default() }
    }

    pub fn name(&self) -> &str {
        &self.identity.name
    }

    /// Pedals and the like, which do nothing until they are calibrated.
    pub fn is_evdev_only(&self) -> bool {
        self.node.as_ref().is_some_and(|node| !node.suits_gilrs())
    }

    /// How far from its centre an axis was when the device was found, if that is known.
    pub fn first_deflection(&self, code: u32) -> Option<f64> {
        let (_, range) = self.node.as_ref()?.axes.iter().find(|(axis, _)| axis_code(**axis) == code)?;
        Some(range.scaled(range.first).abs())
    }

    /// A profile goes by what was `reported`, and the usual layout by what that was `corrected` to.
    pub fn apply(&mut self, reported: Change, corrected: Change) -> Option<Command> {
        let default_command = match corrected {
            Change::Axis(axis, value, _) => pad::axis(&mut self.as_pad, axis, value),
            Change::Pressed(button, _) => pad::command(button),
            Change::Button(button, value, _) => {
                pad::trigger(&mut self.as_pad, button, value);
                None
            }
            Change::Connected | Change::Disconnected => None,
        };
        let binding = |code| self.profile.as_ref().filter(|profile| profile.binds(code));
        match reported {
            Change::Axis(_, value, code) | Change::Button(_, value, code) => {
                let before = self.values.insert(code, value);
                binding(code).map_or(default_command, |profile| profile.command(code, before, value))
            }
            Change::Pressed(_, code) => default_command.filter(|_| binding(code).is_none()),
            Change::Connected | Change::Disconnected => None,
        }
    }

    pub fn controls(&self) -> Controls {
        match &self.profile {
            Some(profile) if profile.wheel_deg.is_none() && profile.bindings.len() > 2 => Controls {
                look: self.as_pad.look,
                climb: self.as_pad.climb,
                ..profile.controls(&self.values)
            },
            Some(profile) => profile.controls(&self.values),
            None => self.as_pad,
        }
    }

    /// If it is a calibrated wheel on Linux: its node, and 1 or −1 as its axis rises or falls to the right.
    pub fn wheel(&self) -> Option<(&Path, f64)> {
        let profile = self.profile.as_ref().filter(|profile| profile.wheel_deg.is_some())?;
        let right = profile.bindings.get(&Function::Right)?;
        Some((&self.node.as_ref()?.path, (right.full - right.rest).signum()))
    }

    /// The fuzz of the axis that it steers with, on Linux.
    pub fn steering_fuzz(&self) -> Option<AxisFuzz> {
        let node = self.node.as_ref()?;
        let codes = match &self.profile {
            Some(profile) => vec![profile.bindings.get(&Function::Left)?.code],
            None if node.suits_gilrs() => vec![axis_code(ABS_X), axis_code(ABS_WHEEL)],
            None => Vec::new(),
        };
        let (&axis, range) = node.axes.iter().find(|(axis, _)| codes.contains(&axis_code(**axis)))?;
        let dead_band = f64::from(range.fuzz / 2) / range.span();
        Some(AxisFuzz {
            device: self.name().to_owned(),
            node: node.path.display().to_string(),
            axis,
            fuzz: range.fuzz,
            dead_band,
            dead_band_deg: self.profile.as_ref().and_then(|profile| Some(dead_band * profile.wheel_deg?)),
        })
    }
}
