//! The bit stream of a sheet's [`Cells`]. Neighbouring patches of one surface share their corners, so most corners
//! only say which of the depths at their vertex they have.

use std::collections::HashMap;

use eigendrive_core::store::Malformed;

use crate::cells::MAX_LEVEL;
use crate::entropy::{Bit, Coder, Number};
use crate::{Cell, Cells, Reuse};

const MAX_SIDE: usize = 512;
const MAX_LAYERS: usize = 8;
const MAX_PATCHES: usize = 1 << 16;
/// The corner that three earlier cells touch comes first, and the one that none does last.
const ORDER: [usize; 4] = [2, 3, 0, 1];

#[derive(Default)]
struct Models {
    side: Number,
    /// By the count of the cell above.
    layers: [Number; 4],
    /// By side, and by the patch before.
    reuse: [[Number; 3]; 2],
    /// By place in [`ORDER`], and by whether the depth is the nearest to the prediction.
    shared: [[Bit; 2]; 4],
    level: [Number; 4],
}

/// Writes or reads all but the frame's number.
pub fn code(coder: &mut impl Coder, cells: &mut Cells) -> Result<(), Malformed> {
    let mut models = Box::<Models>::default();
    for side in &mut cells.grid {
        *side = coder.count(&mut models.side, *side, MAX_SIDE)?;
    }
    cells.slits.resize(cells.grid[0], Vec::new());
    let mut at_vertices = HashMap::<[usize; 2], Vec<u16>>::new();
    let mut last = Cell::default();
    let mut patches = 0;
    for (column, slit) in cells.slits.iter_mut().enumerate() {
        let mut given = std::mem::take(slit).into_iter().peekable();
        let mut above = 0;
        for row in 0..cells.grid[1] {
            let mut layers: Vec<_> = std::iter::from_fn(|| given.next_if(|cell| cell.row == row)).collect();
            above = coder.count(&mut models.layers[above.min(3)], layers.len(), MAX_LAYERS)?;
            patches += above;
            Malformed::unless(patches <= MAX_PATCHES)?;
            layers.resize(above, Cell { row, ..Cell::default() });
            for cell in &mut layers {
                for side in 0..2 {
                    let model = &mut models.reuse[side][last.reuse[side] as usize];
                    cell.reuse[side] =
                        Reuse::ALL[coder.count(model, cell.reuse[side] as usize, Reuse::ALL.len() - 1)?];
                }
                for (place, corner) in ORDER.into_iter().enumerate() {
                    let [_, _, top_left, top_right] = cell.levels.map(i32::from);
                    let expected = match place {
                        0 => i32::from(last.levels[0]),
                        3 => i32::from(cell.levels[0]) + top_right - top_left,
                        _ => top_left,
                    };
                    let known = at_vertices.entry(Cells::vertices(column, row)[corner]).or_default();
                    cell.levels[corner] =
                        level(coder, &mut models, place, (cell.levels[corner], expected), known)?;
                }
                last.clone_from(cell);
            }
            slit.extend(layers);
        }
    }
    Ok(())
}

/// Offers the levels that the vertex has so far, the nearest to the expected one first.
fn level(
    coder: &mut impl Coder,
    models: &mut Models,
    place: usize,
    (own, expected): (u16, i32),
    known: &mut Vec<u16>,
) -> Result<u16, Malformed> {
    known.sort_by_key(|&level| (i32::from(level).abs_diff(expected), level));
    for (rank, &level) in known.iter().enumerate() {
        if coder.bit(&mut models.shared[place][rank.min(1)], level == own) {
            return Ok(level);
        }
    }
    let level = expected.checked_add(coder.signed(&mut models.level[place], i32::from(own) - expected));
    let level = level
        .and_then(|level| u16::try_from(level).ok())
        .filter(|&level| level <= MAX_LEVEL)
        .ok_or(Malformed)?;
    known.push(level);
    Ok(level)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::entropy::{Reader, Writer};

    proptest! {
        #[test]
        fn cells_return_exactly(given in prop::collection::vec((0..3usize, 0..4usize, [0..4u16, 0..4, 0..4, 0..MAX_LEVEL + 1], [0..3usize, 0..3]), 0..8)) {
            let mut cells = Cells::new(7, [3, 4]);
            for (column, row, levels, reuse) in given {
                cells.slits[column].push(Cell { row, levels, reuse: reuse.map(|kind| Reuse::ALL[kind]), ..Cell::default() });
                cells.slits[column].sort_by_key(|cell| cell.row);
            }
            let mut writer = Writer::default();
            let mut read = Cells::new(7, [0; 2]);
            code(&mut writer, &mut cells.clone()).unwrap();
            code(&mut Reader::new(&writer.finish()), &mut read).unwrap();
            prop_assert_eq!(read, cells);
        }
    }
}
