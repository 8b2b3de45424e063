//! Lays a sheet out for `shaders/patch.wgsl`: the paper's figure 5, with four images to a texel.
//!
//! A *tile* holds four planes at every level of detail: the luma of four terms, the chroma of two, or the
//! coverage of four. A patch's tiles stand one below the other, and so do their rows of weights.

use bytemuck::{Pod, Zeroable};
use half::f16;
use multiversion::multiversion;
use pixels::wgpu;
use rayon::prelude::*;

use crate::street::cosine::{Grid, TEXELS};
use crate::street::patch::{COVERAGE, MAX_RANK, PLANE_SIDE};
use crate::street::tile::Level;
use crate::street::{Header, Patch, Sheet};

/// WebGPU's default limit.
pub const MAX_TEXTURE_SIDE: usize = 8192;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Vertex {
    position: [f32; 3],
    on_path: [f32; 3],
    centre: [f32; 3],
    axes: [[f32; 3]; 2],
    colour: [u8; 4],
    pub images_at: [[u16; 2]; 2],
    weights_at: [u16; 2],
    counts: [u8; 4],
    first_station: u32,
}

impl Vertex {
    pub const LAYOUT: wgpu::VertexBufferLayout<'static> = wgpu::VertexBufferLayout {
        array_stride: size_of::<Self>() as u64,
        step_mode: wgpu::VertexStepMode::Vertex,
        attributes: &wgpu::vertex_attr_array![
            0 => Float32x3, 1 => Float32x3, 2 => Float32x3, 3 => Float32x3, 4 => Float32x3,
            5 => Unorm8x4, 6 => Uint16x4, 7 => Uint16x2, 8 => Uint8x4, 9 => Uint32
        ],
    };
}

/// Texels in columns of one width, which are filled from top to bottom.
pub struct Atlas<T> {
    pub size: [usize; 2],
    pub texels: Vec<[T; 4]>,
}

pub struct Packed {
    /// Four for each of [`Sheet::patches`].
    pub vertices: Vec<Vertex>,
    pub view_stations: Vec<f32>,
    pub luma: Atlas<u8>,
    pub tint: Atlas<u8>,
    pub weights: Atlas<f16>,
}

/// A term and a plane for each channel.
type Tile = [(usize, usize); 4];

/// A patch's tiles of luma, chroma and coverage.
fn tiles(patch: &Patch, rank: usize) -> [Vec<Tile>; 3] {
    let terms_in = |plane: usize| patch.terms_in(plane).min(rank + 1);
    let fours = |plane: usize| {
        (0..terms_in(plane)).step_by(4).map(|k| [0, 1, 2, 3].map(|i| (k + i, plane))).collect()
    };
    let pairs =
        (0..terms_in(1).max(terms_in(2))).step_by(2).map(|k| [(k, 1), (k, 2), (k + 1, 1), (k + 1, 2)]);
    [fours(0), pairs.collect(), fours(COVERAGE)]
}

impl<T: Copy + Default> Atlas<T> {
    /// An atlas for blocks of these heights, and each block's corner; `None` if they do not fit.
    fn holding(width: usize, heights: impl Iterator<Item = usize>) -> Option<(Self, Vec<[usize; 2]>)> {
        let (mut next, mut size) = ([0, 0], [width, 1]);
        let mut corners = Vec::new();
        for height in heights {
            if next[1] + height > MAX_TEXTURE_SIDE {
                next = [next[0] + width, 0];
            }
            corners.push(next);
            next[1] += height;
            size = [next[0] + width, size[1].max(next[1])];
        }
        (size[0] <= MAX_TEXTURE_SIDE)
            .then(|| (Self { size, texels: vec![[T::default(); 4]; size[0] * size[1]] }, corners))
    }

    fn paste(&mut self, [left, top]: [usize; 2], width: usize, texels: &[[T; 4]]) {
        for (y, row) in (top..).zip(texels.chunks_exact(width)) {
            self.texels[y * self.size[0] + left..][..width].copy_from_slice(row);
        }
    }
}

/// Drops the last eigen-images if that is the only way to fit the textures; `None` if even the means do not.
pub fn pack(header: &Header, sheet: &Sheet) -> Option<Packed> {
    [MAX_RANK, 31, 15, 7, 3].into_iter().find_map(|rank| pack_to_rank(header, sheet, rank))
}

