//! What the roads around a place have: room for vehicles, signals and crossings.

use eigendrive_core::Result;
use eigendrive_core::geo::{Vec2, Vec3d};
use eigendrive_world::{Control, PlacedRoad, Scene, Signal};

use super::lane_info::LaneInfo;
use super::link::{Link, point_at};
use super::{Roads, street};
use crate::body::{LEVEL_M, distance_m};

/// People wait this far back from the carriageway.
const KERB_M: f32 = 0.9;
/// A filmed street counts as a road of this class.
const STREET_CLASS: u8 = 3;
const STREET_SPOT_M: usize = 5;

/// A short piece of a lane.
#[derive(Clone, Copy)]
pub struct Spot {
    /// Where it begins.
    pub position: Vec3d,
    /// From there to where it ends.
    pub step: Vec3d,
    pub limit_mps: f64,
    pub lane_m: f64,
    /// Counted from the kerb.
    pub lane: u8,
    pub class: u8,
    pub leads_on: bool,
    pub is_roofed: bool,
    /// Whether a one-way lane begins here, with no road before it.
    pub is_source: bool,
}

/// A stop line with a signal.
#[derive(Clone, Copy)]
pub struct SignalPlace {
    /// The middle of the line.
    pub position: Vec3d,
    pub forward: Vec3d,
    pub width_m: f64,
    pub signal: Signal,
}

/// Where people cross.
#[derive(Clone, Copy)]
pub struct CrossingPlace {
    /// Where they wait on each side.
    pub kerbs: [Vec3d; 2],
    pub signal: Option<Signal>,
}

#[derive(Default)]
pub struct Survey {
    pub spots: Vec<Spot>,
    pub signals: Vec<SignalPlace>,
    pub crossings: Vec<CrossingPlace>,
    /// Each with its origin, and how far it reaches from there.
    roads: Vec<(Vec3d, f64, PlacedRoad)>,
}

fn spot(position: Vec3d, to: Vec3d, lane_info: &LaneInfo) -> Spot {
    Spot {
        position,
        step: to - position,
        limit_mps: lane_info.limit_mps,
        lane_m: lane_info.lane_m,
        lane: lane_info.lane,
        class: STREET_CLASS,
        leads_on: true,
        is_roofed: false,
        is_source: false,
    }
}

impl Survey {
    /// Lists spots only if `with_spots`.
    pub fn new(roads: &Roads, centre: Vec3d, radius_m: f64, with_spots: bool) -> Result<Self> {
        let mut survey = Self::default();
        match &roads.scene {
            Scene::Street(filmed) => {
                for lane in (0..roads.lanes.count).filter(|_| with_spots) {
                    let points = street::lane_points(filmed, roads.lanes, lane);
                    let sparse: Vec<_> = points.iter().step_by(STREET_SPOT_M).collect();
                    let is_one_way = street::opposite(roads.lanes, lane).is_none();
                    survey.spots.extend(sparse.array_windows().enumerate().map(|(at, [from, to])| Spot {
                        is_source: is_one_way && at == 0,
                        ..spot(from.0, to.0, &from.1)
                    }));
                }
            }
            Scene::World(world) => {
                for placed in world.roads_near(roads.frame.ecef(centre), radius_m)? {
                    if with_spots {
                        survey.add_spots(roads, &placed);
                    }
                    survey.add_controls(roads, &placed);
                    let road = &placed.road;
                    let reach_m = road.line.iter().map(|point| point.norm()).fold(0.0, f32::max)
                        + road.section.reach_m();
                    survey.roads.push((roads.frame.local(placed.frame.origin_ecef), reach_m.into(), placed));
                }
            }
        }
        survey.spots.retain(|spot| distance_m(&spot.position, &centre) < radius_m && spot.step.norm() > 0.1);
        let mut crossings = std::mem::take(&mut survey.crossings);
        crossings.retain(|crossing| crossing.kerbs.iter().all(|&kerb| !survey.is_on_carriageway(kerb, 0.6)));
        Ok(Self { crossings, ..survey })
    }

    fn add_spots(&mut self, roads: &Roads, placed: &PlacedRoad) {
        let links = [true, false].map(|forward| Link::all_of(placed, forward, roads.lanes.left_hand));
        let is_one_way = links.iter().any(Vec::is_empty);
        let section = &placed.road.section;
        for link in links.iter().flatten() {
            let is_source = is_one_way && placed.road.ends[1 - link.far_end()].arms == 1;
            let points = link.points(link.lane, &roads.frame);
            self.spots.extend(points.array_windows().enumerate().map(|(at, [from, to])| Spot {
                class: section.class,
                leads_on: link.leads_on(),
                is_roofed: section.is_roofed(),
                is_source: is_source && at == 0,
                ..spot(from.0, to.0, &from.1)
            }));
        }
    }

    fn add_controls(&mut self, roads: &Roads, placed: &PlacedRoad) {
        let layout = placed.layout();
        let border = |border: usize, along_m: f32, outwards_m: f32| {
            point_at(placed, along_m, layout.borders[border].right_m.at(along_m) + outwards_m, &roads.frame)
        };
        for line in &layout.stop_lines {
            let Control::Signal(signal) = line.control else { continue };
            let [left, right] =
                [line.lanes[0], line.lanes[1] + 1].map(|at| border(at.into(), line.along_m, 0.0));
            let along = Vec3d::z().cross(&(right - left)).try_normalize(1e-6).unwrap_or_else(Vec3d::y);
            self.signals.push(SignalPlace {
                position: (left + right) / 2.0,
                forward: if line.forward { along } else { -along },
                width_m: (right - left).norm(),
                signal,
            });
        }
        self.crossings.extend(layout.crossings.iter().map(|crossing| CrossingPlace {
            kerbs: [
                border(0, crossing.along_m, -KERB_M),
                border(layout.lanes.len(), crossing.along_m, KERB_M),
            ],
            signal: crossing.signal,
        }));
    }

    /// Whether something that reaches `reach_m` from a point stands on a world's carriageway.
    pub fn is_on_carriageway(&self, point: Vec3d, reach_m: f64) -> bool {
        let mut near =
            self.roads.iter().filter(|(origin, far_m, _)| distance_m(&point, origin) < far_m + reach_m);
        near.any(|(origin, _, placed)| {
            let own = point - origin;
            let found = placed.road.locate(Vec2::new(own.x as f32, own.y as f32));
            f64::from(found.distance_m - placed.road.section.half_width_m()) < reach_m
                && (own.z - f64::from(found.nearest.z)).abs() < LEVEL_M
        })
    }
}
