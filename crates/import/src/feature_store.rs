//! Collects the features that the readers find, in one bucket for each district.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use eigendrive_core::Result;
use eigendrive_core::geo::{Chart, Geodetic, LonLat, Region};
use eigendrive_core::store::Spill;
use eigendrive_world::tile::TileKey;
use eigendrive_world::{Kind, Object, Octree, Shape, Structure};
use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use crate::feature::{Feature, TerrainFeature};
use crate::road_segment::CUT_REACH_M;
use crate::topology::{Network, Stretch};
use crate::way::Way;

/// The tile level of a district, which is 2.4 km wide.
pub const DISTRICT_LEVEL: u8 = 13;
/// The lowest base of any object is recorded for each tile of this level, 19 m wide.
const BASE_LEVEL: u8 = 20;
const BASE_STEP_M: f32 = 10.0;
/// A coastline is added to every district within this distance.
const COAST_REACH_M: f64 = 1500.0;
/// Land use over more districts than this is a region's, and says nothing of the ground.
const MAX_DISTRICTS: usize = 2500;

/// Something that a district's terrain must take into account.
#[derive(Serialize, Deserialize)]
pub enum DistrictEntry {
    /// It goes into the octree once it has been set on this district's ground.
    Draped(Object),
    /// A road that belongs to a neighbouring district, but is near enough to shape this one's ground or to pass
    /// through one of its buildings.
    NeighbourRoad(Object),
    /// Where a city model's building stands.
    Footprint(Vec<LonLat>),
    Terrain(TerrainFeature),
}

/// What stays in memory while the features themselves are in working files.
#[derive(Default)]
pub struct FeatureSummary {
    pub ways: Vec<Way>,
    pub networks: Vec<Network>,
    /// For each district that has objects, the box around their origins.
    pub occupied: BTreeMap<TileKey, Region>,
    /// The lowest base of any object in each tile. It gives the ground's height where no elevation model
    /// does.
    pub base_heights_m: HashMap<TileKey, f32>,
}

/// The features of a build. Readers on any thread may add to it.
pub struct FeatureStore {
    pub districts: Spill<TileKey, DistrictEntry>,
    pub octree: Octree,
    summary: Mutex<FeatureSummary>,
    /// For each district, the buildings that reach into it from another: that district, and the box around each.
    overhangs: Mutex<HashMap<TileKey, Vec<(TileKey, Region)>>>,
}

impl FeatureSummary {
    pub fn mark_occupied(&mut self, place: LonLat) {
        let here = Region { least: place, most: place };
        self.occupied
            .entry(TileKey::holding(place, DISTRICT_LEVEL))
            .and_modify(|region| *region = region.with(here))
            .or_insert(here);
    }

    /// Records that something rests on the ground at this place and altitude.
    pub fn add_base(&mut self, base: Geodetic) {
        self.mark_occupied(base.lon_lat());
        let lowest_m =
            self.base_heights_m.entry(TileKey::holding(base.lon_lat(), BASE_LEVEL)).or_insert(f32::MAX);
        *lowest_m = lowest_m.min(base.alt_m as f32);
    }

    /// Its roads on the ground give the ground's height.
    fn add_network(&mut self, network: Network) {
        for Stretch { origin, road, .. } in &network.stretches {
            let chart = Chart::new(*origin);
            for &[from, to] in road.line.array_windows() {
                let steps = ((to - from).norm() / BASE_STEP_M).ceil().max(1.0);
                for place in
                    (0..=steps as usize).map(|step| chart.geodetic(from.lerp(&to, step as f32 / steps)))
                {
                    match road.section.structure {
                        Structure::Ground => self.add_base(place),
                        _ => self.mark_occupied(place.lon_lat()),
                    }
                }
            }
        }
        self.networks.push(network);
    }
}

impl FeatureStore {
    pub fn new(scratch: &Path) -> Result<Self> {
        Ok(Self {
            districts: Spill::new(scratch)?,
            octree: Octree::new(scratch)?,
            summary: Mutex::default(),
            overhangs: Mutex::default(),
        })
    }

