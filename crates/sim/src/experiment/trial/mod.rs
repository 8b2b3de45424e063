//! One drive under one condition. It knows no clock and no file: the same settings and inputs give the same rows.

mod actions;

use std::sync::Arc;

use eigendrive_core::Result;
use eigendrive_core::geo::Vec2d;
use eigendrive_street::Lanes;
use eigendrive_world::Scene;
use serde::{Deserialize, Serialize};

use self::actions::{extinction_per_m, place_actors};
use super::answer::Answer;
use super::design::{Condition, Question};
use super::detection::DetectionTask;
use super::script::Script;
use crate::log::{self, Channel, TrialSignals};
use crate::{
    Command, Controls, DriverParams, GapControl, Mode, RouteError, STEP_S, Setup, Simulation, VehicleParams,
};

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
}

/// What the participant does in one step.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Input {
    pub controls: Controls,
    pub commands: Vec<Command>,
}

/// A row of `events.csv`.
#[derive(Clone, Debug)]
pub struct LogEvent {
    pub kind: &'static str,
    pub name: String,
    pub value: Option<f64>,
}

/// A screen that waits for the participant.
#[derive(Clone, Debug, PartialEq)]
pub enum Card {
    /// A text, and a prompt that says how to go on.
    Text(String, &'static str),
    /// A question, and the answer so far.
    Question(Question, Answer),
}

/// What an experiment shows the driver, besides the scene.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct HudState {
    /// The screen that covers the scene between drives.
    pub card: Option<Card>,
    /// A line of text that is shown while driving.
    pub message: Option<String>,
    /// The fog's extinction coefficient. It is 0 in clear air.
    pub fog_per_m: f64,
    /// Whether the detection task's dot is on.
    pub stimulus: bool,
    /// Whether the condition allows mirrors.
    pub mirrors: bool,
}

#[derive(Clone)]
pub struct Trial {
    pub simulation: Simulation,
    pub settings: Arc<Settings>,
    pub steps: u64,
    pub hud: HudState,
    /// Of the last step.
    pub log_events: Vec<LogEvent>,
    /// Why it ended, once it has.
    pub ending: Option<&'static str>,
    script: Script,
    detection: Option<DetectionTask>,
    signals: TrialSignals,
    /// With the time that it goes.
    message: Option<(String, f64)>,
    fog_per_m: f64,
}

impl LogEvent {
    pub fn new(kind: &'static str, name: impl Into<String>, value: Option<f64>) -> Self {
        Self { kind, name: name.into(), value }
    }
}

impl Trial {
    pub fn new(scene: Scene, settings: Settings) -> Result<Result<Self, RouteError>> {
        let Settings { seed, condition, .. } = &settings;
        let route_spec = condition.route.clone().unwrap_or_default();
        let mode = if settings.on_autopilot || condition.automated == Some(true) {
            Mode::Autopilot
        } else {
            Mode::Drive
        };
        let setup = Setup {
            mode,
            start: None,
            car: Arc::new(settings.car.clone()),
            lanes: settings.street.unless_default(),
            traffic: condition.traffic.unwrap_or(0),
            seed: *seed,
            driver_params: settings.autopilot,
        };
        let mut simulation = Simulation::new(scene, &setup)?;
        if let Err(error) = simulation.start_route(&route_spec.plan(), route_spec.start_speed_kmh / 3.6)? {
            return Ok(Err(error));
        }
        simulation.set_rank(condition.eigen_images.unwrap_or(usize::MAX));
        place_actors(&mut simulation, &settings, route_spec.start_speed_kmh);
        let fog_per_m = extinction_per_m(condition.fog_m.unwrap_or(0.0));
        Ok(Ok(Self {
            simulation,
            steps: 0,
            hud: HudState { fog_per_m, mirrors: condition.mirrors.unwrap_or(true), ..HudState::default() },
            log_events: Vec::new(),
            ending: None,
            script: Script::new(&condition.event, seed ^ 1),
            detection: (condition.drt == Some(true)).then(|| DetectionTask::new(seed ^ 2)),
            signals: TrialSignals::default(),
            message: None,
            fog_per_m,
            settings: Arc::new(settings),
        }))
    }

    pub fn time_s(&self) -> f64 {
        self.steps as f64 * STEP_S
    }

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

    pub fn step(&mut self, Input { controls, commands }: &Input) -> Result<()> {
        commands.iter().try_for_each(|&command| self.simulation.apply(command))?;
        self.simulation.step(*controls)?;
        self.steps += 1;
        self.log_events.clear();
        self.signals.event.clear();
        let settings = Arc::clone(&self.settings);
        let state = *self.simulation.state();
        let time_s = self.time_s();
        if state.impact_mps.is_some() {
            self.log_events.push(LogEvent::new(
                "collision",
                self.simulation.collided_with().name(),
                state.impact_mps,
            ));
        }
        for event in self.script.step(&settings.condition.event, time_s, self.distance_m(), &state) {
            self.fire(event);
        }
        for name in self.simulation.navigation.traffic.onsets.clone() {
            self.log_events.push(LogEvent::new("cut_in", &name, None));
            self.signals.event = settings
                .condition
                .event
                .iter()
                .find(|event| event.name == name && event.timed != Some(false))
                .map_or_else(String::new, |_| name.clone());
        }
        self.detect(commands.contains(&Command::Respond));
        self.show(time_s);
        let endings = [
            (self.distance_m() >= self.length_m(), "route"),
            (settings.condition.duration_s.is_some_and(|duration_s| time_s + 1e-9 >= duration_s), "time"),
            (self.simulation.is_stuck(), "stuck"),
        ];
        self.ending =
            self.ending.or(endings.into_iter().find_map(|(has_come, ending)| has_come.then_some(ending)));
        Ok(())
    }

    fn show(&mut self, time_s: f64) {
        self.message.take_if(|(_, until_s)| time_s >= *until_s);
        let off_route = (self.simulation.navigation.on_route.right_m.abs() > OFF_ROUTE_M)
            .then(|| "Please go back to the route".to_owned());
        self.hud.message = self.message.clone().map(|(text, _)| text).or(off_route);
        self.hud.fog_per_m += (self.fog_per_m - self.hud.fog_per_m) * STEP_S / FOG_CHANGE_S;
    }

    fn detect(&mut self, is_pressed: bool) {
        let time_s = self.time_s();
        let Settings { on_autopilot, autopilot, .. } = &*self.settings;
        let since_s = self.detection.as_ref().and_then(|task| task.onset_s).map(|onset_s| time_s - onset_s);
        self.signals.response = is_pressed
            || *on_autopilot && since_s.is_some_and(|since_s| since_s + STEP_S / 2.0 > autopilot.reaction_s);
        let is_on = self.detection.as_mut().is_some_and(|task| task.step(time_s, self.signals.response));
        self.log_events.extend(self.signals.response.then(|| LogEvent::new("response", "", since_s)));
        self.log_events
            .extend((is_on && !self.signals.stimulus).then(|| LogEvent::new("stimulus", "", None)));
        self.signals.stimulus = is_on;
        self.hud.stimulus = is_on;
    }
}
