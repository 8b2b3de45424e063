//! What an event can do when it fires.
//!
//! To add an action, give it a variant here, a key in `event.rs` and an effect in `trial/actions.rs`. The compiler
//! then asks for each match that needs it.

use eigendrive_core::settings::{UpTo, Within};
use serde::{Deserialize, Serialize};

use super::cue::SoundSpec;

/// The name by which events refer to a condition's lead car.
pub const LEAD: &str = "lead";

/// One thing that an event does. Each variant has a key of its own in the experiment's file.
#[derive(Clone, Debug)]
pub enum Action {
    /// The nearest scripted car ahead brakes.
    LeadBrakes(LeadBrakes),
    /// A car overtakes the driver and moves in ahead.
    CutIn(CutIn),
    /// A pedestrian crosses the road.
    Pedestrian(Pedestrian),
    /// The actors of these names appear. They are absent until then.
    Show(Vec<String>),
    /// The actors of these names vanish.
    Hide(Vec<String>),
    /// An actor changes its speed.
    Speed(SpeedChange),
    /// An actor moves to another lane.
    ChangeLane(LaneChange),
    /// An actor crosses the road.
    Cross(Crossing),
    /// A signal goes through amber and red to green.
    Signal(Phases),
    /// The automation is switched on or off.
    Automation(bool),
    /// The automation asks the participant to take over.
    TakeOver(TakeOver),
    /// A tone or a file is played.
    Sound(SoundSpec),
    /// The driver is shown this text.
    Message(String),
    /// The visibility changes. 0 clears the fog.
    Fog { visibility_m: f64 },
    /// This label is written to `events.csv`.
    Marker(String),
    /// The trial ends.
    End,
}

impl Action {
    /// Whether it calls for a quick response. Reaction times are taken from hazards by default.
    pub fn is_hazard(&self) -> bool {
        match self {
            Self::LeadBrakes(_)
            | Self::CutIn(_)
            | Self::Pedestrian(_)
            | Self::Cross(_)
            | Self::TakeOver(_) => true,
            Self::Signal(phases) => phases.amber_s + phases.red_s > 0.0,
            _ => false,
        }
    }

    /// Whether it changes the picture in the step in which it is carried out.
    pub fn is_seen_at_once(&self) -> bool {
        match self {
            Self::TakeOver(how) => how.sign,
            Self::CutIn(_) | Self::Sound(_) | Self::Marker(_) | Self::End => false,
            _ => true,
        }
    }

    /// The names of the actors that it acts on.
    pub fn actors(&self) -> &[String] {
        match self {
            Self::Show(names) | Self::Hide(names) => names,
            Self::Speed(SpeedChange { actor, .. })
            | Self::ChangeLane(LaneChange { actor, .. })
            | Self::Cross(Crossing { actor, .. })
            | Self::Signal(Phases { actor, .. }) => std::slice::from_ref(actor),
            _ => &[],
        }
    }

    /// For an action that can fail after its event has fired, the kind of row in `events.csv` that shows success.
    pub fn confirmed_by(&self) -> Option<&'static str> {
        match self {
            Self::LeadBrakes(_) => Some("lead_brakes"),
            Self::CutIn(_) => Some("cut_in"),
            Self::Speed(_) => Some("actor_speed"),
            Self::ChangeLane(_) => Some("actor_lane"),
            Self::Cross(_) => Some("actor_crosses"),
            Self::TakeOver(_) => Some("take_over_request"),
            _ => None,
        }
    }

    /// The distance along the route at which it takes place, if that is fixed.
    pub fn station_m(&self) -> Option<f64> {
        match self {
            Self::Pedestrian(pedestrian) => pedestrian.at_m,
            _ => None,
        }
    }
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

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SpeedChange {
    pub actor: String,
    #[serde(deserialize_with = "Within::<0, 250>::read")]
    pub to_kmh: f64,
    /// How fast the speed rises or falls.
    #[serde(deserialize_with = "UpTo::<12>::read")]
    pub rate_mps2: Option<f64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct LaneChange {
    pub actor: String,
    #[serde(deserialize_with = "Within::<0, 12>::read")]
    pub lane: Option<i32>,
    #[serde(deserialize_with = "Within::<1, 20>::read")]
    pub duration_s: Option<f64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Crossing {
    pub actor: String,
    #[serde(deserialize_with = "UpTo::<30>::read")]
    pub speed_mps: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Phases {
    pub actor: String,
    #[serde(deserialize_with = "Within::<0, 3600>::read")]
    pub amber_s: f64,
    #[serde(deserialize_with = "Within::<0, 36_000>::read")]
    pub red_s: f64,
}

impl Default for Phases {
    fn default() -> Self {
        Self { actor: String::new(), amber_s: 3.0, red_s: 10.0 }
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct TakeOver {
    /// How long the automation waits before it stops the car.
    #[serde(deserialize_with = "UpTo::<600>::read")]
    pub within_s: f64,
    /// Whether the request is heard, and whether it is shown.
    pub sound: bool,
    pub sign: bool,
}

impl Default for TakeOver {
    fn default() -> Self {
        Self { within_s: 10.0, sound: true, sign: true }
    }
}
