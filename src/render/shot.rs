//! What is asked of a picture, and what has been gathered for it.

use super::presence::Presence;
use super::{StreetPager, Uploader, XRay};
use crate::geo::{Lens, LocalFrame, Pose, Vec3d};
use crate::street::Eye;
use crate::world::{Draw, Sky};

/// One picture to draw.
#[derive(Clone, Copy)]
pub struct Camera {
    /// In `frame`, which for a street on its own is the street's.
    pub eye: Eye,
    pub frame: LocalFrame,
    pub velocity_mps: Vec3d,
    /// An ordinary camera's, of the target's size.
    pub lens: Lens,
    /// The most eigen-images to sum for a patch.
    pub rank: usize,
    pub fog_per_m: f32,
    /// Multiplies the threshold of detail.
    pub coarser: f64,
    pub x_ray: XRay,
}

impl Camera {
    /// At rest, and with every eigen-image.
    pub fn still(eye: Eye, frame: LocalFrame, lens: Lens) -> Self {
        Self {
            eye,
            frame,
            velocity_mps: Vec3d::zeros(),
            lens,
            rank: usize::MAX,
            fog_per_m: 0.0,
            coarser: 1.0,
            x_ray: XRay::None,
        }
    }
}

/// A world as one camera sees it.
pub struct WorldShot {
    pub draws: Vec<Draw<Uploader>>,
    /// In ECEF.
    pub pose: Pose,
    /// `None` for a street on its own, which has its backdrop and the usual light.
    pub sky: Option<Sky>,
    pub detail_px: f64,
}

pub struct StreetShot<'a> {
    pub pager: &'a StreetPager,
    pub eye: Eye,
    /// `None` for a street on its own, which has its backdrop.
    pub presence: Option<Presence>,
}

/// All that the renderer needs for one picture.
pub struct Shot<'a> {
    pub street: Option<StreetShot<'a>>,
    pub world: Option<WorldShot>,
    pub lens: Lens,
    pub rank: usize,
    pub fog_per_m: f32,
    pub x_ray: XRay,
    /// Whether all that the camera can see is there.
    pub complete: bool,
}
