//! Keeps up the ambient traffic around the driver. Vehicles and people come and go only where that cannot be seen.

use eigendrive_core::Result;
use eigendrive_core::geo::{Attitude, Vec3d};

use super::actor::{ActorId, ActorKind, CARS_M};
use super::neighbourhood::{FARTHEST_M, Neighbourhood};
use super::settings::MOST_VEHICLES;
use super::sight::VIEW_M;
use super::vehicle::{Driving, Vehicle};
use super::walker::Walker;
use super::{Traffic, vehicle_mix};
use crate::body::{Body, distance_m};
use crate::following::{Idm, Leader};
use crate::planning::Plan;
use crate::roads::{Roads, Roaming, Spot, kerb_side};

/// How many spots are drawn for each vehicle that is lacking: at the start, and in each later round.
const TRIES: [usize; 2] = [200, 30];
/// Of those, so many get the dearer tests: for each vehicle at the start, and in all in each later round.
const FIRST_TESTS: usize = 12;
const TESTS_A_ROUND: usize = 3;
/// Vehicles cross the edge of the view in proportion to how fast they close on the driver. None is faster than this.
const FASTEST_CLOSING_MPS: f64 = 70.0;
/// A vehicle is not taken away until it is this much beyond where one might be put.
const HYSTERESIS_M: f64 = 30.0;
/// One that has stood for this long is taken away once it is hidden. The benchmark has counted it as stuck by then.
const GIVE_UP_S: f64 = 130.0;
/// People use the crossings within this distance, and those farther off that are in view.
const WALKERS_M: f64 = 180.0;
const CYCLIST_KERBWARD_M: f64 = 0.8;
/// A newcomer does not make a queue longer, so it is not put this near behind somebody this slow.
const QUEUE_M: f64 = 25.0;
const QUEUE_MPS: f64 = 1.0;
/// Nor is it put this near to somebody who is crossing, for whom it might not stop.
const CROSSING_M: f64 = 35.0;
/// A newcomer makes nobody brake harder.
const GENTLE_MPS2: f64 = 1.5;

impl Traffic {
    /// How many ambient vehicles are lacking.
    fn lacking(&self, around: &Neighbourhood) -> usize {
        let is_near = |vehicle: &&Vehicle| {
            distance_m(&vehicle.plan.body.position, &self.driver.body.position)
                < around.reach_m + HYSTERESIS_M
        };
        let lacking = match self.ambient.density_per_km {
            _ if !self.ambient.cars => 0,
            Some(per_km) => ((per_km * around.lanes_km).round() as usize)
                .saturating_sub(self.vehicles.iter().filter(is_near).count()),
            None => self.count.saturating_sub(self.vehicles.len()),
        };
        lacking.min(MOST_VEHICLES.saturating_sub(self.vehicles.len()))
    }

    /// Fills the roads, in view too. That is for the start of a drive, or for a jump, which changes the whole view.
    pub(super) fn populate(&mut self, roads: &Roads, around: &Neighbourhood) -> Result<()> {
        let is_first = self.steps == 0;
        let wanted = self.vehicles.len() + self.lacking(around);
        let mut tests = 0;
        for _ in 0..TRIES[0] * wanted {
            let Some(spot) = around
                .spot_at(self.random.f64())
                .filter(|_| self.vehicles.len() < wanted && tests < FIRST_TESTS * wanted)
            else {
                break;
            };
            let position = spot.position + spot.step * self.random.f64();
            if (position - self.driver.body.position).norm() < around.reach_m {
                tests += 1;
                let kind = self.choose_kind(spot);
                self.try_to_add(roads, kind, (position, spot.step, 0.0), is_first)?;
            }
        }
        if is_first {
            self.set_going(roads)?;
        }
        (0..around.survey.crossings.len()).try_for_each(|at| self.man_crossing(roads, around, at, true))
    }

    /// Brings standing vehicles up to the speeds that they could have. Each pass lets them gain on their leaders'.
    fn set_going(&mut self, roads: &Roads) -> Result<()> {
        for _ in 0..6 {
            for at in 0..self.vehicles.len() {
                self.with_vehicle(at, |vehicle, around| vehicle.join_flow(roads, around))?;
            }
        }
        Ok(())
    }

    /// One round of upkeep. Each vehicle and each crossing has its turn once in `turns` rounds.
    pub(super) fn keep_up(
        &mut self,
        roads: &Roads,
        around: &Neighbourhood,
        [turn, turns]: [usize; 2],
    ) -> Result<()> {
        for at in (turn..self.vehicles.len()).step_by(turns).rev() {
            if self.may_go(roads, around, &self.vehicles[at])? {
                self.vehicles.remove(at);
            }
        }
        for at in (turn..self.walkers.len()).step_by(turns).rev() {
            let body = &self.walkers[at].plan.body;
            let off_m = (body.position - self.driver.body.position).norm();
            if off_m > FARTHEST_M + HYSTERESIS_M
                || off_m > WALKERS_M + HYSTERESIS_M
                    && self.is_occluded(roads, around, body, ActorKind::Pedestrian)?
            {
                self.walkers.remove(at);
            }
        }
        (turn..around.survey.crossings.len())
            .step_by(turns)
            .try_for_each(|at| self.man_crossing(roads, around, at, false))?;
        let lacking = self.lacking(around);
        let mut tests = 0;
        for _ in 0..TRIES[1] * lacking.min(10) {
            tests += usize::from(self.try_unseen(roads, around)?);
            if tests == TESTS_A_ROUND.min(lacking) {
                break;
            }
        }
        Ok(())
    }

