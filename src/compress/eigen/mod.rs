//! The eigenspace method: turns each patch's stack of views into a mean, a few eigen-images and their
//! weights, all quantised.

mod inpaint;
mod observation;
mod pca;
mod quantise;
mod solver;
mod spectra;

use rayon::prelude::*;

pub use self::observation::{Observation, Stack, UNSEEN};

use self::inpaint::Sparse;
use self::spectra::Spectra;
use super::CompressOptions;
use crate::base::{Progress, Result};
use crate::street::patch::COVERAGE;
use crate::street::{Sheet, Surface};

/// Cells a side that a patch has in the mosaic of its sheet.
const MOSAIC_CELLS: usize = 4;
/// A wall patch that shows fewer pixels than this, over all frames, is left to the backdrop.
const FEWEST_PIXELS: f32 = 12.0;

/// What the user's settings allow.
pub struct Budget {
    /// The quantiser's step, in grey levels of a pixel of playback.
    step: f32,
    /// The error bound: the squared error that a bit must remove to be spent.
    error_a_bit: f32,
    energy: Option<f32>,
    rank: usize,
}

impl Budget {
    pub fn new(options: &CompressOptions) -> Self {
        // The step halves every 18 points of quality.
        let step = 28.0 * ((60.0 - f32::from(options.quality)) / 18.0).exp2();
        Self {
            step,
            error_a_bit: 0.15 * step * step,
            energy: options.energy.map(|share| share as f32),
            rank: options.rank,
        }
    }
}

/// Replaces a sheet's blank patches with eigen-textures, and opens the wall where it only ever showed sky.
pub fn code_sheet(
    mut sheet: Sheet,
    stacks: Vec<Vec<Stack>>,
    budget: &Budget,
    progress: &Progress,
) -> Result<Sheet> {
    let is_wall = matches!(sheet.surface, Surface::LeftWall | Surface::RightWall);
    let (slits, rows) = (sheet.slits.len(), sheet.rows());
    let mosaic = mosaic(&stacks, rows, sheet.surface);
    sheet.slits.par_iter_mut().zip(stacks).enumerate().try_for_each(|(index, (slit, stacks))| {
        // A patch that no frame saw stays if there is wall above it, so that no lane looks through a hole.
        let mut built: Vec<_> = stacks.iter().map(|stack| !is_wall || shows_wall(stack)).collect();
        let downwards: Vec<_> =
            if sheet.surface == Surface::LeftWall { (0..rows).rev().collect() } else { (0..rows).collect() };
        for pair in downwards.windows(2) {
            built[pair[1]] |= built[pair[0]] && !stacks[pair[1]].iter().any(Observation::is_clear);
        }
        for (row, (patch, stack)) in slit.patches.iter_mut().zip(stacks).enumerate() {
            if patch.is_none() || !built[row] {
                *patch = None;
                continue;
            }
            let surroundings = |plane: usize, [u, v]: [f32; 2]| {
                mosaic[plane].at([(index as f32 + u) / slits as f32, (row as f32 + v) / rows as f32])
            };
            let opaque = !is_wall || stack.iter().all(is_solid);
            *patch =
                Some(pca::analyse(Spectra::new(&stack, opaque, &surroundings), slit.views.len(), budget));
        }
        if slit.patches.iter().all(Option::is_none) {
            slit.views.clear();
        }
        progress.check()
    })?;
    Ok(sheet)
}

fn is_solid(observation: &Observation) -> bool {
    observation
        .plane(COVERAGE)
        .is_none_or(|(samples, _)| samples.iter().all(|&sample| sample == UNSEEN || sample > 128))
}

fn shows_wall(stack: &Stack) -> bool {
    let pixels = |observation: &Observation| {
        let (samples, _) = observation.plane(COVERAGE)?;
        Some(
            observation.weight * samples.iter().filter(|&&sample| sample > 128).count() as f32
                / samples.len() as f32,
        )
    };
    stack.iter().filter_map(pixels).sum::<f32>() >= FEWEST_PIXELS
}

/// A small picture of the whole sheet for each colour plane, without gaps. It stands in for the parts of
/// a patch that no frame saw.
fn mosaic(stacks: &[Vec<Stack>], rows: usize, surface: Surface) -> Vec<Sparse> {
    let size = [stacks.len().max(1) * MOSAIC_CELLS, rows * MOSAIC_CELLS];
    let picture = |plane: usize| {
        let mut picture = Sparse::new(size);
        let patches = stacks
            .iter()
            .enumerate()
            .flat_map(|(slit, stacks)| stacks.iter().enumerate().map(move |(row, stack)| (slit, row, stack)));
        for (slit, row, stack) in patches {
            for observation in stack.iter().step_by(2) {
                let Some(((samples, grid), coverage)) =
                    observation.plane(plane).zip(observation.plane(COVERAGE))
                else {
                    continue;
                };
                for cell in 0..MOSAIC_CELLS * MOSAIC_CELLS {
                    let (x, y) = (cell % MOSAIC_CELLS, cell / MOSAIC_CELLS);
                    let pick = |(samples, [width, height]): (&[u8], [usize; 2])| {
                        samples[(2 * y + 1) * height / (2 * MOSAIC_CELLS) * width
                            + (2 * x + 1) * width / (2 * MOSAIC_CELLS)]
                    };
                    // Gaps in the sky are filled from sky alone, and gaps in a wall from wall alone.
                    let wanted = (pick(coverage) > 128) != (surface == Surface::Backdrop);
                    let sample = pick((samples, grid));
                    if sample != UNSEEN && (wanted || (surface == Surface::Backdrop && 3 * row < rows)) {
                        picture.add(
                            (row * MOSAIC_CELLS + y) * size[0] + slit * MOSAIC_CELLS + x,
                            sample.into(),
                            observation.weight,
                        );
                    }
                }
            }
        }
        picture.average();
        picture.complete_by_rows(128.0);
        picture
    };
    (0..COVERAGE).map(picture).collect()
}
