//! What the engine sends out at each step besides the picture: sound, the steering force, and a study's onsets.

use std::time::{Duration, Instant};

use eigendrive_core::Result;
use eigendrive_sim::experiment::StudyInput;
use eigendrive_sim::{Mode, Snapshot};

use super::Engine;
use crate::instruments::Outputs;
use crate::session::activity::Activity;
use crate::session::status::WindowStatus;

/// After its first frame, a study waits at most this long for the rest of the scene to be paged in.
const LONGEST_PAGING: Duration = Duration::from_secs(3);

/// A study that has not taken its first step.
pub struct Waiting {
    began: Instant,
    first_frame: Option<Instant>,
    is_paged_in: bool,
}

impl Waiting {
    pub fn new() -> Self {
        Self { began: Instant::now(), first_frame: None, is_paged_in: false }
    }

    /// A frame of the study has been presented.
    pub fn frame(&mut self, is_paged_in: bool) {
        self.first_frame.get_or_insert_with(Instant::now);
        self.is_paged_in = is_paged_in;
    }
}

/// `None` takes the force off the wheel, and it then comes back slowly.
fn felt_torque_nm(state: &Snapshot) -> Option<f64> {
    (state.mode == Mode::Drive && state.impact_mps.is_none()).then_some(state.aligning_torque_nm)
}

impl Engine {
    pub(super) fn has_window(&self) -> bool {
        matches!(self.session.lock().window, WindowStatus::Waiting | WindowStatus::Open { .. })
    }

    pub(super) fn has_sound(&self) -> bool {
        !self.config.is_muted && !self.config.unattended
    }

    /// Whether a study's clock is held, until the window shows the scene and a recorder listens.
    pub(super) fn is_waiting(&mut self) -> bool {
        let (Some(waiting), Some(Activity::Study(_, instruments))) = (&self.waiting, &self.activity) else {
            return false;
        };
        let is_shown =
            waiting.is_paged_in || waiting.first_frame.is_some_and(|then| then.elapsed() > LONGEST_PAGING);
        let may_start = (is_shown || !self.has_window()) && instruments.is_ready(waiting.began);
        self.waiting.take_if(|_| may_start).is_none()
    }

    /// Ends the activity, and leaves a trial's records whole.
    pub(super) fn close_activity(&mut self) -> Result<()> {
        let Some(Activity::Study(study, instruments)) = &mut self.activity else { return Ok(()) };
        let closed = study.close("interrupted");
        instruments.present(study, Outputs { has_window: false, has_sound: false, speaker: None });
        closed
    }

    /// A trial that needs sound does not go on without it.
    pub(super) fn check_sound(&mut self) -> Result<()> {
        let is_needed = self.has_sound()
            && matches!(&self.activity, Some(Activity::Study(_, instruments)) if !instruments.clips.is_empty());
        self.session.report_fault(self.sound.check(is_needed));
        let is_missing = is_needed && self.sound.speaker().is_none();
        match &mut self.activity {
            Some(Activity::Study(study, _))
                if is_missing && study.is_driving() && !study.trial.settings.on_autopilot =>
            {
                study.handle(StudyInput::DeviceLost("the sound device".into()))
            }
            _ => Ok(()),
        }
    }

    /// Sets the sound and the steering force for the state that a step has left.
    pub(super) fn update_outputs(&mut self) {
        let activity = self.activity.as_ref();
        if self.sound.speaker().is_some() {
            let heard = activity.filter(|_| self.has_sound()).map(Activity::soundscape);
            self.sound.follow(heard.unwrap_or_default());
        }
        let torque_nm = activity
            .filter(|_| self.calibration.is_none())
            .and_then(Activity::driven_state)
            .and_then(felt_torque_nm);
        if let Some(devices) = &mut self.devices {
            self.session.report_fault(devices.set_steering_force(&self.config.force, torque_nm));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_wheel_is_let_go_at_a_collision_and_while_the_autopilot_drives() {
        let cornering = Snapshot { aligning_torque_nm: -4.0, ..Snapshot::default() };
        let colliding = Snapshot { impact_mps: Some(3.0), ..cornering };
        let automated = Snapshot { mode: Mode::Autopilot, ..cornering };
        assert_eq!(
            [cornering, colliding, automated].each_ref().map(felt_torque_nm),
            [Some(-4.0), None, None]
        );
    }
}
