//! The paved area where roads meet, and the ways through it.

use eigendrive_core::geo::Vec3;
use eigendrive_core::geo::polygon::right_of;
use serde::{Deserialize, Serialize};

use crate::lane::{LaneId, Turn};
use crate::road::{Arm, End, MOST_POINTS, Road, Section};

/// Of one junction.
pub const MOST_CONNECTIONS: usize = 512;
/// How much is paved around a path.
const PATH_WIDTH_M: f32 = 4.0;

/// The paved area between the trimmed ends of roads that meet.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Junction {
    /// The roads that leave it, anticlockwise.
    pub arms: Vec<Arm>,
    /// How far down its embankment must reach.
    pub depth_m: f32,
    /// `None` in a world of version 1. A [`Shape`](crate::Shape) stores it beside the junction.
    #[serde(skip)]
    pub layout: Option<JunctionLayout>,
}

/// The lanes through a junction.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct JunctionLayout {
    /// The node that the ends of its roads share.
    pub node: u64,
    /// Every way through it that is allowed.
    pub connections: Vec<Connection>,
    /// If its roads' lines stop at its edge, there is one for each arm: the edge of the paving from that arm's
    /// left side round to the next arm's right side. An empty one is left to be shaped from the two arms.
    pub kerbs: Vec<Vec<Vec3>>,
}

/// A way from the end of one lane to the start of another.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Connection {
    /// The lane that arrives.
    pub from: LaneId,
    /// The lane that leaves.
    pub to: LaneId,
    /// Which way it goes.
    pub turn: Turn,
    /// The speed limit.
    pub limit_mps: f32,
    /// Its middle, from the junction's origin. It is empty where two stretches simply join.
    pub path: Vec<Vec3>,
    /// Where two cross or merge, the higher goes first.
    pub priority: u16,
}

impl Junction {
    /// Its paths as roads of one lane, if the lines of its arms stop at its edge. They then stand in for those
    /// lines, to shape the terrain and to carry a car.
    pub fn inner_roads(&self) -> Vec<Road> {
        let Some(layout) = self.layout.as_ref().filter(|layout| !layout.kerbs.is_empty()) else {
            return Vec::new();
        };
        let lowest = self.arms.iter().map(|arm| arm.section).min_by_key(|section| section.structure as u8);
        let road = |path: &[Vec3]| {
            let [first, second] = path.first_chunk()?;
            let [before, last] = path.last_chunk()?;
            let end = |step: Vec3| End { node: layout.node, right: right_of(step.xy()), ..End::default() };
            Some(Road {
                line: path.to_vec(),
                depths_m: vec![self.depth_m; path.len()],
                ends: [end(second - first), end(last - before)],
                section: Section { lanes: [1, 0], lane_m: PATH_WIDTH_M, marked: false, ..lowest? },
                gaps_m: Default::default(),
                layout: None,
            })
        };
        layout.connections.iter().filter_map(|connection| road(&connection.path)).collect()
    }

    pub(super) fn is_valid(&self) -> bool {
        let is_valid = |layout: &JunctionLayout| {
            layout.connections.len() <= MOST_CONNECTIONS
                && layout.connections.iter().all(|connection| (0.1..1e3).contains(&connection.limit_mps))
                && [0, self.arms.len()].contains(&layout.kerbs.len())
                && layout.lines().all(|line| line.len() != 1 && line.len() <= MOST_POINTS)
        };
        self.arms.len() >= 2 && self.layout.as_ref().is_none_or(is_valid)
    }
}

impl JunctionLayout {
    /// Its paths and its kerbs.
    pub(super) fn lines(&self) -> impl Iterator<Item = &Vec<Vec3>> {
        self.connections.iter().map(|connection| &connection.path).chain(&self.kerbs)
    }
}
