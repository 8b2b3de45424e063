//! Reads an experiment, and finds its mistakes before anyone drives. Each is reported with its line.

mod actor_rules;
mod analysis_rules;
mod event_rules;
mod lists;
mod warnings;

use std::fmt::Display;
use std::path::Path;

use eigendrive_core::geo::{Geodetic, Vec2d};
use eigendrive_core::settings::Document;
use eigendrive_core::{Error, Progress, Result};
use eigendrive_world::Scene;

use self::actor_rules::{actor_error, task_error};
use self::event_rules::event_error;
use super::action::Action;
use super::design::{Condition, DEMO, Design, RouteSpec, explain_route_error};
use super::event::Event;
use super::factor::Cell;
use super::protocol::Experiment;
use super::trial::Trial;
use crate::{GapControl, RouteError, VehicleParams};

const MOVE_IT: &str = "move the event, or change the route";

impl Experiment {
    /// Reads and checks an experiment's TOML file. Mistakes are errors, and unlikely settings are warnings.
    /// `given_scene` takes the place of the file's scene or road.
    pub fn read(path: &Path, given_scene: Option<&Path>, progress: &Progress) -> Result<Self> {
        let document = Document::read(path)?;
        let mut experiment = Self {
            design: document.parse()?,
            document,
            cells: Vec::new(),
            practice: Cell::default(),
            reaction_s: None,
            given_scene: given_scene.map(Path::to_owned),
            car: VehicleParams::default(),
            gap_control: GapControl::FeedForward,
        };
        let Design { scene, car, displays, .. } = &experiment.design;
        let scene = if given_scene.is_some() { &None } else { scene };
        for (key, file) in [("scene", scene), ("car", car), ("displays", displays)] {
            if let Some(file) =
                file.as_ref().filter(|&file| file != DEMO && !experiment.beside(file).is_file())
            {
                return Err(experiment.error(
                    key,
                    format!("there is no file {}", file.display()),
                    "give its path from this file's folder",
                ));
            }
        }
        experiment.car = experiment
            .car_path()
            .map(|path| VehicleParams::read(&path, progress))
            .transpose()?
            .unwrap_or_default();
        experiment.check_road()?;
        experiment.check_lists()?;
        experiment.cross()?;
        experiment.check_conditions()?;
        experiment.check_analysis()?;
        if experiment.scene_path().is_none() {
            experiment.check_for_demo()?;
        }
        experiment.warn_of_unused_keys(progress);
        experiment.warn_of_events_that_never_fire(progress);
        Ok(experiment)
    }

    fn cross(&mut self) -> Result<()> {
        let file = self.document.parse()?;
        let crossed = Cell::practice(&self.design, &file)
            .and_then(|practice| Ok((practice, Cell::all(&self.design, &file)?)));
        let (practice, cells) = crossed.map_err(|error| self.error("factor", error, "correct the levels"))?;
        self.practice = practice.unwrap_or_default();
        self.cells = cells;
        Ok(())
    }

    fn error(&self, keys: &str, cause: impl Display, remedy: impl Display) -> Error {
        self.document.error(self.document.span_of(keys).unwrap_or_default(), cause, remedy)
    }

    /// The keys that lead to where a condition gets a setting from.
    fn keys(&self, index: Option<usize>, key: &str) -> String {
        let tables = &self.cell(index).tables;
        let mut places = tables.iter().rev().map(|table| format!("{table}.{key}")).chain([key.to_owned()]);
        places
            .find(|keys| self.document.span_of(keys).is_some())
            .or(tables.last().cloned())
            .unwrap_or_default()
    }

    /// The keys that lead to one of a condition's events or actors.
    fn entry_keys(&self, index: Option<usize>, list: &str, at: usize) -> String {
        self.cell(index).entries.get(list).and_then(|keys| keys.get(at)).cloned().unwrap_or_default()
    }

    fn event_keys(&self, index: Option<usize>, event: usize) -> String {
        self.entry_keys(index, "event", event)
    }

    fn check_conditions(&self) -> Result<()> {
        let sets = self.design.question_sets();
        for (index, own) in self.conditions() {
            if let Some(name) =
                own.questions.iter().flatten().find(|&name| sets.iter().all(|set| set.0 != name))
            {
                return Err(self.error(
                    &self.keys(index, "questions"),
                    format!("there is no question named {name:?}"),
                    "add it as [[question]] or [[questionnaire]]",
                ));
            }
            let length_m = own.route.as_ref().and_then(|route| route.length_m);
            self.check_parts(index, &own, length_m)?;
            for (at, event) in own.event.iter().enumerate() {
                let keys = self.event_keys(index, at);
                if let Some((cause, remedy)) = event_error(event, &own, &own.event[..at]) {
                    return Err(self.error(&keys, format!("in {:?}, {cause}", own.name), remedy));
                }
                if let Some(cause) = length_m.and_then(|length_m| past_the_end(event, length_m)) {
                    return Err(self.error(&keys, format!("in {:?}, {cause}", own.name), MOVE_IT));
                }
            }
        }
        Ok(())
    }

