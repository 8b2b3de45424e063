//! The ground that a road takes up, which both the terrain and what stands on it must give way to.

use eigendrive_core::geo::polygon::project;
use eigendrive_core::geo::{Vec2, Vec3};
use eigendrive_world::Section;

/// How far beyond its verge a road shapes the ground.
pub const CUT_REACH_M: f32 = 15.0;

/// One step of a road, on the district's chart.
#[derive(Clone, Copy)]
pub struct Bed {
    pub ends: [Vec3; 2],
    pub section: Section,
}

impl Bed {
    /// The grade runs on a little past the ends. Held level there, each step would dig into the next.
    pub fn height_m(&self, share: f32) -> f32 {
        let spare = 6.0 / (self.ends[1] - self.ends[0]).norm().max(1.0);
        self.ends[0].z + (self.ends[1].z - self.ends[0].z) * share.clamp(-spare, 1.0 + spare)
    }

    /// The road's height at a point within `reach_m` of its middle.
    pub fn above(&self, point: Vec2, reach_m: f32) -> Option<f32> {
        let (share, distance_m) = project(point, self.ends[0].xy(), self.ends[1].xy());
        (distance_m < reach_m).then(|| self.height_m(share))
    }
}
