//! The driver among the others: which route it is on, who is ahead of it, and what it runs into.

mod automation;
mod route_plan;
mod stop_lines;

use std::sync::Arc;

use eigendrive_core::Result;
use eigendrive_core::geo::Attitude;
use eigendrive_street::PathPoint;
use eigendrive_world::{Omitted, Scene};

use crate::DriverParams;
use crate::body::Body;
use crate::ego::EgoVehicle;
use crate::following::{Corridor, Leader};
use crate::planning::{Chassis, Conduct, Plan};
use crate::roads::{Roads, Roaming, Route, kerb_side};
use crate::traffic::{ROUND_STEPS, ScriptedTraffic, Traffic};

pub use self::automation::Automation;
pub use self::route_plan::RoutePlan;
pub use self::stop_lines::StopLine;

const PLANNED_M: f64 = 250.0;
/// The shared frame is recentred after this distance, before its vertical is far off.
const FRAME_REACH_M: f64 = 100_000.0;
/// A driver who is on no route, or in another lane, looks for one this often.
const SEARCH_STEPS: u32 = 30;
/// After a shorter jump within a world, the traffic goes on as it was.
const SHORT_JUMP_M: f64 = 60.0;

#[derive(Clone)]
pub struct Navigation {
    pub roads: Roads,
    pub traffic: Traffic,
    pub route: Option<Arc<Route>>,
    /// The length of a planned route, which is kept whatever the driver does.
    pub planned_length_m: Option<f64>,
    pub on_route: PathPoint,
    /// The car, in the roads' frame.
    pub body: Body,
    /// What the autopilot follows: the leader, or a nearer pedestrian who is about to enter the lane.
    pub hazard: Option<Leader>,
    /// Whether the car's front passed a red light in the last step.
    pub ran_red_light: bool,
    pub automation: Automation,
    until_search: u32,
    steps: usize,
}

impl Navigation {
    pub fn new(roads: Roads, traffic: Traffic) -> Self {
        Self {
            roads,
            traffic,
            route: None,
            planned_length_m: None,
            on_route: PathPoint::default(),
            body: Body::default(),
            hazard: None,
            ran_red_light: false,
            automation: Automation::default(),
            until_search: 0,
            steps: 0,
        }
    }

    /// Finds the car on its route, and who is ahead. `steers` is for an autopilot, which holds to a route.
    pub fn sense(&mut self, ego: &mut EgoVehicle, steers: bool) -> Result<()> {
        let Some(pose) = ego.state.body else { return Ok(()) };
        let own = ego.car.body(pose.position.z);
        if (std::mem::take(&mut ego.has_jumped) || self.body.position.norm() > FRAME_REACH_M)
            && self.planned_length_m.is_none()
        {
            let position = own.moved(&ego.state.frame, &self.roads.frame).position;
            let is_short = (position - self.body.position).norm() < SHORT_JUMP_M
                && position.norm() < FRAME_REACH_M / 2.0;
            if is_short && matches!(self.roads.scene, Scene::World(_)) {
                self.traffic.make_room(position);
            } else {
                let near = ego.state.frame.geodetic(pose.position);
                self.roads = Roads::new(self.roads.scene.clone(), self.roads.lanes, near);
                self.traffic.clear();
            }
            self.set_route(None);
            self.until_search = 0;
        }
        self.body = own.moved(&ego.state.frame, &self.roads.frame);
        if self.planned_length_m.is_none() {
            self.keep_route(steers)?;
        }
        self.traffic.survey(&self.roads, self.body.position)?;
        ego.state.lead = None;
        self.hazard = None;
        let Some(route) = &self.route else { return Ok(()) };
        self.on_route = route.line.locate_near(self.body.position, self.on_route.station_m);
        let PathPoint { station_m, right_m, .. } = self.on_route;
        let lane_m = route.lane_info(station_m).lane_m;
        let corridor = Corridor {
            route,
            station_m,
            right_m: (f64::from(right_m) / lane_m).round() * lane_m,
            own: &self.body,
            anticipates_pedestrians: false,
        };
        ego.state.lead =
            corridor.first(self.traffic.scripted_bodies(&[]).chain(self.traffic.ambient_bodies()));
        let plan = &self.traffic.driver;
        let scripted = || self.traffic.scripted_bodies(&self.automation.ignores);
        let walker = Corridor { anticipates_pedestrians: true, ..corridor }
            .first(scripted().filter(|body| body.size_m[0] < 1.0 && body.speed_mps > 0.0));
        // On its way into another lane, the plan knows better than the corridor who is in the way.
        let in_lane = corridor.first(scripted()).filter(|_| plan.shift().is_over(station_m));
        self.hazard = Leader::nearest([walker, in_lane, plan.leader]);
        if self.planned_length_m.is_some() {
            ego.state.lane_m = Some([right_m.into(), lane_m]);
        }
        Ok(())
    }

    /// The car is at station 0 of a new route.
    fn set_route(&mut self, route: Option<Route>) {
        self.route = route.map(Arc::new);
        self.on_route = PathPoint::default();
        self.traffic.driver = Plan::default();
        self.steps = self.steps.next_multiple_of(ROUND_STEPS);
    }

