//! The sample street and its town. The street ships inside the binary. On first use it goes through the real
//! compressor, and the town through the real importers; both are cached after that.

use std::path::PathBuf;

use super::town;
use crate::base::{Error, IoContext, Progress, Result};
use crate::compress::{CompressOptions, Positions, compress};
use crate::import::{BuildOptions, build};
use crate::street::Street;
use crate::world::World;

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

/// Opens the town around the sample, building it first if the cache has no sound copy.
pub fn town(options: &CompressOptions, progress: &Progress) -> Result<World> {
    let street = street(options, progress)?;
    let (files, folder) = (town::around(&street), crate::store::folder_of(street.path()));
    let recipe = files.iter().fold(0, |sum: u32, (_, bytes)| sum.rotate_left(7) ^ crc32fast::hash(bytes));
    let path = folder.join(format!("{recipe:08x}")).join("town.world");
    if let Ok(world) = World::open(&path).and_then(World::checked) {
        return Ok(world);
    }
    let unpacked = tempfile::tempdir_in(folder).writing(folder)?;
    files
        .iter()
        .try_for_each(|(name, bytes)| std::fs::write(unpacked.path().join(name), bytes))
        .writing(folder)?;
    build(
        &[unpacked.path(), street.path()],
        path,
        &BuildOptions { crs: Some("EPSG:4326".into()), ..BuildOptions::default() },
        progress,
    )
}

/// Opens the sample as compressed with `options`, compressing it first if the cache has no sound copy.
fn street(options: &CompressOptions, progress: &Progress) -> Result<Street> {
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
