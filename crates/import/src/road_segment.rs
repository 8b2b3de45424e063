//! A straight piece of road. The terrain is cut to fit it, and walls that cross it are opened.

use eigendrive_core::geo::polygon::{project, right_of};
use eigendrive_core::geo::{Vec2, Vec3};
use eigendrive_world::{Road, RoadSample, Section};

/// How far beyond its verge a road shapes the ground.
pub const CUT_REACH_M: f32 = 15.0;

/// A road between two consecutive points of its centre line, on the district's chart.
#[derive(Clone, Copy)]
pub struct RoadSegment {
    pub ends: [Vec3; 2],
    pub section: Section,
    /// The rise for each metre to the right.
    pub bank: f32,
}

impl RoadSegment {
    /// The segments of a road's carriageway. `place` takes a point from the road's axes to the chart.
    pub fn along(road: &Road, place: impl Fn(Vec3) -> Vec3) -> Vec<Self> {
        let samples = road.samples_between(0.0, road.length_m());
        let segment = |pair: &[RoadSample; 2]| {
            let edges_m = pair.map(|sample| road.edges_m(sample.along_m));
            let width_m = edges_m.iter().map(|[left_m, right_m]| right_m - left_m).fold(0.0, f32::max);
            let lanes = f32::from(road.section.lanes[0]) + f32::from(road.section.lanes[1]);
            let middle_m = pair[0].along_m.midpoint(pair[1].along_m);
            Self {
                ends: [0, 1].map(|at| place(road.point(&pair[at], edges_m[at][0].midpoint(edges_m[at][1])))),
                section: Section { lane_m: width_m / lanes.max(1.0), ..road.section },
                bank: road.layout.as_ref().map_or(0.0, |layout| layout.bank.at(middle_m)),
            }
        };
        samples.array_windows().map(segment).collect()
    }

    /// The height at a point that lies beside a fraction of the length. The grade continues a little past the
    /// ends, because a level end would cut into the next segment. The bank ends at the carriageway's edge.
    pub fn height_m(&self, point: Vec2, share: f32) -> f32 {
        let [from, to] = self.ends;
        let spare = 6.0 / (to - from).norm().max(1.0);
        let middle_m = from.z + (to.z - from.z) * share.clamp(-spare, 1.0 + spare);
        if self.bank == 0.0 {
            return middle_m;
        }
        let half_m = self.section.half_width_m();
        middle_m + self.bank * right_of((to - from).xy()).dot(&(point - from.xy())).max(-half_m).min(half_m)
    }

    /// The road's height at a point within `reach_m` of its middle.
    pub fn height_near_m(&self, point: Vec2, reach_m: f32) -> Option<f32> {
        let (share, distance_m) = project(point, self.ends[0].xy(), self.ends[1].xy());
        (distance_m < reach_m).then(|| self.height_m(point, share))
    }
}
