//! Semi-global aggregation (Hirschmüller, 2008) over a wall's grid, which settles plain and repeating
//! facades.

use super::correlation::{Costs, FACADE_STEP, STEPS};
use crate::geometry::profile::peak;
use crate::tuning::geometry::aggregation::{HALF_TRUSTED_SHARPNESS, RELIEF_COSTS, SLIDE_COST};

/// Each vertex's step, with a fraction. Costs and steps go by column, and then by each of its `rows`.
pub fn steps(costs: &[Vec<Costs>], rows: usize) -> Vec<Vec<f32>> {
    let columns = costs.len();
    let mut totals = vec![vec![[0.0; STEPS]; rows]; columns];
    let mut sweep = |vertices: &mut dyn Iterator<Item = (usize, usize)>| {
        let mut carried = [0.0; STEPS];
        for (column, row) in vertices {
            carried = carry(&carried, &costs[column][row]);
            totals[column][row].iter_mut().zip(carried).for_each(|(total, cost)| *total += cost);
        }
    };
    for column in 0..columns {
        sweep(&mut (0..rows).map(|row| (column, row)));
        sweep(&mut (0..rows).rev().map(|row| (column, row)));
    }
    for row in 0..rows {
        sweep(&mut (0..columns).map(|column| (column, row)));
        sweep(&mut (0..columns).rev().map(|column| (column, row)));
    }
    let columns = totals.iter().zip(costs);
    columns
        .map(|(totals, costs)| totals.iter().zip(costs).map(|(totals, own)| refined(totals, own)).collect())
        .collect()
}

/// Aggregation picks the step, but pulls neighbours onto the same one. A block with a sharp match of its
/// own nearby then moves there, to a fraction of a step.
fn refined(totals: &Costs, own: &Costs) -> f32 {
    let agreed = (1..STEPS - 1).min_by(|&a, &b| totals[a].total_cmp(&totals[b])).unwrap_or(FACADE_STEP);
    let best = peak((agreed - 1).max(1)..(agreed + 2).min(STEPS - 1), STEPS, |step| -own[step]);
    let at = (best.round() as usize).clamp(1, STEPS - 2);
    let sharpness = (own[at - 1] + own[at + 1] - 2.0 * own[at]).max(0.0);
    // A block that straddles two depths can match sharply too, but never closely.
    let closeness = ((-own[at] - 0.4) / 0.4).clamp(0.0, 1.0);
    agreed as f32 + (best - agreed as f32) * closeness * sharpness / (sharpness + HALF_TRUSTED_SHARPNESS)
}

/// The cheapest way to reach each step from the vertex before, plus this vertex's own cost.
fn carry(before: &Costs, own: &Costs) -> Costs {
    let least = before.iter().copied().fold(f32::MAX, f32::min);
    let mut reach = before.map(|cost| cost - least);
    (1..STEPS).for_each(|step| reach[step] = reach[step].min(reach[step - 1] + SLIDE_COST));
    (1..STEPS).rev().for_each(|step| reach[step - 1] = reach[step - 1].min(reach[step] + SLIDE_COST));
    std::array::from_fn(|step| {
        reach[step]
            + own[step]
            + RELIEF_COSTS[usize::from(step > FACADE_STEP)] * step.abs_diff(FACADE_STEP).min(30) as f32
    })
}
