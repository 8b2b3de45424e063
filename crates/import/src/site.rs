//! Gathers what the readers find, sorted by where it is.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use eigendrive_core::Result;
use eigendrive_core::geo::{Chart, Geodetic, LonLat, Region};
use eigendrive_core::store::Spill;
use eigendrive_world::tile::TileKey;
use eigendrive_world::{Kind, Object, Octree, Shape};
use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use crate::bed::CUT_REACH_M;
use crate::feature::{Feature, Mark, Way};

pub const DISTRICT_LEVEL: u8 = 13;
/// The lowest foot of what stands is noted for each tile of this level, 19 m wide.
const FOOT_LEVEL: u8 = 20;
/// A district this near to a coastline knows of it.
const COAST_REACH_M: f64 = 1500.0;
/// Land use over more districts than this is a region's, and says nothing of the ground.
const WIDEST_DISTRICTS: usize = 2500;

/// Something that a district's terrain must take into account.
#[derive(Serialize, Deserialize)]
pub enum Entry {
    /// It goes into the octree once it has been set on this district's ground.
    Draped(Object),
    /// A road of the next district.
    Bed(Object),
    /// Where a city model's building stands.
    Plot(Vec<LonLat>),
    Mark(Mark),
}

#[derive(Default)]
pub struct Notes {
    pub ways: Vec<Way>,
    /// For each district that has objects, the box around their origins.
    pub settled: BTreeMap<TileKey, Region>,
    /// Where the ground must be if no elevation model says.
    pub feet_m: HashMap<TileKey, f32>,
}

pub struct Site {
    pub districts: Spill<TileKey, Entry>,
    pub octree: Octree,
    notes: Mutex<Notes>,
}

impl Notes {
    pub fn settle(&mut self, place: LonLat) {
        let here = Region { least: place, most: place };
        self.settled
            .entry(TileKey::holding(place, DISTRICT_LEVEL))
            .and_modify(|region| *region = region.with(here))
            .or_insert(here);
    }

    pub fn stand(&mut self, foot: Geodetic) {
        self.settle(foot.lon_lat());
        let lowest_m = self.feet_m.entry(TileKey::holding(foot.lon_lat(), FOOT_LEVEL)).or_insert(f32::MAX);
        *lowest_m = lowest_m.min(foot.alt_m as f32);
    }
}

impl Site {
    pub fn new(scratch: &Path) -> Result<Self> {
        Ok(Self { districts: Spill::new(scratch)?, octree: Octree::new(scratch)?, notes: Mutex::default() })
    }

    pub fn notes(&self) -> MutexGuard<'_, Notes> {
        self.notes.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn add(&self, feature: Feature) -> Result<()> {
        match feature {
            Feature::Standing(object) => self.add_standing(&object),
            Feature::Draped(object) => self.add_draped(object),
            Feature::Way(way) => {
                let mut notes = self.notes();
                way.points.iter().for_each(|point| notes.settle(point.1));
                notes.ways.push(way);
                Ok(())
            }
            Feature::Buried(place) => {
                self.notes().settle(place);
                Ok(())
            }
            Feature::Mark(Mark::Coast(line)) => {
                let mut pieces = (0..line.len() - 1)
                    .step_by(64)
                    .map(|first| line[first..(first + 65).min(line.len())].to_vec());
                pieces.try_for_each(|piece| self.add_mark(Mark::Coast(piece), COAST_REACH_M))
            }
            Feature::Mark(mark) => self.add_mark(mark, 20.0),
        }
    }

    fn add_mark(&self, mark: Mark, reach_m: f64) -> Result<()> {
        let Some(region) = Region::around(mark.lines().iter().flatten().copied()) else { return Ok(()) };
        let districts: Vec<_> =
            TileKey::over(region.widened(reach_m), DISTRICT_LEVEL).take(WIDEST_DISTRICTS + 1).collect();
        let entry = Entry::Mark(mark);
        districts
            .iter()
            .filter(|_| districts.len() <= WIDEST_DISTRICTS)
            .try_for_each(|&key| self.districts.add(key, &entry))
    }

    fn add_standing(&self, object: &Object) -> Result<()> {
        let chart = Chart::new(object.origin);
        let home = TileKey::holding(object.origin.lon_lat(), DISTRICT_LEVEL);
        match (object.kind, &object.shape) {
            (Kind::Building, shape) => {
                let plot: Vec<_> = shape
                    .footprint()
                    .unwrap_or_default()
                    .into_iter()
                    .map(|point| chart.lon_lat(point))
                    .collect();
                let mut notes = self.notes();
                plot.iter().for_each(|&place| notes.stand(Geodetic::above(place, object.origin.alt_m)));
                drop(notes);
                self.districts.add(home, &Entry::Plot(plot))?;
            }
            // A model's land at exactly zero has not been given heights.
            (Kind::Ground | Kind::Road, Shape::Faces(faces)) if object.origin.alt_m != 0.0 => {
                let mut notes = self.notes();
                faces
                    .faces
                    .iter()
                    .flat_map(|face| &face.corners)
                    .for_each(|&corner| notes.stand(chart.geodetic(corner)));
            }
            _ => self.notes().settle(object.origin.lon_lat()),
        }
        self.octree.add(object)
    }

    fn add_draped(&self, object: Object) -> Result<()> {
        let chart = Chart::new(object.origin);
        let home = TileKey::holding(object.origin.lon_lat(), DISTRICT_LEVEL);
        self.notes().settle(object.origin.lon_lat());
        if let Shape::Road(_) = object.shape {
            let (least, most) = object.extent();
            let region = Region { least: chart.lon_lat(least.xy()), most: chart.lon_lat(most.xy()) }
                .widened(CUT_REACH_M.into());
            for key in TileKey::over(region, DISTRICT_LEVEL).filter(|&key| key != home) {
                self.districts.add(key, &Entry::Bed(object.clone()))?;
            }
        }
        self.districts.add(home, &Entry::Draped(object))
    }
}
