//! Fuzz targets for every file that eigendrive parses.
//!
//! A target saves some bytes as a file, opens it as the program does, and goes on to use it.
//! Any error is a good outcome; a panic, a hang or running out of memory is a finding.
//!
//! `fuzz/run` drives the targets with libFuzzer, and `cargo test` with a fixed sequence of mutations.

#![cfg_attr(fuzzing, no_main)]

mod captures;
#[cfg(fuzzing)]
mod engine;
mod geodata;
mod mutation;
mod streets;
#[cfg(test)]
mod tests;
mod worlds;

use std::path::{Path, PathBuf};

use eigendrive_core::Result;

pub use mutation::mutated;

/// One parser, with the means to make valid inputs for it.
pub struct Target {
    /// What `fuzz/run` calls it, and its folder in `fuzz/seeds`.
    pub name: &'static str,
    /// Takes a folder that is its own, and the bytes.
    pub run: fn(&Path, &[u8]) -> Result<()>,
    /// Valid inputs beside those in `fuzz/seeds/NAME`. It may leave files in the folder for `run`.
    prepare: fn(&Path) -> Vec<Vec<u8>>,
    /// Whether the format has offsets, which any change of length breaks.
    pub has_offsets: bool,
}

/// Every target: our own formats first, then those of other programs.
pub const TARGETS: [Target; 30] = [
    Target::own_format("street", streets::street, streets::small_streets),
    Target::own_format("world", worlds::world, worlds::small_world),
    Target::own_format("history", worlds::history, worlds::small_history),
    Target::own_format("part", streets::part, streets::small_part),
    Target::own_format("plan", streets::plan, streets::small_plan),
    Target::third_party("gpmf", captures::gpmf),
    Target::third_party("camm", captures::camm),
    Target { has_offsets: true, ..Target::third_party("gopro-360", captures::gopro_360) },
    Target { has_offsets: true, ..Target::third_party("insv", captures::insv) },
    Target::third_party("insv-gps", captures::insv_gps),
    Target::third_party("photo", captures::photo),
    Target::third_party("nmea", captures::track),
    Target::third_party("gpx", captures::track),
    Target::third_party("lens", captures::lens),
    Target::third_party("table", captures::table),
    Target::third_party("asc", geodata::input),
    Target::third_party("xyz", geodata::input),
    Target::third_party("gsi", geodata::input),
    Target { has_offsets: true, ..Target::third_party("geotiff", geodata::input) },
    Target::third_party("osm", geodata::input),
    Target::third_party("cityjson", geodata::input),
    Target::third_party("citygml", geodata::input),
    Target::third_party("geojson", geodata::input),
    Target::third_party("xodr", geodata::input),
    Target::third_party("stl", geodata::model),
    Target::third_party("obj", geodata::model),
    Target::third_party("ply", geodata::model),
    Target::third_party("gltf", geodata::model),
    Target { has_offsets: true, ..Target::third_party("vox", geodata::model) },
    Target::third_party("crs", geodata::crs),
];

impl Target {
    const fn own_format(
        name: &'static str,
        run: fn(&Path, &[u8]) -> Result<()>,
        prepare: fn(&Path) -> Vec<Vec<u8>>,
    ) -> Self {
        Self { name, run, prepare, has_offsets: true }
    }

    const fn third_party(name: &'static str, run: fn(&Path, &[u8]) -> Result<()>) -> Self {
        Self { name, run, prepare: geodata::texture, has_offsets: false }
    }

    /// Valid inputs to start from. It also leaves in `folder` the files that [`Self::run`] needs.
    pub fn seeds(&self, folder: &Path) -> Vec<Vec<u8>> {
        let entries = in_checkout("fuzz/seeds").join(self.name).read_dir().into_iter().flatten();
        let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
        paths.sort();
        (self.prepare)(folder)
            .into_iter()
            .chain(paths.iter().map(|path| std::fs::read(path).unwrap()))
            .collect()
    }
}

fn in_checkout(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// Any checksum passes in a file whose name starts with `unchecked`.
fn save(folder: &Path, name: &str, bytes: &[u8]) -> PathBuf {
    eigendrive_core::store::skip_checksums_of_unchecked_files();
    let path = folder.join(name);
    // The last input may still be mapped, so it is replaced and not overwritten.
    let _ = std::fs::remove_file(&path);
    std::fs::write(&path, bytes).unwrap();
    path
}
