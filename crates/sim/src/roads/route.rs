//! The smooth middle of a lane, on through junctions, with a knot at each metre.

use std::collections::VecDeque;

use eigendrive_core::geo::Vec3d;
use eigendrive_street::Path;
use eigendrive_world::Control;

use super::lane_info::{LaneInfo, Manoeuvre};
use super::router::Router;

/// The line is averaged over this many metres each way.
const SMOOTHING: usize = 5;
/// The comfortable accelerations in a bend, and when slowing for one.
const CORNERING_MPS2: f64 = 2.0;
const SLOWING_MPS2: f64 = 1.3;
/// Knots that have been passed are dropped this many at a time.
const DROPPED_KNOTS: usize = 256;
/// A way through a junction that turns by more is a turn.
const TURN_RAD: f32 = 0.6;

/// How a route goes on from what has been laid.
#[derive(Clone)]
pub(super) enum Onward {
    Network(Box<Router>),
    /// Round and into this lane of a filmed street.
    Street(u8),
    /// Straight on, off the road's end.
    RunOut,
}

#[derive(Clone, Copy, Debug)]
pub struct Knot {
    pub lane_info: LaneInfo,
    /// In radians a metre, whichever way it bends.
    pub curvature: f64,
    /// The fastest that the bend may be taken.
    bend_mps: f64,
}

/// A stop line across a route.
#[derive(Clone, Copy, Debug)]
pub struct Mark {
    pub station_m: f64,
    pub control: Control,
}

#[derive(Clone)]
pub struct Route {
    pub line: Path,
    knots: Vec<Knot>,
    /// In order.
    marks: Vec<Mark>,
    /// Marks that the line has not reached yet, each with a guess of its station.
    pending: Vec<(Vec3d, Mark)>,
    /// The last unsmoothed points, a metre apart.
    window: VecDeque<(Vec3d, LaneInfo)>,
    /// `None` once there is no way on.
    pub(super) onward: Option<Onward>,
}

impl Route {
    /// An empty route that leads up to some points. It begins `run_in_m` before the first.
    pub(super) fn leading_to(points: &[(Vec3d, LaneInfo)], run_in_m: f64) -> Self {
        let (first, lane_info) = points[0];
        let back =
            points.iter().find_map(|(point, _)| (first - point).try_normalize(1e-3)).unwrap_or(-Vec3d::y());
        let run_in = back.xy().push(0.0) * run_in_m;
        let mut route = Self {
            line: Path::new(0.0, Vec::new(), 0.0),
            knots: Vec::new(),
            marks: Vec::new(),
            pending: Vec::new(),
            window: VecDeque::from([(first + run_in + back * (2 * SMOOTHING + 2) as f64, lane_info)]),
            onward: None,
        };
        if run_in_m > 0.0 {
            route.add_points([(first, LaneInfo { is_off_road: true, ..lane_info })]);
        }
        route
    }

    /// Lays it on through unsmoothed points.
    pub(super) fn add_points(&mut self, points: impl IntoIterator<Item = (Vec3d, LaneInfo)>) {
        points.into_iter().for_each(|(point, lane_info)| self.add_point(point, lane_info));
        self.place_marks(2.0);
    }

    /// Announces a stop line, which lies `ahead_m` along the points that are added next.
    pub(super) fn expect_mark(&mut self, ahead_m: f64, point: Vec3d, control: Control) {
        let laid_m = self.line.start_m + (self.knots.len() + SMOOTHING) as f64;
        self.pending.push((point, Mark { station_m: laid_m + ahead_m, control }));
    }

    /// Places the stop lines that the line has passed by `beyond_m`.
    fn place_marks(&mut self, beyond_m: f64) {
        if self.knots.len() < 2 {
            return;
        }
        for (point, mark) in std::mem::take(&mut self.pending) {
            let station_m = self.line.locate_near(point, mark.station_m.min(self.line.end_m())).station_m;
            if station_m + beyond_m < self.line.end_m() {
                self.add_mark(Mark { station_m, ..mark });
            } else {
                self.pending.push((point, mark));
            }
        }
    }

    pub fn add_mark(&mut self, mark: Mark) {
        let at = self.marks.partition_point(|other| other.station_m < mark.station_m);
        self.marks.insert(at, mark);
    }

    /// The last unsmoothed point, the direction there, and the lane.
    pub(super) fn tip(&self) -> (Vec3d, Vec3d, LaneInfo) {
        let (before, _) = self.window[self.window.len() - 2];
        let (last, lane_info) = self.window[self.window.len() - 1];
        (last, last - before, lane_info)
    }

    fn add_point(&mut self, point: Vec3d, lane_info: LaneInfo) {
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
        let points = &mut self.line.knots;
        let Some(next) =
            points.last().map_or(Some(point), |last| Some(last + (point - last).try_normalize(0.999)?))
        else {
            return;
        };
        points.push(next);
        self.knots.push(Knot { lane_info, curvature: 0.0, bend_mps: f64::MAX });
        if let [.., before, _, middle, _, after] = points[..] {
            let knot = &mut self.knots[points.len() - 3];
            knot.curvature = (middle - before).xy().angle(&(after - middle).xy()) / 2.0;
            knot.bend_mps = (CORNERING_MPS2 / knot.curvature).sqrt().max(2.5);
        }
    }

