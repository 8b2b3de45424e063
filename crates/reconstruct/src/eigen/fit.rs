//! Least squares on a stack's residual, through each view's response: the image for given weights, and
//! the weights for a given image.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16};
use multiversion::multiversion;

use super::spectra::{Row, Spectra};
use crate::tuning::eigen::fit::UNSEEN_RIDGE_SHARE;

/// How many pixels of playback an image reaches with these weights.
pub fn weighted_pixels(spectra: &Spectra, weights: &[f32]) -> f32 {
    spectra.rows.iter().zip(weights).map(|(row, weight)| row.weight * weight * weight).sum()
}

/// The image that best explains the residual with these weights, and how firmly each coefficient is held.
#[multiversion(targets("x86_64+avx2+fma"))]
pub fn fit_image(spectra: &Spectra, weights: &[f32]) -> (Vec<f32>, Vec<f32>) {
    let mut image = vec![0.0; spectra.width()];
    let mut precision = vec![UNSEEN_RIDGE_SHARE * weighted_pixels(spectra, weights) + 1e-20; spectra.width()];
    for (row, &weight) in spectra.rows.iter().zip(weights) {
        let linear = row.weight * weight;
        let square = row.weight * weight * weight;
        for span in &row.spans {
            let sums = image[span.clone()].iter_mut().zip(&mut precision[span.clone()]);
            for ((image, precision), (residual, response)) in
                sums.zip(row.residual[span.clone()].iter().zip(&row.response[span.clone()]))
            {
                *image += linear * response * residual;
                *precision += square * response * response;
            }
        }
    }
    image.iter_mut().zip(&precision).for_each(|(image, precision)| *image /= precision);
    (image, precision)
}

/// For each view, the weight of `image` that best explains its residual, and how firmly that is held. A
/// view that sees little of the image is pulled towards `usual`.
pub fn fit_weights(spectra: &Spectra, image: &[f32], usual: f32) -> Vec<(f32, f32)> {
    let pull = UNSEEN_RIDGE_SHARE * energy(image) + 1e-20;
    let fit = |row: &Row| {
        let (matched, energy) = dispatch!(Level::new(), simd => correlate(simd, row, image));
        ((matched + pull * usual) / (energy + pull), row.weight * (energy + pull))
    };
    spectra.rows.iter().map(fit).collect()
}

/// The product of `image`, as one view sees it, with that view's residual and with itself.
#[inline(always)]
fn correlate<S: Simd>(simd: S, row: &Row, image: &[f32]) -> (f32, f32) {
    let mut matched = f32x16::splat(simd, 0.0);
    let mut energy = f32x16::splat(simd, 0.0);
    for span in &row.spans {
        let [image, residual, response] =
            [image, &row.residual, &row.response].map(|values| values[span.clone()].as_chunks::<16>().0);
        for ((image, residual), response) in image.iter().zip(residual).zip(response) {
            let seen = f32x16::from_slice(simd, image) * f32x16::from_slice(simd, response);
            matched = seen.mul_add(f32x16::from_slice(simd, residual), matched);
            energy = seen.mul_add(seen, energy);
        }
    }
    (matched.reduce_sum(), energy.reduce_sum())
}

#[multiversion(targets("x86_64+avx2+fma"))]
pub fn subtract(row: &mut Row, image: &[f32], weight: f32) {
    for span in &row.spans {
        let seen = image[span.clone()].iter().zip(&row.response[span.clone()]);
        row.residual[span.clone()]
            .iter_mut()
            .zip(seen)
            .for_each(|(residual, (image, response))| *residual -= weight * image * response);
    }
}

pub fn energy(values: &[f32]) -> f32 {
    ndarray::aview1(values).dot(&ndarray::aview1(values))
}
