//! Decides which tiles there are, makes parents from their children, and stores them.

use eigendrive_core::geo::{Chart, EARTH_RADIUS_M, LonLat, Region, Sphere};
use eigendrive_core::store::encode;
use eigendrive_core::{Progress, Result};
use eigendrive_world::tile::{CELLS, CHUNK_CELLS, POSTS, Tile, TileKey, chunk_bounds, height_at, post_of};
use eigendrive_world::{Content, Heights, Link, Node, Part, Sink, Sky, Structure};
use foldhash::HashSet;
use image::RgbImage;
use rayon::prelude::*;

use super::cut::CUT_CELL_M;
use super::mosaic::Mosaic;
use super::overlays::{self, Overlay};
use super::paint::{Leaf, TileInputs};
use crate::drape;
use crate::feature_store::{DISTRICT_LEVEL, DistrictEntry, FeatureStore};
use crate::raster::Imagery;

/// Even the open sea is split this far, so that the Earth is round.
const ROUND_LEVEL: u8 = 3;
const FINEST_LEVEL: u8 = 20;
const FINEST_CELL_M: f64 = 1.2;
/// Land use needs no finer texels.
const OVERLAY_TEXEL_M: f64 = 4.8;
/// A child that changes the ground by less, and its colours by less, is dropped.
const NEGLIGIBLE_M: f32 = 0.12;
const NEGLIGIBLE_COLOUR: u8 = 4;
/// The largest error in a chunk is at one post, and looks smaller than that.
const ERROR_SHARE: f32 = 0.6;

struct Builder<'a> {
    feature_store: &'a FeatureStore,
    sky: &'a Sky,
    sink: &'a dyn Sink,
    progress: &'a Progress,
    /// The districts with entries, all tiles above them, and the neighbours of both.
    occupied: HashSet<TileKey>,
}

/// A tile that is not stored yet, though its children are.
struct PendingTile {
    height_tree: HeightTree,
    image: RgbImage,
    holes: Vec<u16>,
    skirt_m: f32,
    parts: Vec<Part>,
}

/// The heights of a tile and, within a district, of all below it.
struct HeightTree {
    key: TileKey,
    heights_m: Vec<f32>,
    children: [Option<Box<HeightTree>>; 4],
}

impl HeightTree {
    fn height_m(&self, place: LonLat) -> f32 {
        let child = self.children[self.key.chunk_at(place)].as_ref();
        child
            .map_or_else(|| height_at(&self.heights_m, self.key.shares(place)), |child| child.height_m(place))
    }
}

/// Writes the two hemispheres, and passes the districts' objects on to the octree, set on the ground.
pub fn write(
    mosaic: &Mosaic,
    imagery: &[Imagery],
    feature_store: &FeatureStore,
    sky: &Sky,
    sink: &dyn Sink,
    progress: &Progress,
) -> Result<[Link; 2]> {
    let above: HashSet<_> = feature_store
        .districts
        .keys()
        .into_iter()
        .flat_map(|key| std::iter::successors(Some(key), |key| key.parent()))
        .collect();
    let around = |key: &TileKey| {
        TileKey::over(Region { least: key.place(-0.5, -0.5), most: key.place(1.5, 1.5) }, key.level)
    };
    let builder = Builder {
        feature_store,
        sky,
        sink,
        progress,
        occupied: above.iter().filter(|key| key.level > 1).flat_map(around).collect(),
    };
    let all = TileInputs {
        sources: mosaic.0.iter().collect(),
        imagery: imagery.iter().collect(),
        overlays: Vec::new(),
        chart: Chart::at(LonLat::zeros()),
    };
    let roots = [0, 1].map(|x| TileKey { level: 0, x, y: 0 });
    progress.begin("Shaping the terrain", roots.iter().map(|&key| builder.count(key, &all)).sum());
    let store = |key| builder.store(&builder.build_subtree(key, &all)?);
    let (west, east) = rayon::join(|| store(roots[0]), || store(roots[1]));
    Ok([west?, east?])
}

