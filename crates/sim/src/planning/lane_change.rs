//! Changes lane by MOBIL, of Kesting, Treiber and Helbing: when that is safe, and worth more than it costs others.

use eigendrive_core::Result;
use eigendrive_core::geo::Attitude;

use super::plan::{Plan, Sighting, Surround};
use super::sweep::Shift;
use crate::following::{Idm, Leader};
use crate::roads::{Roads, Roaming, Route};

const POLITENESS: f64 = 0.3;
const THRESHOLD_MPS2: f64 = 0.15;
/// No change makes anybody brake harder.
const SAFE_BRAKING_MPS2: f64 = 2.5;
/// The pull towards the kerb, on roads with a higher limit than this and on others.
const FAST_ROAD_MPS: f64 = 20.0;
const KERB_BIAS_MPS2: [f64; 2] = [0.25, 0.1];
/// A vehicle starts to leave a lane that ends from this far off, and the pull grows to this.
const MERGE_M: usize = 300;
const MERGE_BIAS_MPS2: f64 = 4.0;
const CHANGE_S: f64 = 3.5;
const SHORTEST_CHANGE_M: f64 = 12.0;
/// It needs this much free before it and behind it in the new lane.
const ALONGSIDE_M: f64 = 2.0;
/// How it expects the others to follow.
const OTHERS: Idm = Idm::keeping_up(1.2);

/// What a vehicle weighs a change of lane by.
#[derive(Clone, Copy)]
pub struct LaneChanger {
    pub idm: Idm,
    pub wanted_mps: f64,
    /// It goes no farther from the kerb than this lane, unless its route does.
    pub innermost: u8,
    /// Whether it may move in just ahead of the driver.
    pub cuts_in: bool,
}

/// The acceleration that a leader leaves to another vehicle, whose wishes are not known.
fn allowed_mps2(other: &Plan, leader: Option<Leader>) -> f64 {
    OTHERS.follow(other.speed_mps(), f64::MAX, leader)
}

impl Plan {
    /// The way that moves over to `to_m` to the right of the route, from now.
    pub fn change_to(&self, to_m: f64, duration_s: f64) -> Shift {
        let length_m = (duration_s * self.speed_mps()).max(SHORTEST_CHANGE_M);
        let out_m = [self.station_m, self.station_m + length_m];
        Shift { from_m: self.shift.right_m(self.station_m), to_m, out_m, back_m: None }
    }

    /// The plan on such a way, and what its new follower loses by it. `None` unless that is safe.
    pub fn try_change(
        &self,
        route: &Route,
        shift: Shift,
        idm: &Idm,
        others: &[&Self],
    ) -> Option<(Self, f64)> {
        let mut target = self.occupied;
        target.centre += (target.right() * (shift.to_m - shift.from_m)).push(0.0);
        let mut alongside = target;
        alongside.half_m = [target.half_m[0] + ALONGSIDE_M, target.half_m[1] + 0.3];
        if others.iter().any(|other| other.occupied.clearance_m(&alongside) < 0.0) {
            return None;
        }
        let mut loss_mps2 = 0.0;
        if let Some((follower, seen)) = Self::follower(&target, &self.body, others) {
            let after_mps2 = allowed_mps2(follower, Some(seen));
            if after_mps2 < -SAFE_BRAKING_MPS2 || seen.alignment < 0.0 {
                return None;
            }
            loss_mps2 = (allowed_mps2(follower, follower.leader).min(0.0) - after_mps2.min(0.0)).max(0.0);
        }
        let mut changed = self.on_way(shift);
        changed.look(route, others);
        let is_blocked = changed.sightings.first().is_some_and(|seen| {
            seen.station_m < shift.end_m() + 2.0 && others[seen.other].speed_mps() * seen.alignment < 1.0
        });
        let is_safe = idm.follow(self.speed_mps(), f64::MAX, changed.leader) > -SAFE_BRAKING_MPS2;
        (is_safe && !is_blocked).then_some((changed, loss_mps2))
    }

