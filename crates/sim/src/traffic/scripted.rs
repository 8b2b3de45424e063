//! One actor that an experiment placed. It moves along the driver's route, and to the side of it.

use std::sync::Arc;

use eigendrive_core::Result;

use super::actor::{Actor, ActorId, ActorKind};
use super::headway::Headway;
use crate::STEP_S;
use crate::body::Body;
use crate::following::{Corridor, Idm, Leader, TIME_GAP_S};
use crate::planning::{Chassis, Conduct, Footprint, Plan, Shift, Surround};
use crate::roads::{Roads, Route};

/// How much faster than the driver a car overtakes.
pub const OVERTAKING_MPS: f64 = 6.0;
const IDM: Idm = Idm::keeping_up(TIME_GAP_S);
/// Ambient traffic stops for somebody who will walk into its way within this distance.
const WALK_M: f64 = 7.0;

#[derive(Clone, Debug)]
pub enum Role {
    /// It heeds the road and the traffic, and holds a speed or varies it to hold a time gap.
    Lead { speed_mps: f64, headway: Option<Headway>, braking: Option<Braking> },
    /// It overtakes, and moves in once it is `gap_m` ahead. Then it leads.
    CuttingIn { name: String, gap_m: f64, speed_mps: f64, duration_s: f64 },
    /// It heeds nothing. `direction` is the share of its speed along the route and to the right. It halts at `until_m`
    /// to the right.
    Placed { direction: [f64; 2], until_m: Option<f64> },
}

#[derive(Clone, Copy, Debug)]
pub struct Braking {
    pub deceleration_mps2: f64,
    pub to_mps: f64,
    pub hold_s: f64,
}

/// A change of speed at an exact rate.
#[derive(Clone, Copy, Debug)]
pub struct Ramp {
    pub to_mps: f64,
    pub rate_mps2: f64,
}

/// A smooth move across the road, in a set time.
#[derive(Clone, Copy, Debug)]
pub struct Glide {
    pub from_m: f64,
    pub to_m: f64,
    pub duration_s: f64,
    pub elapsed_s: f64,
}

#[derive(Clone)]
pub struct ScriptedActor {
    pub id: ActorId,
    pub kind: ActorKind,
    /// By which an event finds a pedestrian.
    pub name: String,
    pub role: Role,
    pub route: Arc<Route>,
    pub plan: Plan,
    pub right_m: f64,
    pub ramp: Option<Ramp>,
    pub glide: Option<Glide>,
    pub indicator: i8,
    pub is_parked: bool,
    /// After a crash, it stays where it is for this long.
    pub crash_stop_s: f64,
    /// The nearest ahead of the driver and the other scripted actors.
    ahead: Option<Leader>,
    safe_mps: f64,
    turn_indicator: i8,
}

impl ScriptedActor {
    pub fn new(
        id: ActorId,
        (kind, body): (ActorKind, Body),
        role: Role,
        route: Arc<Route>,
        [station_m, right_m]: [f64; 2],
    ) -> Self {
        let mut plan = Plan::new(body, station_m, Chassis::guided(body.size_m), right_m, Conduct::Heedless);
        plan.is_staged = true;
        plan.goes_first = true;
        let mut actor = Self {
            id,
            kind,
            name: String::new(),
            role,
            route,
            plan,
            right_m,
            ramp: None,
            glide: None,
            indicator: 0,
            is_parked: false,
            crash_stop_s: 0.0,
            ahead: None,
            safe_mps: body.speed_mps,
            turn_indicator: 0,
        };
        actor.place(body, [0.0; 2]);
        actor
    }

    pub fn actor(&self) -> Actor {
        let gliding =
            self.glide.map(|glide| glide.to_m - glide.from_m).filter(|across_m| across_m.abs() > 1.0);
        let indicator = match gliding {
            _ if self.indicator != 0 => self.indicator,
            // A car that cuts in gives no warning, since reaction times count from its first move.
            Some(across_m) if !matches!(self.role, Role::CuttingIn { .. }) => across_m.signum() as i8,
            _ => self.turn_indicator,
        };
        Actor {
            indicator,
            is_scripted: true,
            is_parked: self.is_parked,
            ..Actor::new(self.id, self.kind, self.plan.body)
        }
    }

