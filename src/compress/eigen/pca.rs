//! Principal component analysis of one patch.
//!
//! The eigenvectors of the small views × views Gram matrix give each term's weights. Its image follows by
//! least squares, which takes each view's response into account. Terms are quantised one at a time and
//! subtracted as the decoder will see them, so each one also mends the rounding of those before.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16};
use multiversion::multiversion;
use ndarray::Array2;

use super::spectra::{Row, STARTS, Spectra};
use super::{Budget, quantise, solver};
use crate::street::patch::{PLANE_SIDE, Patch, Term};

/// Pulls a frequency towards zero in the views that cannot see it, so that it does not show up as noise
/// in a window that is sharper than the capture.
const UNSEEN_PULL: f32 = 0.02;
/// No term takes fewer bits, so a smaller eigenvalue cannot meet the error bound.
const CHEAPEST_TERM_BITS: f32 = 30.0;

/// `views` is the slit's count, which includes the views that did not see this patch.
pub fn analyse(mut spectra: Spectra, views: usize, budget: &Budget) -> Patch {
    let mut patch = Patch { colour: spectra.colour, opaque: spectra.opaque, terms: Vec::new() };
    let mean = Candidate::quantise(&spectra, vec![1.0; spectra.rows.len()], views, budget, true);
    mean.subtract_from(&mut spectra);
    let mut kept = vec![mean];
    let least = if budget.energy.is_some() { 0.0 } else { CHEAPEST_TERM_BITS * budget.error_a_bit };
    if budget.rank > 0
        && spectra.rows.iter().map(|row| row.weight * dot(&row.residual, &row.residual)).sum::<f32>() > least
    {
        let pairs = solver::eigenpairs(gram(&spectra));
        let wanted = budget.energy.map_or(budget.rank, |share| rank_for(&pairs, share).min(budget.rank));
        for (_, vector) in pairs.iter().take(wanted).take_while(|(value, _)| *value > least) {
            let weights =
                vector.iter().zip(&spectra.rows).map(|(part, row)| part / row.weight.sqrt()).collect();
            let candidate = Candidate::quantise(&spectra, weights, views, budget, false);
            if candidate.saving
                <= if budget.energy.is_some() { 0.0 } else { budget.error_a_bit * candidate.bits }
            {
                break;
            }
            candidate.subtract_from(&mut spectra);
            kept.push(candidate);
        }
    }
    if kept.len() > 1 || kept[0].saving > 0.0 {
        patch.terms = kept.into_iter().map(|candidate| candidate.term).collect();
    }
    patch
}

/// The smallest rank whose cumulative contribution reaches `share`.
fn rank_for(pairs: &[(f32, Vec<f32>)], share: f32) -> usize {
    let (total, mut reached) = (pairs.iter().map(|pair| pair.0.max(0.0)).sum::<f32>(), 0.0);
    let needed = pairs.iter().take_while(|(value, _)| {
        let short = reached < share * total;
        reached += value;
        short
    });
    needed.count()
}

fn gram(spectra: &Spectra) -> Array2<f32> {
    let mut seen = Array2::zeros((spectra.rows.len(), spectra.width()));
    for (out, row) in seen.rows_mut().into_iter().zip(&spectra.rows) {
        let (out, scale) = (out.into_slice().expect("rows are contiguous"), row.weight.sqrt());
        out.iter_mut()
            .zip(&row.residual)
            .zip(&row.response)
            .for_each(|((out, residual), response)| *out = scale * residual * response);
    }
    seen.dot(&seen.t())
}

/// A quantised term, and what it would buy.
struct Candidate {
    term: Term,
    /// The term's levels, laid out as a row.
    image: Vec<f32>,
    /// The squared error that it removes.
    saving: f32,
    bits: f32,
}

