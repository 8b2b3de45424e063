//! The shape of one patch, and how large it looks.

use super::cosine::TEXELS;
use super::patch::PLANE_SIDE;
use crate::geo::{Lens, Vec3};

/// Corners at (u, v) = (0, 0), (1, 0), (0, 1) and (1, 1): two triangles that share the edge u + v = 1.
#[derive(Clone, Copy, Debug)]
pub struct Quad(pub [Vec3; 4]);

/// A patch's size on an image.
#[derive(Clone, Copy, Debug)]
pub struct Footprint {
    /// Along u and along v.
    pub length_px: [f32; 2],
    /// Negative from behind.
    pub area_px: f32,
}

impl Quad {
    #[inline(always)]
    pub fn point(&self, u: f32, v: f32) -> Vec3 {
        let [a, b, c, d] = self.0;
        let twist = (u + v - 1.0).max(0.0);
        let along = |a: f32, b: f32, c: f32, d: f32| a + (b - a) * u + (c - a) * v + (a - b - c + d) * twist;
        Vec3::new(along(a.x, b.x, c.x, d.x), along(a.y, b.y, c.y, d.y), along(a.z, b.z, c.z, d.z))
    }

    pub fn centre(&self) -> Vec3 {
        self.0.iter().sum::<Vec3>() / 4.0
    }

    /// The mean edge along u, and along v.
    pub fn axes(&self) -> [Vec3; 2] {
        let [a, b, c, d] = self.0;
        [(b - a + d - c) / 2.0, (c - a + d - b) / 2.0]
    }

    /// For a quad in the camera's axes.
    pub fn footprint(&self, lens: &Lens) -> Footprint {
        let centre = self.centre();
        let distance = centre.norm().max(1e-3);
        let (direction, axes) = (centre / distance, self.axes());
        let px_per_m = lens.px_per_rad_at(direction) / distance;
        Footprint {
            length_px: axes.map(|axis| axis.cross(&direction).norm() * px_per_m),
            area_px: -axes[0].cross(&axes[1]).dot(&direction) * px_per_m * px_per_m,
        }
    }
}

impl Footprint {
    /// The grid that samples `plane` at least as finely as the pixels do.
    pub fn cells(self, plane: usize) -> [usize; 2] {
        let side = PLANE_SIDE[plane];
        self.length_px.map(|px| ((1.1 * px * side as f32 / TEXELS as f32).ceil() as usize).clamp(1, side))
    }

    /// How many pixels tell places apart along one axis. A sheared patch is long on the image but thin, so
    /// this lies between its length and its thickness.
    pub fn resolved_px(self, axis: usize) -> f32 {
        let thickness_px = self.area_px.abs() / self.length_px[1 - axis].max(1e-3);
        (self.length_px[axis] * thickness_px).sqrt()
    }
}
