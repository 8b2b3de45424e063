//! One vehicle of the ambient traffic.

use eigendrive_core::Result;
use fastrand::Rng;

use super::actor::{Actor, ActorId, ActorKind};
use crate::STEP_S;
use crate::body::Body;
use crate::following::Idm;
use crate::planning::{Chassis, Conduct, LaneChanger, Plan, Shift, Surround};
use crate::roads::{Roads, Roaming, Route, Traveller};

/// The time gap of all ambient vehicles.
const TIME_GAP_S: f64 = 1.2;
/// It thinks of changing lane, and of passing, once in this many rounds of planning.
const RETHINK_ROUNDS: u32 = 8;
const CRASH_BRAKING_MPS2: f64 = 6.0;

/// How a kind of vehicle is driven.
#[derive(Clone, Copy, Debug)]
pub struct Driving {
    pub traveller: Traveller,
    idm: Idm,
    top_mps: f64,
    /// The speed that it wants, as a share of the limit.
    pace: f64,
}

impl Driving {
    pub fn new(kind: ActorKind, pace: f64) -> Self {
        let (traveller, acceleration_mps2, top_mps) = match kind {
            ActorKind::Lorry => (Traveller::Large, 0.9, 23.5),
            ActorKind::Bus => (Traveller::Large, 1.1, 27.5),
            ActorKind::Cyclist => (Traveller::Cyclist, 1.0, 5.5 * pace),
            _ => (Traveller::Car, 1.6, 70.0),
        };
        Self {
            traveller,
            idm: Idm { acceleration_mps2, time_gap_s: TIME_GAP_S, keeps_up: false },
            top_mps,
            pace,
        }
    }

    pub fn wanted_mps(&self, limit_mps: f64) -> f64 {
        (limit_mps * self.pace).min(self.top_mps)
    }
}

#[derive(Clone)]
pub struct Vehicle {
    pub id: ActorId,
    pub kind: ActorKind,
    pub route: Route,
    pub plan: Plan,
    /// After a crash, it stays where it is for this long.
    pub crash_stop_s: f64,
    /// Whether it stays however far off it is.
    pub is_kept: bool,
    driving: Driving,
    random: Rng,
    wanted_mps: f64,
    indicator: i8,
    rounds: u32,
}

impl Vehicle {
    /// At rest, `right_m` beside a station of its route.
    pub fn new(
        id: ActorId,
        (kind, driving): (ActorKind, Driving),
        route: Route,
        [station_m, right_m]: [f64; 2],
        random: Rng,
    ) -> Self {
        let body = kind.body(0.0);
        let chassis = Chassis::guided(body.size_m);
        let (position, forward) = chassis.pose(&route, &Shift::constant(right_m), station_m);
        let plan =
            Plan::new(Body { position, forward, ..body }, station_m, chassis, right_m, Conduct::Reserves);
        Self {
            id,
            kind,
            route,
            plan,
            crash_stop_s: 0.0,
            is_kept: false,
            driving,
            random,
            wanted_mps: 0.0,
            indicator: 0,
            rounds: id.0,
        }
    }

    pub fn actor(&self) -> Actor {
        Actor { indicator: self.indicator, ..Actor::new(self.id, self.kind, self.plan.body) }
    }

    /// Lays its route on, and finds the speed that the road allows.
    fn read_road(&mut self, roads: &Roads) -> Result<()> {
        let station_m = self.plan.station_m;
        let limit_mps = self.route.lane_info(station_m).limit_mps;
        let slowing_m = self.driving.wanted_mps(limit_mps).powi(2) / 2.6;
        self.route.extend(roads, self.plan.sight_m().max(station_m + slowing_m) + 30.0)?;
        self.route.drop_before(station_m - 50.0);
        self.wanted_mps = self.route.safe_mps(station_m, |limit_mps| self.driving.wanted_mps(limit_mps));
        Ok(())
    }

