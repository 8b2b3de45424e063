//! The grids on which a patch is drawn, and their filters.
//!
//! A street is mostly seen edge-on, so the GPU's levels of detail shrink along u first. Ordinary mipmaps
//! would blur the wall ahead vertically, and anisotropic filtering is slow on software drivers.

use std::f32::consts::FRAC_PI_2;

use crate::cosine::{Gains, Grid, MAX_GRID, TEXELS};
use crate::patch::{PLANE_SIDE, PLANES};
use crate::{Footprint, Patch, Surface};

/// How quickly a camera's response falls with frequency: exp(−BLUR) at one cycle in two pixels.
const BLUR: f32 = 0.7;
/// A level may be magnified this much before the next finer one is taken.
const MAGNIFICATION: f32 = 1.7;
/// The size of each level in luma texels, from the coarsest up.
const LEVELS: [[usize; 2]; 8] = [[2, 8], [2, 16], [4, 16], [2, 32], [4, 32], [8, 32], [16, 32], [32, 32]];
/// A cell is seen much as its frame saw it, unless it is in a mirror, and there are many to keep on the GPU.
const CELL_LEVELS: [[usize; 2]; 8] =
    [[8, 8], [32, 32], [32, 32], [32, 32], [32, 32], [32, 32], [32, 32], [32, 32]];

fn levels_of(surface: Surface) -> [[usize; 2]; 8] {
    if surface.has_cells() { CELL_LEVELS } else { LEVELS }
}

/// One of a [`Pyramid`]'s levels of detail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Level(usize);

impl Level {
    /// The coarsest level that is sharp enough for a patch of this size on the image.
    pub fn select(surface: Surface, footprint: Footprint) -> Self {
        let suffices = |size: &[usize; 2]| {
            (0..2).all(|axis| {
                size[axis] == TEXELS || footprint.length_px[axis] <= size[axis] as f32 * MAGNIFICATION
            })
        };
        Self(levels_of(surface).iter().position(suffices).unwrap_or(LEVELS.len() - 1))
    }
}

/// The levels of one patch's luma, or of its other planes, side by side in a tile. A smooth patch has no
/// use for the fine levels, so it stores a coarser one in their place.
#[derive(Clone, Copy)]
pub struct Pyramid {
    finest: [u8; 2],
    sizes: [[u8; 2]; LEVELS.len()],
    lefts: [u8; LEVELS.len()],
    width: u8,
}

impl Pyramid {
    /// For luma, and for the other planes.
    pub fn of(surface: Surface, patch: &Patch) -> [Self; 2] {
        let band = |planes: std::ops::Range<usize>| {
            planes.map(|plane| patch.band(plane)).fold([1, 1], |a, b| [a[0].max(b[0]), a[1].max(b[1])])
        };
        // The finished picture has luma's size, so that must hold all the planes.
        [0, 1].map(|first| Self::new(surface, band(first..PLANES), PLANE_SIDE[first]))
    }

    fn new(surface: Surface, band: [usize; 2], side: usize) -> Self {
        let finest = band.map(|frequencies| (2 * frequencies).next_power_of_two().min(side));
        let sizes = levels_of(surface)
            .map(|size| [0, 1].map(|axis| (size[axis] * side / TEXELS).clamp(2, finest[axis]) as u8));
        let mut lefts = [0; LEVELS.len()];
        let mut width = 0;
        for (level, size) in sizes.iter().enumerate() {
            lefts[level] =
                sizes[..level].iter().position(|other| other == size).map_or(width, |same| lefts[same]);
            width = width.max(lefts[level] + size[0]);
        }
        Self { finest: finest.map(|texels| texels as u8), sizes, lefts, width }
    }

    /// The size of the tile.
    pub fn extent(&self) -> [usize; 2] {
        [self.width, self.finest[1]].map(usize::from)
    }

    /// The levels that are stored.
    pub fn levels(&self) -> impl Iterator<Item = Level> {
        (0..LEVELS.len()).filter(|&level| !self.sizes[..level].contains(&self.sizes[level])).map(Level)
    }

