//! The constants that steer the search for parked cars, trees and poles before the walls.

/// The frames that are used.
pub mod views {
    /// Frames that are closer together than this add little but time.
    pub const SPACING_M: f64 = 0.45;
}

/// The upright pictures of one side of the street.
pub mod side {
    /// A point between two of the sweep's distances misses its column by up to this share of its parallax.
    pub const SLACK_SHARE: f32 = 0.018;
}

/// The plane sweep. Costs are differences in grey levels, summed over the baselines.
pub mod sweep {
    /// A plain car's side matches the street behind it until a frame is far enough along to look past the
    /// car.
    pub const BASELINES_M: [f64; 5] = [0.6, 1.4, 3.0, 5.5, 9.0];
    /// The least distance from the path that is tried.
    pub const NEAREST_M: f32 = 1.5;
    /// The ratio between one distance that is tried and the next.
    pub const STEP_RATIO: f32 = 1.035;
    /// An object lies within this share of the way to the wall.
    pub const CLEAR_OF_WALL_SHARE: f32 = 0.85;
    /// A pixel that would be lower than this above the road counts as road.
    pub const CLEAR_OF_ROAD_M: f32 = 0.35;
    /// One frame adds at most this to a cost.
    pub const MOST_COST_PER_FRAME: u8 = 24;
    /// The background costs no more than this, since it may lie beyond the distances tried.
    pub const MOST_FAR_COST: u8 = 90;
    /// Added to every near distance, so that the background wins a tie.
    pub const NEAR_BIAS_COST: u8 = 9;
    /// The penalty for moving by one step between neighbouring columns.
    pub const SLIDE_COST: u8 = 12;
    /// The penalty for any greater change.
    pub const JUMP_COST: u8 = 40;
    /// The background is tried up to this many times the wall's distance, and then once very far away.
    pub const BEYOND_WALL_RATIO: f32 = 1.3;
}

/// The votes of several frames for one cell.
pub mod votes {
    /// A cell needs the votes of this share of the frames that faced it.
    pub const VOTE_SHARE: f32 = 0.3;
    /// The least and the most votes that a cell can need.
    pub const VOTE_BOUNDS_FRAMES: [f32; 2] = [2.0, 6.0];
    /// Frames farther apart than this have few partners, and two of them agree by chance.
    pub const SPARSE_M: f32 = 0.95;
    /// A kerb or a road marking looks the same from everywhere, and can leave a level streak of fewer cells
    /// than this.
    pub const THINNEST_CELLS: usize = 5;
    /// The cells found so far are grouped into objects at a gap this long.
    pub const GAP_COLUMNS: i64 = 20;
    /// Without a gap, they are grouped after this length.
    pub const LONGEST_RUN_COLUMNS: i64 = 1200;
}

/// Grouping cells into objects, and shaping those.
pub mod objects {
    /// Cells are connected across this many columns and heights.
    pub const NEIGHBOURHOOD_CELLS: [i64; 2] = [5, 9];
    /// Connected cells differ in distance by less than this.
    pub const TOUCHING_M: f32 = 0.7;
    /// A smaller group is noise.
    pub const FEWEST_CELLS: usize = 36;
    /// An object that does not reach the ground needs this many times more cells.
    pub const FLOATING_FACTOR: usize = 5;
    /// What comes this near to the road stands on it. Below that, an object is as long as at its longest.
    pub const GROUNDED_M: f32 = 1.1;
    /// What is longer and taller than this is a part of the wall, and left to its relief.
    pub const BUILDING_M: [f32; 2] = [9.0, 3.5];
    /// A longer row of cars or a hedge is cut into pieces, each at its own distance.
    pub const LONGEST_M: f32 = 6.0;
    /// The height of a van. What is higher is taken for a tree's crown.
    pub const VAN_M: f32 = 2.4;
    /// The greatest thickness below that height, which is a car's, and above it, which is a crown's.
    pub const THICKEST_M: [f32; 2] = [1.8, 4.0];
    /// What is shorter than this is a post, a trunk or a part of one.
    pub const THIN_M: f32 = 0.7;
    /// The match of a thin object spreads this far into the background on each side, and is trimmed by it.
    pub const SPREAD_M: f32 = 0.08;
    /// Outlines are widened by this, since a shell that is too large only carries some background.
    pub const ALLOWANCE_M: f32 = 0.03;
}
