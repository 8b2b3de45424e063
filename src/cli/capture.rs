//! The flags that describe a capture, and the commands that compress one.

use std::path::{Path, PathBuf};

use clap::{Args, value_parser};
use eigendrive_core::{Progress, Result};
use eigendrive_inspect::summary::{self, Figures};
use eigendrive_reconstruct::{CompressOptions, Geometry, Positions, Projection, Shard, Tracking};
use eigendrive_street::patch::MAX_RANK;

use super::flags::{number, numbers, one_of};
use super::timed::timed;

/// The flags that describe a capture and how to compress it.
#[derive(Args)]
pub struct Capture {
    /// A video, a GoPro .360 or Insta360 .insv recording, or a folder of images
    pub input: PathBuf,
    /// Each frame's pose: frame,time_s,lat,lon,alt_m,heading_deg,pitch_deg,roll_deg
    #[arg(long, value_name = "CSV", group = "positions")]
    poses: Option<PathBuf>,
    /// A GPS track of the drive: GPX, NMEA, or a video with telemetry
    #[arg(long, value_name = "FILE", group = "positions")]
    gpx: Option<PathBuf>,
    /// Metres between frames. By default, positions come from the capture's own GPS, or else from its images
    #[arg(long, value_name = "M", group = "positions", value_parser = number(CompressOptions::SPACING_M))]
    spacing: Option<f64>,
    /// Ignore the capture's own GPS
    #[arg(long, group = "positions")]
    no_gps: bool,
    /// Seconds to add to the camera's clock to get the track's [default: found from the motion]
    #[arg(long, value_name = "S", allow_negative_numbers = true, value_parser = number(CompressOptions::TIME_OFFSET_S))]
    time_offset: Option<f64>,
    /// The real seconds between a time-lapse's frames [default: found from the motion]
    #[arg(long, value_name = "S", value_parser = number(CompressOptions::INTERVAL_S))]
    interval: Option<f64>,
    /// The kind of camera. auto detects it; forward and side-* mean an ordinary camera that faces that way
    #[arg(long, default_value = "auto", value_parser = one_of(Projection::ALL, Projection::name))]
    projection: Projection,
    /// The horizontal field of view. A value of 180 or more applies to each lens of a dual fisheye [default: measured, or 65]
    #[arg(long, value_name = "DEG", value_parser = number(CompressOptions::HFOV_DEG))]
    hfov: Option<f64>,
    /// An OpenCV calibration, or two fisheyes' RADIUS:, CENTER: and FOV:, the left one first [default: fitted]
    #[arg(long, value_name = "FILE")]
    lens: Option<PathBuf>,
    /// The elevation of a cropped panorama's top edge [default: from its metadata]
    #[arg(long, value_name = "DEG", value_parser = number(CompressOptions::TOP_DEG))]
    top: Option<f64>,
    /// A mask for all frames, black where they show the vehicle or the operator [default: detected]
    #[arg(long, value_name = "IMAGE")]
    mask: Option<PathBuf>,
    /// A folder with an image for each frame, black where something is to be left out of the street
    #[arg(long, value_name = "FOLDER")]
    masks: Option<PathBuf>,
    /// Do not store moving objects, so that playback also shows an empty street
    #[arg(long)]
    no_moving: bool,
    /// The camera's angles on the vehicle, in degrees [default: found]
    #[arg(long, value_name = "YAW,PITCH,ROLL", allow_hyphen_values = true, value_parser = numbers::<3>)]
    mount: Option<[f64; 3]>,
    /// The camera's height above the road [default: measured]
    #[arg(long, value_name = "M", value_parser = number(CompressOptions::CAMERA_HEIGHT_M))]
    camera_height: Option<f64>,
    /// Picture quality, from 1 to 100. A higher value gives a better picture and a larger file
    #[arg(long, value_name = "1..100", default_value_t = CompressOptions::default().quality, value_parser = value_parser!(u8).range(1..=100))]
    quality: u8,
    /// Keep enough eigen-images to explain this share of each block's variance (0 to 1), instead of choosing by --quality
    #[arg(long, value_name = "F", value_parser = number(0.0..=1.0))]
    energy: Option<f64>,
    /// The most eigen-images a block may keep; more than 63 count as 63
    #[arg(long, value_name = "N", default_value_t = CompressOptions::default().rank)]
    rank: usize,
    /// How blocks on walls are tracked. none and epi turn stages off, for comparison with full
    #[arg(long, default_value = "full", value_parser = one_of(Tracking::ALL, Tracking::name))]
    tracking: Tracking,
    /// The street's geometry. walls suits a panorama of a street lined with buildings; layers suits any camera and place
    #[arg(long, default_value = "auto", value_parser = one_of(Geometry::ALL, Geometry::name))]
    geometry: Geometry,
}

