//! The inverse depths that are tried for each pixel. They are evenly spaced far away, and by ratio nearby. A
//! few lie beyond infinity, where only something that draws away from the camera can match.

use crate::tuning::depth::labels::{BEYOND_INFINITY_STEP_FACTOR, SCALE_PER_M, STEP_LOG_RATIO};

pub const LABELS: usize = 96;
/// The label of infinity.
pub const INFINITY: usize = 9;

/// One pixel's cost at each label.
pub type Costs = [u8; LABELS];

pub fn inverse_depth(label: f32) -> f32 {
    let steps = label - INFINITY as f32;
    SCALE_PER_M
        * (STEP_LOG_RATIO * steps * if steps < 0.0 { BEYOND_INFINITY_STEP_FACTOR } else { 1.0 }).sinh()
}

/// For an inverse depth that is not negative.
pub fn label_of(inverse_depth: f32) -> f32 {
    INFINITY as f32 + (inverse_depth / SCALE_PER_M).asinh() / STEP_LOG_RATIO
}
