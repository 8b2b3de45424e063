//! The lanes of a filmed street. They come from its markings, unless the user gives them.

use eigendrive_core::settings::Within;
use eigendrive_core::store::Malformed;
use eigendrive_core::{Error, Result};
use serde::{Deserialize, Serialize};

/// How a filmed street's carriageway lies about the camera's path. Start from `Lanes::default()`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Lanes {
    /// In both directions together, from 1 to 8. An odd one goes the camera's way.
    #[serde(rename = "lanes", deserialize_with = "Within::<1, 8>::read")]
    pub count: u8,
    /// Of each lane, from 2 to 6 m.
    #[serde(rename = "lane_width_m", deserialize_with = "Within::<2, 6>::read")]
    pub width_m: f64,
    /// How far the middle of the kerbside lane is to the right of the camera's path, up to 20 m.
    #[serde(deserialize_with = "Within::<-20, 20>::read")]
    pub offset_m: f64,
    /// Whether all lanes go the camera's way.
    pub one_way: bool,
    /// Whether traffic keeps left. In a world, that holds on every road.
    pub left_hand: bool,
}

impl Default for Lanes {
    fn default() -> Self {
        Self { count: 2, width_m: 3.5, offset_m: 0.0, one_way: false, left_hand: false }
    }
}

impl Lanes {
    /// A carriageway with traffic in both directions unless `one_way`, keeping right.
    #[doc(hidden)]
    pub fn new(count: u8, width_m: f64, offset_m: f64, one_way: bool) -> Self {
        Self { count, width_m, offset_m, one_way, left_hand: false }
    }

    /// The same lanes, with traffic on the given side.
    #[doc(hidden)]
    pub fn with_left_hand(self, left_hand: bool) -> Self {
        Self { left_hand, ..self }
    }

    #[doc(hidden)]
    pub fn checked(self) -> Result<Self> {
        let is_valid = (1..=8).contains(&self.count)
            && (2.0..=6.0).contains(&self.width_m)
            && self.offset_m.abs() <= 20.0;
        is_valid.then_some(self).ok_or_else(|| {
            Error::usage(
                "the lanes are out of range",
                "give 1 to 8 lanes of 2 to 6 m, within 20 m of the path",
            )
        })
    }

    /// `None` for the default, which a street's own lanes take the place of.
    #[doc(hidden)]
    pub fn unless_default(self) -> Option<Self> {
        (self != Self::default()).then_some(self)
    }

    pub(super) fn to_record(self) -> (u8, f64, f64, bool, bool) {
        (self.count, self.width_m, self.offset_m, self.one_way, self.left_hand)
    }

    pub(super) fn from_record(record: (u8, f64, f64, bool, bool)) -> Result<Self, Malformed> {
        let (count, width_m, offset_m, one_way, left_hand) = record;
        Self { count, width_m, offset_m, one_way, left_hand }.checked().map_err(|_| Malformed)
    }

    /// How many go the camera's way.
    #[doc(hidden)]
    pub fn own(&self) -> u8 {
        if self.one_way { self.count } else { self.count.div_ceil(2) }
    }

    /// How far to the right of the camera's path a lane's middle is. Lane 0 is at the camera's kerb.
    #[doc(hidden)]
    pub fn right_m(&self, lane: f64) -> f64 {
        self.offset_m + lane * self.width_m * if self.left_hand { 1.0 } else { -1.0 }
    }
}
