//! Plans a route beforehand, from a start by some places to a length, or tells why the roads do not allow it.

use eigendrive_core::Result;
use eigendrive_core::geo::{Attitude, Geodetic, LonLat, Vec3d};
use eigendrive_world::{Scene, Start};

use super::{Navigation, PLANNED_M};
use crate::roads::{RUN_OUT_M, Roads, Route, RouteError};

/// A route that is set beforehand.
#[derive(Clone, Debug, Default)]
pub struct RoutePlan {
    pub start: Option<LonLat>,
    pub heading_rad: Option<f64>,
    pub via: Vec<LonLat>,
    pub length_m: Option<f64>,
    /// The lane to start in, counted from the kerb.
    pub lane: u8,
}

impl Navigation {
    /// Sets the route, and tells where it starts. `usual` is the scene's own start.
    pub fn plan(&mut self, plan: &RoutePlan, usual: Start) -> Result<Result<Start, RouteError>> {
        let on_ground = |place: LonLat| match &self.roads.scene {
            Scene::World(world) => {
                world.ground_m(place.y, place.x).map(|alt_m| Geodetic::above(place, alt_m))
            }
            Scene::Street(_) => Ok(Geodetic::above(place, usual.place.alt_m)),
        };
        let place = plan.start.map_or(Ok(usual.place), on_ground)?;
        self.roads = Roads::new(self.roads.scene.clone(), self.roads.lanes, place);
        let roads = &self.roads;
        let position = self.roads.frame.position(place);
        let start = (position, plan.heading_rad.unwrap_or(usual.heading_rad));
        let mut route = match roads.planned_route(start, plan.lane, &plan.via)? {
            Ok(route) => route,
            Err(error) => return Ok(Err(error)),
        };
        if (route.line.frame(0.0).origin - position).xy().norm() >= 70.0 {
            return Ok(Err(RouteError::NoRoadAtStart));
        }
        route.extend(roads, route.line.end_m() + 20.0)?;
        let last_m = plan
            .via
            .last()
            .map(|&place| on_station(&route, roads.frame.position(Geodetic::above(place, position.z))));
        let spare_m = if let Scene::Street(_) = roads.scene { RUN_OUT_M + 2.0 } else { 8.0 };
        let Some(length_m) = plan.length_m.or(last_m).or(route.end_m().map(|end_m| end_m - spare_m)) else {
            return Ok(Err(RouteError::Endless));
        };
        route.extend(roads, length_m + 2.0 * PLANNED_M)?;
        if let Some(end_m) =
            route.end_m().map(|end_m| end_m - spare_m).filter(|&end_m| end_m < length_m || end_m < 1.0)
        {
            return Ok(Err(RouteError::EndsAfter(end_m.max(0.0))));
        }
        let frame = route.line.frame(0.0);
        self.set_route(Some(route));
        self.automation.overtakes = false;
        self.planned_length_m = Some(length_m);
        self.traffic.clear();
        Ok(Ok(Start {
            place: self.roads.frame.geodetic(frame.origin),
            heading_rad: Attitude::towards(frame.forward).heading_rad,
        }))
    }
}

/// Where the last stretch of a route passes a point.
fn on_station(route: &Route, point: Vec3d) -> f64 {
    let last = route
        .line
        .knots
        .iter()
        .enumerate()
        .rev()
        .take(300)
        .min_by(|a, b| (a.1 - point).xy().norm().total_cmp(&(b.1 - point).xy().norm()));
    route.line.start_m + last.map_or(0, |(at, _)| at) as f64
}
