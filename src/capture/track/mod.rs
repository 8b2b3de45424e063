//! A GPS track: from a GPX or NMEA file, from the telemetry inside a video, or from photographs.

mod camm;
mod exiftool;
mod gpmf;
mod gpx;
mod nmea;

use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use super::is_video;
use super::probe::{self, DataStream, Video};
use crate::base::{Error, IoContext, Progress, Result, file, text};
use crate::geo::Geodetic;

/// No camera writes this much telemetry in one sample.
const LARGEST_PACKET: u64 = 1 << 20;
/// Holds a day of fixes at 10 Hz.
const LARGEST_FILE_BYTES: u64 = 256 << 20;
/// From below the deepest road tunnel to above the highest summit. Loggers write ±9999 for no height.
const HEIGHTS_M: std::ops::RangeInclusive<f64> = -1000.0..=9000.0;

pub struct Track {
    /// At least two.
    pub places: Vec<Geodetic>,
    /// Strictly rising, one for each place; `None` if the points are not timed.
    pub times_s: Option<Vec<f64>>,
    /// Whether the times are the frames' own, instead of those of another clock.
    pub in_step: bool,
    /// How many points were left out for their place, and how many lost their height.
    faults: [usize; 2],
}

/// One point, as a file gives it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Fix {
    pub time_s: Option<f64>,
    pub lat_deg: f64,
    pub lon_deg: f64,
    pub alt_m: Option<f64>,
}

impl Track {
    /// From a GPX or NMEA file, or from another video of the same recording, which starts with it.
    pub fn read(path: &Path, progress: &Progress) -> Result<Self> {
        let (track, remedy) = if is_video(path) {
            (
                Self::embedded(path, &probe::data_streams(path)?, 0.0, progress)?,
                "give a GPX file, or a video with GPMF or CAMM telemetry; a dashcam's own format needs exiftool",
            )
        } else {
            let text = text::read_at_most(path, LARGEST_FILE_BYTES)?;
            let fixes = if nmea::is_in(&text) {
                nmea::parse(&text)
            } else {
                gpx::check(path).and_then(|()| gpx::parse(path, &text))?
            };
            (Self::of(fixes, false), gpx::REEXPORT)
        };
        track.ok_or_else(|| Error::file(path, "the track has fewer than two points with a fix", remedy))
    }

    /// One warning for all the points of `file` that could not be believed.
    pub fn report(&self, file: &Path, progress: &Progress) {
        let kinds =
            ["point at 0,0 or off the Earth, skipped", "point at an impossible height, given the one before"];
        let counts = self.faults.iter().zip(kinds).filter(|(count, _)| **count > 0);
        let counts: Vec<_> = counts.map(|(count, kind)| format!("{count} × {kind}")).collect();
        if !counts.is_empty() {
            progress.warn(format!("{}: {}", file.display(), counts.join("; ")));
        }
    }

    pub(super) fn in_video(path: &Path, video: &Video, progress: &Progress) -> Result<Option<Self>> {
        Self::embedded(path, &video.data_streams, video.stamps_s[0], progress)
    }

    fn embedded(
        path: &Path,
        streams: &[DataStream],
        start_s: f64,
        progress: &Progress,
    ) -> Result<Option<Self>> {
        match Self::in_step(telemetry(path, streams, start_s)?) {
            None => exiftool::track(path, progress),
            track => Ok(track),
        }
    }

    /// The version of the program that reads dashcams' own formats, if it is installed.
    pub fn exiftool_version() -> Option<String> {
        exiftool::version()
    }

    /// The track in packets of telemetry, which otherwise only ffprobe can find.
    #[cfg(any(test, fuzzing))]
    pub fn in_packets<'a>(tag: &str, packets: impl Iterator<Item = &'a [u8]>) -> Option<Self> {
        Self::in_step(packets.flat_map(parser_of(tag)?).collect())
    }

    pub(super) fn in_step(fixes: Vec<Fix>) -> Option<Self> {
        Self::of(fixes, true)
    }

    fn of(mut fixes: Vec<Fix>, in_step: bool) -> Option<Self> {
        let given = fixes.len();
        // A receiver without a fix reports zeros, or nonsense.
        fixes.retain(|fix| {
            fix.lat_deg.abs() <= 90.0 && fix.lon_deg.abs() <= 180.0 && [fix.lat_deg, fix.lon_deg] != [0.0; 2]
        });
        let height = |fix: &Fix| fix.alt_m.filter(|alt_m| HEIGHTS_M.contains(alt_m));
        let faults = [
            given - fixes.len(),
            fixes.iter().filter(|fix| fix.alt_m.is_some() && height(fix).is_none()).count(),
        ];
        let timed = |fix: &Fix| fix.time_s.is_some_and(f64::is_finite);
        if fixes.iter().filter(|fix| timed(fix)).count() >= 2 {
            fixes.retain(timed);
            fixes.sort_by(|a, b| a.time_s.unwrap_or(0.0).total_cmp(&b.time_s.unwrap_or(0.0)));
            fixes.dedup_by_key(|fix| fix.time_s);
        }
        // A point without a height keeps the last one known.
        let mut alt_m = fixes.iter().find_map(height).unwrap_or(0.0);
        let place = |fix: &Fix| {
            alt_m = height(fix).unwrap_or(alt_m);
            Geodetic { lat_deg: fix.lat_deg, lon_deg: fix.lon_deg, alt_m }
        };
        let times_s = fixes.iter().map(|fix| fix.time_s).collect();
        (fixes.len() >= 2).then(|| Self {
            places: fixes.iter().map(place).collect(),
            times_s,
            in_step,
            faults,
        })
    }
}

type Parser = fn(&[u8]) -> Vec<Fix>;

fn parser_of(tag: &str) -> Option<Parser> {
    match tag {
        "gpmd" => Some(gpmf::parse),
        "camm" => Some(camm::parse),
        _ => None,
    }
}

/// The fixes of the first stream that has any, timed from `start_s` of the video's own stamps.
fn telemetry(path: &Path, streams: &[DataStream], start_s: f64) -> Result<Vec<Fix>> {
    let (mut file, mut fixes) = (file::open(path)?, Vec::new());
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_are_sorted_by_time_gaps_in_height_are_filled_and_zeros_are_dropped() {
        let text = r#"<?xml version="1.0" encoding="Shift_JIS"?><gpx version="1.1" creator="t"><trk><trkseg>
            <trkpt lat="2" lon="20"><time>2026-05-01T12:00:01+09:00</time></trkpt>
            <trkpt lat="0" lon="0"><time>2026-05-01T03:00:02Z</time></trkpt>
            <trkpt lat="1" lon="10"><ele>5</ele><time>2026-05-01T03:00:00Z</time></trkpt>
            </trkseg></trk></gpx>"#;
        let track = Track::of(gpx::parse(Path::new("t.gpx"), text).unwrap(), false).unwrap();
        assert_eq!(track.places[1], Geodetic { lat_deg: 2.0, lon_deg: 20.0, alt_m: 5.0 });
        assert_eq!(track.times_s.unwrap(), [1_777_604_400.0, 1_777_604_401.0]);
    }
}
