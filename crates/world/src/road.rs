//! The road network, in short stretches that know their ends. Stretches meet where an end's node is the same.

use eigendrive_core::geo::polygon::{mitre, project, right_of};
use eigendrive_core::geo::{Vec2, Vec3};
use serde::{Deserialize, Serialize};

use crate::lane::{Border, Lane, LaneKind, Layout, Marking, Profile};

/// The most that a portal reaches past its tunnel's sides, along it, and above it.
pub const PORTAL_M: Vec3 = Vec3::new(3.5, 12.0, 2.4);
/// From the road to a tunnel's ceiling.
pub const TUNNEL_HEIGHT_M: f32 = 4.6;
/// The thickness of a parapet, and of a tunnel's walls and roof.
pub const WALL_M: f32 = 0.3;
/// From a bridge's surface down to its underside.
pub const DECK_M: f32 = 0.9;
/// The same for any other road that another passes under.
pub const SLAB_M: f32 = 0.6;
/// The attribute of a road whose speed limit against its line, in km/h, is not its section's.
pub const BACKWARD_LIMIT: &str = "backward_limit_kmh";
/// Of one stretch, which takes its length times its points to mesh.
pub const MOST_POINTS: usize = 256;
const LONGEST_M: f32 = 50_000.0;

/// What carries or encloses a road.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Structure {
    /// On the terrain, or on an embankment.
    Ground,
    /// On a deck with parapets and piers.
    Bridge,
    /// Under the terrain.
    Tunnel,
    /// On the ground, through a building.
    Passage,
}

/// A road's profile from side to side, with its class and speed limit.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Section {
    /// Along the line and against it. A narrow road for both ways has one narrow lane each.
    pub lanes: [u8; 2],
    /// The width of one lane.
    pub lane_m: f32,
    /// The pavement or shoulder to the left and to the right.
    pub verges_m: [f32; 2],
    /// Whether the verges are pavements rather than shoulders.
    pub paved_verges: bool,
    /// Whether lines are painted on it.
    pub marked: bool,
    /// From 0 for a service road to 6 for a motorway.
    pub class: u8,
    /// The speed limit.
    pub speed_mps: f32,
    /// Whether it is on the ground, on a bridge or under a roof.
    pub structure: Structure,
}

/// One end of a stretch of road.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct End {
    /// The node of the network. Stretches that share it are connected.
    pub node: u64,
    /// How many stretches meet here.
    pub arms: u8,
    /// How much of the line a junction covers.
    pub trim_m: f32,
    /// One metre to the line's right, shared with the next stretch so that their edges meet.
    pub right: Vec2,
    /// Whether a car that arrives here can always drive on without turning round.
    pub leads_on: bool,
    /// Where a tunnel opens to the air: how far the block around its mouth reaches to the left, to the right
    /// and above. It hides the cells that the terrain leaves out.
    pub portal_m: Option<Vec3>,
}

/// A stretch of road with one profile, between two nodes of the network.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Road {
    /// The middle of the carriageway.
    pub line: Vec<Vec3>,
    /// How far down from each point an embankment or a pier must reach.
    pub depths_m: Vec<f32>,
    /// The ends at the first and at the last point of the line.
    pub ends: [End; 2],
    /// The profile, looking along the line.
    pub section: Section,
    /// On the left and on the right: from and to where along the line another road takes the place of the edge.
    pub gaps_m: [Vec<[f32; 2]>; 2],
    /// `None` in a world of version 1, and in a proxy. A [`Shape`](crate::Shape) stores it beside the road.
    #[serde(skip)]
    pub layout: Option<Box<Layout>>,
}

/// Where a road leaves a junction, looking away from it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Arm {
    /// The middle of the carriageway, from the junction's origin.
    pub centre: Vec3,
    /// One metre to the road's right.
    pub right: Vec2,
    /// The road's profile.
    pub section: Section,
    /// Whether another road takes the place of the edge from here to the next arm.
    pub open: bool,
}

/// A point of a road's centre line, with the direction across the road there.
#[derive(Clone, Copy)]
pub struct RoadSample {
    /// The point of the line.
    pub centre: Vec3,
    /// One metre to the right of the line. At a corner it is longer.
    pub right: Vec2,
    /// How far along the line it is, seen from above.
    pub along_m: f32,
    /// How far down an embankment or a pier must reach.
    pub depth_m: f32,
}

