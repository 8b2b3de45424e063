//! The demo: a sample street, and a generated town around it.
//!
//! The street's video is compiled into this crate. On first use the compressor turns it into a street, and
//! the importers build the town, just as they would with a user's data. Both results are cached.

mod town;

use std::path::{Path, PathBuf};

use eigendrive_core::store::ContainerFile;
use eigendrive_core::store::{folder_of, write_file};
use eigendrive_core::{IoContext, Progress, Result, folders};
use eigendrive_import::{BuildOptions, build};
use eigendrive_reconstruct::{CompressOptions, Positions, compress};
use eigendrive_street::Street;
use eigendrive_world::World;

/// The file stem of the sample's video and of the street that is made from it.
pub const NAME: &str = "sample-street";
const VIDEO_NAME: &str = "sample-street.mp4";
const POSES_NAME: &str = "poses.csv";
const VIDEO: &[u8] = include_bytes!("../../../datasets/sample-street/capture.mp4");
const POSES: &[u8] = include_bytes!("../../../datasets/sample-street/poses.csv");

/// Writes the sample's video and poses into the cache if they are not there, and returns the video's path.
pub fn capture() -> Result<PathBuf> {
    let folder = folders::cache()?.join(format!("sample-{:08x}", crc32fast::hash(VIDEO)));
    for (name, bytes) in [(VIDEO_NAME, VIDEO), (POSES_NAME, POSES)] {
        if !std::fs::read(folder.join(name)).is_ok_and(|there| there == bytes) {
            write_file(&folder.join(name), bytes)?;
        }
    }
    Ok(folder.join(VIDEO_NAME))
}

/// Where the town that is built from these files is cached, within the street's folder.
fn town_path<'a>(folder: &Path, files: impl Iterator<Item = &'a Vec<u8>>) -> PathBuf {
    let cache_key = files.fold(0, |sum: u32, bytes| sum.rotate_left(7) ^ crc32fast::hash(bytes));
    folder.join(format!("{cache_key:08x}")).join("town.world")
}

/// The town, if the cache has a valid copy.
pub fn cached_town() -> Option<World> {
    let street = Street::open(street_path().ok()?).and_then(Street::checked).ok()?;
    let path = town_path(folder_of(street.path()), town::around(&street).iter().map(|(_, bytes)| bytes));
    World::open(path).and_then(World::checked).ok()
}

/// Opens the town around the sample, building it first if the cache has no valid copy.
pub fn town(progress: &Progress) -> Result<World> {
    let street = street(progress)?;
    let files = town::around(&street);
    let folder = folder_of(street.path());
    let path = town_path(folder, files.iter().map(|(_, bytes)| bytes));
    if let Ok(world) = World::open(&path).and_then(World::checked) {
        return Ok(world);
    }
    let unpacked = tempfile::tempdir_in(folder).writing(folder)?;
    files
        .iter()
        .try_for_each(|(name, bytes)| std::fs::write(unpacked.path().join(name), bytes))
        .writing(folder)?;
    let mut options = BuildOptions::default();
    options.crs = Some("EPSG:4326".into());
    build(&[unpacked.path(), street.path()], path, &options, progress)
}

fn street_path() -> Result<PathBuf> {
    let options = CompressOptions::default();
    let cache_key = format!("{} {} {options:?}", env!("CARGO_PKG_VERSION"), crc32fast::hash(VIDEO));
    let folder = folders::cache()?.join(format!("{:08x}", crc32fast::hash(cache_key.as_bytes())));
    Ok(folder.join(NAME).with_extension("street"))
}

/// Opens the sample street, compressing it first if the cache has no valid copy.
fn street(progress: &Progress) -> Result<Street> {
    let path = street_path()?;
    if let Ok(street) = Street::open(&path).and_then(Street::checked) {
        return Ok(street);
    }
    let video = capture()?;
    let positions = Positions::Poses(video.with_file_name(POSES_NAME));
    let mut options = CompressOptions::default();
    options.positions = positions;
    compress(video, path, &options, progress)
}
