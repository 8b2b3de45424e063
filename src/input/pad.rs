//! Gamepads through gilrs, with hot-plugging. The pad that was touched last drives.

use gilrs::{Axis, Button, EventType, GamepadId, Gilrs, GilrsBuilder};

use crate::sim::{Command, Controls};

/// A stick does not return exactly to its centre.
const DEAD_ZONE: f64 = 0.06;

pub struct Pads {
    gilrs: Gilrs,
    active: Option<GamepadId>,
}

impl Pads {
    /// `None` where the system offers no access to pads.
    pub fn open() -> Option<Self> {
        // The default filters swallow small movements, and hide them behind a wide dead zone.
        let gilrs = GilrsBuilder::new().with_default_filters(false).build().ok()?;
        Some(Self { active: gilrs.gamepads().next().map(|(id, _)| id), gilrs })
    }

    pub fn name(&self) -> Option<String> {
        self.active.map(|id| self.gilrs.gamepad(id).name().to_owned())
    }

    /// Passes on the buttons pressed since the last call, and returns what is held now.
    pub fn poll(&mut self, mut pressed: impl FnMut(Command)) -> Controls {
        while let Some(event) = self.gilrs.next_event() {
            let command = match event.event {
                EventType::ButtonPressed(button, _) => command_for(button),
                // Without its filters, gilrs reports many pads' D-pad as a pair of axes.
                EventType::AxisChanged(Axis::DPadX, value, _) if value.abs() > 0.5 => {
                    command_for(if value > 0.0 { Button::DPadRight } else { Button::DPadLeft })
                }
                EventType::AxisChanged(Axis::DPadY, value, _) if value.abs() > 0.5 => {
                    command_for(if value > 0.0 { Button::DPadUp } else { Button::DPadDown })
                }
                _ => None,
            };
            command.map(&mut pressed);
            let mut connected = [event.id].into_iter().chain(self.gilrs.gamepads().map(|(id, _)| id));
            self.active = connected.find(|&id| self.gilrs.gamepad(id).is_connected());
        }
        let Some(pad) = self.active.map(|id| self.gilrs.gamepad(id)) else { return Controls::default() };
        let stick = |axis| {
            let value = f64::from(pad.value(axis));
            ((value.abs() - DEAD_ZONE).max(0.0) / (1.0 - DEAD_ZONE)).copysign(value)
        };
        let trigger = |button| pad.button_data(button).map_or(0.0, |data| f64::from(data.value()));
        Controls {
            steer: stick(Axis::LeftStickX),
            throttle: trigger(Button::RightTrigger2),
            brake: trigger(Button::LeftTrigger2),
            look: [stick(Axis::RightStickX), stick(Axis::RightStickY)],
            climb: stick(Axis::LeftStickY),
        }
    }
}

fn command_for(button: Button) -> Option<Command> {
    Some(match button {
        Button::Start => Command::TogglePause,
        Button::Select => Command::Restart,
        Button::North => Command::NextMode,
        Button::East => Command::ToggleReverse,
        Button::DPadLeft => Command::Seek(-10.0),
        Button::DPadRight => Command::Seek(10.0),
        Button::DPadDown => Command::Speed(0.5),
        Button::DPadUp => Command::Speed(2.0),
        Button::LeftTrigger => Command::Rank(-1),
        Button::RightTrigger => Command::Rank(1),
        _ => return None,
    })
}
