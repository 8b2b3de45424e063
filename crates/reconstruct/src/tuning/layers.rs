//! The constants that steer the making of layers from key frames.

/// The resolution of depth and of the cells.
pub mod cells {
    /// The most pixels of a depth map, for an ordinary camera and for a panorama.
    pub const DEPTH_PIXELS: [usize; 2] = [240_000, 600_000];
    /// A cell is this many pixels a side. That leaves texels to spare for the frames that come nearer.
    pub const CELL_PX: f32 = 24.0;
    /// Larger frames get larger cells instead of more, which bounds the GPU memory that a street needs. A
    /// panorama's then hold 4096 texels around, as its walls would.
    pub const MOST_CELLS: [f32; 2] = [1400.0, 8192.0];
    /// A drive magnifies an ordinary camera's pixels, and a panorama's more, so their errors count this many
    /// times.
    pub const EMPHASIS_FACTORS: [f32; 2] = [2.2, 4.0];
}

/// How many key frames before and after each one a stage needs.
pub mod neighbours {
    /// To fuse depth.
    pub const FUSION_KEY_FRAMES: [usize; 2] = [3, 5];
    /// To follow moving objects.
    pub const TRACKING_KEY_FRAMES: [usize; 2] = [3, 8];
    /// To fill in what was masked.
    pub const FILLING_KEY_FRAMES: [usize; 2] = [6, 12];
    /// To fill in what lies outside the picture. Roofs are seen only from far back. A panorama has no outside.
    pub const SURROUND_KEY_FRAMES: [usize; 2] = [20, 12];
}

/// Sampling a frame on the layers.
pub mod sampler {
    /// A patch takes its colour wherever its coverage is above this, so that an outline that is coded a
    /// little wide still shows the right pixels.
    pub const FRINGE_COVERAGE: f32 = 0.15;
}

/// Guessing what lies behind near objects.
pub mod background {
    /// The background goes on as far as an eye this far from the path uncovers it.
    pub const SIDEWAYS_M: f32 = 3.5;
    /// An outline is where the inverse depth rises by this ratio, plus the offset, which allows for distant points.
    pub const HIDING_RATIO_AND_PER_M: [f32; 2] = [1.25, 0.004];
    /// The background is taken from this many pixels of depth before an outline.
    pub const CLEARANCE_PX: usize = 3;
}

/// The coarse panorama around a key frame.
pub mod surround {
    /// Its width and height.
    pub const PIXELS: [usize; 2] = [480, 240];
    /// Every so many columns and rows of a depth map are used.
    pub const STRIDE_PX: usize = 2;
    /// A point that has come very near is spread over no more than this many pixels a side.
    pub const WIDEST_SPLAT_PX: usize = 4;
    /// Points within this ratio of depth are one surface.
    pub const SAME_SURFACE_RATIO: f32 = 1.3;
    /// The sky has at least this share of the usual luma of what shows no parallax.
    pub const DIM_SKY_SHARE: f32 = 0.85;
    /// Y′, Cb and Cr of a light overcast, for a street whose sky never shows.
    pub const USUAL_SKY_YCBCR: [f32; 3] = [205.0, 136.0, 123.0];
    /// The same of asphalt, for a key frame that shows nothing but sky.
    pub const USUAL_ROAD_YCBCR: [f32; 3] = [100.0, 128.0, 128.0];
    /// The sky's colour is kept for so many bands of elevation.
    pub const SKY_BANDS: usize = 20;
    /// What was not seen is street up to at least the elevation with this sine.
    pub const HORIZON_SIN: f32 = 0.02;
    /// Between what was seen of street and of sky, the street fades in as its share rises from the first to the second.
    pub const SKYLINE_SHARES: [f32; 2] = [0.55, 0.85];
    /// Outside the key frame's picture, the skyline is blurred over this radius.
    pub const BLUR_PX: usize = 3;
    /// A point is taken from this many key frames, the last that saw it.
    pub const LAST_KEY_FRAMES: usize = 3;
    /// A point is left out once it is this many times as near as when it was measured.
    pub const MOST_MAGNIFICATION: f32 = 3.5;
    /// What was not seen, and is not the ground, stands this far off.
    pub const UNSEEN_M: f32 = 40.0;
}

/// The sheets that show where no layer does.
pub mod fill {
    /// The dome's columns and rows of cells.
    pub const DOME_CELLS: [usize; 2] = [20, 12];
    /// How often the surround is halved for the dome.
    pub const DOME_HALVINGS: usize = 2;
    /// Sines of elevations. The dome is ground below the first, and sky above the second.
    pub const HORIZON_SIN: [f32; 2] = [0.0, 0.08];
    /// A cell's few frequencies are coded as if it covered this many pixels, so that the sky has no blocks.
    pub const DOME_WEIGHT_PX: f32 = 6000.0;
    /// The mesh's columns and rows of cells.
    pub const MESH_CELLS: [usize; 2] = [60, 30];
    /// The sines of the elevations that the mesh spans. Below them is road, and a windscreen shows nothing above.
    pub const MESH_RISES_SIN: std::ops::Range<f32> = -0.28..0.56;
    /// As for the dome. The mesh has detail that hides its blocks.
    pub const MESH_WEIGHT_PX: f32 = 400.0;
}

