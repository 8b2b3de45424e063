//! The constants that steer the sampling of frames on walls, road and backdrop.

/// How much the errors in each view count.
pub mod weights {
    /// A driver looks ahead, through a window that is sharper than the capture, so errors there count up to
    /// this many times more.
    pub const AHEAD_FACTOR: f32 = 2.0;
    /// Noise that a facade would hide is plain to see in a smooth sky.
    pub const BACKDROP_FACTOR: f32 = 1.5;
    /// An ordinary camera's few pixels fill a whole screen.
    pub const ORDINARY_CAMERA_FACTOR: f32 = 2.0;
}

/// The sheets of a segment.
pub mod layout {
    /// Beyond the walls' reach, yet near enough that the street's far end meets them from the next lane.
    pub const BACKDROP_RADIUS_M: f32 = 160.0;
    /// The road's texels are sized for a camera this many of its heights away. Nearer views are steep, and
    /// mostly show the vehicle.
    pub const ROAD_VIEWING_HEIGHTS: f32 = 4.5;
    /// The road reaches this far to the side that a side-looking camera turns its back on.
    pub const BLIND_SIDE_M: f32 = 6.0;
    /// The road's grid reaches at least this far to each side of the path.
    pub const WIDEST_ROAD_M: f32 = 60.0;
}

/// What the surfaces hide of one another.
pub mod occluders {
    /// The backdrop also keeps what the last of the reach hides, for an eye beside the path.
    pub const OCCLUDING_SHARE: f64 = 0.8;
    /// The maps are about this wide. A pole must hide what is behind it to the pixel; a wall need not.
    pub const MAP_PX: [usize; 2] = [512, 1024];
    /// A sample counts as hidden when it is this much farther than all the walls around its pixel.
    pub const HIDDEN_RATIO: f32 = 1.03;
    /// A shell's depth changes by up to this within a pixel, where it turns away.
    pub const SHELL_SLACK_M: f32 = 0.8;
}

/// The surface around a foreground object.
pub mod shell {
    /// A ring is left out if those around it give its outline to within this.
    pub const TOLERANCE_M: f32 = 0.07;
    /// A corner is cut by this share of the ring's lesser side: between a car's and a crown's.
    pub const CORNER_SHARE: f32 = 0.22;
    /// What is thinner than this needs no corners.
    pub const THIN_M: f32 = 0.6;
    /// Texels are sized for a camera at least this far away, since few frames are nearer.
    pub const LEAST_VIEWING_M: f32 = 4.0;
}

/// Finding where the sky ends.
pub mod skyline {
    /// A second difference this large, at half resolution, is still smooth.
    pub const SMOOTH_GREY_LEVELS: f32 = 10.0;
    /// The excess over that, in this unit and squared, is the number of rows of sky that an edge cancels.
    pub const EDGE_UNIT_GREY_LEVELS: f32 = 5.0;
    /// Rows of sky that a row of another colour cancels.
    pub const OTHER_COLOUR_ROWS: f32 = 8.0;
    /// Gaps of sky narrower than this, in half-resolution columns, are leaks through a faint roof line.
    pub const NARROWEST_COLUMNS: usize = 3;
    /// Walls fade out over this many pixels past the skyline, so that the edge itself is in their colour.
    pub const FRINGE_PX: usize = 3;
}

/// The most views of a slit at the default quality. PCA costs the cube of their number.
pub mod views {
    /// For a panorama's walls, road and objects.
    pub const PANORAMA_VIEWS: f32 = 88.0;
    /// An ordinary camera can afford more, as it sees far fewer patches.
    pub const SIDE_VIEWS: f32 = 144.0;
    /// A backdrop needs fewer, as the sky holds still.
    pub const BACKDROP_VIEWS: f32 = 36.0;
}
