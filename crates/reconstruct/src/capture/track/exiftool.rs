//! The GPS that dashcams embed in formats of their own, as ExifTool reads it, if that is installed.
//!
//! ExifTool calls each sample a document. It names their tags `Doc7:GPSLatitude`, those of further fixes in the
//! same sample `Doc7-1:…`, and those of the whole file `Main:…`.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use eigendrive_core::{Faults, IoContext, Progress, Result};
use serde_json::{Map, Value};

use super::{Fix, LARGEST_FILE_BYTES, Track, cleaning, nmea};
use crate::capture::timestamp::{DAY_S, unix_s};
use crate::capture::{Tool, is_video};

const TAGS: [&str; 13] = [
    "SampleTime",
    "GPSDateTime",
    "GPSTimeStamp",
    "GPSLatitude",
    "GPSLatitudeRef",
    "GPSLongitude",
    "GPSLongitudeRef",
    "GPSAltitude",
    "GPSAltitudeRef",
    "GPSDOP",
    "GPSStatus",
    "GPSMeasureMode",
    "Text",
];

const POLL: Duration = Duration::from_millis(10);

fn command() -> Command {
    let mut command = Tool::detached("exiftool");
    // The user's configuration is Perl, which can redefine any tag. This option only counts as the first.
    command.args(["-config", ""]).stdin(Stdio::null()).stderr(Stdio::null());
    command
}

pub fn version() -> Option<String> {
    let output = command().arg("-ver").output().ok().filter(|output| output.status.success())?;
    Some(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

/// `None` without ExifTool too. If it fails, that is only worth a warning.
pub fn track(path: &Path, progress: &Progress) -> Result<Option<Track>> {
    // Before version 12.38, a name that ends in `|` is run as a command.
    if !is_video(path) {
        return Ok(None);
    }
    let Some(report) = report(path, progress)? else { return Ok(None) };
    match serde_json::from_slice::<[Map<String, Value>; 1]>(&report) {
        Ok([tags]) => Ok(parse(&tags)),
        Err(_) => {
            progress
                .warn(format!("{}: exiftool failed on it, so a dashcam's GPS is not read", path.display()));
            Ok(None)
        }
    }
}

/// ExifTool prints nothing until it has read the whole video, so a cancelled job does not wait for it.
fn report(path: &Path, progress: &Progress) -> Result<Option<Vec<u8>>> {
    let mut command = command();
    command
        .args(["-ee", "-n", "-json", "-G3", "--composite", "-api", "LargeFileSupport=1"])
        .args(TAGS.map(|tag| format!("-{tag}")))
        // An absolute path cannot be taken for an option.
        .arg(std::path::absolute(path).reading(path)?);
    let Ok(mut child) = command.stdout(Stdio::piped()).spawn() else { return Ok(None) };
    let stdout = child.stdout.take().expect("it is piped");
    let mut report = Vec::new();
    std::thread::scope(|scope| {
        let reader = scope.spawn(|| stdout.take(LARGEST_FILE_BYTES).read_to_end(&mut report));
        while !reader.is_finished() && progress.check().is_ok() {
            std::thread::sleep(POLL);
        }
        let _ = child.kill();
        let _ = child.wait();
    });
    progress.check().map(|()| Some(report))
}

#[derive(Default)]
struct Document<'a>(BTreeMap<&'a str, &'a Value>);

impl Document<'_> {
    fn text(&self, tag: &str) -> Option<&str> {
        self.0.get(tag)?.as_str()
    }

    /// ExifTool quotes a number that has many digits.
    fn number(&self, tag: &str) -> Option<f64> {
        let number = self.0.get(tag)?.as_f64().or_else(|| self.text(tag)?.parse().ok());
        number.filter(|number| number.is_finite())
    }

    fn is_void(&self) -> bool {
        self.text("GPSStatus") == Some("V")
            || self.number("GPSMeasureMode").is_some_and(|dimensions| dimensions < 2.0)
    }

    /// Timed by the receiver's clock, if at all.
    fn fix(&self) -> Option<Fix> {
        let signed =
            |tag, is_negative| self.number(tag).map(|value| if is_negative { -value.abs() } else { value });
        Some(Fix {
            time_s: self
                .text("GPSDateTime")
                .and_then(unix_s)
                .or_else(|| unix_s(&format!("1970:01:01 {}", self.text("GPSTimeStamp")?))),
            lat_deg: signed("GPSLatitude", self.text("GPSLatitudeRef") == Some("S"))?,
            lon_deg: signed("GPSLongitude", self.text("GPSLongitudeRef") == Some("W"))?,
            alt_m: signed("GPSAltitude", self.number("GPSAltitudeRef") == Some(1.0)),
            dilution: self.number("GPSDOP"),
        })
    }

    /// ExifTool hands over some kinds of subtitle as they are.
    fn fixes(&self, faults: &mut Faults) -> Vec<Fix> {
        self.fix().map_or_else(|| nmea::parse(self.text("Text").unwrap_or_default(), faults), |fix| vec![fix])
    }
}

/// By their numbers. The file's own tags are left out, as one location is no track.
fn documents(tags: &Map<String, Value>) -> BTreeMap<Vec<u32>, Document<'_>> {
    let mut documents = BTreeMap::<_, Document>::new();
    for (name, value) in tags {
        let Some((numbers, tag)) = name.strip_prefix("Doc").and_then(|rest| rest.split_once(':')) else {
            continue;
        };
        if let Ok(numbers) = numbers.split('-').map(str::parse).collect() {
            documents.entry(numbers).or_default().0.insert(tag, value);
        }
    }
    documents
}