    pub fn summary(&self) -> MutexGuard<'_, FeatureSummary> {
        self.summary.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn add(&self, feature: Feature) -> Result<()> {
        match feature {
            Feature::Absolute(object) => self.add_absolute(&object),
            Feature::Draped(object) => self.add_draped(object),
            Feature::Way(way) => {
                let mut summary = self.summary();
                way.points.iter().for_each(|point| summary.mark_occupied(point.1));
                summary.ways.push(way);
                Ok(())
            }
            Feature::Network(network) => {
                self.summary().add_network(network);
                Ok(())
            }
            Feature::Underground(place) => {
                self.summary().mark_occupied(place);
                Ok(())
            }
            Feature::Terrain(TerrainFeature::Coast(line)) => {
                let mut pieces = (0..line.len() - 1)
                    .step_by(64)
                    .map(|first| line[first..(first + 65).min(line.len())].to_vec());
                pieces.try_for_each(|piece| {
                    self.add_terrain_feature(TerrainFeature::Coast(piece), COAST_REACH_M)
                })
            }
            Feature::Terrain(feature) => self.add_terrain_feature(feature, 20.0),
        }
    }

    fn add_terrain_feature(&self, feature: TerrainFeature, reach_m: f64) -> Result<()> {
        let Some(region) = Region::around(feature.lines().iter().flatten().copied()) else { return Ok(()) };
        let districts: Vec<_> =
            TileKey::over(region.widened(reach_m), DISTRICT_LEVEL).take(MAX_DISTRICTS + 1).collect();
        let entry = DistrictEntry::Terrain(feature);
        districts
            .iter()
            .filter(|_| districts.len() <= MAX_DISTRICTS)
            .try_for_each(|&key| self.districts.add(key, &entry))
    }

    fn add_absolute(&self, object: &Object) -> Result<()> {
        let chart = Chart::new(object.origin);
        let district = TileKey::holding(object.origin.lon_lat(), DISTRICT_LEVEL);
        match (object.kind, &object.shape) {
            (Kind::Building, shape) => {
                let footprint: Vec<_> = shape
                    .footprint()
                    .unwrap_or_default()
                    .into_iter()
                    .map(|point| chart.lon_lat(point))
                    .collect();
                let mut summary = self.summary();
                footprint
                    .iter()
                    .for_each(|&place| summary.add_base(Geodetic::above(place, object.origin.alt_m)));
                drop(summary);
                self.districts.add(district, &DistrictEntry::Footprint(footprint))?;
            }
            // A model's land at exactly zero has not been given heights.
            (Kind::Ground | Kind::Road, Shape::Faces(faces)) if object.origin.alt_m != 0.0 => {
                let mut summary = self.summary();
                faces
                    .faces
                    .iter()
                    .flat_map(|face| &face.corners)
                    .for_each(|&corner| summary.add_base(chart.geodetic(corner)));
            }
            _ => self.summary().mark_occupied(object.origin.lon_lat()),
        }
        self.octree.add(object)
    }

    fn add_draped(&self, object: Object) -> Result<()> {
        let chart = Chart::new(object.origin);
        let district = TileKey::holding(object.origin.lon_lat(), DISTRICT_LEVEL);
        let (least, most) = object.extent();
        let region = Region { least: chart.lon_lat(least.xy()), most: chart.lon_lat(most.xy()) };
        let mut neighbours = BTreeSet::new();
        self.summary().mark_occupied(object.origin.lon_lat());
        let mut overhangs = self.overhangs.lock().unwrap_or_else(PoisonError::into_inner);
        match object.shape {
            // Roads are laid once everything has been read, so all the buildings are known by then.
            Shape::Road(_) | Shape::Junction(_) => {
                let region = region.widened(CUT_REACH_M.into());
                for key in TileKey::over(region, DISTRICT_LEVEL) {
                    let buildings = overhangs.get(&key).into_iter().flatten();
                    neighbours.extend(
                        buildings
                            .filter(|(_, own)| own.intersects(&region))
                            .map(|(owner, _)| *owner)
                            .chain([key]),
                    );
                }
            }
            Shape::Prism(_) => {
                for key in TileKey::over(region, DISTRICT_LEVEL).filter(|&key| key != district) {
                    overhangs.entry(key).or_default().push((district, region));
                }
            }
            _ => {}
        }
        drop(overhangs);
        for key in neighbours.into_iter().filter(|&key| key != district) {
            self.districts.add(key, &DistrictEntry::NeighbourRoad(object.clone()))?;
        }
        self.districts.add(district, &DistrictEntry::Draped(object))
    }
}
