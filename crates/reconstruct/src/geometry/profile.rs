//! Picks the dominant slope along the street from the Hough scores.

use super::epi::{BINS, Distances, STEP_M, Scores};
use crate::trajectory::smooth::gaussian;
use crate::tuning::geometry::profile::{JUMP_COST, SLIDE_COST, UNUSUAL_DISTANCE_COST, USUAL_DISTANCE_M};

/// Distances from the path, one for each [`STEP_M`], along one unbroken facade.
pub type Facade = Vec<f32>;

/// The facades of one wall in order. Together they cover all the steps.
pub fn facades(scores: &[Scores], distances: Distances) -> Vec<Facade> {
    let bins = best_bins(scores, distances);
    let mut start = 0;
    let runs = bins.chunk_by(|a, b| a.abs_diff(*b) <= 1);
    runs.map(|run| {
        let scores = &scores[start..start + run.len()];
        start += run.len();
        let refined = run.iter().enumerate().map(|(step, &bin)| {
            let near = &scores[step.saturating_sub(10)..(step + 11).min(run.len())];
            let sum = |bin: usize| near.iter().map(|scores| f32::from(scores[bin])).sum();
            f64::from(peak(bin.saturating_sub(1)..(bin + 2).min(BINS), BINS, sum))
        });
        gaussian(&refined.collect::<Vec<_>>(), 4.0).into_iter().map(|bin| distances.at(bin as f32)).collect()
    })
    .collect()
}

/// The bin at each step, by Viterbi's algorithm: facades are long and nearly parallel to the path, so a
/// tree or a parked car is not worth two jumps.
fn best_bins(scores: &[Scores], distances: Distances) -> Vec<usize> {
    let unusual: [f32; BINS] = std::array::from_fn(|bin| {
        UNUSUAL_DISTANCE_COST * (distances.at(bin as f32) / USUAL_DISTANCE_M).ln().abs()
    });
    let best_of =
        |totals: &[f32; BINS]| (0..BINS).max_by(|&a, &b| totals[a].total_cmp(&totals[b])).unwrap_or(0);
    let mut totals = [0.0; BINS];
    let mut origins: Vec<[u8; BINS]> = Vec::with_capacity(scores.len());
    for scores in scores {
        let best = best_of(&totals);
        let choices: [_; BINS] = std::array::from_fn(|bin| {
            let moves = [
                (best, JUMP_COST),
                (bin.saturating_sub(1), SLIDE_COST),
                ((bin + 1).min(BINS - 1), SLIDE_COST),
            ];
            let options = moves.into_iter().map(|(from, cost)| (from, totals[from] - cost));
            options.fold((bin, totals[bin]), |kept, other| if other.1 > kept.1 { other } else { kept })
        });
        origins.push(choices.map(|(from, _)| from as u8));
        totals = std::array::from_fn(|bin| {
            choices[bin].1 - totals[best] + f32::from(scores[bin]) / 127.0 - unusual[bin]
        });
    }
    let mut bin = best_of(&totals);
    let mut bins: Vec<_> = origins
        .iter()
        .rev()
        .map(|origins| {
            let from = usize::from(origins[bin]);
            std::mem::replace(&mut bin, from)
        })
        .collect();
    bins.reverse();
    bins
}

/// The best of `among`, refined by a parabola through it and its neighbours out of `count`.
pub fn peak(among: std::ops::Range<usize>, count: usize, score: impl Fn(usize) -> f32) -> f32 {
    let middle = among.start.midpoint(among.end - 1);
    let best = among.fold(middle, |best, other| if score(other) > score(best) { other } else { best });
    if best == 0 || best + 1 == count {
        return best as f32;
    }
    let before = score(best - 1);
    let at = score(best);
    let after = score(best + 1);
    best as f32 + (0.5 * (after - before) / (2.0 * at - before - after).max(1e-6)).clamp(-0.5, 0.5)
}

/// The camera's height at each metre, or `None` if the road shows too little to tell. It varies only over
/// long distances, to follow the drifting scale of positions found from the images.
pub fn camera_heights(scores: &[Scores], distances: Distances, metres: usize) -> Option<Vec<f32>> {
    const STRETCH_M: f64 = 20.0;
    let sums: Vec<[f32; BINS]> = scores
        .chunks((STRETCH_M / STEP_M) as usize)
        .map(|steps| {
            std::array::from_fn(|bin| steps.iter().map(|scores| f32::from(scores[bin]) / 127.0).sum())
        })
        .collect();
    let measured = |stretch: usize| {
        let near = &sums[stretch.saturating_sub(4)..(stretch + 5).min(sums.len())];
        let totals: [f32; BINS] = std::array::from_fn(|bin| near.iter().map(|sums| sums[bin]).sum());
        let bin = peak(0..BINS, BINS, |bin| totals[bin]);
        let mean = totals.iter().sum::<f32>() / BINS as f32;
        let clear = (2.0..BINS as f32 - 3.0).contains(&bin)
            && totals[bin.round() as usize] > 1.3 * mean.max(0.0) + 0.3;
        clear.then(|| f64::from(distances.at(bin)))
    };
    let found: Vec<_> = (0..sums.len()).map(measured).collect();
    let mut last = found.iter().find_map(|&height| height)?;
    let held = (0..metres).map(|metre| {
        last = found.get(metre / STRETCH_M as usize).copied().flatten().unwrap_or(last);
        last
    });
    Some(gaussian(&held.collect::<Vec<_>>(), STRETCH_M).into_iter().map(|height| height as f32).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_set_back_facade_is_followed_and_a_pole_is_not() {
        let distances = Distances { nearest_m: 2.5, farthest_m: 40.0 };
        let peaked = |at: usize, height: f32| -> Scores {
            std::array::from_fn(|bin| (height * (-(bin.abs_diff(at) as f32).powi(2) / 4.0).exp()) as i8)
        };
        let mut scores = [vec![peaked(40, 80.0); 60], vec![peaked(55, 80.0); 50]].concat();
        scores[20..23].fill(peaked(15, 120.0));
        let facades = facades(&scores, distances);
        assert_eq!(facades.iter().map(Vec::len).collect::<Vec<_>>(), [60, 50]);
        assert!(facades[0].iter().all(|distance| (distance / distances.at(40.0) - 1.0).abs() < 0.005));
    }
}