impl<'a> TileInputs<'a> {
    fn within(&self, key: TileKey) -> Self {
        let region = key.region().widened(key.side_m() / 16.0);
        let mut sources: Vec<_> =
            self.sources.iter().copied().filter(|source| source.reach.intersects(&region)).collect();
        // Nothing shows through a model that covers the whole tile.
        let covers = |source: &&super::mosaic::Source| {
            let dem = &source.dem;
            let corners = [(0, 0), (0, 1), (1, 0), (1, 1)]
                .map(|(x, y)| key.place(1.2 * f64::from(x) - 0.1, 1.2 * f64::from(y) - 0.1));
            key.level > 8
                && dem.gaps.is_none()
                && corners.iter().all(|&place| {
                    dem.raster.lattice.post(place).is_some_and(|post| dem.posts_from_data(post) == 0.0)
                })
        };
        sources.truncate(sources.iter().position(covers).map_or(usize::MAX, |last| last + 1));
        let imagery =
            self.imagery.iter().copied().filter(|imagery| imagery.region.intersects(&region)).collect();
        Self {
            sources,
            imagery,
            overlays: overlays::near(&self.overlays, key, &self.chart),
            chart: self.chart,
        }
    }

    /// The cell and the texel that would show all there is in a tile. A model counts a little beyond its edge,
    /// which keeps neighbours within a level or two of each other.
    fn finest_m(&self, key: TileKey) -> [f64; 2] {
        let region = key.region().widened(key.side_m() / 2.0);
        let rasters = self
            .sources
            .iter()
            .map(|source| &source.dem.raster)
            .filter(|raster| raster.region.intersects(&region));
        let spacing_m = rasters.map(|raster| raster.spacing_m.max(FINEST_CELL_M)).fold(f64::MAX, f64::min);
        let has_overlays = self.overlays.iter().any(|bounded| {
            !matches!(bounded.overlay, Overlay::Coast(_)) || bounded.touches(key, &self.chart)
        });
        let pictured_m = self
            .imagery
            .iter()
            .map(|imagery| imagery.spacing_m)
            .fold(if has_overlays { OVERLAY_TEXEL_M } else { f64::MAX }, f64::min);
        [
            if self.segments().next().is_some() { spacing_m.min(CUT_CELL_M) } else { spacing_m },
            pictured_m.min(spacing_m / 2.0),
        ]
    }

    fn max_texels(&self) -> usize {
        if self.imagery.is_empty() { 128 } else { 256 }
    }
}

