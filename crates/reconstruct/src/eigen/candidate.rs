//! One term of an eigen-texture, quantised, with the error that it would remove and the bits that it costs.

use eigendrive_street::patch::{PLANE_SIDE, Term};

use super::fit::{fit_image, fit_weights, subtract, weighted_pixels};
use super::spectra::{STARTS, Spectra};
use super::{Budget, quantise};
use crate::tuning::eigen::candidate::{HEADER_BITS, MOST_WEIGHT_STEPS};

pub struct Candidate {
    pub term: Term,
    /// The squared error that it removes.
    pub saving: f32,
    pub bits: f32,
    /// The term's levels, laid out as a row.
    image: Vec<f32>,
}

impl Candidate {
    /// Fits and quantises the image that goes with `weights`, then the weights that go with that image.
    pub fn new(spectra: &Spectra, weights: &[f32], views: usize, budget: &Budget, is_mean: bool) -> Self {
        let (image, precision) = fit_image(spectra, weights);
        // One step of either factor should move playback by about one `budget.step`.
        let image_step = budget.step / weighted_pixels(spectra, weights).sqrt().max(1e-9);
        let typical: f32 =
            image.iter().zip(&spectra.typical_gain).map(|(value, gain)| value * value * gain).sum();
        let wanted_step = budget.step / typical.sqrt().max(1e-9);
        let largest = weights.iter().fold(1e-9f32, |largest, weight| largest.max(weight.abs()));
        let weight_step = if is_mean {
            // The mean's weight of 1 must be a whole number of steps.
            1.0 / (1.0 / wanted_step).round().clamp(1.0, MOST_WEIGHT_STEPS)
        } else {
            wanted_step.clamp(largest / MOST_WEIGHT_STEPS, largest)
        };
        let term = Term { exponent: Term::exponent_for(image_step * weight_step), ..Term::default() };
        let image_step = term.scale() / weight_step;
        let mut candidate = Self { term, saving: 0.0, bits: HEADER_BITS, image };
        candidate.quantise_image(&precision, image_step, budget);
        candidate.quantise_weights(spectra, views, budget, is_mean.then_some(image_step));
        candidate
    }

    fn quantise_image(&mut self, precision: &[f32], step: f32, budget: &Budget) {
        let penalties: Vec<_> =
            precision.iter().map(|precision| precision * step * step / budget.error_per_bit).collect();
        for (plane, side) in PLANE_SIDE.into_iter().enumerate() {
            let span = STARTS[plane]..STARTS[plane + 1];
            let Some(values) = self.image.get_mut(span.clone()) else { break };
            values.iter_mut().for_each(|value| *value /= step);
            let (columns, bits) = quantise::image(values, &penalties[span], side);
            values.fill(0.0);
            for (out, levels) in
                values.chunks_exact_mut(side).zip(columns.levels.chunks(columns.width.max(1)))
            {
                out.iter_mut().zip(levels).for_each(|(out, &level)| *out = f32::from(level));
            }
            self.term.image[plane] = columns.transposed();
            self.bits += bits;
        }
    }

    /// `mean_weight` is given for the mean: the weight of its levels that shows it unchanged.
    fn quantise_weights(
        &mut self,
        spectra: &Spectra,
        views: usize,
        budget: &Budget,
        mean_weight: Option<f32>,
    ) {
        let scale = self.term.scale();
        let mut targets = vec![(0.0, 0.0); views];
        let fits = fit_weights(spectra, &self.image, mean_weight.unwrap_or(0.0));
        for (row, (ideal, precision)) in spectra.rows.iter().zip(fits) {
            targets[row.view] = (ideal / scale, precision * scale * scale / budget.error_per_bit);
        }
        let found = quantise::weights(&targets, mean_weight.is_some());
        let levels = found.levels.iter().map(|&level| f32::from(level));
        let saved =
            levels.zip(targets).map(|(level, (ideal, penalty))| penalty * level * (2.0 * ideal - level));
        self.saving = budget.error_per_bit * saved.sum::<f32>();
        self.bits += found.bits;
        self.term.weights = found.levels;
        self.term.smooth = found.smooth;
    }

    pub fn subtract_from(&self, spectra: &mut Spectra) {
        for row in spectra.rows.iter_mut().filter(|row| self.term.weights[row.view] != 0) {
            subtract(row, &self.image, self.term.scale() * f32::from(self.term.weights[row.view]));
        }
    }
}
