//! A real lens: its focal lengths, where its axis meets the picture, and how it bends straight lines.

use serde::{Deserialize, Serialize};

use super::{Lens, Vec2, Vec3};

/// A rectified picture reaches at most this far off the axis, across and up: 63° and 50°.
const WIDEST_TANGENTS: [f32; 2] = [1.96, 1.2];
/// It is at most this many times as wide as the capture's frames.
const MOST_ENLARGEMENT: f32 = 1.4;

/// A camera's calibration, in the form that OpenCV uses.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Intrinsics {
    /// The picture's width and height in pixels.
    pub size: [usize; 2],
    /// The horizontal and the vertical focal length.
    pub focal_px: [f32; 2],
    /// The principal point. The top left pixel spans 0 to 1 on both axes.
    pub centre: [f32; 2],
    /// How the lens departs from a pinhole.
    pub distortion: Distortion,
}

/// θ is a ray's angle from the axis, and r its distance from the centre over the focal length.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Distortion {
    /// OpenCV's rational Brown–Conrady model: k1, k2, p1, p2, k3, k4, k5 and k6.
    Brown([f32; 8]),
    /// OpenCV's fisheye model, after Kannala and Brandt: r = θ (1 + k1 θ² + k2 θ⁴ + k3 θ⁶ + k4 θ⁸).
    KannalaBrandt([f32; 4]),
    /// r = tan(aθ) / a. With a = 1 that is a pinhole, and towards 0 an equidistant fisheye.
    Tangent(f32),
}

impl Distortion {
    /// Both points are right and down from the centre, in focal lengths.
    fn apply(self, ideal: Vec2) -> Vec2 {
        let tangent = ideal.norm().max(1e-9);
        match self {
            Self::Brown([k1, k2, p1, p2, k3, k4, k5, k6]) => {
                let square = tangent * tangent;
                let series = |a: f32, b: f32, c: f32| 1.0 + square * (a + square * (b + square * c));
                ideal * (series(k1, k2, k3) / series(k4, k5, k6) + 2.0 * (p2 * ideal.x + p1 * ideal.y))
                    + Vec2::new(p2, p1) * square
            }
            Self::KannalaBrandt(terms) => {
                let angle = tangent.atan();
                let series = terms.iter().rev().fold(0.0, |sum, term| (sum + term) * angle * angle);
                ideal * (angle * (1.0 + series) / tangent)
            }
            Self::Tangent(a) => ideal * ((a * tangent.atan()).tan() / (a * tangent)),
        }
    }

    /// By Newton's method along the radius. A point that no ray reaches gives the last one that it tried.
    fn undo(self, distorted: Vec2) -> Vec2 {
        let mut ideal = distorted;
        for _ in 0..20 {
            let reached = self.apply(ideal);
            let slope = (self.apply(ideal * 1.01) - reached).dot(&ideal) / (0.01 * ideal.norm_squared());
            if slope.is_nan() || slope < 0.02 || (distorted - reached).norm() < 1e-6 {
                break;
            }
            ideal += ((distorted - reached) / slope).cap_magnitude(0.5);
        }
        ideal
    }
}

impl Intrinsics {
    /// The pixel that shows a direction in front of the camera.
    pub fn project(&self, direction: Vec3) -> [f32; 2] {
        let point = self.distortion.apply(Vec2::new(direction.x, -direction.z) / direction.y);
        [0, 1].map(|axis| self.centre[axis] + self.focal_px[axis] * point[axis])
    }

    /// The unit direction seen at a point of the picture.
    pub fn ray(&self, pixel: [f32; 2]) -> Vec3 {
        let point = Vec2::from_fn(|axis, _| (pixel[axis] - self.centre[axis]) / self.focal_px[axis]);
        let ideal = self.distortion.undo(point);
        Vec3::new(ideal.x, 1.0, -ideal.y).normalize()
    }

