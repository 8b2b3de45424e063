//! The smooth middle of a lane, on through junctions, with a knot at each metre.

use std::collections::VecDeque;

use eigendrive_core::Result;
use eigendrive_core::geo::{Vec2d, Vec3d};
use eigendrive_street::Path;
use eigendrive_world::Scene;

use super::Roads;
use super::link::Link;
use super::router::Router;

/// The line is averaged over this many metres each way.
const SMOOTHING: usize = 5;
/// The comfortable accelerations in a bend, and when slowing for one.
const CORNERING_MPS2: f64 = 2.0;
const SLOWING_MPS2: f64 = 1.3;

/// A way through a junction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct JunctionPath {
    pub node: u64,
    /// The node that it comes from, and that road's class.
    pub entry: u64,
    pub class: u8,
    pub turn_rad: f32,
    /// Where it begins, its middle, and where it ends.
    pub line: [Vec2d; 3],
}

#[derive(Clone, Copy, Debug)]
pub struct LaneInfo {
    pub limit_mps: f64,
    pub lane_m: f64,
    pub junction_path: Option<JunctionPath>,
}

#[derive(Clone)]
pub struct Route {
    pub line: Path,
    /// For each knot, with the fastest that its bend may be taken.
    lane_infos: Vec<(LaneInfo, f64)>,
    /// The last unsmoothed points, a metre apart.
    window: VecDeque<(Vec3d, LaneInfo)>,
    /// `None` once there is no way on.
    pub(super) onward: Option<Router>,
}

impl Route {
    /// A route through unsmoothed points, with an end unless there is a way onward.
    pub(super) fn through(points: &[Vec3d], lane_info: LaneInfo, onward: Option<Router>) -> Self {
        let back =
            points.iter().find_map(|point| (points[0] - point).try_normalize(1e-3)).unwrap_or(-Vec3d::y());
        let window = VecDeque::from([(points[0] + back * (2 * SMOOTHING + 2) as f64, lane_info)]);
        let mut route =
            Self { line: Path::new(0.0, Vec::new(), 0.0), lane_infos: Vec::new(), window, onward };
        points.iter().for_each(|&point| route.add_raw_point(point, lane_info));
        if route.onward.is_none() {
            route.close();
        }
        route
    }

    pub(super) fn lane_info_of(link: &Link) -> LaneInfo {
        LaneInfo {
            limit_mps: link.limit_mps.into(),
            lane_m: link.road.section.lane_m.into(),
            junction_path: None,
        }
    }

    fn add_raw_point(&mut self, point: Vec3d, lane_info: LaneInfo) {
        while let Some((last, step)) =
            self.window.back().and_then(|&(last, _)| Some((last, (point - last).try_normalize(1.0)?)))
        {
            self.window.push_back((last + step, lane_info));
            if self.window.len() > 2 * SMOOTHING {
                let weight = |at: usize| {
                    (SMOOTHING + 1 - at.abs_diff(SMOOTHING)) as f64 / (SMOOTHING + 1).pow(2) as f64
                };
                self.add_knot(
                    self.window.iter().enumerate().map(|(at, (point, _))| point * weight(at)).sum(),
                    self.window[SMOOTHING].1,
                );
                self.window.pop_front();
            }
        }
    }

    fn add_knot(&mut self, point: Vec3d, lane_info: LaneInfo) {
        let knots = &mut self.line.knots;
        let Some(next) =
            knots.last().map_or(Some(point), |last| Some(last + (point - last).try_normalize(0.999)?))
        else {
            return;
        };
        knots.push(next);
        self.lane_infos.push((lane_info, f64::MAX));
        if let [.., before, _, middle, _, after] = knots[..] {
            let curvature = (middle - before).xy().angle(&(after - middle).xy()) / 2.0;
            self.lane_infos[knots.len() - 3].1 = (CORNERING_MPS2 / curvature).sqrt().max(2.5);
        }
    }

    /// Runs the window out, so that the line reaches the last unsmoothed point.
    fn close(&mut self) {
        let (before, _) = self.window[self.window.len() - 2];
        let (last, lane_info) = self.window[self.window.len() - 1];
        self.add_raw_point(last + (last - before) * (SMOOTHING as f64 + 1.5), lane_info);
    }