    /// Whether it has driven off the end of its route.
    pub fn has_left(&self) -> bool {
        !matches!(self.role, Role::Placed { .. })
            && self.route.end_m().is_some_and(|end_m| self.plan.station_m > end_m)
    }

    /// One round of planning.
    pub fn think(&mut self, roads: &Roads, around: Surround) -> Result<()> {
        let station_m = self.plan.station_m;
        let is_placed = matches!(self.role, Role::Placed { .. });
        // Most share the driver's route, and never need one of their own.
        let wanted_m = [if is_placed { f64::MIN } else { station_m - 50.0 }, self.plan.sight_m() + 30.0];
        if self.route.is_stale(wanted_m) && !(is_placed && self.plan.is_standing()) {
            let route = Arc::make_mut(&mut self.route);
            route.extend(roads, wanted_m[1])?;
            route.drop_before(wanted_m[0]);
        }
        let heeds = matches!(self.role, Role::Lead { .. });
        self.plan.conduct = if heeds { Conduct::Reserves } else { Conduct::Heedless };
        if (self.plan.shift().rest_m() - self.right_m).abs() > 0.1 {
            self.plan.take_way(Shift::constant(self.right_m));
        }
        if let Role::Placed { direction: [along, across], .. } = self.role {
            let mut ahead = Footprint::of(&self.plan.body);
            ahead.centre += (ahead.forward * WALK_M / 2.0).push(0.0);
            ahead.half_m[0] += WALK_M / 2.0;
            self.plan.crossing = (across.abs() > 0.5 && !self.plan.is_standing()).then_some(ahead);
            // Those who change lane must see it coming.
            if along > 0.5 && !self.plan.is_standing() {
                self.plan.look(&self.route, &[]);
            }
            return Ok(());
        }
        if let Some(mark) = around.signals.unmarked(&self.route, station_m) {
            Arc::make_mut(&mut self.route).add_mark(mark);
        }
        let corridor = Corridor {
            route: &self.route,
            station_m,
            right_m: self.right_m,
            own: &self.plan.body,
            anticipates_pedestrians: true,
        };
        self.ahead =
            corridor.first(around.others.iter().filter(|other| other.is_staged).map(|other| &other.body));
        if heeds {
            self.plan.update(&self.route, around);
            self.turn_indicator = self.plan.indicator(&self.route);
        } else {
            self.plan.look(&self.route, around.others);
        }
        self.safe_mps = self.route.safe_mps(station_m, |_| 70.0);
        Ok(())
    }

    /// Returns the name of a manoeuvre that begins in this step.
    pub fn step(&mut self, driver: &Plan) -> Option<String> {
        let before = self.plan.body;
        let across_mps = self.glide();
        let (acceleration_mps2, onset) = self.acceleration_mps2(driver);
        let speed_mps = (before.speed_mps + acceleration_mps2 * STEP_S).max(0.0);
        let mut body =
            Body { speed_mps, acceleration_mps2: (speed_mps - before.speed_mps) / STEP_S, ..before };
        let mut velocity_mps = [speed_mps, across_mps];
        if let Role::Placed { direction: [along, across], until_m } = self.role {
            let has_arrived = until_m.is_some_and(|until_m| (until_m - self.right_m) * across <= 0.0);
            let is_down = self.crash_stop_s > 0.0 && self.kind == ActorKind::Pedestrian;
            if has_arrived || is_down {
                self.ramp = None;
                body = Body { speed_mps: 0.0, acceleration_mps2: 0.0, ..body };
            }
            velocity_mps = [body.speed_mps * along, body.speed_mps * across + across_mps];
        }
        if matches!(self.role, Role::CuttingIn { .. }) && onset.is_none() {
            self.finish_cut_in();
        }
        self.glide.take_if(|glide| glide.elapsed_s >= glide.duration_s);
        self.crash_stop_s -= STEP_S;
        self.ahead = self.ahead.map(|ahead| ahead.later(STEP_S, speed_mps * STEP_S));
        self.place(body, velocity_mps);
        onset
    }

