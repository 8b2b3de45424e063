//! One surface from any number of elevation models. The finest that has a real height wins, and is feathered
//! into the next outside its edge. Past the last, the land slopes away into the sea.

use std::collections::BTreeSet;
use std::path::Path;

use eigendrive_core::Result;
use eigendrive_core::geo::{Crs, Lattice, LonLat, Post, Region};
use eigendrive_core::store::Scratch;
use eigendrive_world::tile::TileKey;
use nalgebra::Matrix2;

use super::land_colour::{noise, smooth_step};
use crate::feature_store::{DISTRICT_LEVEL, FeatureSummary};
use crate::raster::{Dem, Imagery, Raster, Sea};

const FEATHER_POSTS: f64 = 12.0;
/// Any elevation model finer than this takes priority over ground that is inferred from objects.
const INFERRED_RANK_M: f64 = 1000.0;
/// It lies this far below what stands on it, and reaches this far around.
const INFERRED_DROP_M: f32 = 0.25;
const INFERRED_MARGIN_M: f64 = 300.0;

pub struct Source {
    pub dem: Dem,
    /// Whether it was inferred for an area that no elevation model covers.
    inferred: bool,
    /// Beyond its real heights: how far the land stays up, and how far it then takes to reach the sea.
    shelf_m: [f64; 2],
    /// The region in which it affects the ground.
    pub reach: Region,
}

/// All elevation models as one surface, finest first.
pub struct Mosaic(pub Vec<Source>);

#[derive(Clone, Copy, Default)]
pub struct Ground {
    pub height_m: f32,
    /// 0 on the sea.
    pub land: f32,
    /// Of the model that it came from; 0 if it is made up.
    pub spacing_m: f64,
}

impl Ground {
    pub fn towards(self, other: Self, share: f32) -> Self {
        let mix = |a: f32, b: f32| a + (b - a) * share;
        Self { height_m: mix(self.height_m, other.height_m), land: mix(self.land, other.land), ..self }
    }
}

impl Source {
    fn new(dem: Dem, inferred: bool) -> Self {
        // High ground is seldom near the sea.
        let inland_m = (0.25 * dem.extent_m).max(120.0 * f64::from(dem.mean_m)).min(2e4);
        let shelf_m = [inland_m, 2.0 * inland_m];
        Self { reach: dem.raster.region.widened(shelf_m[0] + shelf_m[1]), dem, inferred, shelf_m }
    }

    fn rank_m(&self) -> f64 {
        if self.inferred { INFERRED_RANK_M } else { self.dem.raster.spacing_m }
    }

    /// The edge's heights, ever more blurred with distance so that they do not run out in streaks.
    fn extrapolate(&self, post: Post, gap_posts: f64) -> (f32, f32) {
        let edge = post.sup(&Post::zeros()).inf(&self.dem.raster.lattice.last());
        let taps = [(-0.9, -0.3), (-0.3, 0.9), (0.3, -0.9), (0.9, 0.3)]
            .map(|(x, y)| self.dem.sample(edge + Post::new(x, y) * gap_posts));
        let (edge_m, land) =
            taps.iter().fold((0.0, 0.0), |sum, tap| (sum.0 + tap.0 / 4.0, sum.1 + tap.1 / 4.0));
        let gap_m = gap_posts * self.dem.raster.spacing_m;
        (
            edge_m + (self.dem.mean_m - edge_m) * land * (gap_m / (gap_m + 0.5 * self.dem.extent_m)) as f32,
            land,
        )
    }
}

/// The ground at one point, given each source that is near with the point's place in it.
pub fn blend<'a>(sources: impl Iterator<Item = (&'a Source, Post)> + Clone) -> Ground {
    let placed = sources.clone().map(|(source, post)| (source, post, source.dem.posts_from_data(post)));
    let Some((best, post, _)) = placed.clone().find(|&(.., gap_posts)| gap_posts == 0.0) else {
        let mut height_m = 0.0;
        let mut land = 0.0f32;
        let mut weights = 1e-20;
        for (source, post, gap_posts) in placed {
            let gap_m = gap_posts * source.dem.raster.spacing_m;
            // Bays and capes keep the shore from tracing the model's rectangle.
            let at = post * source.dem.raster.spacing_m / source.shelf_m[1];
            let ragged = 1.0 + 1.5 * noise(1.3 * at.x, 1.3 * at.y) + 0.5 * noise(4.0 * at.x, 4.0 * at.y);
            let left = 1.0 - smooth_step(ragged * ((gap_m - source.shelf_m[0]) / source.shelf_m[1]) as f32);
            if left > 0.0 {
                let (edge_m, edge_land) = source.extrapolate(post, gap_posts);
                let weight = left / (gap_m * gap_m + 1e-6) as f32;
                height_m += weight * edge_m * left;
                land = land.max(smooth_step(40.0 * (left * edge_land - 0.04)));
                weights += weight;
            }
        }
        return Ground { height_m: height_m / weights * land, land, spacing_m: 0.0 };
    };
    let (height_m, land) = best.dem.sample(post);
    let ground =
        Ground { height_m, land, spacing_m: if best.inferred { 0.0 } else { best.dem.raster.spacing_m } };
    let finer = sources
        .take_while(|(source, _)| 1.5 * source.rank_m() < best.rank_m())
        .map(|(source, post)| (source, post, source.dem.posts_from_data(post)));
    let nearest =
        finer.filter(|&(.., gap_posts)| gap_posts < FEATHER_POSTS).min_by(|a, b| a.2.total_cmp(&b.2));
    nearest.map_or(ground, |(source, post, gap_posts)| {
        let (height_m, land) = source.dem.sample(post);
        ground.towards(
            Ground { height_m, land, ..ground },
            1.0 - smooth_step((gap_posts / FEATHER_POSTS) as f32),
        )
    })
}

