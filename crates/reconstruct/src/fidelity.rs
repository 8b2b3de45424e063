//! How closely playback matches the source.
//!
//! Panoramas use WS-PSNR (Sun, Lu and Yu, 2017), which weights each pixel by its solid angle, and leave out
//! what lies more than 25° below the horizon: there the source shows the car, and a street shows the road.

use std::path::Path;
use std::sync::Arc;

use eigendrive_core::geo::{Framing, Lens};
use eigendrive_core::{ColourMatrix, Error, Progress, Result};
use eigendrive_street::{Header, Street};
use image::RgbImage;
use rayon::prelude::*;

use crate::Playback;
use crate::capture::Source;

const LOWEST_DEG: f32 = -25.0;
/// Stands in for the infinite PSNR of identical pictures.
const PERFECT_DB: f64 = 100.0;

/// How closely a street's playback matches its source.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fidelity {
    /// How many frames were compared.
    pub frames: usize,
    /// From the mean squared RGB error over all frames compared.
    pub psnr_db: f64,
    /// The lowest PSNR of any of them.
    pub worst_frame_db: f64,
    /// The mean structural similarity of luma, where 1 is identical.
    pub ssim: f64,
}

/// Opens a capture, if the street can have been made from it.
pub fn source_of(street: &Street, path: &Path) -> Result<Source> {
    let source = Source::open(path)?;
    let size = street.header().framing.size(&street.header().lens);
    if source.size != size || source.frame_count() != street.frames() {
        let [width, height] = source.size;
        let theirs = format!("{} frames of {width}×{height}", source.frame_count());
        let cause = format!("it has {theirs}, the street {} of {}×{}", street.frames(), size[0], size[1]);
        return Err(Error::file(path, cause, "give the capture that the street was made from"));
    }
    Ok(source)
}

/// The PSNR of one frame, weighted as [`evaluate`] does.
pub fn frame_db(header: &Header, played: &RgbImage, original: &RgbImage) -> f64 {
    decibels(squared_error(played, original, &weights(&header.lens, header.framing)))
}

/// Compares every `every`-th frame.
#[tracing::instrument(skip_all)]
pub fn evaluate(street: &Arc<Street>, source: &Path, every: usize, progress: &Progress) -> Result<Fidelity> {
    let weights = weights(&street.header().lens, street.header().framing);
    let mut scores = Vec::new();
    for_each_batch(street, source, every, "Comparing", progress, |pairs| {
        scores
            .par_extend(pairs.par_iter().map(|(a, b)| (squared_error(a, b, &weights), ssim(a, b, &weights))));
        Ok(())
    })?;
    let frames = scores.len();
    Ok(Fidelity {
        frames,
        psnr_db: decibels(scores.iter().map(|score| score.0).sum::<f64>() / frames as f64),
        worst_frame_db: decibels(scores.iter().map(|score| score.0).fold(0.0, f64::max)),
        ssim: scores.iter().map(|score| score.1).sum::<f64>() / frames as f64,
    })
}

/// Hands `take` every `every`-th frame of playback with the source's, a few at a time.
pub(crate) fn for_each_batch(
    street: &Arc<Street>,
    source: &Path,
    every: usize,
    stage: &'static str,
    progress: &Progress,
    mut take: impl FnMut(&[(RgbImage, RgbImage)]) -> Result<()>,
) -> Result<()> {
    let source = source_of(street, source)?;
    let last = (street.frames() - 1) / every * every;
    let mut playback = Playback::new(street);
    let mut numbers = Vec::new();
    let mut originals = Vec::new();
    progress.begin(stage, street.frames().div_ceil(every));
    source.for_each_rgb(every, |number, original| {
        numbers.push(number);
        originals.push(original);
        if numbers.len() == rayon::current_num_threads().min(8) || number == last {
            let played = playback.frames(&std::mem::take(&mut numbers), usize::MAX)?;
            take(&played.into_iter().zip(originals.drain(..)).collect::<Vec<_>>())?;
        }
        progress.step()
    })
}

/// The PSNR of another codec's `video` of the `source` that a street with this header was made from.
pub fn evaluate_video(header: &Header, video: &Path, source: &Path, every: usize) -> Result<f64> {
    let video = Source::open(video)?;
    let source = Source::open(source)?;
    let weights = weights(&header.lens, header.framing);
    let mut errors = Vec::new();
    std::thread::scope(|scope| {
        let (sender, decoded) = crossbeam_channel::bounded(1);
        scope.spawn(move || {
            video.for_each_rgb(every, |_, frame| sender.send(frame).map_err(|_| Error::Cancelled))
        });
        source.for_each_rgb(every, |_, original| {
            errors.extend(decoded.recv().map(|frame| squared_error(&frame, &original, &weights)));
            Ok(())
        })
    })?;
    Ok(decibels(errors.iter().sum::<f64>() / errors.len() as f64))
}