/// A fix by the receiver's clock, and the time of the video's sample that it came in.
struct Reading {
    fix: Fix,
    sample_s: Option<f64>,
}

fn readings(tags: &Map<String, Value>, faults: &mut Faults) -> Vec<Reading> {
    let documents = documents(tags);
    let mut readings = Vec::<Reading>::new();
    let mut sample_s = None;
    for (numbers, document) in &documents {
        sample_s = document.number("SampleTime").or(sample_s);
        if document.is_void() || documents.get(&numbers[..1]).is_some_and(Document::is_void) {
            faults.add("point without a fix, skipped", 1);
            continue;
        }
        for mut fix in document.fixes(faults) {
            let before = readings.last().map(|reading| reading.fix);
            // A time of day starts again at midnight.
            if let Some((time_s, before_s)) = fix.time_s.zip(before.and_then(|before| before.time_s))
                && time_s < DAY_S
                && before_s < 2.0 * DAY_S
                && time_s < before_s - DAY_S / 2.0
            {
                fix.time_s = Some(time_s + DAY_S);
            }
            if fix.time_s.is_none() || before != Some(fix) {
                readings.push(Reading { fix, sample_s });
            }
        }
    }
    readings
}

/// Without sample times the track is on the receiver's clock, since its first fix may come late in the video.
fn parse(tags: &Map<String, Value>) -> Option<Track> {
    let mut faults = Faults::default();
    let readings = readings(tags, &mut faults);
    let is_synchronised = readings.iter().any(|reading| reading.sample_s.is_some());
    let fixes = if is_synchronised {
        readings.chunk_by(|a, b| a.sample_s == b.sample_s).flat_map(in_video_time).collect()
    } else {
        readings.iter().map(|reading| reading.fix).collect::<Vec<_>>()
    };
    Track::of(cleaning::without_repeats(&fixes), is_synchronised, &mut faults)
}

