//! An event on its way to the participant. Whoever presents it stamps it, on whatever thread.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use crossbeam_channel::Sender;

/// Seconds since 1970, the clock that every record of a trial shares with the devices' events.
pub fn unix_s(time: SystemTime) -> f64 {
    time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_secs_f64()
}

/// How an event reaches the participant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Modality {
    Visual,
    Auditory,
    /// There is nothing to present, or no window to present it in.
    None,
}

impl Modality {
    pub fn name(self) -> &'static str {
        ["visual", "auditory", "none"][self as usize]
    }
}

/// A row of `onsets.csv`.
#[derive(Clone, Debug)]
pub struct Onset {
    /// The trial's folder.
    pub folder: Arc<Path>,
    /// The step in which the event happened, on the trial's clock and on the machine's.
    pub time_s: f64,
    pub step_unix_s: f64,
    pub kind: &'static str,
    pub name: String,
    pub modality: Modality,
    /// The byte for the serial port.
    pub code: Option<u8>,
    /// `None` if it was never presented. For a sound, this may be a little in the future.
    pub presented_unix_s: Option<f64>,
}

/// An onset that waits for its frame or its first sample. If it is dropped first, it is recorded as never presented.
pub struct PendingOnset {
    onset: Mutex<Option<Onset>>,
    /// `None` in this channel ends the recording.
    stamped: Sender<Option<Onset>>,
}

impl PendingOnset {
    pub(super) fn new(onset: Onset, stamped: Sender<Option<Onset>>) -> Self {
        Self { onset: Mutex::new(Some(onset)), stamped }
    }

    /// Only the first call counts.
    pub fn stamp(&self, presented_unix_s: Option<f64>) {
        if let Some(onset) = self.onset.lock().unwrap_or_else(PoisonError::into_inner).take() {
            let _ = self.stamped.send(Some(Onset { presented_unix_s, ..onset }));
        }
    }

    /// Whether it has not been stamped yet.
    pub fn is_waiting(&self) -> bool {
        self.onset.lock().unwrap_or_else(PoisonError::into_inner).is_some()
    }
}

impl Drop for PendingOnset {
    fn drop(&mut self) {
        self.stamp(None);
    }
}
