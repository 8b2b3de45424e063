//! The video codecs that streets are compared with, as ffmpeg runs them.

use std::ffi::OsStr;
use std::path::Path;

use eigendrive_core::{Error, IoContext, Result};
use eigendrive_reconstruct::capture::{Source, Tool};

/// A video codec at one speed, and the range of its quality to try.
#[derive(Clone, Copy)]
pub struct Peer {
    /// Its key in the results.
    pub name: &'static str,
    /// What a drawing calls it.
    pub(crate) label: &'static str,
    /// ffmpeg's name for it.
    pub(crate) encoder: &'static str,
    /// They end with the option that takes one of `settings`.
    options: &'static [&'static str],
    /// From the fewest bytes up.
    pub(crate) settings: &'static [&'static str],
}

impl Peer {
    pub(crate) const X264: Self = Self {
        name: "x264",
        label: "x264 medium",
        encoder: "libx264",
        options: &["-preset", "medium", "-crf"],
        settings: &["40", "32", "23", "16"],
    };

    /// Every codec that `bench curve` can run.
    pub const ALL: [Self; 5] = [
        Self {
            name: "motion_jpeg",
            label: "Motion JPEG",
            encoder: "mjpeg",
            options: &["-q:v"],
            settings: &["24", "12", "5"],
        },
        Self {
            name: "x264_intra",
            label: "x264 all-intra",
            options: &["-preset", "medium", "-g", "1", "-crf"],
            settings: &["40", "32", "24"],
            ..Self::X264
        },
        Self::X264,
        Self {
            name: "x265",
            label: "x265 medium",
            encoder: "libx265",
            options: &["-preset", "medium", "-x265-params", "log-level=error", "-crf"],
            settings: &["41", "35", "29", "18"],
        },
        Self {
            name: "svt_av1",
            label: "SVT-AV1 preset 8",
            encoder: "libsvtav1",
            options: &["-preset", "8", "-crf"],
            settings: &["62", "55", "42", "28", "14"],
        },
    ];

    /// Gives the size of the result.
    pub(crate) fn encode(&self, input: &Path, setting: &str, output: &Path) -> Result<u64> {
        let options = [&Tool::passthrough()[..], &["-c:v", self.encoder], self.options, &[setting]].concat();
        ffmpeg(input, &[], &options, &Tool::file(output))?;
        Ok(output.metadata().reading(output)?.len())
    }

    /// Whether the ffmpeg on the PATH was built with it.
    pub(crate) fn is_installed(&self) -> Result<bool> {
        let listing = Tool::spawn(Tool::command("ffmpeg").arg("-encoders"))?.finish().unwrap_or_default();
        let names_it = |line: &str| line.split_whitespace().nth(1) == Some(self.encoder);
        Ok(String::from_utf8_lossy(&listing).lines().any(names_it))
    }
}

/// Whether ffmpeg reads the same frames from a capture as we do.
pub(crate) fn is_comparable(input: &Path) -> Result<bool> {
    Ok(input.is_file() && !Source::open(input)?.is_raw())
}

/// Runs ffmpeg on a video's pictures, with options `before` and `after` the input.
pub(crate) fn ffmpeg(input: &Path, before: &[&str], after: &[&str], output: &OsStr) -> Result<()> {
    let mut command = Tool::command("ffmpeg");
    // SVT-AV1 ignores ffmpeg's log level, and its banner would be taken for the reason of a failure.
    command.env("SVT_LOG", "1");
    command.args(before).arg("-i").arg(Tool::file(input)).args(["-an", "-sn", "-y"]).args(after).arg(output);
    let failure =
        |reason| Error::file(input, format!("ffmpeg failed ({reason})"), "install a full build of ffmpeg");
    Tool::spawn(&mut command)?.finish().map(drop).map_err(failure)
}
