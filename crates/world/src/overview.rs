//! A world as a map needs it: only as fine as its pixels, so that the cost does not grow with the scale.

use eigendrive_core::Result;
use eigendrive_core::geo::{LonLat, wrapped_deg};
use image::RgbaImage;

use crate::tile::TileKey;
use crate::{Content, Rgb, World};

/// About how many texels a tile's image has a side.
const TILE_TEXELS: f64 = 128.0;

impl World {
    /// The terrain's colour at each place, from tiles whose texels are about `texel_m` wide.
    #[doc(hidden)]
    pub fn ground_colours(&self, places: impl Iterator<Item = LonLat>, texel_m: f64) -> Result<Vec<Rgb>> {
        let mut images = foldhash::HashMap::<_, RgbaImage>::default();
        let colour = |place: LonLat| {
            let mut link = self.header().terrain[usize::from(wrapped_deg(place.x) >= 0.0)];
            loop {
                let node = self.cached(link)?;
                let Content::Terrain(tile) = &node.content else { return Err(self.invalid("the terrain")) };
                match node.parts[tile.key.chunk_at(place)]
                    .child
                    .filter(|_| tile.key.side_m() > TILE_TEXELS * texel_m)
                {
                    Some(child) => link = child,
                    None => {
                        let image = images.remove(&link).map_or_else(|| self.image(tile.image), Ok)?;
                        return Ok(colour_at(images.entry(link).or_insert(image), tile.key, place));
                    }
                }
            }
        };
        places.map(colour).collect()
    }
}

fn colour_at(image: &RgbaImage, key: TileKey, place: LonLat) -> Rgb {
    let [east, north] = key.shares(place).map(|share| share.clamp(0.0, 1.0) as f32);
    let [x, y] = [east * (image.width() - 1) as f32, north * (image.height() - 1) as f32];
    image::imageops::interpolate_bilinear(image, x, y).map_or([0; 3], |image::Rgba([r, g, b, _])| [r, g, b])
}