    fn is_occluded(
        &self,
        roads: &Roads,
        around: &Neighbourhood,
        body: &Body,
        kind: ActorKind,
    ) -> Result<bool> {
        around.sight.is_occluded(roads, &self.driver.body, body, kind.size_m()[2])
    }

    fn may_go(&self, roads: &Roads, around: &Neighbourhood, vehicle: &Vehicle) -> Result<bool> {
        let Plan { body, station_m, waited_s, .. } = &vehicle.plan;
        let apart = body.position - self.driver.body.position;
        let off_m = apart.norm();
        // One that runs in from beyond a road's start has a station below 0.
        let has_left =
            *station_m > 0.0 && vehicle.route.lane_info(*station_m).is_off_road && !around.is_sparse();
        let is_spare = off_m > around.reach_m + HYSTERESIS_M || has_left || *waited_s > GIVE_UP_S;
        let is_far = off_m > FARTHEST_M + HYSTERESIS_M || *waited_s > GIVE_UP_S && off_m > VIEW_M + 10.0;
        Ok(!vehicle.is_kept && (is_far || is_spare && self.is_occluded(roads, around, body, vehicle.kind)?))
    }

    fn choose_kind(&mut self, spot: &Spot) -> (ActorKind, Driving) {
        let car = ActorKind::Car(self.random.u32(0..CARS_M.len() as u32) as usize);
        let kind = vehicle_mix::other_than_a_car(spot, self.random.f64()).unwrap_or(car);
        (kind, Driving::new(kind, 0.85 + 0.2 * self.random.f64()))
    }

    /// Draws a spot, and adds a vehicle there if it cannot be seen. Tells whether that took the dearer tests.
    fn try_unseen(&mut self, roads: &Roads, around: &Neighbourhood) -> Result<bool> {
        let from_source = around.is_sparse() && self.random.u8(0..8) == 0;
        let spots = &around.survey.spots;
        let spot = if from_source {
            let sources: Vec<_> = spots.iter().filter(|spot| spot.is_source).collect();
            sources.get((self.random.f64() * sources.len() as f64) as usize).copied()
        } else {
            around.spot_at(self.random.f64())
        };
        let Some(spot) = spot else { return Ok(false) };
        let forward = spot.step.normalize();
        let on_road = spot.position + spot.step * if from_source { 0.0 } else { self.random.f64() };
        let run_in_m = if from_source { 2.0 * FARTHEST_M * self.random.f64() } else { 0.0 };
        let position = on_road - forward.xy().push(0.0) * run_in_m;
        let driver = self.driver.body;
        let apart = position - driver.position;
        let off_m = apart.norm();
        let is_beyond_view = (VIEW_M + 10.0..FARTHEST_M).contains(&off_m);
        if !is_beyond_view && (off_m > around.reach_m || from_source) {
            return Ok(false);
        }
        let (kind, driving) = self.choose_kind(spot);
        if is_beyond_view {
            let velocity_mps =
                forward * driving.wanted_mps(spot.limit_mps) - driver.forward * driver.speed_mps;
            // In a town, there are nearer places to hide.
            let share = if around.is_sparse() { 1.0 } else { 0.02 };
            if -share * velocity_mps.dot(&apart) / off_m < FASTEST_CLOSING_MPS * self.random.f64() {
                return Ok(false);
            }
        } else if around.is_sparse() && self.random.u8(0..16) > 0 {
            // On an open road few places are hidden, and they must not use up the tests.
            return Ok(false);
        }
        let is_occluded =
            self.is_occluded(roads, around, &Body { position, forward, ..kind.body(0.0) }, kind)?;
        if is_occluded && off_m < around.reach_m || !is_occluded && is_beyond_view {
            self.try_to_add(roads, (kind, driving), (on_road, forward, run_in_m), false)?;
        }
        Ok(true)
    }

    /// Puts a car at rest in the lane nearest to a place, unless there is no room. It wants `pace` times the limit, and
    /// stays however far off it is.
    pub fn add_car(
        &mut self,
        roads: &Roads,
        position: Vec3d,
        forward: Vec3d,
        pace: f64,
    ) -> Result<Option<ActorId>> {
        let kind = ActorKind::Car(0);
        let vehicle = self.new_vehicle(roads, (kind, Driving::new(kind, pace)), (position, forward, 0.0))?;
        let is_clear = |vehicle: &Vehicle| {
            self.plans().all(|other| other.occupied().clearance_m(vehicle.plan.occupied()) > 0.5)
        };
        Ok(vehicle.filter(is_clear).map(|mut vehicle| {
            vehicle.is_kept = true;
            let id = vehicle.id;
            self.vehicles.push(vehicle);
            id
        }))
    }

