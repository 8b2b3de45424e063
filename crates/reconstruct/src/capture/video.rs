//! Video in through ffmpeg, with real timestamps and every frame exactly once.

use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use eigendrive_core::{ColourMatrix, Error, Result};
use image::RgbImage;
use multiversion::multiversion;

use super::probe::{REEXPORT, Video, is_unsupported};
use super::tone_map::ToneMap;
use super::{Channel, Frame, Tool};

/// A seek aims this far before its frame, since a frame may depend on the group of pictures before its own.
const SEEK_MARGIN_S: f64 = 3.0;
/// Without these, ffmpeg's conversion between YUV and RGB tints greys.
pub(super) const ACCURATE: &str = "flags=bicubic+accurate_rnd+full_chroma_int";

/// Whether the extension is that of a video, or of a 360° camera's raw recording.
pub fn is_video(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    ["mp4", "m4v", "mov", "mkv", "webm", "avi", "mts", "m2ts", "ts", "mpg", "y4m", "360", "insv"]
        .iter()
        .any(|known| extension == *known)
        || is_unsupported(path)
}

/// A kind of picture that ffmpeg can deliver.
pub(super) trait PixelFormat: Sized + Send {
    /// ffmpeg's name for it.
    const NAME: &str;

    /// The next picture. `number` is for the error.
    fn read(reader: &mut VideoReader, number: usize) -> Result<Self>;
}

impl PixelFormat for Frame {
    const NAME: &str = "yuv420p";

    fn read(reader: &mut VideoReader, number: usize) -> Result<Self> {
        reader.frame(number)
    }
}

impl PixelFormat for RgbImage {
    const NAME: &str = "rgb24";

    fn read(reader: &mut VideoReader, number: usize) -> Result<Self> {
        reader.rgb(number)
    }
}

/// Calls `visit` with the number of every `every`-th of `frames`, and each track's picture of it.
pub(super) fn decode_in_step<T: PixelFormat>(
    tracks: &[(&Path, &Video)],
    frames: Range<usize>,
    every: usize,
    mut visit: impl FnMut(usize, Vec<T>) -> Result<()>,
) -> Result<()> {
    let open =
        |&(path, video): &(&Path, &Video)| VideoReader::open(path, video, frames.clone(), every, T::NAME);
    let mut readers = tracks.iter().map(open).collect::<Result<Vec<_>>>()?;
    let numbers = || frames.clone().step_by(every);
    std::thread::scope(|scope| {
        // A short queue keeps ffmpeg decoding while we work.
        let (sender, decoded) = crossbeam_channel::bounded::<Result<Vec<T>>>(2);
        scope.spawn(move || {
            numbers().try_for_each(|number| {
                sender.send(readers.iter_mut().map(|reader| T::read(reader, number)).collect()).ok()
            })
        });
        numbers().zip(decoded).try_for_each(|(number, pictures)| visit(number, pictures?))
    })
}

pub(super) struct VideoReader {
    ffmpeg: Tool,
    path: PathBuf,
    size: [usize; 2],
    tone_map: Option<ToneMap>,
}

impl VideoReader {
    /// Starts decoding to `pixel_format`: `yuv420p` for [`Self::frame`], `rgb24` for [`Self::rgb`].
    fn open(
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
        // Turning one track of a raw recording would break its layout.
        command.args(video.raw_track.map(|_| "-noautorotate"));
        command
            .args(["-nostdin", "-i"])
            .arg(Tool::file(path))
            .args(["-map", &format!("0:V:{}", video.raw_track.unwrap_or(0))])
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

    fn frame(&mut self, number: usize) -> Result<Frame> {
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

    fn rgb(&mut self, number: usize) -> Result<RgbImage> {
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
