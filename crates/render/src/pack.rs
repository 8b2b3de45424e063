//! Lays a sheet's eigen-images and weights out for `shaders/sum.wgsl`: the paper's figure 5, with four
//! images to a texel.
//!
//! A *tile* holds four images at every level of detail: the luma of four terms, the chroma of two, or the
//! coverage of four. A patch's tiles stand one below the other, and so do their rows of weights. Patches
//! with only one or two images share a tile, and each gives the others' images a weight of 0.

use std::collections::HashMap;
use std::ops::Range;

use eigendrive_street::cosine::TEXELS;
use eigendrive_street::patch::{COVERAGE, MAX_RANK};
use eigendrive_street::tile::Pyramid;
use eigendrive_street::{Patch, Sheet, Surface};
use multiversion::multiversion;
use rayon::prelude::*;

/// WebGPU's default limit.
pub const MAX_TEXTURE_SIDE: usize = 8192;
/// The value of 1 in a stored weight.
pub const WEIGHT_UNIT: f32 = 1.0 / 2048.0;

pub struct Packed {
    pub images: Image<u8>,
    /// Each number holds a view's weight in its low half and the next view's in its high half.
    pub weights: Image<i32>,
    /// One for each of [`Sheet::patches`].
    pub addresses: Vec<Address>,
}

pub struct Image<T> {
    pub size: [usize; 2],
    pub texels: Vec<[T; 4]>,
}

/// Where one patch's data lies.
pub struct Address {
    /// These two are for luma, and for chroma and coverage.
    pub pyramids: [Pyramid; 2],
    pub images_at: [[usize; 2]; 2],
    pub weights_at: [usize; 2],
    /// In the tiles of luma and of the others. It is 0 unless the tile is shared.
    first_channels: [usize; 2],
    /// For luma, chroma and coverage: a bit for each term that has such an image. Empty ones take no room.
    terms: [u64; 3],
}

/// The planes of each term in a tile of luma, of chroma and of coverage.
const PLANES_OF: [&[usize]; 3] = [&[0], &[1, 2], &[COVERAGE]];

impl Address {
    fn new(surface: Surface, patch: &Patch, rank: usize) -> Self {
        let having = |planes: &[usize]| {
            let terms = patch.terms.iter().take(rank + 1).enumerate();
            terms
                .filter(|(_, term)| planes.iter().any(|&plane| !term.image[plane].is_empty()))
                .map(|(k, _)| 1 << k)
                .sum()
        };
        Self {
            pyramids: Pyramid::of(surface, patch),
            images_at: [[0; 2]; 2],
            weights_at: [0; 2],
            first_channels: [0; 2],
            terms: PLANES_OF.map(having),
        }
    }

    /// How many luma, chroma and coverage images there are up to these ranks.
    fn images(&self, ranks: [usize; 3]) -> [usize; 3] {
        let wanted = ranks.map(|rank| u64::MAX >> (MAX_RANK - rank.min(MAX_RANK)));
        [0, 1, 2].map(|kind| (self.terms[kind] & wanted[kind]).count_ones() as usize * PLANES_OF[kind].len())
    }

    /// How many channels of each kind must be read to sum those images.
    pub fn channels(&self, ranks: [usize; 3]) -> [usize; 3] {
        let images = self.images(ranks);
        [0, 1, 2].map(|kind| images[kind] + self.first_channels[kind.min(1)] * images[kind].min(1))
    }

    pub fn tiles(&self) -> [usize; 3] {
        self.images([MAX_RANK; 3]).map(|images| images.div_ceil(4))
    }
}

/// Drops the last eigen-images if that is the only way to fit the textures; `None` if even the means do not.
pub fn pack(sheet: &Sheet) -> Option<Packed> {
    [MAX_RANK, 31, 15, 7, 3].into_iter().find_map(|rank| pack_to_rank(sheet, rank))
}

