//! The sample street. It ships inside the binary, goes through the real compressor on first use, and is
//! cached after that.

use std::path::PathBuf;

use crate::base::{Error, IoContext, Progress, Result};
use crate::compress::{CompressOptions, Positions, compress};
use crate::street::Street;

const VIDEO: &[u8] = include_bytes!("../../datasets/sample-street/capture.mp4");
const POSES: &[u8] = include_bytes!("../../datasets/sample-street/poses.csv");

/// `EIGENDRIVE_CACHE`, or the platform's usual place.
pub fn cache_folder() -> Result<PathBuf> {
    let usual =
        || directories::ProjectDirs::from("", "", "eigendrive").map(|folders| folders.cache_dir().to_owned());
    let chosen = std::env::var_os("EIGENDRIVE_CACHE").filter(|folder| !folder.is_empty()).map(PathBuf::from);
    chosen.or_else(usual).ok_or_else(|| {
        Error::setup("there is no home folder for the cache", "set EIGENDRIVE_CACHE to a folder")
    })
}

/// Opens the sample as compressed with `options`, compressing it first if the cache has no sound copy.
pub fn prepare(options: &CompressOptions, progress: &Progress) -> Result<Street> {
    let recipe = format!("{} {} {options:?}", env!("CARGO_PKG_VERSION"), crc32fast::hash(VIDEO));
    let folder = cache_folder()?.join(format!("{:08x}", crc32fast::hash(recipe.as_bytes())));
    let path = folder.join("sample-street.street");
    if let Ok(street) = Street::open(&path).and_then(Street::checked) {
        return Ok(street);
    }
    let unpacked =
        std::fs::create_dir_all(&folder).and_then(|()| tempfile::tempdir_in(&folder)).writing(&folder)?;
    let (video, poses) = (unpacked.path().join("capture.mp4"), unpacked.path().join("poses.csv"));
    std::fs::write(&video, VIDEO).and_then(|()| std::fs::write(&poses, POSES)).writing(&folder)?;
    compress(
        video,
        path,
        &CompressOptions { positions: Positions::Poses(poses), ..options.clone() },
        progress,
    )
}