    fn keep_route(&mut self, steers: bool) -> Result<()> {
        let PathPoint { station_m, right_m, .. } = self.on_route;
        let is_astray = |route: &Arc<Route>| {
            let is_aside = f64::from(right_m.abs()) > 0.6 * route.lane_info(station_m).lane_m;
            is_aside || route.line.frame(station_m).forward.dot(&self.body.forward) < 0.5
        };
        self.until_search = self.until_search.saturating_sub(1);
        let is_due = !self.traffic.is_empty() && self.until_search == 0;
        if !steers && self.route.as_ref().is_some_and(is_astray) && (is_due || self.traffic.is_empty()) {
            self.set_route(None);
        }
        if self.route.is_none() && (steers || is_due) {
            let heading_rad = Attitude::towards(self.body.forward).heading_rad;
            // On a filmed street, the driver's route always runs the way that it was filmed.
            let roaming = matches!(self.roads.scene, Scene::World(_)).then(Roaming::default);
            self.set_route(self.roads.route_near(self.body.position, heading_rad, 30.0, roaming)?);
            self.until_search = SEARCH_STEPS;
        }
        let station_m = self.on_route.station_m;
        let slowing_m = self.body.speed_mps.powi(2) / 2.6 + 50.0;
        let wanted_m = [station_m - 100.0, station_m + PLANNED_M.max(slowing_m)];
        if let Some(route) = self.route.as_mut().filter(|route| route.is_stale(wanted_m)).map(Arc::make_mut) {
            route.drop_before(wanted_m[0]);
            route.extend(&self.roads, wanted_m[1])?;
        }
        Ok(())
    }

    /// Moves the others, and resolves collisions with them. `autopilot` is `None` unless that steers.
    pub fn step_traffic(&mut self, ego: &mut EgoVehicle, autopilot: Option<&DriverParams>) -> Result<()> {
        self.ran_red_light = false;
        if ego.state.body.is_some() {
            self.announce_driver();
            if self.steps.is_multiple_of(ROUND_STEPS) {
                self.plan_way(autopilot, self.steps / ROUND_STEPS)?;
            }
            self.steps += 1;
        }
        self.traffic.step(&self.roads)?;
        let Some(pose) = ego.state.body else { return Ok(()) };
        let body = ego.car.body(pose.position.z).moved(&ego.state.frame, &self.roads.frame);
        if let Some((mut contact, velocity_mps, collided_with)) = self.traffic.collide(&body) {
            let turn = ego.state.frame.ecef_from_local.inverse() * self.roads.frame.ecef_from_local;
            contact.normal = (turn * contact.normal.push(0.0)).xy();
            ego.car.collide(contact, turn * velocity_mps, collided_with);
        }
        Ok(())
    }

    /// Tells the others where the car is. Off any route it reserves nothing, and they must keep out of its way.
    fn announce_driver(&mut self) {
        let PathPoint { station_m, right_m, .. } = self.on_route;
        let plan = &mut self.traffic.driver;
        if plan.conduct == Conduct::Fixed {
            let conduct = if self.route.is_some() { Conduct::Reserves } else { Conduct::Heedless };
            // Within its lane it is taken to be on the route's line, which the autopilot will steer it to.
            let right_m = if right_m.abs() < 1.0 { 0.0 } else { right_m.into() };
            *plan = Plan::new(self.body, station_m, Chassis::steered(self.body.size_m), right_m, conduct);
            plan.is_staged = true;
        }
        if let Some(route) = &self.route {
            self.ran_red_light = plan.runs_red_light(route, &self.traffic.signals, station_m);
        }
        plan.moved(self.body, station_m);
    }

    /// `None` off any route.
    pub fn scripted_traffic(&mut self) -> Option<ScriptedTraffic<'_>> {
        Some(ScriptedTraffic {
            traffic: &mut self.traffic,
            route: self.route.as_ref()?,
            driver: self.body,
            station_m: self.on_route.station_m,
            kerb: kerb_side(self.roads.lanes.left_hand).into(),
        })
    }

    /// The lane that the car is in, counted from the kerb, and how many lanes go its route's way.
    pub fn lane(&self) -> Option<(i32, u8)> {
        let lane_info = self.route.as_ref()?.lane_info(self.on_route.station_m);
        Some((lane_info.lane_at(self.on_route.right_m.into()), lane_info.lanes))
    }

    /// The world's models that this drive leaves out.
    pub fn omitted(&self) -> Omitted {
        self.traffic.ambient.omitted()
    }

    /// How far off the next turn of a planned route is, and whether it is to the right.
    pub fn next_turn(&self) -> Option<(f64, bool)> {
        let left_m = self.planned_length_m? - self.on_route.station_m;
        let turn = self.route.as_ref()?.next_turn(self.on_route.station_m, 100);
        turn.filter(|turn| turn.0 < left_m).map(|(distance_m, side)| (distance_m, side > 0))
    }
}
