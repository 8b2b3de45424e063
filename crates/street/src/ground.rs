//! The ground beside the path, as a height field of cross sections.

use serde::{Deserialize, Serialize};

/// The ground across the street at one knot of the path.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CrossSection {
    /// From left to right, above the road under the path.
    pub heights_cm: Vec<i16>,
    /// How far open ground reaches to the left and to the right.
    pub open_m: [f32; 2],
    /// How far to each side something stands on the ground. Far beyond the heights if nothing does.
    pub obstacles_m: [f32; 2],
}

impl CrossSection {
    /// The distance between neighbouring heights.
    pub const STEP_M: f32 = 0.5;
    /// The number of heights. The middle one is under the path.
    pub const POSTS: usize = 49;
    /// How far the heights reach to each side.
    pub const HALF_WIDTH_M: f32 = Self::STEP_M * (Self::POSTS / 2) as f32;

    /// The interpolated height at some way to the right of the path. Beyond the ends, the ground is level.
    pub fn height_m(&self, right_m: f32) -> f32 {
        let place = ((right_m + Self::HALF_WIDTH_M) / Self::STEP_M).clamp(0.0, (Self::POSTS - 1) as f32);
        let post = (place as usize).min(Self::POSTS - 2);
        let [left, right] = [post, post + 1].map(|post| f32::from(self.heights_cm[post]));
        0.01 * (left + (right - left) * (place - post as f32))
    }

    /// Whether it has all its heights, and distances that a reader can use.
    pub fn is_valid(&self) -> bool {
        let mut distances_m = self.open_m.iter().chain(&self.obstacles_m);
        self.heights_cm.len() == Self::POSTS
            && distances_m.all(|distance_m| (0.0..=1000.0).contains(distance_m))
    }
}
