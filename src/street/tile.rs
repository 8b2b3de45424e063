//! The grids on which a patch is drawn, and their filters.
//!
//! A street is mostly seen edge-on, so the GPU's levels of detail shrink along u first. Ordinary mipmaps
//! would blur the wall ahead vertically, and anisotropic filtering is slow on software drivers. All levels
//! of an image pack into one tile, twice as wide as the image. `shaders/patch.wgsl` selects among them as
//! [`Level::select`] does.

use std::f32::consts::FRAC_PI_2;

use super::Footprint;
use super::cosine::{Gains, Grid, MAX_GRID, TEXELS};
use super::patch::PLANE_SIDE;

/// How quickly a camera's response falls with frequency: exp(−BLUR) at one cycle in two pixels.
const BLUR: f32 = 0.7;
/// A level may be this much coarser than the screen before the next finer one is taken.
pub const LEVEL_BIAS: f32 = 0.4;

/// The image at `TEXELS >> across` by `TEXELS >> down`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Level {
    across: usize,
    down: usize,
}

impl Level {
    pub fn all() -> impl Iterator<Item = Self> {
        let downs = |across| if across < 3 { 0..1 } else { 1..4 };
        (0..5).flat_map(move |across| downs(across).map(move |down| Self { across, down }))
    }

    pub fn select(footprint: Footprint) -> Self {
        let halvings = |px: f32| ((TEXELS as f32 / px.max(0.01)).log2() + LEVEL_BIAS) as usize;
        let across = halvings(footprint.length_px[0]).min(4);
        Self { across, down: if across < 3 { 0 } else { halvings(footprint.length_px[1]).clamp(1, 3) } }
    }

    /// The level's top left texel within the tile of `plane`.
    pub fn corner(self, plane: usize) -> [usize; 2] {
        let side = PLANE_SIDE[plane];
        [
            2 * (side - (side >> self.across)),
            if self.down == 0 { 0 } else { side - (side >> (self.down - 1)) },
        ]
    }

    pub fn size(self, plane: usize) -> [usize; 2] {
        [self.across, self.down].map(|halvings| PLANE_SIDE[plane] >> halvings)
    }

    pub fn grid(self, plane: usize) -> Grid {
        let size = self.size(plane);
        // The finest level is magnified, where bilinear filtering costs sharpness; the others must not ring.
        let gains = |cells: usize| {
            if cells == PLANE_SIDE[plane] {
                against_bilinear(cells, 0.5)
            } else {
                falling(cells as f32, 0.0, 0.3)
            }
        };
        Grid { size, gains: size.map(gains) }
    }
}

/// How much of each frequency a camera records when a patch covers `footprint`, relative to a view that
/// gives each texel one pixel.
pub fn response(footprint: Footprint, plane: usize) -> [Gains; 2] {
    let side = PLANE_SIDE[plane] as f32;
    let cells = footprint.cells(plane);
    [0, 1].map(|axis| {
        let resolved = (footprint.resolved_px(axis) * side / TEXELS as f32).max(0.5);
        let mut gains = falling(resolved, 1.0 / side, BLUR);
        gains[cells[axis]..].fill(0.0);
        gains
    })
}

/// The grid that shows a patch as the capture's camera saw it: filtered by [`response`], and twice as fine
/// as the pixels, so that reading it bilinearly loses next to nothing.
pub fn playback_grid(footprint: Footprint, plane: usize) -> Grid {
    let size = footprint.cells(plane).map(|cells| (2 * cells).min(MAX_GRID));
    let mut gains = response(footprint, plane);
    for (gains, cells) in gains.iter_mut().zip(size) {
        gains.iter_mut().zip(against_bilinear(cells, 1.0)).for_each(|(gain, boost)| *gain *= boost);
    }
    Grid { size, gains }
}

/// A Gaussian response over `px` pixels, less the one over `1 / reference` pixels, and at most 1.
fn falling(px: f32, reference: f32, blur: f32) -> Gains {
    // exp(−c k²) by repeated multiplication.
    let first = (-blur * (px.powi(-2) - reference * reference).max(0.0)).exp();
    let (mut gain, mut factor) = (1.0, first);
    std::array::from_fn(|_| {
        let current = gain;
        (gain, factor) = if gain < 1e-3 { (0.0, 0.0) } else { (gain * factor, factor * first * first) };
        current
    })
}

/// Undoes about `share` of the sinc² loss of bilinear interpolation between `cells` samples.
fn against_bilinear(cells: usize, share: f32) -> Gains {
    std::array::from_fn(|frequency| {
        let phase = FRAC_PI_2 * frequency.min(cells) as f32 / cells as f32;
        1.0 + share * phase * phase * (1.0 / 3.0 + phase * phase / 15.0)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn levels_fit_their_tile_without_overlap() {
        for (plane, side) in PLANE_SIDE.into_iter().enumerate() {
            let mut used = vec![vec![false; 2 * side]; side];
            for level in Level::all() {
                let ([left, top], [width, height]) = (level.corner(plane), level.grid(plane).size);
                for texel in used[top..top + height].iter_mut().flat_map(|row| &mut row[left..left + width]) {
                    assert!(!std::mem::replace(texel, true), "{level:?}");
                }
            }
        }
    }

    #[test]
    fn any_footprint_selects_a_stored_level() {
        let sizes = [0.0, 0.7, 3.0, 6.0, 12.0, 25.0, 900.0];
        for length_px in sizes.into_iter().flat_map(|u| sizes.map(|v| [u, v])) {
            let level = Level::select(Footprint { length_px, area_px: 1.0 });
            assert!(Level::all().any(|stored| stored == level), "{length_px:?}");
        }
    }
}
