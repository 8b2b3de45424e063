//! Entry points for fuzzing the readers.

use std::path::Path;

use eigendrive_core::geo::{Chart, Crs};
use eigendrive_core::store::{Extent, folder_of};
use eigendrive_core::{Progress, Result};
use eigendrive_street::Lanes;
use eigendrive_world::Sink;

use crate::feature::Feature;
use crate::feature_store::{DistrictEntry, FeatureStore};
use crate::terrain::Mosaic;
use crate::{drape, finder, ingest, network};

/// A sink that discards everything that is written to it.
pub struct NullSink;

impl Sink for NullSink {
    fn put(&self, _: &[u8]) -> Result<Extent> {
        Ok(Extent::default())
    }
}

/// Runs the steps of a build on one input, except the terrain tiles, which take a thousand times as long as
/// the rest.
pub fn build(input: &Path, sink: &dyn Sink) -> Result<()> {
    let scratch = folder_of(input);
    let progress = &Progress::default();
    let inputs = finder::expand(&[input.to_owned()], &scratch.join("unpacked"), progress)?;
    let feature_store = FeatureStore::new(scratch)?;
    let rasters = ingest::read(&inputs, Crs::epsg(32_632).as_ref(), scratch, sink, &feature_store, progress)?;
    let mut mosaic = Mosaic::new(rasters.dems);
    let summary = std::mem::take(&mut *feature_store.summary());
    for region in mosaic.input_dems().map(|dem| dem.raster.region) {
        for place in [region.least, region.centre(), region.most] {
            assert!(mosaic.at(place).height_m.is_finite(), "the ground has no height at {place}");
        }
    }
    mosaic.infer_ground(&summary, &rasters.imagery, scratch)?;
    network::build(
        summary.ways,
        &[],
        &mosaic,
        Lanes::default(),
        &|object| feature_store.add(Feature::Draped(object)),
        progress,
    )?;
    for network in summary.networks {
        network.emit(&|object| feature_store.add(Feature::Draped(object)))?;
    }
    for key in feature_store.districts.keys() {
        let entries = feature_store.districts.take(key)?.into_iter();
        let objects = entries
            .filter_map(|entry| if let DistrictEntry::Draped(object) = entry { Some(object) } else { None });
        let draped = drape::district(objects.collect(), &Chart::at(key.place(0.5, 0.5)), &[], &|place| {
            mosaic.at(place).height_m
        });
        draped.iter().try_for_each(|object| feature_store.octree.add(object))?;
    }
    feature_store.octree.write(&|_| true, sink, progress).map(drop)
}
