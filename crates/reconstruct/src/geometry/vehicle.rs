//! Keeps the capture car out of the street.
//!
//! The road under the camera was seen a few metres earlier from a flatter angle, so nothing steep is ever
//! used. Whatever reaches higher than that, such as a bonnet or a roof's corner, is found by holding still
//! in the frame while the street around it moves.

use std::f32::consts::PI;

use eigendrive_core::geo::{Lens, Vec3};

use crate::capture::{Channel, Mask};
use crate::tuning::geometry::vehicle::{HIGHEST_DEG, MARGIN_DEG, STEEPEST_DEG, STILL_GREY_LEVELS};

/// The row of a panorama below which nothing is used.
pub fn lowest_row(lens: &Lens) -> f32 {
    if lens.is_panorama() { row_at(STEEPEST_DEG, lens.height) } else { f32::MAX }
}

fn row_at(below_horizon_deg: f32, height: usize) -> f32 {
    height as f32 * (0.5 + below_horizon_deg.to_radians() / PI)
}

/// The mean and variance of each pixel over the drive.
#[derive(Default)]
pub struct PixelStatistics {
    size: [usize; 2],
    frames: f64,
    /// The sum of the directions of travel, in the camera's axes.
    travel: Vec3,
    sums: Vec<[f64; 2]>,
}

impl PixelStatistics {
    pub fn add(&mut self, image: &Channel, travel: Vec3) {
        self.travel += travel;
        self.size = [image.width, image.height];
        self.sums.resize(image.pixels.len(), [0.0; 2]);
        self.frames += 1.0;
        let below_horizon = image.pixels.len() / 2;
        for (sums, &pixel) in self.sums.iter_mut().zip(&image.pixels).skip(below_horizon) {
            *sums = [sums[0] + f64::from(pixel), sums[1] + f64::from(pixel).powi(2)];
        }
    }

    /// For a panorama.
    pub fn hide_vehicle(&self, mask: &mut Mask) {
        let [width, height] = self.size;
        let highest = row_at(HIGHEST_DEG, height) as usize;
        let lowest = row_at(STEEPEST_DEG, height) as usize;
        let margin = (height as f32 * MARGIN_DEG / 180.0).ceil() as usize;
        let tops: Vec<_> = (0..width).map(|x| self.top_in_column(x, highest, lowest + margin)).collect();
        let widened = |x: usize| {
            (0..=2 * margin).map(|dx| tops[(x + width + dx - margin) % width]).min().unwrap_or(lowest)
        };
        let free: Vec<_> = (0..width).map(|x| (widened(x) - margin) as f32 / height as f32).collect();
        mask.hide(|[x, y]| y > free[(x * width as f32) as usize]);
    }

    /// The highest row of the vehicle, or `bottom` if it stays below that.
    fn top_in_column(&self, x: usize, highest: usize, bottom: usize) -> usize {
        let statistics = |x: usize, y: usize| {
            let [mean, square] = self.sums[y * self.size[0] + x % self.size[0]].map(|sum| sum / self.frames);
            (mean as f32, (square - mean * mean).max(0.0).sqrt() as f32)
        };
        let still_from = (highest..bottom)
            .rev()
            .take_while(|&y| statistics(x, y).1 < STILL_GREY_LEVELS)
            .last()
            .unwrap_or(bottom);
        // Paint reflects the passing street and so never holds still, but its outline does. Lane markings
        // hold still too; the street streams along them, whereas it streams across an outline.
        let outlined = |&y: &usize| {
            let (mean, deviation) = statistics(x, y - 1);
            let (below, deviation_below) = statistics(x, y + 1);
            let slope = [statistics(x + 1, y).0 - statistics(x + self.size[0] - 1, y).0, below - mean];
            let flow = self.flow(x, y);
            (slope[0] * flow[0] + slope[1] * flow[1]).abs() > 12.0 + 0.5 * deviation.min(deviation_below)
        };
        let outline = (highest..bottom).find(outlined).filter(|_| self.frames >= 16.0).unwrap_or(bottom);
        if still_from > highest { still_from.min(outline) } else { outline }
    }

    /// The unit direction in which the street passes a pixel.
    fn flow(&self, x: usize, y: usize) -> [f32; 2] {
        let lens = Lens::equirect(self.size[0], self.size[1]);
        let pixel = [x as f32 + 0.5, y as f32 + 0.5];
        let [to_x, to_y] = lens.project(lens.ray(pixel) - self.travel * (1e-3 / self.frames as f32));
        let (dx, dy) = (to_x - pixel[0], to_y - pixel[1]);
        [dx, dy].map(|part| part / dx.hypot(dy).max(1e-9))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A flickering street, with a bonnet ahead that reaches up to 15° below the horizon.
    fn outline(bonnet: impl Fn(usize) -> u8) -> Mask {
        let mut statistics = PixelStatistics::default();
        for frame in 0..40 {
            let shade = |at: usize| match (at % 360, at / 360) {
                (150..210, 105..) => bonnet(frame),
                _ => 40 + (frame * 7 % 20) as u8,
            };
            statistics.add(
                &Channel { width: 360, height: 180, pixels: (0..360 * 180).map(shade).collect() },
                Vec3::y(),
            );
        }
        let mut mask = Mask::default();
        statistics.hide_vehicle(&mut mask);
        mask
    }

    #[test]
    fn a_matt_or_a_glossy_bonnet_is_hidden_and_the_road_beside_it_is_not() {
        let lens = Lens::equirect(720, 360);
        for mask in [outline(|_| 50), outline(|frame| 150 + (frame * 11 % 30) as u8)] {
            let shows = mask.shows(&lens);
            assert!(!shows([360.0, 210.0]) && shows([360.0, 200.0]) && shows([180.0, 240.0]));
            assert!(!shows([180.0, 260.0]), "steep views are never used");
        }
    }
}
