//! Refines a fused depth map for views from another lane.
//!
//! Noise within a surface bends poles and window frames there. So depths are averaged along the surface, and farthest
//! along the vertical, since most of a street stands upright.

use eigendrive_core::geo::{Lens, Vec3};
use eigendrive_core::quantile::quantile;

use super::{ray_at, tolerance};
use crate::capture::Channel;
use crate::regions::{neighbours, regions};
use crate::tuning::depth::refinement::{
    ACROSS_PX, DIM_SKY_SHARE, FRINGE_PX, LARGEST_GAP_PIXELS, ON_GROUND_SHARE, SURFACE_TOLERANCES, UPWARDS_PX,
};

/// Twigs, the fringe of a crown and small gaps in it take the crown's depth. Left on the sky, they would stay behind as
/// grey flecks when the crown moves.
pub fn attach_twigs(inverse_depths: &mut [f32], luma: &Channel, lens: &Lens) {
    let is_beyond = |inverse_depth: f32| inverse_depth < tolerance(0.0);
    let mut loose = Vec::new();
    for region in regions(lens, |pixel| is_beyond(inverse_depths[pixel]), |_, _| true) {
        let usual = quantile(region.iter().step_by(5).map(|&pixel| luma.pixels[pixel]), 0.6).unwrap_or(0);
        let is_dim = |pixel: usize| f32::from(luma.pixels[pixel]) < DIM_SKY_SHARE * f32::from(usual);
        loose.extend(region.iter().filter(|&&pixel| region.len() < LARGEST_GAP_PIXELS || is_dim(pixel)));
    }
    for _ in 0..FRINGE_PX {
        let nearest =
            |pixel: usize| neighbours(pixel, lens).map(|other| inverse_depths[other]).fold(0.0, f32::max);
        let reached =
            loose.iter().map(|&pixel| (pixel, nearest(pixel))).filter(|&(_, near)| !is_beyond(near));
        for (pixel, near) in reached.collect::<Vec<_>>() {
            inverse_depths[pixel] = near;
        }
        loose.retain(|&pixel| is_beyond(inverse_depths[pixel]));
    }
}

/// Smooths each surface but the sky and the `ground`, whose inverse depths are given. `up` is in the axes of `lens`.
pub fn straighten(inverse_depths: &mut [f32], ground: &[f32], lens: &Lens, up: Vec3) {
    let is_fixed =
        |pixel: usize| (inverse_depths[pixel] - ground[pixel]).abs() <= ON_GROUND_SHARE * ground[pixel];
    // Divided by these, an inverse depth is the same all the way up a pole, whatever the lens and its pitch.
    let level_lengths: Vec<_> =
        (0..ground.len()).map(|pixel| ray_at(lens, pixel).cross(&up).norm().max(0.05)).collect();
    // A negative value is like no other, and stays as it is.
    let level = |pixel: usize| match is_fixed(pixel) || inverse_depths[pixel] == 0.0 {
        true => -1.0,
        false => inverse_depths[pixel] / level_lengths[pixel],
    };
    let mut values = mean_upwards(&(0..ground.len()).map(level).collect::<Vec<_>>(), lens.width);
    values.iter_mut().zip(level_lengths).for_each(|(value, length)| *value *= length);
    let rows = values.chunks_exact(lens.width).flat_map(|row| mean_across(row).into_iter().zip(row));
    for (inverse_depth, (mean, _)) in inverse_depths.iter_mut().zip(rows).filter(|(_, (_, own))| **own > 0.0)
    {
        *inverse_depth = mean.max(0.0);
    }
}

/// How much a value counts that differs from one's `own` by `change`.
#[inline(always)]
fn likeness(change: f32, own: f32) -> f32 {
    (1.0 - (change / (SURFACE_TOLERANCES * tolerance(own))).powi(2)).max(0.0)
}

fn mean_upwards(values: &[f32], width: usize) -> Vec<f32> {
    let mut sums = values.to_vec();
    let mut weights = vec![1.0; values.len()];
    for step in (2..=UPWARDS_PX).step_by(2).map(|rows| rows * width).filter(|&step| step < values.len()) {
        for (from, to) in [(0, step), (step, 0)] {
            let pairs = values[from..].iter().zip(&values[to..]);
            for ((sum, weight), (&own, &other)) in
                sums[from..].iter_mut().zip(&mut weights[from..]).zip(pairs)
            {
                let share = likeness(other - own, own);
                *sum += share * other;
                *weight += share;
            }
        }
    }
    sums.iter().zip(weights).map(|(sum, weight)| sum / weight).collect()
}

/// Sideways a surface may recede, so values count in opposite pairs, whose mean lies on it at any slant.
fn mean_across(row: &[f32]) -> Vec<f32> {
    let mut sums = row.to_vec();
    let mut weights = vec![1.0; row.len()];
    for step in (2..=ACROSS_PX).step_by(2).filter(|&step| 2 * step < row.len()) {
        let triples = row.iter().zip(&row[step..]).zip(&row[2 * step..]);
        for ((sum, weight), ((&left, &own), &right)) in
            sums[step..].iter_mut().zip(&mut weights[step..]).zip(triples)
        {
            let share = likeness(left + right - 2.0 * own, own);
            *sum += share * (left + right);
            *weight += 2.0 * share;
        }
    }
    sums.iter().zip(weights).map(|(sum, weight)| sum / weight).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_noisy_pole_straightens_and_the_slanted_wall_behind_it_keeps_its_place() {
        let lens = Lens::pinhole(60, 50, 30.0);
        let truth = |pixel: usize| {
            if (28..31).contains(&(pixel % 60)) { 0.2 } else { 0.04 + 0.0005 * (pixel % 60) as f32 }
        };
        let mut random = fastrand::Rng::with_seed(1);
        let mut inverse_depths: Vec<_> =
            (0..3000).map(|pixel| truth(pixel) * (0.97 + 0.06 * random.f32())).collect();
        straighten(&mut inverse_depths, &[0.0; 3000], &lens, Vec3::z());
        let error = |pixel: usize| (inverse_depths[pixel] / truth(pixel) - 1.0).abs();
        assert!((0..3000).all(|pixel| error(pixel) < 0.018));
        assert!((0..3000).map(error).sum::<f32>() / 3000.0 < 0.004);
    }

    #[test]
    fn a_dark_twig_joins_its_tree_and_the_sky_stays_behind() {
        let lens = Lens::pinhole(40, 20, 60.0);
        let is_twig = |pixel: usize| pixel / 40 == 10 && pixel % 40 < 15;
        let pixels = (0..800).map(|pixel| if is_twig(pixel) { 90 } else { 240 }).collect();
        let mut inverse_depths: Vec<_> =
            (0..800).map(|pixel| if pixel % 40 < 10 { 0.1 } else { 0.0 }).collect();
        attach_twigs(&mut inverse_depths, &Channel { width: 40, height: 20, pixels }, &lens);
        assert!((0..800).all(|pixel| (inverse_depths[pixel] == 0.1) == (pixel % 40 < 10 || is_twig(pixel))));
    }
}
