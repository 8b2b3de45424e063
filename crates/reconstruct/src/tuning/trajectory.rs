//! The thresholds, window sizes and weights that steer the estimation of the camera's trajectory.

/// Corner detection and Lucas-Kanade tracking.
pub mod features {
    /// The most levels of the image pyramid. Each doubles the motion that can be tracked.
    pub const PYRAMID_LEVELS: usize = 5;
    /// The image is divided into about this many cells with one corner each, which spreads the corners out.
    pub const GRID_CELLS: usize = 1100;
    /// The least square of a corner's weaker gradient, in grey levels a pixel.
    pub const MIN_CORNERNESS_GREY2: f32 = 2.5;
    /// The least mean square of an edge's gradient, in grey levels a pixel.
    pub const MIN_EDGE_GRADIENT_GREY2: f32 = 20.0;
    /// An edge is straight if this much of its squared gradient runs one way.
    pub const MIN_EDGE_COHERENCE_FRACTION: f32 = 0.75;
    /// A corner is lost if tracking it forwards and back ends this far from its start.
    pub const MAX_ROUND_TRIP_PX: f32 = 0.4;
    /// The most steps at each level of the pyramid.
    pub const TRACKER_ITERATIONS: usize = 10;
    /// The longest of those steps, in pixels of the level.
    pub const MAX_TRACKER_STEP_PX: f32 = 2.0;
    /// A step that is shorter than this is the last.
    pub const CONVERGED_STEP_PX: f32 = 0.02;
    /// A match counts if its squared error is under this much of the window's variance.
    pub const MAX_MISMATCH_FRACTION: f32 = 0.35;
}

/// Which way a perspective camera looks.
pub mod view_direction {
    /// About this many pairs of frames are compared, since one pair cannot tell a slide from driving ahead.
    pub const FRAME_PAIRS: usize = 48;
    /// The size to which those frames are reduced.
    pub const MAX_IMAGE_PIXELS: usize = 160_000;
    /// A camera looks along the street if the picture grows by this much of how far it slides.
    pub const MIN_GROWTH_FRACTION: f32 = 0.025;
}

/// Keyframes, landmarks and the sliding bundle adjustment.
pub mod odometry {
    /// The newest keyframes, whose poses are still adjusted.
    pub const WINDOW_KEYFRAMES: usize = 5;
    /// Gauss-Newton steps for each new keyframe.
    pub const ADJUSTMENT_STEPS: usize = 4;
    /// The parallax that makes a panorama a keyframe. A halt therefore makes none.
    pub const PANORAMA_KEYFRAME_PARALLAX_PX: f64 = 2.5;
    /// The same in a perspective camera's finer frame.
    pub const PERSPECTIVE_KEYFRAME_PARALLAX_PX: f64 = 6.0;
    /// A panorama's parallax is this quantile of its corners', so that the nearer ones count.
    pub const PANORAMA_PARALLAX_QUANTILE: f64 = 0.7;
    /// The same for a perspective camera, which may have few near corners.
    pub const PERSPECTIVE_PARALLAX_QUANTILE: f64 = 0.85;
    /// A perspective camera also makes a keyframe when only this much of its corners is left, so as not to lose the
    /// near ones.
    pub const KEYFRAME_SURVIVING_FRACTION: f64 = 0.75;
    /// It also makes one after this turn, for the same reason.
    pub const KEYFRAME_TURN_PX: f64 = 16.0;
    /// The assumed distance of a typical corner. It gives the scale when the road does not.
    pub const TYPICAL_DEPTH_M: f64 = 12.0;
    /// How nearly a vehicle's camera keeps its direction of travel.
    pub const TRAVEL_SIGMA_RAD: f64 = 0.01;
    /// That direction is the median over this many steps.
    pub const TRAVEL_KEYFRAMES: usize = 60;
    /// The expected turn from one keyframe to the next.
    pub const TURN_SIGMA_RAD: f64 = 0.05;
    /// The same for a camera that looks sideways. It can hardly tell a turn from a slide, so it is expected to keep
    /// its heading.
    pub const SIDEWAYS_TURN_SIGMA_RAD: f64 = 0.002;
    /// The error of a tracked corner, which sets the width of the robust loss.
    pub const TRACKER_SIGMA_PX: f64 = 0.3;
    /// An observation fits a pose if it is off by less than this many of those errors.
    pub const INLIER_SIGMAS: f64 = 3.0;
    /// A frame in which fewer corners are found again is lost.
    pub const MIN_CORNERS: usize = 12;
    /// At least this many corners, and one for each keyframe, must agree on the camera's height.
    pub const MIN_GROUND_CORNERS: usize = 20;
    /// The search widens when less than this much of the corners is found where it was predicted.
    pub const WIDEN_SEARCH_FRACTION: f64 = 0.4;
    /// A lost corner is then looked for at these ratios of the step's length to its distance.
    pub const SEARCH_PARALLAX_RATIOS: [f64; 9] = [0.02, 0.08, 0.14, 0.2, 0.27, 0.34, 0.42, 0.5, 0.6];
    /// A match from that search must lie within this many of the tracker's errors of its epipolar line.
    pub const EPIPOLAR_SIGMAS: f64 = 6.0;
    /// After a cut a few corners are found by chance. Less than this much of all then agrees on a pose.
    pub const CHANCE_INLIER_FRACTION: f64 = 0.06;
    /// Gauss-Newton steps for a pose that has a prediction.
    pub const POSE_STEPS: i32 = 5;
    /// The same for each direction that is tried without one.
    pub const UNPREDICTED_POSE_STEPS: i32 = 14;
    /// The sine of the least angle below the horizon at which a corner can lie on the road.
    pub const MIN_GROUND_DIP_SINE: f64 = 0.17;
    /// A corner with less than this much of a typical one's inverse depth has too vague a depth.
    pub const MIN_GROUND_INVERSE_DEPTH_RATIO: f64 = 0.3;
    /// Heights below the camera that are within this ratio belong to one surface.
    pub const SAME_LEVEL_RATIO: f64 = 1.15;
    /// No landmark is more than this many times nearer than a typical one.
    pub const MAX_INVERSE_DEPTH_RATIO: f64 = 30.0;
    /// The expected change from one step to the next, over the typical depth. It carries a frame without corners.
    pub const STEP_CHANGE_SIGMA_FRACTION: f64 = 0.05;
    /// A frame with a lower mean is dark. That only chooses the error when tracking fails.
    pub const DARK_GREY_LEVEL: f64 = 14.0;
}

