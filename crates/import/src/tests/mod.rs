//! The readers on their own, without the terrain that takes most of a build's time. `tests/cases/maps/make`
//! wrote the files of other makers' tools.

mod datums;
mod geotiff;
mod gltf;
mod lanes;
mod maps;
mod opendrive;
mod text_grids;

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use eigendrive_core::faults;
use eigendrive_core::geo::{Crs, LonLat};
use eigendrive_core::{Progress, Result};

use crate::feature::Feature;
use crate::fuzzing::NullSink;
use crate::raster::{Layer, Raster};
use crate::read_context::ReadContext;
use crate::way::Way;
use crate::{finder, ingest};

/// All that some inputs gave.
struct Imported {
    layers: Vec<Layer>,
    features: Vec<Feature>,
    warnings: Vec<String>,
}

impl Imported {
    fn heights(&self) -> &Raster<f32> {
        let [Layer::Heights(raster)] = &self.layers[..] else { panic!("no heights: {:?}", self.warnings) };
        raster
    }

    /// At the nearest post.
    fn height_m(&self, lat: f64, lon: f64) -> f32 {
        let Raster { lattice, samples, .. } = self.heights();
        let post = lattice.post(LonLat::new(lon, lat)).unwrap();
        assert_eq!(lattice.outside(post), 0.0, "{:?}", self.warnings);
        samples[post.y.round() as usize * lattice.size[0] + post.x.round() as usize]
    }

    fn ways(&self) -> Vec<&Way> {
        self.features
            .iter()
            .filter_map(|feature| if let Feature::Way(way) = feature { Some(way) } else { None })
            .collect()
    }

    fn objects(&self) -> usize {
        self.features
            .iter()
            .filter(|feature| matches!(feature, Feature::Draped(_) | Feature::Absolute(_)))
            .count()
    }

    #[track_caller]
    fn warns(&self, words: &str) {
        let count = self.warnings.iter().filter(|warning| warning.contains(words)).count();
        assert_eq!(count, 1, "{words:?} in {:#?}", self.warnings);
    }
}

fn cases() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/cases/maps")
}

/// Without their sidecars.
fn cases_in(folder: &str) -> Vec<PathBuf> {
    let paths = cases().join(folder).read_dir().unwrap().map(|entry| entry.unwrap().path());
    let is_sidecar =
        |path: &PathBuf| ["xml", "msk", "prj"].iter().any(|end| path.extension().unwrap() == *end);
    let paths: Vec<_> = paths.filter(|path| !is_sidecar(path)).collect();
    assert!(paths.len() >= 5);
    paths
}

fn read(path: &Path, crs: &str) -> Result<Imported> {
    let scratch = tempfile::tempdir().unwrap();
    let progress = Progress::default();
    let fallback_crs = Crs::named(crs);
    let features = Mutex::new(Vec::new());
    let emit = |feature| {
        features.lock().unwrap().push(feature);
        Ok(())
    };
    let inputs = finder::expand(&[path.to_owned()], scratch.path(), &progress)?;
    let mut layers = Vec::new();
    let mut all_faults = Vec::new();
    for input in &inputs {
        let context = ReadContext {
            input,
            fallback_crs: fallback_crs.as_ref(),
            scratch: scratch.path(),
            sink: &NullSink,
            emit: &emit,
            progress: &progress,
            takes_terrain: true,
            faults: Default::default(),
        };
        layers.extend(ingest::read_one(&context).unwrap()?);
        all_faults.push((input.name.as_path(), context.faults));
    }
    faults::report(all_faults, &progress);
    Ok(Imported { layers, features: features.into_inner().unwrap(), warnings: progress.take_warnings() })
}

fn read_files(files: &[(&str, &str)], crs: &str) -> Result<Imported> {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    read(folder.path(), crs)
}

fn read_text(text: &str, crs: &str) -> Imported {
    read_files(&[("input", text)], crs).unwrap_or_else(|error| panic!("{error} in {text}"))
}
