//! A GPS track: from a GPX or NMEA file, from the telemetry inside a video, or from photographs.

mod camm;
mod cleaning;
mod exiftool;
mod gpmf;
mod gpx;
mod insta360;
mod nmea;

use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use eigendrive_core::geo::Geodetic;
use eigendrive_core::{Error, Faults, IoContext, Progress, Result, file, text};

use super::is_video;
use super::probe::{self, DataStream, Video};
use super::raw::{RawFormat, Recording, Trailer};

/// No camera writes this much telemetry in one sample.
const LARGEST_PACKET: u64 = 1 << 20;
/// Holds a day of fixes at 10 Hz.
const LARGEST_FILE_BYTES: u64 = 256 << 20;
const TOO_SHORT: &str = "the track has fewer than two points with a fix";

/// The plausible points of a GPS track.
pub struct Track {
    /// At least two.
    pub places: Vec<Geodetic>,
    /// Strictly rising, one for each place; `None` if the points are not timed.
    pub times_s: Option<Vec<f64>>,
    /// Whether the times are the frames' own, instead of those of another clock.
    pub is_synchronised: bool,
    /// What was dropped or assumed while reading it.
    pub faults: Faults,
}

/// One point, as a file gives it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Fix {
    pub time_s: Option<f64>,
    pub lat_deg: f64,
    pub lon_deg: f64,
    pub alt_m: Option<f64>,
    /// The receiver's dilution of precision: about 1 under an open sky, and [`NO_FIX`] if it has no position.
    pub dilution: Option<f64>,
}

const NO_FIX: f64 = f64::INFINITY;

impl Track {
    /// From a GPX or NMEA file, or from another video of the same recording, which starts with it.
    pub fn read(path: &Path, progress: &Progress) -> Result<Self> {
        if is_video(path) {
            let remedy = "give a GPX file, or a video with GPMF or CAMM telemetry; a dashcam's own format needs exiftool";
            // The telemetry of a recording can be read even if its pictures cannot.
            let track = match RawFormat::of(path)
                .map(|format| Recording::open(path, format, &mut Faults::default()))
            {
                Some(Ok(recording)) => Self::in_recording(&recording, progress)?,
                _ => Self::embedded(path, &probe::data_streams(path)?, 0.0, progress)?,
            };
            return track.ok_or_else(|| Error::file(path, TOO_SHORT, remedy));
        }
        let text = text::read_at_most(path, LARGEST_FILE_BYTES)?;
        let mut faults = Faults::default();
        let fixes = match nmea::is_in(&text) {
            true => nmea::parse(&text, &mut faults),
            false => gpx::read(path, &mut faults, progress)?,
        };
        let cause = if fixes.is_empty() { "it has no point in GPX or NMEA" } else { TOO_SHORT };
        Self::of(fixes, false, &mut faults).ok_or_else(|| {
            let why = faults.summary().map_or(String::new(), |summary| format!(" ({summary})"));
            Error::file(path, format!("{cause}{why}"), "export the track again as GPX or NMEA 0183")
        })
    }

    pub(super) fn in_video(path: &Path, video: &Video, progress: &Progress) -> Result<Option<Self>> {
        Self::embedded(path, &video.data_streams, video.stamps_s[0], progress)
    }

    /// Of all chapters.
    pub(super) fn in_recording(recording: &Recording, progress: &Progress) -> Result<Option<Self>> {
        let mut fixes = trailer_fixes(recording);
        let is_synchronised = fixes.is_empty();
        for chapter in recording.chapters.iter().filter(|_| is_synchronised) {
            let (path, video) = &chapter.tracks[0];
            let start_s = video.stamps_s[0] - recording.times_s[chapter.frames.start];
            fixes.extend(telemetry(path, &video.data_streams, start_s)?);
        }
        let mut faults = Faults::default();
        let track = Self::of(fixes, is_synchronised, &mut faults);
        if track.is_none() {
            faults.report(recording.files()[0], progress);
        }
        Ok(track)
    }

