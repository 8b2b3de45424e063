//! Video in and out through ffmpeg, with real timestamps and every frame exactly once.

use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use image::RgbImage;
use serde_json::Value;
use time::OffsetDateTime;
use time::format_description::well_known::Rfc3339;

use super::{Channel, Frame, Tool};
use crate::base::{ColourMatrix, Error, Result};
use crate::store::AtomicFile;

const REEXPORT: &str = "copy it from the camera again, or export it as an H.264 MP4";
/// Without these, ffmpeg's conversion between YUV and RGB tints greys.
const ACCURATE: &str = "flags=bicubic+accurate_rnd+full_chroma_int";

pub fn is_video(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    ["mp4", "m4v", "mov", "mkv", "webm", "avi", "mts", "ts", "mpg", "y4m"]
        .iter()
        .any(|known| extension == *known)
}

pub(super) struct Probe {
    pub size: [usize; 2],
    pub times_s: Vec<f64>,
    pub matrix: ColourMatrix,
    pub start_unix_s: Option<f64>,
}

pub(super) fn probe(path: &Path) -> Result<Probe> {
    let ask = |entries: &str, format: &str| -> Result<Vec<u8>> {
        let mut command = Tool::command("ffprobe");
        command
            .args(["-select_streams", "V:0", "-show_entries", entries, "-of", format])
            .arg(Tool::file(path));
        let answer = Tool::spawn(&mut command)?.finish();
        answer.map_err(|reason| {
            Error::file(path, format!("ffmpeg cannot read it as video ({reason})"), REEXPORT)
        })
    };
    let entries =
        "stream=width,height,color_space,nb_frames:stream_side_data=rotation:format_tags=creation_time";
    let report: Value = serde_json::from_slice(&ask(entries, "json")?).unwrap_or_default();
    let stream = &report["streams"][0];
    let (Some(width @ 1..), Some(height @ 1..)) = (stream["width"].as_u64(), stream["height"].as_u64())
    else {
        return Err(Error::file(path, "it holds no video", "give a video or a folder of images"));
    };
    let mut size = [width as usize, height as usize];
    let mut side_data = stream["side_data_list"].as_array().into_iter().flatten();
    if side_data.any(|data| data["rotation"].as_i64().is_some_and(|degrees| degrees.rem_euclid(180) == 90)) {
        size.reverse();
    }
    let packets = String::from_utf8_lossy(&ask("packet=pts_time,flags", "csv=p=0")?).into_owned();
    let packets: Vec<_> = packets.lines().filter_map(|line| line.split_once(',')).collect();
    let promised: usize = stream["nb_frames"].as_str().and_then(|count| count.parse().ok()).unwrap_or(0);
    if packets.len() < promised && is_truncated(path)? {
        let cause = format!("the video is cut short: {} of its {promised} frames are there", packets.len());
        return Err(Error::file(path, cause, REEXPORT));
    }
    let created = report["format"]["tags"]["creation_time"].as_str();
    Ok(Probe {
        size,
        times_s: frame_times(&packets),
        matrix: match stream["color_space"].as_str() {
            Some("bt709") => ColourMatrix::BT709,
            Some("bt2020nc" | "bt2020c") => ColourMatrix::BT2020,
            _ => ColourMatrix::BT601,
        },
        start_unix_s: created
            .and_then(|text| OffsetDateTime::parse(text, &Rfc3339).ok())
            .map(|time| time.unix_timestamp_nanos() as f64 * 1e-9),
    })
}

/// A trimmed video also has fewer packets than its header counts, but it reads to the end without error.
fn is_truncated(path: &Path) -> Result<bool> {
    let mut command = Tool::command("ffmpeg");
    command
        .args(["-xerror", "-i"])
        .arg(Tool::file(path))
        .args(["-map", "0:V:0", "-c", "copy", "-f", "null", "-"]);
    Ok(Tool::spawn(&mut command)?.finish().is_err())
}

/// Seconds from the first shown frame. Packets come in coding order, and an edit list hides some.
fn frame_times(packets: &[(&str, &str)]) -> Vec<f64> {
    let shown = || packets.iter().filter(|(_, flags)| !flags.contains('D'));
    let stamped: Option<Vec<f64>> = shown().map(|(time, _)| time.parse().ok()).collect();
    let mut times =
        stamped.unwrap_or_else(|| (0..shown().count()).map(|frame| frame as f64 / 30.0).collect());
    times.sort_by(f64::total_cmp);
    times.iter().map(|time| time - times[0]).collect()
}

pub(super) struct VideoReader {
    ffmpeg: Tool,
    path: PathBuf,
    size: [usize; 2],
}

