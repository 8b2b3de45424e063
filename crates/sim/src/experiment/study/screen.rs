//! When a screen of text or a question accepts the participant's input, and how steering moves a rating.

use crate::Controls;

/// A screen takes no press in its first half second, so that a late response does not pass it by.
const INPUT_DELAY_STEPS: u32 = 60;
/// A wheel turned this far counts as a stick at its end.
const FULL_TURN_DEG: f64 = 60.0;
/// A turn begins beyond the first share of that and lasts down to the second, so a shaky hand makes only one.
const TURNED: f64 = 0.5;
const RELEASED: f64 = 0.25;

#[derive(Default)]
pub struct Screen {
    /// Since it changed.
    steps: u32,
    /// −1 while the steering is held to the left, and 1 to the right.
    side: i32,
}

impl Screen {
    pub fn restart_delay(&mut self) {
        self.steps = 0;
    }

    pub fn accepts_input(&self) -> bool {
        self.steps > INPUT_DELAY_STEPS
    }

    /// Gives the side of a turn that begins in this step, if it listens.
    pub fn step(&mut self, controls: &Controls) -> Option<i32> {
        self.steps = self.steps.saturating_add(1);
        let turn = controls.steer + controls.wheel_deg.unwrap_or(0.0) / FULL_TURN_DEG;
        let side = if turn.abs() > TURNED {
            turn.signum() as i32
        } else {
            self.side * i32::from(turn.abs() > RELEASED)
        };
        let has_turned = std::mem::replace(&mut self.side, side) != side;
        (has_turned && side != 0 && self.accepts_input()).then_some(side)
    }
}
