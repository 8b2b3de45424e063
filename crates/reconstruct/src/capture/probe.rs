//! What ffprobe knows of a video: its frames' size and times, and the tracks beside them.

use std::path::Path;

use eigendrive_core::{ColourMatrix, Error, Faults, Result, file};
use serde_json::Value;

use super::crop::Crop;
use super::stamps::{self, Timing};
use super::tone_map::ToneMap;
use super::{Tool, timestamp};

pub(super) const REEXPORT: &str = "copy it from the camera again, or export it as an H.264 MP4";
/// What ffprobe gives a bare stream that states no rate.
const MADE_UP_FRAMES_PER_S: f64 = 25.0;
/// Files that hold each lens's picture in a layout that we cannot stitch, and the program that can.
const UNSUPPORTED: [(&str, &str); 2] = [("insp", "Insta360 Studio"), ("osv", "DJI Studio")];

pub(super) struct Video {
    pub size: [usize; 2],
    /// For a raw recording: which of the file's video tracks this is.
    pub raw_track: Option<usize>,
    /// Whether the file's first two video tracks have one size, as those of a raw recording do.
    pub has_twin: bool,
    /// Of each frame that is shown, as the file stamps them.
    pub stamps_s: Vec<f64>,
    /// False if the stamps are only counted, at a guessed rate.
    pub is_timed: bool,
    /// Whether a stamp finds its frame without decoding all before it.
    pub seeks: bool,
    pub matrix: ColourMatrix,
    pub is_full_range: bool,
    /// Set for a video of high dynamic range or wide gamut.
    pub tone_map: Option<ToneMap>,
    pub start_unix_s: Option<f64>,
    pub crop: Option<Crop>,
    pub data_streams: Vec<DataStream>,
}

pub(super) struct DataStream {
    pub index: u64,
    /// Four letters that name the format.
    pub tag: String,
}

/// Where one sample of a data stream lies, in the video's time and in its file.
pub(super) struct Packet {
    pub stamp_s: f64,
    pub duration_s: f64,
    pub offset: u64,
    pub length: u64,
}

pub(super) fn is_unsupported(path: &Path) -> bool {
    stitcher_of(path).is_some()
}

fn stitcher_of(path: &Path) -> Option<&'static str> {
    let extension = path.extension()?;
    UNSUPPORTED.iter().find(|(raw, _)| extension.eq_ignore_ascii_case(raw)).map(|(_, program)| *program)
}

/// The error for a raw recording that only `program` can stitch.
pub(super) fn unstitched(path: &Path, program: &str) -> Error {
    let remedy = format!(
        "export it as an equirectangular MP4 with {program}, and pass this file as --gpx if the export loses the GPS"
    );
    Error::file(path, "it is a 360° camera's raw recording, with the lenses not yet stitched", remedy)
}

fn run_ffprobe(path: &Path, streams: &[&str], entries: &str, format: &str) -> Result<Vec<u8>> {
    // ffprobe would wait on a pipe for ever.
    file::open(path)?;
    let mut command = Tool::command("ffprobe");
    command.args(streams).args(["-show_entries", entries, "-of", format]).arg(Tool::file(path));
    let answer = Tool::spawn(&mut command)?.finish();
    answer.map_err(|reason| Error::file(path, format!("ffmpeg cannot read it as video ({reason})"), REEXPORT))
}

fn report(path: &Path) -> Result<Value> {
    // Before version 5, the items of the side data have no name of their own to ask for.
    let entries = "stream=index,codec_type,codec_tag_string,width,height,sample_aspect_ratio,field_order,color_space,\
                   color_range,color_transfer,color_primaries,avg_frame_rate,nb_frames:stream_side_data_list:\
                   stream_disposition=attached_pic:format=format_name:format_tags=creation_time";
    Ok(serde_json::from_slice(&run_ffprobe(path, &[], entries, "json")?).unwrap_or_default())
}

fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

fn data_streams_in(report: &Value) -> Vec<DataStream> {
    let stream = |stream: &Value| {
        Some(DataStream {
            index: stream["index"].as_u64()?,
            tag: stream["codec_tag_string"].as_str()?.to_owned(),
        })
    };
    list(&report["streams"]).filter(|stream| stream["codec_type"] == "data").filter_map(stream).collect()
}