fn pack_to_rank(header: &Header, sheet: &Sheet, rank: usize) -> Option<Packed> {
    let patches: Vec<_> =
        sheet.patches().map(|(slit, row, patch)| (slit, row, patch, tiles(patch, rank))).collect();
    let counts = || patches.iter().map(|(.., tiles)| tiles.each_ref().map(Vec::len));
    let most_views = sheet.slits.iter().map(|slit| slit.views.len()).fold(1, usize::max);
    // Even a flat patch gets a luma tile, for the benchmarks' plain texture.
    let (luma, luma_at) = Atlas::holding(2 * TEXELS, counts().map(|[luma, ..]| luma.max(1) * TEXELS))?;
    let (tint, tint_at) =
        Atlas::holding(TEXELS, counts().map(|[_, chroma, coverage]| (chroma + coverage) * TEXELS / 2))?;
    let (weights, weights_at) = Atlas::holding(most_views, counts().map(|counts| counts.iter().sum()))?;
    let mut packed = Packed { vertices: Vec::new(), view_stations: Vec::new(), luma, tint, weights };

    let start_m = sheet.edges[0].station_m;
    let mut first_stations = Vec::new();
    for slit in &sheet.slits {
        first_stations.push(packed.view_stations.len() as u32);
        packed
            .view_stations
            .extend(slit.views.iter().map(|&view| (header.frames[view as usize].station_m - start_m) as f32));
    }
    let levels = [0, 1]
        .map(|plane| Level::all().map(|level| (level.corner(plane), level.grid(plane))).collect::<Vec<_>>());
    let drawn: Vec<Vec<_>> = patches
        .par_iter()
        .map(|(_, _, patch, tiles)| {
            tiles.iter().flatten().map(|tile| draw_tile(patch, tile, &levels[tile[0].1.min(1)])).collect()
        })
        .collect();
    for (index, ((slit, row, patch, tiles), drawn)) in patches.iter().zip(drawn).enumerate() {
        let below = |[left, top]: [usize; 2], rows: usize| [left, top + rows];
        for (number, (texels, weights)) in drawn.iter().enumerate() {
            match number.checked_sub(tiles[0].len()) {
                None => packed.luma.paste(below(luma_at[index], number * TEXELS), 2 * TEXELS, texels),
                Some(number) => packed.tint.paste(below(tint_at[index], number * TEXELS / 2), TEXELS, texels),
            }
            packed.weights.paste(below(weights_at[index], number), weights.len(), weights);
        }
        let (quad, narrow) = (sheet.quad(*slit, *row), |corner: [usize; 2]| corner.map(|at| at as u16));
        let [luma, chroma, coverage] = tiles.each_ref().map(Vec::len);
        let corners = quad.0.into_iter().zip(sheet.corners_on_path(header, *slit, *row));
        packed.vertices.extend(corners.map(|(position, on_path)| Vertex {
            position: position.into(),
            on_path: [(on_path.station_m - start_m) as f32, on_path.right_m, on_path.up_m],
            centre: quad.centre().into(),
            axes: quad.axes().map(Into::into),
            colour: patch.colour,
            images_at: [luma_at[index], tint_at[index]].map(narrow),
            weights_at: narrow(weights_at[index]),
            counts: [luma, chroma, coverage, sheet.slits[*slit].views.len() - 1].map(|count| count as u8),
            first_station: first_stations[*slit],
        }));
    }
    Some(packed)
}

/// A tile's texels and its row of weights. Each image is stretched over all eight bits, and its weights
/// make up for that.
#[multiversion(targets("x86_64+avx2+fma"))]
fn draw_tile(patch: &Patch, tile: &Tile, levels: &[([usize; 2], Grid)]) -> (Vec<[u8; 4]>, Vec<[f16; 4]>) {
    let side = PLANE_SIDE[tile[0].1];
    let mut texels = vec![[128; 4]; 2 * side * side];
    let mut weights = vec![[f16::ZERO; 4]; patch.terms[0].weights.len()];
    let (mut image, mut samples) = ([0.0f32; 2 * TEXELS * TEXELS], [0.0; TEXELS * TEXELS]);
    for (channel, &(term, plane)) in tile.iter().enumerate() {
        let Some(term) = patch.terms.get(term).filter(|term| !term.image[plane].is_empty()) else { continue };
        let (mut spectrum, source) = ([[0.0; TEXELS]; TEXELS], &term.image[plane]);
        source.add_to(&mut spectrum, 1.0);
        image.fill(0.0);
        for ([left, top], grid) in levels {
            grid.synthesise(&spectrum, [source.width, source.height], &mut samples);
            for (y, row) in samples.chunks_exact(grid.size[0]).take(grid.size[1]).enumerate() {
                image[(top + y) * 2 * side + left..][..row.len()].copy_from_slice(row);
            }
        }
        // The bits of positive floats sort as integers, and an integer maximum vectorises.
        let peak =
            f32::from_bits(image[..texels.len()].iter().map(|value| value.abs().to_bits()).fold(0, u32::max))
                .max(1e-6);
        texels
            .iter_mut()
            .zip(&image)
            .for_each(|(texel, value)| texel[channel] = rounded_byte(value * (127.0 / peak) + 128.0));
        for (out, &weight) in weights.iter_mut().zip(&term.weights) {
            out[channel] = f16::from_f32(f32::from(weight) * term.scale() * peak / 127.0);
        }
    }
    (texels, weights)
}

/// Rounds a value from 0 to 255 by pushing its fraction out of the mantissa. A cast would not vectorise.
#[inline(always)]
fn rounded_byte(value: f32) -> u8 {
    (value + (1 << 23) as f32).to_bits() as u8
}
