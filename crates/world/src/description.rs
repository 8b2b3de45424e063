//! A road that is described in a few lines, as an experiment's `[road]` table. `docs/roads.md` explains the keys.

use eigendrive_core::settings::{UpTo, Within};
use serde::{Deserialize, Serialize};

const MOST_PIECES: usize = 1000;
const LONGEST_M: f64 = 100_000.0;
/// The room that a change in the number of lanes needs.
const LANE_CHANGE_M: f64 = 40.0;

/// What a described road runs through.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Surroundings {
    /// Pavements and houses.
    Town,
    /// Fields and trees.
    #[default]
    Country,
    /// Hard shoulders, a median, and trees farther off.
    Motorway,
}

/// The side that a bend turns to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    /// Anticlockwise.
    Left,
    /// Clockwise.
    Right,
}

/// What the driver meets at a crossroads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum JunctionControl {
    /// Signals on every arm.
    Signals,
    /// Nothing, since the side road gives way.
    Priority,
    /// A give-way sign.
    GiveWay,
    /// A stop sign.
    Stop,
}

/// The kind of a crossing for people.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum CrossingControl {
    /// Stripes, where people go first.
    Zebra,
    /// Signals for both the traffic and the people.
    Signals,
}

/// A straight, a bend, a junction or a crossing. [`RoadDescription::check`] makes sure that it is one of them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Piece {
    /// The length of a straight.
    #[serde(deserialize_with = "Within::<1, 100_000>::read")]
    pub straight_m: Option<f64>,
    /// The length of a bend.
    #[serde(deserialize_with = "Within::<1, 100_000>::read")]
    pub bend_m: Option<f64>,
    /// A bend's radius.
    #[serde(deserialize_with = "Within::<15, 100_000>::read")]
    pub radius_m: Option<f64>,
    /// The side that a bend turns to.
    pub turn: Option<Side>,
    /// How steeply a straight or a bend climbs.
    #[serde(deserialize_with = "Within::<-20, 20>::read")]
    pub grade_percent: Option<f64>,
    /// The number of lanes in the driver's direction from here on.
    #[serde(deserialize_with = "Within::<1, 6>::read")]
    pub lanes: Option<u8>,
    /// The speed limit from here on.
    #[serde(deserialize_with = "Within::<5, 250>::read")]
    pub speed_limit_kmh: Option<f64>,
    /// A crossroads, whose stop line is where the piece before it ends.
    pub junction: Option<JunctionControl>,
    /// A crossing for people.
    pub crossing: Option<CrossingControl>,
    /// What a junction is called.
    pub name: Option<String>,
}

/// A road as pieces that follow each other, with its lanes and surroundings.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RoadDescription {
    /// What it runs through. The other defaults depend on it.
    pub surroundings: Surroundings,
    /// The number of lanes in the driver's direction.
    #[serde(deserialize_with = "Within::<1, 6>::read")]
    pub lanes: Option<u8>,
    /// The number in the other direction, which is otherwise the same.
    #[serde(deserialize_with = "Within::<0, 6>::read")]
    pub oncoming_lanes: Option<u8>,
    /// The width of each.
    #[serde(deserialize_with = "Within::<2, 6>::read")]
    pub lane_width_m: Option<f64>,
    /// The speed limit.
    #[serde(deserialize_with = "UpTo::<250>::read")]
    pub speed_limit_kmh: Option<f64>,
    /// Whether there is a parking lane at each kerb.
    pub parking: bool,
    /// Whether traffic keeps left.
    pub left_hand: bool,
    /// In the order in which they are driven.
    pub pieces: Vec<Piece>,
}

/// A mistake in a description.
#[derive(Debug, PartialEq, Eq)]
pub struct DescriptionError {
    /// The keys and indices that lead to it within the table, such as `pieces.2`.
    pub keys: String,
    /// What is wrong.
    pub cause: String,
    /// What would mend it.
    pub remedy: String,
}

impl Piece {
    /// 0 for a junction or a crossing.
    pub fn length_m(&self) -> f64 {
        self.straight_m.or(self.bend_m).unwrap_or(0.0)
    }

