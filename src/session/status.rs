//! The state of a session after its last step, which the frontends display.

use std::sync::Arc;
use std::time::Instant;

use eigendrive_cockpit::{DetailLevel, ViewState};
use eigendrive_render::Residency;
use eigendrive_sim::experiment::Overview;
use eigendrive_sim::{STEP_S, Snapshot};
use eigendrive_street::Eye;

use crate::input::calibration::Calibration;
use crate::instruments::PendingOnset;

/// A snapshot of a session for the frontends to draw.
#[derive(Clone, Default)]
pub struct Status {
    pub view: ViewState,
    /// The time in the drive, the trial or the replay.
    pub time_s: f64,
    pub study: Option<Arc<Overview>>,
    /// The length of a replay.
    pub replay_s: Option<f64>,
    pub calibration: Option<Calibration>,
    pub pad: Option<String>,
    pub window: WindowStatus,
    /// The visual onsets that this state shows, and that no frame had presented when it was published.
    pub(super) unseen: Vec<Arc<PendingOnset>>,
    /// The state one step earlier, and when the last step was due.
    pub(super) previous: Option<(Snapshot, Instant)>,
}

/// Whether there is a window, and its statistics if it is open.
#[derive(Clone, Default, PartialEq)]
pub enum WindowStatus {
    #[default]
    Absent,
    /// There is a display, and a window opens with the first scene.
    Waiting,
    Open {
        gpu: String,
        frames_per_s: f64,
        detail: DetailLevel,
        residency: Residency,
        size: [usize; 2],
    },
    Failed(String),
}

impl Status {
    /// Whether a frame of this state would be the first to show some stimulus.
    pub fn has_unseen_onsets(&self) -> bool {
        self.unseen.iter().any(|onset| onset.is_waiting())
    }

    /// As it was one step ago by the clock. Frames and steps do not line up, and the latest step alone judders.
    pub fn smoothed(mut self) -> Self {
        let Some((before, due)) = self.previous.take() else { return self };
        let now = &mut self.view.state;
        let fraction = (due.elapsed().as_secs_f64() / STEP_S).min(1.0);
        let moved = |pose| now.frame.local_pose(&before.frame.ecef_pose(&pose));
        let eye = Eye { pose: moved(before.eye.pose), ..before.eye };
        let body = before.body.map(moved);
        if before != *now
            && (now.eye.pose.position - eye.pose.position).norm() < 2.0 + 2.0 * STEP_S * now.speed_mps
        {
            now.eye = eye.towards(&now.eye, fraction);
            now.body = body.zip(now.body).map(|(from, to)| from.towards(&to, fraction)).or(now.body);
            let lag_s = if now.paused { 0.0 } else { (1.0 - fraction) * STEP_S };
            self.view
                .scene_state
                .others
                .iter_mut()
                .for_each(|other| other.body.position -= other.body.forward * other.body.speed_mps * lag_s);
        }
        self
    }
}
