//! All that the cockpit needs to draw one frame.

use eigendrive_core::geo::{Lens, LocalFrame};
use eigendrive_render::{Camera, DebugView, PagingBudget};
use eigendrive_sim::experiment::HudState;
use eigendrive_sim::{Actor, Body, Simulation, Snapshot};
use eigendrive_world::{Scene, Sun};

use crate::{AddedSignal, DetailLevel, Displays, NearSignals, PhotodiodePatch, SignalLamp};

/// Where the car is seen from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum CameraMode {
    /// From the driver's seat.
    #[default]
    Driver,
    /// From 8 m behind the car.
    Chase,
    /// From high above, looking down at the car.
    Above,
}

/// What is drawn besides the scene and the car.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SceneState {
    /// The other road users, in `frame`.
    pub others: Vec<Actor>,
    /// The lit lamps of the signals nearby, in `frame`.
    pub signal_lamps: Vec<SignalLamp>,
    /// The signals that a trial has stood beside its route, in `frame`.
    pub added_signals: Vec<AddedSignal>,
    /// The driver's own car, in `frame`.
    pub own: Body,
    /// The local frame of the road network.
    pub frame: LocalFrame,
    /// What an experiment shows: cards, messages, the stimulus, mirrors and fog.
    pub hud: HudState,
    /// Where the car is seen from.
    pub camera_mode: CameraMode,
    /// The overlay that is drawn over the scene.
    pub debug_view: DebugView,
    /// How far off the route's next turn is, and whether it is to the right.
    pub turn: Option<(f64, bool)>,
    /// In a trial or a replay, in place of the mode and of hints that would tell the condition.
    pub caption: Option<String>,
    /// The square for a photodiode, in a run that has one.
    pub photodiode: Option<PhotodiodePatch>,
}

/// A drive at one moment, and how it is to be shown.
#[derive(Clone, Default)]
pub struct ViewState {
    /// What is being driven. `None` until a drive has begun.
    pub scene: Option<Scene>,
    /// The limits of paging for a world.
    pub budget: PagingBudget,
    /// Where the sun stands, unless a trial says. `None` for the scene's own.
    pub sun: Option<Sun>,
    /// The screens that the window is divided into.
    pub displays: Displays,
    /// How much of the picture is given up for speed.
    pub detail: DetailLevel,
    /// The car, the eye and the controls at this moment.
    pub state: Snapshot,
    /// The traffic, the camera and the overlays.
    pub scene_state: SceneState,
    /// Where the signals are whose lamps are shown.
    pub near_signals: NearSignals,
}

impl ViewState {
    /// Copies the simulation's present state, and keeps the display settings.
    pub fn follow(&mut self, simulation: &Simulation) {
        let navigation = &simulation.navigation;
        self.scene = Some(simulation.scene().clone());
        self.state = *simulation.state();
        self.scene_state.others = navigation.traffic.actors().collect();
        if let Scene::World(world) = simulation.scene() {
            world.omit(navigation.omitted());
        }
        self.near_signals.follow(simulation.scene(), self.state.frame.ecef(self.state.eye.pose.position));
        let added = navigation.signal_heads().into_iter().filter(|head| head.is_added);
        self.scene_state.added_signals =
            added.map(|head| AddedSignal::at(&head, self.state.left_hand)).collect();
        self.scene_state.signal_lamps = self
            .near_signals
            .lamps(&navigation.roads.frame, |signal| navigation.traffic.signals.aspect(signal));
        self.scene_state
            .signal_lamps
            .extend(self.scene_state.added_signals.iter().flat_map(AddedSignal::lamps));
        self.scene_state.own = navigation.body;
        self.scene_state.frame = navigation.roads.frame;
        self.scene_state.turn = navigation.next_turn();
    }

    /// The camera at the driver's eye.
    pub fn camera(&self, lens: Lens) -> Camera {
        let Snapshot { eye, frame, velocity_mps, rank, .. } = self.state;
        let sun = self.scene_state.hud.time_of_day.map(Sun::Time).or(self.sun);
        Camera {
            velocity_mps,
            coarser: self.detail.coarser(),
            rank,
            debug_view: self.scene_state.debug_view,
            fog_per_m: self.scene_state.hud.fog_per_m as f32,
            sun: sun.map(|sun| sun.direction(frame.origin)),
            headlights: self.state.body,
            ..Camera::still(eye, frame, lens)
        }
    }
}