/// Finding the vertical.
pub mod levelling {
    /// The zenith is looked for once in this distance.
    pub const ZENITH_SPACING_M: f64 = 1.5;
    /// How much a camera's being upright counts, where a certain zenith counts 1.
    pub const UPRIGHT_PRIOR_WEIGHT: f64 = 0.003;
    /// Errors of a panorama's zenith are averaged over about this distance.
    pub const PANORAMA_LEVELLING_M: f64 = 30.0;
    /// A perspective camera is only taken to travel level on average, and bending its path faster would spoil its
    /// depth.
    pub const PERSPECTIVE_LEVELLING_M: f64 = 250.0;
    /// Slopes are taken as true if the zeniths have this mean weight.
    pub const MIN_MEAN_ZENITH_WEIGHT: f64 = 0.3;
    /// Directions are tried this many steps to each side of the expected one.
    pub const ZENITH_SEARCH_STEPS: i16 = 14;
    /// The size of those steps.
    pub const ZENITH_STEP_RAD: f32 = 0.04;
    /// An edge whose great circle passes farther from the expected zenith is not upright.
    pub const MAX_EDGE_TILT_SINE: f32 = 0.65;
    /// A zenith counts once this many more edges agree on it than do by chance.
    pub const MIN_UPRIGHT_EDGES: f32 = 12.0;
    /// With this many it has its full weight.
    pub const CERTAIN_UPRIGHT_EDGES: f32 = 40.0;
}

/// Self-calibration of a perspective camera's lens.
pub mod calibration {
    /// A window of keyframes is offered for calibration once in this many.
    pub const WINDOW_SPACING_KEYFRAMES: usize = 6;
    /// The windows that turn the most are kept, since only a turn shows the focal length.
    pub const KEPT_WINDOWS: usize = 16;
    /// The most Gauss-Newton steps.
    pub const SOLVER_ITERATIONS: usize = 30;
    /// A smaller step of the lens's parameters, which have no unit, is the last.
    pub const CONVERGED_CHANGE: f64 = 0.001;
    /// How far a vehicle slides sideways. Without a bound, a slide would make up for a wrong focal length.
    pub const SIDE_SLIP_SIGMA_RAD: f64 = 0.02;
    /// The error of a tracked corner, which sets the width of the robust loss.
    pub const CORNER_SIGMA_PX: f64 = 0.3;
    /// Corners do not err independently, so the formal error is multiplied by this.
    pub const ERROR_FACTOR: f64 = 6.0;
    /// A distortion is used if the square of its `a` is this far under a pinhole's, which is 1.
    pub const MIN_DISTORTION: f64 = 0.25;
    /// That difference must also be this many times its error.
    pub const MIN_DISTORTION_SIGMAS: f64 = 4.0;
    /// With less of a turn in any window, a focal length would come from the tracker's bias alone.
    pub const MIN_TURN_RAD: f64 = 0.03;
    /// Corners that a wrong lens does not explain are dropped, so a lens that was far off is measured again.
    pub const MAX_PASSES: usize = 6;
    /// The later passes use this many frames, where the camera turns the most.
    pub const PASS_FRAMES: usize = 300;
    /// A focal length is used if its error is under this.
    pub const MAX_FOCAL_ERROR_FRACTION: f64 = 0.07;
    /// It is also used if it differs from the assumed one by this many errors.
    pub const MIN_FOCAL_CHANGE_SIGMAS: f64 = 3.0;
    /// A focal length that changes by less than this needs no further pass.
    pub const CONVERGED_FOCAL_FRACTION: f64 = 0.08;
    /// The longest focal length in widths of the frame: a field of view of 10°.
    pub const MAX_FOCAL_WIDTHS: f32 = 5.7;
    /// A narrower lens gets a warning, since it sees little beside the road.
    pub const NARROW_HFOV_DEG: f32 = 40.0;
}