impl Builder<'_> {
    /// The inputs of a chunk's child, if the chunk needs one.
    fn split<'n>(&self, key: TileKey, chunk: usize, near: &TileInputs<'n>) -> Option<TileInputs<'n>> {
        let child = key.child(chunk);
        let near = near.within(key.child(chunk));
        let [cell_m, texel_m] = near.finest_m(child);
        let too_coarse =
            key.side_m() > cell_m * CELLS as f64 || key.side_m() > texel_m * near.max_texels() as f64;
        (key.level < ROUND_LEVEL || self.occupied.contains(&child) || too_coarse && key.level < FINEST_LEVEL)
            .then_some(near)
    }

    /// How many steps of progress there are in a tile: one for each tile down to the districts.
    fn count(&self, key: TileKey, near: &TileInputs) -> usize {
        let children = (0..4)
            .filter(|_| key.level < DISTRICT_LEVEL)
            .filter_map(|chunk| Some((chunk, self.split(key, chunk, near)?)));
        1 + children.map(|(chunk, near)| self.count(key.child(chunk), &near)).sum::<usize>()
    }

    fn build_subtree(&self, key: TileKey, near: &TileInputs) -> Result<PendingTile> {
        let pending =
            if key.level == DISTRICT_LEVEL { self.district(key, near)? } else { self.tile(key, near)? };
        if key.level <= DISTRICT_LEVEL { self.progress.step() } else { self.progress.check() }
            .map(|()| pending)
    }

    fn district(&self, key: TileKey, near: &TileInputs) -> Result<PendingTile> {
        let entries = self.feature_store.districts.take(key)?;
        let chart = Chart::at(key.place(0.5, 0.5));
        let overlays = overlays::of_entries(&entries, &chart);
        let near = TileInputs { overlays: overlays.iter().collect(), chart, ..near.clone() };
        let mut pending = self.tile(key, &near)?;
        let objects = entries
            .into_iter()
            .filter_map(|entry| if let DistrictEntry::Draped(object) = entry { Some(object) } else { None });
        let draped =
            drape::district(objects.collect(), &chart, &near.segments().collect::<Vec<_>>(), &|place| {
                pending.height_tree.height_m(place)
            });
        pending.height_tree.children = Default::default();
        draped.iter().try_for_each(|object| self.feature_store.octree.add(object)).map(|()| pending)
    }

    fn tile(&self, key: TileKey, near: &TileInputs) -> Result<PendingTile> {
        let children = (0..4).into_par_iter().map(|chunk| {
            self.split(key, chunk, near).map(|near| self.build_subtree(key.child(chunk), &near)).transpose()
        });
        let children: Vec<_> = children.collect::<Result<_>>()?;
        let own = ((key.side_m() / near.finest_m(key)[1]).ceil().min(256.0) as usize).next_power_of_two();
        let texels = children
            .iter()
            .flatten()
            .map(|child| 2 * (child.image.width() as usize - 1))
            .fold(own, usize::max)
            .clamp(CELLS, near.max_texels());
        let Leaf { heights_m, holes, image } = match children.iter().any(Option::is_some) {
            true => self.joined(key, near, &children, texels),
            false => near.leaf(key, CELLS, texels, self.sky),
        };
        let posts = key.posts(&heights_m);
        let cell_m = key.side_m() / CELLS as f64;
        let sag_m = cell_m * cell_m / (4.0 * EARTH_RADIUS_M);
        // A skirt must not hang into a tunnel.
        let tunnelled = cell_m <= CUT_CELL_M
            && near.segments().any(|segment| segment.section.structure == Structure::Tunnel);
        let skirt_m = if tunnelled { 0.6 } else { (1.2 * cell_m + 4.0 * sag_m) as f32 };
        let mut pending = PendingTile {
            height_tree: HeightTree { key, heights_m, children: Default::default() },
            image,
            holes,
            skirt_m,
            parts: Vec::new(),
        };
        for (chunk, child) in children.into_iter().enumerate() {
            let own = chunk_bounds(&posts, chunk);
            let mut part = Part {
                bounds: Sphere { radius_m: own.radius_m + f64::from(skirt_m), ..own },
                error_m: 0.0,
                child: None,
            };
            if let Some((error_m, child)) =
                child.and_then(|child| Some((pending.chunk_error_m(chunk, &child, sag_m as f32)?, child)))
            {
                let reach_m = child
                    .parts
                    .iter()
                    .map(|below| (below.bounds.centre - own.centre).norm() + below.bounds.radius_m);
                let bounds = Sphere { radius_m: reach_m.fold(part.bounds.radius_m, f64::max), ..own };
                part = Part { bounds, error_m, child: Some(self.store(&child)?) };
                pending.height_tree.children[chunk] =
                    (key.level >= DISTRICT_LEVEL).then(|| Box::new(child.height_tree));
            }
            pending.parts.push(part);
        }
        Ok(pending)
    }

    /// Each chunk from its child, or painted on its own if it has none.
    fn joined(
        &self,
        key: TileKey,
        near: &TileInputs,
        children: &[Option<PendingTile>],
        texels: usize,
    ) -> Leaf {
        let side = texels as u32 + 1;
        let mut leaf =
            Leaf { heights_m: vec![0.0; POSTS * POSTS], holes: Vec::new(), image: RgbImage::new(side, side) };
        let mut order: Vec<_> = children.iter().enumerate().collect();
        // Where they share an edge, the child's is the finer.
        order.sort_by_key(|(_, child)| child.is_some());
        for (chunk, child) in order {
            let (heights_m, image) = match child {
                Some(child) => {
                    let posts =
                        (0..=CHUNK_CELLS).flat_map(|y| (0..=CHUNK_CELLS).map(move |x| 2 * (y * POSTS + x)));
                    (
                        posts.map(|at| child.height_tree.heights_m[at]).collect(),
                        resized(&child.image, texels / 2),
                    )
                }
                None => {
                    let painted = near.within(key.child(chunk)).leaf(
                        key.child(chunk),
                        CHUNK_CELLS,
                        texels / 2,
                        self.sky,
                    );
                    let whole = |cell: u16| {
                        (post_of(chunk, usize::from(cell) % CHUNK_CELLS, usize::from(cell) / CHUNK_CELLS))
                            as u16
                    };
                    leaf.holes
                        .extend(painted.holes.into_iter().map(whole).map(|post| post - post / POSTS as u16));
                    (painted.heights_m, painted.image)
                }
            };
            for (at, height_m) in heights_m.into_iter().enumerate() {
                leaf.heights_m[post_of(chunk, at % (CHUNK_CELLS + 1), at / (CHUNK_CELLS + 1))] = height_m;
            }
            image::imageops::replace(
                &mut leaf.image,
                &image,
                (chunk % 2 * texels / 2) as i64,
                (chunk / 2 * texels / 2) as i64,
            );
        }
        leaf.holes.sort_unstable();
        leaf
    }

    fn store(&self, pending: &PendingTile) -> Result<Link> {
        let key = pending.height_tree.key;
        let heights = Heights::new(pending.height_tree.heights_m.iter().copied());
        let tile = Tile {
            key,
            heights,
            holes: pending.holes.clone(),
            skirt_m: pending.skirt_m,
            image: Tile::store_image(&pending.image, self.sink)?,
        };
        Ok(Link {
            level: key.level,
            extent: self
                .sink
                .put(&encode(&Node { parts: pending.parts.clone(), content: Content::Terrain(tile) }))?,
        })
    }
}

