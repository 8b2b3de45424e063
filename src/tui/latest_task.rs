//! Background work for a request that keeps changing. Requests that come while it runs are skipped.

use std::time::Duration;

use eigendrive_core::{Progress, Result};

use crate::jobs::BackgroundTask;

/// Runs at most one request of type `W` at a time, and keeps the last result.
pub struct LatestTask<W, T> {
    running: Option<(W, BackgroundTask<T>)>,
    /// An error is kept as its message.
    pub done: Option<(W, Result<T, String>)>,
}

impl<W, T> Default for LatestTask<W, T> {
    fn default() -> Self {
        Self { running: None, done: None }
    }
}

impl<W: Clone + PartialEq + Send + 'static, T: Send + 'static> LatestTask<W, T> {
    /// Collects a finished result, and returns whether there was one.
    pub fn poll(&mut self) -> bool {
        let result = self.running.as_ref().and_then(|(_, job)| job.wait(Duration::ZERO));
        let Some((result, (request, _))) = result.and_then(|result| Some((result, self.running.take()?)))
        else {
            return false;
        };
        self.done = Some((request, result.map_err(|error| error.to_string())));
        true
    }

    pub fn request(&mut self, request: W, work: impl FnOnce(W, &Progress) -> Result<T> + Send + 'static) {
        if self.running.is_none() && self.done.as_ref().is_none_or(|done| done.0 != request) {
            self.running =
                Some((request.clone(), BackgroundTask::spawn(move |progress| work(request, progress))));
        }
    }

    pub fn is_busy(&self) -> bool {
        self.running.is_some()
    }
}
