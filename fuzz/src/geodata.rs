//! The inputs of `build`: rasters, maps, city models, meshes and voxels.

use std::path::Path;

use eigendrive_core::geo::Crs;
use eigendrive_core::{Error, Progress, Result};
use eigendrive_import::fuzzing::{self, NullSink};
use eigendrive_import::model::{self, Source};
use eigendrive_world::Model;

use crate::save;

/// Leaves the image that the seeds refer to.
pub fn texture(folder: &Path) -> Vec<Vec<u8>> {
    image::RgbImage::new(4, 4).save(folder.join("paint.png")).unwrap();
    Vec::new()
}

pub fn input(folder: &Path, bytes: &[u8]) -> Result<()> {
    fuzzing::build(&save(folder, "input", bytes), &NullSink)
}

pub fn model(folder: &Path, bytes: &[u8]) -> Result<()> {
    let progress = Progress::default();
    match model::read(&save(folder, "model", bytes), &progress)? {
        Source::Mesh(mesh, _) => Model::of_mesh(mesh, &NullSink, &progress),
        Source::Voxels(voxels) => Model::of_voxels(voxels, 0.1, &NullSink),
    }
    .map(drop)
}

/// As a `.prj` file, a city model or a world names one.
pub fn crs(_: &Path, bytes: &[u8]) -> Result<()> {
    let crs = Crs::named(&String::from_utf8_lossy(bytes))
        .ok_or_else(|| Error::setup("it is unknown", "give another"))?;
    for point in [[0.0, 0.0], [500_000.0, 4_982_950.0]] {
        crs.lon_lat(point).and_then(|place| crs.coordinates(place));
    }
    Ok(())
}
