//! What an event can do when it fires.
//!
//! To add an action, give it a variant here, a key in `event.rs` and an effect in `trial/actions.rs`. The compiler
//! then asks for each match that needs it.

use eigendrive_core::settings::{UpTo, Within};
use serde::{Deserialize, Serialize};

/// One thing that an event does. Each variant has a key of its own in the experiment's file.
#[derive(Clone, Debug)]
pub enum Action {
    /// The nearest scripted car ahead brakes.
    LeadBrakes(LeadBrakes),
    /// A car overtakes the driver and moves in ahead.
    CutIn(CutIn),
    /// A pedestrian crosses the road.
    Pedestrian(Pedestrian),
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
    /// Whether it puts someone in the driver's way. Reaction times are taken from hazards by default.
    pub fn is_hazard(&self) -> bool {
        matches!(self, Self::LeadBrakes(_) | Self::CutIn(_) | Self::Pedestrian(_))
    }

    /// For an action that can fail after its event has fired, the kind of row in `events.csv` that shows success.
    pub fn confirmed_by(&self) -> Option<&'static str> {
        match self {
            Self::LeadBrakes(_) => Some("lead_brakes"),
            Self::CutIn(_) => Some("cut_in"),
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
