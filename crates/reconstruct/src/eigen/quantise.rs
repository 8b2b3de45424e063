//! Rounds images and weights to integers, trading error against bits instead of rounding to nearest.
//! Values are in quantiser steps here, and costs in bits; the bit counts estimate the entropy coder's.

use eigendrive_street::cosine::TEXELS;
use eigendrive_street::patch::Plane;

use crate::tuning::eigen::quantise::{EXTENT_BITS, FIRST_LEVEL_BITS, ZERO_BITS};

/// Quantises one plane of `side`×`side` values. `penalties` give the cost of missing each by one step.
pub fn image(values: &[f32], penalties: &[f32], side: usize) -> (Plane, f32) {
    let mut likely = [[0u8; TEXELS + 4]; TEXELS + 4];
    let (mut width, mut height) = (0, 0);
    for (y, (values, penalties)) in values.chunks_exact(side).zip(penalties.chunks_exact(side)).enumerate() {
        for x in 0..side {
            likely[y + 2][x + 2] = u8::from(penalties[x] * (2.0 * values[x].abs() - 1.0) > 2.5);
        }
        if let Some(last) = likely[y + 2].iter().rposition(|&likely| likely > 0) {
            (width, height) = (width.max(last - 1), y + 1);
        }
    }
    // `gains[y][x]` is the net gain of keeping the first x columns of the first y rows.
    let mut levels = [[0i16; TEXELS]; TEXELS];
    let mut gains = [[0.0f32; TEXELS + 1]; TEXELS + 1];
    let mut costs = [[0.0f32; TEXELS + 1]; TEXELS + 1];
    let mut best = (0.0, 0, 0);
    for y in 0..height {
        let mut row_gain = 0.0;
        let mut row_cost = 0.0;
        for x in 0..width {
            let size = values[y * side + x].abs();
            let penalty = penalties[y * side + x];
            row_cost += ZERO_BITS;
            if size > 0.5 {
                let at = |dx: usize, dy: usize| usize::from(likely[y + dy][x + dx]);
                let near = at(1, 2) + at(3, 2) + at(2, 1) + at(2, 3);
                let around =
                    at(1, 1) + at(3, 1) + at(1, 3) + at(3, 3) + at(0, 2) + at(4, 2) + at(2, 0) + at(2, 4);
                let on_axis = usize::from(x == 0) + usize::from(y == 0);
                let first_bits = FIRST_LEVEL_BITS[((2 * near + around).div_ceil(2) + on_axis).min(7)];
                let bits = |level: f32| first_bits + 2.0 * level.log2();
                let saved = |level: f32| penalty * level * (2.0 * size - level);
                let low = size.floor().clamp(1.0, 30_000.0);
                let high = size.ceil().min(30_000.0);
                let level = if saved(high) - bits(high) > saved(low) - bits(low) { high } else { low };
                if saved(level) > bits(level) {
                    levels[y][x] = level.copysign(values[y * side + x]) as i16;
                    row_gain += saved(level);
                    // A non-zero level also makes the zeros around it dearer.
                    row_cost += bits(level) + 0.6;
                }
            }
            gains[y + 1][x + 1] = gains[y][x + 1] + row_gain;
            costs[y + 1][x + 1] = costs[y][x + 1] + row_cost;
            let net = gains[y + 1][x + 1] - costs[y + 1][x + 1] - EXTENT_BITS;
            if net > best.0 {
                best = (net, x + 1, y + 1);
            }
        }
    }
    let (_, width, height) = best;
    let levels = levels[..height].iter().flat_map(|row| &row[..width]).copied().collect();
    (Plane { width, height, levels }, if width == 0 { 0.5 } else { costs[height][width] + EXTENT_BITS })
}

pub struct Weights {
    pub levels: Vec<i16>,
    pub smooth: bool,
    pub bits: f32,
    cost: f32,
}

