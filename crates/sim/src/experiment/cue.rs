//! Sounds that a trial asks for. The trial plays nothing itself, so that it stays a pure function of its inputs.

use std::path::PathBuf;

use eigendrive_core::settings::{UpTo, Within};
use serde::{Deserialize, Serialize};

/// Something to be played once.
#[derive(Clone, Debug, PartialEq)]
pub enum Sound {
    /// One beep or several.
    Tone {
        /// The pitch.
        hz: f64,
        /// The length of each beep.
        duration_s: f64,
        /// How many beeps there are.
        count: u32,
        /// The silence between two of them.
        gap_s: f64,
    },
    /// A user's sound file.
    File(PathBuf),
    /// A spoken digit, from 0 to 9, and its language if that is not English.
    Digit(u8, Option<String>),
}

/// A sound that starts in a step, with the row of `events.csv` that it belongs to.
#[derive(Clone, Debug, PartialEq)]
pub struct Cue {
    /// The kind of that row.
    pub kind: &'static str,
    /// The name in that row.
    pub name: String,
    /// What to play.
    pub sound: Sound,
    /// A factor on the amplitude, where 1 is the usual level.
    pub gain: f64,
}

/// How a task's stimulus reaches the participant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Sense {
    Seen,
    Heard,
}

/// A sound as an experiment's file gives it: a file, or else a tone.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SoundSpec {
    pub file: Option<PathBuf>,
    #[serde(deserialize_with = "Within::<20, 16_000>::read")]
    pub hz: f64,
    #[serde(deserialize_with = "UpTo::<10>::read")]
    pub duration_s: f64,
    #[serde(deserialize_with = "Within::<1, 50>::read")]
    pub count: u32,
    #[serde(deserialize_with = "Within::<0, 10>::read")]
    pub gap_s: f64,
    #[serde(deserialize_with = "UpTo::<4>::read")]
    pub gain: f64,
}

impl Default for SoundSpec {
    fn default() -> Self {
        Self { file: None, hz: 1000.0, duration_s: 0.2, count: 1, gap_s: 0.1, gain: 1.0 }
    }
}

impl SoundSpec {
    pub fn sound(&self) -> Sound {
        let Self { hz, duration_s, count, gap_s, .. } = *self;
        self.file.clone().map_or(Sound::Tone { hz, duration_s, count, gap_s }, Sound::File)
    }
}