    /// Takes the highest speed from which it need not brake hard, as if it had been driving all along.
    pub fn join_flow(&mut self, roads: &Roads, around: Surround) -> Result<()> {
        self.read_road(roads)?;
        // What it sees, and what it asks for, depend on its speed.
        self.plan.body.speed_mps = self.wanted_mps;
        self.read_road(roads)?;
        self.plan.update(&self.route, around);
        let behind_mps = self.plan.leader.map_or(f64::MAX, |leader| {
            let room_m = (leader.gap_m - 2.0).max(0.0);
            (room_m / (1.2 * TIME_GAP_S)).min((leader.speed_mps.max(0.0).powi(2) + 2.5 * room_m).sqrt())
        });
        // Somebody may be about to cross its way where there is no junction.
        let free_m = self.plan.stop_m.map_or(f64::MAX, |stop_m| stop_m - self.plan.station_m);
        let line_mps = (3.0 * self.plan.clear_m(&self.route).min(free_m).max(0.0)).sqrt();
        self.plan.body.speed_mps = self.wanted_mps.min(behind_mps).min(line_mps);
        Ok(())
    }

    /// One round of planning. `cuts_in` allows it to move in just ahead of the driver.
    pub fn think(&mut self, roads: &Roads, around: Surround, cuts_in: bool) -> Result<()> {
        self.read_road(roads)?;
        if let Some(mark) = around.signals.unmarked(&self.route, self.plan.station_m) {
            self.route.add_mark(mark);
        }
        self.plan.update(&self.route, around);
        self.rounds = self.rounds.wrapping_add(1);
        if self.rounds.is_multiple_of(RETHINK_ROUNDS) {
            self.rethink(roads, around, cuts_in)?;
        }
        self.indicator = if self.crash_stop_s > 0.0 { 2 } else { self.plan.indicator(&self.route) };
        Ok(())
    }

    fn rethink(&mut self, roads: &Roads, around: Surround, cuts_in: bool) -> Result<()> {
        let Driving { traveller, idm, .. } = self.driving;
        let innermost = match traveller {
            Traveller::Cyclist => 0,
            Traveller::Large => 1,
            Traveller::Car | Traveller::Driver => u8::MAX,
        };
        let changer = LaneChanger { idm, wanted_mps: self.wanted_mps, innermost, cuts_in };
        let mut roaming = || Roaming { traveller, random: Some(self.random.fork()), run_in_m: 0.0 };
        let mut next = self.plan.change_lane((roads, &self.route), changer, &mut roaming, around)?;
        if next.is_none() && self.plan.wants_another_way() {
            next = self.plan.reroute((roads, &self.route), roaming(), around)?;
        }
        match next {
            Some(route) => self.route = route,
            None => self.plan.pass(&self.route, self.wanted_mps, true, around),
        }
        Ok(())
    }

    /// The station that the next step takes it to, and its speed there.
    pub fn next(&self) -> [f64; 2] {
        let Plan { station_m, leader, stop_m, .. } = self.plan;
        let speed_mps = self.plan.speed_mps();
        let idm = &self.driving.idm;
        let halting_mps2 = stop_m.map_or(f64::MAX, |stop_m| idm.halt(speed_mps, stop_m - station_m));
        let acceleration_mps2 = if self.crash_stop_s > 0.0 {
            -CRASH_BRAKING_MPS2
        } else {
            idm.follow(speed_mps, self.wanted_mps, leader).min(halting_mps2)
        };
        let speed_mps = (speed_mps + acceleration_mps2 * STEP_S).max(0.0);
        [station_m + speed_mps * STEP_S, speed_mps]
    }

    pub fn advance(&mut self, [station_m, speed_mps]: [f64; 2]) {
        let before = self.plan.body;
        let body = if speed_mps > 0.0 { self.plan.body_at(&self.route, station_m) } else { before };
        let acceleration_mps2 = (speed_mps - before.speed_mps) / STEP_S;
        self.plan.moved(Body { speed_mps, acceleration_mps2, ..body }, station_m);
        self.crash_stop_s -= STEP_S;
    }
}
