//! Reserves a vehicle's way ahead, or finds where it must wait.

use super::footprint::Footprint;
use super::plan::{ALIGNED, Conduct, Plan, Sighting, Surround};
use super::zone::Zone;
use crate::following::STANDSTILL_GAP_M;
use crate::roads::Route;

/// One who would have to brake harder to stop before a zone is as good as in it.
const FIRM_BRAKING_MPS2: f64 = 4.0;
/// It stops this far short of another's reservation.
const SHORT_M: f64 = 1.5;
/// One who has been refused for this long is let in. If that does not help, the others have a turn too.
const PATIENCE_S: f64 = 10.0;
const TURNS_S: [f64; 2] = [14.0, 6.0];
/// Beyond the time that it needs to clear a zone, it wants this much before the next who has priority.
const ACCEPTED_GAP_S: f64 = 1.0;
/// One who has stood this long inside a zone gives up the rest of it.
const RELEASE_S: f64 = 8.0;
const FAR_M: f64 = 1e4;

/// How far a vehicle may go.
enum Outcome {
    /// It has all that it wanted. The next zone, which it has not asked for yet, holds it at the second station.
    Granted(f64, f64),
    /// It must stop at this station, though it wanted to go on to the second.
    Refused(f64, f64),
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
        self.blocker = None;
        let outcome = self.extend_reservation(&zones, [horizon_m, line_m, room_m], around);
        self.priorities.clear();
        self.priorities.extend(zones.iter().map(|zone| (zone.hold_m, zone.priority)));
        self.is_refused = matches!(outcome, Outcome::Refused(..));
        let (stop_m, hold_m) = match outcome {
            Outcome::Granted(reserved_m, hold_m) => {
                // Waiting at a red light neither adds to a claim to be let in nor ends it.
                if reserved_m > self.station_m + 2.0 && !self.is_standing() {
                    self.refused_s = 0.0;
                }
                self.reserved_m = reserved_m;
                self.due_m = line_m.min(room_m);
                (line_m, hold_m)
            }
            Outcome::Refused(stop_m, wanted_m) => {
                self.reserved_m = if self.is_standing() { self.station_m } else { stop_m };
                self.due_m = if self.is_impatient() { wanted_m.min(line_m) } else { self.station_m };
                (stop_m.min(line_m), stop_m)
            }
        };
        let is_held_up = self.leader.is_some_and(|leader| leader.gap_m < 2.0 * STANDSTILL_GAP_M);
        if is_held_up && self.waited_s > RELEASE_S {
            self.reserved_m = self.station_m;
        }
        self.stop_m = (stop_m < f64::MAX).then_some(stop_m);
        self.assured_m = stop_m.min(hold_m).min(room_m).min(self.station_m + FAR_M);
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
        &mut self,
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
            if let Some(conflict_m) = self.conflict_m([from_m.max(held_m), open_m], around) {
                return Outcome::Refused(conflict_m - SHORT_M, open_m);
            }
            let Some(zone) = zone else { return Outcome::Granted(open_m, hold_m) };
            let is_entered = self.station_m > hold_m + 0.5 || held_m > hold_m + 1.0 && committed_m > hold_m;
            let is_closed = line_m < hold_m + if is_entered { -1.0 } else { 3.0 };
            if is_closed || hold_m > horizon_m && held_m < hold_m + 1.0 {
                return Outcome::Granted(open_m, hold_m);
            }
            if !is_entered && around.is_busy && !self.goes_first && room_m < zone.exit_m {
                // A leader who has not reached the zone yet is reason enough to slow down.
                return Outcome::Refused(hold_m, if room_m < hold_m { hold_m } else { zone.exit_m });
            }
            let asked_m = [from_m.max(held_m).max(hold_m), zone.exit_m];
            if let Some(conflict_m) = self.conflict_m(asked_m, around) {
                return Outcome::Refused(if is_entered { conflict_m - SHORT_M } else { hold_m }, zone.exit_m);
            }
            if !is_entered && held_m < hold_m + 1.0 && self.must_give_way(zone, around) {
                return Outcome::Refused(hold_m, zone.exit_m);
            }
            // Somebody whom it followed may have turned aside, and so become a rival for what it holds.
            let held = [(committed_m + SHORT_M + 1.0).max(hold_m), held_m.min(zone.exit_m)];
            if let Some(conflict_m) = self.conflict_m(held, around) {
                return Outcome::Refused(if is_entered { conflict_m - SHORT_M } else { hold_m }, zone.exit_m);
            }
            from_m = zone.exit_m;
        }
        Outcome::Granted(from_m, f64::MAX)
    }

    /// Whether it comes up behind one of the others by a station.
    fn follows(&self, number: usize, by_m: f64) -> bool {
        let mut near = self.sightings.iter().take_while(|seen| seen.station_m < by_m + 5.0);
        near.any(|seen| seen.other == number && seen.alignment > ALIGNED)
    }

    /// Whether another comes up behind it by a station of the other's own.
    fn leads(&self, other: &Self, by_m: f64) -> bool {
        other.touches(&self.occupied, by_m + 5.0).is_some_and(|(_, alignment)| alignment > ALIGNED)
    }

    /// The first station of an interval at which its way meets another's body or reservation.
    fn conflict_m(&mut self, [from_m, to_m]: [f64; 2], around: Surround) -> Option<f64> {
        if to_m.floor() <= from_m.floor() {
            return None;
        }
        let mut first: Option<(f64, Option<usize>)> = None;
        let rivals = around.others.iter().enumerate().filter(|(_, other)| other.conduct == Conduct::Reserves);
        for (number, other) in rivals {
            if self.follows(number, to_m) {
                continue;
            }
            let within_m = [from_m, first.map_or(to_m, |(station_m, _)| station_m - 1.0)];
            // One that it has all but passed is not in its way.
            let is_ahead = |&(station_m, own): &(f64, &Footprint)| {
                station_m > self.station_m + 2.0
                    || (other.body.position - self.body.position).xy().dot(&own.forward) > 0.0
            };
            let by_body =
                self.sweep.first_touch(within_m, &other.occupied).filter(is_ahead).map(|touch| touch.0);
            let by_way =
                self.sweep.first_overlap(within_m, &other.sweep, [other.station_m, other.reserved_m]);
            let Some(station_m) = by_body.into_iter().chain(by_way.map(|both_m| both_m[0])).reduce(f64::min)
            else {
                continue;
            };
            if !self.leads(other, other.reserved_m) {
                first = Some((station_m, by_body.filter(|_| other.is_standing()).map(|_| number)));
            }
        }
        let (station_m, standing) = first?;
        self.blocker = standing.map(|other| Sighting { other, station_m, alignment: 0.0 });
        Some(station_m)
    }

    fn is_impatient(&self) -> bool {
        self.refused_s > PATIENCE_S && (self.refused_s - PATIENCE_S) % (TURNS_S[0] + TURNS_S[1]) < TURNS_S[0]
    }

    /// Whether somebody who goes before it will be in a zone before it could be clear of it.
    fn must_give_way(&self, zone: &Zone, around: Surround) -> bool {
        // It speeds up gently, and may have to slow for a turn.
        let through_mps = (self.speed_mps().min(10.0) + (2.0 * (zone.exit_m - self.station_m)).sqrt()) / 2.0;
        let clear_s =
            (zone.exit_m - self.station_m) / through_mps.max(0.8 * self.speed_mps()) + ACCEPTED_GAP_S;
        let own_wait_s = if self.refused_s > PATIENCE_S { self.refused_s } else { 0.0 };
        let mut rivals =
            around.others.iter().enumerate().filter(|(_, other)| other.conduct == Conduct::Reserves);
        !self.goes_first
            && rivals.any(|(number, other)| {
                let has_waited = other.is_refused && other.refused_s > own_wait_s;
                let reach_m = if has_waited { FAR_M } else { other.speed_mps().max(2.0) * clear_s.min(9.0) };
                let until_m = other.due_m.min(other.station_m + reach_m);
                let its_m = [other.reserved_m.max(other.station_m), until_m];
                let Some([_, meets_m]) =
                    self.sweep.first_overlap([zone.hold_m, zone.exit_m], &other.sweep, its_m)
                else {
                    return false;
                };
                let passed = other.priorities.iter().take_while(|(from_m, _)| *from_m <= meets_m);
                let priority = passed.map(|&(_, priority)| priority).min().unwrap_or(u16::MAX);
                (has_waited || other.goes_first || own_wait_s == 0.0 && priority > zone.priority)
                    && !self.follows(number, zone.exit_m)
                    && !self.leads(other, until_m)
            })
    }
}
