//! The shape of a sheet that was cut from one frame: a grid of cells over that frame's picture, with a patch for
//! each layer of depth in each cell.
//!
//! A corner is a ray of the frame and an inverse depth. Kept in that homogeneous form, a patch may reach to
//! infinity, and its texels are spread evenly over the frame's pixels however steeply it recedes.

use eigendrive_core::geo::Lens;

use crate::Quad;

/// A depth level counts in steps of 1/8000 per metre near infinity, and of 0.6% nearby.
const LEVEL_SCALE_PER_M: f32 = 0.02;
const LEVELS_AN_E_FOLD: f32 = 160.0;
pub(crate) const MAX_LEVEL: u16 = 900;
/// Whatever is farther than this is sky.
pub const SKY_M: f32 = 1000.0;

/// The geometry of a sheet that was cut from one frame's picture.
#[derive(Clone, Debug, PartialEq)]
pub struct Cells {
    /// The number of the frame whose picture is divided.
    pub frame: u32,
    /// Columns and rows. They divide the picture evenly, and each column is a slit.
    pub grid: [usize; 2],
    /// By slit, one for each patch.
    pub slits: Vec<Vec<Cell>>,
}

/// The geometry of one patch: one layer of depth in one cell of the grid.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Cell {
    /// The grid's row, counted from the top.
    pub row: usize,
    /// The corners' depths, in the order of a [`Quad`]: u runs to the right and v up.
    pub levels: [u16; 4],
    /// For an eye before its key frame, and for one past the next.
    pub reuse: [Reuse; 2],
    /// The corners at a depth of 1, in the frame's axes.
    pub rays: Quad,
    /// Their inverse depths: as they are, and with steep slopes flattened for an eye far from the frame.
    pub inverse_depths: [[f32; 4]; 2],
}

/// How a patch is shown while another key frame is the eye's own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reuse {
    /// It is not drawn.
    #[default]
    Never,
    /// Only where no other patch is drawn.
    Behind,
    /// At its depth.
    InPlace,
}

impl Reuse {
    /// Every variant, in the order of their stored numbers.
    pub const ALL: [Self; 3] = [Self::Never, Self::Behind, Self::InPlace];
}

/// The inverse depth, per metre, that a stored level stands for.
pub fn inverse_depth(level: u16) -> f32 {
    LEVEL_SCALE_PER_M * (f32::from(level + 1) / LEVELS_AN_E_FOLD).sinh()
}

/// The stored level that is nearest to an inverse depth.
pub fn level_of(inverse_depth: f32) -> u16 {
    let level = (LEVELS_AN_E_FOLD * (inverse_depth / LEVEL_SCALE_PER_M).asinh()).round() - 1.0;
    (level as u16).min(MAX_LEVEL)
}

impl Cells {
    /// A grid with no patches yet.
    pub fn new(frame: u32, grid: [usize; 2]) -> Self {
        Self { frame, grid, slits: vec![Vec::new(); grid[0]] }
    }

    /// The grid's vertices at a cell's corners, counted from the top left.
    pub fn vertices(column: usize, row: usize) -> [[usize; 2]; 4] {
        [[column, row + 1], [column + 1, row + 1], [column, row], [column + 1, row]]
    }

    /// Works out each cell's rays and inverse depths from its place in the grid and its levels.
    pub fn cast_rays(&mut self, lens: &Lens) {
        let [columns, rows] = self.grid;
        let ray = |[x, y]: [usize; 2]| {
            // A panorama closes exactly.
            let x = if lens.is_panorama() { x % columns } else { x };
            lens.unproject([(x * lens.width) as f32 / columns as f32, (y * lens.height) as f32 / rows as f32])
        };
        for (column, cells) in self.slits.iter_mut().enumerate() {
            for cell in cells {
                cell.rays = Quad(Self::vertices(column, cell.row).map(ray));
                let exact = cell.levels.map(inverse_depth);
                cell.inverse_depths = [exact, flattened(&cell.rays, exact)];
            }
        }
    }
}

/// A patch of foliage may recede steeply, which shows as a streak once the eye has come alongside it. Only a facade
/// does so sideways, and only the ground upwards. Any other is turned to face its frame.
fn flattened(rays: &Quad, inverse_depths: [f32; 4]) -> [f32; 4] {
    /// In metres of depth for a metre across, and for a metre up.
    const STEEPEST: [f32; 2] = [10.0, 1.5];
    /// The tangent of the highest elevation of any ground, in the frame of a camera that may be pitched.
    const GROUND_BELOW: f32 = 0.1;
    let [a, b, c, d] = inverse_depths;
    let mean = (a + b + c + d) / 4.0;
    let (across, upwards) = ((b - a + d - c) / 2.0, (c - a + d - b) / 2.0);
    let cell_rad = (rays.0[2] - rays.0[0]).norm();
    let [most_across, most_upwards] = STEEPEST.map(|slope| slope * cell_rad * mean);
    // The ground's inverse depth falls to nothing at the horizon, whatever its height.
    let is_ground = rays.centre().z < GROUND_BELOW && -upwards > cell_rad / 4.0;
    let is_upright = (c - a).abs().max((d - b).abs()) <= most_upwards;
    if is_ground || is_upright && across.abs() <= most_across {
        return inverse_depths;
    }
    let half =
        if is_upright { most_across.copysign(across) } else { across.clamp(-most_upwards, most_upwards) }
            / 2.0;
    [mean - half, mean + half, mean - half, mean + half].map(|flat| flat.max(mean / 4.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_steep_patch_is_flattened_unless_it_is_a_facade_or_the_ground() {
        let rays = |up: f32| {
            Quad([[0.0, 0.0], [0.03, 0.0], [0.0, 0.03], [0.03, 0.03]].map(|[x, z]| [x, 1.0, up + z].into()))
        };
        let facade = [0.05, 0.056, 0.05, 0.056];
        let receding = [0.06, 0.06, 0.04, 0.04];
        assert_eq!([flattened(&rays(0.2), facade), flattened(&rays(-0.1), receding)], [facade, receding]);
        assert!(flattened(&rays(0.2), receding).iter().all(|flat| (flat - 0.05).abs() < 1e-6));
    }

    #[test]
    fn a_depth_returns_within_half_a_percent_and_anything_beyond_infinity_is_sky() {
        for depth_m in [0.8, 5.0, 40.0] {
            assert!((inverse_depth(level_of(1.0 / depth_m)) * depth_m - 1.0).abs() < 0.005);
        }
        assert!(1.0 / inverse_depth(level_of(-0.01)) > SKY_M);
    }
}
