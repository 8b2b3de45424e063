//! Video out through ffmpeg.

use std::io::Write;
use std::path::Path;

use eigendrive_core::store::{AtomicFile, folder_of};
use eigendrive_core::{Error, IoContext, Progress, Result};
use image::RgbImage;

use super::video::ACCURATE;
use super::{Spherical, Tool};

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

    /// Like [`Self::finish`], and marks the video as a panorama if its container has a way to.
    pub(crate) fn finish_panorama(mut self, spherical: &Spherical, progress: &Progress) -> Result<()> {
        self.wait()?;
        let path = self.file.path();
        let draft = self.file.draft_path();
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("mp4" | "m4v" | "mov") => spherical.mark_mp4(draft).writing(path)?,
            // ffmpeg has no option for this metadata, but it carries it over from an MP4.
            Some("mkv" | "webm") => {
                let detour = tempfile::Builder::new().prefix(".draft-").suffix(".mp4").tempfile_in(folder_of(path));
                let detour = detour.writing(path)?;
                self.copy(draft, detour.path())?;
                spherical.mark_mp4(detour.path()).writing(path)?;
                self.copy(detour.path(), draft)?;
            }
            _ => progress.warn(format!(
                "{}: this kind of file cannot say that it is a panorama; players recognise one in .mp4 or .mkv",
                path.display()
            )),
        }
        self.file.commit()
    }

    /// Puts the same frames in another container.
    fn copy(&self, from: &Path, to: &Path) -> Result<()> {
        let mut command = Tool::command("ffmpeg");
        command.args(["-xerror", "-i"]).arg(Tool::file(from)).args(["-c", "copy", "-y"]).arg(Tool::file(to));
        Tool::spawn(&mut command)?.finish().map(drop).map_err(|reason| self.failure(&reason))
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
