//! What one frame saw of one patch.

use std::array::from_fn;
use std::sync::{Arc, LazyLock};

use eigendrive_street::Footprint;
use eigendrive_street::cosine::TEXELS;
use eigendrive_street::patch::{COVERAGE, PLANES};

/// A sample that shows something other than the patch. Real samples start at 1.
pub const UNSEEN: u8 = 0;

/// The observations of one patch, by rising view.
pub type Stack = Vec<Observation>;

/// For each cell of a row of `from`, the cell that holds its centre in a row of `to` that is as long.
#[inline(always)]
pub fn nearest_cells(from: usize, to: usize) -> &'static [u8] {
    static TABLE: LazyLock<[[[u8; TEXELS]; TEXELS + 1]; TEXELS + 1]> = LazyLock::new(|| {
        from_fn(|from| from_fn(|to| from_fn(|cell| ((2 * cell + 1) * to / (2 * from).max(1)) as u8)))
    });
    &TABLE[from][to][..from]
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
    /// Where the samples start in `store`, unless the view is clear. The planes follow one another, each on
    /// the footprint's grid. Coverage runs from 1 to 255.
    start: Option<u32>,
    /// Shared by a slit's observations of one frame: millions of small blocks would choke the allocator.
    store: Arc<[u8]>,
}

impl Observation {
    /// A view in which the patch is all open sky, and so has no colour.
    pub fn clear(view: usize, footprint: Footprint, weight: f32) -> Self {
        Self {
            view,
            footprint,
            weight,
            sizes: [0, 1].map(|plane| footprint.cells(plane).map(|cells| cells as u8)),
            start: None,
            store: Arc::default(),
        }
    }

    /// Makes room for the samples at the end of `store`, and hands out each plane to be filled in.
    pub fn blank_planes<'a>(&mut self, store: &'a mut Vec<u8>) -> [&'a mut [u8]; PLANES] {
        let start = store.len();
        self.start = Some(start as u32);
        store.resize(start + self.start_of(PLANES), UNSEEN);
        let spans = from_fn(|plane| self.start_of(plane)..self.start_of(plane + 1));
        store[start..].get_disjoint_mut(spans).expect("the planes follow one another")
    }

    /// Hands over the store that [`Self::blank_planes`] was given, once it is complete.
    pub fn kept_in(self, store: &Arc<[u8]>) -> Self {
        Self { store: Arc::clone(store), ..self }
    }

    /// A plane's samples in rows, and its size. A clear view has coverage alone.
    pub fn plane(&self, plane: usize) -> Option<(&[u8], [usize; 2])> {
        const OPEN: [u8; 256] = [1; 256];
        let size = self.size(plane);
        let Some(start) = self.start else {
            return (plane == COVERAGE).then(|| (&OPEN[..size[0] * size[1]], size));
        };
        let samples = &self.store[start as usize + self.start_of(plane)..][..size[0] * size[1]];
        samples.iter().any(|&sample| sample != UNSEEN).then_some((samples, size))
    }

    pub fn size(&self, plane: usize) -> [usize; 2] {
        self.sizes[plane.min(1)].map(usize::from)
    }

    fn start_of(&self, plane: usize) -> usize {
        let [luma, other] = self.sizes.map(|[width, height]| usize::from(width) * usize::from(height));
        plane.checked_sub(1).map_or(0, |others| luma + others * other)
    }
}