    fn mistake(&self) -> Option<[&'static str; 2]> {
        let kinds = [
            self.straight_m.is_some(),
            self.bend_m.is_some(),
            self.junction.is_some(),
            self.crossing.is_some(),
        ];
        let changes = self.grade_percent.is_some() || self.lanes.is_some() || self.speed_limit_kmh.is_some();
        let bend_keys = [self.radius_m.is_some(), self.turn.is_some()];
        Some(match () {
            () if kinds.iter().filter(|&&given| given).count() != 1 => {
                ["is not of one kind", "give it one of straight_m, bend_m, junction and crossing"]
            }
            () if self.bend_m.is_some() && bend_keys != [true; 2] => {
                ["is a bend without a radius or a side", "give it radius_m, and turn = \"left\" or \"right\""]
            }
            () if self.bend_m.is_none() && bend_keys != [false; 2] => {
                ["has a radius or a side, but is no bend", "give its length as bend_m"]
            }
            () if self.length_m() == 0.0 && changes => {
                ["has no length in which to change the road", "move that key to the next straight or bend"]
            }
            () if self.lanes.is_some() && self.length_m() < LANE_CHANGE_M => {
                ["is too short to change the number of lanes", "make it at least 40 m long"]
            }
            () if self.name.is_some() && self.junction.is_none() => {
                ["has a name, but is no junction", "remove the name"]
            }
            () => return None,
        })
    }
}

impl RoadDescription {
    /// The sum of the pieces' lengths.
    pub fn length_m(&self) -> f64 {
        self.pieces.iter().map(Piece::length_m).sum()
    }

    /// Each piece, with the distance at which it starts.
    pub fn stations(&self) -> impl Iterator<Item = (f64, &Piece)> {
        self.pieces
            .iter()
            .scan(0.0, |at_m, piece| Some((std::mem::replace(at_m, *at_m + piece.length_m()), piece)))
    }

    /// Each junction's name, and the distance to its stop line.
    pub fn junctions(&self) -> Vec<(String, f64)> {
        let junctions = self.stations().filter(|(_, piece)| piece.junction.is_some()).zip(1..);
        let name =
            |piece: &Piece, number: u32| piece.name.clone().unwrap_or_else(|| format!("junction-{number}"));
        junctions.map(|((at_m, piece), number)| (name(piece, number), at_m)).collect()
    }

    /// The number of lanes in the driver's direction at the start, and in the other.
    pub fn lane_counts(&self) -> [u8; 2] {
        let own = self.lanes.unwrap_or([1, 1, 2][self.surroundings as usize]);
        [own, self.oncoming_lanes.unwrap_or(own)]
    }

    /// The width of a lane, as given or as is usual in the surroundings.
    pub fn lane_m(&self) -> f64 {
        self.lane_width_m.unwrap_or([3.25, 3.5, 3.75][self.surroundings as usize])
    }

    /// The speed limit at the start, as given or as is usual in the surroundings.
    pub fn limit_kmh(&self) -> f64 {
        self.speed_limit_kmh.unwrap_or([50.0, 80.0, 120.0][self.surroundings as usize])
    }

    /// Finds the mistakes that the ranges of single values do not.
    pub fn check(&self) -> Result<(), DescriptionError> {
        let error = |keys: &str, cause: &str, remedy: &str| {
            Err(DescriptionError { keys: keys.into(), cause: cause.into(), remedy: remedy.into() })
        };
        let is_motorway = self.surroundings == Surroundings::Motorway;
        if self.parking && is_motorway {
            return error(
                "parking",
                "a motorway has no parking",
                "remove the key, or choose other surroundings",
            );
        }
        let names = self.junctions();
        let mut junctions = 0;
        let mut lanes = self.lane_counts()[0];
        let mut last_m = f64::MIN;
        for (index, (at_m, piece)) in self.stations().enumerate() {
            let is_point = piece.length_m() == 0.0;
            lanes = lanes.max(piece.lanes.unwrap_or(0));
            let width_m = f64::from(lanes + self.lane_counts()[1]) * self.lane_m();
            let is_repeated = piece.junction.is_some()
                && names[..junctions].iter().any(|other| other.0 == names[junctions].0);
            let mistake = piece.mistake().or(match () {
                () if is_point && is_motorway => {
                    Some(["cannot be on a motorway", "choose \"town\" or \"country\" as the surroundings"])
                }
                () if is_point && at_m - last_m < 50.0 => {
                    Some(["is too near the junction or crossing before it", "put at least 50 m between them"])
                }
                () if is_repeated => Some(["has the name of another junction", "give each its own"]),
                () if piece.radius_m.is_some_and(|radius_m| radius_m < width_m + 5.0) => {
                    Some(["bends too tightly for the road's width", "give a larger radius_m"])
                }
                () => None,
            });
            if let Some([cause, remedy]) = mistake {
                return error(&format!("pieces.{index}"), &format!("piece {} {cause}", index + 1), remedy);
            }
            junctions += usize::from(piece.junction.is_some());
            last_m = if is_point { at_m } else { last_m };
        }
        if self.length_m() == 0.0 {
            return error(
                "pieces",
                "the road has no length",
                "give pieces, such as pieces = [{ straight_m = 1000 }]",
            );
        }
        if self.length_m() > LONGEST_M || self.pieces.len() > MOST_PIECES {
            return error("pieces", "the road is too long", "give at most 100 km, in at most 1000 pieces");
        }
        Ok(())
    }
}
