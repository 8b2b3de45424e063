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
    /// How bright a surface with a unit normal is, where 1 is about a sunlit plain.
    pub fn light(&self, normal: Vec3) -> f32 {
        0.64 + 0.05 * normal.z + 0.42 * normal.dot(&self.sun).max(0.25 * normal.dot(&self.sun))
    }
}
