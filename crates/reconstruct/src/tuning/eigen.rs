//! The constants that steer the coding of eigen-textures.

/// What the quality setting allows.
pub mod budget {
    /// A wall patch that shows fewer pixels than this, over all frames, is left to the backdrop.
    pub const FEWEST_PIXELS: f32 = 12.0;
    /// The quality at which the quantiser has its reference step.
    pub const REFERENCE_QUALITY: f32 = 60.0;
    /// The quantiser's step at the reference quality.
    pub const REFERENCE_STEP_GREY_LEVELS: f32 = 44.0;
    /// The step halves each time that the quality rises by this much.
    pub const QUALITY_POINTS_PER_HALVING: f32 = 16.0;
    /// A bit is spent only if it removes this much squared error.
    pub const SQUARED_STEPS_PER_BIT: f32 = 0.15;
    /// At high qualities the number of views doubles with each rise of this much.
    pub const QUALITY_POINTS_PER_VIEW_DOUBLING: f32 = 25.0;
}

/// The residual of each frame.
pub mod residual {
    /// Up to this quality there is no residual, since coding one takes about as long as the rest of a compression.
    pub const ABOVE_QUALITY: u8 = 65;
    /// Beyond that, the eigen-textures get this share of each further point of quality. A residual mends playback
    /// with fewer bytes than they do, but only they show in a drive.
    pub const TEXTURES_SHARE: f32 = 0.4;
    /// The residual's quantiser step, as a share of the one that the quality stands for.
    pub const STEP_SHARE: f32 = 0.85;
}

/// Quantising one term.
pub mod candidate {
    /// What a term's exponent and flags cost.
    pub const HEADER_BITS: f32 = 6.0;
    /// Keeps weights well inside 16 bits.
    pub const MOST_WEIGHT_STEPS: f32 = 4096.0;
}

/// Fitting images and weights by least squares.
pub mod fit {
    /// Pulls a frequency towards zero in the views that cannot see it, so that it does not show up as noise
    /// in a window that is sharper than the capture.
    pub const UNSEEN_RIDGE_SHARE: f32 = 0.02;
}

/// The small picture that fills what no frame saw.
pub mod mosaic {
    /// Cells a side for each patch.
    pub const CELLS_PER_SIDE: usize = 4;
}

/// Choosing the rank.
pub mod pca {
    /// No term takes fewer bits, so a smaller eigenvalue cannot meet the error bound.
    pub const CHEAPEST_TERM_BITS: f32 = 30.0;
}

/// Estimates of what the entropy coder spends.
pub mod quantise {
    /// What a level of 1 costs over a zero, by how many of its neighbours are likely not to be zero.
    pub const FIRST_LEVEL_BITS: [f32; 8] = [8.0, 6.0, 4.8, 4.0, 3.3, 2.7, 2.2, 1.6];
    /// What a zero costs inside the coded rectangle of a plane.
    pub const ZERO_BITS: f32 = 0.06;
    /// What the width and height of that rectangle cost.
    pub const EXTENT_BITS: f32 = 6.0;
}

/// Patches that no frame saw.
pub mod spectra {
    /// Such a patch is coded as if it covered this many pixels, which keeps its fill smooth.
    pub const UNSEEN_WEIGHT_PX: f32 = 1500.0;
}
