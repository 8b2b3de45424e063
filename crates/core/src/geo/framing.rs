//! The camera model: how a capture's own pixels relate to the ideal panorama or pinhole camera that is compressed.

use serde::{Deserialize, Serialize};

use super::{Intrinsics, Lens, Vec3};

/// How the capture's frames map to the ideal [`Lens`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Framing {
    /// The frames are what the lens describes.
    #[default]
    Whole,
    /// A part of the panorama, with its top left corner at a pixel of the whole.
    Cropped {
        /// The width and height of the capture's frames.
        size: [usize; 2],
        /// The panorama's pixel at their top left.
        corner: [usize; 2],
    },
    /// Two circles side by side. The left one looks ahead and the right one behind.
    DualFisheye {
        /// The width and height of the capture's frames.
        size: [usize; 2],
        /// The left circle, then the right.
        eyes: [Fisheye; 2],
    },
    /// One lens with distortion or an off-centre axis, which is rectified to a pinhole camera.
    Calibrated(Intrinsics),
}

/// An equidistant lens: the distance from the centre grows as the angle from the axis.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fisheye {
    /// In the whole frame.
    pub centre: [f32; 2],
    /// The radius of the image circle.
    pub radius_px: f32,
    /// The angle across the whole image circle.
    pub fov_deg: f32,
}

impl Fisheye {
    /// The scale along any radius of the circle.
    pub fn px_per_rad(&self) -> f32 {
        2.0 * self.radius_px / self.fov_deg.to_radians()
    }

    /// Takes the camera's axes to those of the eye that looks ahead (0) or behind (1), and back.
    pub fn turned(eye: usize, direction: Vec3) -> Vec3 {
        if eye == 0 { direction } else { Vec3::new(-direction.x, -direction.y, direction.z) }
    }

    /// The pixel that shows a direction, which is given in this lens's own axes.
    pub fn project(&self, direction: Vec3) -> [f32; 2] {
        let off_axis = direction.x.hypot(direction.z).max(1e-9);
        let scale = off_axis.atan2(direction.y) * self.px_per_rad() / off_axis;
        [self.centre[0] + scale * direction.x, self.centre[1] - scale * direction.z]
    }

    /// The unit direction at a pixel and the pixel's solid angle over that of the centre's; `None` outside
    /// the circle.
    fn ray_and_weight(&self, [x, y]: [f32; 2]) -> Option<(Vec3, f32)> {
        let (right, up) = (x - self.centre[0], self.centre[1] - y);
        let off_centre_px = right.hypot(up).max(1e-3);
        let angle_rad = off_centre_px / self.px_per_rad();
        let (sin, cos) = angle_rad.sin_cos();
        let ray = Vec3::new(sin * right / off_centre_px, cos, sin * up / off_centre_px);
        (off_centre_px <= self.radius_px).then_some((ray, sin / angle_rad))
    }
}

impl Framing {
    /// The width and height of the capture's own frames.
    pub fn size(&self, lens: &Lens) -> [usize; 2] {
        match *self {
            Self::Whole => [lens.width, lens.height],
            Self::Cropped { size, .. } | Self::DualFisheye { size, .. } => size,
            Self::Calibrated(intrinsics) => intrinsics.size,
        }
    }

    /// From edge to edge of an ordinary camera's frames. `None` for a panorama.
    pub fn hfov_deg(&self, lens: &Lens) -> Option<f32> {
        match self {
            Self::Calibrated(intrinsics) => Some(intrinsics.hfov_deg()),
            _ => lens.focal_px.map(|focal_px| 2.0 * (lens.width as f32 / 2.0).atan2(focal_px).to_degrees()),
        }
    }

    /// What a pixel of the capture looks at and, in a panorama, how much of the sphere it counts for.
    pub fn ray_and_weight(&self, lens: &Lens, [x, y]: [f32; 2]) -> Option<(Vec3, f32)> {
        let [left, top] = match *self {
            Self::Whole => [0, 0],
            Self::Cropped { corner, .. } => corner,
            Self::Calibrated(intrinsics) => return Some((intrinsics.ray([x, y]), 1.0)),
            Self::DualFisheye { size, eyes } => {
                let eye = usize::from(x >= size[0] as f32 / 2.0);
                let (ray, share) = eyes[eye].ray_and_weight([x, y])?;
                // What both eyes see counts once.
                return Some((Fisheye::turned(eye, ray), if ray.y >= 0.0 { share } else { 0.0 }));
            }
        };
        let ray = lens.ray([x + left as f32, y + top as f32]);
        Some((ray, ray.xy().norm()))
    }

    /// Whether a reader can use these numbers.
    pub fn is_valid(&self, lens: &Lens) -> bool {
        let is_valid = |eye: &Fisheye| {
            (1.0..=360.0).contains(&eye.fov_deg)
                && eye.centre.iter().chain([&eye.radius_px]).all(|px| (1.0..=16_384.0).contains(px))
        };
        self.size(lens).iter().all(|side| (1..=16_384).contains(side))
            && match self {
                Self::Whole => true,
                Self::Cropped { corner, .. } => {
                    lens.is_panorama() && corner[0] < lens.width && corner[1] < lens.height
                }
                Self::DualFisheye { eyes, .. } => lens.is_panorama() && eyes.iter().all(is_valid),
                Self::Calibrated(intrinsics) => !lens.is_panorama() && intrinsics.is_valid(),
            }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_right_circle_looks_behind_and_its_right_is_the_cameras_left() {
        let eyes = [100.0, 300.0].map(|x| Fisheye { centre: [x, 100.0], radius_px: 100.0, fov_deg: 200.0 });
        let framing = Framing::DualFisheye { size: [400, 200], eyes };
        let lens = Lens::equirect(360, 180);
        let ray = |pixel| framing.ray_and_weight(&lens, pixel).map(|(ray, _)| ray);
        assert!((ray([300.0, 100.0]).unwrap() + Vec3::y()).norm() < 1e-3);
        assert!((ray([390.0, 100.0]).unwrap() + Vec3::x()).norm() < 1e-3);
        assert_eq!(ray([205.0, 5.0]), None);
        let [x, y] = eyes[0].project(ray([130.0, 40.0]).unwrap());
        assert!((x - 130.0).abs() < 1e-3 && (y - 40.0).abs() < 1e-3);
    }
}