    fn finish_cut_in(&mut self) {
        if let (Role::CuttingIn { speed_mps, .. }, Some(glide)) = (&self.role, self.glide)
            && glide.elapsed_s >= glide.duration_s
        {
            self.role = Role::Lead { speed_mps: *speed_mps, headway: None, braking: None };
        }
    }

    /// Its speed to the right in this step.
    fn glide(&mut self) -> f64 {
        let Some(glide) = self.glide.as_mut().filter(|_| self.crash_stop_s <= 0.0) else { return 0.0 };
        glide.elapsed_s += STEP_S;
        let share = (glide.elapsed_s / glide.duration_s).min(1.0);
        let left = 1.0 - share * share * (3.0 - 2.0 * share);
        (glide.to_m + (glide.from_m - glide.to_m) * left - self.right_m) / STEP_S
    }

    fn acceleration_mps2(&mut self, driver: &Plan) -> (f64, Option<String>) {
        let Plan { body, station_m, leader, stop_m, .. } = self.plan;
        let speed_mps = body.speed_mps;
        let gap_m = station_m - driver.station_m - (body.size_m[0] + driver.body.size_m[0]) / 2.0;
        let halting_mps2 = stop_m.map_or(f64::MAX, |stop_m| IDM.halt(speed_mps, stop_m - station_m));
        let cruise = |wanted_mps: f64| {
            IDM.follow(speed_mps, wanted_mps.min(self.safe_mps), self.ahead.into_iter().chain(leader))
                .min(halting_mps2)
        };
        let acceleration_mps2 = match (&mut self.role, self.ramp) {
            _ if self.crash_stop_s > 0.0 => -6.0,
            (Role::Lead { braking: Some(braking), .. }, _) if speed_mps > braking.to_mps + 1e-9 => {
                -braking.deceleration_mps2.min((speed_mps - braking.to_mps) / STEP_S)
            }
            (Role::Lead { braking: held @ Some(_), .. }, _) => {
                *held = held
                    .map(|braking| Braking { hold_s: braking.hold_s - STEP_S, ..braking })
                    .filter(|braking| braking.hold_s > 0.0);
                cruise(f64::MAX).min(0.0)
            }
            (_, Some(Ramp { to_mps, rate_mps2 })) => {
                ((to_mps - speed_mps) / STEP_S).clamp(-rate_mps2, rate_mps2)
            }
            (Role::Placed { .. }, None) => 0.0,
            (&mut Role::Lead { speed_mps: usual_mps, headway: Some(headway), .. }, None) => {
                headway.acceleration_mps2([speed_mps, usual_mps], gap_m, &driver.body, cruise)
            }
            (Role::Lead { speed_mps: wanted_mps, .. }, None) => cruise(*wanted_mps),
            (Role::CuttingIn { speed_mps: wanted_mps, .. }, None) if self.glide.is_some() => {
                cruise(*wanted_mps)
            }
            (Role::CuttingIn { name, gap_m: wanted_m, duration_s, .. }, None) => {
                let glide =
                    Glide { from_m: self.right_m, to_m: 0.0, duration_s: *duration_s, elapsed_s: 0.0 };
                self.glide = (gap_m >= *wanted_m).then_some(glide);
                let catching_up_mps2 =
                    (2.0 * (driver.body.speed_mps + OVERTAKING_MPS - speed_mps)).clamp(-3.0, 3.0);
                return (catching_up_mps2, self.glide.map(|_| name.clone()));
            }
        };
        (acceleration_mps2, None)
    }

    fn place(&mut self, body: Body, [along_mps, across_mps]: [f64; 2]) {
        let station_m = self.plan.station_m + along_mps * STEP_S;
        self.right_m += across_mps * STEP_S;
        let frame = self.route.line.frame(station_m);
        let forward = match self.role {
            Role::Placed { direction: [along, across], .. } if self.glide.is_none() => {
                frame.forward * along + frame.right * across
            }
            _ => (frame.forward * along_mps.abs().max(1.0).copysign(along_mps) + frame.right * across_mps)
                .normalize(),
        };
        self.plan.moved(Body { position: frame.point(self.right_m as f32, 0.0), forward, ..body }, station_m);
    }
}
