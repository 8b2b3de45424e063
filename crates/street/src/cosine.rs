//! Images as cosine series on the unit square, sampled on grids of any size.
//!
//! The basis is 1, √2 cos πx, √2 cos 2πx, …, and a grid of n cells is analysed at its cell centres. On it
//! this is the DCT-II, scaled so that a coefficient does not depend on n. A distant view that covers 5×11
//! pixels of a patch therefore measures the same first 5×11 coefficients as a near view does.

use std::f32::consts::{PI, SQRT_2};
use std::sync::LazyLock;

use multiversion::multiversion;

/// Frequencies a side in a patch's luma.
pub const TEXELS: usize = 32;
/// The finest grid that can be synthesised.
pub(crate) const MAX_GRID: usize = 2 * TEXELS;

/// Coefficients by vertical, then horizontal frequency.
pub type Spectrum = [[f32; TEXELS]; TEXELS];
/// A factor for each frequency along one axis.
pub type Gains = [f32; TEXELS];

/// The basis function of a frequency at `x`; zero if a grid of `size` cannot hold it.
fn basis(size: usize, frequency: usize, x: f32) -> f32 {
    match frequency {
        0 => 1.0,
        _ if frequency < size => SQRT_2 * (PI * frequency as f32 * x).cos(),
        _ => 0.0,
    }
}

/// By grid size, cell and frequency.
static ANALYSIS: LazyLock<Vec<Spectrum>> = LazyLock::new(|| {
    let value = |n: usize, i: usize, k: usize| basis(n, k, (i as f32 + 0.5) / n as f32) / n as f32;
    (0..=TEXELS).map(|n| std::array::from_fn(|i| std::array::from_fn(|k| value(n.max(1), i, k)))).collect()
});

/// By grid size, frequency and texel.
static SYNTHESIS: LazyLock<Vec<[[f32; MAX_GRID]; TEXELS]>> = LazyLock::new(|| {
    let value = |n: usize, k: usize, i: usize| basis(n, k, square_from_patch(i as f32 / (n - 1) as f32));
    (0..=MAX_GRID).map(|n| std::array::from_fn(|k| std::array::from_fn(|i| value(n.max(2), k, i)))).collect()
});

/// Where a patch's u or v lies in the unit square. The square overlaps the neighbours by half a texel,
/// since a cosine series is flat at its border.
#[inline(always)]
fn square_from_patch(t: f32) -> f32 {
    (t * (TEXELS - 1) as f32 + 0.5) / TEXELS as f32
}

/// The patch's u or v at a place in the unit square, which overlaps its neighbours by half a texel.
#[inline(always)]
pub fn patch_from_square(x: f32) -> f32 {
    (x * TEXELS as f32 - 0.5) / (TEXELS - 1) as f32
}

/// Σ factor · row, kept in vector registers.
#[inline(always)]
fn combine<'a, const N: usize>(terms: impl Iterator<Item = (f32, &'a [f32])>) -> [f32; N] {
    let mut sum = [0.0; N];
    for (factor, row) in terms {
        let row = &row[..N];
        for i in 0..N {
            sum[i] += factor * row[i];
        }
    }
    sum
}

