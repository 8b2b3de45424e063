//! The terrain's tiles. Level 0 is the two hemispheres, and each level halves both longitude and latitude.
//!
//! A tile has 32×32 cells and is culled, drawn and replaced in four chunks of 16×16. Posts, cells, texels and
//! chunks all count from the south-west, eastwards first.

use eigendrive_core::Result;
use eigendrive_core::geo::{EARTH_RADIUS_M, Geodetic, LonLat, Region, Sphere, Vec3d, wrapped_deg};
use eigendrive_core::store::Extent;
use image::RgbImage;
use serde::{Deserialize, Serialize};

use crate::texture::encode_image;
use crate::{Heights, Sink};

/// How many cells a tile has along each side.
pub const CELLS: usize = 32;
/// How many height samples a tile has along each side.
pub const POSTS: usize = CELLS + 1;
/// How many cells a chunk has along each side.
pub const CHUNK_CELLS: usize = CELLS / 2;

/// The address of a tile in the quadtree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct TileKey {
    /// Its depth. A tile spans 180° / 2^level each way.
    pub level: u8,
    /// Its column, eastwards from 180° west.
    pub x: u32,
    /// Its row, northwards from the south pole.
    pub y: u32,
}

impl TileKey {
    /// The tile of a level that holds a place.
    pub fn holding(place: LonLat, level: u8) -> Self {
        let side_deg = Self { level, x: 0, y: 0 }.side_deg();
        let [x, y] = [wrapped_deg(place.x) + 180.0, place.y + 90.0].map(|deg| (deg / side_deg) as u32);
        Self { level, x: x.min((2 << level) - 1), y: y.min((1 << level) - 1) }
    }

    /// The tiles of a level that a region touches.
    pub fn over(region: Region, level: u8) -> impl Iterator<Item = Self> {
        let first = Self::holding(region.least, level);
        let last = Self::holding(region.most, level);
        let around = 2 << level;
        let columns = (last.x + around - first.x) % around + 1;
        (first.y..=last.y)
            .flat_map(move |y| (0..columns).map(move |x| Self { level, x: (first.x + x) % around, y }))
    }

    /// The tile's span in longitude, and in latitude.
    pub fn side_deg(self) -> f64 {
        180.0 / f64::from(1u32 << self.level)
    }

    /// The tile's length from south to north.
    pub fn side_m(self) -> f64 {
        self.side_deg().to_radians() * EARTH_RADIUS_M
    }

    /// The place at shares of the tile's width and height.
    pub fn place(self, east: f64, north: f64) -> LonLat {
        LonLat::new(f64::from(self.x) + east, f64::from(self.y) + north) * self.side_deg()
            - LonLat::new(180.0, 90.0)
    }

    /// The inverse of [`Self::place`], held within the tile.
    pub fn shares(self, place: LonLat) -> [f64; 2] {
        let apart = place - self.place(0.5, 0.5);
        [wrapped_deg(apart.x), apart.y].map(|deg| (0.5 + deg / self.side_deg()).clamp(0.0, 1.0))
    }

    /// The longitudes and latitudes that the tile covers.
    pub fn region(self) -> Region {
        Region { least: self.place(0.0, 0.0), most: self.place(1.0, 1.0) }
    }

    /// The tile of the next level that replaces one of its four chunks.
    pub fn child(self, chunk: usize) -> Self {
        Self { level: self.level + 1, x: 2 * self.x + chunk as u32 % 2, y: 2 * self.y + chunk as u32 / 2 }
    }

    /// The tile of the level above that covers it. `None` at level 0.
    pub fn parent(self) -> Option<Self> {
        Some(Self { level: self.level.checked_sub(1)?, x: self.x / 2, y: self.y / 2 })
    }

    /// Which of its four chunks holds a place.
    pub fn chunk_at(self, place: LonLat) -> usize {
        let [east, north] = self.shares(place).map(|share| usize::from(share >= 0.5));
        2 * north + east
    }

    /// Every post, and the way up at it, in ECEF.
    pub fn posts(self, heights_m: &[f32]) -> Vec<(Vec3d, Vec3d)> {
        let place = |at: usize| self.place(at as f64 / CELLS as f64, at as f64 / CELLS as f64);
        let columns: [_; POSTS] = std::array::from_fn(|x| place(x).x.to_radians().sin_cos());
        let rows = heights_m.chunks_exact(POSTS).enumerate().flat_map(|(y, row)| {
            // A row is one meridian's point turned about the axis.
            let lat_deg = place(y).y;
            let sea = Geodetic::new(lat_deg, 0.0, 0.0).to_ecef();
            let (sin_lat, cos_lat) = lat_deg.to_radians().sin_cos();
            row.iter().zip(columns).map(move |(&height_m, (sin, cos))| {
                let up = Vec3d::new(cos_lat * cos, cos_lat * sin, sin_lat);
                (Vec3d::new(sea.x * cos, sea.x * sin, sea.z) + up * f64::from(height_m), up)
            })
        });
        rows.collect()
    }
}

