//! Detects the kind of a file or folder, and finds the related files beside it.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use eigendrive_core::Result;
use eigendrive_core::store::folder_of;
use eigendrive_import::is_geodata;
use eigendrive_import::model::is_model;
use eigendrive_reconstruct::capture::{is_image, is_video};
use eigendrive_sim::experiment::{Experiment, Manifest};
use eigendrive_world::Scene;

const MODELS: [&str; 6] = ["obj", "gltf", "glb", "ply", "stl", "vox"];

/// The kinds of file and folder that the program can open.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Folder,
    Frames,
    Video,
    Street,
    World,
    /// Elevation, imagery, a map or a city model.
    Map,
    Model,
    Experiment,
    Trial,
    Log,
    Other,
}

impl Kind {
    pub fn of(path: &Path) -> Self {
        let is = |extension: &str| has_extension(path, extension);
        match () {
            () if path.is_dir() && Manifest::read(path).is_ok() => Self::Trial,
            () if path.is_dir() && holds_frames(path) => Self::Frames,
            () if path.is_dir() => Self::Folder,
            () if !path.is_file() => Self::Other,
            () if is("street") => Self::Street,
            () if is("world") => Self::World,
            () if is_video(path) => Self::Video,
            () if is("toml") && Experiment::is_at(path) => Self::Experiment,
            () if MODELS.into_iter().any(is) && is_model(path) => Self::Model,
            () if is("csv")
                && eigendrive_core::text::head(path).is_ok_and(|head| head.contains("speed_mps")) =>
            {
                Self::Log
            }
            () if is_geodata(path) => Self::Map,
            () => Self::Other,
        }
    }

    pub fn name(self) -> &'static str {
        [
            "folder",
            "frames",
            "video",
            "street",
            "world",
            "map data",
            "model",
            "experiment",
            "trial",
            "log",
            "",
        ][self as usize]
    }
}

/// A folder's entries by name, hidden ones too.
pub fn entries(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let mut paths: Vec<_> = folder.read_dir()?.flatten().map(|entry| entry.path()).collect();
    paths.sort_by(|a, b| natord::compare_ignore_case(&a.to_string_lossy(), &b.to_string_lossy()));
    Ok(paths)
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

fn has_stem(path: &Path, stem: &OsStr) -> bool {
    path.file_stem().is_some_and(|own| own.eq_ignore_ascii_case(stem))
}

fn holds_frames(path: &Path) -> bool {
    let files = path.read_dir().into_iter().flatten().flatten().take(64);
    files.filter(|entry| is_image(&entry.path())).count() >= 4
}

/// The file that gives a capture's positions: a track of its own name, or else `poses.csv` or `track.gpx`.
pub fn positions_beside(capture: &Path) -> Option<PathBuf> {
    let nearby = [capture, folder_of(capture)].map(|folder| entries(folder).unwrap_or_default()).concat();
    let own = capture.file_stem()?;
    let poses = "poses".as_ref();
    let track = "track".as_ref();
    [(own, "gpx"), (own, "nmea"), (poses, "csv"), (track, "gpx"), (track, "nmea")].into_iter().find_map(
        |(stem, extension)| {
            nearby.iter().find(|file| has_extension(file, extension) && has_stem(file, stem)).cloned()
        },
    )
}

/// The captures beside a street that it may have been made from: those whose name starts its own, longest first.
pub fn captures_beside(street: &Path) -> Vec<PathBuf> {
    let stem = |path: &Path| path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
    let mut found = entries(folder_of(street)).unwrap_or_default();
    found.retain(|path| {
        stem(street).starts_with(&stem(path)) && matches!(Kind::of(path), Kind::Video | Kind::Frames)
    });
    found.sort_by_key(|path| std::cmp::Reverse(stem(path).len()));
    found
}

/// Opens a scene and checks it with [`check_to_drive`].
pub fn open_to_drive(path: &Path) -> Result<Scene> {
    Scene::open(path).and_then(check_to_drive)
}

/// Verifies a street's checksums, so that damage does not show in the middle of a drive. A world may be too large
/// to read, so it is not checked.
pub fn check_to_drive(scene: Scene) -> Result<Scene> {
    match &scene {
        Scene::Street(street) => street.check_sums().map(|()| scene),
        Scene::World(_) => Ok(scene),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_capture_finds_its_track_and_a_street_its_capture_in_any_letter_case() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        let names = ["GS01.MP4", "gs01.GPX", "gs01-small.street", "other.mov"];
        names.iter().for_each(|name| std::fs::write(path(name), "").unwrap());
        assert_eq!(
            names.map(|name| Kind::of(&path(name))),
            [Kind::Video, Kind::Other, Kind::Street, Kind::Video]
        );
        assert_eq!(
            [names[0], names[3]].map(|name| positions_beside(&path(name))),
            [Some(path(names[1])), None]
        );
        assert_eq!(captures_beside(&path(names[2])), [path(names[0])]);
    }
}
