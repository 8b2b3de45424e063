//! One drive under one condition. It knows no clock and no file: the same settings and inputs give the same rows.

mod actions;
mod actors;
mod approach;
mod control;
mod hud;
mod lane_signs;
mod recorded;
mod signals;
mod simulated;
mod tasks;

use std::sync::Arc;

use eigendrive_core::Result;
use eigendrive_core::geo::Vec2d;
use eigendrive_street::Lanes;
use eigendrive_world::Scene;
use serde::{Deserialize, Serialize};

use self::actions::extinction_per_m;
use self::actors::Actors;
use self::approach::Target;
use self::lane_signs::LaneSigns;
use self::signals::Signals;
use self::simulated::SimulatedParticipant;
use super::automation::Handover;
use super::cue::Cue;
use super::design::Condition;
use super::detection::DetectionTask;
use super::nback::NBackTask;
use super::phrases::Phrases;
use super::script::Script;
use crate::log::{self, Channel, TrialSignals};
use crate::{
    ActorId, Command, Controls, DriverParams, GapControl, Mode, RouteError, STEP_S, Setup, Simulation,
    VehicleParams,
};

pub use self::hud::{Card, HudState};
pub use self::recorded::Recording;

/// Fog comes and goes over about this time.
const FOG_CHANGE_S: f64 = 1.0;
/// A driver this far from the route has lost it, and is told so.
const OFF_ROUTE_M: f32 = 12.0;

/// All that decides a trial, besides its scene and its inputs.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Settings {
    pub seed: u64,
    /// The autopilot stands in for the participant.
    pub on_autopilot: bool,
    pub condition: Condition,
    pub street: Lanes,
    pub autopilot: DriverParams,
    pub car: VehicleParams,
    #[serde(default)]
    pub gap_control: GapControl,
    #[serde(default, skip_serializing_if = "Phrases::is_default")]
    pub phrases: Phrases,
}

/// What the participant does in one step.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Input {
    pub controls: Controls,
    pub commands: Vec<Command>,
    /// The indices of the events that another program has named.
    pub fired: Vec<usize>,
}

impl Input {
    /// The part that lasts into the next step.
    pub fn held(&self) -> Self {
        Self { controls: self.controls, ..Self::default() }
    }
}

/// A row of `events.csv`.
#[derive(Clone, Debug)]
pub struct LogEvent {
    /// What happened, such as `trigger`.
    pub kind: &'static str,
    /// To which event or thing.
    pub name: String,
    /// A number whose meaning goes by the kind.
    pub value: Option<f64>,
    /// The marker code that the experiment gives it.
    pub code: Option<u8>,
    /// Whether something to see begins with it.
    pub is_seen: bool,
}

/// One drive under one condition, advanced a step at a time.
#[derive(Clone)]
pub struct Trial {
    /// The car and the traffic.
    pub simulation: Simulation,
    /// What it was started with.
    pub settings: Arc<Settings>,
    /// The steps taken so far.
    pub steps: u64,
    /// What the driver is shown besides the scene.
    pub hud: HudState,
    /// Of the last step.
    pub log_events: Vec<LogEvent>,
    /// The sounds that start in the last step.
    pub cues: Vec<Cue>,
    /// Why it ended, once it has.
    pub ending: Option<&'static str>,
    script: Script,
    actors: Actors,
    lights: Signals,
    lane_signs: Option<LaneSigns>,
    /// What the last timed event is about.
    hazard: Option<Target>,
    handover: Option<Handover>,
    /// Whether the open take-over request has a sign.
    shows_request: bool,
    /// How long a safe stop has stood.
    stood_s: f64,
    simulated: SimulatedParticipant,
    detection: Option<DetectionTask>,
    nback: Option<NBackTask>,
    signals: TrialSignals,
    /// With the time that it goes.
    message: Option<(String, f64)>,
    fog_per_m: f64,
}

impl LogEvent {
    pub(super) fn new(kind: &'static str, name: impl Into<String>, value: Option<f64>) -> Self {
        Self { kind, name: name.into(), value, code: None, is_seen: false }
    }
}

impl Trial {
    /// Puts the car at the start of its route. The inner error is a route that the scene does not have.
    pub fn new(scene: Scene, settings: Settings) -> Result<Result<Self, RouteError>> {
        let Settings { seed, condition, .. } = &settings;
        let route_spec = condition.route.clone().unwrap_or_default();
        let setup = Setup {
            mode: Mode::Drive,
            start: None,
            car: Arc::new(settings.car.clone()),
            lanes: settings.street.unless_default(),
            traffic: condition.traffic.unwrap_or(0),
            ambient: condition.ambient(),
            seed: *seed,
            driver_params: settings.autopilot,
        };
        let mut simulation = Simulation::new(scene, &setup)?;
        if let Err(error) = simulation.start_route(&route_spec.plan(), route_spec.start_speed_kmh / 3.6)? {
            return Ok(Err(error));
        }
        simulation.set_rank(condition.eigen_images.unwrap_or(usize::MAX));
        let fog_per_m = extinction_per_m(condition.fog_m.unwrap_or(0.0));
        let mut trial = Self {
            simulation,
            steps: 0,
            hud: HudState {
                fog_per_m,
                detail_level: condition.detail_level.unwrap_or(0),
                time_of_day: condition.time_of_day,
                mirrors: condition.mirrors.unwrap_or(true),
                ..HudState::default()
            },
            log_events: Vec::new(),
            cues: Vec::new(),
            ending: None,
            script: Script::new(&condition.event, seed ^ 1),
            actors: Actors::default(),
            lights: Signals::default(),
            lane_signs: None,
            hazard: None,
            handover: condition.automation().map(Handover::new),
            shows_request: false,
            stood_s: 0.0,
            simulated: SimulatedParticipant::default(),
            detection: (condition.drt == Some(true)).then(|| DetectionTask::new(seed ^ 2)),
            nback: condition.nback.clone().map(|nback| NBackTask::new(nback, seed ^ 3)),
            signals: TrialSignals::default(),
            message: None,
            fog_per_m,
            settings: Arc::new(settings),
        };
        trial.place_actors(&route_spec);
        trial.hud.automation = trial.automation_sign();
        Ok(Ok(trial))
    }