impl PendingTile {
    /// The error of drawing a chunk in place of its child. `None` if the child adds too little to keep.
    fn chunk_error_m(&self, chunk: usize, child: &Self, sag_m: f32) -> Option<f32> {
        let differences_m = child.height_tree.heights_m.iter().enumerate().map(|(at, height_m)| {
            let shares = [(chunk % 2, at % POSTS), (chunk / 2, at / POSTS)]
                .map(|(half, post)| (half * CELLS + post) as f64 / (2 * CELLS) as f64);
            (height_at(&self.height_tree.heights_m, shares) - height_m).abs()
        });
        let difference_m = differences_m.fold(0.0, f32::max) + sag_m;
        let texels = self.image.width() - 1;
        let first = child.image[(0, 0)].0;
        let varies = child
            .image
            .pixels()
            .any(|pixel| pixel.0.iter().zip(first).any(|(&a, b)| a.abs_diff(b) > NEGLIGIBLE_COLOUR));
        let blur_m = if varies && 2 * (child.image.width() - 1) > texels {
            1.3 * self.height_tree.key.side_m() as f32 / texels as f32
        } else {
            0.0
        };
        let hole_m = if child.holes.is_empty() { 0.0 } else { 2.0 };
        let error_m = child
            .parts
            .iter()
            .map(|part| part.error_m)
            .fold((ERROR_SHARE * difference_m).max(blur_m).max(hole_m), f32::max);
        (difference_m > NEGLIGIBLE_M
            || blur_m + hole_m > 0.0
            || child.parts.iter().any(|part| part.child.is_some()))
        .then_some(error_m)
    }
}

/// To `texels` between its edges, which is half as many as it has, or a multiple. An edge is made from that edge
/// alone, so it still matches the neighbour's.
fn resized(image: &RgbImage, texels: usize) -> RgbImage {
    let from = image.width() - 1;
    let to = texels as u32;
    let taps: Vec<[(u32, u32); 3]> = (0..=to)
        .map(|at| match (at * from / to, at * from % to) {
            (source, _) if from > to && at % to > 0 => [(source - 1, 64), (source, 128), (source + 1, 64)],
            (source, past) => {
                [(source, 256 - 256 * past / to), ((source + 1).min(from), 256 * past / to), (source, 0)]
            }
        })
        .collect();
    if from == to {
        return image.clone();
    }
    let mix =
        |taps: &[(u32, u32); 3], pixel: &dyn Fn(u32) -> [u8; 3]| {
            let pixels = taps.map(|(at, weight)| pixel(at).map(|channel| u32::from(channel) * weight));
            image::Rgb([0, 1, 2].map(|channel| {
                ((pixels[0][channel] + pixels[1][channel] + pixels[2][channel] + 128) >> 8) as u8
            }))
        };
    let narrow = RgbImage::from_fn(to + 1, from + 1, |x, y| mix(&taps[x as usize], &|x| image[(x, y)].0));
    RgbImage::from_fn(to + 1, to + 1, |x, y| mix(&taps[y as usize], &|y| narrow[(x, y)].0))
}