    /// Whether the picture shows a direction. A polynomial folds back, far off the axis.
    pub fn is_visible(&self, direction: Vec3) -> bool {
        let pixel = self.project(direction);
        direction.y > 0.0
            && (0..2).all(|axis| (0.0..=self.size[axis] as f32).contains(&pixel[axis]))
            && (self.ray(pixel) - direction.normalize()).norm() < 0.01
    }

    /// From the middle of the left edge to that of the right.
    pub fn hfov_deg(&self) -> f32 {
        let edge = |x: f32| self.ray([x, self.centre[1]]).y.acos();
        (edge(0.0) + edge(self.size[0] as f32)).to_degrees()
    }

    /// The centred pinhole camera that shows all of the picture, and whether that had to be cut down.
    pub fn rectified(&self) -> (Lens, bool) {
        let [width, height] = self.size.map(|side| side as f32);
        let shares = (0..=16u8).map(|step| f32::from(step) / 16.0);
        let border = shares.flat_map(|at| [[at, 0.0], [at, 1.0], [0.0, at], [1.0, at]]);
        let rays = border.map(|[x, y]| self.ray([x * width, y * height]));
        let extent = rays.fold(Vec2::zeros(), |most, ray| most.sup(&(ray.xz().abs() / ray.y)));
        let kept = extent.inf(&WIDEST_TANGENTS.into());
        let focal_px = self.focal_px[0].max(self.focal_px[1]).min(MOST_ENLARGEMENT * width / (2.0 * kept.x));
        let [width, height] =
            [kept.x, kept.y].map(|half| 2 * ((half * focal_px).ceil() as usize).clamp(16, 8192));
        (Lens { width, height, focal_px: Some(focal_px), shift: [0.0; 2] }, kept != extent)
    }

    /// Whether these numbers can describe a camera.
    pub fn is_valid(&self) -> bool {
        let bounded = |terms: &[f32]| terms.iter().all(|term| term.abs() < 1e4);
        (0..2).all(|axis| {
            (0.1..20.0).contains(&(self.focal_px[axis] / self.size[0] as f32))
                && (0.0..self.size[axis] as f32).contains(&self.centre[axis])
        }) && match self.distortion {
            Distortion::Brown(terms) => bounded(&terms),
            Distortion::KannalaBrandt(terms) => bounded(&terms),
            Distortion::Tangent(a) => (0.01..=1.0).contains(&a),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn camera(distortion: Distortion) -> Intrinsics {
        Intrinsics { size: [640, 480], focal_px: [500.0, 510.0], centre: [310.0, 250.0], distortion }
    }

    const BROWN: Distortion = Distortion::Brown([-0.25, 0.08, 0.002, -0.001, -0.01, 0.02, 0.0, 0.0]);
    const FISHEYE: Distortion = Distortion::KannalaBrandt([-0.03, 0.01, -0.004, 0.001]);

    #[test]
    fn points_land_where_opencv_puts_them() {
        // From cv2.projectPoints and cv2.fisheye.projectPoints.
        for (distortion, expected) in [(BROWN, [538.684, 110.288]), (FISHEYE, [534.599, 112.545])] {
            let pixel = camera(distortion).project(Vec3::new(0.5, 1.0, 0.3));
            assert!((Vec2::from(pixel) - Vec2::from(expected)).norm() < 0.01, "{pixel:?}");
        }
    }

    #[test]
    fn a_pixels_ray_projects_back_onto_it_and_lies_in_the_rectified_picture() {
        for camera in [BROWN, FISHEYE, Distortion::Tangent(0.5)].map(camera) {
            let (lens, cut_down) = camera.rectified();
            for pixel in [[1.0, 1.0], [310.0, 250.0], [639.0, 100.0], [200.0, 479.0]] {
                let ray = camera.ray(pixel);
                assert!((Vec2::from(camera.project(ray)) - Vec2::from(pixel)).norm() < 0.02, "{pixel:?}");
                assert!(camera.is_visible(ray) && lens.contains(lens.project(ray)) && !cut_down);
            }
        }
    }
}
