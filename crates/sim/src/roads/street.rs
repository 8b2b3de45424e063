//! The lanes of a filmed street on its own. They are numbered from the camera's kerb across the whole road.

use eigendrive_core::geo::Vec3d;
use eigendrive_street::{Lanes, Street};

use super::lane_info::{LaneInfo, kerb_side};

/// A street's lanes run on this far past its ends, for traffic to turn round in.
pub const RUN_OUT_M: f64 = 50.0;
const LIMIT_MPS: f64 = 11.0;

/// A lane's middle at each metre, in the direction of travel.
pub fn lane_points(street: &Street, lanes: Lanes, lane: u8) -> Vec<(Vec3d, LaneInfo)> {
    let path = &street.header().path;
    let right_m = lanes.right_m(lane.into()) as f32;
    let lane_info = lane_info(lanes, lane);
    let stations_m = (0..=(street.length_m() + 2.0 * RUN_OUT_M) as usize).map(|at| at as f64 - RUN_OUT_M);
    let point = |station_m| path.frame(station_m).point(right_m, -path.ground_below_m(station_m, right_m));
    let mut points: Vec<_> = stations_m.map(|station_m| (point(station_m), lane_info)).collect();
    if lane >= lanes.own() {
        points.reverse();
    }
    points
}

fn lane_info(lanes: Lanes, lane: u8) -> LaneInfo {
    let (from_kerb, count) = if lane < lanes.own() {
        (lane, lanes.own())
    } else {
        (lanes.count - 1 - lane, lanes.count - lanes.own())
    };
    let kerb = kerb_side(lanes.left_hand);
    let width_m = lanes.width_m as f32;
    let mut room_m =
        [lanes.count - 1 - from_kerb, from_kerb].map(|others| (f32::from(others) + 0.5) * width_m);
    if lanes.left_hand {
        room_m.reverse();
    }
    let lane_info = LaneInfo {
        limit_mps: LIMIT_MPS,
        lane_m: lanes.width_m,
        lane: from_kerb,
        lanes: count,
        room_m,
        may_change: [from_kerb > 0, from_kerb + 1 < count],
        has_neighbour: lanes.count > 1,
        ..LaneInfo::default()
    };
    lane_info.with_middles([f32::from(from_kerb) * width_m * kerb].into_iter(), kerb)
}

/// The lane that mirrors one in the other direction.
pub fn opposite(lanes: Lanes, lane: u8) -> Option<u8> {
    let mirrored = lanes.count - 1 - lane;
    let other = if lane < lanes.own() { mirrored.max(lanes.own()) } else { mirrored };
    (other < lanes.count).then_some(other)
}

/// Of the lanes that run roughly along `heading`, the one nearest to a place.
pub fn nearest_lane(street: &Street, lanes: Lanes, position: Vec3d, heading: Vec3d) -> u8 {
    let path = &street.header().path;
    let found = path.locate(position);
    let is_forward = path.frame(found.station_m).forward.dot(&heading) > 0.0;
    let off_m = |lane: &u8| (lanes.right_m((*lane).into()) - f64::from(found.right_m)).abs();
    let suitable = (0..lanes.count).filter(|&lane| (lane < lanes.own()) == is_forward);
    suitable.min_by(|a, b| off_m(a).total_cmp(&off_m(b))).unwrap_or(0)
}