fn pack_to_rank(sheet: &Sheet, rank: usize) -> Option<Packed> {
    let patches: Vec<_> = sheet.patches().collect();
    let mut addresses: Vec<_> =
        patches.iter().map(|(.., patch)| Address::new(sheet.surface, patch, rank)).collect();
    let (blocks, block_of) = share_tiles(&mut addresses);
    let (mut images, images_at) = Image::holding(&blocks)?;
    let rows = patches
        .iter()
        .zip(&addresses)
        .map(|((slit, ..), address)| [sheet.slits[*slit].views.len(), address.tiles().iter().sum()]);
    let (mut weights, weights_at) = Image::holding(&rows.collect::<Vec<_>>())?;
    let drawn: Vec<_> =
        patches.par_iter().zip(&addresses).map(|((.., patch), address)| draw_tiles(patch, address)).collect();
    for (index, (address, tiles)) in addresses.iter_mut().zip(drawn).enumerate() {
        address.images_at = block_of[index].map(|block| images_at[block]);
        address.weights_at = weights_at[index];
        let mut next = address.images_at;
        for (row, tile) in tiles.iter().enumerate() {
            let group = usize::from(row >= address.tiles()[0]);
            let [width, height] = address.pyramids[group].extent();
            images.paste(next[group], width, &tile.texels, tile.channels.clone());
            next[group][1] += height;
            weights.paste(
                [address.weights_at[0], address.weights_at[1] + row],
                tile.weights.len(),
                &tile.weights,
                tile.channels.clone(),
            );
        }
    }
    Some(Packed { images, weights, addresses })
}

/// The sizes of the blocks of tiles, and for each patch which holds its luma and which the rest.
fn share_tiles(addresses: &mut [Address]) -> (Vec<[usize; 2]>, Vec<[usize; 2]>) {
    let mut blocks = Vec::new();
    // By a tile's size and the channels that each of its patches takes: the block, and the next free channel.
    let mut open = HashMap::<([usize; 2], usize), (usize, usize)>::new();
    let place = |address: &mut Address| {
        let [luma, chroma, coverage] = address.images([MAX_RANK; 3]);
        let tiles = address.tiles();
        [(0, luma, tiles[0]), (1, chroma + coverage, tiles[1] + tiles[2])].map(|(group, images, tiles)| {
            let [width, height] = address.pyramids[group].extent();
            let kind = ([width, height], images);
            if let Some((block, free)) =
                open.get_mut(&kind).filter(|(_, free)| tiles == 1 && free + images <= 4)
            {
                address.first_channels[group] = *free;
                *free += images;
                return *block;
            }
            blocks.push([width, height * tiles]);
            open.insert(kind, (blocks.len() - 1, images));
            blocks.len() - 1
        })
    };
    let block_of = addresses.iter_mut().map(place).collect();
    (blocks, block_of)
}

impl<T: Copy + Default> Image<T> {
    /// An image with room for blocks of these sizes, and each one's corner. Blocks of like width share a column.
    fn holding(blocks: &[[usize; 2]]) -> Option<(Self, Vec<[usize; 2]>)> {
        let area: usize = blocks.iter().map(|[width, height]| width * height).sum();
        let column_height = (2 * area.isqrt()).clamp(1024, MAX_TEXTURE_SIDE);
        let mut order: Vec<_> = (0..blocks.len()).filter(|&index| blocks[index][1] > 0).collect();
        order.sort_by_key(|&index| std::cmp::Reverse(blocks[index][0]));
        let mut next = [0, 0];
        let mut size = [1, 1];
        let mut corners = vec![[0; 2]; blocks.len()];
        for index in order {
            let [width, height] = blocks[index];
            if next[1] + height > column_height {
                next = [size[0], 0];
            }
            corners[index] = next;
            next[1] += height;
            size = [size[0].max(next[0] + width), size[1].max(next[1])];
        }
        (size[0] <= MAX_TEXTURE_SIDE)
            .then(|| (Self { size, texels: vec![[T::default(); 4]; size[0] * size[1]] }, corners))
    }

