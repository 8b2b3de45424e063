//! Pads, wheels and pedals: raw, time-stamped and hot-plugged. gilrs reads them, except those that it ignores on Linux.

use std::collections::VecDeque;
use std::time::SystemTime;

use eigendrive_core::{Error, Result};
use eigendrive_sim::{AxisFuzz, Command, Controls};
use gilrs::ff::{BaseEffect, BaseEffectType, Effect, EffectBuilder, Repeat, Ticks};
use gilrs::{Event, EventType, Gilrs, GilrsBuilder, MappingSource};

use super::calibration::Identity;
use super::connected::ConnectedDevices;
use super::device::{Change, Device, Id, Report};
use super::evdev::{self, EvdevDevices};
use super::force::ForceSettings;
use super::force_feedback::ForceFeedback;
use super::layout::Layout;
use super::profile::Profile;

/// What polling reports besides the held controls.
pub enum DeviceEvent<'a> {
    Command(Command),
    /// An axis or a button, by its code.
    Moved(&'a Identity, u32, f64),
    Found(&'a str),
    /// A device that was in use.
    Lost(&'a str),
    Faulty(Error),
}

/// All pads, wheels and pedals, merged into one set of controls.
pub struct Devices {
    gilrs: Gilrs,
    evdev_devices: EvdevDevices,
    connected: ConnectedDevices,
    /// From gilrs and from evdev, each in the order of time.
    waiting: [VecDeque<Report>; 2],
    rumble: Option<Effect>,
    force_feedback: ForceFeedback,
    /// The time of the last event of a device that drives.
    pub stamp: Option<SystemTime>,
}

fn report_of(Event { id, event, time, .. }: Event) -> Option<Report> {
    let change = match event {
        EventType::Connected => Change::Connected,
        EventType::Disconnected => Change::Disconnected,
        EventType::AxisChanged(axis, value, code) => Change::Axis(axis, value.into(), code.into_u32()),
        EventType::ButtonChanged(button, value, code) => {
            Change::Button(button, value.into(), code.into_u32())
        }
        EventType::ButtonPressed(button, code) => Change::Pressed(button, code.into_u32()),
        _ => return None,
    };
    Some(Report::stamped(Id::Gilrs(id), time, change))
}

fn identity(uuid: [u8; 16], system_name: &str, name: &str) -> Identity {
    let file_stem =
        format!("{:032x}-{:08x}", u128::from_be_bytes(uuid), crc32fast::hash(system_name.as_bytes()));
    Identity { file_stem, name: name.to_owned() }
}

fn names<'a>(devices: impl Iterator<Item = &'a Device>, separator: &str) -> Option<String> {
    let names: Vec<_> = devices.map(Device::name).collect();
    (!names.is_empty()).then(|| names.join(separator))
}

impl Devices {
    /// `None` where the system offers no access to them.
    pub fn open() -> Option<Self> {
        // The default filters swallow small movements, and hide them behind a wide dead zone.
        let gilrs = GilrsBuilder::new().with_default_filters(false).build().ok()?;
        let mut devices = Self {
            gilrs,
            evdev_devices: EvdevDevices::default(),
            connected: ConnectedDevices::default(),
            waiting: Default::default(),
            rumble: None,
            force_feedback: ForceFeedback::default(),
            stamp: None,
        };
        devices.reload();
        Some(devices)
    }

    /// Reads every device's profile anew.
    pub fn reload(&mut self) {
        let connected = |id| Report::now(id, Change::Connected);
        self.waiting[0].extend(self.gilrs.gamepads().map(|(id, _)| connected(Id::Gilrs(id))));
        self.fetch();
        self.waiting[1].extend(self.evdev_devices.nodes().map(|(number, _)| connected(Id::Evdev(number))));
    }

    /// The names of the devices that drive.
    pub fn names(&self) -> Option<String> {
        names(self.connected.driving(), " + ")
    }

    /// The names of every device that is plugged in, in use or not.
    pub fn plugged_in(&self) -> Option<String> {
        names(self.connected.all(), ", ")
    }

    /// The fuzz of the device that steers. A wheel overrules a stick.
    pub fn steering_fuzz(&self) -> Option<AxisFuzz> {
        self.connected
            .driving()
            .filter_map(Device::steering_fuzz)
            .max_by_key(|fuzz| fuzz.dead_band_deg.is_some())
    }

    /// The fuzz of each device that is a wheel or, not being calibrated, may be one.
    pub fn wheels_fuzz(&self) -> Vec<AxisFuzz> {
        let may_be_wheel =
            |device: &&Device| device.profile.as_ref().is_none_or(|profile| profile.wheel_deg.is_some());
        self.connected.all().filter(may_be_wheel).filter_map(Device::steering_fuzz).collect()
    }

    fn fetch(&mut self) {
        self.waiting[0].extend(std::iter::from_fn(|| self.gilrs.next_event()).filter_map(report_of));
        self.waiting[1].extend(self.evdev_devices.poll());
    }

    /// Applies the events up to a moment, and returns what was held then. A step that runs late so still
    /// gets the inputs of its own time.
    pub fn poll(&mut self, until: SystemTime, mut emit: impl FnMut(DeviceEvent)) -> Controls {
        self.fetch();
        while let Some(report) =
            self.waiting.iter_mut().find_map(|queue| queue.pop_front_if(|report| report.time <= until))
        {
            self.apply(&report, &mut emit);
            if self.connected.driving().any(|device| device.id == report.id) {
                self.stamp = Some(report.time);
            }
        }
        self.connected.driving().map(Device::controls).fold(Controls::default(), Controls::plus)
    }

    fn apply(&mut self, &Report { id, change, .. }: &Report, emit: &mut impl FnMut(DeviceEvent)) {
        match change {
            Change::Connected => self.connect(id, emit),
            Change::Disconnected => {
                if let Some((device, true)) = self.connected.remove(id) {
                    emit(DeviceEvent::Lost(device.name()));
                }
            }
            _ => {
                let Some((device, command)) = self.connected.apply(id, change) else { return };
                if let Change::Axis(_, value, code) | Change::Button(_, value, code) = change {
                    emit(DeviceEvent::Moved(&device.identity, code, value));
                }
                command.into_iter().for_each(|command| emit(DeviceEvent::Command(command)));
            }
        }
    }

    fn connect(&mut self, id: Id, emit: &mut impl FnMut(DeviceEvent)) {
        let (identity, layout, node) = match id {
            Id::Gilrs(id) => {
                let gamepad = self.gilrs.gamepad(id);
                let node = evdev::node_of(&gamepad);
                let is_unmapped = gamepad.mapping_source() != MappingSource::SdlMappings;
                let layout = node.as_ref().filter(|_| is_unmapped).map(Layout::guess).unwrap_or_default();
                (identity(gamepad.uuid(), gamepad.os_name(), gamepad.name()), layout, node)
            }
            Id::Evdev(number) => {
                let Some((_, node)) = self.evdev_devices.nodes().find(|(own, _)| *own == number) else {
                    return;
                };
                (identity(node.uuid(), &node.name, &node.name), Layout::default(), Some(node.clone()))
            }
        };
        let profile = Profile::load(&identity.file_stem)
            .map_err(|error| emit(DeviceEvent::Faulty(error)))
            .unwrap_or_default();
        let name = identity.name.clone();
        if self.connected.add(Device::new(id, identity, profile, node), layout) {
            emit(DeviceEvent::Found(&name));
        }
    }

    /// Sets the force of a wheel with a motor for one step. With no torque there is no force.
    pub fn set_steering_force(&mut self, settings: &ForceSettings, torque_nm: Option<f64>) -> Result<()> {
        self.force_feedback.step(self.connected.driving(), settings, torque_nm)
    }

    /// One pulse, of a strength from 0 to 1, on the pads that can rumble. A wheel's motor would shake the driver's hands.
    pub fn rumble(&mut self, strength: f64) {
        let able: Vec<_> = self
            .connected
            .driving()
            .filter(|device| device.wheel().is_none())
            .filter_map(|device| if let Id::Gilrs(id) = device.id { Some(id) } else { None })
            .filter(|&id| self.gilrs.gamepad(id).is_ff_supported())
            .collect();
        let magnitude = (f64::from(u16::MAX) * strength.clamp(0.3, 1.0)) as u16;
        let length = Ticks::from_ms(300);
        let pulse = BaseEffect {
            kind: BaseEffectType::Strong { magnitude },
            scheduling: gilrs::ff::Replay { play_for: length, ..Default::default() },
            ..Default::default()
        };
        self.rumble = EffectBuilder::new()
            .add_effect(pulse)
            .repeat(Repeat::For(length))
            .gamepads(&able)
            .finish(&mut self.gilrs)
            .ok()
            .filter(|effect| effect.play().is_ok());
    }
}
