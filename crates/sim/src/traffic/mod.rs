//! Everyone else on the road: ambient vehicles and people that keep near the driver, and the actors of a script.

mod actor;
mod ambient;
mod headway;
mod neighbourhood;
mod occluder;
mod script;
mod scripted;
mod settings;
mod sight;
#[cfg(test)]
mod tests;
mod vehicle;
mod vehicle_mix;
mod walker;

use std::sync::Arc;

use eigendrive_core::Result;
use eigendrive_core::geo::Vec3d;
use fastrand::Rng;

use self::neighbourhood::{Neighbourhood, RENEW_M};
use self::scripted::ScriptedActor;
use self::vehicle::Vehicle;
use self::walker::Walker;
use crate::STEP_S;
use crate::body::{Body, CollisionObject, Contact};
use crate::planning::{Conduct, Plan, SignalHead, Signals, Surround};
use crate::roads::Roads;

pub use self::actor::{Actor, ActorId, ActorKind, CARS_M};
pub use self::headway::{GapControl, Headway};
pub use self::script::{Placement, ScriptedTraffic};
pub use self::scripted::Braking;
pub use self::settings::{Ambient, MOST_VEHICLES};
pub use self::sight::VIEW_M;

/// Each vehicle plans ten times a second, by turns.
pub const ROUND_STEPS: usize = 12;
/// Each is considered for removal once in this many rounds.
const UPKEEP_ROUNDS: usize = 10;
const BLINK_S: f64 = 2.0 / 3.0;
const CRASH_STOP_S: f64 = 3.0;

#[derive(Clone)]
pub struct Traffic {
    pub signals: Signals,
    /// The manoeuvres that began in the last step.
    pub onsets: Vec<String>,
    /// How often an ambient vehicle has passed a red light.
    pub red_lights_run: usize,
    /// The driver, as the others see it. It has no size until there is a car.
    pub(crate) driver: Plan,
    pub(crate) ambient: Ambient,
    vehicles: Vec<Vehicle>,
    scripted: Vec<ScriptedActor>,
    walkers: Vec<Walker>,
    /// `None` until it has been gathered for these roads.
    neighbourhood: Option<Arc<Neighbourhood>>,
    /// How many ambient vehicles there should be, unless a density is given.
    count: usize,
    random: Rng,
    /// Counts only while there is anybody.
    steps: usize,
    ids: u32,
    /// Whether the driver has jumped since the last step.
    has_jumped: bool,
    posed: Option<Vec<Actor>>,
}

impl Traffic {
    pub fn new(count: usize, ambient: Ambient, seed: u64) -> Self {
        Self {
            signals: Signals::default(),
            onsets: Vec::new(),
            red_lights_run: 0,
            driver: Plan::default(),
            ambient,
            vehicles: Vec::new(),
            scripted: Vec::new(),
            walkers: Vec::new(),
            neighbourhood: None,
            count,
            random: Rng::with_seed(seed),
            steps: 0,
            ids: 0,
            has_jumped: false,
            posed: None,
        }
    }

    /// Whether ambient traffic was asked for. People use the crossings only then, and even if its cars are switched off.
    fn is_wanted(&self) -> bool {
        self.ambient.density_per_km.map_or(self.count > 0, |per_km| per_km > 0.0)
    }

    pub fn is_empty(&self) -> bool {
        !self.is_wanted() && self.vehicles.is_empty() && self.scripted.is_empty()
    }

    /// It fills the roads anew with its next step.
    pub(crate) fn clear(&mut self) {
        self.vehicles = Vec::new();
        self.scripted = Vec::new();
        self.walkers = Vec::new();
        self.neighbourhood = None;
        self.steps = 0;
    }

    /// Takes away the vehicles that could not stop for a driver who has just been put down somewhere.
    /// The next step puts them elsewhere.
    pub(crate) fn make_room(&mut self, position: Vec3d) {
        let is_clear = |body: &Body| (body.position - position).norm() > 20.0 + body.speed_mps.powi(2) / 6.0;
        self.vehicles.retain(|vehicle| is_clear(&vehicle.plan.body));
        self.has_jumped = true;
        self.steps = self.steps.next_multiple_of(ROUND_STEPS);
    }

    fn new_id(&mut self) -> ActorId {
        self.ids = self.ids.wrapping_add(1);
        ActorId(self.ids)
    }

