//! Builds a world from a road's description, by way of the roads that an OpenDRIVE file would have.

mod alignment;
mod cross_section;
mod layout;
mod scenery;
#[cfg(test)]
mod tests;

use std::path::Path;

use eigendrive_core::faults::Faults;
use eigendrive_core::geo::LonLat;
use eigendrive_core::store::{ContainerFile, encode};
use eigendrive_core::{Error, Progress, Result, folders};
use eigendrive_world::{RoadDescription, Start, World, key_of};

use crate::build::build_features;
use crate::feature::Feature;
use crate::opendrive::{self, GeoReference};

/// Raise it when a description comes to give another world, so that cached ones are built again.
const REVISION: u32 = 1;
/// Where every described road starts, heading north. The place means nothing.
const ORIGIN: LonLat = LonLat::new(0.01, 0.01);

/// The world of a described road, from the cache, where it is built if it is missing or damaged.
pub fn described_world(description: &RoadDescription, progress: &Progress) -> Result<World> {
    let key = key_of(&format!("{} {REVISION} {:?}", env!("CARGO_PKG_VERSION"), encode(description)));
    let path = folders::cache()?.join("roads").join(format!("{key:016x}")).join("road.world");
    World::open(&path).and_then(World::checked).or_else(|_| build(description, &path, progress))
}

fn build(description: &RoadDescription, output: &Path, progress: &Progress) -> Result<World> {
    // Threads would write the records in any order, and a replay compares the file's hash.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build();
    let pool = pool.map_err(|error| {
        Error::setup(format!("no thread can be started ({error})"), "close other programs")
    })?;
    pool.install(|| build_features(output, features(description, progress)?, progress))
}

fn features(description: &RoadDescription, progress: &Progress) -> Result<Vec<Feature>> {
    description.check().map_err(|error| Error::usage(error.cause, error.remedy))?;
    let document = layout::document(description);
    let reference = GeoReference::flat(ORIGIN);
    let start =
        reference.place(document.roads[0].across(0.0).centre).map(|place| Start { place, heading_rad: 0.0 });
    opendrive::features(&document, &reference, "", start, &Faults::default(), progress)
}