    fn paste(&mut self, [left, top]: [usize; 2], width: usize, texels: &[[T; 4]], channels: Range<usize>) {
        for (y, row) in (top..).zip(texels.chunks_exact(width)) {
            for (out, texel) in self.texels[y * self.size[0] + left..].iter_mut().zip(row) {
                *out = std::array::from_fn(|channel| {
                    if channels.contains(&channel) { texel[channel] } else { out[channel] }
                });
            }
        }
    }
}

struct Tile {
    /// Those that are this patch's.
    channels: Range<usize>,
    texels: Vec<[u8; 4]>,
    weights: Vec<[i32; 4]>,
}

fn draw_tiles(patch: &Patch, address: &Address) -> Vec<Tile> {
    let mut tiles = Vec::new();
    for (kind, planes) in PLANES_OF.into_iter().enumerate() {
        let terms = (0..patch.terms.len()).filter(|term| address.terms[kind] >> term & 1 == 1);
        let channels: Vec<_> =
            terms.flat_map(|term| planes.iter().map(move |&plane| (term, plane))).collect();
        tiles.extend(channels.chunks(4).map(|channels| {
            draw_tile(patch, channels, address.first_channels[kind.min(1)], &address.pyramids[kind.min(1)])
        }));
    }
    tiles
}

/// Each image is stretched over all eight bits, and its weights make up for that.
#[multiversion(targets("x86_64+avx2+fma"))]
fn draw_tile(patch: &Patch, channels: &[(usize, usize)], first: usize, pyramid: &Pyramid) -> Tile {
    let [width, height] = pyramid.extent();
    let mut tile = Tile {
        channels: first..first + channels.len(),
        texels: vec![[128; 4]; width * height],
        weights: vec![[0; 4]; patch.terms[0].weights.len()],
    };
    let mut image = vec![0.0f32; width * height];
    let mut samples = [0.0; TEXELS * TEXELS];
    for (channel, &(term, plane)) in (first..).zip(channels) {
        let term = &patch.terms[term];
        let mut spectrum = [[0.0; TEXELS]; TEXELS];
        let source = &term.image[plane];
        source.add_to(&mut spectrum, 1.0);
        for level in pyramid.levels() {
            let grid = pyramid.grid(level);
            grid.synthesise(&spectrum, [source.width, source.height], &mut samples);
            for (out, row) in
                image.chunks_exact_mut(width).zip(samples.chunks_exact(grid.size[0]).take(grid.size[1]))
            {
                out[pyramid.left(level)..][..row.len()].copy_from_slice(row);
            }
        }
        // The bits of positive floats sort as integers, and an integer maximum vectorises.
        let peak =
            f32::from_bits(image.iter().map(|value| value.abs().to_bits()).fold(0, u32::max)).max(1e-6);
        for (texel, value) in tile.texels.iter_mut().zip(&image) {
            texel[channel] = rounded_byte(value * (127.0 / peak) + 128.0);
        }
        let gain = term.scale() * peak / 127.0 / WEIGHT_UNIT;
        let weight =
            |view: usize| (f32::from(term.weights[view.min(term.weights.len() - 1)]) * gain).round() as i16;
        for (view, out) in tile.weights.iter_mut().enumerate() {
            out[channel] = i32::from(weight(view + 1)) << 16 | i32::from(weight(view) as u16);
        }
    }
    tile
}

/// Rounds a value from 0 to 255 by pushing its fraction out of the mantissa. A cast would not vectorise.
#[inline(always)]
fn rounded_byte(value: f32) -> u8 {
    (value + (1 << 23) as f32).to_bits() as u8
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_of_mixed_sizes_do_not_overlap() {
        let blocks: Vec<_> = (0..400).map(|i| [[70, 38, 6][i % 3], i * 37 % 300]).collect();
        let (mut image, corners) = Image::<u8>::holding(&blocks).unwrap();
        blocks
            .iter()
            .zip(corners)
            .for_each(|([width, height], at)| image.paste(at, *width, &vec![[1; 4]; width * height], 0..4));
        let area: usize = blocks.iter().map(|[width, height]| width * height).sum();
        assert_eq!(image.texels.iter().filter(|texel| texel[0] == 1).count(), area);
        assert!(image.texels.len() < area * 5 / 4);
    }
}
