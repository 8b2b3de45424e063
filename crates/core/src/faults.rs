//! Counts what a reader drops or assumes, so that a file gets one warning however many faults it has.

use std::path::Path;

use crate::Progress;

/// Each kind of fault with its count, in the order in which they were met.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Faults(Vec<(&'static str, usize)>);

impl Faults {
    /// `kind` says what one of them is, and what was done about it.
    pub fn add(&mut self, kind: &'static str, count: usize) {
        match self.0.iter_mut().find(|(known, _)| *known == kind) {
            Some((_, total)) => *total += count,
            None if count > 0 => self.0.push((kind, count)),
            None => {}
        }
    }

    /// Removes the items that fail `keep`, and counts them.
    pub fn retain<T>(&mut self, kind: &'static str, items: &mut Vec<T>, keep: impl FnMut(&T) -> bool) {
        let before = items.len();
        items.retain(keep);
        self.add(kind, before - items.len());
    }

    /// `None` if there are none.
    pub fn summary(&self) -> Option<String> {
        let counts: Vec<_> = self.0.iter().map(|(kind, count)| format!("{count} × {kind}")).collect();
        (!counts.is_empty()).then(|| counts.join("; "))
    }

    pub fn report(&self, file: &Path, progress: &Progress) {
        if let Some(summary) = self.summary() {
            progress.warn(format!("{}: {summary}", file.display()));
        }
    }
}