    /// Everyone but the driver.
    pub fn actors(&self) -> impl Iterator<Item = Actor> {
        let own =
            self.scripted.iter().map(ScriptedActor::actor).chain(self.vehicles.iter().map(Vehicle::actor));
        let own = own.chain(self.walkers.iter().map(Walker::actor)).filter(|_| self.posed.is_none());
        let blink = |actor: Actor| {
            // Their lamps are not in step.
            let phase = (self.signals.time_s / BLINK_S + 0.37 * f64::from(actor.id.0)).fract();
            Actor { blinking: actor.indicator != 0 && phase < 0.5, ..actor }
        };
        own.map(blink).chain(self.posed.iter().flatten().copied())
    }

    /// From now on [`Self::actors`] gives exactly these, for playing a log.
    pub fn pose(&mut self, actors: Vec<Actor>) {
        self.posed = Some(actors);
    }

    /// The bodies of the ambient vehicles and people.
    pub(crate) fn ambient_bodies(&self) -> impl Iterator<Item = &Body> {
        let vehicles = self.vehicles.iter().map(|vehicle| &vehicle.plan.body);
        vehicles.chain(self.walkers.iter().map(|walker| &walker.plan.body))
    }

    /// The bodies of the scripted actors, but for some.
    pub(crate) fn scripted_bodies(&self, ignored: &[ActorId]) -> impl Iterator<Item = &Body> {
        self.scripted.iter().filter(|actor| !ignored.contains(&actor.id)).map(|actor| &actor.plan.body)
    }

    /// The signals around the driver, and what they show.
    pub fn signal_heads(&self) -> Vec<SignalHead> {
        self.signals.heads(self.neighbourhood.as_ref().map_or(&[], |around| &around.survey.signals))
    }

    /// The length of the lanes on which a density is kept up.
    pub fn lanes_km(&self) -> Option<f64> {
        self.neighbourhood.as_ref().map(|around| around.lanes_km)
    }

    /// Everyone and everything but the driver and some scripted actors.
    pub(crate) fn others(&self, ignored: &[ActorId]) -> impl Iterator<Item = &Plan> {
        let scripted =
            self.scripted.iter().filter(|actor| !ignored.contains(&actor.id)).map(|actor| &actor.plan);
        let obstacles = self.neighbourhood.iter().flat_map(|around| &around.obstacles);
        let ambient = self
            .vehicles
            .iter()
            .map(|vehicle| &vehicle.plan)
            .chain(self.walkers.iter().map(|walker| &walker.plan));
        scripted.chain(ambient).chain(obstacles)
    }

    fn plans(&self) -> impl Iterator<Item = &Plan> {
        self.others(&[]).chain(Some(&self.driver).filter(|driver| driver.conduct != Conduct::Fixed))
    }

    /// Those who could matter to somebody.
    fn plans_near(&self, plan: &Plan) -> Vec<&Plan> {
        // `collect` would step through the chained lists one item at a time, which takes much longer.
        let mut near = Vec::with_capacity(self.vehicles.len());
        self.plans().filter(|other| plan.may_meet(other)).for_each(|other| near.push(other));
        near
    }

