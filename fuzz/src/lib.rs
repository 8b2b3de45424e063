//! What is fuzzed. A target saves some bytes as a file, opens it as the program does, and goes on to use it.
//! Any error is a good outcome; a panic, a hang or running out of memory is a finding.
//!
//! This is a module of the library so that it can reach the parsers. `fuzz/run` drives it with libFuzzer, and
//! `cargo test` with a fixed sequence of changes.

mod captures;
#[cfg(fuzzing)]
mod engine;
mod garbling;
mod geodata;
mod streets;
#[cfg(test)]
mod tests;
mod worlds;

use std::path::{Path, PathBuf};

use eigendrive_core::{Result};



struct Target {
    name: &'static str,
    /// Takes a folder that is its own, and the bytes.
    run: fn(&Path, &[u8]) -> Result<()>,
    /// Sound inputs beside those in `fuzz/seeds/NAME`. It may leave files in the folder for `run`.
    prepare: fn(&Path) -> Vec<Vec<u8>>,
    /// Whether the format has offsets, which any change of length breaks.
    has_offsets: bool,
}

const TARGETS: [Target; 26] = [
    Target::ours("street", streets::street, streets::small_streets),
    Target::ours("world", worlds::world, worlds::small_world),
    Target::ours("history", worlds::history, worlds::small_history),
    Target::ours("part", streets::part, streets::small_part),
    Target::ours("plan", streets::plan, streets::small_plan),
    Target::foreign("gpmf", captures::gpmf),
    Target::foreign("camm", captures::camm),
    Target::foreign("photo", captures::photo),
    Target::foreign("nmea", captures::track),
    Target::foreign("gpx", captures::track),
    Target::foreign("lens", captures::lens),
    Target::foreign("table", captures::table),
    Target::foreign("asc", geodata::input),
    Target::foreign("xyz", geodata::input),
    Target::foreign("gsi", geodata::input),
    Target { has_offsets: true, ..Target::foreign("geotiff", geodata::input) },
    Target::foreign("osm", geodata::input),
    Target::foreign("cityjson", geodata::input),
    Target::foreign("citygml", geodata::input),
    Target::foreign("geojson", geodata::input),
    Target::foreign("stl", geodata::model),
    Target::foreign("obj", geodata::model),
    Target::foreign("ply", geodata::model),
    Target::foreign("gltf", geodata::model),
    Target { has_offsets: true, ..Target::foreign("vox", geodata::model) },
    Target::foreign("crs", geodata::crs),
];

impl Target {
    const fn ours(
        name: &'static str,
        run: fn(&Path, &[u8]) -> Result<()>,
        prepare: fn(&Path) -> Vec<Vec<u8>>,
    ) -> Self {
        Self { name, run, prepare, has_offsets: true }
    }

    const fn foreign(name: &'static str, run: fn(&Path, &[u8]) -> Result<()>) -> Self {
        Self { name, run, prepare: geodata::texture, has_offsets: false }
    }

    fn seeds(&self, folder: &Path) -> Vec<Vec<u8>> {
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
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Any checksum passes in a file whose name starts with `unsealed`.
fn save(folder: &Path, name: &str, bytes: &[u8]) -> PathBuf {
    let path = folder.join(name);
    // The last input may still be mapped, so it is replaced and not overwritten.
    let _ = std::fs::remove_file(&path);
    std::fs::write(&path, bytes).unwrap();
    path
}
