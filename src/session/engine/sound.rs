//! The engine's hold on the sound device: it opens one for the first activity, and again after one has failed.

use std::sync::Arc;
use std::time::{Duration, Instant};

use eigendrive_audio::Soundscape;
use eigendrive_core::{Error, Result};

use crate::sound::Speaker;

/// How often a study that cannot do without sound looks for a device.
const RETRY_EVERY: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct SoundOutput {
    speaker: Option<Arc<Speaker>>,
    /// When a device was last looked for.
    tried: Option<Instant>,
    /// What the speaker was last told.
    soundscape: Soundscape,
}

impl SoundOutput {
    pub fn speaker(&self) -> Option<&Speaker> {
        self.speaker.as_deref()
    }

    /// Opens the device if there is none. Only the first attempt's failure is an error, so that it is reported once.
    pub fn open(&mut self) -> Result<()> {
        if self.speaker.is_some() {
            return Ok(());
        }
        let is_first = self.tried.replace(Instant::now()).is_none();
        self.soundscape = Soundscape::default();
        match Speaker::shared() {
            Ok(speaker) => self.speaker = Some(speaker),
            Err(cause) if is_first => {
                let remedy = "run `eigendrive doctor`, or pass --no-sound";
                return Err(Error::setup(format!("the drive is silent, since {cause}"), remedy));
            }
            Err(_) => {}
        }
        Ok(())
    }

    /// Lets go of a device that has failed, and reports that. If sound `is_needed`, it goes on looking for one.
    pub fn check(&mut self, is_needed: bool) -> Result<()> {
        if let Some(cause) = self.speaker().and_then(Speaker::failure) {
            self.speaker = None;
            return Err(Error::setup(format!("the sound device failed ({cause})"), "plug it in again"));
        }
        let is_due = self.tried.is_none_or(|then| then.elapsed() > RETRY_EVERY);
        if is_needed && is_due { self.open() } else { Ok(()) }
    }

    pub fn follow(&mut self, soundscape: Soundscape) {
        if let Some(speaker) = self.speaker.as_ref().filter(|_| soundscape != self.soundscape) {
            speaker.follow(soundscape.clone());
            self.soundscape = soundscape;
        }
    }
}