    pub(crate) fn surround<'a>(&'a self, others: &'a [&'a Plan]) -> Surround<'a> {
        Surround { others, signals: &self.signals, is_busy: !self.vehicles.is_empty() }
    }

    /// Lets a vehicle act among all the others.
    fn with_vehicle(
        &mut self,
        at: usize,
        act: impl FnOnce(&mut Vehicle, Surround) -> Result<()>,
    ) -> Result<()> {
        let mut vehicle = self.vehicles.swap_remove(at);
        let others = self.plans_near(&vehicle.plan);
        let acted = act(&mut vehicle, self.surround(&others));
        put_back(&mut self.vehicles, at, vehicle);
        acted
    }

    /// Gathers what is around a place, unless that was done near enough.
    pub(crate) fn survey(&mut self, roads: &Roads, centre: Vec3d) -> Result<()> {
        if self.neighbourhood.as_ref().is_none_or(|around| (around.centre - centre).norm() > RENEW_M) {
            self.neighbourhood =
                Some(Neighbourhood::gather(roads, centre, &self.ambient, self.is_wanted())?.into());
        }
        Ok(())
    }

    pub(crate) fn step(&mut self, roads: &Roads) -> Result<()> {
        self.signals.time_s += STEP_S;
        self.onsets.clear();
        if self.is_empty() {
            return Ok(());
        }
        let turn = self.steps % ROUND_STEPS;
        if turn == 0 {
            self.scripted.retain(|actor| !actor.has_left());
            let is_cut = std::mem::take(&mut self.has_jumped) || self.steps == 0;
            match self.neighbourhood.clone().filter(|_| self.is_wanted()) {
                Some(around) if is_cut => self.populate(roads, &around)?,
                Some(around) => {
                    self.keep_up(roads, &around, [self.steps / ROUND_STEPS % UPKEEP_ROUNDS, UPKEEP_ROUNDS])?
                }
                None => {}
            }
        }
        self.think(roads, turn)?;
        self.onsets.extend(self.scripted.iter_mut().filter_map(|actor| actor.step(&self.driver)));
        for vehicle in &mut self.vehicles {
            let next = vehicle.next();
            self.red_lights_run +=
                usize::from(vehicle.plan.runs_red_light(&vehicle.route, &self.signals, next[0]));
            vehicle.advance(next);
        }
        self.walkers.iter_mut().for_each(|walker| walker.step(self.signals.time_s));
        self.steps += 1;
        Ok(())
    }

    /// Those whose turn it is plan their way.
    fn think(&mut self, roads: &Roads, turn: usize) -> Result<()> {
        for at in (turn..self.scripted.len()).step_by(ROUND_STEPS) {
            let mut actor = self.scripted.swap_remove(at);
            let others = self.plans_near(&actor.plan);
            let thought = actor.think(roads, self.surround(&others));
            put_back(&mut self.scripted, at, actor);
            thought?;
        }
        // Nobody may come between the driver and what a trial has put ahead.
        let cuts_in = self.scripted.iter().all(|actor| actor.plan.body.size_m[0] < 1.0);
        for at in 0..self.vehicles.len() {
            if self.vehicles[at].id.0 as usize % ROUND_STEPS == turn {
                self.with_vehicle(at, |vehicle, around| vehicle.think(roads, around, cuts_in))?;
            }
        }
        for at in (turn..self.walkers.len()).step_by(ROUND_STEPS) {
            if self.walkers[at].is_awake(self.signals.time_s) {
                let mut walker = self.walkers.swap_remove(at);
                let others = self.plans_near(&walker.plan);
                walker.think(self.surround(&others));
                put_back(&mut self.walkers, at, walker);
            }
        }
        Ok(())
    }

    /// What the driver has run into, and its velocity afterwards. A vehicle is shunted and stops, and a cone is run down.
    pub(crate) fn collide(&mut self, driver: &Body) -> Option<(Contact, Vec3d, CollisionObject)> {
        let driver_mps = driver.forward * driver.speed_mps;
        let time_s = self.signals.time_s;
        if let Some((walker, contact)) = self
            .walkers
            .iter_mut()
            .find_map(|walker| driver.contact(&walker.plan.body).map(|contact| (walker, contact)))
        {
            walker.pause(time_s);
            return Some((contact, Vec3d::zeros(), CollisionObject::Pedestrian));
        }
        let scripted = self
            .scripted
            .iter_mut()
            .map(|actor| (actor.id, actor.kind, true, &mut actor.plan.body, &mut actor.crash_stop_s));
        let ambient = self.vehicles.iter_mut().map(|vehicle| {
            (vehicle.id, vehicle.kind, false, &mut vehicle.plan.body, &mut vehicle.crash_stop_s)
        });
        let (contact, (id, kind, is_scripted, body, crash_stop_s)) =
            scripted.chain(ambient).find_map(|other| Some((driver.contact(other.3)?, other)))?;
        let velocity_mps = body.forward * body.speed_mps;
        *crash_stop_s = CRASH_STOP_S;
        let collided_with = match kind {
            ActorKind::Cone => {
                self.scripted.retain(|actor| actor.id != id);
                return Some((
                    Contact { depth_m: 0.0, ..contact },
                    0.95 * driver_mps,
                    CollisionObject::Model,
                ));
            }
            ActorKind::Sign(_) | ActorKind::Model(_) => {
                return Some((contact, velocity_mps, CollisionObject::Model));
            }
            ActorKind::Pedestrian => return Some((contact, velocity_mps, CollisionObject::Pedestrian)),
            ActorKind::Cyclist => CollisionObject::Cyclist,
            _ if is_scripted => CollisionObject::ScriptedCar,
            _ => CollisionObject::Car,
        };
        let closing_mps = (velocity_mps - driver_mps).xy().dot(&contact.normal).max(0.0);
        body.speed_mps =
            (body.speed_mps - 0.5 * closing_mps * contact.normal.dot(&body.forward.xy())).max(0.0);
        Some((contact, velocity_mps, collided_with))
    }
}

/// Undoes a `swap_remove`.
fn put_back<T>(all: &mut Vec<T>, at: usize, one: T) {
    let last = all.len();
    all.push(one);
    all.swap(at, last);
}
