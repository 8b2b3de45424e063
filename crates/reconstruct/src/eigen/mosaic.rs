//! A small picture of a whole sheet, without gaps. It stands in for the parts of a patch that no frame saw.

use eigendrive_street::Surface;
use eigendrive_street::patch::{COVERAGE, PLANES};

use super::{Observation, Stack, UNSEEN, nearest_cells};
use crate::inpaint::Sparse;
use crate::tuning::eigen::mosaic::CELLS_PER_SIDE;

/// In the units of an observation's samples.
pub struct Mosaic([Sparse; PLANES]);

impl Mosaic {
    /// `stacks` are by slit, then by row.
    pub fn new(stacks: &[Vec<Stack>], rows: usize, surface: Surface) -> Self {
        let mut mosaic = Self(std::array::from_fn(|_| {
            Sparse::new([stacks.len().max(1) * CELLS_PER_SIDE, rows * CELLS_PER_SIDE])
        }));
        for (slit, stacks) in stacks.iter().enumerate() {
            for (row, stack) in stacks.iter().enumerate() {
                // Gaps in the sky are filled from sky alone, and gaps in a wall from wall alone. The lowest
                // third of the backdrop's rows is ground.
                let wants_sky = surface == Surface::Backdrop && 3 * row >= rows;
                stack
                    .iter()
                    .step_by(2)
                    .for_each(|observation| mosaic.add([slit, row], observation, wants_sky));
            }
        }
        for picture in &mut mosaic.0 {
            picture.average();
            picture.complete_by_rows(128.0);
        }
        mosaic
    }

    fn add(&mut self, [slit, row]: [usize; 2], observation: &Observation, wants_sky: bool) {
        let planes: [_; PLANES] = std::array::from_fn(|plane| observation.plane(plane));
        for (x, y) in (0..CELLS_PER_SIDE).flat_map(|y| (0..CELLS_PER_SIDE).map(move |x| (x, y))) {
            let samples = planes.map(|plane| {
                plane.map_or(UNSEEN, |(samples, [width, height])| {
                    samples[usize::from(nearest_cells(CELLS_PER_SIDE, height)[y]) * width
                        + usize::from(nearest_cells(CELLS_PER_SIDE, width)[x])]
                })
            });
            for (plane, (picture, sample)) in self.0.iter_mut().zip(samples).enumerate() {
                if sample != UNSEEN && (plane == COVERAGE || (samples[COVERAGE] <= 128) == wants_sky) {
                    picture.add(
                        (row * CELLS_PER_SIDE + y) * picture.size[0] + slit * CELLS_PER_SIDE + x,
                        sample.into(),
                        observation.weight,
                    );
                }
            }
        }
    }

    /// At a place in the unit square of the patch in a slit and row.
    pub fn at(&self, plane: usize, patch: [usize; 2], place: [f32; 2]) -> f32 {
        let picture = &self.0[plane];
        picture.at([0, 1].map(|axis| {
            (patch[axis] as f32 + place[axis]) * CELLS_PER_SIDE as f32 / picture.size[axis] as f32
        }))
    }
}
