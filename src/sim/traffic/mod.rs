//! Everyone else on the road: cars that keep near the driver, and the cars and pedestrians of a script.

mod agent;
mod junction;
mod script;

use fastrand::Rng;

pub use self::agent::Braking;
use self::agent::{Agent, Role};
use self::junction::{Approach, PATIENCE_S, Standing};
pub use self::script::Stage;
use super::body::{Body, Contact, direction};
use super::following::Ahead;
use super::roads::{Roads, Route};
use crate::base::Result;
use crate::geo::Vec3d;
use crate::world::Scene;

/// Each car looks ahead ten times a second, by turns.
const LOOK_STEPS: usize = 12;
/// In a world, cars come into being between these distances from the driver, and leave a little beyond.
const RING_M: [f64; 2] = [170.0, 280.0];
const SPACING_M: f64 = 18.0;
/// The length of each kind of car.
pub const CARS_M: [f64; 6] = [4.5, 4.5, 3.95, 3.95, 3.95, 4.8];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Look {
    /// One of [`CARS_M`].
    Car(usize),
    Pedestrian,
}

impl Look {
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

    pub fn users(&self) -> impl Iterator<Item = (Look, &Body)> {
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
    pub fn collide(&mut self, driver: &Body) -> Option<(Contact, Vec3d)> {
        let (agent, contact) = self
            .agents
            .iter_mut()
            .find_map(|agent| driver.contact(&agent.body).map(|contact| (agent, contact)))?;
        let velocity_mps = agent.body.forward * agent.body.speed_mps;
        let closing_mps =
            (velocity_mps - driver.forward * driver.speed_mps).xy().dot(&contact.normal).max(0.0);
        if agent.look != Look::Pedestrian {
            agent.body.speed_mps = (agent.body.speed_mps
                - 0.5 * closing_mps * contact.normal.dot(&agent.body.forward.xy()))
            .max(0.0);
        }
        agent.shaken_s = 3.0;
        Some((contact, velocity_mps))
    }

    /// Takes away the cars that are far off, stuck or at their road's end, and brings others.
    fn renew(&mut self, roads: &Roads, driver: &Driver) -> Result<()> {
        let (here, is_first, in_world) =
            (driver.body.position, self.steps == 0, matches!(roads.scene, Scene::World(_)));
        self.agents.retain(|agent| {
            let (off_m, is_ambient) =
                ((agent.body.position - here).norm(), matches!(agent.role, Role::Ambient(_)));
            let is_lost =
                in_world && off_m > RING_M[1] + 40.0 || agent.waited_s > 2.5 * PATIENCE_S && off_m > 60.0;
            !(is_ambient && is_lost || agent.route.end_m().is_some_and(|end_m| agent.station_m > end_m))
        });
        let mut lacking = self.count.saturating_sub(
            self.agents.iter().filter(|agent| matches!(agent.role, Role::Ambient(_))).count(),
        );
        for _ in 0..if is_first { 12 * self.count } else { 1 } {
            if lacking > 0
                && let Some(agent) = self.newcomer(roads, here, is_first)?
            {
                let (position, least_m) =
                    (agent.body.position, if is_first || !in_world { SPACING_M } else { 0.8 * RING_M[0] });
                let is_near = |other: &Agent| {
                    (other.body.position - position).norm() < SPACING_M
                        && other.body.forward.dot(&agent.body.forward) > -0.7
                };
                if (position - here).norm() > least_m
                    && !self.agents.iter().any(is_near)
                    && !self.is_scripted_ground(driver, position)
                {
                    self.agents.push(agent);
                    lacking -= 1;
                }
            }
        }
        Ok(())
    }

    /// Whether a point is in the driver's lane, where it would hold up a scripted car.
    fn is_scripted_ground(&self, driver: &Driver, point: Vec3d) -> bool {
        let is_scripted = self.agents.iter().any(|agent| !matches!(agent.role, Role::Ambient(_)));
        driver.route.filter(|_| is_scripted).is_some_and(|route| {
            let found = route.line.locate(point);
            found.right_m.abs() < 1.0 && found.station_m > driver.station_m
        })
    }

    fn newcomer(&mut self, roads: &Roads, here: Vec3d, anywhere: bool) -> Result<Option<Agent>> {
        let [bearing, heading, reach, pace] = [(); 4].map(|()| self.random.f64());
        let distance_m =
            if anywhere { RING_M[1] * reach.sqrt() } else { RING_M[0] + (RING_M[1] - RING_M[0]) * reach };
        let place = here + direction(bearing * std::f64::consts::TAU).push(0.0) * distance_m;
        let Some(mut route) =
            roads.route_near(place, heading * std::f64::consts::TAU, 40.0, Some(self.random.fork()))?
        else {
            return Ok(None);
        };
        let station_m = match roads.scene {
            Scene::World(_) => 0.0,
            Scene::Street(_) => {
                route.line.start_m
                    + if anywhere { reach * (route.line.end_m() - route.line.start_m) } else { 0.0 }
            }
        };
        route.extend(roads, 120.0)?;
        let (is_clear, speed_mps) = (
            route.passages(station_m, 8).next().is_none(),
            0.6 * route.safe_mps(station_m, |limit_mps| limit_mps),
        );
        let look = Look::Car(self.random.u32(0..CARS_M.len() as u32) as usize);
        Ok(is_clear
            .then(|| Agent::new(Role::Ambient(0.85 + 0.2 * pace), look, route, station_m, 0.0, speed_mps)))
    }
}