/// A place measured from a road's line.
#[derive(Clone, Copy, Debug)]
pub struct OnRoad {
    /// The nearest point of the line, and the line's unit direction there.
    pub nearest: Vec3,
    pub forward: Vec3,
    pub right_m: f32,
    /// How far along the line the nearest point is.
    pub along_m: f32,
    /// Seen from above.
    pub distance_m: f32,
}

impl Section {
    /// Half the width of the carriageway, without the verges.
    pub fn half_width_m(&self) -> f32 {
        (f32::from(self.lanes[0]) + f32::from(self.lanes[1])) * self.lane_m / 2.0
    }

    /// The distance from the centre line to the far side of the wider verge.
    pub fn outer_m(&self) -> f32 {
        self.half_width_m() + self.verges_m[0].max(self.verges_m[1])
    }

    /// How far anything drawn for it may be from the line: a mitred corner, or a tunnel's portal.
    pub fn reach_m(&self) -> f32 {
        1.5 * self.outer_m() + if self.is_roofed() { 8.0 } else { 1.0 }
    }

    /// Whether it is a tunnel or a passage.
    pub fn is_roofed(&self) -> bool {
        matches!(self.structure, Structure::Tunnel | Structure::Passage)
    }

    /// Whether a parapet or a wall runs along it.
    pub fn is_walled(&self) -> bool {
        self.structure != Structure::Ground
    }

    /// The same profile, looking the other way.
    pub fn reversed(self) -> Self {
        Self { lanes: [self.lanes[1], self.lanes[0]], verges_m: [self.verges_m[1], self.verges_m[0]], ..self }
    }

    /// Lanes of one width with the usual markings. `backward_mps` is the limit against the line, if it differs.
    pub fn layout(&self, backward_mps: Option<f32>, left_hand: bool) -> Layout {
        let lanes = [left_hand, !left_hand].into_iter().flat_map(|forward| {
            let limit_mps = backward_mps.filter(|_| !forward).unwrap_or(self.speed_mps);
            let lane = Lane { kind: LaneKind::Driving, forward, limit_mps, arrows: Vec::new() };
            vec![lane; self.lanes[usize::from(!forward)].into()]
        });
        let lanes: Vec<_> = lanes.collect();
        let marking = |at: usize| match (lanes[..at].last(), lanes.get(at)) {
            _ if !self.marked => Marking::None,
            (Some(left), Some(right)) if left.forward != right.forward && lanes.len() > 2 => Marking::Solid,
            (Some(_), Some(_)) => Marking::Dashed,
            _ if self.paved_verges => Marking::None,
            _ => Marking::Solid,
        };
        let border = |at: usize| Border {
            right_m: Profile::constant(at as f32 * self.lane_m - self.half_width_m()),
            marking: marking(at),
            yellow: false,
        };
        Layout { borders: (0..=lanes.len()).map(border).collect(), lanes, ..Layout::default() }
    }

    /// How far to the right of the line the middle of the kerbside lane is.
    pub fn kerb_lane_m(&self, left_hand: bool) -> f32 {
        (self.half_width_m() - self.lane_m / 2.0) * if left_hand { -1.0 } else { 1.0 }
    }
}

impl Road {
    pub(super) fn is_valid(&self) -> bool {
        let valid = |end: &End| {
            end.trim_m >= 0.0
                && end.right.norm() < 4.0
                && end.portal_m.is_none_or(|reach_m| reach_m.norm() < 10.0)
        };
        (2..=MOST_POINTS).contains(&self.line.len())
            && self.length_m() < LONGEST_M
            && self.depths_m.len() == self.line.len()
            && self.ends.iter().all(valid)
            && self.gaps_m.iter().flatten().flatten().all(|at_m| at_m.is_finite())
            && self.section.lane_m > 0.0
            && self.section.speed_mps > 0.0
            && self.layout.as_deref().is_none_or(Layout::is_valid)
    }

    /// The length of the centre line, seen from above.
    pub fn length_m(&self) -> f32 {
        self.line.windows(2).map(|pair| (pair[1] - pair[0]).xy().norm()).sum()
    }

    /// How far along the line the junction at one end begins.
    pub fn edge_m(&self, end: usize) -> f32 {
        if end == 0 { self.ends[0].trim_m } else { self.length_m() - self.ends[1].trim_m }
    }

