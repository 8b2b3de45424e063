//! How brightly each key frame was exposed, from the points that it shares with the one before.

use std::sync::Arc;

use eigendrive_core::quantile::quantile;
use eigendrive_street::Header;

use crate::depth::{DepthMap, Reprojection, View, ray_at};
use crate::trajectory::smooth::{interpolate, moving_mean};
use crate::tuning::ground::exposure::{FEWEST_POINTS, KEPT_M, MEASURABLE_GREY_LEVELS};

#[derive(Default)]
pub struct Exposures {
    last: Option<Arc<View>>,
    /// Each key frame's brightness over the first's, as a logarithm.
    levels: Vec<f64>,
}

impl Exposures {
    /// Takes every key frame in order.
    pub fn add(&mut self, view: Arc<View>, map: DepthMap) {
        let change = self.last.as_ref().and_then(|before| {
            let motion = Reprojection::new(map.lens, &view.pose, &before.pose);
            let ratio = |pixel: usize| {
                let (other, _) =
                    motion.pixel(ray_at(&map.lens, pixel), map.inverse_depths[pixel].max(0.0))?;
                let pair = [view.luma.pixels[pixel], before.luma.pixels[other]];
                (!view.is_hidden[pixel] && pair.iter().all(|grey| MEASURABLE_GREY_LEVELS.contains(grey)))
                    .then(|| (f64::from(pair[0]) / f64::from(pair[1])).ln())
            };
            let ratios: Vec<_> = (0..map.inverse_depths.len()).filter_map(ratio).collect();
            // Grey levels are whole numbers, so the middle is averaged.
            let [low, high] = [0.3, 0.7].map(|share| quantile(ratios.iter().copied(), share));
            let middle: Vec<_> =
                ratios.iter().filter(|&&ratio| (low..=high).contains(&Some(ratio))).collect();
            (ratios.len() >= FEWEST_POINTS).then(|| middle.iter().copied().sum::<f64>() / middle.len() as f64)
        });
        self.levels.push(self.levels.last().unwrap_or(&0.0) + change.unwrap_or(0.0));
        self.last = Some(view);
    }

    pub fn finish(self, header: &mut Header) {
        let stations_m: Vec<_> =
            header.key_frames.iter().map(|&key| header.frames[key as usize].station_m).collect();
        // Things darken as they come near and reach the picture's edge, while the exposure mostly holds
        // still.
        let usual = quantile(self.levels.array_windows().map(|[a, b]| b - a), 0.5).unwrap_or(0.0);
        let levels: Vec<_> =
            self.levels.iter().zip(0..).map(|(level, key)| level - usual * f64::from(key)).collect();
        let slow = moving_mean(&stations_m, &levels, KEPT_M);
        let quick: Vec<_> = levels.iter().zip(slow).map(|(level, slow)| level - slow).collect();
        for frame in header.frames.iter_mut().filter(|_| quick.len() > 1) {
            frame.exposure = interpolate(&stations_m, &quick, frame.station_m).exp().clamp(0.1, 10.0) as f32;
        }
    }
}
