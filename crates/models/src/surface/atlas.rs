//! Paints each surface into a tile, and packs a model's tiles into its two textures.

use eigendrive_core::geo::Vec3;
use image::{Rgba, RgbaImage};

use super::material::Material;

const WIDTH: usize = 512;
/// Tiles start at multiples of a texel of the last mip level, so that no level mixes two of them.
pub const MIP_LEVELS: usize = 5;
const BLOCK: usize = 1 << (MIP_LEVELS - 1);
/// A tile's edge is repeated this far, for filtering.
const MARGIN: usize = 4;

/// A point that is to be painted.
#[derive(Clone, Copy)]
pub struct Spot {
    /// Where it is on the finished surface.
    pub at: [f32; 3],
    /// Where it was before the shape was bent. On a surface of revolution, that is the distance along the axis, the
    /// radius and the angle.
    pub unbent: [f32; 3],
}

/// One surface's texels.
pub struct Tile {
    size: [usize; 2],
    texels: Vec<[u8; 8]>,
    /// Where the grid's lines lie in it, along each axis.
    pub lines: [Vec<f32>; 2],
}

impl Spot {
    fn towards(mut self, other: &Self, share: f32) -> Self {
        for axis in 0..3 {
            self.at[axis] += (other.at[axis] - self.at[axis]) * share;
            self.unbent[axis] += (other.unbent[axis] - self.unbent[axis]) * share;
        }
        self
    }
}

/// Spaces a grid's lines by the longest step between each two, and gives their places in texels.
fn spaced(steps_m: impl Iterator<Item = f32>, texel_m: f32) -> Vec<f32> {
    let mut places = vec![0.0];
    steps_m.for_each(|step_m| places.push(places[places.len() - 1] + step_m.max(1e-4) / texel_m));
    let length = places[places.len() - 1];
    let side = (length as usize + 2 * MARGIN).next_multiple_of(BLOCK).clamp(BLOCK, WIDTH);
    places.iter().map(|place| MARGIN as f32 + place / length * (side - 2 * MARGIN) as f32).collect()
}

/// For each texel along an axis: the line before it, and its share of the way to the next.
fn cells(lines: &[f32]) -> Vec<(usize, f32)> {
    let cell = |texel: usize| {
        let place = texel as f32 + 0.5;
        let before = lines.partition_point(|&line| line < place).clamp(1, lines.len() - 1) - 1;
        (before, ((place - lines[before]) / (lines[before + 1] - lines[before])).clamp(0.0, 1.0))
    };
    (0..lines[lines.len() - 1].round() as usize + MARGIN).map(cell).collect()
}

impl Tile {
    /// `grid` is in rows, and is interpolated between its points.
    pub fn paint(grid: &[Vec<Spot>], texel_m: f32, paint: &dyn Fn(Spot) -> Material) -> Self {
        let apart_m = |a: &Spot, b: &Spot| (Vec3::from(a.at) - Vec3::from(b.at)).norm();
        let across = (1..grid[0].len())
            .map(|column| grid.iter().map(|row| apart_m(&row[column - 1], &row[column])).fold(0.0, f32::max));
        let down = grid
            .array_windows()
            .map(|[a, b]| a.iter().zip(b).map(|(a, b)| apart_m(a, b)).fold(0.0, f32::max));
        let lines = [spaced(across, texel_m), spaced(down, texel_m)];
        let columns = cells(&lines[0]);
        let rows = cells(&lines[1]);
        let mut texels = Vec::with_capacity(columns.len() * rows.len());
        for &(row, share) in &rows {
            let spots: Vec<_> =
                grid[row].iter().zip(&grid[row + 1]).map(|(a, b)| a.towards(b, share)).collect();
            for &(column, share) in &columns {
                let Material([a, b, c, d, e, f, g, h]) =
                    paint(spots[column].towards(&spots[column + 1], share));
                texels.push([a as u8, b as u8, c as u8, d as u8, e as u8, f as u8, g as u8, h as u8]);
            }
        }
        Self { size: [columns.len(), rows.len()], texels, lines }
    }
}

/// The colours and the finishes, and each tile's top left corner in them. The tallest go first, each as high as it fits.
pub fn pack(tiles: &[Tile]) -> ([RgbaImage; 2], Vec<[usize; 2]>) {
    let mut order: Vec<_> = (0..tiles.len()).collect();
    order.sort_by_key(|&index| std::cmp::Reverse(tiles[index].size[1]));
    let mut corners = vec![[0; 2]; tiles.len()];
    let mut filled = [0; WIDTH / BLOCK];
    for index in order {
        let [width, height] = tiles[index].size;
        let tops = filled.windows(width / BLOCK).map(|under| under.iter().copied().fold(0, usize::max));
        let (top, left) = tops.zip(0..).min().unwrap_or_default();
        filled[left..left + width / BLOCK].fill(top + height);
        corners[index] = [left * BLOCK, top];
    }
    let height = filled.into_iter().fold(BLOCK, usize::max) as u32;
    let mut images =
        [[20, 20, 20, 255], [0; 4]].map(|gap| RgbaImage::from_pixel(WIDTH as u32, height, Rgba(gap)));
    let [colours, finishes] = images.each_mut().map(|image| image.as_chunks_mut::<4>().0);
    for (tile, [left, top]) in tiles.iter().zip(&corners) {
        for (at, &[a, b, c, d, e, f, g, h]) in tile.texels.iter().enumerate() {
            let place = (top + at / tile.size[0]) * WIDTH + left + at % tile.size[0];
            colours[place] = [a, b, c, d];
            finishes[place] = [e, f, g, h];
        }
    }
    (images, corners)
}
