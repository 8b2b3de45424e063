//! The part of a panorama that a capture covers.

/// Where a frame lies in the whole panorama, by the camera's own account.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Crop {
    /// The frame's share of the panorama's width and height.
    pub extent: [f64; 2],
    /// Its top left corner, in the same shares.
    pub corner: [f64; 2],
}
