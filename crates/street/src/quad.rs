//! The shape of one patch, and how large it looks.

use eigendrive_core::geo::{Lens, Vec3};

use crate::cosine::TEXELS;
use crate::patch::PLANE_SIDE;

/// Corners at (u, v) = (0, 0), (1, 0), (0, 1) and (1, 1): two triangles that share the edge u + v = 1.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Quad(pub [Vec3; 4]);

/// A patch's size on an image.
#[derive(Clone, Copy, Debug)]
pub struct Footprint {
    /// Along u and along v.
    pub length_px: [f32; 2],
    /// Zero from behind.
    pub area_px: f32,
}

/// The value at (u, v) of something that is linear over each of a quad's triangles.
#[inline(always)]
pub fn interpolate([a, b, c, d]: [f32; 4], [u, v]: [f32; 2]) -> f32 {
    a + (b - a) * u + (c - a) * v + (a - b - c + d) * (u + v - 1.0).max(0.0)
}

impl Quad {
    /// With u and v exchanged: the same triangles, facing the other way.
    pub fn transposed(&self) -> Self {
        Self([0, 2, 1, 3].map(|corner| self.0[corner]))
    }

    /// From whichever side shows.
    pub fn two_sided_footprint(&self, lens: &Lens) -> Footprint {
        let front = self.footprint(lens);
        Footprint { area_px: front.area_px + self.transposed().footprint(lens).area_px, ..front }
    }

    /// Whether more of its front shows than of its back, for a quad in the camera's axes.
    #[inline]
    pub(crate) fn faces_camera(&self) -> bool {
        let [a, b, c, d] = self.0;
        (c - a).cross(&(b - a)).dot(&a) + (b - d).cross(&(c - d)).dot(&d) > 0.0
    }

    /// The mean of the four corners.
    pub fn centre(&self) -> Vec3 {
        self.0.iter().sum::<Vec3>() / 4.0
    }

    /// For a quad in the camera's axes. Relief can twist a quad, so the longer edge of each pair counts,
    /// and only the triangles that face the camera.
    pub fn footprint(&self, lens: &Lens) -> Footprint {
        let [a, b, c, d] = self.0;
        let centre = self.centre();
        let distance = centre.norm().max(1e-3);
        let direction = centre / distance;
        let px_per_m = lens.px_per_rad_at(direction) / distance;
        let longer = |edges: [Vec3; 2]| {
            edges[0].cross(&direction).norm_squared().max(edges[1].cross(&direction).norm_squared()).sqrt()
        };
        let facing = |corner: Vec3, u: Vec3, v: Vec3| v.cross(&u).dot(&corner).max(0.0) / (2.0 * distance);
        Footprint {
            length_px: [[b - a, d - c], [c - a, d - b]].map(|edges| longer(edges) * px_per_m),
            area_px: (facing(a, b - a, c - a) + facing(d, d - c, d - b)) * px_per_m * px_per_m,
        }
    }

    /// False if a quad in the camera's axes lies wholly beyond one side of the picture.
    pub fn intersects_frustum(&self, lens: &Lens) -> bool {
        lens.is_panorama() || self.is_inside(&lens.sides())
    }

    /// The same, for the [sides](Lens::sides) of a pinhole.
    #[inline]
    pub fn is_inside(&self, sides: &[Vec3; 4]) -> bool {
        sides.iter().all(|side| self.0.iter().any(|corner| corner.dot(side) >= 0.0))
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
    pub(crate) fn resolved_px(self, axis: usize) -> f32 {
        let thickness_px = self.area_px / self.length_px[1 - axis].max(1e-3);
        (self.length_px[axis] * thickness_px).sqrt()
    }
}
