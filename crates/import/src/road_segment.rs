//! A straight piece of road. The terrain is cut to fit it, and walls that cross it are opened.

use eigendrive_core::geo::polygon::project;
use eigendrive_core::geo::{Vec2, Vec3};
use eigendrive_world::Section;

/// How far beyond its verge a road shapes the ground.
pub const CUT_REACH_M: f32 = 15.0;

/// A road between two consecutive points of its centre line, on the district's chart.
#[derive(Clone, Copy)]
pub struct RoadSegment {
    pub ends: [Vec3; 2],
    pub section: Section,
}

impl RoadSegment {
    /// The height at a fraction of the length. The grade continues a little past the ends, because a level
    /// end would cut into the next segment.
    pub fn height_m(&self, share: f32) -> f32 {
        let spare = 6.0 / (self.ends[1] - self.ends[0]).norm().max(1.0);
        self.ends[0].z + (self.ends[1].z - self.ends[0].z) * share.clamp(-spare, 1.0 + spare)
    }

    /// The road's height at a point within `reach_m` of its middle.
    pub fn height_near_m(&self, point: Vec2, reach_m: f32) -> Option<f32> {
        let (share, distance_m) = project(point, self.ends[0].xy(), self.ends[1].xy());
        (distance_m < reach_m).then(|| self.height_m(share))
    }
}
