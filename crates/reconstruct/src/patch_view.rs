//! Reads one view of a patch out of a frame, at the resolution at which the frame sees it.

use eigendrive_core::geo::{Lens, PointGrid, Projected};
use eigendrive_street::Quad;
use eigendrive_street::cosine::{TEXELS, patch_from_square};

use crate::capture::Frame;
use crate::eigen::{Observation, UNSEEN, nearest_cells};

/// The most cells that the coarse planes of a view have.
pub const COARSE_CELLS: usize = TEXELS * TEXELS / 4;

#[derive(Default)]
pub struct Scratch {
    /// Where the cells of the coarse planes lie in the frame, after [`Self::locate`].
    pub places: Projected,
    /// The samples of the observations made since it was last cleared.
    pub store: Vec<u8>,
}

impl Scratch {
    /// Samples a patch that is all covered and all in sight.
    pub fn sample_whole(
        &mut self,
        (frame, lens): (&Frame, &Lens),
        quad: &Quad,
        observation: &mut Observation,
    ) {
        let count = self.locate(lens, quad, observation).size.iter().product();
        self.sample(
            (frame, lens),
            quad,
            observation,
            &[255; COARSE_CELLS][..count],
            &[true; COARSE_CELLS][..count],
        );
    }

    /// Gives the grid of the coarse planes. `quad` is in the axes of the frame, which has the pixels of `lens`.
    pub fn locate(&mut self, lens: &Lens, quad: &Quad, observation: &Observation) -> PointGrid {
        let grid = cell_centres(quad, observation.size(1));
        self.places.fill(lens, &grid);
        grid
    }

    /// Samples the cells that were located. Those that are not `shown` get no colour.
    pub fn sample(
        &mut self,
        (frame, lens): (&Frame, &Lens),
        quad: &Quad,
        observation: &mut Observation,
        coverage: &[u8],
        shown: &[bool],
    ) {
        let fine = observation.size(0);
        let coarse = observation.size(1);
        let [luma, cb, cr, coverage_plane] = observation.blank_planes(&mut self.store);
        coverage_plane.copy_from_slice(coverage);
        frame.chroma[0].resample(lens, &self.places, cb);
        frame.chroma[1].resample(lens, &self.places, cr);
        self.places.fill(lens, &cell_centres(quad, fine));
        frame.luma.resample(lens, &self.places, luma);
        if shown.contains(&false) {
            for (samples, size) in [(luma, fine), (cb, coarse), (cr, coarse)] {
                blank_hidden(samples, size, shown, coarse);
            }
        }
    }
}

fn cell_centres(quad: &Quad, size: [usize; 2]) -> PointGrid {
    let [a, b, c, d] = quad.0;
    let centre = |cell: f32| size.map(|cells| patch_from_square((cell + 0.5) / cells as f32));
    let first = centre(0.0);
    let second = centre(1.0);
    let step = [second[0] - first[0], second[1] - first[1]];
    PointGrid { origin: a, axes: [b - a, c - a], twist: a - b - c + d, first, step, size }
}

fn blank_hidden(samples: &mut [u8], size: [usize; 2], shown: &[bool], coarse: [usize; 2]) {
    let columns = nearest_cells(size[0], coarse[0]);
    for (samples, &row) in samples.chunks_exact_mut(size[0]).zip(nearest_cells(size[1], coarse[1])) {
        let shown = &shown[usize::from(row) * coarse[0]..];
        for (sample, &column) in samples.iter_mut().zip(columns) {
            *sample = if shown[usize::from(column)] { *sample } else { UNSEEN };
        }
    }
}
