//! Insta360's calibration of its two fisheye lenses, a text of numbers that are joined by underscores.
//!
//! It starts with the number of lenses, and the high half of its last number is its version. Pixels count across
//! both sensors side by side, from the centre of the first. The lens model is the unified one of C. Mei and P. Rives,
//! "Single View Point Omnidirectional Camera Calibration from Planar Grids" (2007).
//!
//! | Version | Each lens | After the lenses |
//! |---|---|---|
//! | 0 | radius, centre, yaw, pitch, roll | width, height |
//! | 3 | ξ, focal lengths, centre, yaw, pitch, roll, position, 3 radial and 2 tangential terms, width, height, type | |
//! | 6 | The same with 5 radial terms, and then 8 small ones that we leave out | |

use std::f32::consts::PI;

use eigendrive_core::geo::Vec3;
use nalgebra::Rotation3;

/// The angle from the axis at the rim of an image circle.
const RIM_DEG: f32 = 100.0;
/// For a calibration that gives only the circle: the curve of the ONE X2, whose files give both.
const USUAL_DISTORTION: Distortion =
    Distortion { xi: 1.73, radial: [0.23, -0.15, -0.97, 0.0, 0.0], tangential: [0.0; 2] };
/// The roll of a sensor whose picture is upright.
const UPRIGHT_ROLL_DEG: f32 = 90.0;

#[derive(Clone, Copy)]
struct Distortion {
    xi: f32,
    radial: [f32; 5],
    tangential: [f32; 2],
}

impl Distortion {
    /// From a unit direction in the lens's axes to the right and down, in focal lengths.
    fn project(&self, direction: Vec3) -> [f32; 2] {
        let x = direction.x / (direction.y + self.xi);
        let y = -direction.z / (direction.y + self.xi);
        let squared = x * x + y * y;
        let gain = 1.0 + self.radial.iter().rfold(0.0, |higher, term| (higher + term) * squared);
        let [p1, p2] = self.tangential;
        [
            x * gain + 2.0 * p1 * x * y + p2 * (squared + 2.0 * x * x),
            y * gain + 2.0 * p2 * x * y + p1 * (squared + 2.0 * y * y),
        ]
    }

    fn radius_at(&self, off_axis_deg: f32) -> f32 {
        let (sin, cos) = off_axis_deg.to_radians().sin_cos();
        self.project(Vec3::new(sin, cos, 0.0))[0]
    }
}

/// One lens of a pair. Places on its picture run from 0 to 1, to the right and down.
#[derive(Clone, Copy)]
pub(super) struct FisheyeLens {
    /// The camera's y axis is the first lens's axis, and its z axis is up.
    lens_from_camera: Rotation3<f32>,
    focal: [f32; 2],
    centre: [f32; 2],
    distortion: Distortion,
}

impl FisheyeLens {
    /// The place that shows a unit direction in the camera's axes.
    pub fn project(&self, direction: Vec3) -> [f32; 2] {
        let offset = self.distortion.project(self.lens_from_camera * direction);
        [0, 1].map(|axis| self.centre[axis] + self.focal[axis] * offset[axis])
    }

    /// With an image circle that is `scale` times as large.
    pub fn scaled(self, scale: f32) -> Self {
        Self { focal: self.focal.map(|focal| focal * scale), ..self }
    }

    /// In the axes of a camera that is rolled to the right by this angle.
    pub fn rolled(self, roll_rad: f32) -> Self {
        Self { lens_from_camera: self.lens_from_camera * Rotation3::new(Vec3::y() * roll_rad), ..self }
    }

    /// Upright circles that fill their pictures.
    pub fn uncalibrated_pair() -> [Self; 2] {
        [0, 1].map(|lens| Self {
            lens_from_camera: rotation(lens, [0.0, 0.0, UPRIGHT_ROLL_DEG]),
            focal: [0.5 / USUAL_DISTORTION.radius_at(RIM_DEG); 2],
            centre: [0.5; 2],
            distortion: USUAL_DISTORTION,
        })
    }

    /// `window` is the share of a sensor that the video shows; without it, that is the largest square. `None` unless
    /// the text describes two lenses that each see half of the sphere.
    pub fn pair(text: &str, window: Option<[f32; 2]>) -> Option<[Self; 2]> {
        let numbers: Vec<f32> =
            text.split('_').map(|number| number.trim().parse().ok()).collect::<Option<_>>()?;
        let [2.0, ref numbers @ .., flags] = numbers[..] else { return None };
        let lens = |lens: usize| {
            let (sensors_px, in_pixels) = match (flags as u32 >> 16, numbers.len()) {
                (0, 14) => ([numbers[12], numbers[13]], Self::circle(lens, &numbers[6 * lens..])),
                (3, 38) | (6, 54) => {
                    let own = numbers.chunks(numbers.len() / 2).nth(lens)?;
                    ([own[own.len() - 3], own[own.len() - 2]], Self::unified(lens, own))
                }
                _ => return None,
            };
            let sensor_px = [sensors_px[0] / 2.0, sensors_px[1]];
            let shown_px = window.map_or([sensor_px[0].min(sensor_px[1]); 2], |shares| {
                [0, 1].map(|axis| shares[axis] * sensor_px[axis])
            });
            let middle_px = [(lens as f32 + 0.5) * sensor_px[0], 0.5 * sensor_px[1]];
            let in_shares = Self {
                focal: [0, 1].map(|axis| in_pixels.focal[axis] / shown_px[axis]),
                centre: [0, 1]
                    .map(|axis| 0.5 + (in_pixels.centre[axis] + 0.5 - middle_px[axis]) / shown_px[axis]),
                ..in_pixels
            };
            Some(in_shares).filter(|found| found.is_plausible(lens))
        };
        Some([lens(0)?, lens(1)?])
    }

