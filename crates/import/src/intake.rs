//! Reads all inputs at once: rasters into working files, and everything else into the site.

use std::path::Path;

use eigendrive_core::geo::Crs;
use eigendrive_core::{Progress, Result};
use eigendrive_world::Sink;
use rayon::prelude::*;

use crate::input::Input;
use crate::raster::{self, Dem, Imagery, Layer};
use crate::reading::Reading;
use crate::site::Site;
use crate::{city, faults};

#[derive(Default)]
pub struct Rasters {
    pub dems: Vec<Dem>,
    pub imagery: Vec<Imagery>,
}

pub fn read(
    inputs: &[Input],
    fallback_crs: Option<&Crs>,
    scratch: &Path,
    sink: &dyn Sink,
    site: &Site,
    progress: &Progress,
) -> Result<Rasters> {
    progress.begin("Reading", inputs.len());
    let read = inputs.par_iter().map(|input| {
        let emit = |feature| site.add(feature);
        let reading = Reading {
            input,
            fallback_crs,
            scratch,
            sink,
            emit: &emit,
            progress,
            takes_terrain: true,
            faults: Default::default(),
        };
        let layers = raster::read(&reading).or_else(|| city::read(&reading)).unwrap_or(Ok(Vec::new()))?;
        let mut rasters = Rasters::default();
        for layer in layers {
            match layer {
                Layer::Imagery(imagery) => rasters.imagery.push(imagery),
                Layer::Heights(heights) => match Dem::new(heights, scratch)? {
                    Some(dem) => rasters.dems.push(dem),
                    None => reading
                        .fault("elevation model without a single height, skipped", input.name.display()),
                },
            }
        }
        progress.step().map(|()| (rasters, reading.faults))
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
