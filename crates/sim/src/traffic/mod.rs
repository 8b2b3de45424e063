//! Everyone else on the road: cars that keep near the driver, and the cars and pedestrians of a script.

mod agent;
mod ambient;
mod headway;
mod junction;
mod script;

use eigendrive_core::Result;
use eigendrive_core::geo::Vec3d;
use fastrand::Rng;

use self::agent::Agent;
use self::junction::{Approach, Priority};
use crate::body::{Body, CollisionObject, Contact};
use crate::following::Leader;
use crate::roads::{Roads, Route};

pub use self::agent::Braking;
pub use self::headway::{GapControl, Headway};
pub use self::script::ScriptedTraffic;

/// Each car looks ahead ten times a second, by turns.
const PERCEPTION_STEPS: usize = 12;
/// The length of each kind of car.
pub const CARS_M: [f64; 6] = [4.5, 4.5, 3.95, 3.95, 3.95, 4.8];

/// What a road user looks like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ActorKind {
    /// A car, by its index in [`CARS_M`].
    Car(usize),
    /// A person on foot.
    Pedestrian,
}

impl ActorKind {
    fn size_m(self) -> [f64; 2] {
        match self {
            Self::Car(kind) => [CARS_M[kind], 1.76],
            Self::Pedestrian => [0.5; 2],
        }
    }
}

/// The driver, as the traffic sees it.
pub struct Driver<'a> {
    pub body: Body,
    pub route: Option<&'a Route>,
    pub station_m: f64,
    pub ahead: Option<Leader>,
}

#[derive(Clone)]
pub struct Traffic {
    agents: Vec<Agent>,
    /// How many ambient cars there should be.
    count: usize,
    random: Rng,
    steps: usize,
    driver: Option<Approach>,
    /// Where the driver should yield to one that is already crossing.
    pub stop_line: Option<Leader>,
    /// The manoeuvres that began in the last step.
    pub onsets: Vec<String>,
}

impl Traffic {
    pub fn new(count: usize, seed: u64) -> Self {
        Self {
            agents: Vec::new(),
            count,
            random: Rng::with_seed(seed),
            steps: 0,
            driver: None,
            stop_line: None,
            onsets: Vec::new(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0 && self.agents.is_empty()
    }

    /// It fills the roads anew with its next step.
    pub fn clear(&mut self) {
        self.agents = Vec::new();
        self.steps = 0;
        self.driver = None;
        self.stop_line = None;
    }

    pub fn users(&self) -> impl Iterator<Item = (ActorKind, &Body)> {
        self.agents.iter().map(|agent| (agent.kind, &agent.body))
    }

    pub fn step(&mut self, roads: &Roads, driver: &Driver) -> Result<()> {
        if self.steps.is_multiple_of(PERCEPTION_STEPS) {
            self.respawn(roads, driver)?;
            self.driver = driver.route.and_then(|route| {
                Approach::of(
                    route,
                    driver.station_m,
                    &driver.body,
                    driver.ahead,
                    self.stop_line.is_some(),
                    Priority::First,
                    usize::MAX,
                )
            });
            let waits = |own: &Approach| {
                own.must_wait(self.agents.iter().filter_map(|agent| agent.approach.as_ref()))
            };
            self.stop_line = self.driver.filter(waits).map(|own| Leader::stop_line(own.distance_m));
        }
        for number in (self.steps % PERCEPTION_STEPS..self.agents.len()).step_by(PERCEPTION_STEPS) {
            let (before, rest) = self.agents.split_at_mut(number);
            let Some((agent, after)) = rest.split_first_mut() else { break };
            let others = || before.iter().chain(&*after);
            agent.route.extend(roads, agent.station_m + 120.0)?;
            agent.route.drop_before(agent.station_m - 50.0);
            agent.perceive(
                number,
                &driver.body,
                others().map(|other| &other.body),
                others().filter_map(|other| other.approach.as_ref()).chain(&self.driver),
            );
        }
        self.onsets = self.agents.iter_mut().filter_map(|agent| agent.step(driver)).collect();
        self.steps += 1;
        Ok(())
    }

    /// What the driver has run into, and its velocity afterwards. A car is shunted, and then stops.
    pub fn collide(&mut self, driver: &Body) -> Option<(Contact, Vec3d, CollisionObject)> {
        let (agent, contact) = self
            .agents
            .iter_mut()
            .find_map(|agent| driver.contact(&agent.body).map(|contact| (agent, contact)))?;
        let velocity_mps = agent.body.forward * agent.body.speed_mps;
        let closing_mps =
            (velocity_mps - driver.forward * driver.speed_mps).xy().dot(&contact.normal).max(0.0);
        if agent.kind != ActorKind::Pedestrian {
            agent.body.speed_mps = (agent.body.speed_mps
                - 0.5 * closing_mps * contact.normal.dot(&agent.body.forward.xy()))
            .max(0.0);
        }
        agent.crash_stop_s = 3.0;
        let collided_with = match agent.kind {
            ActorKind::Pedestrian => CollisionObject::Pedestrian,
            ActorKind::Car(_) if agent.is_ambient() => CollisionObject::Car,
            ActorKind::Car(_) => CollisionObject::ScriptedCar,
        };
        Some((contact, velocity_mps, collided_with))
    }
}
