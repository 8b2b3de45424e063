//! The constants that steer the measurement of the ground, lanes and exposure for a street of layers.

/// The passes of coarse stereo.
pub mod passes {
    /// The size of the depth maps, at most. A panorama has four times as many.
    pub const DEPTH_PIXELS: usize = 40_000;
    /// The scale is corrected until the camera is within this share of its height everywhere.
    pub const SETTLED_SHARE: f32 = 0.15;
    /// The most corrections. Each takes a pass over the capture.
    pub const MOST_RESCALINGS: usize = 3;
    /// Over a shorter drive the scale is taken not to drift.
    pub const DRIFTS_OVER_M: f64 = 30.0;
    /// The most drift that remains in a scale that a track gave.
    pub const MOST_DRIFT_RATIO: f32 = 1.2;
    /// Where the scale is known, a measured camera height outside this range is ignored.
    pub const LIKELY_HEIGHTS_M: std::ops::Range<f32> = 0.4..4.0;
    /// Farther points say little about the ground.
    pub const FARTHEST_M: f32 = 45.0;
    /// Points with less confidence, from 0 to 1, are ignored.
    pub const LEAST_CONFIDENCE: f32 = 0.2;
}

/// The exposure of each key frame.
pub mod exposure {
    /// Pixels outside this range of grey levels are noise, or clipped.
    pub const MEASURABLE_GREY_LEVELS: std::ops::Range<u8> = 24..225;
    /// With fewer shared points, the exposure is taken not to have changed.
    pub const FEWEST_POINTS: usize = 50;
    /// Only key frames within reach of one another are compared, so changes slower than this are dropped,
    /// with the estimate's drift.
    pub const KEPT_M: f64 = 150.0;
}

/// The camera's height.
pub mod height {
    /// Votes are kept for stretches of this length.
    pub const STRETCH_M: f64 = 4.0;
    /// The width of the Gaussian that pools neighbouring stretches.
    pub const POOLED_M: f64 = 5.0;
    /// A stretch takes the median of the peaks this many stretches each way.
    pub const MEDIAN_REACH_STRETCHES: i64 = 5;
    /// The weight of the votes at a peak from which it is believed.
    pub const LEAST_VOTES: f32 = 8.0;
}

/// Lane markings.
pub mod lanes {
    /// Markings are looked for up to this depth.
    pub const FARTHEST_M: f32 = 16.0;
    /// A pixel is compared with the ground this far to each side.
    pub const FLANK_M: f32 = 0.25;
    /// It is part of a ridge if it is this much brighter than both sides.
    pub const RIDGE_GREY_LEVELS: u8 = 14;
    /// The least share of the ground at a marking's distance that is ridge.
    pub const MARKED_SHARE: f64 = 0.02;
    /// That share must also be this many times the usual one.
    pub const PROMINENCE_RATIO: f64 = 2.5;
    /// Two markings bound a lane only if they are this far apart.
    pub const WIDTHS_M: std::ops::RangeInclusive<f64> = 2.4..=4.6;
    /// A lane must be free of obstacles along all but this share of the street.
    pub const BLOCKED_SHARE: f64 = 0.1;
}

/// The cross sections.
pub mod terrain {
    /// A vote is this many units of a histogram, for a pixel that covers a square decimetre.
    pub const VOTE_UNITS: f32 = 8.0;
    /// Nearer points than this give the ground.
    pub const GROUND_WITHIN_M: f32 = 24.0;
    /// A cross section pools the knots this far each way.
    pub const POOLED_KNOTS: usize = 2;
    /// From post to post the ground changes by at most this, which allows for a kerb or a bank.
    pub const STEEPEST_BINS: usize = 4;
    /// Each bin of such a change needs this many votes.
    pub const VOTES_PER_BIN: f32 = 10.0;
    /// Ground with these votes was seen.
    pub const SEEN_VOTES: f32 = 10.0;
    /// Obstacles are looked for this far above the ground. Oncoming cars are measured too near, and seem to
    /// hover higher.
    pub const STANDING_BINS: std::ops::Range<usize> = 5..11;
    /// Those bins hold an obstacle if they have this many votes.
    pub const STANDING_VOTES: f32 = 110.0;
    /// The car that filmed had this much room on each side.
    pub const CAR_M: f32 = 1.2;
    /// Ground this near to the path is open unless something stands on it, though it may be too plain to be
    /// seen.
    pub const ROAD_M: f32 = 4.0;
    /// The distance given for a side with no obstacle or no facade.
    pub const NOTHING_M: f32 = 40.0;
    /// A facade's distance needs this many points around a knot.
    pub const FEWEST_FACADE_POINTS: usize = 12;
    /// Each side of a knot keeps this many points. It keeps the latest, which were seen from nearest.
    pub const MOST_FACADE_POINTS: usize = 200;
}
