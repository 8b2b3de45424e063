//! All that the cockpit needs to draw one frame.

use eigendrive_core::geo::{Lens, LocalFrame};
use eigendrive_render::{Camera, DebugView, PagingBudget};
use eigendrive_sim::experiment::HudState;
use eigendrive_sim::{ActorKind, Body, Simulation, Snapshot};
use eigendrive_world::Scene;

use crate::Displays;

/// Where the car is seen from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum CameraMode {
    #[default]
    Driver,
    Chase,
    Above,
}

/// What is drawn besides the scene and the car.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SceneState {
    /// In `frame`, as is the driver's own body.
    pub others: Vec<(ActorKind, Body)>,
    pub own: Body,
    pub frame: LocalFrame,
    pub hud: HudState,
    pub camera_mode: CameraMode,
    pub debug_view: DebugView,
    /// How far off the route's next turn is, and whether it is to the right.
    pub turn: Option<(f64, bool)>,
    /// In a trial or a replay, in place of the mode and of hints that would tell the condition.
    pub caption: Option<String>,
}

/// A drive at one moment, and how it is to be shown.
#[derive(Clone, Default)]
pub struct ViewState {
    pub scene: Option<Scene>,
    pub budget: PagingBudget,
    pub displays: Displays,
    pub state: Snapshot,
    pub scene_state: SceneState,
}

impl ViewState {
    pub fn follow(&mut self, simulation: &Simulation) {
        let navigation = &simulation.navigation;
        (self.scene, self.state) = (Some(simulation.scene().clone()), *simulation.state());
        self.scene_state.others = navigation.traffic.users().map(|(look, body)| (look, *body)).collect();
        (self.scene_state.own, self.scene_state.frame, self.scene_state.turn) =
            (navigation.body, navigation.roads.frame, navigation.next_turn());
    }

    /// The driver's own.
    pub fn camera(&self, lens: Lens) -> Camera {
        let Snapshot { eye, frame, velocity_mps, rank, .. } = self.state;
        Camera {
            velocity_mps,
            rank,
            debug_view: self.scene_state.debug_view,
            fog_per_m: self.scene_state.hud.fog_per_m as f32,
            ..Camera::still(eye, frame, lens)
        }
    }
}