/// Finding the bonnet and burnt-in text.
pub mod static_regions {
    /// Nothing is hidden with fewer keyframes than this in the mean image.
    pub const MIN_FRAMES: f32 = 12.0;
    /// The least step in the mean image over two pixels for a bonnet's outline.
    pub const MIN_OUTLINE_STEP_GREY: f32 = 7.0;
    /// The same for text.
    pub const MIN_TEXT_STEP_GREY: f32 = 30.0;
    /// A static edge keeps at least this much of its usual step in the mean image.
    pub const MIN_STEADY_FRACTION: f32 = 0.6;
    /// The least cosine between an edge's normal and the flow. The street moves along lane markings, but across an
    /// outline.
    pub const MIN_CROSSING_COSINE: f32 = 0.6;
    /// The horizon and the car ahead hold still too, so this much of the height above and below the direction of
    /// travel is kept.
    pub const HORIZON_CLEARANCE_FRACTION: f32 = 0.2;
    /// This much of the height at the top and at the bottom may have text.
    pub const TEXT_MARGIN_FRACTION: f32 = 0.15;
    /// A cluster of this many edge pixels is text.
    pub const MIN_TEXT_EDGE_PIXELS: usize = 12;
    /// An outline is a bonnet's if it has an edge in this much of the columns.
    pub const MIN_BONNET_WIDTH_FRACTION: f32 = 0.3;
    /// What an outline pays for moving up or down, where an edge pixel earns 1 to 1.5.
    pub const OUTLINE_COST_PER_ROW: f32 = 0.4;
    /// This much above the outline is hidden too.
    pub const BONNET_MARGIN_PX: usize = 4;
}

/// Matching the capture's clock to a GPS track's. Costs are added to the logarithm of the misfit.
pub mod clock {
    use crate::capture::timestamp::DAY_S;

    /// Distances are compared over this time, which is long enough for a walk to exceed the GPS noise.
    pub const WINDOW_S: f64 = 4.0;
    /// Starts are tried in steps of a window divided by this.
    pub const STEPS_PER_WINDOW: usize = 40;
    /// A long capture is sampled at about this many windows, which bounds the search.
    pub const MAX_WINDOWS: usize = 160;
    /// No time zone is farther off than this.
    pub const MAX_OFFSET_S: f64 = 15.0 * 3600.0;
    /// No capture took longer. A track with a wrong date in it may seem to.
    pub const MAX_DURATION_S: f64 = 7.0 * DAY_S;
    /// Even the true clock leaves this much of the squared distances unexplained.
    pub const NOISE_FRACTION: f64 = 0.002;
    /// Time zones differ by multiples of this.
    pub const ZONE_STEP_S: f64 = 900.0;
    /// A camera's clock that is off by more, in any zone, is simply wrong.
    pub const MAX_DRIFT_S: f64 = 60.0;
    /// For a camera's clock that is some seconds off.
    pub const DRIFT_COST: f64 = 0.4;
    /// That cost grows by 1 for this much drift.
    pub const DRIFT_S_PER_COST: f64 = 200.0;
    /// For one that is set to another time zone.
    pub const OTHER_ZONE_COST: f64 = 0.7;
    /// For one that is simply wrong.
    pub const WRONG_CLOCK_COST: f64 = 1.5;
    /// For a track that was started with the camera.
    pub const COMMON_START_COST: f64 = 1.0;
    /// For a time-lapse.
    pub const TIME_LAPSE_COST: f64 = 0.7;
    /// For slow motion. Few film a street that way, and many tracks end early.
    pub const SLOW_MOTION_COST: f64 = 2.5;
    /// For the rate at which frames without times move as fast as the track, by the images' own scale.
    pub const SPEED_MATCH_COST: f64 = 0.3;
    /// Of the logarithm of the overlap, since a short overlap fits by chance.
    pub const OVERLAP_WEIGHT: f64 = 3.0;
    /// Of the logarithm of the scale, since one that is far from the images' own is suspect.
    pub const SCALE_WEIGHT: f64 = 3.0;
    /// That logarithm costs nothing up to this.
    pub const FREE_LOG_SCALE: f64 = 0.5;
}

