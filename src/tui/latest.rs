//! Work that follows a moving wish. It runs off the UI's thread, and skips the wishes that pass meanwhile.

use std::time::Duration;

use eigendrive_core::{Progress, Result};

use crate::jobs::BackgroundTask;

pub struct Latest<W, T> {
    running: Option<(W, BackgroundTask<T>)>,
    /// An error is kept as its message.
    pub done: Option<(W, Result<T, String>)>,
}

impl<W, T> Default for Latest<W, T> {
    fn default() -> Self {
        Self { running: None, done: None }
    }
}

impl<W: Clone + PartialEq + Send + 'static, T: Send + 'static> Latest<W, T> {
    /// Takes in a result that has come, and tells whether one has.
    pub fn poll(&mut self) -> bool {
        let result = self.running.as_ref().and_then(|(_, job)| job.wait(Duration::ZERO));
        let Some((result, (wish, _))) = result.and_then(|result| Some((result, self.running.take()?))) else {
            return false;
        };
        self.done = Some((wish, result.map_err(|error| error.to_string())));
        true
    }

    pub fn wish(&mut self, wish: W, work: impl FnOnce(W, &Progress) -> Result<T> + Send + 'static) {
        if self.running.is_none() && self.done.as_ref().is_none_or(|done| done.0 != wish) {
            self.running = Some((wish.clone(), BackgroundTask::spawn(move |progress| work(wish, progress))));
        }
    }

    pub fn is_busy(&self) -> bool {
        self.running.is_some()
    }
}
