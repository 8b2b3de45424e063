//! The lanes that can be driven, on a filmed street or on a world's network, in one frame that traffic shares.

mod lane_info;
mod laying;
mod link;
mod network;
mod restrictions;
mod route;
mod router;
mod street;
mod survey;

use eigendrive_core::Result;
use eigendrive_core::geo::{Geodetic, LocalFrame, LonLat, Vec3d};
use eigendrive_street::{Lanes, Street};
use eigendrive_world::{Scene, World};

use self::link::Link;
use self::network::Network;
use self::route::Onward;
use self::router::Router;
use crate::body::direction;

pub use self::lane_info::{Manoeuvre, ease, kerb_side};
pub use self::route::{Knot, Mark, Route};
pub use self::router::{FASTEST_FOR_CYCLISTS_MPS, LEAST_CLASS_FOR_LARGE, Roaming, Traveller};
pub use self::street::RUN_OUT_M;
pub use self::survey::{CrossingPlace, SignalPlace, Spot, Survey};

/// A planned route starts on a road within this distance.
const START_REACH_M: f64 = 60.0;

/// Why a planned route cannot be driven.
pub enum RouteError {
    NoRoadAtStart,
    /// The road at the start has only this many lanes in that direction.
    NoLane(u8),
    NoWayTo(usize),
    EndsAfter(f64),
    Endless,
}

/// The lanes of a scene, from which routes are planned.
#[derive(Clone)]
pub struct Roads {
    /// The street or the world that has the roads.
    pub scene: Scene,
    /// The frame in which routes and traffic are placed.
    pub frame: LocalFrame,
    /// A street's lanes, and the side that traffic keeps to.
    pub lanes: Lanes,
    network: Network,
}

impl Roads {
    /// A world has its own side of the road, and takes a frame near to where it is driven.
    pub fn new(scene: Scene, lanes: Lanes, near: Geodetic) -> Self {
        let (frame, lanes) = match &scene {
            Scene::Street(street) => (street.header().frame_of_reference, lanes),
            Scene::World(world) => (LocalFrame::new(near), lanes.with_left_hand(world.header().left_hand)),
        };
        Self { scene, frame, lanes, network: Network::default() }
    }

    /// A route on the road that best suits a place and a heading, with its station 0 there. It starts in the kerbside
    /// lane, or with `roaming` in the nearest. `None` if no road is within `reach_m`.
    pub fn route_near(
        &self,
        position: Vec3d,
        heading_rad: f64,
        reach_m: f64,
        roaming: Option<Roaming>,
    ) -> Result<Option<Route>> {
        let route = match &self.scene {
            Scene::Street(filmed) => {
                let heading = direction(heading_rad).push(0.0);
                let nearest = |_: &Roaming| street::nearest_lane(filmed, self.lanes, position, heading);
                self.street_route(filmed, roaming.as_ref().map_or(0, nearest), &roaming.unwrap_or_default())
            }
            Scene::World(world) => {
                let Some((mut links, nearest)) = self.links_near(world, position, heading_rad, reach_m)?
                else {
                    return Ok(None);
                };
                let link = links.swap_remove(if roaming.is_some() { nearest } else { 0 });
                Route::on_network(self, world, Router::new(link, roaming.unwrap_or_default()))?
            }
        };
        Ok(Some(starting_at(route, position)))
    }

    /// The driver's route from a lane near a place, planned through some others.
    pub(crate) fn planned_route(
        &self,
        (position, heading_rad): (Vec3d, f64),
        lane: u8,
        via: &[LonLat],
    ) -> Result<Result<Route, RouteError>> {
        let world = match &self.scene {
            Scene::World(world) => world,
            Scene::Street(_) if lane >= self.lanes.own() => {
                return Ok(Err(RouteError::NoLane(self.lanes.own())));
            }
            Scene::Street(_) if !via.is_empty() => return Ok(Err(RouteError::NoWayTo(0))),
            Scene::Street(filmed) => {
                return Ok(Ok(starting_at(self.street_route(filmed, lane, &Roaming::default()), position)));
            }
        };
        let Some((links, _)) = self.links_near(world, position, heading_rad, START_REACH_M)? else {
            return Ok(Err(RouteError::NoRoadAtStart));
        };
        let Some(link) = links.get(usize::from(lane)) else {
            return Ok(Err(RouteError::NoLane(links.len() as u8)));
        };
        let mut router = Router::new(link.clone(), Roaming::default());
        for (index, &place) in via.iter().enumerate() {
            let place = LocalFrame::new(Geodetic::above(place, world.ground_m(place.y, place.x)?));
            if !router.go_by(world, &self.network, &place)? {
                return Ok(Err(RouteError::NoWayTo(index)));
            }
        }
        let links = router.planned_links();
        let mut route = starting_at(Route::on_network(self, world, router)?, position);
        (1..links).try_for_each(|_| route.lay_next(self).map(drop))?;
        Ok(Ok(route))
    }

    /// The lanes of the road and direction that best suit a place and a heading, from the kerb; and the nearest.
    fn links_near(
        &self,
        world: &World,
        position: Vec3d,
        heading_rad: f64,
        reach_m: f64,
    ) -> Result<Option<(Vec<Link>, usize)>> {
        let here = self.frame.ecef(position);
        let heading = direction(heading_rad).cast();
        let roads = world.roads_near(here, reach_m)?;
        let ways = roads.iter().flat_map(|placed| [true, false].map(|forward| (placed, forward)));
        let fits = ways.filter_map(|(placed, forward)| {
            let links = Link::all_of(placed, forward, self.lanes.left_hand).into_iter();
            let (links, misfits_m): (Vec<_>, Vec<_>) = links
                .filter_map(|link| {
                    let (misfit_m, is_open) = link.misfit_m(here, heading);
                    is_open.then_some((link, misfit_m))
                })
                .unzip();
            let (nearest, misfit_m) = misfits_m.into_iter().enumerate().min_by(|a, b| a.1.total_cmp(&b.1))?;
            Some((misfit_m, links, nearest))
        });
        Ok(fits.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, links, nearest)| (links, nearest)))
    }

    fn street_route(&self, filmed: &Street, lane: u8, roaming: &Roaming) -> Route {
        let points = street::lane_points(filmed, self.lanes, lane);
        let mut route = Route::leading_to(&points, roaming.run_in_m);
        route.add_points(points);
        if roaming.traveller == Traveller::Driver {
            route.close();
        } else {
            route.onward = Some(street::opposite(self.lanes, lane).map_or(Onward::RunOut, Onward::Street));
        }
        route
    }
}

/// Numbers a new route's stations from where it passes a place.
fn starting_at(mut route: Route, position: Vec3d) -> Route {
    // The line stops short of what has been laid until the next link is known.
    let end_m = route.line.end_m();
    let station_m = route.line.locate(position).station_m.clamp(7.0f64.min(end_m), end_m + 5.0);
    route.renumber(station_m, 0.0);
    route
}
