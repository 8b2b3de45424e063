//! An experiment's file, key for key. `docs/experiments.md` explains them.

use std::path::PathBuf;

use eigendrive_core::settings::{FirstVersion, UpTo, Within};
use eigendrive_street::Lanes;
use serde::{Deserialize, Serialize};

use super::event::Event;
use super::place::Place;
use crate::{DriverParams, RouteError, RoutePlan};

/// The scene that stands for the demo's town.
pub const DEMO: &str = "demo";

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Design {
    #[serde(rename = "version")]
    _version: FirstVersion,
    pub name: String,
    pub scene: Option<PathBuf>,
    pub seed: u64,
    pub car: Option<PathBuf>,
    pub displays: Option<PathBuf>,
    pub instructions: Vec<String>,
    pub closing: Option<String>,
    #[serde(deserialize_with = "Within::<1, 50>::read")]
    pub repeats: Option<usize>,
    pub route: RouteSpec,
    pub street: Option<Lanes>,
    pub autopilot: DriverParams,
    /// What every condition starts from.
    pub trial: Condition,
    pub practice: Option<Condition>,
    pub condition: Vec<Condition>,
    pub question: Vec<Question>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RouteSpec {
    pub start: Option<Place>,
    #[serde(deserialize_with = "Within::<-360, 360>::read")]
    pub heading_deg: Option<f64>,
    pub via: Vec<Place>,
    #[serde(deserialize_with = "Within::<1, 200_000>::read")]
    pub length_m: Option<f64>,
    #[serde(deserialize_with = "Within::<0, 250>::read")]
    pub start_speed_kmh: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Condition {
    pub name: String,
    pub instructions: Option<String>,
    pub route: Option<RouteSpec>,
    #[serde(deserialize_with = "UpTo::<36_000>::read")]
    pub duration_s: Option<f64>,
    #[serde(deserialize_with = "Within::<0, 500>::read")]
    pub traffic: Option<usize>,
    #[serde(deserialize_with = "Within::<0, 1000>::read")]
    pub eigen_images: Option<usize>,
    #[serde(deserialize_with = "Within::<0, 100_000>::read")]
    pub fog_m: Option<f64>,
    pub mirrors: Option<bool>,
    pub drt: Option<bool>,
    /// The autopilot drives, and the participant rides.
    pub automated: Option<bool>,
    pub lead: Option<Lead>,
    pub questions: Option<Vec<String>>,
    pub event: Vec<Event>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Lead {
    #[serde(deserialize_with = "UpTo::<250>::read")]
    pub speed_kmh: f64,
    #[serde(default, deserialize_with = "Within::<1, 300>::read")]
    pub gap_m: Option<f64>,
    #[serde(default, deserialize_with = "UpTo::<10>::read")]
    pub time_gap_s: Option<f64>,
}

/// A rating that the participant gives after a drive.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Question {
    /// The key under which the answer is recorded.
    pub name: String,
    /// What the participant reads.
    pub text: String,
    /// The lowest and the highest answer.
    #[serde(deserialize_with = "Within::<-100, 100>::read")]
    pub scale: [i32; 2],
    /// The words at the scale's two ends.
    #[serde(default)]
    pub labels: [String; 2],
}

impl RouteSpec {
    pub fn plan(&self) -> RoutePlan {
        RoutePlan {
            start: self.start.map(Place::lon_lat),
            heading_rad: self.heading_deg.map(f64::to_radians),
            via: self.via.iter().map(|place| place.lon_lat()).collect(),
            length_m: self.length_m,
        }
    }
}

/// Why a [`RouteSpec`] cannot be driven, and which keys would mend that.
pub fn explain_route_error(error: RouteError) -> (String, &'static str) {
    match error {
        RouteError::NoRoadAtStart => (
            "there is no road within 60 m of the route's start".into(),
            "give start = [latitude, longitude] on a road of the scene",
        ),
        RouteError::NoWayTo(at) => (
            format!("no road leads to place {} of via", at + 1),
            "give places on a world's roads, in the order that they are driven",
        ),
        RouteError::EndsAfter(length_m) => (
            format!("the road ends after {:.0} m", length_m.floor()),
            "give a shorter length_m, another start, or places in via",
        ),
        RouteError::Endless => ("the route has no end".into(), "give length_m or via under [route]"),
    }
}

impl Design {
    /// A condition asks all of them unless it says which, and the practice none.
    pub fn questions(&self, condition: &Condition, is_practice: bool) -> Vec<Question> {
        let named = |name: &String| self.question.iter().find(|question| question.name == *name);
        match &condition.questions {
            Some(names) => names.iter().filter_map(named).cloned().collect(),
            None if is_practice => Vec::new(),
            None => self.question.clone(),
        }
    }
}

impl Condition {
    /// With what it leaves open taken from `base`, and the events of both.
    pub fn over(self, base: Self) -> Self {
        Self {
            name: self.name,
            instructions: self.instructions.or(base.instructions),
            route: self.route.or(base.route),
            duration_s: self.duration_s.or(base.duration_s),
            traffic: self.traffic.or(base.traffic),
            eigen_images: self.eigen_images.or(base.eigen_images),
            fog_m: self.fog_m.or(base.fog_m),
            mirrors: self.mirrors.or(base.mirrors),
            drt: self.drt.or(base.drt),
            automated: self.automated.or(base.automated),
            lead: self.lead.or(base.lead),
            questions: self.questions.or(base.questions),
            event: [base.event, self.event].concat(),
        }
    }
}
