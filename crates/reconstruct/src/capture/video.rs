//! Video in and out through ffmpeg, with real timestamps and every frame exactly once.

use std::io::{Read, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use eigendrive_core::store::AtomicFile;
use eigendrive_core::{ColourMatrix, Error, Result};
use image::RgbImage;
use multiversion::multiversion;

use super::probe::{REEXPORT, Video, is_unstitched};
use super::tone_map::ToneMap;
use super::{Channel, Frame, Tool};

/// A seek aims this far before its frame, since a frame may depend on the group of pictures before its own.
const SEEK_MARGIN_S: f64 = 3.0;
/// Without these, ffmpeg's conversion between YUV and RGB tints greys.
const ACCURATE: &str = "flags=bicubic+accurate_rnd+full_chroma_int";

/// Whether the extension is that of a video, or of a 360° camera's raw recording.
pub fn is_video(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    ["mp4", "m4v", "mov", "mkv", "webm", "avi", "mts", "m2ts", "ts", "mpg", "y4m"]
        .iter()
        .any(|known| extension == *known)
        || is_unstitched(path)
}

pub(super) struct VideoReader {
    ffmpeg: Tool,
    path: PathBuf,
    size: [usize; 2],
    tone_map: Option<ToneMap>,
}

impl VideoReader {
    /// Starts decoding to `pixel_format`: `yuv420p` for [`Self::frame`], `rgb24` for [`Self::rgb`].
    pub fn open(
        path: &Path,
        video: &Video,
        frames: Range<usize>,
        every: usize,
        pixel_format: &str,
    ) -> Result<Self> {
        let mut command = Tool::command("ffmpeg");
        let size = video.size;
        let first = frames.start;
        let mut wanted = format!("gte(n,{first})");
        if video.seeks && video.stamps_s[first] - video.stamps_s[0] > 2.0 * SEEK_MARGIN_S {
            let before_s = video.stamps_s[first] - video.stamps_s[0] - SEEK_MARGIN_S;
            command.args(["-copyts", "-noaccurate_seek", "-ss", &before_s.to_string()]);
            wanted = format!("gte(t,{})", video.stamps_s[first - 1].midpoint(video.stamps_s[first]));
        }
        command
            .args(["-nostdin", "-i"])
            .arg(Tool::file(path))
            .args(["-map", "0:V:0"])
            .args(Tool::passthrough());
        let pixel_format = if video.tone_map.is_some() { "rgb48le" } else { pixel_format };
        let range = if pixel_format == "yuv420p" { ":out_range=tv" } else { "" };
        // Untold, version 4.4 leaves ten bits of full range as they are.
        let own_range = if video.is_full_range { ":in_range=pc" } else { "" };
        command.arg("-vf").arg(format!(
            "select='{wanted}',framestep={every},scale={}:{}:{ACCURATE}{own_range}{range}",
            size[0], size[1]
        ));
        command.args([
            "-frames:v",
            &frames.len().div_ceil(every).to_string(),
            "-pix_fmt",
            pixel_format,
            "-f",
            "rawvideo",
            "-",
        ]);
        let ffmpeg = Tool::spawn(&mut command)?;
        // The usual 64 kB would wake both sides fifty times a frame.
        #[cfg(target_os = "linux")]
        let _ = rustix::pipe::fcntl_setpipe_size(&ffmpeg.stdout, 1 << 20);
        Ok(Self { ffmpeg, path: path.to_owned(), size, tone_map: video.tone_map.clone() })
    }

    pub fn frame(&mut self, number: usize) -> Result<Frame> {
        if self.tone_map.is_some() {
            return Ok(Frame::from_rgb(&self.rgb(number)?, ColourMatrix::BT709));
        }
        let full = self.size;
        let half = self.size.map(|side| side.div_ceil(2));
        let mut channel =
            |[width, height]: [usize; 2], zero: i32, full_zero: i32, span: i32| -> Result<Channel> {
                let mut pixels = self.read(number, width * height)?;
                widen_range(&mut pixels, zero, full_zero, (255 << 12) / span);
                Ok(Channel { width, height, pixels })
            };
        let luma = channel(full, 16, 0, 219)?;
        Ok(Frame { luma, chroma: [channel(half, 128, 128, 224)?, channel(half, 128, 128, 224)?] })
    }

    pub fn rgb(&mut self, number: usize) -> Result<RgbImage> {
        let [width, height] = self.size;
        let bytes = self.read(number, width * height * if self.tone_map.is_some() { 6 } else { 3 })?;
        if let Some(tone_map) = &self.tone_map {
            return Ok(tone_map.picture(&bytes, self.size));
        }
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

/// `gain` is in 4096ths.
#[multiversion(targets("x86_64+avx2+fma"))]
fn widen_range(pixels: &mut [u8], zero: i32, full_zero: i32, gain: i32) {
    for pixel in pixels {
        *pixel = (full_zero + (((i32::from(*pixel) - zero) * gain + 2048) >> 12)).clamp(0, 255) as u8;
    }
}

/// Encodes RGB frames with the default codec of the output's extension.
pub struct VideoWriter {
    ffmpeg: Tool,
    file: AtomicFile,
}

impl VideoWriter {
    /// Starts ffmpeg. Nothing appears at `path` before [`Self::finish`].
    pub fn create(path: &Path, [width, height]: [usize; 2], frames_per_s: f64) -> Result<Self> {
        let file = AtomicFile::create(path)?;
        let mut command = Tool::command("ffmpeg");
        // Without this, ffmpeg reports success when the disk fills up during its last write.
        command.arg("-xerror");
        command.args(["-f", "rawvideo", "-pix_fmt", "rgb24", "-s", &format!("{width}x{height}")]);
        command.args(["-framerate", &format!("{frames_per_s:.4}"), "-i", "-"]);
        command.args(["-vf", &format!("scale=out_color_matrix=bt709:{ACCURATE}"), "-colorspace", "bt709"]);
        command.args(["-pix_fmt", if width % 2 + height % 2 == 0 { "yuv420p" } else { "yuv444p" }]);
        command.args(["-crf", "14", "-q:v", "2", "-y"]).arg(Tool::file(file.draft_path()));
        Ok(Self { ffmpeg: Tool::spawn(&mut command)?, file })
    }

    /// Appends a frame, which must have the size that was given.
    pub fn push(&mut self, frame: &RgbImage) -> Result<()> {
        match self.ffmpeg.stdin.as_mut().map(|pipe| pipe.write_all(frame)) {
            Some(Ok(())) => Ok(()),
            _ => Err(self.wait().err().unwrap_or_else(|| self.failure("it stopped early"))),
        }
    }

    /// Waits for ffmpeg, and moves the finished video into place.
    pub fn finish(mut self) -> Result<()> {
        self.wait()?;
        self.file.commit()
    }

    fn wait(&mut self) -> Result<()> {
        self.ffmpeg.finish().map(drop).map_err(|reason| self.failure(&reason))
    }

    fn failure(&self, reason: &str) -> Error {
        let is_full = ["No space", "quota", "too large"].iter().any(|words| reason.contains(words));
        let remedy =
            if is_full { "free some space or write elsewhere" } else { "try an .mp4 file or a folder" };
        Error::file(self.file.path(), format!("ffmpeg cannot write it ({reason})"), remedy)
    }
}
