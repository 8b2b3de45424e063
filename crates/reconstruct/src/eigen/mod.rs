//! The eigenspace method: turns each patch's stack of views into a mean, a few eigen-images and their
//! weights, all quantised.
//!
//! After R. Sato, S. Ono, H. Kawasaki and K. Ikeuchi, "GPU Implementation of Real-time Image Based Rendering
//! Technique for Virtual City Modeling", section 2.3.2.

mod candidate;
mod fit;
mod mosaic;
mod observation;
mod pca;
pub mod quantise;
mod solver;
mod spectra;

use eigendrive_core::{Progress, Result};
use eigendrive_street::patch::{COVERAGE, PLANES};
use eigendrive_street::{Sheet, Surface};
use rayon::prelude::*;

use self::mosaic::Mosaic;
use self::spectra::Spectra;
use crate::CompressOptions;
use crate::tuning::eigen::budget::{
    FEWEST_PIXELS, QUALITY_POINTS_PER_HALVING, QUALITY_POINTS_PER_VIEW_DOUBLING, REFERENCE_QUALITY,
    REFERENCE_STEP_GREY_LEVELS, SQUARED_STEPS_PER_BIT,
};

pub use self::observation::{Observation, Stack, UNSEEN, nearest_cells};

/// What the user's settings allow.
pub struct Budget {
    /// The quantiser's step, in grey levels of a pixel of playback.
    pub step: f32,
    /// The error bound: the squared error that a bit must remove to be spent.
    pub error_per_bit: f32,
    energy: Option<f32>,
    rank: usize,
    /// How many times the usual number of views a slit may keep.
    pub view_factor: f32,
}

impl Budget {
    pub fn new(options: &CompressOptions) -> Self {
        let step = REFERENCE_STEP_GREY_LEVELS
            * ((REFERENCE_QUALITY - f32::from(options.quality)) / QUALITY_POINTS_PER_HALVING).exp2();
        Self {
            step,
            error_per_bit: SQUARED_STEPS_PER_BIT * step * step,
            energy: options.energy.map(|share| share as f32),
            rank: options.rank,
            view_factor: (f32::from(options.quality.saturating_sub(60)) / QUALITY_POINTS_PER_VIEW_DOUBLING)
                .exp2(),
        }
    }
}

/// Replaces a sheet's blank patches with eigen-textures, and opens the wall where it only ever showed sky.
#[tracing::instrument(name = "pca", level = "debug", skip_all, fields(surface = sheet.surface.name()))]
pub fn code_sheet(
    mut sheet: Sheet,
    stacks: Vec<Vec<Stack>>,
    budget: &Budget,
    progress: &Progress,
) -> Result<Sheet> {
    solver::use_one_thread();
    let is_wall = matches!(sheet.surface, Surface::LeftWall | Surface::RightWall);
    let mosaic = Mosaic::new(&stacks, sheet.rows(), sheet.surface);
    let slits = sheet.slits.par_iter_mut().zip(stacks).enumerate();
    slits.try_for_each_init(Spectra::default, |spectra, (index, (slit, stacks))| {
        let has_wall = stacks.iter().any(shows_wall);
        for (row, (patch, stack)) in slit.patches.iter_mut().zip(stacks).enumerate() {
            let surroundings = |plane: usize, place: [f32; 2]| mosaic.at(plane, [index, row], place);
            // A patch that no frame saw stays if wall surrounds it, so that no lane looks through a hole.
            let hidden = has_wall && stack.is_empty() && surroundings(COVERAGE, [0.5; 2]) > 128.0;
            patch.take_if(|_| is_wall && !hidden && !shows_wall(&stack));
            if let Some(patch) = patch {
                spectra.load(&stack, !is_wall || stack.iter().all(is_solid), &surroundings);
                *patch = pca::analyse(spectra, slit.views.len(), budget);
            }
        }
        if slit.patches.iter().all(Option::is_none) {
            slit.views.clear();
        }
        progress.check()
    })?;
    Ok(sheet)
}

/// Does the same for a sheet of cells. What no view saw of a patch tends to the mean of the rest.
#[tracing::instrument(name = "pca", level = "debug", skip_all, fields(surface = sheet.surface.name()))]
pub fn code_cells(
    mut sheet: Sheet,
    stacks: Vec<Vec<Stack>>,
    budget: &Budget,
    progress: &Progress,
) -> Result<Sheet> {
    solver::use_one_thread();
    sheet.slits.par_iter_mut().zip(stacks).try_for_each_init(
        Spectra::default,
        |spectra, (slit, stacks)| {
            for (patch, stack) in slit.patches.iter_mut().zip(stacks) {
                let means: [_; PLANES] = std::array::from_fn(|plane| mean_sample(&stack, plane));
                spectra.load(&stack, stack.iter().all(is_solid), &|plane, _| means[plane]);
                *patch = Some(pca::analyse(spectra, slit.views.len(), budget));
            }
            progress.check()
        },
    )?;
    Ok(sheet)
}

fn mean_sample(stack: &Stack, plane: usize) -> f32 {
    let samples = stack.iter().filter_map(|observation| observation.plane(plane)).flat_map(|plane| plane.0);
    let (sum, count) = samples
        .fold((0, 0), |(sum, count), &sample| (sum + u32::from(sample), count + u32::from(sample != UNSEEN)));
    if count == 0 { 128.0 } else { sum as f32 / count as f32 }
}

fn is_solid(observation: &Observation) -> bool {
    observation
        .plane(COVERAGE)
        .is_none_or(|(samples, _)| samples.iter().all(|&sample| sample == UNSEEN || sample > 128))
}

fn shows_wall(stack: &Stack) -> bool {
    let pixels = |observation: &Observation| {
        let (samples, _) = observation.plane(COVERAGE)?;
        let solid = samples.iter().filter(|&&sample| sample > 128).count();
        Some(observation.weight * solid as f32 / samples.len() as f32)
    };
    stack.iter().filter_map(pixels).sum::<f32>() >= FEWEST_PIXELS
}
