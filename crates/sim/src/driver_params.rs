//! The settings of the autopilot, which also stands in for a participant.

use eigendrive_core::settings::{UpTo, Within};
use serde::{Deserialize, Serialize};

use crate::following::{STANDSTILL_GAP_M, TIME_GAP_S};

/// How the autopilot drives.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DriverParams {
    /// How old its view of the traffic ahead is.
    #[serde(deserialize_with = "Within::<0, 5>::read")]
    pub reaction_s: f64,
    /// The standard deviation of the line that it aims for.
    #[serde(deserialize_with = "Within::<0, 2>::read")]
    pub wander_m: f64,
    /// The speed that it aims for, in place of the road's limit.
    #[serde(deserialize_with = "UpTo::<250>::read")]
    pub speed_kmh: Option<f64>,
    /// The time gap that it keeps to a leader.
    #[serde(deserialize_with = "UpTo::<10>::read")]
    pub time_gap_s: f64,
}

impl Default for DriverParams {
    fn default() -> Self {
        Self { reaction_s: 0.8, wander_m: 0.0, speed_kmh: None, time_gap_s: TIME_GAP_S }
    }
}

impl DriverParams {
    /// Shortens the time gap, if need be, so that the autopilot does not drop back from a leader at this gap and speed.
    pub(crate) fn accepting(self, time_gap_s: f64, speed_mps: f64) -> Self {
        let own_s = 0.75 * (time_gap_s - STANDSTILL_GAP_M / speed_mps);
        Self { time_gap_s: self.time_gap_s.min(own_s.max(0.1)), ..self }
    }
}
