//! The constants that steer the measurement of walls.

/// Choosing between walls and layers, and searching for the walls.
pub mod walls {
    /// The resolution of the epipolar plane images.
    pub const EPI_PX_PER_RAD: f32 = 110.0;
    /// Frames closer together than this add nothing to a measurement of distance.
    pub const LEAST_BASELINE_M: f64 = 0.1;
    /// Frames farther apart than this give a blurred or doubled street, and a warning.
    pub const SPARSE_M: f64 = 1.5;
    /// Epipolar plane images need frames that are closer together than this.
    pub const DENSE_M: f64 = 1.0;
    /// The least and the greatest distance at which a wall is looked for.
    pub const WALL_DISTANCES_M: [f32; 2] = [2.0, 40.0];
    /// The least and the greatest height of the camera that are tried.
    pub const CAMERA_HEIGHTS_M: [f32; 2] = [0.6, 5.0];
    /// A guessed scale that is off by more than this is corrected, which takes another pass.
    pub const SCALE_ERROR_SHARE: f64 = 0.03;
}

/// Bends and corners.
pub mod corner {
    /// Around a corner, a wall stays on its own side of the line halfway to the next street. A path that
    /// turns by more than the angle with this cosine has come back along the same street.
    pub const SHARPEST_CORNER_COS: f64 = -0.7;
    /// On the inside of a bend a wall stays within this share of the radius, so that it cannot fold.
    pub const SHARE_OF_RADIUS: f64 = 0.8;
}

/// The Hough transform of epipolar plane images.
pub mod epi {
    /// Frames farther along the path than this do not vote.
    pub const REACH_M: f64 = 22.0;
    /// An edge of this many grey levels casts most of a full vote.
    pub const EDGE_GREY_LEVELS: f32 = 6.0;
}

/// Evening out the exposure of a street of walls.
pub mod exposure {
    /// Brightness is compared between cells, of which a frame has at most this many across.
    pub const CELLS: usize = 96;
    /// Cells outside this range of grey levels are noise, or clipped.
    pub const MEASURABLE_GREY_LEVELS: std::ops::Range<f32> = 20.0..225.0;
    /// Changes that are slower than this many metres stay.
    pub const KEPT_M: f64 = 30.0;
    /// If no frame is off by more than this share, the camera held its exposure.
    pub const NOTICEABLE_SHARE: f64 = 0.035;
}

/// Following the facades along the street.
pub mod profile {
    /// The penalty for moving by one bin, in summed correlation.
    pub const SLIDE_COST: f32 = 0.35;
    /// The penalty for jumping to another facade, in summed correlation. A tree or a car is not worth two
    /// jumps.
    pub const JUMP_COST: f32 = 2.2;
    /// Where nothing votes, a wall leans towards the width of an ordinary street.
    pub const USUAL_DISTANCE_M: f32 = 12.0;
    /// The penalty at each step for each unit of the logarithm of a distance over the usual one.
    pub const UNUSUAL_DISTANCE_COST: f32 = 0.002;
}

/// Masking the capture vehicle.
pub mod vehicle {
    /// Nothing farther below the horizon is used, since that road was seen earlier from a flatter angle.
    pub const STEEPEST_DEG: f32 = 36.0;
    /// A still region that reaches higher than this is a featureless road, not a vehicle.
    pub const HIGHEST_DEG: f32 = 9.0;
    /// The vehicle's outline is widened by this much.
    pub const MARGIN_DEG: f32 = 2.0;
    /// Standard deviation in grey levels below which a pixel has held still.
    pub const STILL_GREY_LEVELS: f32 = 2.0;
}

/// Block matching.
pub mod matching {
    /// The most frames in which one block is compared.
    pub const FRAMES_PER_BLOCK: usize = 10;
    /// Frames are compared within this distance along the path, over the facade's distance.
    pub const BASELINE_RATIO: f32 = 0.6;
    /// Frames are held for matching within this distance of a column.
    pub const REACH_M: f64 = 14.0;
    /// Columns aggregated together.
    pub const BATCH_COLUMNS: usize = 96;
}

/// Semi-global aggregation of the block matches.
pub mod aggregation {
    /// In units of correlation: the cost of each step between neighbouring vertices. There is no cheaper
    /// price for a jump, since a patch stretched over one costs more than it saves.
    pub const SLIDE_COST: f32 = 0.03;
    /// The cost of each step before the facade, and behind it, where a match is most often a reflection in
    /// glass.
    pub const RELIEF_COSTS: [f32; 2] = [0.004, 0.02];
    /// The curvature of the correlation at which a block's own match is half believed.
    pub const HALF_TRUSTED_SHARPNESS: f32 = 0.01;
}

/// The distances at which a block is compared.
pub mod correlation {
    /// The ratio between one distance that is tried and the next.
    pub const STEP_RATIO: f32 = 1.015;
    /// Added to a block's variance, so that the noise of a plain block does not count as a match.
    pub const NOISE_GREY_LEVELS_SQUARED: f32 = 9.0;
}

/// Tidying the relief.
pub mod relief {
    /// A slit is split once its relief has brought it nearer than this share of the facade's distance.
    pub const SPLIT_BELOW_SHARE: f32 = 0.6;
}
