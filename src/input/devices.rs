//! Pads, wheels and pedals through gilrs: raw, time-stamped and hot-plugged. All calibrated devices drive
//! together, with whichever other was touched last.

use std::collections::VecDeque;
use std::time::{Duration, SystemTime};

use foldhash::HashMap;
use gilrs::ff::{BaseEffect, BaseEffectType, Effect, EffectBuilder, Repeat, Ticks};
use gilrs::{Event, EventType, GamepadId, Gilrs, GilrsBuilder};

use super::calibration::Identity;
use super::pad;
use super::profile::Profile;
use crate::base::Error;
use crate::sim::{Command, Controls};

/// A stamp that is older than this, or in the future, is from a clock of the device's own.
const OLDEST_STAMP: Duration = Duration::from_secs(2);

pub enum Signal<'a> {
    Command(Command),
    /// An axis or a button, by its code.
    Moved(&'a Identity, u32, f64),
    Found(&'a str),
    /// A device that was in use.
    Lost(&'a str),
    Faulty(Error),
}

struct Device {
    id: GamepadId,
    identity: Identity,
    profile: Option<Profile>,
    values: HashMap<u32, f64>,
    as_pad: Controls,
}

pub struct Devices {
    gilrs: Gilrs,
    /// The one that was touched last is last.
    connected: Vec<Device>,
    waiting: VecDeque<Event>,
    rumble: Option<Effect>,
    /// Of the last event that was taken in.
    pub stamp: Option<SystemTime>,
}

impl Devices {
    /// `None` where the system offers no access to them.
    pub fn open() -> Option<Self> {
        // The default filters swallow small movements, and hide them behind a wide dead zone.
        let gilrs = GilrsBuilder::new().with_default_filters(false).build().ok()?;
        let mut devices =
            Self { gilrs, connected: Vec::new(), waiting: VecDeque::new(), rumble: None, stamp: None };
        devices.reload();
        Some(devices)
    }

    /// Reads every device's profile anew.
    pub fn reload(&mut self) {
        self.waiting.extend(self.gilrs.gamepads().map(|(id, _)| Event::new(id, EventType::Connected)));
    }

    pub fn names(&self) -> Option<String> {
        let names: Vec<_> = self.driving().map(|device| device.identity[1].as_str()).collect();
        (!names.is_empty()).then(|| names.join(" + "))
    }

    /// Every device that is plugged in, in use or not.
    pub fn plugged_in(&self) -> Vec<String> {
        self.gilrs.gamepads().map(|(_, gamepad)| gamepad.name().to_owned()).collect()
    }

    fn driving(&self) -> impl Iterator<Item = &Device> {
        let last = self.connected.last().map(|device| device.id);
        self.connected.iter().filter(move |device| device.profile.is_some() || Some(device.id) == last)
    }

    /// Takes in what happened up to a moment, and returns what was held then. A step that runs late so still
    /// gets the inputs of its own time.
    pub fn poll(&mut self, until: SystemTime, mut tell: impl FnMut(Signal)) -> Controls {
        while let Some(mut event) = self.gilrs.next_event() {
            if !event.time.elapsed().is_ok_and(|age| age < OLDEST_STAMP) {
                event.time = SystemTime::now();
            }
            self.waiting.push_back(event);
        }
        while let Some(event) = self.waiting.pop_front_if(|event| event.time <= until) {
            self.stamp = Some(event.time);
            self.take_in(event, &mut tell);
        }
        let held = self.driving().map(|device| match &device.profile {
            Some(profile) if profile.wheel_deg.is_none() && profile.bindings.len() > 2 => Controls {
                look: device.as_pad.look,
                climb: device.as_pad.climb,
                ..profile.controls(&device.values)
            },
            Some(profile) => profile.controls(&device.values),
            None => device.as_pad,
        });
        held.fold(Controls::default(), Controls::plus)
    }

    fn take_in(&mut self, Event { id, event, .. }: Event, tell: &mut impl FnMut(Signal)) {
        let known =
            self.connected.iter().position(|device| device.id == id).map(|at| self.connected.remove(at));
        let (mut device, code, value) = match (event, known) {
            (EventType::Connected, known) => return self.connect(id, known.is_none(), tell),
            (EventType::Disconnected, Some(device))
                if device.profile.is_some() || !device.values.is_empty() =>
            {
                return tell(Signal::Lost(&device.identity[1]));
            }
            (EventType::Disconnected, _) | (_, None) => return,
            (
                EventType::AxisChanged(_, value, code) | EventType::ButtonChanged(_, value, code),
                Some(device),
            ) => (device, code.into_u32(), Some(f64::from(value))),
            (EventType::ButtonPressed(_, code), Some(device)) => (device, code.into_u32(), None),
            (_, Some(device)) => return self.connected.push(device),
        };
        let usual = match event {
            EventType::AxisChanged(axis, value, _) => pad::axis(&mut device.as_pad, axis, value.into()),
            EventType::ButtonPressed(button, _) => pad::command(button),
            EventType::ButtonChanged(button, value, _) => {
                pad::trigger(&mut device.as_pad, button, value.into());
                None
            }
            _ => None,
        };
        let before = value.and_then(|value| device.values.insert(code, value));
        let command = device
            .profile
            .as_ref()
            .filter(|profile| profile.binds(code))
            .map_or(usual, |profile| profile.command(code, before, value?));
        value.into_iter().for_each(|value| tell(Signal::Moved(&device.identity, code, value)));
        command.into_iter().for_each(|command| tell(Signal::Command(command)));
        self.connected.push(device);
    }

    fn connect(&mut self, id: GamepadId, is_new: bool, tell: &mut impl FnMut(Signal)) {
        let gamepad = self.gilrs.gamepad(id);
        let identity = [
            format!(
                "{:032x}-{:08x}",
                u128::from_be_bytes(gamepad.uuid()),
                crc32fast::hash(gamepad.os_name().as_bytes())
            ),
            gamepad.name().to_owned(),
        ];
        let profile =
            Profile::load(&identity[0]).map_err(|error| tell(Signal::Faulty(error))).unwrap_or_default();
        if is_new {
            tell(Signal::Found(&identity[1]));
        }
        self.connected.insert(
            0,
            Device { id, identity, profile, values: HashMap::default(), as_pad: Controls::default() },
        );
    }

    /// One jolt, from 0 to 1, on those that can.
    pub fn rumble(&mut self, strength: f64) {
        let able: Vec<_> = self
            .driving()
            .map(|device| device.id)
            .filter(|&id| self.gilrs.gamepad(id).is_ff_supported())
            .collect();
        let (magnitude, length) =
            ((f64::from(u16::MAX) * strength.clamp(0.3, 1.0)) as u16, Ticks::from_ms(300));
        let jolt = BaseEffect {
            kind: BaseEffectType::Strong { magnitude },
            scheduling: gilrs::ff::Replay { play_for: length, ..Default::default() },
            ..Default::default()
        };
        self.rumble = EffectBuilder::new()
            .add_effect(jolt)
            .repeat(Repeat::For(length))
            .gamepads(&able)
            .finish(&mut self.gilrs)
            .ok()
            .filter(|effect| effect.play().is_ok());
    }
}
