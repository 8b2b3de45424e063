//! What one road user is about to do, as the others see it, and whom it follows.

use eigendrive_core::geo::Vec3d;

use super::footprint::Footprint;
use super::refusal::{Patience, Refusal};
use super::signals::Signals;
use super::sweep::{Chassis, Disc, Shift, Sweep};
use crate::STEP_S;
use crate::body::{Body, distance_m};
use crate::following::Leader;
use crate::roads::Route;

/// A vehicle reserves the distance in which it can stop at this rate, after this time, and this much more.
const PLANNED_BRAKING_MPS2: f64 = 2.3;
const HORIZON_S: f64 = 0.6;
const HORIZON_M: f64 = 4.0;
/// It knows its way for at least this far, and at most.
const SIGHT_M: [f64; 2] = [90.0, 420.0];
const LEADER_SIGHT_M: f64 = 220.0;
/// Two whose headings have a greater cosine go the same way.
pub(super) const ALIGNED: f64 = 0.5;
/// One whose middle is this near to a way is on it.
const SAME_WAY_M: f64 = 1.5;
/// It waits this much farther behind something that will not move, so that it can pull out.
const PULL_OUT_M: f64 = 6.5;
const STANDING_MPS: f64 = 0.3;

/// How a road user deals with the others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Conduct {
    /// It reserves its way, and keeps out of theirs.
    Reserves,
    /// It goes where it is told, and they must keep out of its way.
    Heedless,
    /// It never moves.
    #[default]
    Fixed,
}

/// What a vehicle plans among.
#[derive(Clone, Copy)]
pub struct Surround<'a> {
    pub others: &'a [&'a Plan],
    pub signals: &'a Signals,
    /// Whether there is ambient traffic, for whose sake zones must be kept clear.
    pub is_busy: bool,
}

/// Another road user who is on one's way.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sighting {
    /// Its index in [`Surround::others`].
    pub other: usize,
    /// The station at which one would touch it.
    pub station_m: f64,
    pub alignment: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Plan {
    pub body: Body,
    pub station_m: f64,
    pub conduct: Conduct,
    /// The driver, and those whom an experiment placed. They follow each other by a corridor, and not by `leader`.
    pub is_staged: bool,
    /// Whether it goes before everyone at a junction, so that a trial does not depend on the random traffic.
    pub goes_first: bool,
    /// How late it sees a signal change.
    pub reaction_s: f64,
    /// The rest of the crossing that a person is on, or is waiting to step on to.
    pub crossing: Option<Footprint>,
    /// The nearest on its way.
    pub leader: Option<Leader>,
    /// The station at which it must stop.
    pub stop_m: Option<f64>,
    /// How long it has stood.
    pub waited_s: f64,
    pub(super) chassis: Chassis,
    pub(super) shift: Shift,
    pub(super) sweep: Sweep,
    /// How far ahead it last looked.
    pub(super) reach_m: f64,
    /// Its body, and the lane that it is moving into.
    pub(super) occupied: Footprint,
    /// Nearest first. The indices hold only within one round of planning.
    pub(super) sightings: Vec<Sighting>,
    /// The station up to which it has reserved.
    pub(super) reserved_m: f64,
    /// The station that it is sure to reach, whatever those ahead do next.
    pub(super) assured_m: f64,
    /// The station up to which those of lower priority must leave its way free.
    pub(super) due_m: f64,
    /// Its right of way from each station on, in order.
    pub(super) priorities: Vec<(f64, u16)>,
    /// Why it cannot reserve as far as it wants, if it cannot.
    pub(super) refusal: Option<Refusal>,
    pub(super) patience: Patience,
    /// Where the one stands whom it waits for, if it waits for somebody who stands.
    pub(super) waits_for: Option<Vec3d>,
    /// In a gridlock the only space left is in the zones, so it may stand in those that begin before this station.
    pub(super) gridlock_m: Option<f64>,
    /// The stop sign that it has halted at, and the signal that it has decided to stop for.
    pub(super) served_m: Option<f64>,
    pub(super) stopping_for_m: Option<f64>,
}

impl Plan {
    /// For one who has no route.
    pub fn standing(body: Body, conduct: Conduct) -> Self {
        Self { body, conduct, occupied: Footprint::of(&body), ..Self::default() }
    }

    pub fn new(body: Body, station_m: f64, chassis: Chassis, right_m: f64, conduct: Conduct) -> Self {
        let mut plan = Self { station_m, chassis, ..Self::standing(body, conduct) };
        plan.take_way(Shift::constant(right_m));
        plan
    }

