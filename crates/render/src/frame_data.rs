//! What is asked of a picture, and what has been gathered for it.

use eigendrive_core::geo::{Lens, LocalFrame, Pose, Vec3d};
use eigendrive_street::Eye;
use eigendrive_world::{Draw, Sky};

use crate::street_fade::StreetFade;
use crate::{DebugView, StreetPager, Uploader};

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
    pub debug_view: DebugView,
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
            debug_view: DebugView::None,
        }
    }
}

/// A world as one camera sees it.
pub struct WorldFrame {
    pub draws: Vec<Draw<Uploader>>,
    /// In ECEF.
    pub pose: Pose,
    /// `None` for a street on its own, which has its backdrop and the usual light.
    pub sky: Option<Sky>,
    pub detail_px: f64,
}

pub struct StreetFrame<'a> {
    pub pager: &'a StreetPager,
    pub eye: Eye,
    /// `None` for a street on its own, which has its backdrop.
    pub presence: Option<StreetFade>,
}

/// All that the renderer needs for one picture.
pub struct FrameData<'a> {
    pub street: Option<StreetFrame<'a>>,
    pub world: Option<WorldFrame>,
    pub lens: Lens,
    pub rank: usize,
    pub fog_per_m: f32,
    pub debug_view: DebugView,
    /// Whether all that the camera can see is there.
    pub complete: bool,
}
