//! The layer of what moved: the cells of each frame that the street does not show as they were filmed. They
//! are fixed to the camera, so that a bonnet or the car ahead is one eigen-texture over a run of frames.

use std::collections::BTreeMap;

use eigendrive_core::Result;
use eigendrive_street::{Cell, Cells, Sheet, Surface};

use super::job::Job;
use crate::capture::Frame;
use crate::eigen::{self, Observation};
use crate::patch_view::Scratch;
use crate::tuning::layers::overlay::LEAST_ERROR_STEPS;

/// One frame's cells, by column and row.
pub type OverlayCells = BTreeMap<[usize; 2], Observation>;

/// The cells that are worth their bytes. `errors` is how wrong the street alone would be, at the resolution of depth.
pub fn sample(job: &Job, frame: &Frame, errors: &[f32]) -> OverlayCells {
    let small = &job.raster.lens;
    let [columns, rows] = job.grid;
    let mut squares = BTreeMap::<_, f32>::new();
    for pixel in (0..errors.len()).filter(|&pixel| errors[pixel] > 0.0) {
        let [x, y] = [pixel % small.width, pixel / small.width].map(|px| 2 * px + 1);
        *squares.entry([x * columns / (2 * small.width), y * rows / (2 * small.height)]).or_default() +=
            errors[pixel].powi(2);
    }
    let least = (LEAST_ERROR_STEPS * job.budget.step).powi(2) * errors.len() as f32 / (columns * rows) as f32;
    squares.retain(|_, sum| *sum > least);
    let mut scratch = Scratch::default();
    let mut overlay_cells = Vec::new();
    let cells = cells_at(job, 0, squares.keys());
    for (&place, cell) in squares.keys().zip(cells.slits.iter().flatten()) {
        let footprint = cell.rays.footprint(&job.header.lens);
        let mut observation = Observation::clear(0, footprint, job.emphasis * footprint.area_px);
        scratch.sample_whole((frame, &job.lens), &cell.rays, &mut observation);
        overlay_cells.push((place, observation));
    }
    let store = scratch.store.into();
    overlay_cells.into_iter().map(|(place, observation)| (place, observation.kept_in(&store))).collect()
}

/// `places` rise. The cells lie at infinity, so that only the camera's turn matters.
fn cells_at<'a>(job: &Job, frame: u32, places: impl Iterator<Item = &'a [usize; 2]>) -> Cells {
    let mut cells = Cells::new(frame, job.grid);
    places.for_each(|&[column, row]| cells.slits[column].push(Cell { row, ..Cell::default() }));
    cells.cast_rays(&job.header.lens);
    cells
}

/// The sheet for a run of frames. `None` if nothing moved in it.
pub fn code(job: &Job, mut run: Vec<(u32, OverlayCells)>) -> Result<Option<Sheet>> {
    run.retain(|(_, overlay_cells)| !overlay_cells.is_empty());
    let Some(&(first, _)) = run.first() else { return Ok(None) };
    let used: OverlayCells = run.iter().flat_map(|(_, overlay_cells)| overlay_cells.clone()).collect();
    let mut stacks = vec![Vec::new(); job.grid[0]];
    for (place, any) in &used {
        let observe = |(view, (_, overlay_cells)): (usize, &(u32, OverlayCells))| {
            let mut observation = overlay_cells
                .get(place)
                .cloned()
                .unwrap_or_else(|| Observation::clear(view, any.footprint, any.weight));
            observation.view = view;
            observation
        };
        stacks[place[0]].push(run.iter().enumerate().map(observe).collect());
    }
    let views: Vec<_> = run.iter().map(|(frame, _)| *frame).collect();
    let sheet = Sheet::of_cells(Surface::Moving, cells_at(job, first, used.keys()), &views);
    eigen::code_cells(sheet, stacks, job.budget, job.progress).map(Some)
}