    pub fn shift(&self) -> &Shift {
        &self.shift
    }

    pub fn occupied(&self) -> &Footprint {
        &self.occupied
    }

    /// Sets out on another way, of which it has reserved nothing.
    pub fn take_way(&mut self, shift: Shift) {
        self.shift = shift;
        self.sweep = Sweep::default();
        self.reserved_m = self.station_m;
        self.assured_m = self.station_m;
        self.due_m = self.station_m;
        self.occupied = Footprint::of(&self.body).widened(shift.pending_m(self.station_m));
    }

    /// The same vehicle on another way, to be tried out.
    pub(super) fn on_way(&self, shift: Shift) -> Self {
        let mut plan =
            Self { sweep: Sweep::default(), sightings: Vec::new(), priorities: Vec::new(), ..*self };
        plan.take_way(shift);
        plan
    }

    /// Notes where a step has left it.
    pub fn moved(&mut self, body: Body, station_m: f64) {
        self.leader = self.leader.map(|leader| leader.later(STEP_S, station_m - self.station_m));
        self.body = body;
        self.station_m = station_m;
        self.occupied = Footprint::of(&body).widened(self.shift.pending_m(station_m));
        self.waited_s = if self.is_standing() { self.waited_s + STEP_S } else { 0.0 };
        if let Some(refusal) = self.refusal.filter(|_| self.is_standing()) {
            self.patience.wait(&refusal);
        }
    }

    /// Its body at a station of its way.
    pub fn body_at(&self, route: &Route, station_m: f64) -> Body {
        let (position, forward) = self.chassis.pose(route, &self.shift, station_m);
        Body { position, forward, ..self.body }
    }

    pub fn speed_mps(&self) -> f64 {
        self.body.speed_mps.max(0.0)
    }

    pub fn is_standing(&self) -> bool {
        self.body.speed_mps.abs() < STANDING_MPS
    }

    /// Whether it stands, and has no reason ever to move.
    pub(super) fn is_obstacle(&self) -> bool {
        self.conduct != Conduct::Reserves && self.is_standing() && self.crossing.is_none()
    }

    /// The station up to which it wants to have reserved.
    pub(super) fn horizon_m(&self) -> f64 {
        let speed_mps = self.speed_mps();
        self.station_m
            + speed_mps * speed_mps / (2.0 * PLANNED_BRAKING_MPS2)
            + speed_mps * HORIZON_S
            + HORIZON_M
    }

    /// The station up to which it needs to know its way.
    pub fn sight_m(&self) -> f64 {
        let ahead_m = (self.horizon_m() - self.station_m + 40.0).max(9.0 * self.speed_mps());
        (self.station_m + ahead_m.clamp(SIGHT_M[0], SIGHT_M[1]))
            .max(self.shift.end_m() + 20.0)
            .max(self.reserved_m)
    }

    /// The side that its indicator should show, for a change of lane or a turn.
    pub fn indicator(&self, route: &Route) -> i8 {
        let notice_m = 15.0 + 2.5 * self.speed_mps();
        let planned = route.next_change(self.station_m, notice_m as usize);
        match self.shift.indicator(self.station_m, self.speed_mps()) {
            0 => planned
                .or_else(|| route.next_turn(self.station_m, notice_m as usize))
                .map_or(0, |next| next.1),
            side => side,
        }
    }

    /// Where on its way, up to a station, it would touch a footprint; and how well it is aligned with it there.
    pub fn touches(&self, footprint: &Footprint, until_m: f64) -> Option<(f64, f64)> {
        let (station_m, own) = self.sweep.first_touch([self.station_m, until_m], footprint)?;
        let ahead_m = (footprint.centre - own.centre).xy().dot(&own.forward);
        let is_behind = (footprint.centre - self.body.position).xy().dot(&own.forward) < 0.0;
        let overlap_m = (own.half_m[0] + footprint.reach_m(own.forward) - ahead_m).clamp(0.0, 1.5);
        // In a tight bend, one who is on the same way has turned well aside by the time that the two would touch.
        let abreast = self
            .sweep
            .at(station_m + ahead_m)
            .filter(|there| distance_m(&there.centre, &footprint.centre) < SAME_WAY_M);
        let alignment = abreast.unwrap_or(own).forward.dot(&footprint.forward);
        (station_m > self.station_m + 1.0 || !is_behind).then_some((station_m - overlap_m, alignment))
    }

