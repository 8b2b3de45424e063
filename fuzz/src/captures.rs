//! What comes with a capture or a drive: telemetry, a photograph's metadata, tracks and tables.

use std::path::Path;

use eigendrive_core::{Error, Progress, Result};
use eigendrive_reconstruct::capture::{
    Camera, CameraHints, Projection, RawFormat, Source, Track, read_poses, stitch_blank_frame,
};
use eigendrive_sim::experiment::measures::{Assumptions, Measures, Series};
use image::RgbImage;
use image::codecs::jpeg::JpegEncoder;

use crate::save;

/// The longest record of CAMM.
const CAMM_BYTES: usize = 60;

/// Asserts what the trajectory assumes of a track.
fn check(track: Option<Track>) -> Result<()> {
    let Track { places, times_s, .. } = track.ok_or_else(|| Error::setup("there is no track", "give one"))?;
    assert!(places.len() >= 2 && places.iter().all(|place| place.is_valid()));
    assert!(
        times_s.is_none_or(|times_s| times_s.len() == places.len() && times_s.is_sorted_by(|a, b| a < b))
    );
    Ok(())
}

pub fn gpmf(_: &Path, bytes: &[u8]) -> Result<()> {
    check(Track::in_packets("gpmd", [bytes].into_iter()))
}

pub fn camm(_: &Path, bytes: &[u8]) -> Result<()> {
    check(Track::in_packets("camm", bytes.chunks(CAMM_BYTES)))
}

pub fn insv_gps(_: &Path, bytes: &[u8]) -> Result<()> {
    check(Track::in_packets("insv", [bytes].into_iter()))
}

pub fn gopro_360(_: &Path, bytes: &[u8]) -> Result<()> {
    stitch(RawFormat::GoPro, bytes)
}

pub fn insv(_: &Path, bytes: &[u8]) -> Result<()> {
    stitch(RawFormat::Insta360, bytes)
}

fn stitch(format: RawFormat, bytes: &[u8]) -> Result<()> {
    stitch_blank_frame(format, bytes)
        .map(drop)
        .ok_or_else(|| Error::setup("there are no lenses", "give some"))
}

pub fn track(folder: &Path, bytes: &[u8]) -> Result<()> {
    check(Some(Track::read(&save(folder, "track", bytes), &Progress::default())?))
}

/// The bytes are the JPEG segment that holds EXIF or XMP.
pub fn photo(folder: &Path, bytes: &[u8]) -> Result<()> {
    let frames = folder.join("frames");
    let mut plain = Vec::new();
    RgbImage::new(128, 32).write_with_encoder(JpegEncoder::new(&mut plain)).unwrap();
    let jpeg =
        [&plain[..2], &[0xff, 0xe1], &((bytes.len() + 2) as u16).to_be_bytes(), bytes, &plain[2..]].concat();
    std::fs::create_dir_all(&frames).unwrap();
    for name in ["1.jpg", "2.jpg"] {
        save(&frames, name, &jpeg);
    }
    let source = Source::open(&frames)?;
    let hints =
        CameraHints { projection: Projection::Equirect, hfov_deg: 65.0, lens_file: None, top_deg: None };
    assert!(source.attitude(0).rotation().norm().is_finite());
    check(source.own_track(&Progress::default())?)?;
    if let Ok(Camera { lens, framing }) = Camera::identify(&source, &hints, &Progress::default()) {
        assert!(framing.is_valid(&lens));
    }
    Ok(())
}

/// As poses or, failing that, as a drive's log.
pub fn table(folder: &Path, bytes: &[u8]) -> Result<()> {
    let path = save(folder, "table.csv", bytes);
    read_poses(&path, 3, &mut Default::default())
        .map(drop)
        .or_else(|_| Series::read(&path).map(|log| drop(Measures::of(&log, &Assumptions::default()))))
}

pub fn lens(folder: &Path, bytes: &[u8]) -> Result<()> {
    let intrinsics =
        eigendrive_reconstruct::capture::opencv::read(&save(folder, "lens.yaml", bytes), [640, 360])?;
    intrinsics.iter().for_each(|intrinsics| _ = intrinsics.rectified());
    Ok(())
}