    /// When a recording's GPS log starts, if that is with a fix. The camera starts both together.
    pub(super) fn start_of(recording: &Recording) -> Option<f64> {
        trailer_fixes(recording).first().filter(|fix| fix.dilution != Some(NO_FIX))?.time_s
    }

    fn embedded(
        path: &Path,
        streams: &[DataStream],
        start_s: f64,
        progress: &Progress,
    ) -> Result<Option<Self>> {
        let mut faults = Faults::default();
        let track = Self::of(telemetry(path, streams, start_s)?, true, &mut faults);
        if track.is_some() {
            return Ok(track);
        } else if let Some(trailer) = Trailer::read(path)?.filter(|trailer| !trailer.gps.is_empty()) {
            return Ok(Self::of(insta360::parse(&trailer.gps), false, &mut faults));
        }
        faults.report(path, progress);
        exiftool::track(path, progress)
    }

    /// The version of the program that reads dashcams' own formats, if it is installed.
    pub fn exiftool_version() -> Option<String> {
        exiftool::version()
    }

    /// The track in packets of telemetry, which otherwise only ffprobe can find.
    #[doc(hidden)]
    pub fn in_packets<'a>(tag: &str, packets: impl Iterator<Item = &'a [u8]>) -> Option<Self> {
        Self::of(packets.flat_map(parser_of(tag)?).collect(), true, &mut Faults::default())
    }

    /// `None` unless two points are plausible. `faults` has those of the reader, and gains what is dropped here.
    pub(super) fn of(fixes: Vec<Fix>, is_synchronised: bool, faults: &mut Faults) -> Option<Self> {
        let fixes = cleaning::plausible(fixes, faults);
        let places = cleaning::places(&fixes, faults);
        let times_s = fixes.iter().map(|fix| fix.time_s).collect();
        (fixes.len() >= 2).then(|| Self { places, times_s, is_synchronised, faults: faults.clone() })
    }
}

/// The straight distance between two latitudes and longitudes in degrees, whatever their heights.
pub(super) fn chord_m(from: [f64; 2], to: [f64; 2]) -> f64 {
    let [from, to] = [from, to].map(|[lat_deg, lon_deg]| Geodetic { lat_deg, lon_deg, alt_m: 0.0 }.to_ecef());
    (from - to).norm()
}

fn trailer_fixes(recording: &Recording) -> Vec<Fix> {
    let trailers = recording.chapters.iter().filter_map(|chapter| chapter.trailer.as_ref());
    let mut fixes = Vec::<Fix>::new();
    for trailer in trailers {
        // A chapter may repeat the end of the log before it.
        let last_s = fixes.last().and_then(|fix| fix.time_s);
        fixes.extend(insta360::parse(&trailer.gps).into_iter().skip_while(|fix| fix.time_s <= last_s));
    }
    fixes
}

type Parser = fn(&[u8]) -> Vec<Fix>;

fn parser_of(tag: &str) -> Option<Parser> {
    match tag {
        "gpmd" => Some(gpmf::parse),
        "camm" => Some(camm::parse),
        "insv" => Some(insta360::parse),
        _ => None,
    }
}

/// The fixes of the first stream that has any, timed from `start_s` of the video's own stamps.
fn telemetry(path: &Path, streams: &[DataStream], start_s: f64) -> Result<Vec<Fix>> {
    let mut file = file::open(path)?;
    let mut fixes = Vec::new();
    for stream in streams {
        let Some(parse) = parser_of(&stream.tag).filter(|_| fixes.is_empty()) else { continue };
        for packet in probe::packets(path, stream)? {
            let mut bytes = Vec::new();
            file.seek(SeekFrom::Start(packet.offset)).reading(path)?;
            file.by_ref().take(packet.length.min(LARGEST_PACKET)).read_to_end(&mut bytes).reading(path)?;
            let found = parse(&bytes);
            let step_s = packet.duration_s / found.len() as f64;
            let timed = |(fix, index): (Fix, u32)| Fix {
                time_s: Some(packet.stamp_s - start_s + step_s * f64::from(index)),
                ..fix
            };
            fixes.extend(found.into_iter().zip(0..).map(timed));
        }
    }
    Ok(fixes)
}
