//! What an experiment can make others do, on the driver's own route.
//!
//! Lanes are counted from the kerb. Numbers past the last of the driver's direction go on into the oncoming lanes, and
//! −1 is the verge or the parking strip. A command to an actor that is gone does nothing.

use std::sync::Arc;

use super::Traffic;
use super::actor::{ActorId, ActorKind, CARS_M};
use super::headway::Headway;
use super::scripted::{Braking, Glide, OVERTAKING_MPS, Ramp, Role, ScriptedActor};
use crate::STEP_S;
use crate::body::Body;
use crate::roads::Route;

/// A pedestrian waits this far outside the lane.
const KERB_M: f64 = 1.3;
const BEHIND_M: f64 = 22.0;
/// An ambient vehicle this near to a new scripted one has to go.
const IN_THE_WAY_M: f64 = 6.0;

/// Where and how an actor starts.
#[derive(Clone, Copy, Debug)]
pub struct Placement {
    /// What it looks like.
    pub kind: ActorKind,
    /// Where its middle is along the route.
    pub station_m: f64,
    /// Counted from the kerb. `None` is the route's own.
    pub lane: Option<i32>,
    /// How far to the right of the lane's middle it is.
    pub right_m: f64,
    /// Its speed in the direction that it faces.
    pub speed_mps: f64,
    /// Which way it faces, clockwise from the route's direction.
    pub heading_rad: f64,
    /// Its length and width, if not those of its kind.
    pub size_m: Option<[f64; 2]>,
    /// A parked vehicle shows no brake lamps.
    pub is_parked: bool,
}

impl Placement {
    /// At rest in the route's lane, facing along it.
    pub fn new(kind: ActorKind, station_m: f64) -> Self {
        Self {
            kind,
            station_m,
            lane: None,
            right_m: 0.0,
            speed_mps: 0.0,
            heading_rad: 0.0,
            size_m: None,
            is_parked: false,
        }
    }
}

/// Adds and commands scripted actors, relative to where the driver is now.
pub struct ScriptedTraffic<'a> {
    pub(crate) traffic: &'a mut Traffic,
    pub(crate) route: &'a Arc<Route>,
    pub(crate) driver: Body,
    pub(crate) station_m: f64,
    /// 1 if the kerb is to the right, and −1 if to the left.
    pub(crate) kerb: f64,
}

