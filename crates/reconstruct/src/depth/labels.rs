//! The inverse depths that are tried for each pixel. They are evenly spaced far away, and by ratio nearby. A few lie
//! beyond infinity, where only something that draws away from the camera can match.

pub const LABELS: usize = 96;
/// The label of infinity.
pub const INFINITY: usize = 9;
const SCALE_PER_M: f32 = 0.05;
const STEP: f32 = 0.034;
/// Beyond infinity, steps are this many times as long.
const COARSER: f32 = 2.5;

/// One pixel's cost at each label.
pub type Costs = [u8; LABELS];

pub fn inverse_depth(label: f32) -> f32 {
    let steps = label - INFINITY as f32;
    SCALE_PER_M * (STEP * steps * if steps < 0.0 { COARSER } else { 1.0 }).sinh()
}

/// For an inverse depth that is not negative.
pub fn label_of(inverse_depth: f32) -> f32 {
    INFINITY as f32 + (inverse_depth / SCALE_PER_M).asinh() / STEP
}