/// These can be read from a file whose pictures cannot.
pub(super) fn data_streams(path: &Path) -> Result<Vec<DataStream>> {
    report(path).map(|report| data_streams_in(&report))
}

pub(super) fn packets(path: &Path, stream: &DataStream) -> Result<Vec<Packet>> {
    let selection = ["-select_streams", &stream.index.to_string()];
    let answer = run_ffprobe(path, &selection, "packet=pts_time,duration_time,size,pos", "csv=p=0")?;
    let packet = |line: &str| {
        let [stamp, duration, length, offset, ..] = line.split(',').collect::<Vec<_>>()[..] else {
            return None;
        };
        let stamp_s = stamp.parse().ok()?;
        let duration_s = duration.parse().unwrap_or(0.0);
        Some(Packet { stamp_s, duration_s, offset: offset.parse().ok()?, length: length.parse().ok()? })
    };
    Ok(String::from_utf8_lossy(&answer).lines().filter_map(packet).collect())
}

impl Video {
    /// A file's first video track, turned upright.
    pub fn probe(path: &Path, faults: &mut Faults) -> Result<Self> {
        match stitcher_of(path) {
            Some(program) => Err(unstitched(path, program)),
            None => Self::describe(path, None, faults),
        }
    }

    /// One video track of a raw recording, as it is stored.
    pub fn probe_track(path: &Path, track: usize, faults: &mut Faults) -> Result<Self> {
        Self::describe(path, Some(track), faults)
    }

    fn describe(path: &Path, raw_track: Option<usize>, faults: &mut Faults) -> Result<Self> {
        let track = raw_track.unwrap_or(0);
        // Each of these programs takes longer to start than to answer.
        let (report, packets) = std::thread::scope(|scope| {
            scope.spawn(Tool::passthrough);
            rayon::join(
                || report(path),
                || run_ffprobe(path, &["-select_streams", &format!("V:{track}")], stamps::ENTRIES, "csv=p=0"),
            )
        });
        let report = report?;
        let moves =
            |stream: &&Value| stream["codec_type"] == "video" && stream["disposition"]["attached_pic"] != 1;
        let pictures: Vec<_> = list(&report["streams"]).filter(moves).collect();
        let size_of =
            |stream: &Value| ["width", "height"].map(|side| stream[side].as_u64().unwrap_or(0) as usize);
        let has_twin = matches!(pictures[..], [first, second, ..] if size_of(first) == size_of(second));
        let Some(&stream) = pictures.get(track).filter(|stream| !size_of(stream).contains(&0)) else {
            return Err(Error::file(path, "it holds no video", "give a video or a folder of images"));
        };
        let mut size = size_of(stream);
        let side_data = || list(&stream["side_data_list"]);
        if raw_track.is_none()
            && side_data()
                .any(|data| data["rotation"].as_i64().is_some_and(|degrees| degrees.rem_euclid(180) == 90))
        {
            size.reverse();
        }
        let mut packets = stamps::packets(&String::from_utf8_lossy(&packets?));
        let promised: usize = stream["nb_frames"].as_str().and_then(|count| count.parse().ok()).unwrap_or(0);
        if packets.len() < promised && is_truncated(path)? {
            let cause =
                format!("the video is cut short: {} of its {promised} frames are there", packets.len());
            return Err(Error::file(path, cause, REEXPORT));
        }
        let container = report["format"]["format_name"].as_str().unwrap_or_default();
        let restarts = stamps::mend_restarts(&mut packets);
        faults.add("place where the time stamps start again, taken to follow without a pause", restarts);
        let rate = stamps::frames_per_s(&packets).or(ratio(&stream["avg_frame_rate"]));
        let (stamps_s, timing) = stamps::of(&packets, rate);
        let is_bare = ["h264", "hevc", "mjpeg"].contains(&container) || container.ends_with("_pipe");
        let is_timed = match rate {
            Some(rate) => !is_bare || (rate - MADE_UP_FRAMES_PER_S).abs() > 0.01,
            None => timing != Timing::Counted && !is_bare,
        };
        let [transfer, primaries] =
            ["color_transfer", "color_primaries"].map(|key| stream[key].as_str().unwrap_or_default());
        let tone_map = ToneMap::new(transfer, primaries);
        let is_hdr = tone_map.as_ref().is_some_and(ToneMap::is_hdr);
        let is_stretched =
            ratio(&stream["sample_aspect_ratio"]).is_some_and(|aspect| (aspect - 1.0).abs() > 0.01);
        let is_interlaced = ["tt", "bb", "tb", "bt"].iter().any(|order| stream["field_order"] == *order);
        for (kind, applies) in [
            ("frame without a time stamp, given an even pace that --interval can set", !is_timed),
            ("frame of high dynamic range, tone-mapped to the standard range", is_hdr),
            ("frame in BT.2020's colours, brought to BT.709's", tone_map.is_some() && !is_hdr),
            ("frame whose pixels are not square, taken as if they were", is_stretched),
            ("interlaced frame, taken as one picture; ffmpeg's bwdif filter makes it one", is_interlaced),
        ] {
            faults.add(kind, if applies { stamps_s.len() } else { 0 });
        }
        faults.add("further video stream, left out", pictures.len() - 1 - usize::from(has_twin));
        Ok(Self {
            size,
            raw_track,
            has_twin,
            is_timed,
            seeks: (container.contains("mp4") || container.contains("matroska"))
                && stamps_s.is_sorted_by(|a, b| a < b)
                && timing == Timing::Presentation
                && restarts == 0,
            stamps_s,
            matrix: match stream["color_space"].as_str() {
                _ if tone_map.is_some() => ColourMatrix::BT709,
                Some("bt709") => ColourMatrix::BT709,
                Some("bt2020nc" | "bt2020c") => ColourMatrix::BT2020,
                _ => ColourMatrix::BT601,
            },
            is_full_range: stream["color_range"] == "pc",
            tone_map,
            start_unix_s: report["format"]["tags"]["creation_time"].as_str().and_then(timestamp::unix_s),
            crop: side_data().find_map(|data| crop(data, size)),
            data_streams: data_streams_in(&report),
        })
    }
}

