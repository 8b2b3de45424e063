//! What one frame saw of one patch.

use crate::street::Footprint;
use crate::street::patch::{COVERAGE, PLANES};

/// A sample that shows something other than the patch. Real samples start at 1.
pub const UNSEEN: u8 = 0;

/// The observations of one patch, by rising view.
pub type Stack = Vec<Observation>;

#[derive(Clone)]
pub struct Observation {
    /// Among the slit's views.
    pub view: usize,
    pub footprint: Footprint,
    /// How many pixels of playback depend on this view.
    pub weight: f32,
    /// The planes one after another, each on the footprint's grid. Coverage runs from 1 to 255.
    samples: Box<[u8]>,
}

impl Observation {
    /// A view in which the patch is all open sky, and so has no colour.
    pub fn clear(view: usize, footprint: Footprint, weight: f32) -> Self {
        Self { view, footprint, weight, samples: Box::default() }
    }

    pub fn is_clear(&self) -> bool {
        self.samples.is_empty()
    }

    pub fn blank_samples(&self) -> Box<[u8]> {
        vec![UNSEEN; self.start_of(PLANES)].into()
    }

    pub fn set_samples(&mut self, samples: Box<[u8]>) {
        self.samples = samples;
    }

    /// A plane's samples in rows, and its size. A clear view has coverage alone.
    pub fn plane(&self, plane: usize) -> Option<(&[u8], [usize; 2])> {
        const OPEN: [u8; 256] = [1; 256];
        let size = self.footprint.cells(plane);
        if self.is_clear() {
            return (plane == COVERAGE).then(|| (&OPEN[..size[0] * size[1]], size));
        }
        let samples = &self.samples[self.start_of(plane)..][..size[0] * size[1]];
        samples.iter().any(|&sample| sample != UNSEEN).then_some((samples, size))
    }

    fn start_of(&self, plane: usize) -> usize {
        (0..plane).map(|before| self.footprint.cells(before).iter().product::<usize>()).sum()
    }
}
