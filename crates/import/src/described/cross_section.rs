//! The lanes of a described road from side to side. The driver's lanes begin and end on the inner side.

use eigendrive_world::{LaneKind, Marking, RoadDescription, Surroundings};

use crate::opendrive::document::{Lane, LaneSection, LaneUse, Paint, Steps};
use crate::opendrive::geometry::Cubic;

const PAVEMENT_M: f64 = 2.5;
const PARKING_M: f64 = 2.2;
/// In the country and on a motorway.
const SHOULDERS_M: [f64; 2] = [0.5, 2.75];
const HALF_MEDIAN_M: f64 = 2.0;
const INNER_SHOULDER_M: f64 = 0.75;

/// A change in the number of the driver's lanes.
#[derive(Clone, Copy)]
pub struct Taper {
    pub range_m: [f64; 2],
    pub lanes: [u8; 2],
}

impl Taper {
    /// From one value to another, level at both ends.
    fn between(&self, from: f64, to: f64) -> (f64, Cubic) {
        let length_m = self.range_m[1] - self.range_m[0];
        let change = to - from;
        (self.range_m[0], [from, 0.0, 3.0 * change / length_m.powi(2), -2.0 * change / length_m.powi(3)])
    }
}

/// The `t` of the road's centre from a taper's start, with the reference line in the middle of the kerb lane.
pub fn lane_offset(description: &RoadDescription, taper: &Taper) -> (f64, Cubic) {
    let inner_m = if description.surroundings == Surroundings::Motorway {
        HALF_MEDIAN_M + INNER_SHOULDER_M
    } else {
        0.0
    };
    let side = if description.left_hand { -1.0 } else { 1.0 };
    let [from_m, to_m] =
        taper.lanes.map(|lanes| side * (inner_m + (f64::from(lanes) - 0.5) * description.lane_m()));
    taper.between(from_m, to_m)
}

/// With the driver's lanes as the taper has them, and a number of oncoming ones.
pub fn section(description: &RoadDescription, taper: &Taper, oncoming: u8) -> LaneSection {
    let own_side = if description.left_hand { 1 } else { -1 };
    let steady = Taper { lanes: [oncoming; 2], ..*taper };
    let mut lanes = side(description, taper, own_side, true);
    lanes.extend(side(description, &steady, -own_side, false));
    lanes.sort_by_key(|lane| std::cmp::Reverse(lane.id));
    let centre = match (description.surroundings, taper.lanes[0].max(taper.lanes[1]), oncoming) {
        (Surroundings::Motorway, ..) | (Surroundings::Town, _, 0) => Marking::None,
        (_, 1, 1) => Marking::Dashed,
        (_, _, 0) => Marking::Solid,
        _ => Marking::DoubleSolid,
    };
    LaneSection { lanes, centre: painted(centre) }
}

fn painted(marking: Marking) -> Steps<Paint> {
    Steps(vec![(f64::MIN, Paint { marking, yellow: false })])
}

/// From the centre outwards. Their ids have the sign of `sign`.
fn side(description: &RoadDescription, taper: &Taper, sign: i32, forward: bool) -> Vec<Lane> {
    let surroundings = description.surroundings;
    let count = taper.lanes[0].max(taper.lanes[1]);
    let paved = LaneUse::Carriageway;
    let mut strips = Vec::new();
    if surroundings == Surroundings::Motorway && count > 0 {
        strips.push((paved(LaneKind::Median), Steps::constant(HALF_MEDIAN_M), Marking::None));
        strips.push((paved(LaneKind::Shoulder), Steps::constant(INNER_SHOULDER_M), Marking::Solid));
    }
    for from_kerb in (0..count).rev() {
        let [from_m, to_m] = taper.lanes.map(|lanes| f64::from(from_kerb < lanes) * description.lane_m());
        let marking = match from_kerb {
            0 if surroundings == Surroundings::Town && !description.parking => Marking::None,
            0 => Marking::Solid,
            _ => Marking::Dashed,
        };
        strips.push((paved(LaneKind::Driving), Steps(vec![taper.between(from_m, to_m)]), marking));
    }
    let mut add = |usage, width_m| strips.push((usage, Steps::constant(width_m), Marking::None));
    if description.parking {
        add(paved(LaneKind::Parking), PARKING_M);
    }
    match surroundings {
        Surroundings::Town => add(LaneUse::Pavement, PAVEMENT_M),
        Surroundings::Motorway if count == 0 => add(LaneUse::Other, 1.0),
        _ => add(paved(LaneKind::Shoulder), SHOULDERS_M[usize::from(surroundings == Surroundings::Motorway)]),
    }
    let lane = |((usage, width, marking), number): (_, i32)| Lane {
        id: sign * number,
        usage,
        forward,
        width,
        border: Steps::default(),
        paint: painted(marking),
        limit_mps: Steps::default(),
        links: [None; 2],
    };
    strips.into_iter().zip(1..).map(lane).collect()
}
