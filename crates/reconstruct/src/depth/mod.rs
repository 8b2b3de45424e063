//! Dense depth by multi-view stereo, for any lens.
//!
//! A key frame is compared with frames before and after it along each pixel's epipolar lines ([`sweep`]), and
//! semi-global matching picks the depths ([`aggregation`]). The maps of neighbouring key frames then correct
//! one another ([`fusion`]). All depths are inverse, so that the sky is no special case.

mod aggregation;
mod filters;
pub mod fusion;
mod ground;
mod labels;
pub mod refinement;
mod schedule;
mod sky;
mod sweep;
mod view;

use eigendrive_core::geo::{Lens, Pose, Vec3};
use nalgebra::Matrix3;

use crate::regions::dilated;
use crate::tuning::depth::maps::{
    PLAIN_GREY_LEVELS, SKYLINE_PX, TOLERANCE_PER_M, TOLERANCE_SHARE, UNSEEN_GROUND_CONFIDENCE,
};

pub use self::ground::GroundMap;
pub use self::schedule::{Schedule, Stereo};
pub use self::view::{View, box_mean};

/// What one frame sees, at the resolution at which depth is measured.
#[derive(Clone)]
pub struct DepthMap {
    pub lens: Lens,
    pub pose: Pose,
    /// Of [`Lens::depth`], per metre. What draws away faster than the camera follows comes out negative.
    pub inverse_depths: Vec<f32>,
    /// From 0, where the pictures say nothing, to 1.
    pub confidences: Vec<f32>,
    /// How badly even the best depth matches, from 0 to 1.
    pub mismatches: Vec<f32>,
    pub is_sky: Vec<bool>,
    /// Where there is no more texture than noise or a reflection in the windscreen would give.
    pub is_plain: Vec<bool>,
}

/// How often to halve a frame until it has at most `pixels`.
pub fn halvings(lens: &Lens, pixels: usize) -> usize {
    (0..).find(|&halvings| (lens.width * lens.height) >> (2 * halvings) <= pixels).unwrap_or(0)
}

/// Whether two inverse depths are those of one surface.
#[inline(always)]
pub fn agree(a: f32, b: f32) -> bool {
    (a - b).abs() < tolerance(a.max(b))
}

/// How far off a measured inverse depth may be.
#[inline(always)]
pub fn tolerance(inverse_depth: f32) -> f32 {
    TOLERANCE_PER_M + TOLERANCE_SHARE * inverse_depth.abs()
}

/// The ray through the centre of a pixel, counted in rows, at a depth of 1.
#[inline(always)]
pub fn ray_at(lens: &Lens, pixel: usize) -> Vec3 {
    lens.unproject([(pixel % lens.width) as f32 + 0.5, (pixel / lens.width) as f32 + 0.5])
}

/// Takes what one camera sees to another of the same lens.
#[derive(Clone, Copy)]
pub struct Reprojection {
    pub lens: Lens,
    pub rotation: Matrix3<f32>,
    /// The first camera, in the second's axes.
    pub origin: Vec3,
}

impl Reprojection {
    pub fn new(lens: Lens, from: &Pose, to: &Pose) -> Self {
        let rotation = to.camera_from_local() * from.camera_from_local().transpose();
        Self { lens, rotation, origin: to.point_in_camera(from.position) }
    }

    /// A point's place in the second picture, and its inverse depth there. `None` if it is outside.
    #[inline(always)]
    pub fn place(&self, ray: Vec3, inverse_depth: f32) -> Option<([f32; 2], f32)> {
        let point = self.rotation * ray + self.origin * inverse_depth;
        let place = self.lens.project(point);
        self.lens.contains(place).then(|| (place, inverse_depth / self.lens.depth(point)))
    }

    /// The same, with the pixel counted in rows.
    #[inline(always)]
    pub fn pixel(&self, ray: Vec3, inverse_depth: f32) -> Option<(usize, f32)> {
        self.place(ray, inverse_depth)
            .map(|(place, inverse_depth)| (self.lens.pixel_at(place), inverse_depth))
    }
}

impl Stereo {
    /// With `ground`, a plain road is taken to lie on it.
    pub fn measure(&self, ground: Option<&GroundMap>) -> DepthMap {
        let View { lens, pose, .. } = *self.key;
        let is_sky = sky::find(&self.key, &self.partners);
        // The open sky has nothing to match, and is often a third of the picture.
        let is_street: Vec<_> = is_sky.iter().map(|is_sky| !is_sky).collect();
        let costs = sweep::costs(&self.key, &self.partners, &dilated(&is_street, lens.width, SKYLINE_PX));
        let guesses = |pixel: usize| match ground {
            _ if is_sky[pixel] => Some((0.0, 1.0)),
            Some(ground) if ground.inverse_depths[pixel] > 0.0 => Some((
                ground.inverse_depths[pixel],
                if ground.is_open[pixel] { 1.0 } else { UNSEEN_GROUND_CONFIDENCE },
            )),
            _ => None,
        };
        let choices = aggregation::choose(&costs, &self.key.luma, guesses);
        DepthMap {
            lens,
            pose,
            inverse_depths: choices.iter().map(|choice| choice.inverse_depth).collect(),
            confidences: choices
                .iter()
                .zip(&self.key.is_hidden)
                .map(|(choice, &hidden)| choice.confidence * f32::from(!hidden))
                .collect(),
            mismatches: choices.iter().map(|choice| choice.mismatch).collect(),
            is_sky,
            is_plain: box_mean(&self.key.contrasts, lens.width, 2)
                .iter()
                .map(|&contrast| contrast < PLAIN_GREY_LEVELS)
                .collect(),
        }
    }
}
