//! Automation that a participant can take over: who has control, and when that changes.

use eigendrive_core::settings::UpTo;
use serde::{Deserialize, Serialize};

/// The table `automation` of a condition.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct AutomationSpec {
    /// Whether it drives at the start.
    pub on: bool,
    /// Whether the participant can switch it on and off.
    pub button: bool,
    /// It yields when the wheel is turned this far, or a pedal is pressed by this share.
    #[serde(deserialize_with = "UpTo::<360>::read")]
    pub wheel_deg: f64,
    #[serde(deserialize_with = "UpTo::<1>::read")]
    pub brake: f64,
    #[serde(deserialize_with = "UpTo::<1>::read")]
    pub throttle: f64,
    /// How hard it brakes when nobody has answered in time.
    #[serde(deserialize_with = "UpTo::<12>::read")]
    pub stop_mps2: f64,
    /// It waits no longer once stopping short of what is ahead takes this much.
    #[serde(deserialize_with = "UpTo::<12>::read")]
    pub emergency_mps2: f64,
}

impl Default for AutomationSpec {
    fn default() -> Self {
        Self {
            on: true,
            button: true,
            wheel_deg: 2.0,
            brake: 0.1,
            throttle: 0.1,
            stop_mps2: 3.0,
            emergency_mps2: 7.0,
        }
    }
}

/// Who drives. The numbers are those of the log's column `automation`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum AutomationState {
    /// The participant drives.
    #[default]
    Off = 0,
    /// The automation drives.
    On = 1,
    /// It drives, and has asked the participant to take over.
    Requesting = 2,
    /// Nobody answered, and it brings the car to a stop.
    Stopping = 3,
}

/// The wheel's angle in degrees, then the throttle and the brake.
pub type Positions = [f64; 3];

#[derive(Clone)]
pub struct Handover {
    pub spec: AutomationSpec,
    pub state: AutomationState,
    /// When the open request was made.
    pub requested_s: Option<f64>,
    stop_at_s: f64,
    /// Where the participant's controls rest. A wheel without a motor need not be straight, nor a foot off its pedal.
    resting: Option<Positions>,
}

impl Handover {
    pub fn new(spec: AutomationSpec) -> Self {
        let state = if spec.on { AutomationState::On } else { AutomationState::Off };
        Self { spec, state, requested_s: None, stop_at_s: f64::MAX, resting: None }
    }

    pub fn drives(&self) -> bool {
        self.state != AutomationState::Off
    }

    pub fn switch(&mut self, on: bool) {
        *self = Self::new(AutomationSpec { on, ..self.spec });
    }

    /// Asks for a take-over, and tells whether there was anything to take over from.
    pub fn request(&mut self, time_s: f64, within_s: f64, driver: Positions) -> bool {
        if self.state == AutomationState::On {
            self.state = AutomationState::Requesting;
            self.requested_s = Some(time_s);
            self.stop_at_s = time_s + within_s;
            self.resting = Some(driver);
        }
        self.drives()
    }

    /// The control by which the participant takes over in this step, if they do.
    pub fn overridden_by(&mut self, [wheel_deg, throttle, brake]: Positions) -> Option<&'static str> {
        self.drives().then_some(())?;
        let resting = self.resting.get_or_insert([wheel_deg, throttle, 0.0]);
        resting[1] = resting[1].min(throttle);
        let moves = [
            ("brake", brake >= self.spec.brake),
            ("wheel", (wheel_deg - resting[0]).abs() >= self.spec.wheel_deg),
            ("throttle", throttle - resting[1] >= self.spec.throttle),
        ];
        moves.into_iter().find_map(|(control, has_moved)| has_moved.then_some(control))
    }

    /// Whether the safe stop begins now. `needed_mps2` would just stop the car short of what is ahead.
    pub fn begins_stop(&mut self, time_s: f64, needed_mps2: f64) -> bool {
        let is_due = time_s + 1e-9 >= self.stop_at_s || needed_mps2 >= self.spec.emergency_mps2;
        let begins = self.state == AutomationState::Requesting && is_due;
        if begins {
            self.state = AutomationState::Stopping;
        }
        begins
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_yields_to_a_move_of_any_control_but_not_to_where_they_rested() {
        let resting = [30.0, 0.4, 0.0];
        for (moved, control) in [
            ([31.9, 0.45, 0.09], None),
            ([27.9, 0.4, 0.0], Some("wheel")),
            ([30.0, 0.55, 0.0], Some("throttle")),
            ([30.0, 0.0, 0.1], Some("brake")),
        ] {
            let mut handover = Handover::new(AutomationSpec::default());
            assert_eq!([resting, moved].map(|driver| handover.overridden_by(driver)), [None, control]);
        }
    }

    #[test]
    fn an_unanswered_request_ends_in_a_stop_at_its_time_or_at_the_last_safe_moment() {
        for (time_s, needed_mps2, begins) in [(6.9, 6.9, false), (7.0, 0.0, true), (3.0, 7.0, true)] {
            let mut handover = Handover::new(AutomationSpec::default());
            assert!(!handover.begins_stop(time_s, needed_mps2) && handover.request(2.0, 5.0, [0.0; 3]));
            assert_eq!(handover.begins_stop(time_s, needed_mps2), begins);
        }
    }
}
