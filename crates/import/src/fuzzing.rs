//! For fuzzing: the steps of a build without its terrain tiles, which take a thousand times as long as the rest.

use std::path::Path;

use eigendrive_core::geo::{Chart, Crs};
use eigendrive_core::store::{Extent, folder_of};
use eigendrive_core::{Progress, Result};
use eigendrive_street::Lanes;
use eigendrive_world::Sink;

use crate::feature::Feature;
use crate::site::{Entry, Site};
use crate::terrain::Mosaic;
use crate::{drape, finder, intake, network};

/// Keeps nothing.
pub struct NullSink;

impl Sink for NullSink {
    fn put(&self, _: &[u8]) -> Result<Extent> {
        Ok(Extent::default())
    }
}

pub fn build(input: &Path, sink: &dyn Sink) -> Result<()> {
    let scratch = folder_of(input);
    let progress = &Progress::default();
    let inputs = finder::expand(&[input.to_owned()], &scratch.join("unpacked"), progress)?;
    let site = Site::new(scratch)?;
    let rasters = intake::read(&inputs, Crs::epsg(32_632).as_ref(), scratch, sink, &site, progress)?;
    let mut mosaic = Mosaic::new(rasters.dems);
    let notes = std::mem::take(&mut *site.notes());
    for region in mosaic.surveyed().map(|dem| dem.raster.region) {
        for place in [region.least, region.centre(), region.most] {
            assert!(mosaic.at(place).height_m.is_finite(), "the ground has no height at {place}");
        }
    }
    mosaic.imply(&notes, &rasters.imagery, scratch)?;
    network::lay(
        notes.ways,
        &[],
        &mosaic,
        Lanes::default(),
        &|object| site.add(Feature::Draped(object)),
        progress,
    )?;
    for key in site.districts.keys() {
        let entries = site.districts.take(key)?.into_iter();
        let objects =
            entries.filter_map(|entry| if let Entry::Draped(object) = entry { Some(object) } else { None });
        let draped = drape::district(objects.collect(), &Chart::at(key.place(0.5, 0.5)), &[], &|place| {
            mosaic.at(place).height_m
        });
        draped.iter().try_for_each(|object| site.octree.add(object))?;
    }
    site.octree.write(&|_| true, sink, progress).map(drop)
}
