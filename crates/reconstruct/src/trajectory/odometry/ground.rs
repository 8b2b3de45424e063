//! The camera's height, in the odometry's own scale. Corners below the horizon lie at all heights, but those on
//! the road share one.

use eigendrive_core::geo::Vec3d;

use crate::trajectory::bundle::Landmark;
use crate::tuning::trajectory::odometry::{
    MIN_GROUND_DIP_SINE, MIN_GROUND_INVERSE_DEPTH_RATIO, SAME_LEVEL_RATIO,
};

#[derive(Default)]
pub struct Ground {
    /// How far each well-measured corner lay below the camera.
    drops: Vec<f64>,
}

impl Ground {
    pub fn add(&mut self, landmark: &Landmark, up: Vec3d, typical_inverse_depth: f64) {
        let down = -landmark.ray.dot(&up.normalize());
        if down > MIN_GROUND_DIP_SINE
            && landmark.inverse_depth > MIN_GROUND_INVERSE_DEPTH_RATIO * typical_inverse_depth
        {
            self.drops.push(down / landmark.inverse_depth);
        }
    }

    /// `None` unless at least `fewest` corners agree.
    pub fn camera_height(&self, fewest: usize) -> Option<f64> {
        let mut drops = self.drops.clone();
        drops.sort_by(f64::total_cmp);
        let alike =
            |first: usize| drops[first..].partition_point(|&drop| drop < SAME_LEVEL_RATIO * drops[first]);
        let first = (0..drops.len()).max_by_key(|&first| alike(first))?;
        (alike(first) >= fewest).then(|| drops[first + alike(first) / 2])
    }
}
