//! The driver among the others: which route it is on, who is ahead of it, and what it runs into.

mod route_plan;

pub use self::route_plan::{RouteError, RoutePlan};
use eigendrive_core::Result;
use eigendrive_core::geo::Attitude;
use eigendrive_street::PathPoint;

use crate::body::Body;
use crate::ego::EgoVehicle;
use crate::following::{Corridor, Leader};
use crate::roads::{Roads, Route};
use crate::traffic::{Driver, ScriptedTraffic, Traffic};

const PLANNED_M: f64 = 250.0;
/// The shared frame is recentred after this distance, before its vertical is far off.
const FRAME_REACH_M: f64 = 100_000.0;
/// A driver who is on no route looks for one this often.
const SEARCH_STEPS: u32 = 30;

#[derive(Clone)]
pub struct Navigation {
    pub roads: Roads,
    pub traffic: Traffic,
    pub route: Option<Route>,
    /// The length of a planned route, which is kept whatever the driver does.
    pub planned_length_m: Option<f64>,
    pub on_route: PathPoint,
    /// The car, in the roads' frame.
    pub body: Body,
    /// What the autopilot follows: the leader, or a nearer pedestrian who is about to enter the lane.
    pub hazard: Option<Leader>,
    until_search: u32,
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
            until_search: 0,
        }
    }

    /// Finds the car on its route, and who is ahead. `steers` is for an autopilot, which holds to a route.
    pub fn sense(&mut self, ego: &mut EgoVehicle, steers: bool) -> Result<()> {
        let Some(pose) = ego.state.body else { return Ok(()) };
        if (std::mem::take(&mut ego.has_jumped) || self.body.position.norm() > FRAME_REACH_M)
            && self.planned_length_m.is_none()
        {
            self.roads = Roads::new(
                self.roads.scene.clone(),
                self.roads.lanes,
                ego.state.frame.geodetic(pose.position),
            );
            self.route = None;
            self.until_search = 0;
            self.traffic.clear();
        }
        self.body = ego.car.body(pose.position.z).moved(&ego.state.frame, &self.roads.frame);
        if self.planned_length_m.is_none() {
            self.keep_route(steers)?;
        }
        ego.state.lead = None;
        self.hazard = None;
        let Some(route) = &self.route else { return Ok(()) };
        self.on_route = route.line.locate_near(self.body.position, self.on_route.station_m);
        let PathPoint { station_m, right_m, .. } = self.on_route;
        let bodies = || self.traffic.users().map(|(_, body)| body);
        let lane_m = route.lane_info(station_m).lane_m;
        let corridor = Corridor {
            route,
            station_m,
            right_m: (f64::from(right_m) / lane_m).round() * lane_m,
            own: &self.body,
            anticipates_pedestrians: false,
        };
        ego.state.lead = corridor.first(bodies());
        let walker = Corridor { anticipates_pedestrians: true, ..corridor }
            .first(bodies().filter(|body| body.size_m[0] < 1.0));
        self.hazard = walker.into_iter().chain(ego.state.lead).min_by(|a, b| a.gap_m.total_cmp(&b.gap_m));
        if self.planned_length_m.is_some() {
            ego.state.lane_m = Some([right_m.into(), lane_m]);
        }
        Ok(())
    }

    fn keep_route(&mut self, steers: bool) -> Result<()> {
        let PathPoint { station_m, right_m, .. } = self.on_route;
        self.route.take_if(|route| {
            !steers
                && (right_m.abs() > 6.0 || route.line.frame(station_m).forward.dot(&self.body.forward) < 0.5)
        });
        self.until_search = self.until_search.saturating_sub(1);
        if self.route.is_none() && (steers || !self.traffic.is_empty() && self.until_search == 0) {
            self.route = self.roads.route_near(
                self.body.position,
                Attitude::towards(self.body.forward).heading_rad,
                30.0,
                None,
            )?;
            self.on_route = PathPoint::default();
            self.until_search = SEARCH_STEPS;
        }
        self.route.iter_mut().try_for_each(|route| {
            route.drop_before(self.on_route.station_m - 100.0);
            route.extend(&self.roads, self.on_route.station_m + PLANNED_M)
        })
    }

    /// Moves the others, and resolves collisions with them.
    pub fn step_traffic(&mut self, ego: &mut EgoVehicle) -> Result<()> {
        if self.traffic.is_empty() {
            return Ok(());
        }
        let driver = Driver {
            body: self.body,
            route: self.route.as_ref(),
            station_m: self.on_route.station_m,
            ahead: ego.state.lead,
        };
        self.traffic.step(&self.roads, &driver)?;
        let Some(pose) = ego.state.body else { return Ok(()) };
        if let Some((mut contact, velocity_mps, collided_with)) =
            self.traffic.collide(&ego.car.body(pose.position.z).moved(&ego.state.frame, &self.roads.frame))
        {
            let turn = ego.state.frame.ecef_from_local.inverse() * self.roads.frame.ecef_from_local;
            contact.normal = (turn * contact.normal.push(0.0)).xy();
            ego.car.collide(contact, turn * velocity_mps, collided_with);
        }
        Ok(())
    }

    /// `None` off any route.
    pub fn scripted_traffic(&mut self) -> Option<ScriptedTraffic<'_>> {
        let kerb = if self.roads.lanes.left_hand { -1.0 } else { 1.0 };
        Some(ScriptedTraffic {
            traffic: &mut self.traffic,
            route: self.route.as_ref()?,
            driver: self.body,
            station_m: self.on_route.station_m,
            kerb,
        })
    }

    /// How far off the next turn of a planned route is, and whether it is to the right.
    pub fn next_turn(&self) -> Option<(f64, bool)> {
        let route = self.route.as_ref()?;
        let left_m = self.planned_length_m? - self.on_route.station_m;
        let turn = route
            .junction_paths(self.on_route.station_m, 100)
            .find(|(_, junction_path)| junction_path.turn_rad.abs() > 0.6);
        turn.filter(|turn| turn.0 < left_m)
            .map(|(distance_m, junction_path)| (distance_m.max(0.0), junction_path.turn_rad > 0.0))
    }
}
