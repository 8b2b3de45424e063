//! The shape of a sheet that was cut from one frame: a grid of cells over that frame's picture, with a patch for
//! each layer of depth in each cell.
//!
//! A corner is a ray of the frame and an inverse depth. Kept in that homogeneous form, a patch may reach to
//! infinity, and its texels are spread evenly over the frame's pixels however steeply it recedes.

use super::Quad;
use crate::geo::Lens;

/// A depth level counts in steps of 1/8000 per metre near infinity, and of 0.6% nearby.
const LEVEL_SCALE_PER_M: f32 = 0.02;
const LEVELS_AN_E_FOLD: f32 = 160.0;
pub const MAX_LEVEL: u16 = 900;
/// Whatever is farther than this is sky.
pub const SKY_M: f32 = 1000.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Cells {
    pub frame: u32,
    /// Columns and rows. They divide the picture evenly, and each column is a slit.
    pub grid: [usize; 2],
    /// By slit, one for each patch.
    pub slits: Vec<Vec<Cell>>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Cell {
    pub row: usize,
    /// The corners' depths, in the order of a [`Quad`]: u runs to the right and v up.
    pub levels: [u16; 4],
    /// For an eye before its key frame, and for one past the next.
    pub reuse: [Reuse; 2],
    /// The corners at a depth of 1, in the frame's axes.
    pub rays: Quad,
}

/// How a patch is shown while another key frame is the eye's own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reuse {
    #[default]
    Never,
    /// Only where nothing surer is.
    Behind,
    /// At its depth.
    InPlace,
}

impl Reuse {
    pub const ALL: [Self; 3] = [Self::Never, Self::Behind, Self::InPlace];
}

pub fn inverse_depth(level: u16) -> f32 {
    LEVEL_SCALE_PER_M * (f32::from(level + 1) / LEVELS_AN_E_FOLD).sinh()
}

pub fn level_of(inverse_depth: f32) -> u16 {
    let level = (LEVELS_AN_E_FOLD * (inverse_depth / LEVEL_SCALE_PER_M).asinh()).round() - 1.0;
    (level as u16).min(MAX_LEVEL)
}

impl Cells {
    pub fn new(frame: u32, grid: [usize; 2]) -> Self {
        Self { frame, grid, slits: vec![Vec::new(); grid[0]] }
    }

    /// The grid's vertices at a cell's corners, counted from the top left.
    pub fn vertices(column: usize, row: usize) -> [[usize; 2]; 4] {
        [[column, row + 1], [column + 1, row + 1], [column, row], [column + 1, row]]
    }

    /// Works out each cell's rays from its place in the grid.
    pub fn cast_rays(&mut self, lens: &Lens) {
        let [columns, rows] = self.grid;
        let ray = |[x, y]: [usize; 2]| {
            // A panorama closes exactly.
            let x = if lens.is_panorama() { x % columns } else { x };
            lens.unproject([(x * lens.width) as f32 / columns as f32, (y * lens.height) as f32 / rows as f32])
        };
        for (column, cells) in self.slits.iter_mut().enumerate() {
            cells.iter_mut().for_each(|cell| cell.rays = Quad(Self::vertices(column, cell.row).map(ray)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_depth_returns_within_half_a_percent_and_anything_beyond_infinity_is_sky() {
        for depth_m in [0.8, 5.0, 40.0] {
            assert!((inverse_depth(level_of(1.0 / depth_m)) * depth_m - 1.0).abs() < 0.005);
        }
        assert!(1.0 / inverse_depth(level_of(-0.01)) > SKY_M);
    }
}
