//! Reads an experiment, and finds its mistakes before anyone drives. Each is reported with its line.

use std::fmt::Display;
use std::path::Path;

use super::design::{Condition, DEMO, Design, Event, explained};
use super::protocol::Experiment;
use super::trial::Trial;
use crate::base::settings::Document;
use crate::base::{Error, Result};
use crate::geo::{Geodetic, Vec2d};
use crate::sim::Parameters;
use crate::world::Scene;

impl Experiment {
    pub fn read(path: &Path) -> Result<Self> {
        let document = Document::read(path)?;
        let mut experiment = Self { design: document.parse()?, document, car: Parameters::default() };
        let Design { scene, car, displays, .. } = &experiment.design;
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
        experiment.car =
            experiment.car_path().map(|path| Parameters::read(&path)).transpose()?.unwrap_or_default();
        experiment.check_lists()?;
        experiment.check_conditions()?;
        Ok(experiment)
    }

    fn error(&self, keys: &str, cause: impl Display, remedy: impl Display) -> Error {
        self.document.error(self.document.span_of(keys).unwrap_or_default(), cause, remedy)
    }

    /// The keys that lead to where a condition gets a setting from.
    fn keys(&self, index: Option<usize>, key: &str) -> String {
        let own = index.map_or("practice".into(), |index| format!("condition.{index}"));
        let inherited = index.map(|_| format!("trial.{key}"));
        let mut places = [format!("{own}.{key}")].into_iter().chain(inherited).chain([key.to_owned()]);
        places.find(|keys| self.document.span_of(keys).is_some()).unwrap_or(own)
    }

    fn event_keys(&self, index: Option<usize>, event: usize) -> String {
        match (index, self.design.trial.event.len()) {
            (None, _) => format!("practice.event.{event}"),
            (Some(_), shared) if event < shared => format!("trial.event.{event}"),
            (Some(index), shared) => format!("condition.{index}.event.{}", event - shared),
        }
    }

    fn check_lists(&self) -> Result<()> {
        let Design { condition, question, .. } = &self.design;
        if !(1..=100).contains(&condition.len()) {
            return Err(self.error(
                "condition",
                format!("it has {} conditions", condition.len()),
                "give from 1 to 100, each as [[condition]] with a name",
            ));
        }
        let names: [(_, Vec<_>); 2] = [
            ("condition", condition.iter().map(|one| &one.name).collect()),
            ("question", question.iter().map(|one| &one.name).collect()),
        ];
        for (kind, names) in names {
            if let Some(at) =
                (0..names.len()).find(|&at| names[at].is_empty() || names[..at].contains(&names[at]))
            {
                return Err(self.error(
                    &format!("{kind}.{at}"),
                    format!("this {kind} has no name of its own"),
                    "give it one",
                ));
            }
        }
        if let Some(at) = question.iter().position(|one| !(1..=20).contains(&(one.scale[1] - one.scale[0]))) {
            return Err(self.error(
                &format!("question.{at}.scale"),
                "a scale has from 2 to 21 steps",
                "give its lowest and highest value, as in [1, 7]",
            ));
        }
        Ok(())
    }

    fn check_conditions(&self) -> Result<()> {
        let question = &self.design.question;
        for (index, own) in self.conditions() {
            if let Some(name) =
                own.questions.iter().flatten().find(|&name| question.iter().all(|one| one.name != *name))
            {
                return Err(self.error(
                    &self.keys(index, "questions"),
                    format!("there is no question named {name:?}"),
                    "add it as [[question]]",
                ));
            }
            for (at, event) in own.event.iter().enumerate() {
                if let Some((cause, remedy)) = fault(event, &own, &own.event[..at]) {
                    return Err(self.error(
                        &self.event_keys(index, at),
                        format!("in {:?}, {cause}", own.name),
                        remedy,
                    ));
                }
            }
        }
        Ok(())
    }