    /// The simulated time since the start.
    pub fn time_s(&self) -> f64 {
        self.steps as f64 * STEP_S
    }

    /// The length of the route.
    pub fn length_m(&self) -> f64 {
        self.simulation.navigation.planned_length_m.unwrap_or_default()
    }

    /// Along the route.
    pub fn distance_m(&self) -> f64 {
        self.simulation.navigation.on_route.station_m
    }

    /// The route at each metre, in the roads' frame.
    pub fn line(&self) -> Vec<Vec2d> {
        let route = self.simulation.navigation.route.iter();
        route
            .flat_map(|route| {
                (0..=self.length_m() as usize).map(|at| route.line.frame(at as f64).origin.xy())
            })
            .collect()
    }

    /// Of the last step, for `log.csv`.
    pub fn row(&self) -> String {
        self.row_of(log::CHANNELS)
    }

    pub(super) fn row_of(&self, channels: &[Channel]) -> String {
        let mut state = *self.simulation.state();
        state.on_path.station_m = self.distance_m();
        log::row_of(channels, self.time_s(), &state, &self.signals)
    }

    /// The name that the experiment gives an actor.
    pub(super) fn actor_name(&self, id: ActorId) -> Option<&str> {
        self.actors.name_of(id)
    }

    /// The index of the event that another program can fire by this name.
    pub(super) fn remote_event(&self, name: &str) -> Option<usize> {
        self.settings.condition.event.iter().position(|event| event.when.remote && event.name == name)
    }

    /// Advances by [`STEP_S`], with the participant's inputs for that step.
    pub fn step(&mut self, Input { controls, commands, fired }: &Input) -> Result<()> {
        self.steps += 1;
        self.log_events.clear();
        self.cues.clear();
        self.signals.event.clear();
        self.script.call(fired);
        for &command in commands {
            match command {
                Command::NextMode => self.toggle_automation(),
                Command::ToggleReverse if self.is_automated() || self.settings.on_autopilot => {}
                _ if self.answers_nback(command) => {}
                _ => self.simulation.apply(command)?,
            }
        }
        let applied = self.control(*controls);
        let time_s = self.time_s();
        if let Some(mut traffic) = self.simulation.navigation.scripted_traffic() {
            self.actors.keep_profiles(time_s, &mut traffic);
        }
        self.simulation.step(applied)?;
        let settings = Arc::clone(&self.settings);
        let state = *self.simulation.state();
        if state.impact_mps.is_some() {
            self.log_events.push(LogEvent::new(
                "collision",
                self.simulation.collided_with().name(),
                state.impact_mps,
            ));
        }
        let arrivals_s: Vec<_> =
            settings.condition.event.iter().map(|event| self.arrival_s(&event.when)).collect();
        for (at, event) in
            self.script.step(&settings.condition.event, time_s, self.distance_m(), &state, &arrivals_s)
        {
            self.fire(event, arrivals_s[at]);
        }
        self.step_road();
        for name in self.simulation.navigation.traffic.onsets.clone() {
            self.log_events.push(LogEvent { is_seen: true, ..LogEvent::new("cut_in", &name, None) });
            self.signals.event = settings
                .condition
                .event
                .iter()
                .find(|event| event.name == name && event.timed != Some(false))
                .map_or_else(String::new, |_| name.clone());
        }
        self.step_tasks(commands);
        self.signals.automation = self.automation_state() as u8;
        self.show();
        let endings = [
            (self.distance_m() >= self.length_m(), "route"),
            (settings.condition.duration_s.is_some_and(|duration_s| time_s + 1e-9 >= duration_s), "time"),
            (self.simulation.is_stuck(), "stuck"),
        ];
        self.ending =
            self.ending.or(endings.into_iter().find_map(|(has_come, ending)| has_come.then_some(ending)));
        Ok(())
    }

    fn show(&mut self) {
        let time_s = self.time_s();
        self.hud.automation = self.automation_sign();
        self.message.take_if(|(_, until_s)| time_s >= *until_s);
        let off_route = (self.simulation.navigation.on_route.right_m.abs() > OFF_ROUTE_M)
            .then(|| self.settings.phrases.off_route.clone());
        self.hud.message = self.message.clone().map(|(text, _)| text).or(off_route);
        self.hud.fog_per_m += (self.fog_per_m - self.hud.fog_per_m) * STEP_S / FOG_CHANGE_S;
    }
}