    fn circle(lens: usize, numbers: &[f32]) -> Self {
        Self {
            lens_from_camera: rotation(lens, [numbers[3], numbers[4], numbers[5]]),
            focal: [numbers[0] / USUAL_DISTORTION.radius_at(RIM_DEG); 2],
            centre: [numbers[1], numbers[2]],
            distortion: USUAL_DISTORTION,
        }
    }

    fn unified(lens: usize, numbers: &[f32]) -> Self {
        let (radial, tangential) = match numbers[11..numbers.len() - 3] {
            [k1, k2, k3, p1, p2] => ([k1, k2, k3, 0.0, 0.0], [p1, p2]),
            ref terms => (std::array::from_fn(|term| terms[term]), [0.0; 2]),
        };
        Self {
            lens_from_camera: rotation(lens, [numbers[5], numbers[6], numbers[7]]),
            focal: [numbers[1], numbers[2]],
            centre: [numbers[3], numbers[4]],
            distortion: Distortion { xi: numbers[0], radial, tangential },
        }
    }

    /// Whether it looks its own way, and has the seam near the edges of its picture.
    fn is_plausible(&self, lens: usize) -> bool {
        let axis = if lens == 0 { Vec3::y() } else { -Vec3::y() };
        let is_near_edge = |direction: Vec3| {
            let [x, y] = self.project(direction);
            (0.25..0.6).contains(&(x - 0.5).hypot(y - 0.5))
        };
        (self.lens_from_camera * axis).y > 0.95
            && (0.5..10.0).contains(&self.distortion.xi)
            && [Vec3::x(), -Vec3::x(), Vec3::z(), -Vec3::z()].into_iter().all(is_near_edge)
    }
}

/// The text's angles leave out the half turn between the lenses. Its yaw is about the picture's x axis, its pitch
/// about the picture's y axis, which points down, and its roll about the lens's axis.
fn rotation(lens: usize, [yaw_deg, pitch_deg, roll_deg]: [f32; 3]) -> Rotation3<f32> {
    Rotation3::new(-Vec3::z() * pitch_deg.to_radians())
        * Rotation3::new(Vec3::x() * yaw_deg.to_radians())
        * Rotation3::new(Vec3::y() * (UPRIGHT_ROLL_DEG - roll_deg).to_radians())
        * Rotation3::new(Vec3::z() * PI * lens as f32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_near(place: [f32; 2], expected: [f32; 2]) {
        assert!((place[0] - expected[0]).hypot(place[1] - expected[1]) < 1e-4, "{place:?}");
    }

    #[test]
    fn a_circle_has_its_rim_at_100_degrees_within_the_window_and_turns_with_its_sensor() {
        let text = "2_400_499.5_499.5_0_0_90_400_1509.5_499.5_0_0_0_2000_1000_3105";
        let [first, second] = FisheyeLens::pair(text, Some([0.8; 2])).unwrap();
        let (sin, cos) = 100f32.to_radians().sin_cos();
        assert_near(first.project(Vec3::new(sin, cos, 0.0)), [1.0, 0.5]);
        assert_near(first.project(Vec3::new(0.0, cos, sin)), [0.5, 0.0]);
        assert_near(second.project(-Vec3::y()), [0.5125, 0.5]);
        assert_near(second.project(Vec3::new(0.0, -cos, sin)), [1.0125, 0.5]);
    }

    #[test]
    fn both_later_versions_give_the_unified_model_on_a_sensor_that_is_not_square() {
        let text = |terms: &str, flags: u32| {
            let lens = |x: f32| format!("2_500_500_{x}_299.5_0_0_90_0_0_0_0.4_0_0_{terms}_1600_600_71");
            format!("2_{}_{}_{flags}", lens(399.5), lens(1199.5))
        };
        for text in [text("0_0", 3 << 16), text("0_0_0_0_0_0_0_0_0_0", 6 << 16)] {
            // At 90° the radius is 500 × ½ × (1 + 0.4 × ¼) pixels of 600.
            let [first, second] = FisheyeLens::pair(&text, None).unwrap();
            assert_near(first.project(Vec3::x()), [0.5 + 275.0 / 600.0, 0.5]);
            assert_near(second.project(Vec3::x()), [0.5 - 275.0 / 600.0, 0.5]);
        }
    }

    #[test]
    fn one_lens_a_wild_number_and_an_unknown_version_are_no_pair() {
        let texts = [
            "1_400_500_500_0_0_90_1000_1000_3105",
            "2_nan_500_500_0_0_90_450_1500_500_0_0_90_2000_1000_3105",
            "2_450_500_500_0_0_90_450_1500_500_0_0_90_2000_0_3105",
            "2_450_500_500_0_0_90_450_1500_500_0_0_90_2000_1000_600000",
        ];
        assert!(texts.iter().all(|text| FisheyeLens::pair(text, None).is_none()));
    }
}
