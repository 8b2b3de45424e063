//! An experiment's file, key for key. `docs/experiments.md` explains them.

use std::path::PathBuf;

use eigendrive_core::geo::LonLat;
use eigendrive_core::settings::{FirstVersion, UpTo, Within};
use eigendrive_street::Lanes;
use serde::{Deserialize, Serialize};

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

/// Latitude and longitude.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(try_from = "[f64; 2]")]
pub struct Place([f64; 2]);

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

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Event {
    pub name: String,
    pub when: Trigger,
    pub lead_brakes: Option<LeadBrakes>,
    pub cut_in: Option<CutIn>,
    pub pedestrian: Option<Pedestrian>,
    pub message: Option<String>,
    #[serde(deserialize_with = "UpTo::<3600>::read")]
    pub message_s: Option<f64>,
    #[serde(deserialize_with = "Within::<0, 100_000>::read")]
    pub fog_m: Option<f64>,
    pub marker: Option<String>,
    pub end: bool,
    /// Whether reaction times are taken from it, as they are by default from the three hazards.
    pub timed: Option<bool>,
}

/// All that is given must hold at once.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Trigger {
    #[serde(deserialize_with = "Within::<0, 36_000>::read")]
    pub time_s: Option<f64>,
    #[serde(deserialize_with = "Within::<0, 200_000>::read")]
    pub distance_m: Option<f64>,
    pub place: Option<Place>,
    #[serde(deserialize_with = "UpTo::<10_000>::read")]
    pub within_m: Option<f64>,
    #[serde(deserialize_with = "Within::<0, 400>::read")]
    pub speed_above_kmh: Option<f64>,
    #[serde(deserialize_with = "UpTo::<400>::read")]
    pub speed_below_kmh: Option<f64>,
    #[serde(deserialize_with = "UpTo::<100>::read")]
    pub headway_below_s: Option<f64>,
    #[serde(deserialize_with = "UpTo::<100>::read")]
    pub ttc_below_s: Option<f64>,
    pub after: Option<String>,
    #[serde(deserialize_with = "Within::<0, 3600>::read")]
    pub delay_s: f64,
    /// Up to this much more, at random.
    #[serde(deserialize_with = "Within::<0, 3600>::read")]
    pub jitter_s: f64,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct LeadBrakes {
    #[serde(deserialize_with = "UpTo::<12>::read")]
    pub deceleration_mps2: Option<f64>,
    #[serde(deserialize_with = "Within::<0, 250>::read")]
    pub to_kmh: f64,
    #[serde(deserialize_with = "Within::<0, 3600>::read")]
    pub hold_s: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CutIn {
    #[serde(deserialize_with = "Within::<0, 100>::read")]
    pub gap_m: Option<f64>,
    #[serde(deserialize_with = "UpTo::<250>::read")]
    pub speed_kmh: Option<f64>,
    #[serde(deserialize_with = "Within::<1, 20>::read")]
    pub duration_s: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Pedestrian {
    /// Along the route, where they wait from the start.
    #[serde(deserialize_with = "Within::<0, 200_000>::read")]
    pub at_m: Option<f64>,
    /// Or from the car, where they appear.
    #[serde(deserialize_with = "Within::<1, 200>::read")]
    pub ahead_m: Option<f64>,
    #[serde(deserialize_with = "UpTo::<8>::read")]
    pub speed_mps: Option<f64>,
    pub from_far_side: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Question {
    pub name: String,
    pub text: String,
    #[serde(deserialize_with = "Within::<-100, 100>::read")]
    pub scale: [i32; 2],
    /// For its two ends.
    #[serde(default)]
    pub labels: [String; 2],
}

impl TryFrom<[f64; 2]> for Place {
    type Error = &'static str;

    fn try_from([lat, lon]: [f64; 2]) -> Result<Self, Self::Error> {
        (lat.abs() <= 90.0 && (-180.0..=360.0).contains(&lon))
            .then_some(Self([lat, lon]))
            .ok_or("a place is [latitude, longitude] in degrees")
    }
}

impl Place {
    pub fn lon_lat(self) -> LonLat {
        LonLat::new(self.0[1], self.0[0])
    }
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

impl Event {
    pub fn is_hazard(&self) -> bool {
        self.lead_brakes.is_some() || self.cut_in.is_some() || self.pedestrian.is_some()
    }
}
