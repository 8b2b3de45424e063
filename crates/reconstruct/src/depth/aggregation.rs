//! Picks each pixel's depth so that it also agrees with its neighbours: H. Hirschmüller, "Stereo Processing
//! by Semiglobal Matching and Mutual Information" (2008), along rows and columns.

use multiversion::multiversion;

use super::labels::{self, Costs, INFINITY, LABELS};
use super::sweep::MAX_COST;
use crate::capture::Channel;
use crate::tuning::depth::aggregation::{
    BEYOND_INFINITY_COST, EDGE_GREY_LEVELS, JUMP_COST, NEAR_LABELS, PRIOR_COSTS, SHARP_RISE_COST,
    SMALL_STEP_COST, UNIQUE_MARGIN_COST,
};

type Sums = [u16; LABELS];

pub struct Choice {
    pub inverse_depth: f32,
    pub confidence: f32,
    pub mismatch: f32,
}

/// `guess` gives a pixel's likely inverse depth and how sure that is, from 0 to 1. It decides where the costs
/// do not.
#[multiversion(targets("x86_64+avx2+fma"))]
pub fn choose<F: Fn(usize) -> Option<(f32, f32)>>(costs: &[Costs], luma: &Channel, guess: F) -> Vec<Choice> {
    let (width, height) = (luma.width, luma.height);
    let jump = |a: usize, b: usize| {
        2 * SMALL_STEP_COST
            + JUMP_COST * EDGE_GREY_LEVELS
                / (EDGE_GREY_LEVELS + u16::from(luma.pixels[a].abs_diff(luma.pixels[b])))
    };
    let mut row = vec![[0; LABELS]; width];
    let mut paths = vec![[0; LABELS]; width];
    let mut totals: Vec<Sums> = Vec::with_capacity(costs.len());
    for first in (0..height).map(|y| y * width) {
        let mut rightwards = [0; LABELS];
        let mut leftwards = [0; LABELS];
        for (x, own) in row.iter_mut().enumerate() {
            let pixel = first + x;
            *own = biased(&costs[pixel], guess(pixel));
            extend(&mut paths[x], own, jump(pixel, pixel.saturating_sub(width)));
            extend(&mut rightwards, own, jump(pixel, pixel.saturating_sub(1)));
            totals.push(sum(&paths[x], &rightwards));
        }
        for (x, own) in row.iter().enumerate().rev() {
            extend(&mut leftwards, own, jump(first + x, first + (x + 1).min(width - 1)));
            totals[first + x] = sum(&totals[first + x], &leftwards);
        }
    }
    paths.fill([0; LABELS]);
    let mut choices = Vec::with_capacity(costs.len());
    for pixel in (0..costs.len()).rev() {
        let path = &mut paths[pixel % width];
        extend(path, &biased(&costs[pixel], guess(pixel)), jump(pixel, (pixel + width).min(costs.len() - 1)));
        choices.push(best(&sum(&totals[pixel], path), &costs[pixel]));
    }
    choices.reverse();
    choices
}

#[inline(always)]
fn biased(costs: &Costs, guess: Option<(f32, f32)>) -> Sums {
    let mut sums = [0; LABELS];
    for (label, sum) in sums.iter_mut().enumerate() {
        *sum = u16::from(costs[label] + if label < INFINITY { BEYOND_INFINITY_COST } else { 0 });
    }
    if let Some((inverse_depth, confidence)) = guess {
        let guessed = labels::label_of(inverse_depth);
        let most = PRIOR_COSTS[0] * confidence;
        sums.iter_mut().for_each(|sum| *sum += (most + 0.5) as u16);
        let near = (guessed as usize).saturating_sub(1)..guessed as usize + 3;
        for (label, sum) in sums.iter_mut().enumerate().take(near.end).skip(near.start) {
            let own = (PRIOR_COSTS[1] * confidence * (label as f32 - guessed).abs()).min(most);
            *sum -= (most + 0.5) as u16 - (own + 0.5) as u16;
        }
    }
    sums
}

#[inline(always)]
fn sum(a: &Sums, b: &Sums) -> Sums {
    let mut sums = *a;
    sums.iter_mut().zip(b).for_each(|(sum, b)| *sum += b);
    sums
}

#[inline(always)]
fn least(values: &[u16]) -> u16 {
    values.iter().copied().fold(u16::MAX, u16::min)
}

/// Takes a path on by one pixel.
#[inline(always)]
fn extend(path: &mut Sums, costs: &Sums, jump: u16) {
    let floor = least(path);
    let mut padded = [u16::MAX / 2; LABELS + 2];
    padded[1..=LABELS].copy_from_slice(path);
    for label in 0..LABELS {
        let beside = padded[label].min(padded[label + 2]) + SMALL_STEP_COST;
        path[label] = costs[label] + padded[label + 1].min(beside).min(floor + jump) - floor;
    }
}

#[inline(always)]
fn best(totals: &Sums, costs: &Costs) -> Choice {
    let floor = least(totals);
    let mut marked = [0; LABELS];
    (0..LABELS)
        .for_each(|label| marked[label] = if totals[label] == floor { label as u16 } else { u16::MAX });
    let label = usize::from(least(&marked));
    let apart = |other: usize| (other as u16).abs_diff(label as u16) >= NEAR_LABELS as u16;
    (0..LABELS).for_each(|other| marked[other] = if apart(other) { totals[other] } else { u16::MAX });
    let around = |reach: usize| [label.saturating_sub(reach), (label + reach).min(LABELS - 1)];
    // The sums alone would pull every depth to a whole label.
    let [below, above] = around(1).map(|other| {
        f32::from(totals[other] - floor) + 8.0 * (f32::from(costs[other]) - f32::from(costs[label]))
    });
    let fraction = (0.5 * (below - above) / (below + above).max(1.0)).clamp(-0.5, 0.5);
    let rise = around(NEAR_LABELS).map(|other| f32::from(costs[other]) - f32::from(costs[label]));
    let sharpness = (rise[0].midpoint(rise[1]) / SHARP_RISE_COST).clamp(0.0, 1.0);
    Choice {
        inverse_depth: labels::inverse_depth(label as f32 + fraction),
        confidence: sharpness * (f32::from(least(&marked) - floor) / UNIQUE_MARGIN_COST).min(1.0),
        mismatch: f32::from(costs[label]) / MAX_COST,
    }
}
