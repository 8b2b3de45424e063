//! What Linux says of a device's node in `/dev/input`. Codes are those of its `input-event-codes.h`.
#![cfg_attr(not(target_os = "linux"), allow(dead_code))]

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::PathBuf;

pub const ABS_X: u16 = 0x00;
pub const ABS_Z: u16 = 0x02;
pub const ABS_RX: u16 = 0x03;
pub const ABS_RY: u16 = 0x04;
pub const ABS_RZ: u16 = 0x05;
pub const ABS_WHEEL: u16 = 0x08;
pub const ABS_GAS: u16 = 0x09;
pub const ABS_BRAKE: u16 = 0x0a;
pub const BTN_SOUTH: u16 = 0x130;

/// USB, Bluetooth, and the virtual bus of drivers in user space. A laptop's accelerometer is on none of them.
const BUSES: [u16; 3] = [0x03, 0x05, 0x06];
/// Numbered buttons, a joystick's and a pad's, a wheel's gears, a D-pad, and the spare ones.
const BUTTONS: [Range<u16>; 5] = [0x100..0x110, 0x120..0x140, 0x150..0x152, 0x220..0x224, 0x2c0..0x2e8];

/// An axis as gilrs numbers it, and so as profiles do.
pub const fn axis_code(axis: u16) -> u32 {
    0x3_0000 | axis as u32
}

/// The same for a button.
pub const fn button_code(button: u16) -> u32 {
    0x1_0000 | button as u32
}

/// One axis, in the device's own units.
#[derive(Clone, Copy, Debug, Default)]
pub struct AxisRange {
    pub least: i32,
    pub most: i32,
    /// Where it was when the node was opened.
    pub first: i32,
    /// Linux drops a move of less than half of this, and damps one of less than twice this.
    pub fuzz: i32,
}

impl AxisRange {
    pub fn span(&self) -> f64 {
        (f64::from(self.most) - f64::from(self.least)).max(1.0)
    }

    /// From -1 to 1.
    pub fn scaled(&self, value: i32) -> f64 {
        (2.0 * (f64::from(value) - f64::from(self.least)) / self.span() - 1.0).clamp(-1.0, 1.0)
    }
}

/// A device's identity and capabilities.
#[derive(Clone, Debug, Default)]
pub struct Node {
    pub path: PathBuf,
    pub name: String,
    pub bus: u16,
    pub vendor: u16,
    pub product: u16,
    pub version: u16,
    /// Only touch pads, touch screens, tablets and motion sensors have any.
    pub has_properties: bool,
    pub keys: BTreeSet<u16>,
    pub axes: BTreeMap<u16, AxisRange>,
}

impl Node {
    /// Whether gilrs takes it, which asks for a button and two axes.
    pub fn suits_gilrs(&self) -> bool {
        !self.keys.is_empty() && self.axes.len() >= 2
    }

    /// Whether it is for games. A keyboard, a mouse or a sensor is not, and is never read.
    pub fn is_controller(&self) -> bool {
        let is_button = |key: &u16| BUTTONS.iter().any(|buttons| buttons.contains(key));
        let has_axis = self.axes.keys().any(|&axis| axis <= ABS_BRAKE);
        let has_controls = if self.suits_gilrs() {
            has_axis && self.keys.iter().any(is_button)
        } else {
            self.keys.iter().all(is_button) && (has_axis || !self.keys.is_empty())
        };
        has_controls && BUSES.contains(&self.bus) && !self.has_properties
    }

    /// As SDL and gilrs make it.
    pub fn uuid(&self) -> [u8; 16] {
        let words = [self.bus, self.vendor, self.product, self.version];
        std::array::from_fn(|at| u32::from(words[at / 4]).to_le_bytes()[at % 4])
    }
}

#[cfg(test)]
impl Node {
    /// On USB, with axes from 0 to 255 that are at 0.
    pub fn with(keys: &[u16], axes: &[u16]) -> Self {
        let range = AxisRange { most: 255, ..AxisRange::default() };
        Self {
            bus: BUSES[0],
            keys: keys.iter().copied().collect(),
            axes: axes.iter().map(|&axis| (axis, range)).collect(),
            ..Self::default()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pedals_a_handbrake_and_a_button_box_are_controllers_and_keyboards_and_sensors_are_not() {
        let pedals = Node::with(&[], &[0, 1, 2]);
        for node in [&pedals, &Node::with(&[0x120], &[6]), &Node::with(&[0x120, 0x2c0], &[])] {
            assert!(node.is_controller() && !node.suits_gilrs(), "{node:?}");
        }
        let others = [
            ("a keyboard", Node::with(&[30, 0x100], &[])),
            ("a volume knob", Node::with(&[], &[0x20])),
            ("a virtual machine's mouse", Node::with(&[0x110], &[0, 1])),
            ("a pad's motion sensor", Node { has_properties: true, ..pedals.clone() }),
            ("a laptop's accelerometer", Node { bus: 0x19, ..pedals }),
        ];
        for (name, node) in others {
            assert!(!node.is_controller(), "{name}");
        }
    }
}
