//! Principal component analysis of one patch.
//!
//! The eigenvectors of the small views × views Gram matrix give each term's weights. Its image follows by
//! least squares, which takes each view's response into account. Terms are quantised one at a time and
//! subtracted as the decoder will see them, so each one also corrects the rounding of those before.

use eigendrive_street::Patch;
use eigendrive_street::cosine::TEXELS;
use eigendrive_street::patch::{PLANE_SIDE, PLANES};
use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayView2, s};

use super::candidate::Candidate;
use super::fit::energy;
use super::spectra::{Row, STARTS, Spectra};
use super::{Budget, solver};
use crate::tuning::eigen::pca::CHEAPEST_TERM_BITS;

/// `views` is the slit's count, which includes the views that did not see this patch.
pub fn analyse(spectra: &mut Spectra, views: usize, budget: &Budget) -> Patch {
    let mean = Candidate::new(spectra, &vec![1.0; spectra.rows.len()], views, budget, true);
    mean.subtract_from(spectra);
    let mut kept = vec![mean];
    // A cumulative contribution takes the place of the error bound.
    let error_per_bit = if budget.energy.is_some() { 0.0 } else { budget.error_per_bit };
    let least = CHEAPEST_TERM_BITS * error_per_bit;
    let residual: f32 = spectra
        .rows
        .iter()
        .flat_map(|row| row.spans.iter().map(|span| row.weight * energy(&row.residual[span.clone()])))
        .sum();
    if budget.rank > 0 && residual > least {
        let pairs = solver::eigenpairs(&gram(spectra), 0.5 * least);
        let wanted = budget.energy.map_or(budget.rank, |share| rank_for(&pairs, share).min(budget.rank));
        for (_, vector) in pairs.iter().take(wanted).take_while(|(value, _)| *value > least) {
            let weights: Vec<_> =
                vector.iter().zip(&spectra.rows).map(|(part, row)| part / row.weight.sqrt()).collect();
            let candidate = Candidate::new(spectra, &weights, views, budget, false);
            if candidate.saving <= error_per_bit * candidate.bits {
                break;
            }
            candidate.subtract_from(spectra);
            kept.push(candidate);
        }
    }
    if kept.len() == 1 && kept[0].saving <= 0.0 {
        kept.clear();
    }
    let terms = kept.into_iter().map(|candidate| candidate.term).collect();
    Patch { colour: spectra.colour, opaque: spectra.opaque, terms }
}

/// The smallest rank whose cumulative contribution reaches `share`.
fn rank_for(pairs: &[(f32, Vec<f32>)], share: f32) -> usize {
    let total = pairs.iter().map(|pair| pair.0.max(0.0)).sum::<f32>();
    let mut reached = 0.0;
    let needed = pairs.iter().take_while(|(value, _)| {
        let short = reached < share * total;
        reached += value;
        short
    });
    needed.count()
}

/// Summed over bands of horizontal frequency, each for the run of views that are near enough to see it.
fn gram(spectra: &Spectra) -> Array2<f32> {
    const BANDS: [usize; 6] = [0, 2, 6, 12, 20, TEXELS];
    let mut gram = Array2::zeros([spectra.rows.len(); 2]);
    let mut seen = Vec::new();
    for band in BANDS.windows(2) {
        let columns = |plane: usize| {
            let [start, end] =
                [band[0], band[1]].map(|luma| STARTS[plane] + luma * PLANE_SIDE[plane].pow(2) / TEXELS);
            start.min(spectra.width())..end.min(spectra.width())
        };
        let sees = |row: &Row| (0..PLANES).any(|plane| row.spans[plane].end > columns(plane).start);
        let (Some(first), Some(last)) =
            (spectra.rows.iter().position(sees), spectra.rows.iter().rposition(sees))
        else {
            break;
        };
        seen.clear();
        for row in &spectra.rows[first..=last] {
            let scale = row.weight.sqrt();
            for span in (0..PLANES).map(columns) {
                let pairs = row.residual[span.clone()].iter().zip(&row.response[span]);
                seen.extend(pairs.map(|(residual, response)| scale * residual * response));
            }
        }
        let views = last + 1 - first;
        let seen = ArrayView2::from_shape((views, seen.len() / views), &seen).expect("all rows are as long");
        general_mat_mul(1.0, &seen, &seen.t(), 1.0, &mut gram.slice_mut(s![first..=last, first..=last]));
    }
    gram
}

#[cfg(test)]
mod tests {
    use std::f32::consts::PI;

    use super::*;
    use crate::CompressOptions;
    use crate::eigen::Observation;
    use eigendrive_street::Footprint;
    use eigendrive_street::tile::response;

    /// Sixteen views of stripes, blurred as a camera would, plus a wave whose strength is `glint(view)`.
    fn analysed(length_px: impl Fn(usize) -> f32, glint: impl Fn(usize) -> f32) -> Patch {
        let observe = |view: usize| {
            let footprint = Footprint { length_px: [length_px(view); 2], area_px: length_px(view).powi(2) };
            let mut observation = Observation::clear(view, footprint, footprint.area_px);
            let side = observation.size(0)[0];
            let contrast = 60.0 * response(footprint, 0)[0][9];
            let mut store = Vec::new();
            let [luma, rest @ ..] = observation.blank_planes(&mut store);
            rest.into_iter().for_each(|plane| plane.fill(128));
            for (at, sample) in luma.iter_mut().enumerate() {
                let [x, y] = [at % side, at / side].map(|cell| PI * (cell as f32 + 0.5) / side as f32);
                *sample = (128.5 + contrast * (9.0 * x).cos() + glint(view) * (2.0 * y).cos()) as u8;
            }
            observation.kept_in(&store.into())
        };
        let stack: Vec<_> = (0..16).map(observe).collect();
        let mut spectra = Spectra::default();
        spectra.load(&stack, true, &|_, _| 128.0);
        analyse(&mut spectra, 16, &Budget::new(&CompressOptions::default()))
    }

    #[test]
    fn distance_alone_needs_no_eigen_image() {
        assert_eq!(analysed(|view| 32.0 - 1.8 * view as f32, |_| 0.0).terms.len(), 1);
    }

    #[test]
    fn one_changing_pattern_needs_one_eigen_image_and_returns() {
        let glint = |view: usize| 4.0 * view as f32 - 30.0;
        let patch = analysed(|_| 32.0, glint);
        assert_eq!(patch.rank(), 1);
        for view in 0..16 {
            assert!(
                (patch.spectrum(0, view as f32, 1)[2][0] * 2f32.sqrt() - glint(view)).abs() < 2.0,
                "view {view}"
            );
        }
    }

    #[test]
    fn the_rank_is_the_first_to_reach_the_cumulative_contribution() {
        let pairs = [6.0, 3.0, 1.0].map(|value| (value, Vec::new()));
        assert_eq!([0.0, 0.5, 0.7, 0.95].map(|share| rank_for(&pairs, share)), [0, 1, 2, 3]);
    }
}