/// The fixes of one sample follow its first as the receiver's clock says.
fn in_video_time(sample: &[Reading]) -> impl Iterator<Item = Fix> {
    sample.iter().map(|reading| {
        let later_s = reading.fix.time_s.zip(sample[0].fix.time_s).map(|(time_s, first_s)| time_s - first_s);
        Fix { time_s: reading.sample_s.map(|sample_s| sample_s + later_s.unwrap_or(0.0)), ..reading.fix }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each line is a group and its tags, as in `Doc1 SampleTime=0|GPSLatitude=1`.
    fn parsed(lines: &str) -> Option<Track> {
        let mut tags = Map::new();
        for (group, rest) in lines.lines().filter_map(|line| line.trim().split_once(' ')) {
            for (tag, value) in rest.split('|').filter_map(|pair| pair.split_once('=')) {
                tags.insert(format!("{group}:{tag}"), value.parse().unwrap_or_else(|_| Value::from(value)));
            }
        }
        parse(&tags)
    }

    fn latitudes(track: &Track) -> Vec<f64> {
        track.places.iter().map(|place| place.lat_deg).collect()
    }

    #[test]
    fn sample_times_put_fixes_in_step_and_the_clock_spreads_those_of_one_sample() {
        let track = parsed(
            "Doc10 SampleTime=4|GPSLatitude=1.0003|GPSLongitude=9
             Doc8 SampleTime=2|GPSDateTime=2026:05:01 03:00:00Z|GPSLatitude=1|GPSLongitude=9
             Doc9 GPSDateTime=2026:05:01 03:00:00.5Z|GPSLatitude=\"1.00010000000000000\"|GPSLongitude=9",
        )
        .unwrap();
        assert!(track.is_synchronised);
        assert_eq!(latitudes(&track), [1.0, 1.0001, 1.0003]);
        assert_eq!(track.times_s.unwrap(), [2.0, 2.5, 4.0]);
    }

    #[test]
    fn dates_alone_stay_on_the_receivers_clock_in_any_zone() {
        let track = parsed(
            "Doc1 GPSDateTime=2026:05:01 03:00:00|GPSLatitude=1|GPSLongitude=9
             Doc2 GPSDateTime=2026:05:01 12:00:01.25+09:00|GPSLatitude=2|GPSLongitude=9
             Doc3 GPSDateTime=0000:00:00 00:00:00Z|GPSLatitude=3|GPSLongitude=9",
        )
        .unwrap();
        assert!(!track.is_synchronised);
        assert_eq!(track.times_s.unwrap(), [1_777_604_400.0, 1_777_604_401.25]);
    }

    #[test]
    fn times_of_day_run_on_across_midnight_and_references_give_the_signs() {
        let track = parsed(
            "Doc1 GPSTimeStamp=23:59:59|GPSLatitude=1|GPSLongitude=9
             Doc2 GPSTimeStamp=00:00:00|GPSLatitude=-2|GPSLatitudeRef=S|GPSLongitude=9|GPSLongitudeRef=W
             Doc3 GPSTimeStamp=00:00:01|GPSLatitude=3|GPSLatitudeRef=S|GPSLongitude=9|GPSAltitude=4|GPSAltitudeRef=1",
        )
        .unwrap();
        assert_eq!(latitudes(&track), [1.0, -2.0, -3.0]);
        assert_eq!([track.places[1].lon_deg, track.places[2].alt_m], [-9.0, -4.0]);
        assert_eq!(track.times_s.unwrap(), [86_399.0, 86_400.0, 86_401.0]);
    }

    #[test]
    fn void_fixes_are_left_out_with_the_rest_of_their_sample() {
        let track = parsed(
            "Doc1 SampleTime=0|GPSStatus=V|GPSLatitude=1|GPSLongitude=9
             Doc2 SampleTime=1|GPSMeasureMode=0|GPSLatitude=2|GPSLongitude=9
             Doc2-1 GPSLatitude=3|GPSLongitude=9
             Doc3 SampleTime=2|GPSLatitude=0|GPSLongitude=0
             Doc4 SampleTime=3|GPSStatus=A|GPSLatitude=5|GPSLongitude=9
             Doc5 SampleTime=4|GPSLatitude=6
             Doc6 SampleTime=5|GPSMeasureMode=2|GPSLatitude=7|GPSLongitude=9",
        );
        assert_eq!(latitudes(&track.unwrap()), [5.0, 7.0]);
    }

    #[test]
    fn a_repeated_fix_counts_once_but_a_halt_stays() {
        let times_s = |clock: &str| {
            let line = |(index, lat): (u32, u32)| {
                format!(
                    "Doc{index} SampleTime={}|{clock}GPSLatitude=1.000{lat}|GPSLongitude=9\n",
                    0.5 * f64::from(index)
                )
            };
            let lines: String = (0..).zip([1, 1, 2, 2, 2, 2, 2, 2, 2, 3, 3]).map(line).collect();
            parsed(&lines).unwrap().times_s.unwrap()
        };
        assert_eq!(times_s(""), [0.0, 1.0, 1.5, 2.0, 4.5]);
        // A receiver whose clock stands still has lost its signal.
        assert_eq!(times_s("GPSTimeStamp=03:00:00|"), [0.0, 1.0, 4.5]);
    }

    #[test]
    fn nmea_that_is_left_as_text_is_read() {
        let track = parsed(
            "Doc1 SampleTime=0|Text=$GPRMC,030000.00,A,3330.000,S,07045.000,W,0,0,010526,,
             Doc2 SampleTime=1|Text=$GPRMC,030001.00,V,3331.000,S,07045.000,W,0,0,010526,,
             Doc3 SampleTime=2|Text=Turn left
             Doc4 SampleTime=3|Text=$GPRMC,030003.00,A,3345.000,S,07045.000,W,0,0,010526,,",
        )
        .unwrap();
        assert_eq!(latitudes(&track), [-33.5, -33.75]);
        assert_eq!(track.times_s.unwrap(), [0.0, 3.0]);
    }

    #[test]
    fn a_single_location_is_no_track() {
        let whole_file = "Main GPSLatitude=1|GPSLongitude=9\n";
        assert!(parsed(whole_file).is_none());
        assert!(parsed(&format!("{whole_file}Doc1 GPSLatitude=2|GPSLongitude=9")).is_none());
    }
}