/// Making patches of the planes.
pub mod layout {
    /// Corners within this many tolerances of one another are welded.
    pub const WELDED_TOLERANCES: f32 = 2.5;
    /// A corner stays within this ratio of the depths that its patch has.
    pub const OVERSHOOT_RATIO: f32 = 1.5;
    /// If the farthest plane has less than this share of its cell, the rest would show as a flat square from aside.
    pub const SLIVER_SHARE: f32 = 0.4;
    /// It then goes on behind the others by only this many samples.
    pub const BEHIND_SAMPLES: usize = 3;
    /// A sample beside a patch counts for this much of one of its own.
    pub const WIDENING_SHARE: f32 = 0.25;
}

/// Detecting moving objects.
pub mod moving {
    /// A pixel has texture if it is this sure of its depth, or matches this badly even there.
    pub const TEXTURED_CONFIDENCE_AND_MISMATCH: [f32; 2] = [0.15, 0.22];
    /// A pixel is static if it has this confidence in a depth that the other key frames have too.
    pub const STILL_CONFIDENCE: f32 = 0.4;
    /// A pixel with a greater mismatch, from 0 to 1, matches at no depth.
    pub const UNMATCHED_MISMATCH: f32 = 0.52;
    /// A pixel's own depth and the fused one disagree if they are this far apart.
    pub const DISAGREEING_TOLERANCES: f32 = 4.0;
    /// A pixel lies under the ground if its inverse depth is less than this share of the ground's.
    pub const SUNKEN_SHARE: f32 = 0.4;
    /// A region is suspect where this share of the pixels within `WINDOW_PX` is.
    pub const SUSPECT_SHARE: f32 = 0.5;
    /// The radius of the window in which suspect pixels are counted.
    pub const WINDOW_PX: usize = 2;
    /// An oncoming object seems to hover at these heights above open ground.
    pub const HOVERING_M: std::ops::Range<f32> = 0.3..1.9;
    /// A region hovers only if its underside is this far above the ground.
    pub const LEAST_GAP_M: f32 = 0.5;
    /// It must also be this far inside the edge of the open ground.
    pub const INSIDE_M: f32 = 0.4;
    /// The least visible area of a road user, and the area with which it needs no other key frame to confirm
    /// it.
    pub const LEAST_AREA_M2: [f32; 2] = [0.2, 0.8];
    /// The least visible height of a road user.
    pub const LEAST_HEIGHT_M: f32 = 0.45;
    /// Smaller suspect regions are ignored.
    pub const FEWEST_PIXELS: usize = 30;
    /// The least and the greatest height of a road user's box.
    pub const HEIGHTS_M: [f32; 2] = [1.5, 4.2];
    /// A box is widened by this, for mirrors, wheels and the shadow under it.
    pub const MARGIN_M: f32 = 0.3;
    /// Of a region's lowest pixels, this share must lie on open ground.
    pub const STANDING_SHARE: f32 = 0.4;
    /// A box that only one of two key frames has grows by this share of its size on the way to the other.
    pub const BOX_GROWTH_SHARE: f32 = 0.3;
}

/// Detecting road users that come towards the camera, by the false copy that stereo makes of each.
pub mod oncoming {
    /// Farther than where a metre is this many pixels of depth, a height is too vague.
    pub const LEAST_PX_PER_M: f32 = 14.0;
    /// Neighbouring pixels of one copy differ by less than this many tolerances.
    pub const JOINED_TOLERANCES: f32 = 0.35;
    /// The visible area of a copy, from a fast cyclist's to a van's.
    pub const AREAS_M2: std::ops::Range<f32> = 0.1..4.0;
    /// Its underside is at least this far above the ground, which a parked car's is not.
    pub const LEAST_GAP_M: f32 = 0.35;
    /// Its top is about as high as the camera. That of a guard rail is lower, and that of a sign higher.
    pub const TOPS_FROM_CAMERA_M: std::ops::Range<f64> = -0.5..0.6;
    /// It is no wider than this.
    pub const WIDEST_M: f64 = 2.0;
    /// Its near side is within this of the path.
    pub const FARTHEST_ASIDE_M: f64 = 4.0;
    /// Under this share of its columns, the view passes on to something farther.
    pub const CLEAR_BELOW_SHARE: f32 = 0.6;
    /// Two finds of one copy may be this far apart along the street, since depth is less certain than direction.
    pub const STATION_SLACK_M: f64 = 1.0;
    /// So many pixels around it are left out with it.
    pub const RIM_PX: usize = 3;
    /// Its box is widened by this, for wheels and for changes of speed.
    pub const MARGIN_M: f64 = 0.2;
    /// Pixels within this ratio of the box's depths belong to it.
    pub const DEPTH_RATIO: f32 = 1.15;
}