    /// Plans up to a station, if the roads go so far.
    pub fn extend(&mut self, roads: &Roads, until_m: f64) -> Result<()> {
        let Scene::World(world) = &roads.scene else { return Ok(()) };
        while let Some(mut onward) = self.onward.take_if(|_| self.line.end_m() < until_m) {
            let Some(left) = onward.advance(world)? else {
                self.close();
                break;
            };
            let points = onward.last.lane(onward.lane, roads.lanes.left_hand, &roads.frame);
            let lane_info = Self::lane_info_of(&onward.last);
            if left.road.ends[1 - left.from].arms > 2 {
                self.cross(&left, &onward.last, [points[0], points[1]], lane_info);
            }
            points.iter().for_each(|&point| self.add_raw_point(point, lane_info));
            self.onward = Some(onward);
        }
        Ok(())
    }

    /// A cubic that leaves and arrives along the lanes.
    fn cross(&mut self, from: &Link, to: &Link, [end, beyond]: [Vec3d; 2], lane_info: LaneInfo) {
        let before = self.window[self.window.len() - 2].0;
        let start = self.window[self.window.len() - 1].0;
        let handle_m = 0.38 * (end - start).norm();
        let [first, second] = [
            start + (start - before) * handle_m,
            end + (end - beyond).try_normalize(1e-6).unwrap_or_default() * handle_m,
        ];
        let at = |t: f64| {
            (start * (1.0 - t) + first * 3.0 * t) * (1.0 - t).powi(2)
                + (second * 3.0 * (1.0 - t) + end * t) * t * t
        };
        let [entry, node] = from.nodes();
        let junction_path = JunctionPath {
            node,
            entry,
            class: from.road.section.class,
            turn_rad: from.turn_rad(to),
            line: [0.0, 0.5, 1.0].map(|t| at(t).xy()),
        };
        (1..=24).for_each(|step| {
            self.add_raw_point(
                at(f64::from(step) / 24.0),
                LaneInfo { junction_path: Some(junction_path), ..lane_info },
            )
        });
    }

    /// Keeps memory flat on an endless drive.
    pub fn drop_before(&mut self, station_m: f64) {
        let count = ((station_m - self.line.start_m) as usize).min(self.lane_infos.len().saturating_sub(8));
        if count > 256 {
            self.line.knots.drain(..count);
            self.lane_infos.drain(..count);
            self.line.start_m += count as f64;
        }
    }

    /// Where it ends, if it does.
    pub fn end_m(&self) -> Option<f64> {
        self.onward.is_none().then(|| self.line.end_m())
    }

    fn lane_infos_from(&self, station_m: f64) -> &[(LaneInfo, f64)] {
        &self.lane_infos[((station_m - self.line.start_m) as usize).min(self.lane_infos.len() - 1)..]
    }

    pub fn lane_info(&self, station_m: f64) -> &LaneInfo {
        &self.lane_infos_from(station_m)[0].0
    }

    /// The speed from which the bends and the limits ahead are met in comfort. `limit` turns a road's limit into one's own.
    pub fn safe_mps(&self, station_m: f64, limit: impl Fn(f64) -> f64) -> f64 {
        let mut least = f64::MAX;
        let past_m = station_m - self.line.start_m;
        for (ahead, (lane_info, bend_mps)) in self.lane_infos_from(station_m).iter().enumerate() {
            let room = 2.0 * SLOWING_MPS2 * (ahead as f64 - past_m.fract() - 4.0).max(0.0);
            if room > least {
                break;
            }
            least = least.min(limit(lane_info.limit_mps).min(*bend_mps).powi(2) + room);
        }
        least.sqrt()
    }

    /// The junctions within a distance, each with how far off it begins. The first may have begun already.
    pub fn junction_paths(
        &self,
        station_m: f64,
        within_m: usize,
    ) -> impl Iterator<Item = (f64, JunctionPath)> {
        let first = ((station_m - self.line.start_m) as usize).saturating_sub(40);
        let mut last = None;
        let knots = self.lane_infos.iter().enumerate().skip(first).take(40 + within_m);
        let starts = knots.map(move |(at, (lane_info, _))| {
            let ahead_m = self.line.start_m + at as f64 - station_m;
            last = lane_info.junction_path.map(|junction_path| {
                last.filter(|&(_, known)| known == junction_path).unwrap_or((ahead_m, junction_path))
            });
            last.filter(|_| ahead_m > -2.0)
        });
        starts.flatten()
    }
}
