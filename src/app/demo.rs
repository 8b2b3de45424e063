//! The sample street and its town. The street ships inside the binary. On first use it goes through the real
//! compressor, and the town through the real importers; both are cached after that.

use std::path::PathBuf;

use super::town;
use crate::base::{IoContext, Progress, Result, folders};
use crate::compress::{CompressOptions, Positions, compress};
use crate::import::{BuildOptions, build};
use crate::store::{folder_of, write_file};
use crate::street::Street;
use crate::world::World;

pub const NAME: &str = "sample-street";
const VIDEO_NAME: &str = "sample-street.mp4";
const POSES_NAME: &str = "poses.csv";
const VIDEO: &[u8] = include_bytes!("../../datasets/sample-street/capture.mp4");
const POSES: &[u8] = include_bytes!("../../datasets/sample-street/poses.csv");

/// The sample's video, unpacked into the cache with its poses beside it.
pub fn capture() -> Result<PathBuf> {
    let folder = folders::cache()?.join(format!("sample-{:08x}", crc32fast::hash(VIDEO)));
    for (name, bytes) in [(VIDEO_NAME, VIDEO), (POSES_NAME, POSES)] {
        if !std::fs::read(folder.join(name)).is_ok_and(|there| there == bytes) {
            write_file(&folder.join(name), bytes)?;
        }
    }
    Ok(folder.join(VIDEO_NAME))
}

/// Opens the town around the sample, building it first if the cache has no sound copy.
pub fn town(progress: &Progress) -> Result<World> {
    let street = street(progress)?;
    let (files, folder) = (town::around(&street), folder_of(street.path()));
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

/// Opens the sample street, compressing it first if the cache has no sound copy.
fn street(progress: &Progress) -> Result<Street> {
    let options = CompressOptions::default();
    let recipe = format!("{} {} {options:?}", env!("CARGO_PKG_VERSION"), crc32fast::hash(VIDEO));
    let folder = folders::cache()?.join(format!("{:08x}", crc32fast::hash(recipe.as_bytes())));
    let path = folder.join(NAME).with_extension("street");
    if let Ok(street) = Street::open(&path).and_then(Street::checked) {
        return Ok(street);
    }
    let video = capture()?;
    let positions = Positions::Poses(video.with_file_name(POSES_NAME));
    compress(video, path, &CompressOptions { positions, ..options }, progress)
}
