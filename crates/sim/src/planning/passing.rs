//! Swerves round what stands in a lane, round a cyclist, or past somebody who is stuck in the way.

use super::plan::{ALIGNED, Plan, Sighting, Surround};
use super::sweep::Shift;
use crate::roads::{Manoeuvre, Route};

/// The room that it tries to leave beside what it passes, best first.
const CLEARANCES_M: [f64; 4] = [0.7, 0.35, 1.2, 1.8];
const CYCLIST_CLEARANCE_M: f64 = 1.2;
/// A swerve is no sharper than this, in sideways acceleration and in curvature.
const SWERVE_MPS2: f64 = 1.8;
const SHARPEST: f64 = 0.15;
/// It tries to get past another vehicle once both have stood for this long.
const STANDOFF_S: f64 = 5.0;
/// It passes a cyclist at least this much faster, and from no farther behind than this.
const FASTER_MPS: f64 = 3.5;
const CYCLIST_REACH_M: f64 = 25.0;
/// The most parked cars that one swerve goes round.
const LONGEST_ROW: usize = 24;

impl Plan {
    /// Sets out round whoever is in its way, if it can reserve the whole swerve. Call it after [`Self::update`].
    /// `passes_staged` allows it for those that an experiment stood in the middle of the lane.
    pub fn pass(&mut self, route: &Route, wanted_mps: f64, passes_staged: bool, around: Surround) {
        let stuck = self.blocker().filter(|_| self.waited_s > STANDOFF_S);
        let Some(seen) = stuck.or(self.sightings.first().copied()) else { return };
        let other = around.others[seen.other];
        let gap_m = seen.station_m - self.station_m;
        let is_cyclist = other.body.size_m[1] < 1.0 && other.speed_mps() > 1.0 && seen.alignment > ALIGNED;
        let is_standoff = seen.alignment < ALIGNED && self.waited_s.min(other.waited_s) > STANDOFF_S;
        let lane_info = route.lane_info(seen.station_m);
        let found = route.line.locate_near(other.occupied.centre, seen.station_m);
        let is_in_middle = (f64::from(found.right_m) - self.shift.rest_m()).abs() < lane_info.lane_m / 4.0;
        let should_pass = if is_cyclist {
            gap_m < CYCLIST_REACH_M && wanted_mps > other.speed_mps() + FASTER_MPS
        } else {
            is_standoff || other.is_obstacle() && seen.station_m < self.horizon_m() + 40.0
        };
        let is_allowed =
            passes_staged || !other.is_staged || !is_in_middle && !is_cyclist && other.body.size_m[0] > 1.0;
        // It starts from where it rests, so one swerve must be over before the next.
        if !(should_pass && is_allowed && self.shift.is_over(self.station_m)) {
            return;
        }
        let clearances_m = if is_cyclist { &[CYCLIST_CLEARANCE_M][..] } else { &CLEARANCES_M };
        // The side away from the kerb comes first.
        let inwards = (lane_info.middle_m(0) - lane_info.middle_m(-1)).signum();
        let tries =
            clearances_m.iter().flat_map(|&clearance_m| [inwards, -inwards].map(|side| (side, clearance_m)));
        let swerved =
            tries.filter(|&(side, _)| side == inwards || !is_cyclist).find_map(|(side, clearance_m)| {
                self.swerve(route, seen, [side, clearance_m, wanted_mps], around)
            });
        if let Some(swerved) = swerved {
            *self = swerved;
        }
    }

    /// The plan that passes somebody on one side, and any row that follows.
    fn swerve(
        &self,
        route: &Route,
        first: Sighting,
        [side, clearance_m, wanted_mps]: [f64; 3],
        around: Surround,
    ) -> Option<Self> {
        let [length_m, width_m] = self.chassis.size_m;
        let from_m = self.shift.rest_m();
        let mut across_m = 0.0f64;
        let mut seen = first;
        for _ in 0..LONGEST_ROW {
            let other = around.others[seen.other];
            let found = route.line.locate_near(other.occupied.centre, seen.station_m);
            let frame = route.line.frame(found.station_m);
            let beside_m = other.occupied.reach_m(frame.right.xy()) + width_m / 2.0 + clearance_m;
            across_m = across_m.max(side * (f64::from(found.right_m) - from_m) + beside_m);
            let to_m = from_m + side * across_m;
            let mut past_m = found.station_m + other.occupied.reach_m(frame.forward.xy()) + length_m / 2.0;
            let mut speed_mps = self.speed_mps();
            if !other.is_standing() {
                speed_mps = speed_mps.max(wanted_mps.min(other.speed_mps() + 2.0 * FASTER_MPS));
                let gain_m = past_m + 8.0 - self.station_m;
                past_m = self.station_m + gain_m * speed_mps / (speed_mps - other.speed_mps());
            }
            let ramp_m = |speed_mps: f64| {
                (6.0 * across_m).sqrt() * (speed_mps / SWERVE_MPS2.sqrt()).max(SHARPEST.powf(-0.5))
            };
            let out_m = ramp_m(self.speed_mps());
            let start_m = (first.station_m - out_m - 1.0).max(self.station_m);
            let past_m = past_m.max(start_m + out_m);
            let back_m = [past_m, past_m + ramp_m(speed_mps.max(6.0))];
            let mut way = route.knots_from(start_m).take((back_m[1] - start_m) as usize);
            let fits = way.all(|(_, knot)| {
                let room_m = f64::from(knot.lane_info.room_m[usize::from(side > 0.0)]);
                side * to_m + width_m / 2.0 < room_m
                    && (other.is_standing() || knot.lane_info.manoeuvre == Manoeuvre::KeepsLane)
            });
            if !fits || across_m < 0.05 || back_m[1] + 20.0 > route.line.end_m() {
                return None;
            }
            let mut swerved =
                self.on_way(Shift { from_m, to_m, out_m: [start_m, start_m + out_m], back_m: Some(back_m) });
            swerved.look(route, around.others);
            let is_in_the_way = |next: &&Sighting| {
                next.station_m < back_m[1] + length_m && around.others[next.other].is_standing()
            };
            match swerved.sightings.iter().find(is_in_the_way) {
                Some(&next)
                    if next.station_m > seen.station_m + 1.0
                        && next.other != seen.other
                        && around.others[next.other].is_obstacle() =>
                {
                    seen = next;
                }
                Some(_) => return None,
                None => {
                    swerved.reserve(route, around, back_m[1].max(self.horizon_m()));
                    return (swerved.reserved_m >= back_m[1]).then_some(swerved);
                }
            }
        }
        None
    }
}
