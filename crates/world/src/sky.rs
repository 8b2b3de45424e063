//! The world's light.

use eigendrive_core::geo::Vec3;
use serde::{Deserialize, Serialize};

use crate::Rgb;

/// The colours of the sky, and the direction of the sun.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sky {
    /// The colour straight overhead.
    pub zenith: Rgb,
    /// The colour at the horizon, and of the haze.
    pub horizon: Rgb,
    /// Towards the sun, in east, north and up. It is the same time of day everywhere.
    pub sun: Vec3,
}

impl Default for Sky {
    fn default() -> Self {
        Self {
            zenith: [88, 142, 222],
            horizon: [196, 214, 236],
            sun: Vec3::new(-0.4, -0.5, 0.77).normalize(),
        }
    }
}

impl Sky {
    /// The light that is painted into the terrain's images, for a unit normal. A sunlit plain gets about 1.
    pub fn terrain_light(&self, normal: Vec3) -> f32 {
        0.46 + 0.075 * normal.z + 0.63 * normal.dot(&self.sun).max(0.25 * normal.dot(&self.sun))
    }
}
