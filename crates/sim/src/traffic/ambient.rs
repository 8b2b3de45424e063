//! Keeps up the number of ordinary cars around the driver, spawning and removing them where that is least seen.

use eigendrive_core::Result;
use eigendrive_core::geo::Vec3d;
use eigendrive_world::Scene;

use super::agent::{Agent, Role};
use super::junction::MAX_WAIT_S;
use super::{ActorKind, CARS_M, Driver, Traffic};
use crate::body::direction;
use crate::roads::Roads;

/// In a world, cars are spawned between these distances from the driver, and leave a little beyond.
const RING_M: [f64; 2] = [170.0, 280.0];
const SPACING_M: f64 = 18.0;

impl Traffic {
    /// Removes the cars that are far off, stuck or at their road's end, and spawns others.
    pub(super) fn respawn(&mut self, roads: &Roads, driver: &Driver) -> Result<()> {
        let here = driver.body.position;
        let is_first = self.steps == 0;
        let in_world = matches!(roads.scene, Scene::World(_));
        self.agents.retain(|agent| {
            let off_m = (agent.body.position - here).norm();
            let is_lost =
                in_world && off_m > RING_M[1] + 40.0 || agent.waited_s > 2.5 * MAX_WAIT_S && off_m > 60.0;
            !(agent.is_ambient() && is_lost
                || agent.route.end_m().is_some_and(|end_m| agent.station_m > end_m))
        });
        let mut lacking =
            self.count.saturating_sub(self.agents.iter().filter(|agent| agent.is_ambient()).count());
        for _ in 0..if is_first { 12 * self.count } else { 1 } {
            if lacking > 0
                && let Some(agent) = self.spawn(roads, here, is_first)?
            {
                let position = agent.body.position;
                let least_m = if is_first || !in_world { SPACING_M } else { 0.8 * RING_M[0] };
                let is_near = |other: &Agent| {
                    (other.body.position - position).norm() < SPACING_M
                        && other.body.forward.dot(&agent.body.forward) > -0.7
                };
                if (position - here).norm() > least_m
                    && !self.agents.iter().any(is_near)
                    && !self.is_in_scripted_lane(driver, position)
                {
                    self.agents.push(agent);
                    lacking -= 1;
                }
            }
        }
        Ok(())
    }

    /// Whether a point is in the driver's lane, where it would hold up a scripted car.
    fn is_in_scripted_lane(&self, driver: &Driver, point: Vec3d) -> bool {
        let is_scripted = self.agents.iter().any(|agent| !agent.is_ambient());
        driver.route.filter(|_| is_scripted).is_some_and(|route| {
            let found = route.line.locate(point);
            found.right_m.abs() < 1.0 && found.station_m > driver.station_m
        })
    }

    fn spawn(&mut self, roads: &Roads, here: Vec3d, anywhere: bool) -> Result<Option<Agent>> {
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
        let is_clear = route.junction_paths(station_m, 8).next().is_none();
        let speed_mps = 0.6 * route.safe_mps(station_m, |limit_mps| limit_mps);
        let kind = ActorKind::Car(self.random.u32(0..CARS_M.len() as u32) as usize);
        Ok(is_clear
            .then(|| Agent::new(Role::Ambient(0.85 + 0.2 * pace), kind, route, station_m, 0.0, speed_mps)))
    }
}