/// Fitting the motion to a GPS track or to given poses.
pub mod alignment {
    /// GPS errors are averaged out over this distance, within which the images are more exact.
    pub const GPS_SMOOTHING_M: f64 = 60.0;
    /// A compass tells the heading as well as two GPS points do whose squared distance is this.
    pub const COMPASS_WEIGHT_M2: f64 = 60.0;
    /// GPS heights are poor, so a slope counts only over a run that is well above this.
    pub const SLOPE_DAMPING_M: f64 = 10.0;
    /// The steepest rise over run that a track may add.
    pub const MAX_SLOPE_RATIO: f64 = 0.3;
    /// The track's distances are compared with the motion's over at least this.
    pub const MIN_CHORD_M: f64 = 8.0;
    /// A track that stays within this of its first point stands still.
    pub const MIN_TRACK_EXTENT_M: f64 = 1.0;
    /// A reflection can throw a fix tens of metres. One is dropped if it is off by this many median errors and a
    /// margin.
    pub const OUTLIER_MEDIANS: f64 = 3.0;
    /// The margin that is added to those errors.
    pub const OUTLIER_MARGIN_M: f64 = 3.0;
    /// With fewer points during the capture, the track is interpolated at each frame instead.
    pub const MIN_TRACK_POINTS: usize = 5;
    /// Given poses jitter and the images drift, so what changes over less than this comes from the images.
    pub const POSE_SMOOTHING_M: f64 = 12.0;
    /// Given poses are compared with the images over this distance, to see which fisheye looks ahead.
    pub const FISHEYE_PROBE_M: f64 = 8.0;
}

/// The street's path, and its views and segments.
pub mod path {
    /// Removes a walker's sway and a car's bounce, which would otherwise fold the walls.
    pub const SMOOTHING_M: f64 = 2.0;
    /// The spacing of the points that are smoothed.
    pub const RESAMPLING_M: f64 = 0.25;
    /// The path goes on this far past the first and last frames, which still see that far.
    pub const EXTENSION_M: usize = 48;
    /// The direction at an end is taken over this distance, since all of the extension depends on it.
    pub const END_DIRECTION_M: f64 = 3.0;
    /// A smaller move adds no length, so that a camera may tremble at a halt.
    pub const MIN_ADVANCE_M: f64 = 0.2;
    /// Going backwards adds no length up to this distance.
    pub const MAX_ROLL_BACK_M: f64 = 8.0;
    /// A 360° camera's height above the road until it is measured or given.
    pub const PANORAMA_HEIGHT_M: f64 = 2.1;
    /// The same for a perspective camera.
    pub const PERSPECTIVE_HEIGHT_M: f64 = 1.4;
    /// A key frame of a street of layers serves for this far.
    pub const KEY_SPACING_M: f64 = 3.0;
    /// It also ends when a perspective camera has turned by this much of its field of view.
    pub const KEY_TURN_FRACTION: f64 = 0.12;
    /// A perspective camera's key frame ends this early if it has enough views. Its cells are then magnified less,
    /// and with so many views they cost no more bytes.
    pub const DENSE_KEY_SPACING_M: f64 = 2.0;
    /// The views that are enough for that.
    pub const DENSE_VIEWS: usize = 4;
    /// The spacing for a camera that looks sideways, which soon leaves what it saw.
    pub const SIDE_KEY_SPACING_M: f64 = 0.8;
    /// Frames that are farther apart are each looked at for longer on a drive, and so weigh more.
    pub const USUAL_SPACING_M: f64 = 0.75;
    /// About the length of a segment, which is coded on its own.
    pub const SEGMENT_M: f64 = 24.0;
    /// A frame that adds less than this to the path repeats a view.
    pub const MIN_VIEW_STEP_M: f64 = 0.004;
    /// A camera that stays within this of its start never moves.
    pub const MIN_LENGTH_M: f64 = 0.25;
    /// A longer step between frames comes from positions in the wrong unit or order.
    pub const MAX_STEP_M: f64 = 200.0;
}
