//! Lays a route on: along links and through junctions, and at a road's end round a loop or straight on.

use std::f64::consts::PI;

use eigendrive_core::Result;
use eigendrive_core::geo::Vec3d;
use eigendrive_world::{Scene, World};

use super::lane_info::{LaneInfo, Manoeuvre};
use super::route::{Onward, Route};
use super::router::{Router, Traveller};
use super::{Roads, street};

const LOOP_RADIUS_M: f64 = 6.0;
const RUN_OUT_STEP_M: f64 = 100.0;

impl Route {
    /// Begins a route with a router's first link.
    pub(super) fn on_network(roads: &Roads, world: &World, router: Router) -> Result<Self> {
        let points = router.link.points(router.link.lane, &roads.frame);
        let mut route = Self::leading_to(&points, router.roaming.run_in_m);
        route.lay_link(roads, world, router).map(|()| route)
    }

    /// Plans up to a station, if the roads go so far.
    pub fn extend(&mut self, roads: &Roads, until_m: f64) -> Result<()> {
        while self.line.end_m() < until_m && self.lay_next(roads)? {}
        Ok(())
    }

    /// Tells whether there was any more.
    pub(super) fn lay_next(&mut self, roads: &Roads) -> Result<bool> {
        match (self.onward.take(), &roads.scene) {
            (Some(Onward::Network(router)), Scene::World(world)) => self.lay_link(roads, world, *router)?,
            (Some(Onward::Street(lane)), Scene::Street(filmed)) => {
                let points = street::lane_points(filmed, roads.lanes, lane);
                self.lay_loop(points[0].0);
                self.add_points(points);
                self.onward = street::opposite(roads.lanes, lane).map(Onward::Street);
            }
            (Some(Onward::RunOut), _) => {
                let (last, step, lane_info) = self.tip();
                let far = last + step.xy().normalize().push(0.0) * RUN_OUT_STEP_M;
                self.add_points([(far, off_road(lane_info, Manoeuvre::KeepsLane))]);
                self.onward = Some(Onward::RunOut);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn lay_link(&mut self, roads: &Roads, world: &World, mut router: Router) -> Result<()> {
        let exit = router.choose(world, &roads.network)?;
        let link = &router.link;
        let exit_lane = exit.as_ref().map_or(link.lane, |exit| exit.lane);
        let points = link.points(exit_lane, &roads.frame);
        let (_, lane_info) = points[points.len() - 1];
        for (ahead_m, point, control) in link.stop_lines(exit_lane, &roads.frame) {
            self.expect_mark(ahead_m, point, control);
        }
        self.add_points(points);
        let next = match exit {
            Some(exit) => {
                let manoeuvre = exit.priority.map_or(Manoeuvre::KeepsLane, |priority| Manoeuvre::Junction {
                    turn_rad: exit.turn_rad,
                    priority,
                });
                let limit_mps = if exit.limit_mps > 0.0 { exit.limit_mps } else { exit.to.limit_mps() };
                let across =
                    LaneInfo { limit_mps: limit_mps.into(), may_change: [false; 2], manoeuvre, ..lane_info };
                self.add_points(exit.path.iter().map(|&point| (roads.frame.local(point), across)));
                Some(exit.to)
            }
            None if router.roaming.traveller == Traveller::Driver => {
                self.close();
                return Ok(());
            }
            None => link.opposite().inspect(|back| self.lay_loop(back.points(back.lane, &roads.frame)[0].0)),
        };
        self.onward = Some(next.map_or(Onward::RunOut, |link| {
            router.link = link;
            Onward::Network(Box::new(router))
        }));
        Ok(())
    }

    /// Turns round beyond the road's end, to the start of a lane that runs back.
    fn lay_loop(&mut self, to: Vec3d) {
        let (from, step, lane_info) = self.tip();
        let forward = step.xy().normalize().push(0.0);
        let right = forward.cross(&Vec3d::z());
        let across_m = (to - from).dot(&right);
        // The loops of a road's lanes lie one within another, so that they do not cross.
        let inner_lanes_m = f64::from(lane_info.lanes.saturating_sub(lane_info.lane + 1)) * lane_info.lane_m;
        let swing_m = (LOOP_RADIUS_M - (across_m.abs() / 2.0 - inner_lanes_m).max(0.0)).max(0.0);
        let radius_m = across_m.abs() / 2.0 + swing_m;
        let centre = (from + to) / 2.0 + forward * (3.0 + 2.5 * swing_m);
        let turn_rad = PI.copysign(across_m) as f32;
        let lane_info = off_road(lane_info, Manoeuvre::Junction { turn_rad, priority: 0 });
        let arc = (0..=16).map(|step| {
            let (sin, cos) = (PI * f64::from(step) / 16.0).sin_cos();
            centre + (forward * sin - right * across_m.signum() * cos) * radius_m
        });
        let ends = |point: Vec3d| point + forward * 2.0;
        let points = [ends(from)].into_iter().chain(arc).chain([ends(to), to]);
        self.add_points(points.map(|point| (point, lane_info)));
    }
}

fn off_road(lane_info: LaneInfo, manoeuvre: Manoeuvre) -> LaneInfo {
    LaneInfo { is_off_road: true, may_change: [false; 2], manoeuvre, ..lane_info }
}
