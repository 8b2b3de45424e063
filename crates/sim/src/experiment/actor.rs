//! What an experiment places along its route: vehicles, people, cones, signs, signals and the user's own models.

use std::f64::consts::TAU;
use std::path::PathBuf;

use eigendrive_core::settings::{UpTo, Within};
use serde::{Deserialize, Serialize};

/// What an actor is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    #[default]
    Car,
    Van,
    Lorry,
    Bus,
    Cyclist,
    Pedestrian,
    Cone,
    Sign,
    Signal,
    Model,
}

/// One `[[actor]]` of a condition.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ActorSpec {
    pub name: String,
    pub kind: Kind,
    /// Its middle along the route, or a signal's stop line.
    #[serde(deserialize_with = "Within::<-200, 200_000>::read")]
    pub at_m: Option<f64>,
    /// Counted from the kerb, from 1. The verge or the parking strip is 0.
    #[serde(deserialize_with = "Within::<0, 12>::read")]
    pub lane: Option<i32>,
    /// From the lane's middle, towards the kerb.
    #[serde(deserialize_with = "Within::<-50, 50>::read")]
    pub offset_m: f64,
    /// Clockwise from the route's direction.
    #[serde(deserialize_with = "Within::<-360, 360>::read")]
    pub heading_deg: f64,
    #[serde(deserialize_with = "Within::<0, 250>::read")]
    pub speed_kmh: f64,
    pub waves: Vec<Wave>,
    /// Pairs of a time in seconds and a speed in km/h, joined by straight lines.
    pub profile: Vec<ProfilePoint>,
    /// Whether it follows others and obeys signals, in place of holding its speed exactly.
    pub yields: bool,
    pub hazard_lights: bool,
    /// How many there are in a row, such as cones.
    #[serde(deserialize_with = "Within::<1, 200>::read")]
    pub count: Option<usize>,
    #[serde(deserialize_with = "UpTo::<5000>::read")]
    pub spacing_m: Option<f64>,
    /// What a sign says.
    pub text: Option<String>,
    pub file: Option<PathBuf>,
    /// A model's length and width.
    #[serde(deserialize_with = "UpTo::<100>::read")]
    pub size_m: Option<[f64; 2]>,
}

/// A sine that is added to a speed.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Wave {
    #[serde(deserialize_with = "UpTo::<100>::read")]
    pub amplitude_kmh: f64,
    #[serde(deserialize_with = "Within::<1, 3600>::read")]
    pub period_s: f64,
    #[serde(default, deserialize_with = "Within::<-360, 360>::read")]
    pub phase_deg: f64,
}

/// A time in seconds, and the speed then in km/h.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct ProfilePoint(
    #[serde(deserialize_with = "Within::<0, 36_000>::read")] pub f64,
    #[serde(deserialize_with = "Within::<0, 250>::read")] pub f64,
);

/// A speed as a function of the trial's time.
#[derive(Clone, Debug)]
pub struct SpeedProfile {
    points: Vec<ProfilePoint>,
    waves: Vec<Wave>,
}

/// How a sign or a user's model looks. An actor of those kinds holds an index into a list of these.
#[derive(Clone, Debug, PartialEq)]
pub enum Prop {
    /// A sign with a short text.
    Text(String),
    /// A board of the lane change test.
    Lanes {
        /// How many lanes it shows.
        lanes: u8,
        /// The lane to move to, counted from the left, from 0. `None` leaves the board blank.
        target: Option<u8>,
    },
    /// A user's model, scaled to a length.
    Model {
        /// Its file.
        path: PathBuf,
        /// The length at which it is drawn.
        length_m: f64,
        /// The width that others keep clear of.
        width_m: f64,
    },
}

impl SpeedProfile {
    /// `None` for a speed that never varies.
    pub fn new(speed_kmh: f64, points: &[ProfilePoint], waves: &[Wave]) -> Option<Self> {
        let start = ProfilePoint(0.0, speed_kmh);
        (!points.is_empty() || !waves.is_empty())
            .then(|| Self { points: [&[start], points].concat(), waves: waves.to_vec() })
    }

    pub fn speed_mps(&self, time_s: f64) -> f64 {
        let next = self.points.partition_point(|point| point.0 <= time_s).max(1);
        let ProfilePoint(from_s, from_kmh) = self.points[next - 1];
        let base_kmh = self.points.get(next).map_or(from_kmh, |&ProfilePoint(to_s, to_kmh)| {
            from_kmh + (to_kmh - from_kmh) * (time_s - from_s) / (to_s - from_s)
        });
        let sine = |wave: &Wave| {
            wave.amplitude_kmh * (TAU * time_s / wave.period_s + wave.phase_deg.to_radians()).sin()
        };
        (base_kmh + self.waves.iter().map(sine).sum::<f64>()).max(0.0) / 3.6
    }
}

impl ActorSpec {
    /// Where each one of its row is along the route.
    pub fn stations_m(&self) -> impl Iterator<Item = f64> {
        let first_m = self.at_m.unwrap_or(0.0);
        let spacing_m = self.spacing_m.unwrap_or(if self.kind == Kind::Cone { 3.0 } else { 15.0 });
        (0..self.count.unwrap_or(1)).map(move |at| first_m + spacing_m * at as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_speed_follows_its_points_with_its_sines_added_and_holds_after_the_last() {
        let wave = Wave { amplitude_kmh: 18.0, period_s: 8.0, phase_deg: 0.0 };
        let profile = SpeedProfile::new(36.0, &[ProfilePoint(4.0, 72.0)], &[wave]).unwrap();
        for (time_s, speed_mps) in [(0.0, 10.0), (2.0, 20.0), (4.0, 20.0), (6.0, 15.0), (80.0, 20.0)] {
            assert!((profile.speed_mps(time_s) - speed_mps).abs() < 1e-9, "{time_s}");
        }
    }
}
