//! Two fisheye lenses back to back, and how their calibration is checked against a frame.
//!
//! A lens guard, a near subject or a calibration that gives only the circle all move the seam, so its radius is
//! fitted. No calibration says how the camera was mounted, so the sky tells which side is up.

use std::f32::consts::{FRAC_PI_2, TAU};

use eigendrive_core::Faults;
use eigendrive_core::geo::{Lens, Vec3};

use super::calibration::FisheyeLens;
use crate::capture::remap::Blend;
use crate::capture::{Channel, Frame};

/// The lenses are blended over this angle on each side of their seam.
const FEATHER_RAD: f32 = 0.035;
/// Pictures are halved to at most this for the fit, so that a slight misfit still correlates.
const FITTING_PX: usize = 1024;
const SEAM_SAMPLES: usize = 720;
/// The scales of the image circles that are tried, in thousandths.
const SCALES: std::ops::RangeInclusive<u16> = 880..=1100;
/// A correlation along the seam that unrelated pictures do not reach.
const AGREEING: f32 = 0.35;
/// What a fit must add to the correlation to overrule the calibration.
const CLEARLY_BETTER: f32 = 0.1;
/// The sky is bright or blue, so a level of Cb over Cr counts as this many of luma.
const BLUE_FACTOR: f32 = 2.0;
/// The sine of 35°. A vehicle's roof stays farther below the horizon.
const NEAR_HORIZON_SINE: f32 = 0.57;
/// Another side is up if it looks more like sky by this many levels.
const CLEARLY_SKY: f32 = 20.0;

#[derive(Clone, Copy)]
pub(super) struct Fisheyes(pub [FisheyeLens; 2]);

impl Fisheyes {
    /// The lens and the place on its picture that show a unit direction, and near the seam the other lens's too.
    pub fn locate(&self, direction: Vec3) -> Blend<(usize, [f32; 2])> {
        let seen_by = |lens: usize| (lens, self.0[lens].project(direction));
        let own = usize::from(direction.y < 0.0);
        let other_share = 0.5 - 0.5 * direction.y.abs() / FEATHER_RAD;
        (seen_by(own), (other_share > 0.0).then(|| (seen_by(1 - own), other_share)))
    }

    /// The lenses for a picture from each. `faults` gains whatever differs from the calibration.
    pub fn fitted(calibrated: Option<Self>, pictures: [Frame; 2], faults: &Faults) -> Self {
        let pictures = pictures.map(|mut picture| {
            while picture.luma.height > FITTING_PX {
                picture = picture.halved();
            }
            picture
        });
        let (plain, plain_agreement) = Self(FisheyeLens::uncalibrated_pair()).best_scaled(&pictures);
        let lenses = match calibrated.map(|lenses| lenses.best_scaled(&pictures)) {
            Some((lenses, agreement)) if plain_agreement < AGREEING.max(agreement + 2.0 * CLEARLY_BETTER) => {
                lenses
            }
            Some(_) => {
                faults
                    .note("its lens calibration does not fit its pictures, so the seam is fitted without it");
                plain
            }
            None => {
                faults
                    .note("it has no lens calibration that can be read, so two upright circles are assumed");
                plain
            }
        };
        let [sky, low_sky] = [1.0, NEAR_HORIZON_SINE].map(|sine| lenses.likeness_to_sky(&pictures, sine));
        // A white or blue roof looks like sky too, but the road around it does not.
        let is_up =
            |&side: &usize| sky[side] > sky[0] + CLEARLY_SKY && low_sky[side] > low_sky[0] - CLEARLY_SKY;
        let quarters = (1..4).filter(is_up).max_by(|&a, &b| sky[a].total_cmp(&sky[b]));
        let Some(quarters) = quarters else { return lenses };
        let lying = if quarters == 2 { "upside down" } else { "on its side" };
        faults
            .note(format!("by where the sky is, the camera was {lying}, so the panorama is turned upright"));
        Self(lenses.0.map(|lens| lens.rolled(FRAC_PI_2 * quarters as f32)))
    }

