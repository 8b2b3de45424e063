//! All that the fronts show of a session, as it was at its last step.

use std::sync::Arc;
use std::time::Instant;

use eigendrive_cockpit::ViewState;
use eigendrive_render::Residency;
use eigendrive_sim::experiment::Overview;
use eigendrive_sim::{STEP_S, Snapshot};
use eigendrive_street::Eye;

use crate::input::calibration::Calibration;

#[derive(Clone, Default)]
pub struct Status {
    pub view: ViewState,
    /// Of the drive, the trial or the replay.
    pub time_s: f64,
    pub study: Option<Arc<Overview>>,
    /// The length of a replay.
    pub replay_s: Option<f64>,
    pub calibration: Option<Calibration>,
    pub pad: Option<String>,
    pub window: WindowStatus,
    /// The state one step earlier, and when the last step was due.
    pub(super) previous: Option<(Snapshot, Instant)>,
}

#[derive(Clone, Default, PartialEq)]
pub enum WindowStatus {
    #[default]
    Absent,
    /// There is a display, and a window opens with the first scene.
    Waiting,
    Open {
        gpu: String,
        frames_per_s: f64,
        residency: Residency,
        size: [usize; 2],
    },
    Failed(String),
}

impl Status {
    /// As it was one step ago by the clock. Frames and steps do not line up, and the latest step alone judders.
    pub fn smoothed(mut self) -> Self {
        let Some((before, due)) = self.previous.take() else { return self };
        let (now, share) = (&mut self.view.state, (due.elapsed().as_secs_f64() / STEP_S).min(1.0));
        let moved = |pose| now.frame.local_pose(&before.frame.ecef_pose(&pose));
        let (eye, body) = (Eye { pose: moved(before.eye.pose), ..before.eye }, before.body.map(moved));
        if before != *now
            && (now.eye.pose.position - eye.pose.position).norm() < 2.0 + 2.0 * STEP_S * now.speed_mps
        {
            (now.eye, now.body) = (
                eye.towards(&now.eye, share),
                body.zip(now.body).map(|(from, to)| from.towards(&to, share)).or(now.body),
            );
            let lag_s = if now.paused { 0.0 } else { (1.0 - share) * STEP_S };
            self.view
                .scene_state
                .others
                .iter_mut()
                .for_each(|(_, other)| other.position -= other.forward * other.speed_mps * lag_s);
        }
        self
    }
}
