//! The paper's words. The top two bits tell their kind:
//!
//! | Kind | The other 14 bits |
//! |---|---|
//! | 0, a shown link | A direction (3), and the colour (11) of the voxel that it leads to |
//! | 1, hidden links | Four directions, the first in the lowest bits |
//! | 2, an object's header | Its number, which picks its origin. The highest number ends the chain |
//!
//! Directions 0 to 5 are the steps, and 6 stays in place.

use serde::{Deserialize, Serialize};

use super::grid::{Cell, STEPS, Voxels};

pub const HIDDEN: u16 = 1 << 14;
pub const HEADER: u16 = 2 << 14;
pub const END: u16 = HEADER | (HIDDEN - 1);
pub const STAY: u16 = 6;
pub const COLOUR_BITS: u16 = 11;
pub const COLOURS: usize = 1 << COLOUR_BITS;
/// No chain reaches farther from its origin.
const FARTHEST: i32 = 1 << 20;

/// A voxel model as a walk through its voxels, at about two bytes each.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Chain {
    /// Headers, shown links and hidden links, in the order of the walk.
    pub words: Vec<u16>,
    /// Where each object starts.
    pub origins: Vec<Cell>,
    /// The colours that shown links refer to, at most 2048.
    pub palette: Vec<[u8; 3]>,
    /// Of the box from the origin that holds every voxel.
    pub size: Cell,
}

fn step(direction: u16) -> Cell {
    STEPS.get(usize::from(direction & 7)).copied().unwrap_or_default()
}

impl Chain {
    /// Each object's origin and links.
    fn objects(&self) -> impl Iterator<Item = (Cell, &[u16])> {
        let objects = self.words.chunk_by(|_, &word| word < HEADER);
        objects.filter_map(|words| {
            Some((*self.origins.get(usize::from(words[0].checked_sub(HEADER)?))?, &words[1..]))
        })
    }

    /// Where the first object starts that does not start before a word, or else the end.
    pub(super) fn header_from(&self, word: usize) -> usize {
        (word..self.words.len()).find(|&at| self.words[at] >= HEADER).unwrap_or(self.words.len())
    }

    /// The number of voxels that it shows, without decoding it.
    pub fn voxel_count(&self) -> usize {
        self.words.iter().filter(|&&word| word < HIDDEN).count()
    }

    /// The words and the origins, at three 16-bit numbers each. The palette is not counted.
    pub fn bytes(&self) -> usize {
        2 * self.words.len() + 6 * self.origins.len()
    }

    /// Decodes the chain. `None` if it goes out of bounds, or names a colour that is not in the palette.
    pub fn voxels(&self) -> Option<Voxels> {
        let mut voxels = Voxels::default();
        for (mut cell, links) in self.objects() {
            for &word in links {
                cell.iter().all(|at| (-FARTHEST..FARTHEST).contains(at)).then_some(())?;
                if word < HIDDEN {
                    cell += step(word >> COLOUR_BITS);
                    voxels.0.insert(cell, *self.palette.get(usize::from(word) % COLOURS)?);
                } else {
                    cell += (0..4).map(|link| step(word >> (3 * link))).sum::<Cell>();
                }
            }
        }
        Some(voxels)
    }
}