    fn new_vehicle(
        &mut self,
        roads: &Roads,
        what: (ActorKind, Driving),
        (position, forward, run_in_m): (Vec3d, Vec3d, f64),
    ) -> Result<Option<Vehicle>> {
        let roaming = Roaming { traveller: what.1.traveller, random: Some(self.random.fork()), run_in_m };
        let heading_rad = Attitude::towards(forward).heading_rad;
        let Some(mut route) = roads.route_near(position, heading_rad, 25.0, Some(roaming))? else {
            return Ok(None);
        };
        route.extend(roads, 60.0)?;
        let kerbward_m = if what.0 == ActorKind::Cyclist { CYCLIST_KERBWARD_M } else { 0.0 };
        let right_m = kerbward_m * f64::from(kerb_side(roads.lanes.left_hand));
        let is_there = (route.line.frame(0.0).origin - position).xy().norm() < 2.0;
        let random = self.random.fork();
        Ok(is_there.then(|| Vehicle::new(self.new_id(), what, route, [-run_in_m, right_m], random)))
    }

    /// `is_first` is for the start of a drive, when all others but the driver still stand.
    fn try_to_add(
        &mut self,
        roads: &Roads,
        what: (ActorKind, Driving),
        place: (Vec3d, Vec3d, f64),
        is_first: bool,
    ) -> Result<()> {
        let is_taken = |other: &Plan| distance_m(&other.body.position, &place.0) < 2.0;
        let is_crossing =
            |other: &Plan| other.crossing.is_some_and(|path| distance_m(&path.centre, &place.0) < CROSSING_M);
        if place.2 == 0.0 && self.plans().any(|other| is_taken(other) || is_crossing(other)) {
            return Ok(());
        }
        let Some(mut vehicle) = self.new_vehicle(roads, what, place)? else { return Ok(()) };
        let mut room = *vehicle.plan.occupied();
        room.half_m = [room.half_m[0] + 2.5, room.half_m[1] + 0.2];
        if self.plans().any(|other| other.occupied().clearance_m(&room) < 0.0)
            || vehicle.plan.clear_m(&vehicle.route) < 2.0
        {
            return Ok(());
        }
        let others: Vec<_> = self.plans().collect();
        let surround = self.surround(&others);
        if !is_first {
            vehicle.join_flow(roads, surround)?;
            let is_queue = |leader: Leader| leader.speed_mps < QUEUE_MPS && leader.gap_m < QUEUE_M;
            if vehicle.plan.leader.is_some_and(is_queue) {
                return Ok(());
            }
        }
        // At the start it will be going at about the driver's speed.
        let speed_mps = if is_first { 0.7 * self.driver.speed_mps() } else { vehicle.plan.speed_mps() };
        let follower = Plan::follower(&room, &Body { speed_mps, ..vehicle.plan.body }, &others);
        let disturbs = follower.is_some_and(|(follower, seen)| {
            seen.alignment < 0.5
                || Idm::keeping_up(1.2).follow(follower.speed_mps(), f64::MAX, [seen]) < -GENTLE_MPS2
        });
        let is_reserved = others.iter().any(|other| other.has_reserved_across(&room));
        if !disturbs && !is_reserved && !self.is_in_scripted_lane(vehicle.plan.body.position) {
            self.vehicles.push(vehicle);
        }
        Ok(())
    }

    /// Whether a point is ahead in the driver's lane, where it would hold up a scripted car.
    fn is_in_scripted_lane(&self, point: Vec3d) -> bool {
        self.scripted.iter().find(|actor| actor.plan.body.size_m[0] > 1.0).is_some_and(|actor| {
            let found = actor.route.line.locate(point);
            found.right_m.abs() < 1.0 && found.station_m > self.driver.station_m
        })
    }

    /// Puts somebody at a crossing that has nobody.
    fn man_crossing(
        &mut self,
        roads: &Roads,
        around: &Neighbourhood,
        at: usize,
        is_first: bool,
    ) -> Result<()> {
        let place = around.survey.crossings[at];
        let off_m = (place.kerbs[0] - self.driver.body.position).norm();
        let may_come = off_m < WALKERS_M || off_m < FARTHEST_M && (is_first || off_m > VIEW_M + 20.0);
        let is_manned = |walker: &Walker| distance_m(&walker.place.kerbs[0], &place.kerbs[0]) < 3.0;
        if !self.ambient.people || !may_come || self.walkers.iter().any(is_manned) {
            return Ok(());
        }
        let mut walker = Walker::new(ActorId(0), place, self.signals.time_s, self.random.fork());
        let is_occluded = self.is_occluded(roads, around, &walker.plan.body, ActorKind::Pedestrian)?;
        let is_wanted = if off_m < WALKERS_M { is_occluded || is_first } else { !is_occluded };
        if is_wanted && !self.plans().any(|other| other.will_cross(walker.plan.occupied())) {
            walker.id = self.new_id();
            self.walkers.push(walker);
        }
        Ok(())
    }
}