    /// These lenses or, if they agree clearly better so, with other focal lengths; and how well they agree.
    fn best_scaled(self, pictures: &[Frame; 2]) -> (Self, f32) {
        let scaled = |thousandths: u16| {
            let lenses = Self(self.0.map(|lens| lens.scaled(f32::from(thousandths) / 1000.0)));
            (lenses, lenses.agreement(pictures))
        };
        let own = scaled(1000);
        let best = SCALES.map(scaled).max_by(|a, b| a.1.total_cmp(&b.1));
        best.filter(|best| best.1 > AGREEING.max(own.1 + CLEARLY_BETTER)).unwrap_or(own)
    }

    /// The correlation of the detail that the two lenses see along the seam, and across it.
    fn agreement(&self, pictures: &[Frame; 2]) -> f32 {
        let step_rad = 2.0 * TAU / SEAM_SAMPLES as f32;
        let [first, second] = [0, 1].map(|lens| -> Vec<f32> {
            let grey = |around_rad: f32, ahead: f32| {
                let (sin, cos) = around_rad.sin_cos();
                level_at(&pictures[lens].luma, self.0[lens].project(Vec3::new(sin, ahead, cos)))
            };
            let steps = |sample: usize| {
                let around_rad = step_rad * sample as f32 / 2.0;
                let here = grey(around_rad, -step_rad / 2.0);
                // Capping the steps keeps the skyline, which any scale finds on both sides, from deciding.
                [grey(around_rad + step_rad, -step_rad / 2.0), grey(around_rad, step_rad / 2.0)]
                    .map(|beside| (beside - here).clamp(-12.0, 12.0))
            };
            (0..SEAM_SAMPLES).flat_map(steps).collect()
        });
        let product =
            |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>() / a.len() as f32;
        product(&first, &second) / ((product(&first, &first) * product(&second, &second)).sqrt() + 1.0)
    }

    /// Of the quarters of the sphere around the lenses' axis: above, to the right, below and to the left. Each
    /// counts up to the elevation with this sine, were it the one above.
    fn likeness_to_sky(&self, pictures: &[Frame; 2], highest_sine: f32) -> [f32; 4] {
        let grid = Lens::equirect(96, 48);
        let mut sums = [[0.0; 2]; 4];
        for pixel in 0..grid.width * grid.height {
            let direction = grid.ray([pixel % grid.width, pixel / grid.width].map(|px| px as f32 + 0.5));
            if direction.xz().amax() > highest_sine {
                continue;
            }
            let ((lens, place), _) = self.locate(direction);
            let Frame { luma, chroma: [blue, red] } = &pictures[lens];
            let solid_angle = direction.xy().norm();
            let side = (direction.x.atan2(direction.z) / FRAC_PI_2).round().rem_euclid(4.0) as usize;
            sums[side][0] += solid_angle
                * (level_at(luma, place) + BLUE_FACTOR * (level_at(blue, place) - level_at(red, place)));
            sums[side][1] += solid_angle;
        }
        sums.map(|[sum, solid_angle]| sum / solid_angle)
    }
}

/// Interpolated at a place from 0 to 1.
fn level_at(picture: &Channel, place: [f32; 2]) -> f32 {
    let x = place[0] * picture.width as f32 - 0.5;
    let y = place[1] * picture.height as f32 - 0.5;
    let mix = |[from, to]: [f32; 2], at: f32| from + (to - from) * (at - at.floor());
    mix(picture.taps::<2>(x.floor() as i32, y.floor() as i32, false).map(|row| mix(row.map(f32::from), x)), y)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The warnings for two grey circles whose rows have these levels, by their place from 0 to 1 down the picture.
    fn warnings(level: fn(f32) -> u8) -> String {
        let plane = |level: fn(f32) -> u8| {
            let pixels = (0..64 * 64).map(|pixel| level((pixel / 64) as f32 / 64.0)).collect();
            Channel { width: 64, height: 64, pixels }
        };
        let picture = Frame { luma: plane(level), chroma: [plane(|_| 128), plane(|_| 128)] };
        let faults = Faults::default();
        Fisheyes::fitted(
            Some(Fisheyes(FisheyeLens::uncalibrated_pair())),
            [picture.clone(), picture],
            &faults,
        );
        faults.summary().unwrap_or_default()
    }

    #[test]
    fn sky_below_turns_the_panorama_over_but_a_white_roof_does_not() {
        assert!(warnings(|down| if down > 0.5 { 200 } else { 80 }).contains("upside down"));
        assert_eq!(
            warnings(|down| if down < 0.5 {
                150
            } else if down < 0.69 {
                80
            } else {
                255
            }),
            ""
        );
    }
}
