//! What the terminal UI can open: the sample, finished streets and worlds, captures with their positions, maps
//! to build a world from, and models.

use std::path::{Path, PathBuf};

use super::cockpit::Displays;
use super::demo;
use super::specimen::Specimen;
use crate::base::{Error, Progress, Result};
use crate::capture::{is_image, is_video};
use crate::compress::{CompressOptions, Positions, compress};
use crate::experiment::{Experiment, Study};
use crate::import::model::is_model;
use crate::import::{BuildOptions, build, is_geodata};
use crate::world::Scene;

/// How many of a folder's files are opened to see whether they are maps.
const MOST_SNIFFED: usize = 2000;
const MODELS: [&str; 6] = ["obj", "gltf", "glb", "ply", "stl", "vox"];

#[derive(Clone, Debug, PartialEq)]
pub enum Dataset {
    Sample,
    /// A street or a world.
    Scene(PathBuf),
    /// Elevation, imagery and city files that make one world.
    Map(Vec<PathBuf>),
    Experiment(PathBuf),
    /// A mesh or a voxel model.
    Model(PathBuf),
    Capture {
        input: PathBuf,
        positions: Positions,
    },
}

pub enum Opened {
    Scene(Scene),
    Model(Box<Specimen>),
    Study(Box<Study>, Option<Displays>),
}

