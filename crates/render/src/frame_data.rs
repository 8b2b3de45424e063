//! What is asked of a picture, and what has been gathered for it.

use eigendrive_core::geo::{Lens, LocalFrame, Pose, Vec3, Vec3d};
use eigendrive_street::Eye;
use eigendrive_world::Draw;

use crate::dynamic_models::ActorDraw;
use crate::placed_light::PlacedLights;
use crate::street_fade::StreetFade;
use crate::{DebugView, LightMaps, Lighting, Quality, StreetPager, Uploader};

/// One picture to draw.
#[derive(Clone, Copy)]
pub struct Camera {
    /// The viewpoint, in `frame`.
    pub eye: Eye,
    /// The local frame of the eye. For a street on its own, it is the street's.
    pub frame: LocalFrame,
    /// The eye's velocity in `frame`. Pages are prefetched along it.
    pub velocity_mps: Vec3d,
    /// A pinhole lens of the target's size.
    pub lens: Lens,
    /// The most eigen-images to sum for a patch.
    pub rank: usize,
    /// The fog's extinction coefficient, or 0 for clear air.
    pub fog_per_m: f32,
    /// Towards the sun, in east, north and up. `None` for the scene's own.
    pub sun: Option<Vec3>,
    /// The body of a car whose headlights shine after dusk, in `frame`.
    pub headlights: Option<Pose>,
    /// Multiplies a world's threshold of detail. Its root multiplies how far a street's patch may be out of date.
    pub coarser: f64,
    /// The overlay to draw over the picture.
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
            sun: None,
            headlights: None,
            coarser: 1.0,
            debug_view: DebugView::None,
        }
    }
}

/// A world as one camera sees it.
pub struct WorldFrame {
    /// The meshes in view, in no particular order.
    pub draws: Vec<Draw<Uploader>>,
    /// The moving models in view, from far to near.
    pub actors: Vec<ActorDraw>,
    /// The light on those of the world's own models that stand in a filmed street.
    pub placed_lights: PlacedLights,
    /// The camera's pose in ECEF.
    pub pose: Pose,
    /// The sun, the sky and their light.
    pub lighting: Lighting,
    /// The shadows, the street lamps and the finishes. `None` for a street on its own.
    pub light_maps: Option<LightMaps>,
    /// The body of a car whose headlights shine after dusk, in ECEF.
    pub headlights: Option<Pose>,
    /// False for a street on its own, which has its backdrop.
    pub has_sky: bool,
    /// How much the picture may cost.
    pub quality: Quality,
    /// The threshold of detail that the draws were chosen with.
    pub detail_px: f64,
}

/// A filmed street as one camera sees it.
pub struct StreetFrame<'a> {
    pub pager: &'a StreetPager,
    /// Where on Earth the street's own frame is.
    pub frame: LocalFrame,
    pub eye: Eye,
    /// `None` for a street on its own, which has its backdrop.
    pub fade: Option<StreetFade>,
}

/// All that the renderer needs for one picture.
pub struct FrameData<'a> {
    /// The filmed street that the camera is in or nearest to, if one shows.
    pub street: Option<StreetFrame<'a>>,
    /// In a world, the other filmed streets that show.
    pub other_streets: Vec<StreetFrame<'a>>,
    /// The terrain, city and moving models, if there are any.
    pub world: Option<WorldFrame>,
    /// The projection, and the picture's size.
    pub lens: Lens,
    /// The most eigen-images to sum for a patch.
    pub rank: usize,
    /// The camera's [`coarser`](Camera::coarser).
    pub coarser: f64,
    /// The fog's extinction coefficient, or 0 for clear air.
    pub fog_per_m: f32,
    /// The overlay to draw over the picture.
    pub debug_view: DebugView,
    /// Whether all that the camera can see is there.
    pub complete: bool,
}
