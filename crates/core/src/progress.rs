//! The link between a long job and whoever watches it. The job writes; a user interface polls and may cancel.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::{Error, Result};

/// How far a job has come in its current stage.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stage {
    /// What the job is doing, for people to read. Empty before the first stage.
    pub name: &'static str,
    /// Steps finished.
    pub done: u64,
    /// Steps in this stage.
    pub total: u64,
}

/// Progress, warnings and cancellation of one job. Clones share the same state.
#[derive(Clone, Debug, Default)]
pub struct Progress {
    report: Arc<Mutex<Report>>,
    cancelled: Arc<AtomicBool>,
}

#[derive(Debug, Default)]
struct Report {
    stage: Stage,
    warnings: Vec<String>,
}

impl Progress {
    /// The stage that the job is in.
    pub fn stage(&self) -> Stage {
        self.report().stage
    }

    /// The warnings given since the last call.
    pub fn take_warnings(&self) -> Vec<String> {
        std::mem::take(&mut self.report().warnings)
    }

    /// Asks the job to stop. It returns [`Error::Cancelled`] and leaves no partial output.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Starts a stage of `total` steps.
    #[doc(hidden)]
    pub fn begin(&self, name: &'static str, total: usize) {
        tracing::info!(steps = total, "{name}");
        self.report().stage = Stage { name, done: 0, total: total as u64 };
    }

    /// Counts one step, and fails if the job was cancelled.
    #[doc(hidden)]
    pub fn step(&self) -> Result<()> {
        self.report().stage.done += 1;
        self.check()
    }

    /// Fails if the job was cancelled.
    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Ordering::Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Tells the user of something that was assumed or dropped.
    #[doc(hidden)]
    pub fn warn(&self, warning: impl Into<String>) {
        self.report().warnings.push(warning.into());
    }

    fn report(&self) -> MutexGuard<'_, Report> {
        self.report.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
