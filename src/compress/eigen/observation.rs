//! What one frame saw of one patch.

use crate::street::Footprint;
use crate::street::patch::{COVERAGE, PLANES};

/// A sample that shows something other than the patch. Real samples start at 1.
pub const UNSEEN: u8 = 0;

/// The observations of one patch, by rising view.
pub type Stack = Vec<Observation>;

/// The cell of a row of `to` that holds the centre of `cell` in a row of `from`, both of the same length.
#[inline(always)]
pub fn nearest_cell(cell: usize, from: usize, to: usize) -> usize {
    (2 * cell + 1) * to / (2 * from)
}

#[derive(Clone)]
pub struct Observation {
    /// Among the slit's views.
    pub view: usize,
    pub footprint: Footprint,
    /// How many pixels of playback depend on this view.
    pub weight: f32,
    /// The footprint's grids for luma and for the other planes.
    sizes: [[u8; 2]; 2],
    /// The planes one after another, each on the footprint's grid. Coverage runs from 1 to 255.
    samples: Box<[u8]>,
}

impl Observation {
    /// A view in which the patch is all open sky, and so has no colour.
    pub fn clear(view: usize, footprint: Footprint, weight: f32) -> Self {
        Self {
            view,
            footprint,
            weight,
            sizes: [0, 1].map(|plane| footprint.cells(plane).map(|cells| cells as u8)),
            samples: Box::default(),
        }
    }

    pub fn is_clear(&self) -> bool {
        self.samples.is_empty()
    }

    /// Makes room for the samples, and hands out each plane to be filled in.
    pub fn blank_planes(&mut self) -> [&mut [u8]; PLANES] {
        let spans = std::array::from_fn(|plane| self.start_of(plane)..self.start_of(plane + 1));
        self.samples = vec![UNSEEN; self.start_of(PLANES)].into();
        self.samples.get_disjoint_mut(spans).expect("the planes follow one another")
    }

    /// A plane's samples in rows, and its size. A clear view has coverage alone.
    pub fn plane(&self, plane: usize) -> Option<(&[u8], [usize; 2])> {
        const OPEN: [u8; 256] = [1; 256];
        let size = self.size(plane);
        if self.is_clear() {
            return (plane == COVERAGE).then(|| (&OPEN[..size[0] * size[1]], size));
        }
        let samples = &self.samples[self.start_of(plane)..][..size[0] * size[1]];
        samples.iter().any(|&sample| sample != UNSEEN).then_some((samples, size))
    }

    pub fn size(&self, plane: usize) -> [usize; 2] {
        self.sizes[plane.min(1)].map(usize::from)
    }

    fn start_of(&self, plane: usize) -> usize {
        (0..plane).map(|before| self.size(before).iter().product::<usize>()).sum()
    }
}