    /// What it would see of another that it would touch there.
    pub fn as_leader(&self, other: &Body, (station_m, alignment): (f64, f64)) -> Leader {
        Leader {
            gap_m: station_m - self.station_m,
            speed_mps: other.speed_mps * alignment,
            acceleration_mps2: other.acceleration_mps2 * alignment,
            length_m: other.size_m[0],
            alignment,
        }
    }

    /// Works out its way ahead, and who is on it.
    pub fn look(&mut self, route: &Route, others: &[&Self]) {
        self.sweep.cover(route, &self.shift, &self.chassis, [self.station_m, self.sight_m()]);
        self.reach_m = self.sight_m() - self.station_m;
        let until_m = (self.station_m + LEADER_SIGHT_M).max(self.horizon_m()).max(self.reserved_m);
        let mut sightings = std::mem::take(&mut self.sightings);
        sightings.clear();
        let disc = self.sweep.disc([self.station_m, until_m]);
        let near = others.iter().enumerate().filter(|(_, plan)| {
            disc.as_ref().is_some_and(|disc| disc.meets(plan.occupied.centre.xy(), plan.occupied.radius_m()))
        });
        sightings.extend(near.filter_map(|(other, plan)| {
            let (station_m, alignment) = self.touches(&plan.occupied, until_m)?;
            // Reservations keep it apart from those who cross its way farther on.
            let counts =
                alignment > ALIGNED || plan.conduct != Conduct::Reserves || station_m < self.reserved_m;
            counts.then_some(Sighting { other, station_m, alignment })
        }));
        sightings.sort_by(|a, b| a.station_m.total_cmp(&b.station_m));
        let heeds_all = !self.is_staged || !self.shift.is_over(self.station_m);
        self.leader = sightings.iter().find(|seen| heeds_all || !others[seen.other].is_staged).map(|seen| {
            let other = others[seen.other];
            let mut leader = self.as_leader(&other.body, (seen.station_m, seen.alignment));
            if other.is_obstacle() {
                leader.gap_m -= PULL_OUT_M.min(leader.gap_m - self.speed_mps().powi(2) / 6.0 - 1.0).max(0.0);
            }
            leader
        });
        self.sightings = sightings;
    }

    /// The nearest of some others who has a footprint ahead on its way, with what it would see of a body there.
    pub fn follower<'a>(
        footprint: &Footprint,
        body: &Body,
        others: &[&'a Self],
    ) -> Option<(&'a Self, Leader)> {
        let behind = others.iter().filter_map(|&other| {
            let touch = other.touches(footprint, other.station_m + LEADER_SIGHT_M)?;
            (touch.1 > ALIGNED || touch.0 < other.reserved_m).then(|| (other, other.as_leader(body, touch)))
        });
        behind.min_by(|a, b| a.1.gap_m.total_cmp(&b.1.gap_m))
    }

    /// Whether the two are near enough for either's way to matter to the other.
    pub fn may_meet(&self, other: &Self) -> bool {
        // One that has not looked yet may be going to find that it is fast.
        let own_m = if self.reach_m > 0.0 { self.reach_m } else { SIGHT_M[1] };
        (other.body.position - self.body.position).norm_squared() < (own_m + other.reach_m + 20.0).powi(2)
    }

    /// Whether its body, or its way up to a station, could be within a disc.
    pub(super) fn may_reach(&self, disc: &Disc, until_m: f64) -> bool {
        disc.meets(
            self.occupied.centre.xy(),
            self.occupied.radius_m() + self.sweep.reach_m(until_m - self.station_m),
        )
    }

    /// Whether it has reserved a footprint's ground, and would not simply follow somebody who was there.
    pub fn has_reserved_across(&self, footprint: &Footprint) -> bool {
        let zone_m = self.priorities.first().map_or(f64::MAX, |zone| zone.0);
        self.touches(footprint, self.reserved_m)
            .is_some_and(|(station_m, alignment)| alignment < ALIGNED || station_m > zone_m)
    }

    /// Whether it is going to drive over a footprint without stopping first.
    pub fn will_cross(&self, footprint: &Footprint) -> bool {
        let until_m = self.reserved_m.min(self.stop_m.unwrap_or(f64::MAX));
        self.occupied.clearance_m(footprint) < 0.0 || self.touches(footprint, until_m).is_some()
    }
}
