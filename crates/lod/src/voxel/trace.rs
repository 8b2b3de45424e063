//! Finds a short chain through voxels, which the paper left for future work.
//!
//! A step to a neighbour is free, since its word is the voxel's own. So the walk goes to the neighbour that has
//! the fewest others left (Warnsdorff's rule), which isolates the fewest. When stuck it hops to the nearest voxel
//! by hidden links, and when there is none near, a new object begins.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use foldhash::HashMap;

use super::chain::{COLOUR_BITS, COLOURS, Chain, END, HEADER, HIDDEN, STAY};
use super::grid::{Cell, ColourSum, STEPS, Voxels};

/// An object ends after so many voxels, so that a large model is several to draw at once.
const OBJECT_VOXELS: usize = 1 << 14;
/// Three hidden words and a shown one reach this far. A new object costs one word more.
const FARTHEST_HOP: i32 = 13;

/// Every hop, by its length.
static HOPS: LazyLock<Vec<Vec<Cell>>> = LazyLock::new(|| {
    let span = || -FARTHEST_HOP..=FARTHEST_HOP;
    let all: Vec<_> =
        span().flat_map(|x| span().flat_map(move |y| span().map(move |z| Cell::new(x, y, z)))).collect();
    (1..=FARTHEST_HOP)
        .map(|length| all.iter().copied().filter(|hop| hop.abs().sum() == length).collect())
        .collect()
});

impl Chain {
    /// Of all the voxels, which must lie in the positive octant. More than 2048 colours are reduced to that many.
    pub fn from_voxels(voxels: &Voxels) -> Self {
        let (palette, colour_of) = palette(voxels);
        let mut left: HashMap<Cell, u16> =
            voxels.0.iter().map(|(&cell, colour)| (cell, colour_of[colour])).collect();
        let mut starts: Vec<_> = left.keys().copied().collect();
        starts.sort_unstable_by_key(|cell| (cell.z, cell.y, cell.x));
        let (least, size) = voxels.extent();
        let mut chain = Self { palette, size: least + size, ..Self::default() };
        let mut here = Cell::zeros();
        for start in starts {
            let mut next = left.contains_key(&start).then_some(start);
            if next.is_some() && chain.origins.len() < usize::from(END - HEADER) {
                chain.words.push(HEADER | chain.origins.len() as u16);
                chain.origins.push(start);
                here = start;
            }
            for _ in 0..OBJECT_VOXELS {
                let Some((cell, colour)) = next.and_then(|cell| left.remove_entry(&cell)) else { break };
                chain.link(cell - here, colour);
                here = cell;
                let neighbours_left =
                    |cell: &Cell| STEPS.iter().filter(|&step| left.contains_key(&(cell + step))).count();
                next = HOPS.iter().find_map(|hops| {
                    hops.iter()
                        .map(|hop| here + hop)
                        .filter(|cell| left.contains_key(cell))
                        .min_by_key(neighbours_left)
                });
            }
        }
        chain.words.push(END);
        chain
    }

    fn link(&mut self, hop: Cell, colour: u16) {
        let along = |axis: usize| {
            let direction = (0..).zip(STEPS).find(|(_, step)| step[axis] * hop[axis] > 0);
            std::iter::repeat_n(
                direction.map_or(STAY, |(direction, _)| direction),
                hop[axis].unsigned_abs() as usize,
            )
        };
        let mut directions: Vec<_> = (0..3).flat_map(along).collect();
        let last = directions.pop().unwrap_or(STAY);
        self.words.extend(
            directions.chunks(4).map(|links| {
                (0..4).fold(HIDDEN, |word, at| word | links.get(at).unwrap_or(&STAY) << (3 * at))
            }),
        );
        self.words.push(last << COLOUR_BITS | colour);
    }
}

/// The colours, and each one's number. Low bits are dropped until few enough are distinct.
fn palette(voxels: &Voxels) -> (Vec<[u8; 3]>, HashMap<[u8; 3], u16>) {
    let colours: foldhash::HashSet<_> = voxels.0.values().copied().collect();
    let grouped = |dropped: u8| {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        colours.iter().for_each(|&[r, g, b]| {
            groups
                .entry([r >> ((dropped + 1) / 3), g >> (dropped / 3), b >> dropped.div_ceil(3)])
                .or_default()
                .push([r, g, b])
        });
        groups
    };
    let groups = (0..).map(grouped).find(|groups| groups.len() <= COLOURS).unwrap_or_default();
    let mean = |group: &Vec<[u8; 3]>| {
        let mut sum = ColourSum::default();
        group.iter().for_each(|&colour| sum.add(colour));
        sum.mean()
    };
    let numbers = (0..)
        .zip(groups.values())
        .flat_map(|(number, group)| group.iter().map(move |&colour| (colour, number)));
    (groups.values().map(mean).collect(), numbers.collect())
}
