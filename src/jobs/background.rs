//! Runs long work on its own thread, with progress and cancellation.

use std::thread::JoinHandle;
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError};
use eigendrive_core::{Error, Progress, Result};

/// Dropping a job cancels it and waits until it has cleaned up.
pub struct BackgroundTask<T> {
    pub progress: Progress,
    result: Receiver<Result<T>>,
    thread: Option<JoinHandle<()>>,
}

impl<T: Send + 'static> BackgroundTask<T> {
    pub fn spawn(work: impl FnOnce(&Progress) -> Result<T> + Send + 'static) -> Self {
        let progress = Progress::default();
        let (sender, result) = crossbeam_channel::bounded(1);
        let watched = progress.clone();
        Self { progress, result, thread: Some(std::thread::spawn(move || _ = sender.send(work(&watched)))) }
    }

    /// The result, if it comes within `timeout`. Do not call it again after that.
    pub fn wait(&self, timeout: Duration) -> Option<Result<T>> {
        match self.result.recv_timeout(timeout) {
            Ok(result) => Some(result),
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => {
                Some(Err(Error::setup("the job hit a bug", "please report it")))
            }
        }
    }
}

impl<T> Drop for BackgroundTask<T> {
    fn drop(&mut self) {
        self.progress.cancel();
        let _ = self.thread.take().map(JoinHandle::join);
    }
}
