//! Elevation models and imagery. Their samples wait in working files, so any size will do.

mod ascii;
mod band;
mod columns;
mod fill;
mod geokeys;
mod geotiff;
mod gsi;
mod hgt;
mod lines;
mod picture;
mod relief;
mod samples;
mod xyz;

use bytemuck::Pod;
use eigendrive_core::Result;
use eigendrive_core::geo::{Crs, Lattice, Post, Region};
use eigendrive_core::store::Scratch;
use nalgebra::{Matrix2, Vector2};

use crate::input::Format;
use crate::read_context::ReadContext;

pub use self::fill::{Dem, Sea};
pub use self::geotiff::is_geotiff;
pub use self::hgt::hgt_corner;
pub use self::picture::has_georeferencing_sidecar;
pub use self::relief::Relief;
pub use self::xyz::is_xyz;

/// The most samples in one raster.
const MAX_SAMPLES: usize = 1 << 32;

pub struct Raster<T> {
    pub lattice: Lattice,
    pub region: Region,
    pub spacing_m: f64,
    /// In rows.
    pub samples: Scratch<T>,
}

/// RGBA.
pub type Imagery = Raster<[u8; 4]>;

pub enum Layer {
    /// NaN is a void.
    Heights(Raster<f32>),
    Imagery(Imagery),
}

/// The coordinates of a raster's first sample, and as columns, the steps to the next column and row.
type GeoTransform = (Vector2<f64>, Matrix2<f64>);

/// Rows that run from north to south.
fn north_up(first: [f64; 2], [east, south]: [f64; 2]) -> GeoTransform {
    (first.into(), Matrix2::new(east, 0.0, 0.0, -south))
}

/// `None` for a format that holds no raster.
pub fn read(context: &ReadContext) -> Option<Result<Vec<Layer>>> {
    let heights = |raster| vec![Layer::Heights(raster)];
    Some(match context.input.format {
        Format::GeoTiff => geotiff::read(context).map(|layer| vec![layer]),
        Format::Picture => picture::read(context).map(|imagery| vec![Layer::Imagery(imagery)]),
        Format::Hgt => hgt::read(context).map(heights),
        Format::AsciiGrid => ascii::read(context).map(heights),
        Format::Xyz => xyz::read(context).map(heights),
        Format::GsiGml => gsi::read(context),
        _ => return None,
    })
}

/// A height, or NaN for −9999 and for what no place on Earth has.
fn height_or_void(value: f64) -> f32 {
    if value == -9999.0 || !(-11_500.0..9_500.0).contains(&value) { f32::NAN } else { value as f32 }
}

/// From the corner of the first pixel.
fn centred((corner, steps): GeoTransform) -> GeoTransform {
    (corner + steps * Vector2::repeat(0.5), steps)
}

impl<T: Pod> Raster<T> {
    /// A raster of `blank` samples. `most` is how many the file could hold, which guards against a false header.
    fn blank(
        context: &ReadContext,
        crs: Crs,
        size: [usize; 2],
        (first, steps): GeoTransform,
        most: u64,
        blank: T,
    ) -> Result<Self> {
        let count = size[0]
            .checked_mul(size[1])
            .filter(|&count| (1..=MAX_SAMPLES).contains(&count) && count as u64 <= most);
        let count = count.ok_or_else(|| {
            context.malformed(format!("it cannot hold the {}×{} samples that it claims", size[0], size[1]))
        })?;
        let lattice = Lattice::new(crs, size, first, steps)
            .ok_or_else(|| context.malformed("its cells have no size"))?;
        let (region, spacing_m) = lattice.coverage().ok_or_else(|| context.misplaced(&lattice.crs))?;
        context.check_crs(&lattice.crs, region.centre());
        Ok(Self { lattice, region, spacing_m, samples: Scratch::filled(context.scratch, count, blank)? })
    }
}

/// The four samples around a post, each with its bilinear weight. Past the edge, the edge's.
pub fn around([width, height]: [usize; 2], post: Post) -> [(usize, f32); 4] {
    let [(x, u), (y, v)] = [(post.x, width), (post.y, height)].map(|(at, side)| {
        let at = at.clamp(0.0, (side - 1) as f64);
        (at as usize, (at - (at as usize) as f64) as f32)
    });
    let right = (x + 1).min(width - 1);
    let below = (y + 1).min(height - 1);
    [
        (y * width + x, (1.0 - u) * (1.0 - v)),
        (y * width + right, u * (1.0 - v)),
        (below * width + x, (1.0 - u) * v),
        (below * width + right, u * v),
    ]
}
