//! Reserves a vehicle's way ahead, or finds where it must wait.

use eigendrive_core::geo::Vec3d;

use super::footprint::Footprint;
use super::plan::{ALIGNED, Conduct, Plan, Sighting, Surround};
use super::refusal::{Cause, Patience, Refusal};
use super::zone::{AT_LINE_M, Zone};
use crate::body::distance_m;
use crate::following::STANDSTILL_GAP_M;
use crate::roads::Route;

/// One who would have to brake harder to stop before a zone is as good as in it.
const FIRM_BRAKING_MPS2: f64 = 4.0;
/// It stops this far short of another's reservation.
const SHORT_M: f64 = 1.5;
/// Beyond the time that it needs to clear a zone, it wants this much before the next who has priority.
const ACCEPTED_GAP_S: f64 = 1.0;
/// One who has stood this long inside a zone gives up the rest of it.
const RELEASE_S: f64 = 8.0;
const FAR_M: f64 = 1e4;
/// In a bend, the ways of a leader and its follower overlap from this far before the two would touch.
const FOLLOWING_M: f64 = 3.0;
/// Those who have stood this long look whether they wait for each other in a ring, of up to so many vehicles.
const GRIDLOCK_S: f64 = 15.0;
const LONGEST_RING: usize = 80;

/// How far a vehicle may go.
enum Outcome {
    /// It has all that it wanted. The next zone, which it has not asked for yet, holds it at the second station.
    Granted(f64, f64),
    Refused(Refusal),
}

/// The first place at which a way meets another's body or reservation.
struct Conflict {
    station_m: f64,
    cause: Cause,
    is_clearing: bool,
}

impl Conflict {
    /// The vehicle waits at `hold_m`, or without that, just short of the conflict.
    fn refusal(self, hold_m: Option<f64>, wanted_m: f64) -> Outcome {
        let Self { station_m, cause, is_clearing } = self;
        Outcome::Refused(Refusal {
            stop_m: hold_m.unwrap_or(station_m - SHORT_M),
            wanted_m,
            cause,
            is_clearing,
        })
    }
}

impl Plan {
    /// Finds its leader and its stop, and reserves its way up to there.
    pub fn update(&mut self, route: &Route, around: Surround) {
        self.look(route, around.others);
        self.reserve(route, around, self.horizon_m());
    }

    /// Reserves up to a station, after [`Self::look`].
    pub(super) fn reserve(&mut self, route: &Route, around: Surround, horizon_m: f64) {
        let stops_m = [self.line_stop_m(route, around.signals), self.crossing_stop_m(around)];
        let line_m = stops_m.into_iter().flatten().fold(f64::MAX, f64::min);
        let zones = self.zones(route);
        let room_m = self.room_m(around);

        if self.is_gridlocked(around) {
            self.gridlock_m = Some(self.horizon_m());
        }
        let outcome = self.extend_reservation(&zones, [horizon_m, line_m, room_m], around);
        self.priorities.clear();
        self.priorities.extend(zones.iter().map(|zone| (zone.hold_m, zone.priority)));
        self.refusal = if let Outcome::Refused(refusal) = outcome { Some(refusal) } else { None };
        let (stop_m, hold_m) = match outcome {
            Outcome::Granted(reserved_m, hold_m) => {
                // Waiting at a red light neither adds to a claim to be let in nor ends it.
                if reserved_m > self.station_m + 2.0 && !self.is_standing() {
                    self.patience = Patience::default();
                }
                self.reserved_m = reserved_m;
                self.due_m = line_m.min(room_m);
                (line_m, hold_m)
            }
            Outcome::Refused(Refusal { stop_m, wanted_m, .. }) => {
                self.reserved_m = if self.is_standing() { self.station_m } else { stop_m };
                self.due_m = if self.patience.claims_turn() { wanted_m.min(line_m) } else { self.station_m };
                (stop_m.min(line_m), stop_m)
            }
        };
        let is_held_up = self.leader.is_some_and(|leader| leader.gap_m < 2.0 * STANDSTILL_GAP_M);
        if is_held_up && self.waited_s > RELEASE_S {
            self.reserved_m = self.station_m;
        }
        let awaited =
            self.blocker().or(self.sightings.first().copied()).map(|seen| around.others[seen.other]);
        self.waits_for = awaited
            .filter(|other| other.is_standing() && self.is_standing())
            .map(|other| other.body.position);
        self.stop_m = (stop_m < f64::MAX).then_some(stop_m);
        self.assured_m = stop_m.min(hold_m).min(room_m).min(self.station_m + FAR_M);
    }