    /// A level's width and height in texels.
    pub fn size(&self, level: Level) -> [usize; 2] {
        self.sizes[level.0].map(usize::from)
    }

    /// The column of the tile at which a level starts.
    pub fn left(&self, level: Level) -> usize {
        self.lefts[level.0].into()
    }

    /// The grid and the filter with which a level is drawn.
    pub fn grid(&self, level: Level) -> Grid {
        let size = self.size(level);
        // The finest level is magnified, where bilinear filtering costs sharpness; the others must not ring.
        let gains = [0, 1].map(|axis| match size[axis] {
            texels if texels == usize::from(self.finest[axis]) => bilinear_compensation(texels, 0.5),
            texels => gaussian_gains(texels as f32, 0.0, 0.5),
        });
        Grid { size, gains }
    }
}

/// How much of each frequency a camera records when a patch covers `footprint`, relative to a view that
/// gives each texel one pixel.
pub fn response(footprint: Footprint, plane: usize) -> [Gains; 2] {
    let side = PLANE_SIDE[plane] as f32;
    let cells = footprint.cells(plane);
    [0, 1].map(|axis| {
        let resolved = (footprint.resolved_px(axis) * side / TEXELS as f32).max(0.5);
        let mut gains = gaussian_gains(resolved, 1.0 / side, BLUR);
        gains[cells[axis]..].fill(0.0);
        gains
    })
}

/// The grid that shows a patch as the capture's camera saw it: filtered by [`response`], and twice as fine
/// as the pixels, so that reading it bilinearly loses next to nothing.
pub(crate) fn playback_grid(footprint: Footprint, plane: usize) -> Grid {
    let size = footprint.cells(plane).map(|cells| (2 * cells).min(MAX_GRID));
    let mut gains = response(footprint, plane);
    for (gains, cells) in gains.iter_mut().zip(size) {
        gains.iter_mut().zip(bilinear_compensation(cells, 1.0)).for_each(|(gain, boost)| *gain *= boost);
    }
    Grid { size, gains }
}

/// A Gaussian response over `px` pixels, less the one over `1 / reference` pixels, and at most 1.
fn gaussian_gains(px: f32, reference: f32, blur: f32) -> Gains {
    // exp(−c k²) by repeated multiplication.
    let first = (-blur * (px.powi(-2) - reference * reference).max(0.0)).exp();
    let mut gain = 1.0;
    let mut factor = first;
    std::array::from_fn(|_| {
        let current = gain;
        (gain, factor) = if gain < 1e-3 { (0.0, 0.0) } else { (gain * factor, factor * first * first) };
        current
    })
}

/// Undoes about `share` of the sinc² loss of bilinear interpolation between `cells` samples.
fn bilinear_compensation(cells: usize, share: f32) -> Gains {
    std::array::from_fn(|frequency| {
        let phase = FRAC_PI_2 * frequency.min(cells) as f32 / cells as f32;
        1.0 + share * phase * phase * (1.0 / 3.0 + phase * phase / 15.0)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_level_lies_in_a_stored_part_of_its_tile_and_those_do_not_overlap() {
        for (band, side) in [([32, 32], 32), ([3, 20], 32), ([1, 1], 32), ([16, 2], 16)] {
            let pyramid = Pyramid::new(Surface::Road, band, side);
            let place = |level| (pyramid.left(level), pyramid.size(level));
            let stored: Vec<_> = pyramid.levels().map(place).collect();
            assert!((0..LEVELS.len()).all(|level| stored.contains(&place(Level(level)))));
            assert!(stored.windows(2).all(|pair| pair[0].0 + pair[0].1[0] == pair[1].0));
            assert_eq!(stored.iter().map(|(_, size)| size[0]).sum::<usize>(), pyramid.extent()[0]);
        }
    }

    #[test]
    fn a_wall_seen_edge_on_keeps_its_vertical_detail() {
        let size = |length_px| LEVELS[Level::select(Surface::Road, Footprint { length_px, area_px: 1.0 }).0];
        assert_eq!([size([5.0, 40.0]), size([0.1, 0.1]), size([900.0, 1.0])], [[4, 32], [2, 8], [32, 32]]);
    }
}
