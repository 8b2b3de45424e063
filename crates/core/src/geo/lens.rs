//! How directions in a camera's axes map to its pixels. The top left pixel spans 0 to 1 on both axes.

use std::f32::consts::{PI, TAU};

use super::Vec3;

/// An ideal camera: a pinhole or an equirectangular panorama.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lens {
    /// The number of pixels in a row.
    pub width: usize,
    /// The number of rows.
    pub height: usize,
    /// The focal length of an ordinary camera; `None` for an equirectangular panorama.
    pub focal_px: Option<f32>,
    /// For an off-axis display: where straight ahead is, from −1 to 1 to the right and up. Only the GPU passes heed it.
    pub shift: [f32; 2],
}

/// Where an ordinary camera projects what is behind it.
pub(super) const NOWHERE_PX: f32 = -1e6;

impl Lens {
    /// A panorama of 360° by 180°, whose centre looks forward.
    pub fn equirect(width: usize, height: usize) -> Self {
        Self { width, height, focal_px: None, shift: [0.0; 2] }
    }

    /// An ordinary camera with square pixels and the given horizontal field of view.
    pub fn pinhole(width: usize, height: usize, hfov_deg: f64) -> Self {
        let focal_px = width as f64 / 2.0 / (hfov_deg / 2.0).to_radians().tan();
        Self { width, height, focal_px: Some(focal_px as f32), shift: [0.0; 2] }
    }

    /// Whether it is equirectangular, and not a pinhole.
    pub fn is_panorama(&self) -> bool {
        self.focal_px.is_none()
    }

    /// The same camera with `factor` times fewer pixels a side.
    pub fn reduced(&self, factor: usize) -> Self {
        let width = self.width.div_ceil(factor);
        let focal_px = self.focal_px.map(|focal| focal * width as f32 / self.width as f32);
        Self { width, height: self.height.div_ceil(factor), focal_px, ..*self }
    }

    /// Pixels a radian at the centre of the image.
    pub fn px_per_rad(&self) -> f32 {
        self.focal_px.unwrap_or(self.width as f32 / TAU)
    }

    /// Pixels a radian around a unit `direction`: an ordinary camera magnifies towards its edges.
    pub fn px_per_rad_at(&self, direction: Vec3) -> f32 {
        let cos = if self.is_panorama() { 1.0 } else { direction.y.max(0.5) };
        self.px_per_rad() / (cos * cos.sqrt())
    }

    /// The products of these with a point run from −1 to 1 across and up the picture, at a depth of 1.
    pub fn clip_rows(&self) -> [Vec3; 2] {
        let [across, up] = [self.width, self.height].map(|side| 2.0 * self.px_per_rad() / side as f32);
        [Vec3::new(across, self.shift[0], 0.0), Vec3::new(0.0, self.shift[1], up)]
    }

    /// The inward normals of the picture's four sides.
    pub fn sides(&self) -> [Vec3; 4] {
        let [across, up] = self.clip_rows();
        [across, -across, up, -up].map(|row| row + Vec3::y())
    }

    /// The point of the image that shows a direction. What is behind a pinhole lands far outside the image.
    #[inline(always)]
    pub fn project(&self, direction: Vec3) -> [f32; 2] {
        let (width, height) = (self.width as f32, self.height as f32);
        let (x, y, z) = (direction.x, direction.y, direction.z);
        match self.focal_px {
            None => [
                width * 0.5 + x.atan2(y) * (width / TAU),
                height * 0.5 - z.atan2((x * x + y * y).sqrt()) * (height / PI),
            ],
            Some(focal) if y > 1e-6 => [width * 0.5 + focal * x / y, height * 0.5 - focal * z / y],
            Some(_) => [NOWHERE_PX; 2],
        }
    }

    /// Whether a point lies on the image. In a panorama every point does.
    #[inline(always)]
    pub fn contains(&self, [x, y]: [f32; 2]) -> bool {
        self.is_panorama() || (x >= 0.0 && y >= 0.0 && x <= self.width as f32 && y <= self.height as f32)
    }

    /// The pixel, counted in rows, that is nearest to a point of the image.
    #[inline(always)]
    pub fn pixel_at(&self, [x, y]: [f32; 2]) -> usize {
        (y as u32 as usize).min(self.height - 1) * self.width + (x as u32 as usize).min(self.width - 1)
    }

    /// Gives the cell that holds a pixel's centre in a grid of `size` over the image, counted in rows.
    #[inline(always)]
    pub fn cells(&self, size: [usize; 2]) -> impl Fn([i32; 2]) -> usize + use<> {
        let scales = [(size[0] << 20) / self.width, (size[1] << 20) / self.height];
        move |[x, y]| {
            let cell = |px: i32, axis: usize| {
                (((2 * px.max(0) as usize + 1) * scales[axis]) >> 21).min(size[axis] - 1)
            };
            cell(y, 1) * size[0] + cell(x, 0)
        }
    }

    /// A point's distance in a panorama, and its depth along the axis otherwise.
    #[inline(always)]
    pub fn depth(&self, point: Vec3) -> f32 {
        if self.is_panorama() { point.norm() } else { point.y }
    }

    /// The point at a [depth](Self::depth) of 1 that is seen at a point of the image.
    #[inline(always)]
    pub fn unproject(&self, [x, y]: [f32; 2]) -> Vec3 {
        let Some(focal) = self.focal_px else { return self.ray([x, y]) };
        Vec3::new((x - self.width as f32 * 0.5) / focal, 1.0, (self.height as f32 * 0.5 - y) / focal)
    }

    /// The unit direction seen at a point of the image.
    pub fn ray(&self, [x, y]: [f32; 2]) -> Vec3 {
        let (right, up) = (x - self.width as f32 * 0.5, self.height as f32 * 0.5 - y);
        match self.focal_px {
            Some(focal) => Vec3::new(right, focal, up).normalize(),
            None => {
                let (sin_az, cos_az) = (right * TAU / self.width as f32).sin_cos();
                let (sin_el, cos_el) = (up * PI / self.height as f32).sin_cos();
                Vec3::new(sin_az * cos_el, cos_az * cos_el, sin_el)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pixels_ray_projects_back_onto_it() {
        for lens in [Lens::equirect(4096, 2048), Lens::pinhole(400, 250, 70.0)] {
            for (i, j) in (1..40).flat_map(|i| (1..20).map(move |j| (i, j))) {
                let pixel = [lens.width as f32 * i as f32 / 40.0, lens.height as f32 * j as f32 / 20.0];
                let [x, y] = lens.project(lens.ray(pixel) * 7.0);
                assert!((x - pixel[0]).abs() < 0.01 && (y - pixel[1]).abs() < 0.01, "{pixel:?}");
            }
        }
    }

    #[test]
    fn right_of_a_panoramas_centre_is_to_the_right() {
        assert!((Lens::equirect(360, 180).ray([270.0, 90.0]) - Vec3::x()).norm() < 1e-6);
    }
}