impl Candidate {
    /// Fits and quantises the image that goes with `weights`, then the weights that go with that image.
    fn quantise(spectra: &Spectra, weights: Vec<f32>, views: usize, budget: &Budget, is_mean: bool) -> Self {
        let (mut image, certainty) = fit_image(spectra, &weights);
        let rows = || spectra.rows.iter().zip(&weights);
        // Steps are such that one step of either factor moves playback by about one `budget.step`.
        let exposure: f32 = rows().map(|(row, weight)| row.weight * weight * weight).sum();
        let image_step = budget.step / exposure.sqrt().max(1e-9);
        let typical_energy =
            image.iter().zip(&spectra.typical_gain).map(|(value, gain)| value * value * gain).sum::<f32>();
        let mut weight_step = budget.step / typical_energy.sqrt().max(1e-9);
        let largest = weights.iter().fold(1e-9f32, |largest, weight| largest.max(weight.abs()));
        weight_step = if is_mean {
            1.0 / (1.0 / weight_step).round().clamp(1.0, 4096.0)
        } else {
            weight_step.clamp(largest / 4096.0, largest)
        };
        let exponent = ((8.0 * (image_step * weight_step).log2()).round() as i16)
            .clamp(*Term::EXPONENTS.start(), *Term::EXPONENTS.end());
        let mut term = Term { exponent, ..Term::default() };
        let (scale, image_step) = (term.scale(), term.scale() / weight_step);

        let stakes: Vec<_> = certainty
            .iter()
            .map(|certainty| certainty * image_step * image_step / budget.error_a_bit)
            .collect();
        image.iter_mut().for_each(|value| *value /= image_step);
        let mut bits = 6.0;
        for (plane, span) in STARTS
            .windows(2)
            .map(|pair| pair[0]..pair[1])
            .take_while(|span| span.end <= spectra.width())
            .enumerate()
        {
            let (quantised, plane_bits) =
                quantise::image(&image[span.clone()], &stakes[span.clone()], PLANE_SIDE[plane]);
            image[span.clone()].fill(0.0);
            for (out, levels) in image[span]
                .chunks_exact_mut(PLANE_SIDE[plane])
                .zip(quantised.levels.chunks(quantised.width.max(1)))
            {
                out.iter_mut().zip(levels).for_each(|(out, &level)| *out = f32::from(level));
            }
            term.image[plane] = quantised;
            bits += plane_bits;
        }

        let mut targets = vec![(0.0, 0.0); views];
        let usual = if is_mean { image_step } else { 0.0 };
        for (row, (ideal, firmness)) in spectra.rows.iter().zip(fit_weights(spectra, &image, usual)) {
            targets[row.view] = (ideal / scale, firmness * scale * scale / budget.error_a_bit);
        }
        let found = quantise::weights(&targets, is_mean);
        let saved = |(&level, &(ideal, stake)): (&i16, &(f32, f32))| {
            stake * f32::from(level) * (2.0 * ideal - f32::from(level))
        };
        let saving = budget.error_a_bit * found.levels.iter().zip(&targets).map(saved).sum::<f32>();
        (term.weights, term.smooth) = (found.levels, found.smooth);
        Self { term, image, saving, bits: bits + found.bits }
    }

    fn subtract_from(&self, spectra: &mut Spectra) {
        for row in spectra.rows.iter_mut().filter(|row| self.term.weights[row.view] != 0) {
            subtract(row, &self.image, self.term.scale() * f32::from(self.term.weights[row.view]));
        }
    }
}

/// The image that best explains the residual with these weights, and how firmly each coefficient is held.
#[multiversion(targets("x86_64+avx2+fma"))]
fn fit_image(spectra: &Spectra, weights: &[f32]) -> (Vec<f32>, Vec<f32>) {
    let exposure: f32 =
        spectra.rows.iter().zip(weights).map(|(row, weight)| row.weight * weight * weight).sum();
    let (mut image, mut certainty) =
        (vec![0.0; spectra.width()], vec![UNSEEN_PULL * exposure + 1e-20; spectra.width()]);
    for (row, &weight) in spectra.rows.iter().zip(weights) {
        let (linear, square) = (row.weight * weight, row.weight * weight * weight);
        for span in &row.spans {
            let sums = image[span.clone()].iter_mut().zip(&mut certainty[span.clone()]);
            for ((image, certainty), (residual, response)) in
                sums.zip(row.residual[span.clone()].iter().zip(&row.response[span.clone()]))
            {
                *image += linear * response * residual;
                *certainty += square * response * response;
            }
        }
    }
    image.iter_mut().zip(&certainty).for_each(|(image, certainty)| *image /= certainty);
    (image, certainty)
}

/// For each view, the weight of `image` that best explains its residual, and how firmly that is held. A
/// view that sees little of the image is pulled towards `usual`.
fn fit_weights(spectra: &Spectra, image: &[f32], usual: f32) -> Vec<(f32, f32)> {
    let pull = UNSEEN_PULL * dot(image, image) + 1e-20;
    let fit = |row: &Row| {
        let (matched, energy) = dispatch!(Level::new(), simd => correlate(simd, row, image));
        ((matched + pull * usual) / (energy + pull), row.weight * (energy + pull))
    };
    spectra.rows.iter().map(fit).collect()
}

/// The product of `image`, as one view sees it, with that view's residual and with itself.
#[inline(always)]
fn correlate<S: Simd>(simd: S, row: &Row, image: &[f32]) -> (f32, f32) {
    let (mut matched, mut energy) = (f32x16::splat(simd, 0.0), f32x16::splat(simd, 0.0));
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
fn subtract(row: &mut Row, image: &[f32], weight: f32) {
    for span in &row.spans {
        let seen = image[span.clone()].iter().zip(&row.response[span.clone()]);
        row.residual[span.clone()]
            .iter_mut()
            .zip(seen)
            .for_each(|(residual, (image, response))| *residual -= weight * image * response);
    }
}

fn dot(a: &[f32], b: &[f32]) -> f32 {
    ndarray::aview1(a).dot(&ndarray::aview1(b))
}