/// A folder's entries, by name, without hidden ones.
fn entries(folder: &Path) -> Vec<PathBuf> {
    let visible = |entry: &std::fs::DirEntry| !entry.file_name().as_encoded_bytes().starts_with(b".");
    let mut paths: Vec<_> =
        folder.read_dir().into_iter().flatten().flatten().filter(visible).map(|entry| entry.path()).collect();
    paths.sort_by(|a, b| natord::compare_ignore_case(&a.to_string_lossy(), &b.to_string_lossy()));
    paths
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

fn is_scene(path: &Path) -> bool {
    has_extension(path, "street") || has_extension(path, "world")
}

/// A name in the working folder that no file has yet.
fn unused(stem: &str, extension: &str) -> PathBuf {
    let mut names = [stem.to_owned()]
        .into_iter()
        .chain((2..).map(|number| format!("{stem}-{number}")))
        .map(|name| PathBuf::from(format!("{name}.{extension}")));
    names.find(|name| !name.exists()).unwrap_or_default()
}

impl Dataset {
    /// What a user names together. The maps among them make one world, with any streets among them.
    pub fn all_named(paths: &[PathBuf]) -> Vec<Self> {
        let (mut maps, others): (Vec<_>, Vec<_>) = paths.iter().cloned().partition(|path| is_geodata(path));
        let streets: Vec<_> =
            others.iter().filter(|path| !maps.is_empty() && has_extension(path, "street")).cloned().collect();
        maps.extend(streets);
        (!maps.is_empty())
            .then_some(Self::Map(maps))
            .into_iter()
            .chain(others.iter().flat_map(|path| Self::named(path)))
            .collect()
    }

    /// Whatever a user names. A folder stands for the data sets in it, unless it holds frames itself.
    pub fn named(path: &Path) -> Vec<Self> {
        let found = if path.is_dir() && !holds_frames(path) { Self::within(path) } else { Vec::new() };
        if found.is_empty() { vec![Self::of(path)] } else { found }
    }

    /// The streets, worlds, videos and folders of frames in a folder, and its maps as one.
    pub fn within(folder: &Path) -> Vec<Self> {
        let is_dataset = |path: &&PathBuf| {
            is_scene(path)
                || is_video(path)
                || holds_frames(path)
                || has_extension(path, "toml") && Experiment::is_at(path)
                || MODELS.iter().any(|extension| has_extension(path, extension)) && is_model(path)
        };
        let entries = entries(folder);
        let maps: Vec<_> =
            entries.iter().take(MOST_SNIFFED).filter(|path| is_geodata(path)).cloned().collect();
        entries
            .iter()
            .filter(is_dataset)
            .map(|path| Self::of(path))
            .chain((!maps.is_empty()).then_some(Self::Map(maps)))
            .collect()
    }

    /// A capture takes its positions from a file of its own name, or else from `poses.csv` or `track.gpx`.
    fn of(path: &Path) -> Self {
        if is_scene(path) {
            return Self::Scene(path.to_owned());
        } else if has_extension(path, "toml") {
            return Self::Experiment(path.to_owned());
        } else if is_model(path) {
            return Self::Model(path.to_owned());
        } else if is_geodata(path) {
            return Self::Map(vec![path.to_owned()]);
        }
        let nearby = [entries(path), entries(crate::store::folder_of(path))].concat();
        let beside = |stem: &std::ffi::OsStr, extension: &str| {
            let matches = |file: &&PathBuf| {
                has_extension(file, extension)
                    && file.file_stem().is_some_and(|own| own.eq_ignore_ascii_case(stem))
            };
            nearby.iter().find(matches).cloned()
        };
        let own = path.file_stem().unwrap_or_default();
        let candidates = [
            (own, "gpx"),
            (own, "nmea"),
            ("poses".as_ref(), "csv"),
            ("track".as_ref(), "gpx"),
            ("track".as_ref(), "nmea"),
        ];
        let positions = match candidates.into_iter().find_map(|(stem, extension)| beside(stem, extension)) {
            Some(file) if has_extension(&file, "csv") => Positions::Poses(file),
            Some(file) => Positions::Gpx(file),
            None => Positions::Recorded,
        };
        Self::Capture { input: path.to_owned(), positions }
    }

    /// The file's name with its folder's, since captures tend to be called alike.
    pub fn name(&self) -> String {
        let (path, more) = match self {
            Self::Sample => return "Sample town".into(),
            Self::Scene(path)
            | Self::Model(path)
            | Self::Experiment(path)
            | Self::Capture { input: path, .. } => (path, String::new()),
            Self::Map(paths) => {
                (&paths[0], if paths.len() > 1 { format!(" +{}", paths.len() - 1) } else { String::new() })
            }
        };
        let folder = path.parent().and_then(Path::file_name).map(Path::new).unwrap_or(Path::new(""));
        folder.join(path.file_name().unwrap_or(path.as_os_str())).display().to_string() + &more
    }

    pub fn kind(&self) -> &'static str {
        match self {
            Self::Sample => "ray-traced and generated",
            Self::Scene(path) if has_extension(path, "world") => "world",
            Self::Scene(_) => "street",
            Self::Model(_) => "model",
            Self::Experiment(_) => "experiment",
            Self::Map(_) => "maps to build from",
            Self::Capture { positions: Positions::Poses(_), .. } => "capture + poses",
            Self::Capture { positions: Positions::Gpx(_), .. } => "capture + GPS",
            Self::Capture { .. } => "capture",
        }
    }

    pub fn open(&self, options: &CompressOptions, progress: &Progress) -> Result<Opened> {
        match self {
            Self::Model(path) => {
                Specimen::open(path, progress).map(|specimen| Opened::Model(Box::new(specimen)))
            }
            _ => self.scene(options, progress).map(Opened::Scene),
        }
    }

    /// Opens a scene, or makes one as a new file in the working folder.
    pub fn scene(&self, options: &CompressOptions, progress: &Progress) -> Result<Scene> {
        match self {
            Self::Model(path) | Self::Experiment(path) => {
                Err(Error::file(path, "it cannot be driven freely", "give a street or a world"))
            }
            Self::Sample => {
                demo::town(&CompressOptions { projection: Default::default(), ..options.clone() }, progress)
                    .map(Scene::from)
            }
            // Damage is better found now than in the middle of a drive, but a world may be too large to read.
            Self::Scene(path) => Scene::open(path).and_then(|scene| match &scene {
                Scene::Street(street) => street.check_sums().map(|()| scene),
                Scene::World(_) => Ok(scene),
            }),
            Self::Map(paths) => {
                let output =
                    unused(&paths[0].file_prefix().unwrap_or("map".as_ref()).to_string_lossy(), "world");
                build(paths, output, &BuildOptions::default(), progress).map(Scene::from)
            }
            Self::Capture { input, positions } => {
                let stem = format!(
                    "{}-q{}",
                    input.file_stem().unwrap_or("capture".as_ref()).display(),
                    options.quality
                );
                let options = CompressOptions { positions: positions.clone(), ..options.clone() };
                compress(input, unused(&stem, "street"), &options, progress).map(Scene::from)
            }
        }
    }
}

fn holds_frames(path: &Path) -> bool {
    let files = path.read_dir().into_iter().flatten().flatten().take(64);
    files.filter(|entry| is_image(&entry.path())).count() >= 4
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_offers_its_streets_and_its_captures_with_their_tracks() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        for name in ["GS01.MP4", "gs01.GPX", "old.street", "other.mov", "notes.txt"] {
            std::fs::write(path(name), "").unwrap();
        }
        let expected = [
            Dataset::Capture { input: path("GS01.MP4"), positions: Positions::Gpx(path("gs01.GPX")) },
            Dataset::Scene(path("old.street")),
            Dataset::Capture { input: path("other.mov"), positions: Positions::Recorded },
        ];
        assert_eq!(Dataset::named(folder.path()), expected);
    }
}