/// Spherical Video V2 gives the pixels that are missing on each side.
fn crop(side_data: &Value, size: [usize; 2]) -> Option<Crop> {
    let axis = |sides: [&str; 2], size: usize| {
        let before = side_data[sides[0]].as_f64()?;
        let after = side_data[sides[1]].as_f64()?;
        Some([size as f64, before].map(|px| px / (before + size as f64 + after)))
    };
    let across = axis(["bound_left", "bound_right"], size[0])?;
    let down = axis(["bound_top", "bound_bottom"], size[1])?;
    Some(Crop { extent: [across[0], down[0]], corner: [across[1], down[1]] })
}

/// A trimmed video also has fewer packets than its header counts, but it reads to the end without error.
fn is_truncated(path: &Path) -> Result<bool> {
    let mut command = Tool::command("ffmpeg");
    command
        .args(["-xerror", "-i"])
        .arg(Tool::file(path))
        .args(["-map", "0:V", "-c", "copy", "-f", "null", "-"]);
    Ok(Tool::spawn(&mut command)?.finish().is_err())
}

/// From ffprobe's `30000/1001` or `4:3`. It writes a zero for what it does not know.
fn ratio(text: &Value) -> Option<f64> {
    let (above, below) = text.as_str()?.split_once(['/', ':'])?;
    Some(above.parse::<f64>().ok()? / below.parse::<f64>().ok()?).filter(|ratio| ratio.is_normal())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_videos_bounds_give_its_place_in_the_panorama() {
        let bounds =
            serde_json::json!({ "bound_left": 0, "bound_right": 0, "bound_top": 100, "bound_bottom": 300 });
        assert_eq!(crop(&bounds, [2000, 600]), Some(Crop { extent: [1.0, 0.6], corner: [0.0, 0.1] }));
    }
}
