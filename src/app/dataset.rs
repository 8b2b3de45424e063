//! What the terminal UI can open: the sample, finished streets, and captures with their positions.

use std::path::{Path, PathBuf};

use super::demo;
use crate::base::{Progress, Result};
use crate::capture::{is_image, is_video};
use crate::compress::{CompressOptions, Positions, compress};
use crate::street::Street;

#[derive(Clone, Debug, PartialEq)]
pub enum Dataset {
    Sample,
    Street(PathBuf),
    Capture { input: PathBuf, positions: Positions },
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

impl Dataset {
    /// Whatever a user names. A folder stands for the data sets in it, unless it holds frames itself.
    pub fn named(path: &Path) -> Vec<Self> {
        let found = if path.is_dir() && !holds_frames(path) { Self::within(path) } else { Vec::new() };
        if found.is_empty() { vec![Self::of(path)] } else { found }
    }

    /// The streets, videos and folders of frames in a folder.
    pub fn within(folder: &Path) -> Vec<Self> {
        let is_dataset =
            |path: &&PathBuf| has_extension(path, "street") || is_video(path) || holds_frames(path);
        entries(folder).iter().filter(is_dataset).map(|path| Self::of(path)).collect()
    }

    /// A capture takes its positions from a file of its own name, or else from `poses.csv` or `track.gpx`.
    fn of(path: &Path) -> Self {
        if has_extension(path, "street") {
            return Self::Street(path.to_owned());
        }
        let parent = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let nearby = [entries(path), entries(parent)].concat();
        let beside = |stem: &std::ffi::OsStr, extension: &str| {
            let matches = |file: &&PathBuf| {
                has_extension(file, extension)
                    && file.file_stem().is_some_and(|own| own.eq_ignore_ascii_case(stem))
            };
            nearby.iter().find(matches).cloned()
        };
        let own = path.file_stem().unwrap_or_default();
        let candidates = [(own, "gpx"), ("poses".as_ref(), "csv"), ("track".as_ref(), "gpx")];
        let positions = match candidates.into_iter().find_map(|(stem, extension)| beside(stem, extension)) {
            Some(file) if has_extension(&file, "csv") => Positions::Poses(file),
            Some(file) => Positions::Gpx(file),
            None => Positions::Motion,
        };
        Self::Capture { input: path.to_owned(), positions }
    }

    /// The file's name with its folder's, since captures tend to be called alike.
    pub fn name(&self) -> String {
        let (Self::Street(path) | Self::Capture { input: path, .. }) = self else {
            return "Sample street".into();
        };
        let folder = path.parent().and_then(Path::file_name).map(Path::new).unwrap_or(Path::new(""));
        folder.join(path.file_name().unwrap_or(path.as_os_str())).display().to_string()
    }

    pub fn kind(&self) -> &'static str {
        match self {
            Self::Sample => "ray-traced demo",
            Self::Street(_) => "street",
            Self::Capture { positions: Positions::Poses(_), .. } => "capture + poses",
            Self::Capture { positions: Positions::Gpx(_), .. } => "capture + GPX",
            Self::Capture { .. } => "capture",
        }
    }

    /// Opens a street, or compresses a capture into a new file in the working folder.
    pub fn open(&self, options: &CompressOptions, progress: &Progress) -> Result<Street> {
        match self {
            Self::Sample => demo::prepare(
                &CompressOptions { projection: Default::default(), ..options.clone() },
                progress,
            ),
            // Damage is better found now than in the middle of a drive.
            Self::Street(path) => Street::open(path).and_then(Street::checked),
            Self::Capture { input, positions } => {
                let stem = format!(
                    "{}-q{}",
                    input.file_stem().unwrap_or("capture".as_ref()).display(),
                    options.quality
                );
                let numbered = (2..).map(|number| format!("{stem}-{number}"));
                let mut names =
                    [stem.clone()].into_iter().chain(numbered).map(|name| PathBuf::from(name + ".street"));
                let output = names.find(|name| !name.exists()).unwrap_or_default();
                compress(
                    input,
                    output,
                    &CompressOptions { positions: positions.clone(), ..options.clone() },
                    progress,
                )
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
            Dataset::Street(path("old.street")),
            Dataset::Capture { input: path("other.mov"), positions: Positions::Motion },
        ];
        assert_eq!(Dataset::named(folder.path()), expected);
    }
}
