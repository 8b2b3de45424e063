//! The sound of a replay, rendered step by step and then put into its video.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use eigendrive_audio::{Mixer, SAMPLE_RATE_HZ};
use eigendrive_core::store::{AtomicFile, folder_of};
use eigendrive_core::{Error, IoContext, Result};
use eigendrive_reconstruct::capture::Tool;
use eigendrive_sim::STEP_S;
use eigendrive_sim::experiment::Trial;
use tempfile::TempDir;

use super::clips::Clips;
use super::soundscape::trial_soundscape;

const SAMPLES: &str = "sound.f32";

/// The sound so far of a video that is being made.
pub struct Soundtrack {
    output: AtomicFile,
    mixer: Mixer,
    samples: BufWriter<File>,
    /// It holds the samples and the silent video until the two are joined.
    folder: TempDir,
}

impl Soundtrack {
    /// Nothing appears at `output` before [`Self::finish`].
    pub fn create(output: &Path) -> Result<Self> {
        let draft = AtomicFile::create(output)?;
        let folder =
            tempfile::Builder::new().prefix(".draft-").tempdir_in(folder_of(output)).writing(output)?;
        let samples = BufWriter::new(File::create(folder.path().join(SAMPLES)).writing(output)?);
        Ok(Self { output: draft, mixer: Mixer::new(SAMPLE_RATE_HZ), samples, folder })
    }

    /// Where the pictures are to be written.
    pub fn silent_video(&self) -> PathBuf {
        self.folder.path().join(self.output.path().file_name().unwrap_or_default())
    }

    /// Adds what is heard from the trial's last step until its next.
    pub fn step(&mut self, trial: &Trial, clips: &Clips) -> Result<()> {
        self.mixer.follow(trial_soundscape(trial));
        for (clip, gain) in trial.cues.iter().filter_map(|cue| clips.of(cue)) {
            self.mixer.play(clip, gain);
        }
        let frames = self.mixer.render((STEP_S * f64::from(SAMPLE_RATE_HZ)).round() as usize);
        let bytes: Vec<_> = frames.as_flattened().iter().flat_map(|sample| sample.to_le_bytes()).collect();
        self.samples.write_all(&bytes).writing(self.output.path())
    }

    /// Joins the sound to the silent video, which must be complete.
    pub fn finish(mut self) -> Result<()> {
        self.samples.flush().writing(self.output.path())?;
        let mut command = Tool::command("ffmpeg");
        command.args(["-xerror", "-i"]).arg(Tool::file(&self.silent_video()));
        command.args(["-f", "f32le", "-ac", "2", "-ar", &SAMPLE_RATE_HZ.to_string(), "-i"]);
        command.arg(Tool::file(&self.folder.path().join(SAMPLES)));
        command.args(["-c:v", "copy", "-b:a", "192k", "-y"]).arg(Tool::file(self.output.draft_path()));
        Tool::spawn(&mut command)?.finish().map_err(|reason| {
            let cause = format!("ffmpeg cannot add its sound ({reason})");
            Error::file(self.output.path(), cause, "try an .mp4 file on a disk with space, or --no-sound")
        })?;
        self.output.commit()
    }
}