    /// Who stands on ground that it could not reserve.
    pub(super) fn blocker(&self) -> Option<Sighting> {
        let Cause::Blocker(other, station_m) = self.refusal?.cause else { return None };
        Some(Sighting { other, station_m, alignment: 0.0 })
    }

    /// Whether it waits for somebody who, in the end, waits for it.
    fn is_gridlocked(&self, around: Surround) -> bool {
        let stands_at = |plan: &Self, place: &Vec3d| distance_m(&plan.body.position, place) < 0.5;
        let next = |place: &Vec3d| around.others.iter().find(|other| stands_at(other, place))?.waits_for;
        self.waited_s > GRIDLOCK_S
            && std::iter::successors(self.waits_for, next)
                .take(LONGEST_RING)
                .any(|place| stands_at(self, &place))
    }

    /// The station up to which those ahead are sure to make room.
    fn room_m(&self, around: Surround) -> f64 {
        let ahead = self.sightings.iter().find_map(|seen| {
            let other = around.others[seen.other];
            let moves_m = match other.conduct {
                Conduct::Reserves if seen.alignment > ALIGNED => (other.assured_m - other.station_m).max(0.0),
                _ if other.is_obstacle() => 0.0,
                _ => return None,
            };
            Some(seen.station_m + moves_m - STANDSTILL_GAP_M)
        });
        ahead.unwrap_or(f64::MAX)
    }

    fn extend_reservation(
        &self,
        zones: &[Zone],
        [horizon_m, line_m, room_m]: [f64; 3],
        around: Surround,
    ) -> Outcome {
        let held_m = self.reserved_m.max(self.station_m);
        let committed_m = self.station_m + self.speed_mps().powi(2) / (2.0 * FIRM_BRAKING_MPS2);
        let mut from_m = self.station_m;
        for zone in zones.iter().map(Some).chain([None]) {
            let hold_m = zone.map_or(f64::MAX, |zone| zone.hold_m);
            let open_m = horizon_m.min(hold_m).min(line_m).max(from_m);
            if let Some(conflict) = self.conflict([from_m.max(held_m), open_m], around) {
                return conflict.refusal(None, open_m);
            }
            let Some(zone) = zone else { return Outcome::Granted(open_m, hold_m) };
            let is_entered = self.station_m > hold_m + 0.5 || held_m > hold_m + 1.0 && committed_m > hold_m;
            let is_closed = line_m < hold_m + AT_LINE_M;
            if is_closed || hold_m > horizon_m && held_m < hold_m + 1.0 {
                return Outcome::Granted(open_m, hold_m);
            }

            let needs_room = !is_entered && around.is_busy && !self.goes_first;
            if needs_room && room_m < zone.exit_m && self.gridlock_m.is_none_or(|until_m| hold_m > until_m) {
                // A leader who has not reached the zone yet is reason enough to slow down.
                let wanted_m = if room_m < hold_m { hold_m } else { zone.exit_m };
                let is_clearing = self.waits_for.is_none();
                return Outcome::Refused(Refusal {
                    stop_m: hold_m,
                    wanted_m,
                    cause: Cause::NoRoom,
                    is_clearing,
                });
            }
            let wait_m = (!is_entered).then_some(hold_m);
            if let Some(conflict) = self.conflict([from_m.max(held_m).max(hold_m), zone.exit_m], around) {
                return conflict.refusal(wait_m, zone.exit_m);
            }
            if !is_entered && held_m < hold_m + 1.0 && self.must_give_way(zone, around) {
                return Outcome::Refused(Refusal {
                    stop_m: hold_m,
                    wanted_m: zone.exit_m,
                    cause: Cause::Rival,
                    is_clearing: false,
                });
            }
            // Somebody whom it followed may have turned aside, and so become a rival for what it holds.
            let held = [(committed_m + SHORT_M + 1.0).max(hold_m), held_m.min(zone.exit_m)];
            if let Some(conflict) = self.conflict(held, around) {
                return conflict.refusal(wait_m, zone.exit_m);
            }
            from_m = zone.exit_m;
        }
        Outcome::Granted(from_m, f64::MAX)
    }

    /// The station at which it comes up behind one of the others, if it does so by `by_m`.
    fn follows_from_m(&self, number: usize, by_m: f64) -> Option<f64> {
        let mut near = self.sightings.iter().take_while(|seen| seen.station_m < by_m + 5.0);
        near.find(|seen| seen.other == number && seen.alignment > ALIGNED).map(|seen| seen.station_m)
    }