    /// Checks a condition's actors and tasks, against the route's length if that is known.
    fn check_parts(&self, index: Option<usize>, own: &Condition, length_m: Option<f64>) -> Result<()> {
        let of_actors = (0..own.actor.len())
            .filter_map(|at| Some((self.entry_keys(index, "actor", at), actor_error(own, at, length_m)?)));
        let of_tasks = task_error(own, length_m).map(|(key, error)| (self.keys(index, key), error));
        match of_actors.chain(of_tasks).next() {
            Some((keys, (cause, remedy))) => {
                Err(self.error(&keys, format!("in {:?}, {cause}", own.name), remedy))
            }
            None => Ok(()),
        }
    }

    /// The lane change test needs its lanes at each sign.
    fn check_lanes(&self, index: Option<usize>, own: &Condition, trial: &Trial) -> Result<()> {
        let Some((task, route)) = own.lane_changes.zip(trial.simulation.navigation.route.as_ref()) else {
            return Ok(());
        };
        let mut stations_m = (0..task.signs).map(|at| task.from_m + task.spacing_m * at as f64);
        match stations_m.find(|&station_m| route.lane_info(station_m).lanes < task.lanes) {
            Some(station_m) => Err(self.error(
                &self.keys(index, "lane_changes"),
                format!(
                    "in {:?}, the road has fewer than {} lanes at {station_m:.0} m",
                    own.name, task.lanes
                ),
                "give fewer lanes, or a wider road",
            )),
            None => Ok(()),
        }
    }

    fn check_for_world(&self) -> Result<()> {
        if self.design.street.is_some() {
            return Err(self.error(
                "street",
                "a world's lanes are set when it is built",
                "give --lanes, --lane-width and --lane-offset to `eigendrive build`",
            ));
        }
        Ok(())
    }

    fn check_road(&self) -> Result<()> {
        let Some(road) = self.road() else { return Ok(()) };
        if self.design.scene.is_some() {
            return Err(self.error("scene", "it has both a scene and a [road]", "remove one of them"));
        }
        road.check().map_err(|error| {
            let keys =
                Some(format!("road.{}", error.keys)).filter(|keys| self.document.span_of(keys).is_some());
            self.error(keys.as_deref().unwrap_or("road"), error.cause, error.remedy)
        })
    }

    /// What is known of the demo's town before it is made: it is a world, and its start leads to a ring road.
    fn check_for_demo(&self) -> Result<()> {
        self.check_for_world()?;
        for (index, own) in self.conditions() {
            let RouteSpec { start, heading_deg, via, length_m, .. } = own.route.unwrap_or_default();
            if start.is_none() && heading_deg.or(length_m).is_none() && via.is_empty() {
                let (cause, remedy) = explain_route_error(RouteError::Endless);
                return Err(self.error(&self.keys(index, "route"), cause, remedy));
            }
        }
        Ok(())
    }

    /// Checks what only the scene can tell: whether each route can be driven, and passes its events.
    pub fn check_in(&self, scene: &Scene, progress: &Progress) -> Result<()> {
        if matches!(scene, Scene::World(_)) {
            self.check_for_world()?;
        }
        let mut mismatches = Vec::new();
        for (index, own) in self.conditions() {
            let trial = Trial::new(scene.clone(), self.settings(index, 0, true))?.map_err(|error| {
                let (cause, remedy) = explain_route_error(error);
                self.error(&self.keys(index, "route"), cause, remedy)
            })?;
            self.check_parts(index, &own, Some(trial.length_m()))?;
            self.check_lanes(index, &own, &trial)?;
            let line = trial.line();
            mismatches.extend(self.start_mismatch(index, &trial));
            for (at, event) in own.event.iter().enumerate() {
                if let Some(cause) = off_route(event, &trial, &line) {
                    return Err(self.error(
                        &self.event_keys(index, at),
                        format!("in {:?}, {cause}", own.name),
                        MOVE_IT,
                    ));
                }
            }
        }
        self.warn("a route starts otherwise than it says", mismatches, progress);
        Ok(())
    }
}

fn past_the_end(Event { when, actions, .. }: &Event, length_m: f64) -> Option<String> {
    let is_past = actions
        .iter()
        .filter_map(Action::station_m)
        .chain(when.distance_m)
        .chain(when.at_m)
        .any(|at_m| at_m > length_m);
    is_past.then(|| format!("it lies past the route's end at {length_m:.0} m"))
}

/// Why the route, whose `line` this is, never comes to an event.
fn off_route(event: &Event, trial: &Trial, line: &[Vec2d]) -> Option<String> {
    if let Some(cause) = past_the_end(event, trial.length_m()) {
        return Some(cause);
    }
    let when = &event.when;
    let frame = &trial.simulation.navigation.roads.frame;
    let place = frame.position(Geodetic::above(when.place?.lon_lat(), frame.origin.alt_m)).xy();
    let is_missed = line.iter().all(|point| (point - place).norm() > when.radius_m() + 1.0);
    is_missed.then(|| "the route does not pass its place".to_owned())
}
