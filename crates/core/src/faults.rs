//! Counts what a reader drops or assumes, so that many faults give few warnings.
//!
//! [`Faults::report`] gives one warning for a file, and [`report`] one for each kind of fault in many files.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::Progress;

/// The faults of one file by kind, in the order in which they were met. Several threads may count at once.
#[derive(Debug, Default)]
pub struct Faults(Mutex<Vec<Tally>>);

#[derive(Clone, Debug)]
struct Tally {
    kind: String,
    /// Zero for a note on the whole file.
    count: usize,
    /// The first in the alphabet, so that it does not depend on the order of threads.
    example: Option<String>,
}

impl Tally {
    fn describe(&self, count: usize) -> String {
        let kind = &self.kind;
        match &self.example {
            _ if self.count == 0 => kind.clone(),
            Some(example) => format!("{count} × {kind}, such as {example}"),
            None => format!("{count} × {kind}"),
        }
    }
}

impl Clone for Faults {
    fn clone(&self) -> Self {
        Self(Mutex::new(self.tallies().clone()))
    }
}

impl Faults {
    fn tallies(&self) -> MutexGuard<'_, Vec<Tally>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn record(&self, kind: &str, count: usize, example: Option<String>) {
        let mut tallies = self.tallies();
        match tallies.iter_mut().find(|tally| tally.kind == kind) {
            Some(tally) => {
                tally.count += count;
                tally.example = tally.example.take().into_iter().chain(example).min();
            }
            None => tallies.push(Tally { kind: kind.to_owned(), count, example }),
        }
    }

    /// Counts faults of one kind. `kind` follows a number, as in "3 × broken object, skipped".
    pub fn add(&mut self, kind: &str, count: usize) {
        if count > 0 {
            self.record(kind, count, None);
        }
    }

    /// Like [`Self::add`], with an example for the warning to name.
    pub fn count(&self, count: usize, kind: &str, example: impl Display) {
        if count > 0 {
            let example = format!("{:.100}", example.to_string().replace(char::is_control, " "));
            self.record(kind, count, Some(example));
        }
    }

    /// Says something of the whole file, once however often it is called.
    pub fn note(&self, text: impl Into<String>) {
        self.record(&text.into(), 0, None);
    }

    /// Removes the items that fail `keep`, and counts them.
    pub fn retain<T>(&mut self, kind: &str, items: &mut Vec<T>, keep: impl FnMut(&T) -> bool) {
        let before = items.len();
        items.retain(keep);
        self.add(kind, before - items.len());
    }

    /// Every kind with its count, in one line. `None` if there are none.
    pub fn summary(&self) -> Option<String> {
        let counts: Vec<_> = self.tallies().iter().map(|tally| tally.describe(tally.count)).collect();
        (!counts.is_empty()).then(|| counts.join("; "))
    }

    /// Gives the summary as one warning that names `file`, if there are any faults.
    pub fn report(&self, file: &Path, progress: &Progress) {
        if let Some(summary) = self.summary() {
            progress.warn(format!("{}: {summary}", file.display()));
        }
    }
}

/// Gives one warning for each kind of fault, in alphabetical order. It names the first file that has it.
pub fn report<'a>(files: impl IntoIterator<Item = (&'a Path, Faults)>, progress: &Progress) {
    let mut kinds = BTreeMap::<String, Vec<(&Path, Tally)>>::new();
    for (name, faults) in files {
        for tally in std::mem::take(&mut *faults.tallies()) {
            kinds.entry(tally.kind.clone()).or_default().push((name, tally));
        }
    }
    for files in kinds.values() {
        let (name, first) = &files[0];
        let names = match files.len() - 1 {
            0 => name.display().to_string(),
            others => format!("{} and {others} more", name.display()),
        };
        let count = files.iter().map(|(_, tally)| tally.count).sum();
        progress.warn(format!("{names}: {}", first.describe(count)));
    }
}
