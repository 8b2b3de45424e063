//! The default bindings of a pad that is not calibrated.

use eigendrive_sim::{Command, Controls};
use gilrs::{Axis, Button};

/// A stick does not return exactly to its centre.
pub const DEAD_ZONE: f64 = 0.06;

pub fn past_dead_zone(value: f64) -> f64 {
    ((value.abs() - DEAD_ZONE).max(0.0) / (1.0 - DEAD_ZONE)).copysign(value)
}

/// Without its filters, gilrs reports many pads' D-pad as a pair of axes, which give commands.
pub fn axis(held: &mut Controls, axis: Axis, value: f64) -> Option<Command> {
    let pressed =
        |buttons: [Button; 2]| command(buttons[usize::from(value > 0.0)]).filter(|_| value.abs() > 0.5);
    match axis {
        Axis::LeftStickX => held.steer = past_dead_zone(value),
        Axis::LeftStickY => held.climb = past_dead_zone(value),
        Axis::RightStickX => held.look[0] = past_dead_zone(value),
        Axis::RightStickY => held.look[1] = past_dead_zone(value),
        Axis::DPadX => return pressed([Button::DPadLeft, Button::DPadRight]),
        Axis::DPadY => return pressed([Button::DPadDown, Button::DPadUp]),
        _ => {}
    }
    None
}

pub fn trigger(held: &mut Controls, button: Button, value: f64) {
    match button {
        Button::RightTrigger2 => held.throttle = value,
        Button::LeftTrigger2 => held.brake = value,
        _ => {}
    }
}

pub fn command(button: Button) -> Option<Command> {
    Some(match button {
        Button::Start => Command::TogglePause,
        Button::Select => Command::Restart,
        Button::North => Command::NextMode,
        Button::East => Command::ToggleReverse,
        Button::South => Command::Respond,
        Button::West => Command::NextCamera,
        Button::Mode => Command::NextOverlay,
        Button::DPadLeft => Command::Seek(-10.0),
        Button::DPadRight => Command::Seek(10.0),
        Button::DPadDown => Command::Speed(0.5),
        Button::DPadUp => Command::Speed(2.0),
        Button::LeftTrigger => Command::Rank(-1),
        Button::RightTrigger => Command::Rank(1),
        Button::LeftThumb => Command::Indicate(-1),
        Button::RightThumb => Command::Indicate(1),
        _ => return None,
    })
}
