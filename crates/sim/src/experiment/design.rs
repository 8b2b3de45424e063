//! An experiment's file, key for key. `docs/experiments.md` explains them.

use std::collections::BTreeMap;
use std::num::NonZeroU8;
use std::path::PathBuf;

use eigendrive_core::settings::{FirstVersion, UpTo, Within};
use eigendrive_street::Lanes;
use eigendrive_world::RoadDescription;
use serde::{Deserialize, Serialize};

use super::action::Action;
use super::actor::{ActorSpec, ProfilePoint, Wave};
use super::analysis_plan::{Analysis, Window};
use super::automation::AutomationSpec;
use super::cue::{Sense, Sound, SoundSpec};
use super::event::Event;
use super::lane_changes::LaneChanges;
use super::nback::NBack;
use super::phrases::Phrases;
use super::place::Place;
use super::question::Question;
use super::questionnaire::Questionnaire;
use crate::{Ambient, COARSEST_DETAIL_LEVEL, DriverParams, MOST_VEHICLES, RouteError, RoutePlan};

/// The scene that stands for the demo's town.
pub const DEMO: &str = "demo";
/// What a manifest has for the scene of an experiment that describes its own road.
pub const DESCRIBED: &str = "[road]";

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Design {
    #[serde(rename = "version")]
    _version: FirstVersion,
    pub name: String,
    pub scene: Option<PathBuf>,
    /// A road that takes the place of a scene.
    pub road: Option<RoadDescription>,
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
    pub factor: Vec<Factor>,
    pub question: Vec<Question>,
    pub questionnaire: Vec<Questionnaire>,
    pub phrases: Phrases,
    window: Vec<Window>,
    analysis: Analysis,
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
    /// Counted from the kerb, from 1.
    #[serde(deserialize_with = "Within::<1, 12>::read")]
    pub lane: Option<u8>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Condition {
    pub name: String,
    pub instructions: Option<String>,
    pub route: Option<RouteSpec>,
    #[serde(deserialize_with = "UpTo::<36_000>::read")]
    pub duration_s: Option<f64>,
    #[serde(deserialize_with = "Within::<0, { MOST_VEHICLES as i32 }>::read")]
    pub traffic: Option<usize>,
    #[serde(deserialize_with = "Within::<0, 150>::read")]
    pub traffic_per_km: Option<f64>,
    pub ambient_cars: Option<bool>,
    pub parked_cars: Option<bool>,
    pub people: Option<bool>,
    #[serde(deserialize_with = "Within::<0, 1000>::read")]
    pub eigen_images: Option<usize>,
    #[serde(deserialize_with = "Within::<0, 100_000>::read")]
    pub fog_m: Option<f64>,
    pub time_of_day: Option<eigendrive_world::TimeOfDay>,
    pub mirrors: Option<bool>,
    #[serde(deserialize_with = "Within::<0, { COARSEST_DETAIL_LEVEL as i32 }>::read")]
    pub detail_level: Option<u8>,
    pub engine_sound: Option<bool>,
    pub drt: Option<bool>,
    pub drt_sense: Option<Sense>,
    pub nback: Option<NBack>,
    pub lane_changes: Option<LaneChanges>,
    /// The speed that the participant is told to keep, and that the automation keeps.
    #[serde(deserialize_with = "UpTo::<250>::read")]
    pub speed_kmh: Option<f64>,
    /// Whether the throttle cannot take the car above that speed.
    pub speed_limiter: Option<bool>,
    pub automation: Option<AutomationSpec>,
    /// The autopilot drives, and the participant rides.
    pub automated: Option<bool>,
    pub lead: Option<Lead>,
    pub questions: Option<Vec<String>>,
    pub actor: Vec<ActorSpec>,
    pub event: Vec<Event>,
    /// The marker code for each kind of row in `events.csv`.
    pub codes: BTreeMap<String, NonZeroU8>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Lead {
    #[serde(deserialize_with = "UpTo::<250>::read")]
    pub speed_kmh: f64,
    #[serde(default, deserialize_with = "Within::<1, 300>::read")]
    pub gap_m: Option<f64>,
    #[serde(default, deserialize_with = "UpTo::<10>::read")]
    pub time_gap_s: Option<f64>,
    #[serde(default)]
    pub waves: Vec<Wave>,
    #[serde(default)]
    pub profile: Vec<ProfilePoint>,
}

/// Something that an experiment varies. Its levels are crossed with those of the other factors.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Factor {
    pub name: String,
    /// Whether each participant meets only one of its levels.
    #[serde(default)]
    pub between: bool,
    pub level: Vec<Condition>,
}

impl RouteSpec {
    pub fn plan(&self) -> RoutePlan {
        RoutePlan {
            start: self.start.map(Place::lon_lat),
            heading_rad: self.heading_deg.map(f64::to_radians),
            via: self.via.iter().map(|place| place.lon_lat()).collect(),
            length_m: self.length_m,
            lane: self.lane.map_or(0, |lane| lane - 1),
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
        RouteError::NoLane(lanes) => (
            format!(
                "the road at the start has {} in that direction",
                super::wording::counted(lanes.into(), "lane")
            ),
            "start in one of those",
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
    /// Each name that `questions` may list, with what is then asked. Questionnaires come first.
    pub fn question_sets(&self) -> Vec<(&str, Vec<Question>)> {
        let standard = self.questionnaire.iter().map(|one| (one.name.key(), one.questions()));
        let own = self.question.iter().map(|one| (one.name.as_str(), vec![one.clone().completed()]));
        standard.chain(own).collect()
    }

    /// A condition asks all of them unless it says which, and the practice none.
    pub fn questions(&self, condition: &Condition, is_practice: bool) -> Vec<Question> {
        let sets = self.question_sets();
        let named = |name: &String| sets.iter().find(|set| set.0 == name);
        match &condition.questions {
            Some(names) => names.iter().filter_map(named).flat_map(|set| set.1.clone()).collect(),
            None if is_practice => Vec::new(),
            None => sets.into_iter().flat_map(|set| set.1).collect(),
        }
    }
}

impl Condition {
    pub fn ambient(&self) -> Ambient {
        let [cars, parked_cars, people] =
            [self.ambient_cars, self.parked_cars, self.people].map(|is_there| is_there != Some(false));
        Ambient { density_per_km: self.traffic_per_km, cars, parked_cars, people }
    }

    /// The automation that the participant can take over, if there is one. With `automated` alone they only ride.
    pub fn automation(&self) -> Option<AutomationSpec> {
        let is_used = |action: &Action| matches!(action, Action::TakeOver(_) | Action::Automation(_));
        let implied = AutomationSpec { on: self.automated == Some(true), ..AutomationSpec::default() };
        self.automation.or(self.event.iter().any(|event| event.has(is_used)).then_some(implied))
    }

    /// Whether the actors of this name are absent until an event shows them.
    pub fn shows_later(&self, name: &String) -> bool {
        self.event
            .iter()
            .any(|event| event.has(|action| matches!(action, Action::Show(names) if names.contains(name))))
    }

    /// The tone of the detection task, if that is heard.
    pub fn drt_sound(&self) -> Option<Sound> {
        (self.drt == Some(true) && self.drt_sense == Some(Sense::Heard)).then(|| SoundSpec::default().sound())
    }

    /// All that its events and tasks can play.
    pub fn sounds(&self) -> Vec<Sound> {
        let of_events = self.event.iter().filter_map(Event::sound).map(|spec| spec.sound());
        let digits = self.nback.iter().flat_map(|nback| (0..10).filter_map(|digit| nback.sound(digit)));
        of_events.chain(digits).chain(self.drt_sound()).collect()
    }

    /// The paths that it names: sounds, models and the folder of spoken digits.
    pub fn paths_mut(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        let actions = self.event.iter_mut().flat_map(|event| &mut event.actions);
        let sounds = actions.filter_map(|action| match action {
            Action::Sound(spec) => spec.file.as_mut(),
            _ => None,
        });
        let models = self.actor.iter_mut().filter_map(|actor| actor.file.as_mut());
        sounds.chain(models).chain(self.nback.as_mut().and_then(|nback| nback.sounds.as_mut()))
    }
}
