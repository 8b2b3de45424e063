//! The lanes that can be driven, on a filmed street or on a world's network, in one frame that traffic shares.

mod link;
mod route;
mod router;

use eigendrive_core::Result;
use eigendrive_core::geo::{Geodetic, LocalFrame, LonLat, Vec3d};
use eigendrive_street::{Lanes, Street};
use eigendrive_world::Scene;
use fastrand::Rng;

use self::link::Link;
use self::route::LaneInfo;
use self::router::Router;
use crate::body::direction;

pub use self::route::{JunctionPath, Route};

/// A street's lanes run on this far past its ends, for traffic to come from.
pub const RUN_OUT_M: f64 = 50.0;
const STREET_LIMIT_MPS: f64 = 11.0;

/// The lanes of a scene, from which routes are planned.
#[derive(Clone)]
pub struct Roads {
    /// The street or the world that has the roads.
    pub scene: Scene,
    /// The frame in which routes and traffic are placed.
    pub frame: LocalFrame,
    /// A street's lanes, and the side that traffic keeps to.
    pub lanes: Lanes,
}

impl Roads {
    /// A world has its own side of the road, and takes a frame near to where it is driven.
    pub fn new(scene: Scene, lanes: Lanes, near: Geodetic) -> Self {
        let (frame, lanes) = match &scene {
            Scene::Street(street) => (street.header().frame_of_reference, lanes),
            Scene::World(world) => (LocalFrame::new(near), lanes.with_left_hand(world.header().left_hand)),
        };
        Self { scene, frame, lanes }
    }

    /// The lane that best suits a place and a heading, with its station 0 there. With `random`, the lane and
    /// the later turns are random. `None` if no road is within `reach_m`.
    pub fn route_near(
        &self,
        position: Vec3d,
        heading_rad: f64,
        reach_m: f64,
        mut random: Option<Rng>,
    ) -> Result<Option<Route>> {
        let mut route = match &self.scene {
            Scene::Street(street) => {
                self.street_lane(street, random.as_mut().map_or(0, |random| random.u8(0..self.lanes.count)))
            }
            Scene::World(world) => {
                let here = self.frame.ecef(position);
                let heading = direction(heading_rad).push(0.0).cast();
                let cost_m = |link: &Link| {
                    let own = link.frame.local(here).cast::<f32>();
                    let found = link.road.locate(own.xy());
                    (found.nearest - own).norm() + 4.0 * (1.0 - link.sign() * found.forward.dot(&heading))
                };
                let links = Link::near(world, here, reach_m)?.into_iter().map(|link| (cost_m(&link), link));
                let Some((_, link)) = links.min_by(|a, b| a.0.total_cmp(&b.0)) else { return Ok(None) };
                let onward = Router::new(link, random);
                Route::through(
                    &onward.last.lane(onward.lane, self.lanes.left_hand, &self.frame),
                    Route::lane_info_of(&onward.last),
                    Some(onward),
                )
            }
        };
        // The line stops short of a link's end until the next is known.
        let station_m = route
            .line
            .locate(position)
            .station_m
            .clamp(7.0f64.min(route.line.end_m()), route.line.end_m() + 5.0);
        route.line.start_m = -station_m;
        Ok(Some(route))
    }

    fn street_lane(&self, street: &Street, lane: u8) -> Route {
        let path = &street.header().path;
        let right_m = self.lanes.right_m(lane.into()) as f32;
        let stations_m = (0..=(street.length_m() + 2.0 * RUN_OUT_M) as usize).map(|at| at as f64 - RUN_OUT_M);
        let mut points: Vec<_> = stations_m
            .map(|station_m| path.frame(station_m).point(right_m, -path.ground_below_m(station_m, right_m)))
            .collect();
        if lane >= self.lanes.own() {
            points.reverse();
        }
        Route::through(
            &points,
            LaneInfo { limit_mps: STREET_LIMIT_MPS, lane_m: self.lanes.width_m, junction_path: None },
            None,
        )
    }

    /// Sends a new route through some places, and plans it that far. Returns the index of one that it cannot reach.
    pub(crate) fn go_by(&self, route: &mut Route, places: &[LonLat]) -> Result<Option<usize>> {
        let (Scene::World(world), Some(onward)) = (&self.scene, &mut route.onward) else {
            return Ok((!places.is_empty()).then_some(0));
        };
        for (index, &place) in places.iter().enumerate() {
            if !onward
                .go_by(world, &LocalFrame::new(Geodetic::above(place, world.ground_m(place.y, place.x)?)))?
            {
                return Ok(Some(index));
            }
        }
        while route.onward.as_ref().is_some_and(Router::has_plan) {
            route.extend(self, route.line.end_m() + 1.0)?;
        }
        Ok(None)
    }
}