    /// Changes to a neighbouring lane if that pays, and gives the route along it. Call it after [`Self::update`].
    pub fn change_lane(
        &mut self,
        (roads, route): (&Roads, &Route),
        changer: LaneChanger,
        roaming: impl FnOnce() -> Roaming,
        around: Surround,
    ) -> Result<Option<Route>> {
        let Some(shift) = self.best_change(route, changer, around) else { return Ok(None) };
        let frame = route.line.frame(self.station_m);
        let across_m = shift.to_m - shift.from_m;
        let heading_rad = Attitude::towards(frame.forward).heading_rad;
        let target = frame.point(across_m as f32, 0.0);
        let Some(mut next) = roads.route_near(target, heading_rad, 25.0, Some(roaming()))? else {
            return Ok(None);
        };
        next.renumber(0.0, self.station_m);
        next.extend(roads, self.sight_m() + MERGE_M as f64)?;
        let there = next.line.frame(self.station_m);
        // It gains nothing from a lane that it would have to leave again sooner.
        let [ends, next_ends] = [route, &next]
            .map(|route| route.next_change(self.station_m, MERGE_M).map_or(f64::MAX, |change| change.0));
        let comes_back = next
            .next_change(self.station_m, MERGE_M)
            .is_some_and(|change| f64::from(change.1) * across_m < 0.0);
        if (there.origin - target).norm() > 0.5
            || there.forward.dot(&frame.forward) < 0.98
            || comes_back
            || next_ends < ends - 30.0
        {
            return Ok(None);
        }
        let from_m = f64::from(there.offset(frame.point(shift.from_m as f32, 0.0)).x);
        let mut changed = self.on_way(Shift { from_m, to_m: shift.from_m, ..shift });
        changed.update(&next, around);
        let needs_m = self.station_m + self.speed_mps().powi(2) / (2.0 * SAFE_BRAKING_MPS2);
        if changed.stop_m.is_some_and(|stop_m| stop_m < shift.end_m().max(needs_m)) {
            return Ok(None);
        }
        *self = changed;
        Ok(Some(next))
    }

    fn best_change(&self, route: &Route, changer: LaneChanger, around: Surround) -> Option<Shift> {
        let lane_info = route.lane_info(self.station_m);
        if lane_info.may_change == [false; 2] || !self.shift.is_over(self.station_m - 2.0 * self.speed_mps())
        {
            return None;
        }
        let merge = route.next_change(self.station_m, MERGE_M);
        let own_mps2 = |leader| changer.idm.follow(self.speed_mps(), changer.wanted_mps, leader);
        let before_mps2 = own_mps2(self.leader);
        let kerb_bias_mps2 = KERB_BIAS_MPS2[usize::from(lane_info.limit_mps < FAST_ROAD_MPS)];
        let relief_mps2 = Self::follower(&self.occupied, &self.body, around.others)
            .map_or(0.0, |(follower, seen)| -allowed_mps2(follower, Some(seen)).clamp(-1.0, 0.0));
        let options = [-1, 1].into_iter().enumerate().filter_map(|(side, inwards)| {
            let lane = i32::from(lane_info.lane) + inwards;
            let across_m = lane_info.middle_m(lane);
            let bias_mps2 = match merge {
                Some((distance_m, towards)) => {
                    let urgency = 1.1 - distance_m / MERGE_M as f64;
                    (f64::from(towards) * across_m > 0.0).then_some(MERGE_BIAS_MPS2 * urgency)?
                }
                None if inwards > 0 && lane > changer.innermost.into() => return None,
                None => -f64::from(inwards) * kerb_bias_mps2,
            };
            let rest_mps2 = bias_mps2 + POLITENESS * relief_mps2 - before_mps2 - THRESHOLD_MPS2;
            let shift = self.change_to(self.shift.rest_m() + across_m, CHANGE_S);
            let mut knots = route.knots_from(self.station_m).take((shift.end_m() - self.station_m) as usize);
            if own_mps2(None) + rest_mps2 < 0.0 || !knots.all(|(_, knot)| knot.lane_info.may_change[side]) {
                return None;
            }
            let (changed, loss_mps2) = self.try_change(route, shift, &changer.idm, around.others)?;
            let follower = Self::follower(&changed.occupied, &self.body, around.others);
            if !changer.cuts_in && follower.is_some_and(|(follower, _)| follower.is_staged) {
                return None;
            }
            // Those in the old lane are still on the first part of the way, but do not hold it up for long.
            let is_new = |seen: &&Sighting| self.sightings.iter().all(|old| old.other != seen.other);
            let new = changed.sightings.iter().find(is_new);
            let leader = new.map(|seen| {
                self.as_leader(&around.others[seen.other].body, (seen.station_m, seen.alignment))
            });
            Some((own_mps2(leader) + rest_mps2 - POLITENESS * loss_mps2, shift))
        });
        options.filter(|option| option.0 > 0.0).max_by(|a, b| a.0.total_cmp(&b.0)).map(|option| option.1)
    }
}