impl Mosaic {
    pub fn new(dems: Vec<Dem>) -> Self {
        let mut sources: Vec<_> = dems.into_iter().map(|dem| Source::new(dem, false)).collect();
        sources.sort_by(|a, b| a.rank_m().total_cmp(&b.rank_m()));
        Self(sources)
    }

    pub fn input_dems(&self) -> impl Iterator<Item = &Dem> {
        self.0.iter().filter(|source| !source.inferred).map(|source| &source.dem)
    }

    pub fn at(&self, place: LonLat) -> Ground {
        let near = self.0.iter().filter(|source| source.reach.contains(place));
        blend(near.filter_map(|source| Some((source, source.dem.raster.lattice.post(place)?))))
    }

    /// The height, if a model that can be built on has one.
    pub fn trusted_m(&self, place: LonLat) -> Option<f32> {
        Some(self.at(place))
            .filter(|ground| ground.spacing_m > 0.0 && ground.spacing_m < INFERRED_RANK_M)
            .map(|ground| ground.height_m)
    }

    /// Puts land under all objects and imagery. Its height comes from the objects' bases, or else from the
    /// nearest real heights, or else is sea level.
    pub fn infer_ground(
        &mut self,
        summary: &FeatureSummary,
        imagery: &[Imagery],
        scratch: &Path,
    ) -> Result<()> {
        let pictured =
            imagery.iter().filter(|imagery| imagery.spacing_m < 100.0).map(|imagery| imagery.region);
        let mut inferred = Vec::new();
        for region in occupied_regions(summary)
            .into_iter()
            .map(|region| region.widened(INFERRED_MARGIN_M))
            .chain(pictured)
        {
            let size =
                <[f64; 2]>::from(region.size_m()).map(|side_m| ((side_m / 20.0) as usize).clamp(2, 512));
            let steps =
                (region.most - region.least).component_div(&Post::from(size.map(|side| side as f64 - 1.0)));
            let Some(lattice) =
                Lattice::new(Crs::wgs84(), size, region.least, Matrix2::from_diagonal(&steps))
            else {
                continue;
            };
            let mut samples = Scratch::filled(scratch, size[0] * size[1], f32::NAN)?;
            let mut covered = true;
            for (at, sample) in samples.iter_mut().enumerate() {
                let place = region.least
                    + steps.component_mul(&Post::new((at % size[0]) as f64, (at / size[0]) as f64));
                *sample = self.trusted_m(place).unwrap_or(f32::NAN);
                covered &= !sample.is_nan();
            }
            for (tile, &base_m) in summary
                .base_heights_m
                .iter()
                .filter(|(tile, _)| !covered && region.contains(tile.place(0.5, 0.5)))
            {
                let post =
                    lattice.post(tile.place(0.5, 0.5)).unwrap_or_default().map(|at| at.round() as usize);
                let sample = &mut samples[post.y.min(size[1] - 1) * size[0] + post.x.min(size[0] - 1)];
                *sample = sample.min(base_m - INFERRED_DROP_M);
            }
            if samples.iter().all(|sample| sample.is_nan()) {
                samples.fill(self.at(region.centre()).height_m);
            }
            let spacing_m = region.size_m().component_div(&lattice.last()).max();
            let dem = Dem::new(Raster { lattice, region, spacing_m, samples }, scratch)?.filter(|_| !covered);
            inferred.extend(dem.map(|dem| {
                Source::new(
                    Dem { gaps: None, sea: Sea::Absent, extent_m: region.size_m().mean(), ..dem },
                    true,
                )
            }));
        }
        self.0.extend(inferred);
        self.0.sort_by(|a, b| a.rank_m().total_cmp(&b.rank_m()));
        Ok(())
    }
}

/// The box around each group of occupied districts that touch.
fn occupied_regions(summary: &FeatureSummary) -> Vec<Region> {
    let mut left = summary.occupied.keys().copied().collect::<BTreeSet<_>>();
    let mut regions = Vec::new();
    while let Some(first) = left.pop_first() {
        let mut open = vec![first];
        let mut corners = Vec::new();
        while let Some(key) = open.pop() {
            corners.extend([summary.occupied[&key].least, summary.occupied[&key].most]);
            open.extend(
                TileKey::over(key.region().widened(10.0), DISTRICT_LEVEL).filter(|next| left.remove(next)),
            );
        }
        regions.extend(Region::around(corners));
    }
    regions
}
