//! The lanes of a stretch of road. Distances are along its line seen from above, and right is looking along it.

use serde::{Deserialize, Serialize};

use crate::control::{Crossing, Sign, StopLine};

/// Of one stretch.
pub const MOST_LANES: usize = 64;
/// Of its stop lines, of its crossings, of its signs, and of the knots of one profile.
pub const MOST_ALONG_A_STRETCH: usize = 256;
const WIDEST_M: f32 = 500.0;

/// A value that varies along a stretch, as pairs of a distance and the value there. It is linear between them,
/// constant beyond them, and 0 if there are none.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Profile(pub Vec<[f32; 2]>);

/// What is painted or built between two lanes, or at the carriageway's edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Marking {
    /// Nothing.
    #[default]
    None,
    /// One unbroken line.
    Solid,
    /// One broken line.
    Dashed,
    /// Two unbroken lines.
    DoubleSolid,
    /// An unbroken line on the left and a broken one on the right.
    SolidDashed,
    /// A broken line on the left and an unbroken one on the right.
    DashedSolid,
    /// Two broken lines.
    DoubleDashed,
    /// A kerbstone.
    Kerb,
}

/// The line between two lanes, or the carriageway's edge.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Border {
    /// How far to the right of the road's line it runs.
    pub right_m: Profile,
    /// What shows it.
    pub marking: Marking,
    /// Whether the paint is yellow rather than white.
    pub yellow: bool,
}

/// What a lane is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum LaneKind {
    /// All traffic.
    Driving,
    /// Joining or leaving a faster road.
    Ramp,
    /// Buses and taxis.
    Bus,
    /// Bicycles.
    Cycle,
    /// Parked cars.
    Parking,
    /// Paved, but not driven on.
    Shoulder,
    /// An unpaved or raised strip between other lanes.
    Median,
}

/// Which way a car goes at a junction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Turn {
    /// On along the same road, even if that bends.
    Straight,
    /// Off to the left.
    Left,
    /// Off to the right.
    Right,
    /// Nearly back the way that it came.
    Back,
}

/// A strip of the carriageway between two borders.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Lane {
    /// What it is for.
    pub kind: LaneKind,
    /// Whether it is driven along the line, and so arrives at end 1.
    pub forward: bool,
    /// The speed limit.
    pub limit_mps: f32,
    /// The arrows that are painted in it before the junction that it leads to.
    pub arrows: Vec<Turn>,
}

/// One lane of the network.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct LaneId {
    /// The [`Layout::id`] of its stretch.
    pub road: u64,
    /// Its index in [`Layout::lanes`].
    pub lane: u8,
}

/// The lanes of a stretch, and what controls their traffic.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Layout {
    /// No other stretch of the world has the same.
    pub id: u64,
    /// From left to right.
    pub lanes: Vec<Lane>,
    /// From left to right. Lane `i` lies between borders `i` and `i + 1`.
    pub borders: Vec<Border>,
    /// The superelevation, as the rise for each metre to the right.
    pub bank: Profile,
    /// Where traffic stops or gives way.
    pub stop_lines: Vec<StopLine>,
    /// Where people cross.
    pub crossings: Vec<Crossing>,
    /// The signs beside it, other than those of its stop lines.
    pub signs: Vec<Sign>,
}

impl Profile {
    /// The same value everywhere.
    pub fn constant(value: f32) -> Self {
        Self(vec![[0.0, value]])
    }

    /// The value at a distance along the line.
    pub fn at(&self, along_m: f32) -> f32 {
        let next = self.0.partition_point(|knot| knot[0] < along_m);
        match (self.0[..next].last(), self.0.get(next)) {
            (Some(&[from_m, from]), Some(&[to_m, to])) => {
                from + (to - from) * (along_m - from_m) / (to_m - from_m).max(1e-6)
            }
            (Some(knot), None) | (None, Some(knot)) => knot[1],
            (None, None) => 0.0,
        }
    }

    fn is_within(&self, most: f32) -> bool {
        self.0.len() <= MOST_ALONG_A_STRETCH
            && self.0.is_sorted_by_key(|knot| knot[0])
            && self.0.iter().all(|&[along_m, value]| along_m.abs() < 1e6 && value.abs() <= most)
    }
}

impl Marking {
    /// Whether a car may cross it from left to right, or else from right to left, looking along the line.
    pub fn may_cross(self, rightwards: bool) -> bool {
        match self {
            Self::None | Self::Dashed | Self::DoubleDashed => true,
            Self::SolidDashed => !rightwards,
            Self::DashedSolid => rightwards,
            Self::Solid | Self::DoubleSolid | Self::Kerb => false,
        }
    }
}

impl LaneKind {
    /// Whether any car may drive in it.
    pub fn is_for_cars(self) -> bool {
        matches!(self, Self::Driving | Self::Ramp)
    }
}

impl Layout {
    /// A lane's width at a distance along the line.
    pub fn width_m(&self, lane: usize, along_m: f32) -> f32 {
        self.borders[lane + 1].right_m.at(along_m) - self.borders[lane].right_m.at(along_m)
    }

    /// How far to the right of the line a lane's middle is.
    pub fn middle_m(&self, lane: usize, along_m: f32) -> f32 {
        self.borders[lane].right_m.at(along_m).midpoint(self.borders[lane + 1].right_m.at(along_m))
    }

    /// The lane that holds a place. `None` beside the carriageway.
    pub fn lane_at(&self, along_m: f32, right_m: f32) -> Option<usize> {
        let next = self.borders.iter().position(|border| border.right_m.at(along_m) > right_m)?;
        next.checked_sub(1)
    }

    /// The lanes for cars in one direction, from the kerb inwards.
    pub fn car_lanes(&self, forward: bool, left_hand: bool) -> Vec<usize> {
        let suits = |lane: &Lane| lane.kind.is_for_cars() && lane.forward == forward;
        let mut lanes: Vec<_> = (0..self.lanes.len()).filter(|&lane| suits(&self.lanes[lane])).collect();
        if forward != left_hand {
            lanes.reverse();
        }
        lanes
    }

    /// The name of one of its lanes in the network.
    pub fn lane_id(&self, lane: usize) -> LaneId {
        LaneId { road: self.id, lane: lane as u8 }
    }

    pub(super) fn is_valid(&self) -> bool {
        let counts = [self.stop_lines.len(), self.crossings.len(), self.signs.len()];
        (1..=MOST_LANES).contains(&self.lanes.len())
            && self.borders.len() == self.lanes.len() + 1
            && self.lanes.iter().all(|lane| (0.1..1e3).contains(&lane.limit_mps) && lane.arrows.len() <= 4)
            && self.borders.iter().all(|border| border.right_m.is_within(WIDEST_M))
            && self.bank.is_within(1.0)
            && counts.iter().all(|&count| count <= MOST_ALONG_A_STRETCH)
            && self.stop_lines.iter().all(|line| line.is_valid(self.lanes.len()))
            && self.crossings.iter().all(Crossing::is_valid)
            && self.signs.iter().all(|sign| sign.along_m.is_finite() && sign.right_m.abs() <= WIDEST_M)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_profile_is_linear_between_its_knots_and_level_beyond_them() {
        let profile = Profile(vec![[10.0, 1.0], [20.0, 3.0]]);
        assert_eq!([0.0, 10.0, 15.0, 99.0].map(|along_m| profile.at(along_m)), [1.0, 1.0, 2.0, 3.0]);
        assert_eq!(Profile::default().at(5.0), 0.0);
    }
}
