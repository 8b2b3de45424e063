//! Evens out a camera's automatic exposure, which would otherwise cost every patch an eigen-image and
//! show as stripes from another lane.
//!
//! Most of a frame shows what the one before did, so the median change of brightness is the camera's. The
//! slow part of those changes is left in: it may be the street's own, and it hides the estimate's drift.

use eigendrive_core::geo::{Lens, Pose};

use crate::capture::Channel;
use crate::trajectory::smooth::gaussian;
use crate::tuning::geometry::exposure::{CELLS, KEPT_M, MEASURABLE_GREY_LEVELS, NOTICEABLE_SHARE};

#[derive(Default)]
pub struct ExposureMeter {
    last: Option<(Channel, Pose)>,
    /// Each frame's brightness over the first's, as a logarithm.
    levels: Vec<f64>,
}

impl ExposureMeter {
    /// Takes every frame in order.
    pub fn add(&mut self, luma: &Channel, lens: &Lens, pose: &Pose) {
        let mut cells = luma.halved();
        let mut lens = lens.reduced(2);
        while cells.width > CELLS {
            cells = cells.halved();
            lens = lens.reduced(2);
        }
        let mut ratios = Vec::new();
        if let Some((before, earlier)) = &self.last {
            let turn = (earlier.rotation.inverse() * pose.rotation).cast::<f32>();
            for (at, &grey) in cells.pixels.iter().enumerate() {
                let [x, y] = lens.project(
                    turn * lens.ray([at % cells.width, at / cells.width].map(|cell| cell as f32 + 0.5)),
                );
                let [s, t] = [x, y].map(|place| (place - 0.5).rem_euclid(1.0));
                let taps =
                    before.taps::<2>((x - 0.5).floor() as i32, (y - 0.5).floor() as i32, lens.is_panorama());
                let [upper, lower] =
                    taps.map(|[left, right]| f32::from(left) * (1.0 - s) + f32::from(right) * s);
                let pair = [f32::from(grey), upper * (1.0 - t) + lower * t];
                if lens.contains([x, y]) && pair.iter().all(|grey| MEASURABLE_GREY_LEVELS.contains(grey)) {
                    ratios.push(f64::from(pair[0] / pair[1]).ln());
                }
            }
        }
        ratios.sort_by(f64::total_cmp);
        // Grey levels are whole numbers, so the middle fifth is averaged.
        let middle = &ratios[ratios.len() * 2 / 5..ratios.len() * 3 / 5];
        self.levels.push(
            self.levels.last().unwrap_or(&0.0) + middle.iter().sum::<f64>() / middle.len().max(1) as f64,
        );
        self.last = Some((cells, *pose));
    }

    /// How much brighter each frame is than it should be.
    pub fn exposures(&self, length_m: f64) -> Vec<f32> {
        let width = (KEPT_M * self.levels.len() as f64 / length_m).clamp(3.0, 500.0);
        let ends = (width as usize).min(self.levels.len());
        let margin = 3 * width as usize;
        let [before, after] = [&self.levels[..ends], &self.levels[self.levels.len() - ends..]]
            .map(|levels| vec![levels.iter().sum::<f64>() / ends as f64; margin]);
        let slow = gaussian(&[&before[..], &self.levels, &after].concat(), width);
        let quick: Vec<_> =
            self.levels.iter().zip(&slow[margin..]).map(|(level, slow)| level - slow).collect();
        let held = quick.iter().all(|level| level.abs() < NOTICEABLE_SHARE);
        quick.into_iter().map(|level| if held { 1.0 } else { level.exp().clamp(0.4, 2.5) as f32 }).collect()
    }
}