    /// Runs the window out, so that the line reaches the last unsmoothed point.
    pub(super) fn close(&mut self) {
        let (last, step, lane_info) = self.tip();
        self.add_point(last + step * (SMOOTHING as f64 + 1.5), lane_info);
        self.place_marks(f64::NEG_INFINITY);
    }

    /// Renumbers its stations, so that `from_m` becomes `to_m`.
    pub fn renumber(&mut self, from_m: f64, to_m: f64) {
        self.line.start_m += to_m - from_m;
        let marks = self.marks.iter_mut().chain(self.pending.iter_mut().map(|(_, mark)| mark));
        marks.for_each(|mark| mark.station_m += to_m - from_m);
    }

    fn droppable(&self, station_m: f64) -> Option<usize> {
        let count = ((station_m - self.line.start_m) as usize).min(self.knots.len().saturating_sub(8));
        (count > DROPPED_KNOTS).then_some(count)
    }

    /// Keeps memory flat on an endless drive.
    pub fn drop_before(&mut self, station_m: f64) {
        if let Some(count) = self.droppable(station_m) {
            self.line.knots.drain(..count);
            self.knots.drain(..count);
            self.line.start_m += count as f64;
            self.marks.retain(|mark| mark.station_m >= self.line.start_m);
        }
    }

    /// Whether it would change if it were laid up to one station, and dropped before another.
    pub fn is_stale(&self, [from_m, until_m]: [f64; 2]) -> bool {
        self.droppable(from_m).is_some() || self.onward.is_some() && self.line.end_m() < until_m
    }

    /// Where it ends, if it does.
    pub fn end_m(&self) -> Option<f64> {
        self.onward.is_none().then(|| self.line.end_m())
    }

    fn index(&self, station_m: f64) -> usize {
        ((station_m - self.line.start_m) as usize).min(self.knots.len() - 1)
    }

    /// A point beside the line. Most are on it, and those need no frame.
    pub fn point(&self, station_m: f64, right_m: f64) -> Vec3d {
        let along_m = station_m - self.line.start_m;
        let knot = along_m as usize;
        match self.line.knots.get(knot..knot.saturating_add(2)) {
            Some([from, to]) if right_m == 0.0 => from.lerp(to, along_m - knot as f64),
            _ => self.line.frame(station_m).point(right_m as f32, 0.0),
        }
    }

    pub fn knot(&self, station_m: f64) -> &Knot {
        &self.knots[self.index(station_m)]
    }

    pub fn lane_info(&self, station_m: f64) -> &LaneInfo {
        &self.knot(station_m).lane_info
    }

    /// The knots from the last before a station onwards, each with its own station.
    pub fn knots_from(&self, station_m: f64) -> impl Iterator<Item = (f64, &Knot)> {
        let first = self.index(station_m);
        let first_m = self.line.start_m + first as f64;
        self.knots[first..].iter().enumerate().map(move |(ahead, knot)| (first_m + ahead as f64, knot))
    }

    /// The stop lines at or after a station.
    pub fn marks_from(&self, station_m: f64) -> &[Mark] {
        &self.marks[self.marks.partition_point(|mark| mark.station_m < station_m)..]
    }

    /// The speed from which the bends and the limits ahead are met in comfort. `limit` turns a road's limit into one's own.
    pub fn safe_mps(&self, station_m: f64, limit: impl Fn(f64) -> f64) -> f64 {
        let mut least = f64::MAX;
        let past_m = (station_m - self.line.start_m).fract();
        for (ahead, knot) in self.knots[self.index(station_m)..].iter().enumerate() {
            let room = 2.0 * SLOWING_MPS2 * (ahead as f64 - past_m - 4.0).max(0.0);
            if room > least {
                break;
            }
            least = least.min(limit(knot.lane_info.limit_mps).min(knot.bend_mps).powi(2) + room);
        }
        least.sqrt()
    }

    /// How far off the next turn at a junction is, and whether it is to the left (−1) or to the right (1).
    pub fn next_turn(&self, station_m: f64, within_m: usize) -> Option<(f64, i8)> {
        self.knots_from(station_m).take(within_m).find_map(|(at_m, knot)| match knot.lane_info.manoeuvre {
            Manoeuvre::Junction { turn_rad, .. } if turn_rad.abs() > TURN_RAD => {
                Some(((at_m - station_m).max(0.0), turn_rad.signum() as i8))
            }
            _ => None,
        })
    }

    /// The same for the next change of lane that the route itself makes.
    pub fn next_change(&self, station_m: f64, within_m: usize) -> Option<(f64, i8)> {
        self.knots_from(station_m).take(within_m).find_map(|(at_m, knot)| match knot.lane_info.manoeuvre {
            Manoeuvre::ChangesLane(side) => Some(((at_m - station_m).max(0.0), side)),
            _ => None,
        })
    }
}