    /// The point of the surface to the right of a sample, with the superelevation.
    pub fn point(&self, sample: &RoadSample, right_m: f32) -> Vec3 {
        let bank = self.layout.as_ref().map_or(0.0, |layout| layout.bank.at(sample.along_m));
        sample.centre + sample.right.push(bank) * right_m
    }

    /// The middle of a lane between the junctions, in its direction of travel. Empty without a layout.
    pub fn lane_line(&self, lane: usize) -> Vec<Vec3> {
        let Some(layout) = &self.layout else { return Vec::new() };
        let middle = |sample: &RoadSample| self.point(sample, layout.middle_m(lane, sample.along_m));
        let mut points: Vec<_> = self.samples().iter().map(middle).collect();
        if !layout.lanes[lane].forward {
            points.reverse();
        }
        points
    }

    /// A sample at each point between the junctions, and at the two trims.
    pub fn samples(&self) -> Vec<RoadSample> {
        self.samples_between(self.edge_m(0), self.edge_m(1))
    }

    /// Samples at two distances along the line, and at each of its points between them.
    pub fn samples_between(&self, from_m: f32, to_m: f32) -> Vec<RoadSample> {
        let line = &self.line;
        let last = self.line.len() - 1;
        let mut along_m = 0.0;
        let step = |at: usize| (line[at + 1] - line[at]).xy();
        let whole: Vec<_> = (0..=last)
            .map(|at| {
                along_m += if at > 0 { step(at - 1).norm() } else { 0.0 };
                let inner = (1..last).contains(&at);
                let right = if inner { mitre(step(at - 1), step(at)) } else { self.ends[at.min(1)].right };
                RoadSample { centre: line[at], right, along_m, depth_m: self.depths_m[at] }
            })
            .collect();
        let sample_at = |along_m: f32| {
            let next = whole.partition_point(|sample| sample.along_m < along_m).clamp(1, last);
            let (a, b) = (whole[next - 1], whole[next]);
            let share = ((along_m - a.along_m) / (b.along_m - a.along_m).max(1e-4)).clamp(0.0, 1.0);
            let centre = a.centre.lerp(&b.centre, share);
            let depth_m = a.depth_m.max(b.depth_m);
            RoadSample { centre, right: a.right.lerp(&b.right, share), along_m, depth_m }
        };
        let inner =
            whole.iter().filter(|sample| sample.along_m > from_m + 0.05 && sample.along_m < to_m - 0.05);
        [sample_at(from_m)].into_iter().chain(inner.copied()).chain([sample_at(to_m)]).collect()
    }

    /// The samples between two distances from the junction at one end.
    pub fn samples_from(&self, end: usize, near_m: f32, far_m: f32) -> Vec<RoadSample> {
        let from_m = self.ends[0].trim_m;
        let to_m = self.length_m() - self.ends[1].trim_m;
        let far_m = far_m.min(to_m - from_m);
        if end == 0 {
            self.samples_between(from_m + near_m, from_m + far_m)
        } else {
            self.samples_between(to_m - far_m, to_m - near_m)
        }
    }

    /// Where the road leaves the junction at one of its ends.
    pub fn arm(&self, end: usize) -> Arm {
        let samples = self.samples();
        let sample = samples[end * (samples.len() - 1)];
        match end {
            0 => Arm { centre: sample.centre, right: sample.right, section: self.section, open: false },
            _ => Arm {
                centre: sample.centre,
                right: -sample.right,
                section: self.section.reversed(),
                open: false,
            },
        }
    }

    /// Measures a point, given east and north of the road's origin, from the centre line.
    pub fn locate(&self, point: Vec2) -> OnRoad {
        let onto = |index: usize| (index, project(point, self.line[index].xy(), self.line[index + 1].xy()));
        let nearest = (0..self.line.len() - 1).map(onto).min_by(|a, b| a.1.1.total_cmp(&b.1.1));
        let (index, (share, distance_m)) = nearest.expect("a road has two points");
        let from = self.line[index];
        let step = self.line[index + 1] - self.line[index];
        let before_m: f32 = self.line[..=index].windows(2).map(|pair| (pair[1] - pair[0]).xy().norm()).sum();
        OnRoad {
            nearest: from + step * share.clamp(0.0, 1.0),
            forward: step.try_normalize(1e-6).unwrap_or_else(Vec3::y),
            right_m: right_of(step.xy()).dot(&(point - from.xy())),
            along_m: before_m + step.xy().norm() * share.clamp(0.0, 1.0),
            distance_m,
        }
    }
}