/// Plain RGB PSNR of two pictures of one size.
pub fn psnr_db(a: &RgbImage, b: &RgbImage) -> f64 {
    decibels(squared_error(a, b, &vec![1.0; a.len() / 3]))
}

fn decibels(squared_error: f64) -> f64 {
    (10.0 * (255.0 * 255.0 / squared_error).log10()).min(PERFECT_DB)
}

/// One for each pixel of the capture's frames.
pub(crate) fn weights(lens: &Lens, framing: Framing) -> Vec<f32> {
    let [width, height] = framing.size(lens);
    let weight = |at: usize| {
        let sight = framing.ray_and_weight(lens, [at % width, at / width].map(|px| px as f32 + 0.5));
        sight.filter(|(ray, _)| ray.z >= LOWEST_DEG.to_radians().sin()).map_or(0.0, |(_, share)| share)
    };
    (0..width * height).into_par_iter().map(|at| if lens.is_panorama() { weight(at) } else { 1.0 }).collect()
}

fn squared_error(a: &RgbImage, b: &RgbImage, weights: &[f32]) -> f64 {
    let mut total = 0.0;
    let mut total_weight = 0.0;
    for ((a, b), &weight) in a.pixels().zip(b.pixels()).zip(weights) {
        let squares: u32 = a.0.into_iter().zip(b.0).map(|(a, b)| u32::from(a.abs_diff(b)).pow(2)).sum();
        total += f64::from(squares) * f64::from(weight);
        total_weight += f64::from(weight);
    }
    total / (3.0 * total_weight)
}

/// Wang, Bovik, Sheikh and Simoncelli (2004), over 8×8 windows that are four pixels apart.
fn ssim(a: &RgbImage, b: &RgbImage, weights: &[f32]) -> f64 {
    const STABILISERS: [f32; 2] = [6.5025, 58.5225];
    let luma = |image: &RgbImage| -> Vec<f32> {
        image.pixels().map(|pixel| ColourMatrix::BT601.to_ycbcr(pixel.0.map(f32::from))[0]).collect()
    };
    let width = a.width() as usize;
    let a = luma(a);
    let b = luma(b);
    let mut total = 0.0;
    let mut total_weight = 0.0;
    for top in (0..(a.len() / width).saturating_sub(7)).step_by(4) {
        for left in (0..width.saturating_sub(7)).step_by(4) {
            let corners = [0, 7, 7 * width, 7 * width + 7].map(|corner| weights[top * width + left + corner]);
            let weight = f64::from(corners.into_iter().fold(f32::MAX, f32::min));
            if weight == 0.0 {
                continue;
            }
            let mut sums = [0.0; 4];
            for at in (top..top + 8).flat_map(|y| y * width + left..y * width + left + 8) {
                let a = a[at];
                let b = b[at];
                sums = [sums[0] + a, sums[1] + b, sums[2] + a * a + b * b, sums[3] + a * b];
            }
            let [mean_a, mean_b, squares, product] = sums.map(|sum| sum / 64.0);
            let mean_squares = mean_a * mean_a + mean_b * mean_b;
            let mean_product = mean_a * mean_b;
            let brightness = (2.0 * mean_product + STABILISERS[0]) / (mean_squares + STABILISERS[0]);
            let structure =
                (2.0 * (product - mean_product) + STABILISERS[1]) / (squares - mean_squares + STABILISERS[1]);
            total += weight * f64::from(brightness * structure);
            total_weight += weight;
        }
    }
    total / total_weight
}

#[cfg(test)]
mod tests {
    use image::Rgb;

    use super::*;

    #[test]
    fn an_even_error_has_its_closed_form_scores() {
        let a = RgbImage::from_pixel(32, 16, Rgb([100; 3]));
        let b = RgbImage::from_pixel(32, 16, Rgb([110; 3]));
        assert!((psnr_db(&a, &b) - 28.1308).abs() < 1e-3);
        assert!((ssim(&a, &b, &[1.0; 32 * 16]) - 22_006.502_5 / 22_106.502_5).abs() < 1e-3);
    }

    #[test]
    fn a_panorama_counts_rows_by_solid_angle_and_ignores_the_car() {
        let weights = weights(&Lens::equirect(360, 180), Framing::Whole);
        let wrong_in = |rows: std::ops::Range<u32>| {
            let image = RgbImage::from_fn(360, 180, |_, y| Rgb([if rows.contains(&y) { 10 } else { 0 }; 3]));
            squared_error(&image, &RgbImage::new(360, 180), &weights)
        };
        assert_eq!(wrong_in(115..180), 0.0);
        // The cap above 30° is half a hemisphere.
        assert!((wrong_in(0..60) - 100.0 * 0.5 / (1.0 + 25f64.to_radians().sin())).abs() < 0.01);
    }
}
