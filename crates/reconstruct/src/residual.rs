//! At high quality, codes how each frame of playback differs from the source, once the street is finished.

use std::path::Path;
use std::sync::Arc;

use eigendrive_core::{Progress, Result};
use eigendrive_street::residual::{self, AXES, BLOCK, Block};
use eigendrive_street::{ResidualWriter, Street, cosine};
use image::RgbImage;
use rayon::prelude::*;

use crate::CompressOptions;
use crate::eigen::{Budget, quantise};
use crate::fidelity::{for_each_batch, weights};
use crate::tuning::eigen::residual::{ABOVE_QUALITY, STEP_SHARE, TEXTURES_SHARE};

/// Whether these options ask for residuals. A residual would bring back what a mask or `keep_moving` leaves out,
/// and would hide the effect of a limit on rank or energy.
pub fn is_wanted(options: &CompressOptions) -> bool {
    let leaves_out = options.mask.is_some() || !options.keep_moving || options.hold_out.is_some();
    let limits_terms = options.energy.is_some() || options.rank < CompressOptions::default().rank;
    options.quality > ABOVE_QUALITY && !leaves_out && !limits_terms
}

/// The options for the eigen-textures of a street that gets residuals.
pub fn texture_options(options: &CompressOptions) -> CompressOptions {
    let further = TEXTURES_SHARE * f32::from(options.quality.saturating_sub(ABOVE_QUALITY));
    CompressOptions { quality: ABOVE_QUALITY + further.round() as u8, ..options.clone() }
}

/// Writes `street` to `output` with a residual for each frame of the capture at `input`.
#[tracing::instrument(name = "residuals", skip_all)]
pub fn add(
    street: Street,
    input: &Path,
    output: &Path,
    options: &CompressOptions,
    progress: &Progress,
) -> Result<()> {
    let street = Arc::new(street);
    let header = street.header();
    let mut weights = weights(&header.lens, header.framing);
    let heaviest = weights.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
    weights.iter_mut().for_each(|weight| *weight /= heaviest);
    let budget = Budget::new(options);
    let mut writer = ResidualWriter::create(&street, output)?;
    for_each_batch(&street, input, 1, "Coding residuals", progress, |pairs| {
        let coded: Vec<_> = pairs
            .par_iter()
            .map(|(played, original)| code_frame(played, original, &weights, &budget))
            .collect();
        coded.iter().try_for_each(|bytes| writer.append(bytes))
    })?;
    writer.finish()
}

fn code_frame(played: &RgbImage, original: &RgbImage, weights: &[f32], budget: &Budget) -> Vec<u8> {
    const PIXELS: usize = BLOCK * BLOCK;
    // A coefficient is a mean over the block, so a step in it moves every pixel.
    let step = residual::storable_step(STEP_SHARE * budget.step / BLOCK as f32);
    let error_per_bit = STEP_SHARE * STEP_SHARE * budget.error_per_bit;
    let [width, height] = [played.width(), played.height()].map(|side| side as usize);
    let columns = width.div_ceil(BLOCK);
    let blocks = (0..columns * height.div_ceil(BLOCK)).map(|index| {
        let [left, top] = [index % columns, index / columns].map(|place| place * BLOCK);
        // A block that overhangs the frame repeats its last pixels.
        let pixels: [_; PIXELS] = std::array::from_fn(|at| {
            (top + at / BLOCK).min(height - 1) * width + (left + at % BLOCK).min(width - 1)
        });
        let weight: f32 = pixels.iter().map(|&pixel| weights[pixel]).sum();
        if weight == 0.0 {
            return Block::default();
        }
        let difference = |at: usize| f32::from(original.as_raw()[at]) - f32::from(played.as_raw()[at]);
        let differences = pixels.map(|pixel| [0, 1, 2].map(|channel| difference(3 * pixel + channel)));
        let stakes = [weight * step * step / error_per_bit; PIXELS];
        AXES.map(|[r, g, b]| {
            let samples = differences.map(|rgb| (r * rgb[0] + g * rgb[1] + b * rgb[2]) / (3.0 * step));
            let mut spectrum = [0.0; PIXELS];
            cosine::analyse(&samples, [BLOCK; 2], &mut spectrum, BLOCK);
            quantise::image(&spectrum, &stakes, BLOCK).0.transposed()
        })
    });
    residual::encode(step, blocks)
}
