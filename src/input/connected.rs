//! Which devices drive: all that are calibrated, together with whichever other was touched last.
//!
//! A stick at rest jitters, and a worn one rests off its centre. So a touch is a move outwards that noise does not make.

use eigendrive_sim::Command;
use foldhash::HashMap;
use gilrs::{Axis, Button};

use super::device::{Change, Device, Id};
use super::layout::Layout;
use super::pad::DEAD_ZONE;

/// The share of its travel by which a control must move outwards to take over.
const TOUCH: f64 = 0.15;
/// No stick rests farther out than this.
const FARTHEST_REST: f64 = 0.5;

/// A device, and how it has been handled.
struct Entry {
    device: Device,
    layout: Layout,
    is_touched: bool,
    /// By code, the least deflection since that control was last touched.
    least: HashMap<u32, f64>,
}

/// The devices that are plugged in. The one that was touched last is last.
#[derive(Default)]
pub struct ConnectedDevices(Vec<Entry>);

/// The code of a control that a pad drives with, and how far it is from its rest.
fn deflection(change: Change) -> Option<(u32, f64)> {
    match change {
        Change::Axis(Axis::Unknown | Axis::LeftZ | Axis::RightZ, ..)
        | Change::Button(Button::Unknown, ..) => None,
        Change::Axis(_, value, code) | Change::Button(_, value, code) => Some((code, value.abs())),
        _ => None,
    }
}

impl ConnectedDevices {
    /// Returns whether the device is new.
    pub fn add(&mut self, device: Device, layout: Layout) -> bool {
        let is_new = self.remove(device.id).is_none();
        self.0.insert(0, Entry { device, layout, is_touched: false, least: HashMap::default() });
        is_new
    }

    /// The device, and whether it was in use.
    pub fn remove(&mut self, id: Id) -> Option<(Device, bool)> {
        let was_driving = self.driving().any(|device| device.id == id);
        let entry = self.0.remove(self.0.iter().position(|entry| entry.device.id == id)?);
        let was_in_use = was_driving && (entry.is_touched || entry.device.profile.is_some());
        Some((entry.device, was_in_use))
    }

    pub fn all(&self) -> impl Iterator<Item = &Device> {
        self.0.iter().map(|entry| &entry.device)
    }

    /// Until any is calibrated or touched, one uncalibrated pad drives.
    pub fn driving(&self) -> impl Iterator<Item = &Device> {
        let is_unclaimed = self.is_unclaimed();
        let is_candidate = |entry: &&Entry| {
            let is_pad = entry.device.profile.is_none() && !entry.device.is_evdev_only();
            is_pad && (entry.is_touched || is_unclaimed)
        };
        let pad = self.0.iter().rfind(is_candidate).map(|entry| entry.device.id);
        self.all().filter(move |device| device.profile.is_some() || Some(device.id) == pad)
    }

    fn is_unclaimed(&self) -> bool {
        self.0.iter().all(|entry| !entry.is_touched && entry.device.profile.is_none())
    }

    /// Gives the device, and what the change commands.
    pub fn apply(&mut self, id: Id, change: Change) -> Option<(&Device, Option<Command>)> {
        let is_unclaimed = self.is_unclaimed();
        let mut at = self.0.iter().position(|entry| entry.device.id == id)?;
        let entry = &mut self.0[at];
        let corrected = entry.layout.correct(change);
        let command = entry.device.apply(change, corrected);
        if let Some((code, deflection)) = deflection(corrected) {
            let rest = match corrected {
                Change::Axis(..) if deflection < FARTHEST_REST => deflection,
                // A wheel's pedal passes for a stick, and rests at its end.
                Change::Axis(..) => entry.device.first_deflection(code).unwrap_or(0.0),
                _ => 0.0,
            };
            let least = entry.least.entry(code).or_insert(rest);
            let is_touch = deflection - *least > TOUCH || (is_unclaimed && deflection > DEAD_ZONE);
            *least = if is_touch { deflection } else { least.min(deflection) };
            if is_touch {
                entry.is_touched = true;
                self.0[at..].rotate_left(1);
                at = self.0.len() - 1;
            }
        }
        Some((&self.0[at].device, command))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::profile::{Function, Profile, Travel};
    use eigendrive_sim::Controls;

    fn add(connected: &mut ConnectedDevices, number: u32, profile: Option<Profile>) -> Id {
        let id = Id::Evdev(number);
        connected.add(Device::new(id, Default::default(), profile, None), Layout::default());
        id
    }

    fn held(connected: &ConnectedDevices) -> Controls {
        connected.driving().map(Device::controls).fold(Controls::default(), Controls::plus)
    }

    fn stick(value: f64) -> Change {
        Change::Axis(Axis::LeftStickX, value, 0)
    }

    fn throttle(value: f64) -> Change {
        Change::Button(Button::RightTrigger2, value, 5)
    }

    #[test]
    fn jitter_drift_and_letting_go_do_not_take_over_and_a_touch_does() {
        let mut connected = ConnectedDevices::default();
        let [first, second] = [1, 2].map(|number| add(&mut connected, number, None));
        connected.apply(second, stick(0.01));
        connected.apply(first, throttle(1.0));
        let noise = [stick(-0.01), stick(0.02), throttle(0.03), Change::Axis(Axis::Unknown, 1.0, 9)];
        let drift = [0.2, 0.23, 0.19].map(|value| Change::Axis(Axis::RightStickX, value, 3));
        for change in noise.into_iter().chain(drift) {
            connected.apply(second, change);
            assert_eq!(held(&connected), Controls { throttle: 1.0, ..Controls::default() }, "{change:?}");
        }
        for step in 1..=30 {
            connected.apply(second, throttle(f64::from(step) / 100.0));
        }
        connected.apply(first, throttle(0.5));
        assert_eq!(held(&connected).throttle, 0.3);
        assert!(!connected.remove(first).unwrap().1 && connected.remove(second).unwrap().1);
    }

    #[test]
    fn a_pad_steers_on_while_calibrated_pedals_move_and_an_idle_one_is_not_missed() {
        let mut connected = ConnectedDevices::default();
        let mut profile = Profile::default();
        profile.bindings.insert(Function::Brake, Travel { code: 1, rest: -1.0, full: 1.0 });
        let pedals = add(&mut connected, 1, Some(profile));
        let [pad, idle] = [2, 3].map(|number| add(&mut connected, number, None));
        connected.apply(pad, stick(-1.0));
        connected.apply(pedals, Change::Axis(Axis::LeftStickY, 1.0, 1));
        connected.apply(idle, stick(0.1));
        assert_eq!(held(&connected), Controls { steer: -1.0, brake: 1.0, ..Controls::default() });
        assert_eq!([idle, pedals].map(|id| connected.remove(id).unwrap().1), [false, true]);
    }
}
