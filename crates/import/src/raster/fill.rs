//! An elevation model with its voids filled, by pull and push through a pyramid. A fill is a mean of real
//! heights, so it can never be a spike.

use std::path::Path;

use eigendrive_core::Result;
use eigendrive_core::geo::Post;
use eigendrive_core::store::Scratch;
use nalgebra::{Matrix4, Vector4};

use super::{Raster, around};

/// Sweeps of relaxation at each level of the pyramid.
const SWEEPS: usize = 4;
/// A model that goes deeper shows the sea floor; no dry land does.
const SEA_FLOOR_M: f32 = -500.0;

/// How a model tells the sea from the land.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sea {
    /// It does not: heights at and below zero are land, as in a polder.
    Absent,
    /// As a plain at exactly zero.
    Level,
    /// By its floor.
    Floor,
}

pub struct Dem {
    pub raster: Raster<f32>,
    /// How many posts each is from a real height, up to 255. `None` without voids.
    pub gaps: Option<Scratch<u8>>,
    pub sea: Sea,
    /// The side of a square as large as the real heights' area.
    pub extent_m: f64,
    pub mean_m: f32,
}

impl Dem {
    /// `None` if every post is a void.
    pub fn new(mut raster: Raster<f32>, scratch: &Path) -> Result<Option<Self>> {
        let count = |test: fn(f32) -> bool| raster.samples.iter().filter(|&&height_m| test(height_m)).count();
        let real = count(|m| !m.is_nan());
        let zeros = count(|m| m == 0.0);
        let low = count(|m| m > 0.0 && m <= 1.5);
        let highest_m = raster.samples.iter().copied().fold(0.0, f32::max);
        let sea = match () {
            () if count(|m| m < SEA_FLOOR_M) > real / 100 => Sea::Floor,
            () if zeros > 3 * low && zeros > real / 500 && highest_m > 0.0 => Sea::Level,
            () => Sea::Absent,
        };
        if real == 0 {
            return Ok(None);
        }
        let size = raster.lattice.size;
        let mean_m = (raster.samples.iter().map(|m| f64::from(m.max(0.0))).sum::<f64>() / real as f64) as f32;
        let gaps =
            (real < raster.samples.len()).then(|| fill(&mut raster.samples, size, scratch)).transpose()?;
        Ok(Some(Self { extent_m: (real as f64).sqrt() * raster.spacing_m, raster, gaps, sea, mean_m }))
    }

    /// NaN in a void.
    pub fn real_m(&self, index: usize) -> f32 {
        if self.gaps.as_ref().is_some_and(|gaps| gaps[index] > 0) {
            f32::NAN
        } else {
            self.raster.samples[index]
        }
    }

    /// How many posts a point is from the real heights' pixels.
    pub fn posts_from_data(&self, post: Post) -> f64 {
        let lattice = &self.raster.lattice;
        let [width, height] = self.raster.lattice.size;
        let inside =
            post.x >= 0.0 && post.y >= 0.0 && post.x < (width - 1) as f64 && post.y < (height - 1) as f64;
        let first = post.y as u32 as usize * width + post.x as u32 as usize;
        let is_real = |gaps: &Scratch<u8>| {
            gaps[first] | gaps[first + 1] | gaps[first + width] | gaps[first + width + 1] == 0
        };
        if inside && self.gaps.as_ref().is_none_or(is_real) {
            return 0.0;
        }
        let gap = |gaps: &Scratch<u8>| {
            around(lattice.size, post).iter().map(|&(at, weight)| f32::from(gaps[at]) * weight).sum::<f32>()
        };
        lattice.outside(post) + self.gaps.as_ref().map_or(0.0, |gaps| f64::from(gap(gaps) - 0.5).max(0.0))
    }

    /// The height by Catmull and Rom's spline, kept near its four nearest posts, and how much of it is land.
    pub fn sample(&self, post: Post) -> (f32, f32) {
        let [width, height] = self.raster.lattice.size;
        let heights_m = &self.raster.samples[..];
        let (columns, across) = spline_taps(post.x, width);
        let (rows, down) = spline_taps(post.y, height);
        let row = |y: usize| Vector4::from_fn(|x, _| heights_m[rows[y] * width + columns[x]]);
        let near_m = Matrix4::from_columns(&[row(0), row(1), row(2), row(3)]);
        let least = near_m[5].min(near_m[6]).min(near_m[9]).min(near_m[10]);
        let most = near_m[5].max(near_m[6]).max(near_m[9]).max(near_m[10]);
        let slack_m = 0.1 * (most - least);
        let height_m = if most > least {
            across.dot(&(near_m * down)).clamp(least - slack_m, most + slack_m)
        } else {
            most
        };
        let land = match self.sea {
            Sea::Floor => f32::from(height_m > 0.0),
            Sea::Level if most <= 0.0 => 0.0,
            Sea::Level if least <= 0.0 => {
                (8.0 * across.dot(&(near_m.map(|m| f32::from(m > 0.0)) * down)) - 3.5).clamp(0.0, 1.0)
            }
            _ => 1.0,
        };
        (if self.sea == Sea::Absent { height_m } else { height_m.max(0.0) * land }, land)
    }
}