/// The spectrum of a grid of samples in rows. It is written by horizontal frequency first, with `side` values
/// for each, so that a view which is narrow along u fills only the start of `out`.
pub fn analyse(samples: &[f32], size: [usize; 2], out: &mut [f32], side: usize) {
    match size[1] {
        ..=8 => analyse_in_lanes::<8>(samples, size, out, side),
        9..=16 => analyse_in_lanes::<16>(samples, size, out, side),
        _ => analyse_in_lanes::<TEXELS>(samples, size, out, side),
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn analyse_in_lanes<const LANES: usize>(samples: &[f32], size: [usize; 2], out: &mut [f32], side: usize) {
    let [width, height] = size;
    let basis_across = &ANALYSIS[width][..width];
    let basis_down = &ANALYSIS[height][..height];
    let mut columns = [[0.0; LANES]; TEXELS];
    for (x, out) in columns[..width].iter_mut().enumerate() {
        *out = combine(samples.chunks_exact(width).zip(basis_down).map(|(row, basis)| (row[x], &basis[..])));
    }
    for (frequency, out) in out.chunks_exact_mut(side).take(width).enumerate() {
        let terms = basis_across.iter().zip(&columns).map(|(basis, column)| (basis[frequency], &column[..]));
        out[..LANES].copy_from_slice(&combine::<LANES>(terms));
    }
}

/// The inverse of [`analyse`] on a square grid, for coefficients in rows of `width`.
pub(crate) fn synthesise_cells<const SIDE: usize>(levels: &[i16], width: usize) -> [[f32; SIDE]; SIDE] {
    let basis = &ANALYSIS[SIDE];
    let mut samples = [[0.0; SIDE]; SIDE];
    for (down, row) in levels.chunks_exact(width.max(1)).enumerate() {
        let along: [f32; SIDE] = std::array::from_fn(|x| {
            row.iter().zip(&basis[x]).map(|(&level, basis)| f32::from(level) * basis).sum()
        });
        for (samples, basis) in samples.iter_mut().zip(basis) {
            // The table is for analysis, and so divided by the side along each axis.
            let factor = basis[down] * (SIDE * SIDE) as f32;
            samples.iter_mut().zip(along).for_each(|(sample, along)| *sample += factor * along);
        }
    }
    samples
}

/// A grid to draw a spectrum on, and the filter to apply on the way. Its outermost texels lie on the
/// patch's border, and so on its neighbours', which keeps bilinear filtering continuous between them.
#[derive(Clone, Copy)]
pub struct Grid {
    /// The number of texels along u and along v.
    pub size: [usize; 2],
    /// The filter along u and along v.
    pub gains: [Gains; 2],
}

impl Grid {
    /// A grid that passes every frequency unchanged.
    pub fn unfiltered(size: [usize; 2]) -> Self {
        Self { size, gains: [[1.0; TEXELS]; 2] }
    }

    /// Writes the samples into the start of `out`, in rows. `band` bounds the non-zero coefficients.
    pub fn synthesise(&self, spectrum: &Spectrum, band: [usize; 2], out: &mut [f32]) {
        match self.size[0] {
            ..=8 => synthesise::<8>(self, spectrum, band, out),
            9..=16 => synthesise::<16>(self, spectrum, band, out),
            17..=TEXELS => synthesise::<TEXELS>(self, spectrum, band, out),
            _ => synthesise::<MAX_GRID>(self, spectrum, band, out),
        }
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn synthesise<const LANES: usize>(grid: &Grid, spectrum: &Spectrum, band: [usize; 2], out: &mut [f32]) {
    let [width, height] = grid.size;
    let (columns, rows) = (band[0].min(width), band[1].min(height));
    let basis_across = &SYNTHESIS[width];
    let basis_down = &SYNTHESIS[height];
    let mut across = [[0.0; LANES]; TEXELS];
    for ((out, row), gain_down) in across.iter_mut().zip(&spectrum[..rows]).zip(grid.gains[1]) {
        *out = combine((0..columns).map(|k| (row[k] * grid.gains[0][k] * gain_down, &basis_across[k][..])));
    }
    for (cell, out) in out[..width * height].chunks_exact_mut(width).enumerate() {
        let row: [f32; LANES] = combine((0..rows).map(|k| (basis_down[k][cell], &across[k][..])));
        out.copy_from_slice(&row[..width]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wave(x: f32, y: f32) -> f32 {
        100.0 + 20.0 * (2.0 * PI * x).cos() * (PI * y).cos()
    }

    fn analysed([width, height]: [usize; 2]) -> Spectrum {
        let sample = |at: usize| {
            wave(((at % width) as f32 + 0.5) / width as f32, ((at / width) as f32 + 0.5) / height as f32)
        };
        let mut columns = [0.0; TEXELS * TEXELS];
        analyse(&(0..width * height).map(sample).collect::<Vec<_>>(), [width, height], &mut columns, TEXELS);
        std::array::from_fn(|down| std::array::from_fn(|across| columns[across * TEXELS + down]))
    }

    #[test]
    fn coefficients_do_not_depend_on_the_grid() {
        for size in [[3, 2], [7, 19], [32, 32]] {
            let spectrum = analysed(size);
            assert!(
                (spectrum[0][0] - 100.0).abs() < 1e-3 && (spectrum[1][2] - 10.0).abs() < 1e-3,
                "{size:?}"
            );
        }
    }

    #[test]
    fn a_coarse_view_is_drawn_correctly_on_a_fine_grid() {
        let mut out = [0.0; 20 * 9];
        Grid::unfiltered([20, 9]).synthesise(&analysed([4, 3]), [TEXELS; 2], &mut out);
        let expected = |at: usize| {
            wave(square_from_patch((at % 20) as f32 / 19.0), square_from_patch((at / 20) as f32 / 8.0))
        };
        assert!(out.iter().enumerate().all(|(at, value)| (value - expected(at)).abs() < 1e-3));
    }
}
