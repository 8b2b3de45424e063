//! Which kinds of vehicle use a road.

use super::actor::ActorKind;
use crate::roads::{FASTEST_FOR_CYCLISTS_MPS, LEAST_CLASS_FOR_LARGE, Spot};

/// Lorries and buses need lanes this wide.
const LEAST_LANE_FOR_LARGE_M: f64 = 2.95;
/// Vans need lanes this wide.
const LEAST_LANE_FOR_VANS_M: f64 = 2.5;

/// The kind that a roll from 0 to 1 gives at a spot. `None` is a car.
pub fn other_than_a_car(spot: &Spot, roll: f64) -> Option<ActorKind> {
    let takes_large =
        spot.lane == 0 && spot.class >= LEAST_CLASS_FOR_LARGE && spot.lane_m >= LEAST_LANE_FOR_LARGE_M;
    let is_slow = spot.limit_mps < FASTEST_FOR_CYCLISTS_MPS.into();
    let shares = [
        (ActorKind::Van, 0.07, spot.lane_m >= LEAST_LANE_FOR_VANS_M),
        (ActorKind::Lorry, if is_slow { 0.03 } else { 0.15 }, takes_large),
        (ActorKind::Bus, 0.03, takes_large),
        (ActorKind::Cyclist, 0.04, is_slow && spot.lane == 0 && !spot.is_roofed),
    ];
    let mut sum = 0.0;
    shares.into_iter().find_map(|(kind, share, suits)| {
        sum += if suits { share } else { 0.0 };
        (roll < sum).then_some(kind)
    })
}
