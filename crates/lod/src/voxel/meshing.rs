//! The sides of voxels that can be seen from outside, joined into rectangles. A GPU draws these.

use std::collections::{BTreeMap, VecDeque};

use super::grid::{Cell, STEPS, Voxels};

/// Larger boxes are not searched for their inside, which is then drawn too.
const LARGEST_BOX: i64 = 1 << 27;

/// Neighbouring voxel sides of one colour, merged into one face.
pub struct Rectangle {
    /// Anticlockwise from outside, on the lattice of cells.
    pub corners: [Cell; 4],
    /// The unit step that points outwards.
    pub normal: Cell,
    /// That of all its voxels.
    pub colour: [u8; 3],
}

impl Voxels {
    /// Tells whether a cell is empty and connected to the outside.
    fn exterior(&self) -> impl Fn(Cell) -> bool {
        let (least, size) = self.extent();
        let least = least.add_scalar(-1);
        let size = size.add_scalar(2);
        let index = move |cell: Cell| {
            let at = cell - least;
            (0..3)
                .all(|axis| (0..size[axis]).contains(&at[axis]))
                .then(|| ((at.z * size.y + at.y) * size.x + at.x) as usize)
        };
        let volume = Some(size.cast::<i64>().product()).filter(|&volume| volume <= LARGEST_BOX).unwrap_or(0);
        let mut reached = vec![false; volume as usize];
        let mut open = VecDeque::from_iter((volume > 0).then_some(least));
        while let Some(cell) = open.pop_front() {
            for next in STEPS.map(|step| cell + step) {
                if let Some(at) = index(next).filter(|&at| !reached[at] && !self.0.contains_key(&next)) {
                    reached[at] = true;
                    open.push_back(next);
                }
            }
        }
        move |cell| {
            if reached.is_empty() {
                !self.0.contains_key(&cell)
            } else {
                index(cell).is_none_or(|at| reached[at])
            }
        }
    }

    /// The sides that can be seen from outside, merged into rectangles.
    pub fn boundary_rectangles(&self) -> Vec<Rectangle> {
        let is_open = self.exterior();
        let mut rectangles = Vec::new();
        for normal in STEPS {
            let axis = normal.iamax();
            let outwards = i32::from(normal.sum() > 0);
            let [u, v] =
                if outwards == 1 { [axis + 1, axis + 2] } else { [axis + 2, axis + 1] }.map(|axis| axis % 3);
            let mut sides: Vec<_> = self
                .0
                .iter()
                .filter(|&(cell, _)| is_open(cell + normal))
                .map(|(cell, &colour)| (cell[axis], cell[v], cell[u], colour))
                .collect();
            sides.sort_unstable();
            // Runs along u, then equal runs along v.
            let mut runs = BTreeMap::<_, Vec<i32>>::new();
            for run in sides.chunk_by(|a, b| (a.0, a.1, a.2 + 1, a.3) == *b) {
                runs.entry((run[0].0, run[0].2, run[0].2 + run.len() as i32, run[0].3))
                    .or_default()
                    .push(run[0].1);
            }
            for ((depth, left, right, colour), rows) in runs {
                for rows in rows.chunk_by(|a, b| a + 1 == *b) {
                    let (bottom, top) = (rows[0], rows[0] + rows.len() as i32);
                    let corner = |(x, y)| {
                        Cell::from_fn(|at, _| {
                            if at == u {
                                x
                            } else if at == v {
                                y
                            } else {
                                depth + outwards
                            }
                        })
                    };
                    rectangles.push(Rectangle {
                        corners: [(left, bottom), (right, bottom), (right, top), (left, top)].map(corner),
                        normal,
                        colour,
                    });
                }
            }
        }
        rectangles
    }
}
