//! Reads all inputs in parallel. Rasters go to working files, and everything else to the feature store.

use std::path::Path;

use eigendrive_core::faults;
use eigendrive_core::geo::Crs;
use eigendrive_core::{Progress, Result};
use eigendrive_world::Sink;
use rayon::prelude::*;

use crate::feature_store::FeatureStore;
use crate::input::{Format, Input};
use crate::raster::{self, Dem, Imagery, Layer};
use crate::read_context::ReadContext;
use crate::{city, opendrive};

/// The elevation models and the imagery of all inputs.
#[derive(Default)]
pub struct Rasters {
    pub dems: Vec<Dem>,
    pub imagery: Vec<Imagery>,
}

#[tracing::instrument(name = "read_inputs", skip_all)]
/// Emits an input's features, and returns its rasters. `None` for a format that has neither.
pub fn read_one(context: &ReadContext) -> Option<Result<Vec<Layer>>> {
    match context.input.format {
        Format::OpenDrive => Some(opendrive::read(context).map(|()| Vec::new())),
        _ => raster::read(context).or_else(|| city::read(context)),
    }
}

pub fn read(
    inputs: &[Input],
    fallback_crs: Option<&Crs>,
    scratch: &Path,
    sink: &dyn Sink,
    feature_store: &FeatureStore,
    progress: &Progress,
) -> Result<Rasters> {
    progress.begin("Reading", inputs.len());
    let read = inputs.par_iter().map(|input| {
        let emit = |feature| feature_store.add(feature);
        let context = ReadContext {
            input,
            fallback_crs,
            scratch,
            sink,
            emit: &emit,
            progress,
            takes_terrain: true,
            faults: Default::default(),
        };
        let layers = read_one(&context).unwrap_or(Ok(Vec::new()))?;
        let mut rasters = Rasters::default();
        for layer in layers {
            match layer {
                Layer::Imagery(imagery) => rasters.imagery.push(imagery),
                Layer::Heights(heights) => match Dem::new(heights, scratch)? {
                    Some(dem) => rasters.dems.push(dem),
                    None => context
                        .fault("elevation model without a single height, skipped", input.name.display()),
                },
            }
        }
        progress.step().map(|()| (rasters, context.faults))
    });
    let (read, faults): (Vec<_>, Vec<_>) =
        read.collect::<Vec<Result<_>>>().into_iter().collect::<Result<_>>()?;
    faults::report(inputs.iter().map(|input| input.name.as_path()).zip(faults), progress);
    let mut rasters = Rasters::default();
    for Rasters { dems, imagery } in read {
        rasters.dems.extend(dems);
        rasters.imagery.extend(imagery);
    }
    Ok(rasters)
}
