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
use self::junction::{Approach, Standing};
use crate::body::{Body, Contact, Struck};
use crate::following::Ahead;
use crate::roads::{Roads, Route};

pub use self::agent::Braking;
pub use self::headway::{GapControl, Headway};
pub use self::script::Stage;

/// Each car looks ahead ten times a second, by turns.
const LOOK_STEPS: usize = 12;
/// The length of each kind of car.
pub const CARS_M: [f64; 6] = [4.5, 4.5, 3.95, 3.95, 3.95, 4.8];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ActorKind {
    /// One of [`CARS_M`].
    Car(usize),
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
    pub ahead: Option<Ahead>,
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
    pub halt: Option<Ahead>,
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
            halt: None,
            onsets: Vec::new(),
        }
    }

    pub fn is_absent(&self) -> bool {
        self.count == 0 && self.agents.is_empty()
    }

    /// It fills the roads anew with its next step.
    pub fn clear(&mut self) {
        (self.agents, self.steps, self.driver, self.halt) = (Vec::new(), 0, None, None);
    }

    pub fn users(&self) -> impl Iterator<Item = (ActorKind, &Body)> {
        self.agents.iter().map(|agent| (agent.look, &agent.body))
    }

    pub fn step(&mut self, roads: &Roads, driver: &Driver) -> Result<()> {
        if self.steps.is_multiple_of(LOOK_STEPS) {
            self.renew(roads, driver)?;
            self.driver = driver.route.and_then(|route| {
                Approach::of(
                    route,
                    driver.station_m,
                    &driver.body,
                    driver.ahead,
                    self.halt.is_some(),
                    Standing::First,
                    usize::MAX,
                )
            });
            let waits = |own: &Approach| {
                own.must_wait(self.agents.iter().filter_map(|agent| agent.approach.as_ref()))
            };
            self.halt = self.driver.filter(waits).map(|own| Ahead::halt(own.distance_m));
        }
        for number in (self.steps % LOOK_STEPS..self.agents.len()).step_by(LOOK_STEPS) {
            let (before, rest) = self.agents.split_at_mut(number);
            let Some((agent, after)) = rest.split_first_mut() else { break };
            let others = || before.iter().chain(&*after);
            agent.route.extend(roads, agent.station_m + 120.0)?;
            agent.route.forget_before(agent.station_m - 50.0);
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
    pub fn collide(&mut self, driver: &Body) -> Option<(Contact, Vec3d, Struck)> {
        let (agent, contact) = self
            .agents
            .iter_mut()
            .find_map(|agent| driver.contact(&agent.body).map(|contact| (agent, contact)))?;
        let velocity_mps = agent.body.forward * agent.body.speed_mps;
        let closing_mps =
            (velocity_mps - driver.forward * driver.speed_mps).xy().dot(&contact.normal).max(0.0);
        if agent.look != ActorKind::Pedestrian {
            agent.body.speed_mps = (agent.body.speed_mps
                - 0.5 * closing_mps * contact.normal.dot(&agent.body.forward.xy()))
            .max(0.0);
        }
        agent.shaken_s = 3.0;
        let struck = match agent.look {
            ActorKind::Pedestrian => Struck::Pedestrian,
            ActorKind::Car(_) if agent.is_ambient() => Struck::Car,
            ActorKind::Car(_) => Struck::ScriptedCar,
        };
        Some((contact, velocity_mps, struck))
    }
}
