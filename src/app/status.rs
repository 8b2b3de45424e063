//! All that the fronts show of a session, as it was at its last step.

use std::sync::Arc;
use std::time::Instant;

use super::Displays;
use crate::experiment::{Overview, Showing};
use crate::geo::{Lens, LocalFrame};
use crate::input::calibration::Calibration;
use crate::render::{Allowance, Camera, Residency, XRay};
use crate::sim::{Body, Look, STEP_S, Simulation, Snapshot};
use crate::street::Eye;
use crate::world::Scene;

/// Where the car is seen from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Vantage {
    #[default]
    Driver,
    Chase,
    Above,
}

/// What is drawn besides the scene and the car.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Staging {
    /// In `frame`, as is the driver's own body.
    pub others: Vec<(Look, Body)>,
    pub own: Body,
    pub frame: LocalFrame,
    pub showing: Showing,
    pub vantage: Vantage,
    pub x_ray: XRay,
    /// How far off the route's next turn is, and whether it is to the right.
    pub turn: Option<(f64, bool)>,
    /// In a trial or a replay, in place of the mode and of hints that would tell the condition.
    pub caption: Option<String>,
}

#[derive(Clone, Default)]
pub struct Status {
    pub scene: Option<Scene>,
    pub allowance: Allowance,
    pub displays: Displays,
    pub state: Snapshot,
    pub staging: Staging,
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
    pub fn follow(&mut self, simulation: &Simulation) {
        let navigation = &simulation.navigation;
        (self.scene, self.state) = (Some(simulation.scene().clone()), *simulation.state());
        self.staging.others = navigation.traffic.users().map(|(look, body)| (look, *body)).collect();
        (self.staging.own, self.staging.frame, self.staging.turn) =
            (navigation.body, navigation.roads.frame, navigation.next_turn());
    }

    /// The driver's own.
    pub fn camera(&self, lens: Lens) -> Camera {
        let Snapshot { eye, frame, velocity_mps, rank, .. } = self.state;
        Camera {
            velocity_mps,
            rank,
            x_ray: self.staging.x_ray,
            fog_per_m: self.staging.showing.fog_per_m as f32,
            ..Camera::still(eye, frame, lens)
        }
    }

    /// As it was one step ago by the clock. Frames and steps do not line up, and the latest step alone judders.
    pub fn smoothed(mut self) -> Self {
        let Some((before, due)) = self.previous.take() else { return self };
        let (now, share) = (&mut self.state, (due.elapsed().as_secs_f64() / STEP_S).min(1.0));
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
            self.staging
                .others
                .iter_mut()
                .for_each(|(_, other)| other.position -= other.forward * other.speed_mps * lag_s);
        }
        self
    }
}