/// The four samples around a place on one axis, and their weights.
#[inline(always)]
fn spline_taps(at: f64, side: usize) -> ([usize; 4], Vector4<f32>) {
    let at = at.clamp(0.0, (side - 1) as f64);
    let last = side - 1;
    let before = at as u32 as usize;
    let t = (at - f64::from(at as u32)) as f32;
    let weights = Vector4::new(
        ((2.0 - t) * t - 1.0) * t,
        (3.0 * t - 5.0) * t * t + 2.0,
        ((4.0 - 3.0 * t) * t + 1.0) * t,
        (t - 1.0) * t * t,
    );
    ([before.saturating_sub(1), before, last.min(before + 1), last.min(before + 2)], weights / 2.0)
}

/// Returns each post's distance from a real height.
fn fill(heights_m: &mut [f32], [width, height]: [usize; 2], scratch: &Path) -> Result<Scratch<u8>> {
    let mut gaps = Scratch::filled(scratch, heights_m.len(), 0u8)?;
    gaps.iter_mut().zip(&*heights_m).for_each(|(gap, m)| *gap = if m.is_nan() { u8::MAX } else { 0 });
    let neighbours = |at: usize| {
        let (x, y) = (at % width, at / width);
        [
            at - usize::from(x > 0),
            at - width * usize::from(y > 0),
            at + usize::from(x + 1 < width),
            at + width * usize::from(y + 1 < height),
        ]
    };
    if !gaps.contains(&u8::MAX) {
        return Ok(gaps);
    }
    let half = [width.div_ceil(2), height.div_ceil(2)];
    let mut coarse_m = Scratch::filled(scratch, half[0] * half[1], f32::NAN)?;
    for (at, coarse_m) in coarse_m.iter_mut().enumerate() {
        let taps = around(
            [width, height],
            Post::new((at % half[0] * 2) as f64 + 0.5, (at / half[0] * 2) as f64 + 0.5),
        );
        let real = || taps.iter().map(|&(at, _)| heights_m[at]).filter(|m| !m.is_nan());
        *coarse_m = real().sum::<f32>() / real().count() as f32;
    }
    fill(&mut coarse_m, half, scratch)?;
    for at in (0..gaps.len()).filter(|&at| gaps[at] > 0) {
        let post = Post::new((at % width) as f64, (at / width) as f64).add_scalar(-0.5) / 2.0;
        heights_m[at] = around(half, post).iter().map(|&(at, weight)| coarse_m[at] * weight).sum();
    }
    for sweep in 0..SWEEPS {
        for step in 0..gaps.len() {
            let at = if sweep % 2 == 0 { step } else { gaps.len() - 1 - step };
            if gaps[at] > 0 {
                heights_m[at] = neighbours(at).iter().map(|&at| heights_m[at]).sum::<f32>() / 4.0;
                gaps[at] =
                    neighbours(at).iter().map(|&at| gaps[at].saturating_add(1)).fold(gaps[at], u8::min);
            }
        }
    }
    Ok(gaps)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hole_in_a_slope_is_filled_with_the_slope() {
        let slope = |at: usize| 1000.0 + 2.0 * (at % 41) as f32;
        let void = |at: usize| (12..25).contains(&(at % 41)) && (9..20).contains(&(at / 41));
        let mut heights_m: Vec<_> =
            (0..41 * 30).map(|at| if void(at) { f32::NAN } else { slope(at) }).collect();
        let gaps = fill(&mut heights_m, [41, 30], &std::env::temp_dir()).unwrap();
        assert!(
            (0..heights_m.len())
                .all(|at| (heights_m[at] - slope(at)).abs() <= if void(at) { 1.5 } else { 0.0 })
        );
        assert_eq!([gaps[14 * 41 + 11], gaps[14 * 41 + 12], gaps[14 * 41 + 18]], [0, 1, 6]);
    }
}
