//! The terminal UI's queue of jobs, with their progress and results.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use eigendrive_core::{Error, Progress, Result, Stage};
use eigendrive_inspect::model_preview::ModelPreview;
use eigendrive_inspect::summary::Figures;
use eigendrive_world::Scene;

use super::BackgroundTask;
use crate::session::{Activity, SessionConfig};

/// Work that runs on a background thread and reports its progress.
pub type Job = Box<dyn FnOnce(&Progress) -> Result<Outcome> + Send>;

/// Figures to show, or something to take over the screen.
pub enum Outcome {
    Figures(Figures),
    Scene(Scene),
    Activity(Activity, Box<SessionConfig>),
    Model(Box<ModelPreview>),
    /// A video that has been unpacked and can be compressed.
    Capture(PathBuf),
    Calibration,
}

/// Where a job is between being queued and ending.
pub enum State {
    Waiting(Job),
    Running(Running),
    Done(Figures),
    Failed(String),
    Cancelled,
}

/// A job that has started, with the progress of its current stage.
pub struct Running {
    job: BackgroundTask<Outcome>,
    /// Only opens something, and so holds up nothing.
    is_quick: bool,
    pub stage: Stage,
    stage_began: Instant,
}

impl Running {
    fn start(job: Job, is_quick: bool) -> Self {
        Self {
            job: BackgroundTask::spawn(job),
            is_quick,
            stage: Stage::default(),
            stage_began: Instant::now(),
        }
    }

    /// How much of the current stage is done, from 0 to 1.
    pub fn fraction(&self) -> f64 {
        (self.stage.done as f64 / self.stage.total.max(1) as f64).min(1.0)
    }

    /// The estimated time left in the current stage, once it has run long enough.
    pub fn time_left(&self) -> Option<Duration> {
        let fraction = self.fraction();
        let spent = self.stage_began.elapsed();
        (fraction > 0.0 && spent > Duration::from_millis(500))
            .then(|| spent.mul_f64((1.0 - fraction) / fraction))
    }
}

/// A job in the queue. It stays after it has ended, to show its result.
pub struct Entry<T> {
    pub title: String,
    /// The frontend's record of what the job was made from.
    pub source: T,
    pub state: State,
    pub warnings: Vec<String>,
    pub spent: Duration,
}

/// What [`Queue::poll`] reports to the frontend.
pub enum QueueEvent {
    Warning(String),
    /// A job ended, by its index in the queue. Figures stay with the entry.
    Ended(usize, Option<Outcome>),
}

/// The jobs, oldest first. One long job runs at a time, since each uses every core.
pub struct Queue<T> {
    pub entries: Vec<Entry<T>>,
    last_poll: Instant,
}

impl<T> Default for Queue<T> {
    fn default() -> Self {
        Self { entries: Vec::new(), last_poll: Instant::now() }
    }
}

impl<T> Entry<T> {
    pub fn is_open(&self) -> bool {
        matches!(self.state, State::Waiting(_) | State::Running(_))
    }

    pub fn cancel(&mut self) {
        match &self.state {
            State::Waiting(_) => self.state = State::Cancelled,
            State::Running(running) => running.job.progress.cancel(),
            _ => {}
        }
    }
}

impl<T> Queue<T> {
    /// A quick one starts at once.
    pub fn push(&mut self, title: String, source: T, job: Job, is_quick: bool) {
        let state = if is_quick { State::Running(Running::start(job, true)) } else { State::Waiting(job) };
        self.entries.push(Entry { title, source, state, warnings: Vec::new(), spent: Duration::ZERO });
    }

    pub fn open(&self) -> impl Iterator<Item = &Entry<T>> {
        self.entries.iter().filter(|entry| entry.is_open())
    }

    /// Collects progress and results from the running jobs, and starts the next.
    pub fn poll(&mut self) -> Vec<QueueEvent> {
        let mut events = Vec::new();
        let passed = std::mem::replace(&mut self.last_poll, Instant::now()).elapsed();
        for (index, entry) in self.entries.iter_mut().enumerate() {
            let State::Running(running) = &mut entry.state else { continue };
            let result = running.job.wait(Duration::ZERO);
            let stage = running.job.progress.stage();
            if stage.name != running.stage.name || stage.done < running.stage.done {
                running.stage_began = Instant::now();
            }
            running.stage = stage;
            entry.spent += passed;
            for warning in running.job.progress.take_warnings() {
                entry.warnings.push(warning.clone());
                events.push(QueueEvent::Warning(warning));
            }
            let (state, opened) = match result {
                None => continue,
                Some(Ok(Outcome::Figures(figures))) => (State::Done(figures), None),
                Some(Ok(opened)) => (State::Done(Figures::new()), Some(opened)),
                Some(Err(Error::Cancelled)) => (State::Cancelled, None),
                Some(Err(error)) => (State::Failed(error.to_string()), None),
            };
            entry.state = state;
            events.push(QueueEvent::Ended(index, opened));
        }
        let is_long = |entry: &&mut Entry<T>| {
            entry.is_open() && !matches!(&entry.state, State::Running(running) if running.is_quick)
        };
        if let Some(next) = self.entries.iter_mut().find(is_long) {
            next.state = match std::mem::replace(&mut next.state, State::Cancelled) {
                State::Waiting(job) => State::Running(Running::start(job, false)),
                running => running,
            };
        }
        events
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_jobs_take_turns_a_quick_one_does_not_wait_and_a_cancelled_one_never_starts() {
        let mut queue = Queue::default();
        let (started, starts) = crossbeam_channel::unbounded();
        for (name, is_quick) in [("first", false), ("dropped", false), ("last", false), ("quick", true)] {
            let started = started.clone();
            let job = move |progress: &Progress| {
                started.send(name).unwrap();
                while name == "first" && progress.check().is_ok() {
                    std::thread::yield_now();
                }
                progress.check()?;
                Ok(Outcome::Figures(Figures::new()))
            };
            queue.push(name.into(), (), Box::new(job), is_quick);
        }
        let wait_for = |queue: &mut Queue<()>, open: usize| {
            while queue.open().count() > open {
                queue.poll();
            }
        };
        wait_for(&mut queue, 3);
        assert_eq!(std::collections::BTreeSet::from_iter(starts.iter().take(2)), ["first", "quick"].into());
        queue.entries[..2].iter_mut().for_each(Entry::cancel);
        wait_for(&mut queue, 0);
        assert_eq!(starts.try_iter().collect::<Vec<_>>(), ["last"]);
        let states: Vec<_> = queue.entries.iter().map(|entry| &entry.state).collect();
        assert!(matches!(states[..], [State::Cancelled, State::Cancelled, State::Done(_), State::Done(_)]));
    }
}
