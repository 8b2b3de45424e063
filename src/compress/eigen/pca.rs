//! Principal component analysis of one patch.
//!
//! The eigenvectors of the small views × views Gram matrix give each term's weights. Its image follows by
//! least squares, which takes each view's response into account. Terms are quantised one at a time and
//! subtracted as the decoder will see them, so each one also mends the rounding of those before.

use multiversion::multiversion;
use ndarray::Array2;

use super::spectra::{Row, STARTS, Spectra};
use super::{Budget, quantise, solver};
use crate::compress::tune;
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
    mean.subtract_from(&mut spectra, 1.0);
    let mut kept = vec![mean];
    let least = if budget.energy.is_some() { 0.0 } else { CHEAPEST_TERM_BITS * budget.error_a_bit };
    if budget.rank > 0
        && spectra.rows.iter().map(|row| row.weight * dot(&row.residual, &row.residual)).sum::<f32>() > least
    {
        let pairs = solver::eigenpairs(gram(&spectra));
        let wanted = budget.energy.map_or(budget.rank, |share| rank_for(&pairs, share).min(budget.rank));
        let mut misses = 0;
        for (_, vector) in pairs.iter().take(wanted).take_while(|(value, _)| *value > least) {
            let mut weights: Vec<_> =
                vector.iter().zip(&spectra.rows).map(|(part, row)| part / row.weight.sqrt()).collect();
            for _ in 0..tune("ALS", 1.0) as usize {
                let (image, _) = fit_image(&spectra, &weights);
                weights = spectra.rows.iter().map(|row| fit_weight(row, &image).0).collect();
            }
            let candidate = Candidate::quantise(&spectra, weights, views, budget, false);
            let worthwhile = candidate.saving
                > if budget.energy.is_some() { 0.0 } else { budget.error_a_bit * candidate.bits };
            if worthwhile {
                candidate.subtract_from(&mut spectra, 1.0);
                kept.push(candidate);
            } else {
                misses += 1;
                if misses > tune("MISS", 0.0) as usize {
                    break;
                }
            }
        }
    }
    if kept.len() > 1 {
        for _ in 0..tune("REFIT", 0.0) as usize {
            for (index, slot) in kept.iter_mut().enumerate() {
                slot.subtract_from(&mut spectra, -1.0);
                let weights = spectra.rows.iter().map(|row| slot.weight_of(row)).collect();
                *slot = Candidate::quantise(&spectra, weights, views, budget, index == 0);
                slot.subtract_from(&mut spectra, 1.0);
            }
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
        let image_step =
            tune(if is_mean { "MSTEP" } else { "ISTEP" }, 1.0) * budget.step / exposure.sqrt().max(1e-9);
        let typical_energy =
            rows().map(|(row, _)| row.weight * fit_weight(row, &image).1).sum::<f32>() / weights.len() as f32;
        let mut weight_step = tune("WSTEP", 1.0) * budget.step / typical_energy.sqrt().max(1e-9);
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
        for row in &spectra.rows {
            let (ideal, energy) = fit_weight(row, &image);
            targets[row.view] = (ideal / scale, row.weight * energy * scale * scale / budget.error_a_bit);
        }
        let found = quantise::weights(&targets, is_mean);
        let saved = |(&level, &(ideal, stake)): (&i16, &(f32, f32))| {
            stake * f32::from(level) * (2.0 * ideal - f32::from(level))
        };
        let saving = budget.error_a_bit * found.levels.iter().zip(&targets).map(saved).sum::<f32>();
        (term.weights, term.smooth) = (found.levels, found.smooth);
        Self { term, image, saving, bits: bits + found.bits }
    }

    fn weight_of(&self, row: &Row) -> f32 {
        f32::from(self.term.weights[row.view])
    }

    fn subtract_from(&self, spectra: &mut Spectra, sign: f32) {
        for row in spectra.rows.iter_mut().filter(|row| self.term.weights[row.view] != 0) {
            subtract(row, &self.image, sign * self.term.scale() * self.weight_of(row));
        }
    }
}

/// The image that best explains the residual with these weights, and how firmly each coefficient is held.
#[multiversion(targets("x86_64+avx2+fma"))]
fn fit_image(spectra: &Spectra, weights: &[f32]) -> (Vec<f32>, Vec<f32>) {
    let exposure: f32 =
        spectra.rows.iter().zip(weights).map(|(row, weight)| row.weight * weight * weight).sum();
    let (mut image, mut certainty) =
        (vec![0.0; spectra.width()], vec![tune("PULLU", UNSEEN_PULL) * exposure + 1e-20; spectra.width()]);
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

/// The weight of `image` that best explains one view's residual, and the image's energy in that view.
#[multiversion(targets("x86_64+avx2+fma"))]
fn fit_weight(row: &Row, image: &[f32]) -> (f32, f32) {
    let (mut matches, mut energies) = ([0.0; 16], [0.0; 16]);
    for span in &row.spans {
        let [image, residual, response] =
            [image, &row.residual, &row.response].map(|values| values[span.clone()].as_chunks::<16>().0);
        for ((image, residual), response) in image.iter().zip(residual).zip(response) {
            for lane in 0..16 {
                let seen = image[lane] * response[lane];
                matches[lane] += seen * residual[lane];
                energies[lane] += seen * seen;
            }
        }
    }
    let energy: f32 = energies.iter().sum();
    (matches.iter().sum::<f32>() / (energy + 1e-20), energy)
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
