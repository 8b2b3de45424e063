//! How alike the frames show one block at each distance, by normalised correlation.

use eigendrive_core::geo::Vec3;
use multiversion::multiversion;

use crate::capture::Channel;
use crate::geometry::plane::Plane;
use crate::tuning::geometry::correlation::{NOISE_GREY_LEVELS_SQUARED, STEP_RATIO};

/// A block's side. Frames are projected at half the walls' resolution, so a block spans one patch.
pub const BLOCK: usize = 16;
/// Distances tried, in equal ratios around the facade's.
pub const STEPS: usize = 96;
pub const FACADE_STEP: usize = 72;

pub type Costs = [f32; STEPS];
type Block = [[f32; BLOCK]; BLOCK];

pub fn relief_at(step: f32) -> f32 {
    STEP_RATIO.powf(step - FACADE_STEP as f32)
}

/// For each step, minus the mean correlation over all pairs of frames. Each frame comes with the path's
/// point and the ray to the facade, in its own axes.
#[multiversion(targets("x86_64+avx2+fma"))]
pub fn mismatches(plane: &Plane, frames: &[(&Channel, Vec3, Vec3)]) -> Costs {
    let mut costs = [0.0; STEPS];
    for (step, cost) in costs.iter_mut().enumerate() {
        let relief = relief_at(step as f32);
        let mut sum = [[0.0; BLOCK]; BLOCK];
        let mut energy = 0.0;
        let mut count = 0.0;
        for &(image, origin, ray) in frames {
            let direction = origin + ray * relief;
            let Some(block) = block_at(image, plane.column_of(direction), plane.row_of(direction)) else {
                continue;
            };
            let mean = total(&block, |value| value) / (BLOCK * BLOCK) as f32;
            let variation = total(&block, |value| (value - mean) * (value - mean));
            let gain = 1.0 / (variation + NOISE_GREY_LEVELS_SQUARED * (BLOCK * BLOCK) as f32).sqrt();
            sum.as_flattened_mut()
                .iter_mut()
                .zip(block.as_flattened())
                .for_each(|(sum, value)| *sum += (value - mean) * gain);
            energy += variation * gain * gain;
            count += 1.0;
        }
        if count > 1.0 {
            *cost = (energy - total(&sum, |value| value * value)) / (count * (count - 1.0));
        }
    }
    costs
}

#[inline(always)]
fn total(block: &Block, of: impl Fn(f32) -> f32) -> f32 {
    let mut lanes = [0.0; BLOCK];
    for row in block {
        (0..BLOCK).for_each(|x| lanes[x] += of(row[x]));
    }
    lanes.iter().sum()
}

/// `None` unless the camera saw the whole block.
#[inline(always)]
fn block_at(image: &Channel, column: f32, row: f32) -> Option<Block> {
    let half = (BLOCK - 1) as f32 / 2.0;
    let (left, top) = (column - half, row - half);
    let (x, y) = (left as usize, top as usize);
    let inside = left >= 0.0
        && top >= 0.0
        && x < image.width.saturating_sub(BLOCK)
        && y < image.height.saturating_sub(BLOCK);
    if !inside || [y, y + BLOCK].iter().any(|&y| image.row(y)[x] == 0 || image.row(y)[x + BLOCK] == 0) {
        return None;
    }
    let s = left - x as f32;
    let t = top - y as f32;
    let mut lines = [[0.0; BLOCK]; BLOCK + 1];
    for (j, out) in lines.iter_mut().enumerate() {
        let pixels = &image.pixels[(y + j) * image.width + x..][..BLOCK + 1];
        for i in 0..BLOCK {
            out[i] = f32::from(pixels[i]) * (1.0 - s) + f32::from(pixels[i + 1]) * s;
        }
    }
    let mut block = [[0.0; BLOCK]; BLOCK];
    for (out, lines) in block.iter_mut().zip(lines.windows(2)) {
        for i in 0..BLOCK {
            out[i] = lines[0][i] + (lines[1][i] - lines[0][i]) * t;
        }
    }
    Some(block)
}
