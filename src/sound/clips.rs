//! The sounds that an experiment can play, each decoded or synthesised before the run.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use eigendrive_audio::{Clip, SAMPLE_RATE_HZ, spoken_digit};
use eigendrive_core::{Error, IoContext, Progress, Result};
use eigendrive_reconstruct::capture::Tool;
use eigendrive_sim::experiment::{Cue, Sound};

const ESPEAK: &str = "espeak-ng";
const ENGLISH: &str = "en-us";
/// A file is held in memory, where this much takes 230 MB.
const LONGEST_S: f64 = 600.0;
/// More silence than this at the start of a file matters to a reaction time.
const HARMLESS_SILENCE_S: f64 = 0.01;

/// Each sound with its samples.
#[derive(Default)]
pub struct Clips(Vec<(Sound, Clip)>);

/// Any format that ffmpeg reads, at the file's own level.
fn decode(path: &Path) -> Result<Clip> {
    path.metadata().reading(path)?;
    let mut command = Tool::command("ffmpeg");
    command.args(["-nostdin", "-protocol_whitelist", "file", "-i"]).arg(Tool::file(path));
    command.args([
        "-vn",
        "-t",
        &(LONGEST_S + 1.0).to_string(),
        "-ac",
        "2",
        "-ar",
        &SAMPLE_RATE_HZ.to_string(),
    ]);
    let bytes = Tool::spawn(command.args(["-f", "f32le", "-"]))?.finish().map_err(|reason| {
        Error::file(
            path,
            format!("it is not a sound that ffmpeg can read ({reason})"),
            "save it as a WAV file",
        )
    })?;
    let sample = |bytes: [u8; 4]| Some(f32::from_le_bytes(bytes)).filter(|sample| sample.is_finite());
    let frames = bytes.as_chunks::<4>().0.as_chunks::<2>().0.iter();
    let frames: Vec<_> = frames.map(|frame| frame.map(|bytes| sample(bytes).unwrap_or(0.0))).collect();
    let clip = Clip::new(frames, SAMPLE_RATE_HZ);
    if clip.duration_s() > LONGEST_S {
        return Err(Error::file(
            path,
            format!("it is longer than {LONGEST_S} s"),
            "cut it into shorter files",
        ));
    }
    Ok(clip)
}

fn read(path: &Path, progress: &Progress) -> Result<Clip> {
    let clip = decode(path)?;
    let silence_s =
        clip.leading_silence_s().ok_or_else(|| Error::file(path, "it is silent", "give another"))?;
    if silence_s > HARMLESS_SILENCE_S {
        progress.warn(format!(
            "{} starts with {:.0} ms of silence, which reaction times will include; trim it",
            path.display(),
            1e3 * silence_s
        ));
    }
    Ok(clip)
}

/// `None` if espeak-ng is not installed.
pub fn espeak_version() -> Option<String> {
    let output = Command::new(ESPEAK).arg("--version").stdin(Stdio::null()).output().ok()?;
    let words = String::from_utf8_lossy(&output.stdout);
    words
        .split_whitespace()
        .find(|word| word.starts_with(|first: char| first.is_ascii_digit()))
        .map(str::to_owned)
}

fn spoken_by_espeak(digit: u8, language: &str) -> Result<Clip> {
    let failure = |cause: String, remedy: &str| {
        let cause = format!("digits in the language '{language}' need {ESPEAK}, which {cause}");
        Error::setup(cause, format!("{remedy}, or give your own recordings with nback.sounds"))
    };
    let output = Command::new(ESPEAK)
        .args([&format!("-v{language}"), "--stdout", &digit.to_string()])
        .stdin(Stdio::null())
        .output()
        .map_err(|error| {
            failure(format!("does not start ({error})"), "install it (sudo apt install espeak-ng)")
        })?;
    if !output.status.success() || output.stdout.is_empty() {
        return Err(failure("has no such voice".into(), "choose one from `espeak-ng --voices`"));
    }
    let folder = std::env::temp_dir();
    let mut file = tempfile::Builder::new().suffix(".wav").tempfile().writing(&folder)?;
    file.write_all(&output.stdout).writing(&folder)?;
    decode(file.path()).map(|clip| clip.normalized())
}

impl Clips {
    /// Fails at the first sound that cannot be had.
    pub fn load(sounds: Vec<Sound>, progress: &Progress) -> Result<Self> {
        let mut clips = Self::default();
        sounds.into_iter().try_for_each(|sound| clips.add(sound, progress)).map(|()| clips)
    }

    /// Does nothing if the sound is there already.
    pub fn add(&mut self, sound: Sound, progress: &Progress) -> Result<()> {
        if self.0.iter().any(|(known, _)| *known == sound) {
            return Ok(());
        }
        let clip = match &sound {
            &Sound::Tone { hz, duration_s, count, gap_s } => Clip::tone(hz, duration_s, count, gap_s),
            Sound::File(path) => read(path, progress)?,
            Sound::Digit(digit, Some(language)) => spoken_by_espeak(*digit, language)?,
            Sound::Digit(digit, None) if espeak_version().is_some() => spoken_by_espeak(*digit, ENGLISH)?,
            Sound::Digit(digit, None) => {
                if !self.0.iter().any(|(known, _)| matches!(known, Sound::Digit(..))) {
                    progress.warn(format!(
                        "{ESPEAK} is not installed, so a simpler built-in voice speaks the digits"
                    ));
                }
                spoken_digit(*digit).expect("a digit is at most 9")
            }
        };
        self.0.push((sound, clip));
        Ok(())
    }

    /// Whether the experiment plays nothing.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// What a cue plays, and its gain.
    pub fn of(&self, cue: &Cue) -> Option<(Clip, f32)> {
        self.0.iter().find(|(sound, _)| *sound == cue.sound).map(|(_, clip)| (clip.clone(), cue.gain as f32))
    }
}