impl VideoReader {
    /// Starts decoding to `pixel_format`: `yuv420p` for [`Self::frame`], `rgb24` for [`Self::rgb`].
    pub fn open(path: &Path, size: [usize; 2], pixel_format: &str) -> Result<Self> {
        let mut command = Tool::command("ffmpeg");
        command
            .args(["-nostdin", "-i"])
            .arg(Tool::file(path))
            .args(["-map", "0:V:0"])
            .args(Tool::passthrough());
        let range = if pixel_format == "rgb24" { "" } else { ":out_range=tv" };
        command.arg("-vf").arg(format!("scale={}:{}:{ACCURATE}{range}", size[0], size[1]));
        command.args(["-pix_fmt", pixel_format, "-f", "rawvideo", "-"]);
        Ok(Self { ffmpeg: Tool::spawn(&mut command)?, path: path.to_owned(), size })
    }

    pub fn frame(&mut self, number: usize) -> Result<Frame> {
        let (full, half) = (self.size, self.size.map(|side| side.div_ceil(2)));
        let mut channel =
            |[width, height]: [usize; 2], zero: i32, full_zero: i32, span: i32| -> Result<Channel> {
                let mut pixels = self.read(number, width * height)?;
                let gain = (255 << 12) / span;
                for pixel in &mut pixels {
                    *pixel =
                        (full_zero + (((i32::from(*pixel) - zero) * gain + 2048) >> 12)).clamp(0, 255) as u8;
                }
                Ok(Channel { width, height, pixels })
            };
        let luma = channel(full, 16, 0, 219)?;
        Ok(Frame { luma, chroma: [channel(half, 128, 128, 224)?, channel(half, 128, 128, 224)?] })
    }

    pub fn rgb(&mut self, number: usize) -> Result<RgbImage> {
        let [width, height] = self.size;
        let bytes = self.read(number, width * height * 3)?;
        Ok(RgbImage::from_raw(width as u32, height as u32, bytes).expect("the buffer has the image's size"))
    }

    fn read(&mut self, number: usize, length: usize) -> Result<Vec<u8>> {
        let mut bytes = vec![0; length];
        if self.ffmpeg.stdout.read_exact(&mut bytes).is_err() {
            let reason = self.ffmpeg.finish().err().unwrap_or_else(|| "it ends early".into());
            return Err(Error::file(
                &self.path,
                format!("the video is damaged at frame {number} ({reason})"),
                REEXPORT,
            ));
        }
        Ok(bytes)
    }
}

/// Encodes RGB frames with the default codec of the output's extension.
pub struct VideoWriter {
    ffmpeg: Tool,
    file: AtomicFile,
}

impl VideoWriter {
    pub fn create(path: &Path, [width, height]: [usize; 2], frames_per_s: f64) -> Result<Self> {
        let file = AtomicFile::create(path)?;
        let mut command = Tool::command("ffmpeg");
        command.args(["-f", "rawvideo", "-pix_fmt", "rgb24", "-s", &format!("{width}x{height}")]);
        command.args(["-framerate", &format!("{frames_per_s:.4}"), "-i", "-"]);
        command.args(["-vf", &format!("scale=out_color_matrix=bt709:{ACCURATE}"), "-colorspace", "bt709"]);
        command.args(["-pix_fmt", if width % 2 + height % 2 == 0 { "yuv420p" } else { "yuv444p" }]);
        command.args(["-crf", "14", "-q:v", "2", "-y"]).arg(Tool::file(file.draft_path()));
        Ok(Self { ffmpeg: Tool::spawn(&mut command)?, file })
    }

    pub fn push(&mut self, frame: &RgbImage) -> Result<()> {
        match self.ffmpeg.stdin.as_mut().map(|pipe| pipe.write_all(frame)) {
            Some(Ok(())) => Ok(()),
            _ => Err(self.wait().err().unwrap_or_else(|| self.failure("it stopped early"))),
        }
    }

    pub fn finish(mut self) -> Result<()> {
        self.wait()?;
        self.file.commit()
    }

    fn wait(&mut self) -> Result<()> {
        self.ffmpeg.finish().map(drop).map_err(|reason| self.failure(&reason))
    }

    fn failure(&self, reason: &str) -> Error {
        Error::file(
            self.file.path(),
            format!("ffmpeg cannot write it ({reason})"),
            "try an .mp4 file or a folder",
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_in_display_order_without_hidden_packets() {
        let packets = [("-0.5", "KD"), ("2.0", "K_"), ("3.5", "__"), ("2.25", "__")];
        assert_eq!(frame_times(&packets), [0.0, 0.25, 1.5]);
    }
}
