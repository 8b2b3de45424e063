//! Which control is which on a pad that gilrs has no mapping for, as after nearly every update of its firmware.
//!
//! gilrs then names axes by their codes, and leaves the triggers out. Drivers lay a pad out in one of a few ways, which
//! the axes that it has tell apart. A wheel has no layout, and is calibrated.

use gilrs::{Axis, Button};

use super::device::Change;
use super::node::{ABS_BRAKE, ABS_GAS, ABS_RX, ABS_RY, ABS_RZ, ABS_Z, BTN_SOUTH, Node, axis_code};

/// Sony and Nintendo, whose drivers number the north and west buttons by place. Others go by an Xbox pad's letters.
const BY_PLACE: [u16; 2] = [0x054c, 0x057e];
/// gilrs shifts an axis by one step to centre it, so a trigger of 8 bits rests here and not at 0.
const TRIGGER_REST: f64 = 1.0 / 256.0;

/// The corrections to gilrs's names. The default makes none.
#[derive(Clone, Copy, Debug, Default)]
pub struct Layout {
    /// The codes of the left and the right one.
    triggers: Option<[u32; 2]>,
    /// The codes of its two axes, if they are not the usual ones.
    right_stick: Option<[u32; 2]>,
    swaps_north_and_west: bool,
}

impl Layout {
    pub fn guess(node: &Node) -> Self {
        if !node.keys.contains(&BTN_SOUTH) {
            return Self::default();
        }
        let pair = |axes: [u16; 2]| axes.iter().all(|axis| node.axes.contains_key(axis)).then_some(axes);
        let rests_near = |axes: [u16; 2], place: f64| {
            axes.iter()
                .map(|axis| node.axes[axis])
                .all(|range| (range.scaled(range.first) - place).abs() < 0.25)
        };
        let (triggers, right_stick) =
            match (pair([ABS_BRAKE, ABS_GAS]), pair([ABS_RX, ABS_RY]), pair([ABS_Z, ABS_RZ])) {
                // Over Bluetooth, and on pads for Android.
                (Some(pedals), None, z) => (Some(pedals), z),
                (Some(pedals), Some(_), _) => (Some(pedals), None),
                // A PlayStation pad's copy under the generic driver.
                (None, Some(r), Some(z)) if rests_near(r, -1.0) && rests_near(z, 0.0) => (Some(r), Some(z)),
                // Under xpad, xone and hid-playstation.
                (None, Some(_), z) => (z, None),
                // Its triggers are buttons, which gilrs knows.
                (None, None, z) => (None, z),
            };
        Self {
            triggers: triggers.map(|axes| axes.map(axis_code)),
            right_stick: right_stick.map(|axes| axes.map(axis_code)),
            swaps_north_and_west: !BY_PLACE.contains(&node.vendor),
        }
    }

    /// A change as gilrs would report it with a mapping.
    pub fn correct(&self, change: Change) -> Change {
        let place = |pair: Option<[u32; 2]>, code| pair?.iter().position(|&own| own == code);
        match change {
            Change::Axis(_, value, code) => match (place(self.triggers, code), place(self.right_stick, code))
            {
                (Some(side), _) => {
                    let fraction = (value.midpoint(1.0) - TRIGGER_REST) / (1.0 - TRIGGER_REST);
                    Change::Button(
                        [Button::LeftTrigger2, Button::RightTrigger2][side],
                        fraction.max(0.0),
                        code,
                    )
                }
                (_, Some(0)) => Change::Axis(Axis::RightStickX, value, code),
                (_, Some(_)) => Change::Axis(Axis::RightStickY, -value, code),
                _ => change,
            },
            // Some pads report a trigger both as an axis and, from its first touch, as a button.
            Change::Button(Button::LeftTrigger2 | Button::RightTrigger2, value, code)
                if self.triggers.is_some() =>
            {
                Change::Button(Button::Unknown, value, code)
            }
            Change::Pressed(Button::North, code) if self.swaps_north_and_west => {
                Change::Pressed(Button::West, code)
            }
            Change::Pressed(Button::West, code) if self.swaps_north_and_west => {
                Change::Pressed(Button::North, code)
            }
            _ => change,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What pushing an axis to its end is taken for.
    fn role(node: &Node, axis: u16) -> String {
        match Layout::guess(node).correct(Change::Axis(Axis::Unknown, 1.0, axis_code(axis))) {
            Change::Axis(axis, value, _) => format!("{axis:?} {value}"),
            Change::Button(button, value, _) => format!("{button:?} {value}"),
            other => panic!("{other:?}"),
        }
    }

    #[test]
    fn each_drivers_triggers_and_right_stick_are_found_and_a_wheels_pedals_are_left_alone() {
        let wired = Node::with(&[BTN_SOUTH], &[0, 1, 2, 3, 4, 5]);
        assert_eq!([2, 5].map(|axis| role(&wired, axis)), ["LeftTrigger2 1", "RightTrigger2 1"]);
        let all = ["LeftTrigger2 1", "RightTrigger2 1", "RightStickX 1", "RightStickY -1"];
        let wireless = Node::with(&[BTN_SOUTH], &[0, 1, 2, 5, 9, 10]);
        assert_eq!([10, 9, 2, 5].map(|axis| role(&wireless, axis)), all);
        let mut copy = wired.clone();
        for axis in [ABS_Z, ABS_RZ] {
            copy.axes.get_mut(&axis).unwrap().first = 128;
        }
        assert_eq!([3, 4, 2, 5].map(|axis| role(&copy, axis)), all);
        let digital = Node::with(&[BTN_SOUTH], &[0, 1, 2, 5]);
        assert_eq!([2, 5].map(|axis| role(&digital, axis)), all[2..]);
        let wheel = Node::with(&[0x120], &[0, 1, 2, 3, 4, 5]);
        assert_eq!([2, 5].map(|axis| role(&wheel, axis)), ["Unknown 1"; 2]);
    }

    #[test]
    fn x_is_west_on_an_xbox_pad_and_a_sony_pads_buttons_stay() {
        let pad = Node::with(&[BTN_SOUTH], &[0, 1]);
        for (vendor, button) in [(0x045e, Button::West), (0x054c, Button::North)] {
            let layout = Layout::guess(&Node { vendor, ..pad.clone() });
            assert_eq!(layout.correct(Change::Pressed(Button::North, 7)), Change::Pressed(button, 7));
        }
    }
}