impl Capture {
    pub fn options(&self) -> CompressOptions {
        let file = self.poses.clone().map(Positions::Poses).or(self.gpx.clone().map(Positions::Gpx));
        let mut options = CompressOptions::default();
        options.positions = file
            .or(self.spacing.map(Positions::Spacing))
            .or(self.no_gps.then_some(Positions::Motion))
            .unwrap_or_default();
        options.time_offset_s = self.time_offset;
        options.interval_s = self.interval;
        options.lens = self.lens.clone();
        options.top_deg = self.top;
        options.mask = self.mask.clone();
        options.mount_deg = self.mount;
        options.projection = self.projection;
        options.hfov_deg = self.hfov.unwrap_or(CompressOptions::default().hfov_deg);
        options.hfov_is_known = self.hfov.is_some();
        options.masks = self.masks.clone();
        options.keep_moving = !self.no_moving;
        options.camera_height_m = self.camera_height;
        options.quality = self.quality;
        options.energy = self.energy;
        options.rank = self.rank.min(MAX_RANK);
        options.tracking = self.tracking;
        options.geometry = self.geometry;
        options
    }
}

/// The flags of `compress`.
#[derive(Args)]
pub struct Compress {
    #[command(flatten)]
    pub capture: Capture,
    /// The file to write. If a run is interrupted, run the same command again to resume it
    #[arg(short, long, value_name = "OUT.street")]
    output: PathBuf,
    /// Compress only the Kth of N stretches of the street, counted from 1, into a file for `join`
    #[arg(long, value_name = "K/N", value_parser = shard, help_heading = "Long captures")]
    part: Option<Shard>,
    /// Only find the path and the street's shape, and write them for --survey
    #[arg(long, conflicts_with = "part", help_heading = "Long captures")]
    survey_only: bool,
    /// Take the path and the street's shape from this file instead of finding them again
    #[arg(long, value_name = "FILE", help_heading = "Long captures")]
    survey: Option<PathBuf>,
}

fn shard(text: &str) -> Result<Shard, String> {
    let parsed = text
        .split_once('/')
        .and_then(|(number, parts)| number.trim().parse().ok().zip(parts.trim().parse().ok()));
    let shard = parsed.filter(|&(number, parts)| (1..=parts).contains(&number) && parts <= 1_000_000);
    shard
        .map(|(number, parts)| Shard { number, parts })
        .ok_or_else(|| "give K/N with K from 1 to N, such as 2/8".into())
}

pub fn compress(flags: Compress, progress: &Progress) -> Result<Figures> {
    let input = &flags.capture.input;
    let output = &flags.output;
    let mut options = flags.capture.options();
    options.survey = flags.survey;
    timed(output, || match flags.part.or(flags.survey_only.then_some(Shard::SURVEY)) {
        Some(shard) => Ok(summary::part(&eigendrive_reconstruct::compress_part(
            input, output, &options, shard, progress,
        )?)),
        None => Ok(summary::size(&eigendrive_reconstruct::compress(input, output, &options, progress)?)),
    })
}

pub fn join(parts: &[PathBuf], output: &Path, progress: &Progress) -> Result<Figures> {
    timed(output, || Ok(summary::size(&eigendrive_reconstruct::join(parts, output, progress)?)))
}