    /// What only the scene can tell: whether each route can be driven, and passes its events.
    pub fn check_in(&self, scene: &Scene) -> Result<()> {
        if self.design.street.is_some() && matches!(scene, Scene::World(_)) {
            return Err(self.error(
                "street",
                "a world's lanes are set when it is built",
                "give --lanes, --lane-width and --lane-offset to `eigendrive build`",
            ));
        }
        for (index, own) in self.conditions() {
            let trial = Trial::new(scene.clone(), self.settings(index, 0, true))?.map_err(|obstacle| {
                let (cause, remedy) = explained(obstacle);
                self.error(&self.keys(index, "route"), cause, remedy)
            })?;
            let line = trial.line();
            for (at, event) in own.event.iter().enumerate() {
                if let Some(cause) = off_route(event, &trial, &line) {
                    return Err(self.error(
                        &self.event_keys(index, at),
                        format!("in {:?}, {cause}", own.name),
                        "move the event, or change the route",
                    ));
                }
            }
        }
        Ok(())
    }
}

/// Why the route, whose `line` this is, never comes to an event.
fn off_route(Event { when, pedestrian, .. }: &Event, trial: &Trial, line: &[Vec2d]) -> Option<String> {
    let length_m = trial.length_m();
    let distances_m = [when.distance_m, pedestrian.and_then(|one| one.at_m)];
    if distances_m.into_iter().flatten().any(|at_m| at_m > length_m) {
        return Some(format!("it lies past the route's end at {length_m:.0} m"));
    }
    let frame = &trial.simulation.navigation.roads.frame;
    let place = frame.position(Geodetic::above(when.place?.lon_lat(), frame.origin.alt_m)).xy();
    let is_missed = line.iter().all(|point| (point - place).norm() > when.radius_m() + 1.0);
    is_missed.then(|| "the route does not pass its place".to_owned())
}

/// What is wrong with an event in any scene, and the way out.
fn fault(event: &Event, condition: &Condition, earlier: &[Event]) -> Option<(&'static str, &'static str)> {
    let when = &event.when;
    let acts = event.is_hazard()
        || event.message.is_some()
        || event.fog_m.is_some()
        || event.marker.is_some()
        || event.end;
    let numbers = [
        when.time_s,
        when.distance_m,
        when.speed_above_kmh,
        when.speed_below_kmh,
        when.headway_below_s,
        when.ttc_below_s,
    ];
    Some(match () {
        () if numbers == [None; 6] && when.place.is_none() && when.after.is_none() => {
            ("this event has no trigger", "give one, such as when.distance_m = 200")
        }
        () if !acts => {
            ("this event does nothing", "give lead_brakes, cut_in, pedestrian, message, fog_m, marker or end")
        }
        () if earlier.iter().any(|other| other.name == event.name) => {
            ("two events have this name", "give each its own")
        }
        () if when.after.as_ref().is_some_and(|name| earlier.iter().all(|other| other.name != *name)) => {
            ("`after` names no event above this one", "give that event's name")
        }
        () if event.lead_brakes.is_some()
            && condition.lead.is_none()
            && earlier.iter().all(|other| other.cut_in.is_none()) =>
        {
            ("there is no lead car to brake", "add lead = { speed_kmh = 50 }")
        }
        () if event.pedestrian.is_some_and(|one| one.at_m.is_some() == one.ahead_m.is_some()) => {
            ("the pedestrian needs one place", "give either at_m or ahead_m")
        }
        () if when
            .time_s
            .zip(condition.duration_s)
            .is_some_and(|(time_s, duration_s)| time_s > duration_s) =>
        {
            ("it comes after the trial's end", "give an earlier time_s, or a longer duration_s")
        }
        () if when.speed_above_kmh.zip(when.speed_below_kmh).is_some_and(|(above, below)| above >= below) => {
            ("no speed is both above and below these", "swap them")
        }
        () => return None,
    })
}