impl ScriptedTraffic<'_> {
    fn add(&mut self, what: (ActorKind, Body), role: Role, place_m: [f64; 2]) -> &mut ScriptedActor {
        let actor = ScriptedActor::new(self.traffic.new_id(), what, role, Arc::clone(self.route), place_m);
        if actor.plan.body.size_m[0] > 1.0 {
            let mut room = *actor.plan.occupied();
            room.half_m[0] += IN_THE_WAY_M;
            self.traffic.vehicles.retain(|vehicle| vehicle.plan.occupied().clearance_m(&room) > 0.0);
        }
        let scripted = &mut self.traffic.scripted;
        let at = scripted.len();
        scripted.push(actor);
        &mut scripted[at]
    }

    fn command(&mut self, id: ActorId, command: impl FnOnce(&mut ScriptedActor)) {
        self.traffic.scripted.iter_mut().find(|actor| actor.id == id).map(command).unwrap_or_default();
    }

    /// An actor that holds its speed exactly and heeds nobody, until it is told otherwise.
    pub fn place(&mut self, placement: Placement) -> ActorId {
        let Placement { kind, station_m, lane, speed_mps, .. } = placement;
        let right_m = placement.right_m + lane.map_or(0.0, |lane| self.lane_right_m(station_m, lane));
        let usual = kind.body(speed_mps);
        let body = Body { size_m: placement.size_m.unwrap_or(usual.size_m), ..usual };
        let (across, along) = placement.heading_rad.sin_cos();
        let actor = self.add(
            (kind, body),
            Role::Placed { direction: [along, across], until_m: None },
            [station_m, right_m],
        );
        actor.is_parked = placement.is_parked;
        actor.id
    }

    /// How far to the right of the route a lane's middle is.
    pub fn lane_right_m(&self, station_m: f64, lane: i32) -> f64 {
        self.route.lane_info(station_m).middle_m(lane)
    }

    /// An actor's station, and how far to the right of the route it is.
    pub fn locate(&self, id: ActorId) -> Option<(f64, f64)> {
        self.traffic
            .scripted
            .iter()
            .find(|actor| actor.id == id)
            .map(|actor| (actor.plan.station_m, actor.right_m))
    }

    /// It changes speed at exactly this rate, and holds the new speed whatever is ahead.
    pub fn set_speed(&mut self, id: ActorId, to_mps: f64, rate_mps2: f64) {
        self.command(id, |actor| {
            actor.ramp = Some(Ramp { to_mps, rate_mps2: rate_mps2.abs() });
            actor.is_parked &= to_mps == 0.0;
        });
    }

    /// From now on it drives along the route like a lead car, and heeds traffic, signals and bends.
    pub fn drive(&mut self, id: ActorId, wanted_mps: f64) {
        self.command(id, |actor| {
            actor.role = Role::Lead { speed_mps: wanted_mps, headway: None, braking: None };
            actor.ramp = None;
            actor.is_parked = false;
        });
    }

    /// It moves smoothly into a lane, and indicates.
    pub fn change_lane(&mut self, id: ActorId, lane: i32, duration_s: f64) {
        if let Some((station_m, _)) = self.locate(id) {
            self.move_across(id, self.lane_right_m(station_m, lane), duration_s);
        }
    }

    /// It moves smoothly to `to_m` to the right of the route.
    pub fn move_across(&mut self, id: ActorId, to_m: f64, duration_s: f64) {
        self.command(id, |actor| {
            actor.glide = Some(Glide {
                from_m: actor.right_m,
                to_m,
                duration_s: duration_s.max(STEP_S),
                elapsed_s: 0.0,
            });
        });
    }

    /// It turns across the route, goes straight to the other side of the road, and halts there.
    pub fn cross_road(&mut self, id: ActorId, speed_mps: f64) {
        self.command(id, |actor| {
            let side = if actor.right_m > 0.0 { -1.0 } else { 1.0 };
            let edge_m = actor.route.lane_info(actor.plan.station_m).room_m[usize::from(side > 0.0)];
            let until_m = side * (f64::from(edge_m) + actor.plan.body.size_m[0] / 2.0 + 0.3);
            actor.role = Role::Placed { direction: [0.0, side], until_m: Some(until_m) };
            actor.plan.body.speed_mps = speed_mps;
            actor.ramp = None;
            actor.is_parked = false;
        });
    }

    /// Sets its indicator: −1 is left, 1 is right, 2 is both and 0 is off.
    pub fn indicate(&mut self, id: ActorId, indicator: i8) {
        self.command(id, |actor| actor.indicator = indicator);
    }

    /// Changes what it looks like, such as a sign's face. Its size stays.
    pub fn set_kind(&mut self, id: ActorId, kind: ActorKind) {
        self.command(id, |actor| actor.kind = kind);
    }

    pub fn remove(&mut self, id: ActorId) {
        self.traffic.scripted.retain(|actor| actor.id != id);
    }

    /// A car `gap_m` ahead, which sets off at the driver's speed.
    pub fn lead(&mut self, gap_m: f64, speed_mps: f64, headway: Option<Headway>) -> ActorId {
        let station_m = self.station_m + gap_m + (self.driver.size_m[0] + CARS_M[1]) / 2.0;
        let kind = ActorKind::Car(1);
        let body = kind.body(self.driver.speed_mps.clamp(0.0, speed_mps));
        self.add((kind, body), Role::Lead { speed_mps, headway, braking: None }, [station_m, 0.0]).id
    }

    /// The nearest scripted car ahead brakes. Gives its speed, if there is one.
    pub fn brake(&mut self, how: Braking) -> Option<f64> {
        let is_lead = |actor: &&mut ScriptedActor| {
            matches!(actor.role, Role::Lead { .. }) && actor.plan.station_m > self.station_m
        };
        let leads = self.traffic.scripted.iter_mut().filter(is_lead);
        let Some(ScriptedActor { role: Role::Lead { braking, .. }, plan, .. }) =
            leads.min_by(|a, b| a.plan.station_m.total_cmp(&b.plan.station_m))
        else {
            return None;
        };
        *braking = Some(how);
        Some(plan.body.speed_mps)
    }

    /// A car comes up from behind in the next lane. Its onset, under `name`, is when it starts to move in.
    pub fn cut_in(&mut self, name: &str, gap_m: f64, speed_mps: f64, duration_s: f64) -> ActorId {
        let from_m = -self.kerb * self.route.lane_info(self.station_m).lane_m;
        let role = Role::CuttingIn { name: name.to_owned(), gap_m, speed_mps, duration_s };
        let kind = ActorKind::Car(2);
        self.add(
            (kind, kind.body(self.driver.speed_mps + OVERTAKING_MPS)),
            role,
            [self.station_m - BEHIND_M, from_m],
        )
        .id
    }

    /// Someone stands `ahead_m` from the driver's front, at the kerb or across the road.
    pub fn pedestrian(&mut self, name: &str, ahead_m: f64, at_kerb: bool) -> ActorId {
        let station_m = self.station_m + self.driver.size_m[0] / 2.0 + ahead_m;
        let lane_m = self.route.lane_info(station_m).lane_m;
        let near_m = self.kerb * (0.5 * lane_m + KERB_M);
        let far_m = -self.kerb * (1.5 * lane_m + KERB_M);
        let [from_m, to_m] = if at_kerb { [near_m, far_m] } else { [far_m, near_m] };
        let role = Role::Placed { direction: [0.0, to_m.signum()], until_m: Some(to_m) };
        let actor =
            self.add((ActorKind::Pedestrian, ActorKind::Pedestrian.body(0.0)), role, [station_m, from_m]);
        name.clone_into(&mut actor.name);
        actor.id
    }

    /// The pedestrian of that name sets off.
    pub fn cross(&mut self, who: &str, speed_mps: f64) {
        let people = self.traffic.scripted.iter_mut().filter(|actor| actor.kind == ActorKind::Pedestrian);
        people.filter(|actor| actor.name == who).for_each(|actor| actor.plan.body.speed_mps = speed_mps);
    }
}
