//! The elevation models that a world was built from, kept on their own grids. The drawn terrain is
//! resampled and cut by roads; a question about height is answered from these.

use eigendrive_core::Result;
use eigendrive_core::geo::{Crs, Lattice, LonLat, Region};
use eigendrive_core::store::{Extent, encode};
use nalgebra::{Matrix2, Vector2};
use serde::{Deserialize, Serialize};

use crate::{Heights, Sink, World};

const BLOCK_SIDE: usize = 128;

/// A raster of heights as it was given, stored in blocks.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ElevationModel {
    region: Region,
    crs: String,
    size: [u32; 2],
    first: Vector2<f64>,
    steps: Matrix2<f64>,
    /// [`Heights`] of 128×128 posts each, in rows, with voids past the edge.
    blocks: Vec<Extent>,
}

impl ElevationModel {
    /// Writes a raster's heights to `sink`. `height_m` takes a post's index, and gives NaN for a void.
    pub fn store(
        lattice: &Lattice,
        region: Region,
        height_m: impl Fn(usize) -> f32,
        sink: &dyn Sink,
    ) -> Result<Self> {
        let [width, height] = lattice.size;
        let corners =
            (0..height).step_by(BLOCK_SIDE).flat_map(|y| (0..width).step_by(BLOCK_SIDE).map(move |x| (x, y)));
        let blocks = corners.map(|(left, top)| {
            let posts =
                (0..BLOCK_SIDE * BLOCK_SIDE).map(|at| (left + at % BLOCK_SIDE, top + at / BLOCK_SIDE));
            let heights =
                posts.map(|(x, y)| if x < width && y < height { height_m(y * width + x) } else { f32::NAN });
            sink.put(&encode(&Heights::new(heights)))
        });
        let Lattice { first, steps, .. } = *lattice;
        let crs = lattice.crs.name.clone();
        let size = lattice.size.map(|side| side as u32);
        Ok(Self { region, crs, size, first, steps, blocks: blocks.collect::<Result<_>>()? })
    }

    /// Bilinear between the posts that are there. `None` if the nearest is a void.
    fn height_m(&self, world: &World, place: LonLat) -> Result<Option<f64>> {
        let size = self.size.map(|side| side.max(1) as usize);
        let lattice = Crs::named(&self.crs).and_then(|crs| Lattice::new(crs, size, self.first, self.steps));
        let lattice = lattice.ok_or_else(|| world.invalid("an elevation model"))?;
        let Some(post) = lattice.post(place).filter(|&post| lattice.outside(post) == 0.0) else {
            return Ok(None);
        };
        let post = post.sup(&Vector2::zeros()).inf(&lattice.last());
        let (mut sum_m, mut weights) = (0.0, 0.0);
        for corner in [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]] {
            let at = post.map(f64::floor) + Vector2::from(corner);
            let weight = (at - post).map(|apart| 1.0 - apart.abs()).product();
            let x = at.x as usize;
            let y = at.y as usize;
            let block = self.blocks.get(y / BLOCK_SIDE * size[0].div_ceil(BLOCK_SIDE) + x / BLOCK_SIDE);
            let Some(&block) = block.filter(|_| weight > 0.0) else { continue };
            let heights_m = world.record::<Heights>(block)?.metres();
            if let Some(&height_m) =
                heights_m.get(y % BLOCK_SIDE * BLOCK_SIDE + x % BLOCK_SIDE).filter(|m| !m.is_nan())
            {
                sum_m += weight * f64::from(height_m);
                weights += weight;
            }
        }
        Ok((weights > 0.5).then(|| sum_m / weights))
    }
}

impl World {
    /// The height in the finest elevation model that has one here.
    #[doc(hidden)]
    pub fn source_height_m(&self, place: LonLat) -> Result<Option<f64>> {
        let elevation_models: Vec<ElevationModel> = self.record(self.header().elevation_models)?;
        let mut over = elevation_models.iter().filter(|model| model.region.contains(place));
        over.find_map(|model| model.height_m(self, place).transpose()).transpose()
    }
}