/// The index of a chunk's post.
pub fn post_of(chunk: usize, x: usize, y: usize) -> usize {
    (chunk / 2 * CHUNK_CELLS + y) * POSTS + chunk % 2 * CHUNK_CELLS + x
}

/// A sphere around one chunk of [`TileKey::posts`].
pub fn chunk_bounds(posts: &[(Vec3d, Vec3d)], chunk: usize) -> Sphere {
    let side = CHUNK_CELLS + 1;
    Sphere::around((0..side * side).map(|at| Sphere::point(posts[post_of(chunk, at % side, at / side)].0)))
}

/// The height on the drawn triangles, at shares of the tile's width and height.
pub fn height_at(heights_m: &[f32], shares: [f64; 2]) -> f32 {
    let [(x, u), (y, v)] = shares.map(|share| {
        let cell = ((share * CELLS as f64) as usize).min(CELLS - 1);
        (cell, (share * CELLS as f64 - cell as f64) as f32)
    });
    let at = |east: usize, north: usize| heights_m[(y + north) * POSTS + x + east];
    let side = if u > v { at(1, 0) } else { at(0, 1) };
    at(0, 0) + (side - at(0, 0)) * u.max(v) + (at(1, 1) - side) * u.min(v)
}

/// A square of terrain: a grid of heights, and an image.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tile {
    /// Where it is on Earth.
    pub key: TileKey,
    /// The heights of its posts above sea level, in rows from the south-west.
    pub heights: Heights,
    /// Cells that are left out where a tunnel comes through, in rising order.
    pub holes: Vec<u16>,
    /// How far a wall hangs from each chunk's edge, to close the gap to a coarser neighbour.
    pub skirt_m: f32,
    /// A lit image whose first row is the southmost, and whose outer texels lie on the tile's edge.
    pub image: Extent,
}

impl Tile {
    /// Encodes a tile's image, and writes it to `sink`.
    pub fn store_image(image: &RgbImage, sink: &dyn Sink) -> Result<Extent> {
        sink.put(&encode_image(image))
    }

    pub(super) fn is_valid(&self) -> bool {
        let TileKey { level, x, y } = self.key;
        let heights_m = self.heights.metres();
        level < 24
            && x >> level < 2
            && y >> level == 0
            && self.skirt_m.is_finite()
            && heights_m.len() == POSTS * POSTS
            && heights_m.iter().all(|height_m| height_m.is_finite())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use eigendrive_core::geo::{Attitude, Frustum, Lens, LocalFrame};

    proptest! {
        #[test]
        fn no_chunk_with_a_visible_point_is_dropped(
            (level, lon, lat) in (0u8..20, -180.0..180.0, -89.0..89.0),
            (seed, relief, east, north, above) in (any::<u64>(), 0.0..0.3, -1.0..2.0, -1.0..2.0, 0.0..1.0f64),
            (heading_rad, pitch_rad, roll_rad, hfov_deg) in (0.0..6.3, -1.5..0.5, -3.0..3.0, 10.0..150.0),
        ) {
            let key = TileKey::holding(LonLat::new(lon, lat), level);
            let mut random = fastrand::Rng::with_seed(seed);
            let heights_m: Vec<_> = (0..POSTS * POSTS).map(|_| (random.f64() * relief * key.side_m().min(3e4)) as f32).collect();
            let posts = key.posts(&heights_m);
            let lens = Lens::pinhole(640, 360, hfov_deg);
            let place = key.place(east, north);
            let frame = LocalFrame::new(Geodetic::new(place.y.clamp(-90.0, 90.0), place.x, above.powi(3) * key.side_m()));
            let pose = frame.ecef_pose(&frame.pose(frame.origin, Attitude { heading_rad, pitch_rad, roll_rad }));
            for chunk in (0..4).filter(|&chunk| !Frustum::new(&pose, &lens).intersects(&chunk_bounds(&posts, chunk))) {
                for cell in 0..CHUNK_CELLS * CHUNK_CELLS {
                    let corner = |east, north| posts[post_of(chunk, cell % CHUNK_CELLS + east, cell / CHUNK_CELLS + north)].0;
                    let inside = corner(0, 0).lerp(&corner(1, 1), random.f64()).lerp(&corner(1, 0), random.f64());
                    for point in [corner(0, 0), corner(1, 0), corner(0, 1), corner(1, 1), inside] {
                        prop_assert!(!lens.contains(lens.project(pose.point_in_camera(point))));
                    }
                }
            }
        }
    }

    #[test]
    fn posts_lie_on_the_ellipsoid_and_regions_wrap_at_the_date_line() {
        let key = TileKey::holding(LonLat::new(-70.3, -33.4), 9);
        let expected = Geodetic::above(key.place(0.25, 1.0), 500.0).to_ecef();
        assert!((key.posts(&[500.0; POSTS * POSTS])[CELLS * POSTS + 8].0 - expected).norm() < 1e-6);
        let region = Region { least: LonLat::new(179.0, 1.0), most: LonLat::new(181.0, 2.0) };
        assert_eq!(TileKey::over(region, 2).map(|key| key.x).collect::<Vec<_>>(), [7, 0]);
    }
}