/// The layer of moving objects.
pub mod overlay {
    /// A cell is kept if the street alone would show it wrong by this many steps of the quantiser, root mean square.
    pub const LEAST_ERROR_STEPS: f32 = 0.1;
    /// The fill is usually wrong by this much where it shows through a gap.
    pub const GAP_GREY_LEVELS: f32 = 35.0;
}

/// Fitting planes to a cell. An error is a squared distance in depth tolerances.
pub mod planes {
    /// The most planes, and so layers, in one cell.
    pub const MOST_PLANES: usize = 3;
    /// A further plane must remove this much error, summed over the samples.
    pub const LEAST_ERROR_GAIN: f32 = 18.0;
    /// One sample's error counts up to this.
    pub const WORST_ERROR: f32 = 4.0;
    /// Planes are tried through every so many pixels.
    pub const SEED_STRIDE_SAMPLES: usize = 11;
    /// Pulls a plane towards facing the camera, as much as this many pixels at the cell's edge would.
    pub const UPRIGHT_PRIOR_SAMPLES: f32 = 0.4;
}

/// Filling the holes in a key frame from other key frames.
pub mod plate {
    /// What is filled in is bent to meet the picture in a ring this wide, in pixels of depth.
    pub const RING_PX: usize = 2;
    /// Another key frame shows a point if it has nothing this many times nearer there.
    pub const HIDDEN_RATIO: f32 = 1.15;
    /// A key frame in which the point looks less than this share as large is tried last.
    pub const BLURRED_SHARE: f32 = 0.6;
    /// A source must be this near to the median of the candidates, since one may show a shadow or a wheel.
    pub const USUAL_GREY_LEVELS: f32 = 30.0;
    /// The most key frames that give that median.
    pub const MOST_CANDIDATES: usize = 5;
    /// Ground that no frame saw takes the colour of its strip of the road. This many strips lie side by side.
    pub const STRIPS: usize = 160;
    /// The width of each, which is about that of a painted line.
    pub const STRIP_M: f32 = 0.15;
}

/// Keeping a patch in view beyond its own key frame.
pub mod reuse {
    /// A patch is probed at this many places a side.
    pub const PROBES_PER_SIDE: usize = 5;
    /// A probe is hidden by an inverse depth above its own times the ratio, plus the offset, which allows for
    /// distant points.
    pub const HIDING_RATIO_AND_PER_M: [f32; 2] = [1.3, 0.004];
    /// Another key frame sees through a probe if the probe is nearer than its surface by this ratio and
    /// offset.
    pub const FREE_SPACE_RATIO_AND_PER_M: [f32; 2] = [1.2, 0.004];
    /// A patch is needed if the neighbour lacks any of it at the picture's edge, or if this share is hidden
    /// there.
    pub const HIDDEN_SHARE: f32 = 0.1;
    /// A patch is kept only if this share of its probes shows the street, clear of the sky and of nearer layers.
    pub const SHOWN_SHARE: f32 = 0.4;
    /// A probe within this many pixels of the sky mostly has the sky's colour.
    pub const SKYLINE_PX: usize = 2;
    /// A patch is kept if the first share of its probes has a firm depth. With the second it may hide others.
    pub const FIRM_SHARES: [f32; 2] = [0.25, 0.5];
    /// Two key frames see different things if their luma differs by this share of the brighter, plus the offset.
    pub const OTHER_COLOUR_SHARE_AND_GREY_LEVELS: [f32; 2] = [0.35, 10.0];
    /// A patch that is contradicted in the first share of its projections goes behind the others. With the
    /// second it is dropped.
    pub const CONTRADICTED_SHARES: [f32; 2] = [0.15, 0.35];
    /// Nothing hangs at these heights over open ground.
    pub const HEADROOM_M: std::ops::Range<f32> = 0.3..2.8;
    /// A patch recedes if its top is this many times as far as its foot.
    pub const RECEDING_RATIO: f32 = 1.07;
}

/// The frames from one key frame to the next.
pub mod run {
    /// The number of views that a run is thinned to at the default quality.
    pub const MOST_VIEWS: f32 = 10.0;
    /// The least distance between two views.
    pub const LEAST_STEP_M: f64 = 0.03;
    /// Frames are sampled, and what moved in them is coded, this many at a time.
    pub const BATCH_FRAMES: usize = 12;
    /// A frame that is no view has changed where it differs from the last view by this many grey levels, on
    /// average within a few pixels.
    pub const CHANGED_GREY_LEVELS: f32 = 14.0;
    /// Boxes between key frames are a guess, so changes are looked for within this share of their size around
    /// them.
    pub const NEAR_BOX_SHARE: f32 = 0.7;
}