/// Quantises one term's weights, given each view's ideal value and the penalty for missing it by one step.
/// With `hold`, a view with no penalty keeps the weight before it; without, it may also drop to zero.
pub fn weights(targets: &[(f32, f32)], hold: bool) -> Weights {
    let smooth = search(targets, true);
    (!hold).then(|| search(targets, false)).filter(|rough| rough.cost < smooth.cost).unwrap_or(smooth)
}

/// A beam search: holding a weight is nearly free, so the best choice depends on the views to come.
fn search(targets: &[(f32, f32)], smooth: bool) -> Weights {
    #[derive(Clone, Copy, Default)]
    struct Choice {
        level: i16,
        from: usize,
        bits: f32,
        cost: f32,
    }
    const BEAM: usize = 3;
    let change_bits =
        |change: i32| if change == 0 { 0.5 } else { 3.2 + 2.0 * change.unsigned_abs().ilog2() as f32 };
    let start = targets.iter().find(|target| target.1 > 0.0).map_or(0.0, |target| target.0);
    let mut stages: Vec<[Choice; BEAM]> = Vec::with_capacity(targets.len());
    for &(ideal, penalty) in targets {
        let before = stages.last().copied().unwrap_or_default();
        let low = (if penalty > 0.0 { ideal } else { start }).floor().clamp(-30_000.0, 30_000.0) as i16;
        let mut kept = [Choice { cost: f32::MAX, ..Choice::default() }; BEAM];
        let held = before.map(|choice| if smooth { choice.level } else { 0 });
        let candidates = [held[0], held[1], held[2], low, low + 1];
        for (index, level) in candidates.into_iter().enumerate() {
            if candidates[..index].contains(&level) {
                continue;
            }
            let mut choice = Choice { cost: f32::MAX, ..Choice::default() };
            for (from, before) in before.iter().enumerate() {
                let bits = change_bits(i32::from(level) - i32::from(held[from]));
                let cost = before.cost + bits + penalty * (f32::from(level) - ideal).powi(2);
                if cost < choice.cost {
                    choice = Choice { level, from, bits: before.bits + bits, cost };
                }
            }
            for slot in &mut kept {
                if choice.cost < slot.cost {
                    std::mem::swap(slot, &mut choice);
                }
            }
        }
        stages.push(kept);
    }
    let Choice { bits, cost, .. } = stages[targets.len() - 1][0];
    let mut levels = vec![0; targets.len()];
    let mut slot = 0;
    for (level, stage) in levels.iter_mut().zip(&stages).rev() {
        *level = stage[slot].level;
        slot = stage[slot].from;
    }
    // The search leaves the first views at zero if they have no penalty, though that saves next to nothing.
    // They would show a flat patch to an eye that asks for them.
    if let Some(first) = targets.iter().position(|target| target.1 > 0.0) {
        let level = levels[first];
        levels[..first].fill(level);
    }
    Weights { levels, smooth, bits, cost }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lone_faint_coefficient_is_dropped_and_strong_ones_are_kept() {
        let mut values = [0.0; 256];
        values[0] = 9.2;
        values[17] = -3.0;
        values[200] = 0.8;
        let (plane, _) = image(&values, &[7.0; 256], 16);
        assert_eq!(plane, Plane { width: 2, height: 2, levels: vec![9, 0, 0, -3] });
    }

    #[test]
    fn the_views_before_the_first_that_saw_a_patch_show_it_as_that_one_did() {
        assert_eq!(weights(&[(0.0, 0.0), (0.0, 0.0), (7.0, 9.0), (7.0, 9.0)], true).levels, [7; 4]);
    }

    #[test]
    fn weights_follow_the_views_that_matter_and_hold_through_the_rest() {
        let found = weights(&[(5.1, 9.0), (0.0, 0.0), (5.6, 0.1), (4.9, 9.0), (8.0, 9.0), (8.2, 9.0)], false);
        assert_eq!((found.levels, found.smooth), (vec![5, 5, 5, 5, 8, 8], true));
    }
}
