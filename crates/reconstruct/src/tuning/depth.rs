//! The constants that steer dense depth by multi-view stereo.

/// Semi-global matching. Costs are those of the plane sweep.
pub mod aggregation {
    /// The penalty for a change of one label between neighbouring pixels.
    pub const SMALL_STEP_COST: u16 = 6;
    /// The extra penalty for a larger change, where the picture has no edge.
    pub const JUMP_COST: u16 = 110;
    /// An edge of this contrast halves the extra penalty, so that depth jumps at outlines.
    pub const EDGE_GREY_LEVELS: u16 = 14;
    /// The most that it costs to differ from a guess that is sure, and what each label adds to that.
    pub const PRIOR_COSTS: [f32; 2] = [6.0, 3.0];
    /// The penalty for a negative inverse depth, which only a receding object can have.
    pub const BEYOND_INFINITY_COST: u8 = 3;
    /// Full confidence needs the cost to rise by this much within `NEAR_LABELS` of the best label.
    pub const SHARP_RISE_COST: f32 = 12.0;
    /// Full confidence also needs every distant label's summed cost to be worse by this much.
    pub const UNIQUE_MARGIN_COST: f32 = 80.0;
    /// Labels closer together than this count as one minimum.
    pub const NEAR_LABELS: usize = 4;
}

/// Fusion of the depth maps of neighbouring key frames.
pub mod fusion {
    /// A pixel that is less sure than this proposes nothing to other maps.
    pub const LEAST_CONFIDENCE: f32 = 0.15;
    /// The least weight of a pixel, so that a plain surface keeps its own depth.
    pub const UNSURE_WEIGHT: f32 = 0.05;
    /// The least weight of a sky pixel, which has no parallax to give it confidence.
    pub const SKY_WEIGHT: f32 = 0.5;
    /// A key frame's own map counts this many times, since its outlines are the most accurate.
    pub const OWN_WEIGHT: f32 = 1.5;
    /// A proposal that has this much support hides those behind it.
    pub const FIRM_SUPPORT: f32 = 1.2;
    /// A depth within this share of the ground's is the ground.
    pub const ON_GROUND_SHARE: f32 = 0.06;
}

/// The ground as one frame would see it.
pub mod ground {
    /// The ground is drawn this far along the path each way.
    pub const REACH_M: i32 = 70;
    /// Beyond the cross sections it runs on level, this far from the path, unless a bend would fold it.
    pub const WIDEST_M: f32 = 40.0;
    /// No road is wider than this to one side.
    pub const WIDEST_ROAD_M: f32 = 20.0;
}

/// The inverse depths that are tried.
pub mod labels {
    /// Labels are evenly spaced below about this inverse depth, and spaced by ratio above it.
    pub const SCALE_PER_M: f32 = 0.05;
    /// The logarithm of the ratio between neighbouring labels near the camera.
    pub const STEP_LOG_RATIO: f32 = 0.034;
    /// Beyond infinity, steps are this many times as long.
    pub const BEYOND_INFINITY_STEP_FACTOR: f32 = 2.5;
}

/// Depth maps.
pub mod maps {
    /// The contrast of a plain surface, at most, in grey levels.
    pub const PLAIN_GREY_LEVELS: f32 = 3.0;
    /// The sky is matched only this near to the street, which is as far as a window and its neighbour reach.
    pub const SKYLINE_PX: usize = 4;
    /// How strongly ground that was not seen to be open guides the depth, where open ground has 1.
    pub const UNSEEN_GROUND_CONFIDENCE: f32 = 0.3;
    /// The error allowed in any inverse depth, however distant the point.
    pub const TOLERANCE_PER_M: f32 = 0.002;
    /// The further error allowed, as a share of the inverse depth.
    pub const TOLERANCE_SHARE: f32 = 0.06;
}

/// Refining a fused depth map.
pub mod refinement {
    /// A depth is averaged with those up to this far above and below it.
    pub const UPWARDS_PX: usize = 24;
    /// The same to its left and right, where surfaces are narrower.
    pub const ACROSS_PX: usize = 12;
    /// Depths within this many tolerances belong to one surface.
    pub const SURFACE_TOLERANCES: f32 = 1.5;
    /// A depth within this share of the ground's came from the height field, which is smooth already.
    pub const ON_GROUND_SHARE: f32 = 0.03;
    /// A twig has less than this share of the usual luma of the sky around it.
    pub const DIM_SKY_SHARE: f32 = 0.92;
    /// A smaller region without parallax is a gap in a crown.
    pub const LARGEST_GAP_PIXELS: usize = 200;
    /// Twigs and gaps are joined to what lies within this distance.
    pub const FRINGE_PX: usize = 8;
}

/// The frames that a key frame is compared with.
pub mod schedule {
    /// A short baseline matches what is near, and a long one measures what is far.
    pub const BASELINES_M: [f64; 3] = [0.5, 1.3, 3.2];
}

/// Finding the sky in a key frame.
pub mod sky {
    /// The greatest step from a pixel of sky to the next, in grey levels.
    pub const PLAIN_GREY_LEVELS: u8 = 5;
    /// The sky is grown by this much, to cover its own edge.
    pub const GROWTH_PX: usize = 2;
    /// Two colours are alike if no plane differs by more than this.
    pub const ALIKE_GREY_LEVELS: u8 = 14;
    /// The sine of the least elevation of any sky.
    pub const HORIZON_SIN: f32 = -0.005;
    /// A plain region that is open to the top needs this share of the picture.
    pub const LEAST_SHARE: f32 = 0.001;
    /// The sky is at most this much dimmer than the bright part of the picture. Blue counts as brightness.
    pub const DIMMER_GREY_LEVELS: f32 = 22.0;
    /// The quantile of brightness that stands for the bright part of the picture.
    pub const BRIGHT_SHARE: f64 = 0.93;
    /// A direction has changed in another frame if its grey level has by this much.
    pub const CHANGED_GREY_LEVELS: u8 = 40;
    /// A place is a wall, not sky, if this share of the plain pixels nearby changes both before and after.
    pub const PASSING_SHARE: f32 = 0.12;
    /// The radius of that neighbourhood, as a share of the picture's width.
    pub const NEARBY_WIDTH_SHARE: f32 = 0.016;
}

/// The plane sweep.
pub mod sweep {
    /// A difference counts up to this, which limits the effect of any one sample.
    pub const TRUNCATION_GREY_LEVELS: i32 = 32;
    /// The difference given to a sample that is masked or outside the picture.
    pub const OUTSIDE_GREY_LEVELS: i32 = 19;
    /// The penalty for using only the frames before the key frame, or only those after it.
    pub const ONE_SIDED_COST: u16 = 5;
}

/// Normalising a frame before it is matched.
pub mod view {
    /// Contrast is normalised over a window that reaches this far.
    pub const RADIUS_PX: usize = 2;
    /// A window with less contrast than this, in grey levels, is mostly noise and is not stretched.
    pub const NOISE_GREY_LEVELS: f32 = 4.0;
    /// Each window is stretched towards this standard deviation.
    pub const CONTRAST_GREY_LEVELS: f32 = 34.0;
    /// The share of a pixel's own brightness that is kept, which tells plain surfaces apart.
    pub const BRIGHTNESS_SHARE: f32 = 0.22;
}