    /// The same for another who comes up behind it, in the other's own stations.
    fn leads_from_m(&self, other: &Self, by_m: f64) -> Option<f64> {
        other.touches(&self.occupied, by_m + 5.0).filter(|touch| touch.1 > ALIGNED).map(|touch| touch.0)
    }

    /// The first within an interval.
    fn conflict(&self, [from_m, to_m]: [f64; 2], around: Surround) -> Option<Conflict> {
        if to_m.floor() <= from_m.floor() {
            return None;
        }
        let disc = self.sweep.disc([from_m, to_m])?;
        let mut first: Option<Conflict> = None;
        let rivals = around.others.iter().enumerate().filter(|(_, other)| other.conduct == Conduct::Reserves);
        for (number, other) in rivals {
            if !other.may_reach(&disc, other.reserved_m) {
                continue;
            }
            // Following keeps two apart only from where one is behind the other. Their ways may cross before that.
            let until_m =
                self.follows_from_m(number, to_m).map_or(to_m, |behind_m| to_m.min(behind_m - FOLLOWING_M));
            let within_m =
                [from_m, first.as_ref().map_or(until_m, |first| until_m.min(first.station_m - 1.0))];
            // One that it has all but passed is not in its way.
            let is_ahead = |&(station_m, own): &(f64, &Footprint)| {
                station_m > self.station_m + 2.0
                    || (other.body.position - self.body.position).xy().dot(&own.forward) > 0.0
            };
            let by_body =
                self.sweep.first_touch(within_m, &other.occupied).filter(is_ahead).map(|touch| touch.0);
            let by_way = |its_m: f64| {
                self.sweep
                    .first_overlap(within_m, &other.sweep, [other.station_m, its_m])
                    .map(|both_m| both_m[0])
            };
            let Some(station_m) = by_body.into_iter().chain(by_way(other.reserved_m)).reduce(f64::min) else {
                continue;
            };
            let is_clearing = !other.is_standing();
            let conflict = match self.leads_from_m(other, other.reserved_m) {
                Some(behind_m) => by_way(other.reserved_m.min(behind_m - FOLLOWING_M))
                    .map(|station_m| (station_m, Cause::Rival)),
                None if by_body.is_some() && !is_clearing => {
                    Some((station_m, Cause::Blocker(number, station_m)))
                }
                None => Some((station_m, Cause::Rival)),
            };
            first = conflict.map(|(station_m, cause)| Conflict { station_m, cause, is_clearing }).or(first);
        }
        first
    }

    /// Whether somebody who goes before it will be in a zone before it could be clear of it.
    fn must_give_way(&self, zone: &Zone, around: Surround) -> bool {
        // It speeds up gently, and may have to slow for a turn.
        let through_mps = (self.speed_mps().min(10.0) + (2.0 * (zone.exit_m - self.station_m)).sqrt()) / 2.0;
        let clear_s =
            (zone.exit_m - self.station_m) / through_mps.max(0.8 * self.speed_mps()) + ACCEPTED_GAP_S;
        let own_wait_s = if self.patience.is_spent() { self.patience.refused_s } else { 0.0 };
        let Some(disc) = self.sweep.disc([zone.hold_m, zone.exit_m]) else { return false };
        let mut rivals =
            around.others.iter().enumerate().filter(|(_, other)| other.conduct == Conduct::Reserves);
        !self.goes_first
            && rivals.any(|(number, other)| {
                let has_waited = other.refusal.is_some() && other.patience.refused_s > own_wait_s;
                // One who waits for room is in the way only of those who would take that room.
                let lacks_room = other.refusal.is_some_and(|refusal| refusal.cause == Cause::NoRoom);
                let from_m = if lacks_room { zone.exit_m - 2.0 } else { zone.hold_m };
                let reach_m = if has_waited { FAR_M } else { other.speed_mps().max(2.0) * clear_s.min(9.0) };
                let until_m = other.due_m.min(other.station_m + reach_m);
                if !other.may_reach(&disc, until_m) {
                    return false;
                }
                let its_m = [other.reserved_m.max(other.station_m), until_m];
                let Some([_, meets_m]) = self.sweep.first_overlap([from_m, zone.exit_m], &other.sweep, its_m)
                else {
                    return false;
                };
                let passed = other.priorities.iter().take_while(|(from_m, _)| *from_m <= meets_m);
                let priority = passed.map(|&(_, priority)| priority).min().unwrap_or(u16::MAX);
                (has_waited || other.goes_first || own_wait_s == 0.0 && priority > zone.priority)
                    && self.follows_from_m(number, zone.exit_m).is_none()
                    && self.leads_from_m(other, until_m).is_none()
            })
    }
}
