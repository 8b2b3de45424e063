//! What was dropped, guessed or assumed in reading, to be told once for each kind however many files share it.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use eigendrive_core::Progress;

/// How many there were, and the first in the alphabet. `None` for what holds for a whole file.
type Tally = Option<(usize, String)>;

/// The faults of one file, by kind.
#[derive(Default)]
pub struct Faults(Mutex<BTreeMap<String, Tally>>);

impl Faults {
    fn kinds(&self) -> MutexGuard<'_, BTreeMap<String, Tally>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `what` follows a number, as in "3 × broken object, skipped".
    pub fn count(&self, count: usize, what: &str, example: impl Display) {
        if count > 0 {
            let example = format!("{:.100}", example.to_string().replace(char::is_control, " "));
            let mut kinds = self.kinds();
            let (sum, first) = kinds.entry(what.to_owned()).or_default().get_or_insert((0, example.clone()));
            *sum += count;
            *first = example.min(std::mem::take(first));
        }
    }

    /// Says something of the whole file.
    pub fn note(&self, text: impl Into<String>) {
        self.kinds().entry(text.into()).or_default();
    }
}

/// One warning for each kind of fault, which names the first file that has it.
pub fn report<'a>(files: impl IntoIterator<Item = (&'a Path, Faults)>, progress: &Progress) {
    let mut kinds = BTreeMap::<String, Vec<(&Path, Tally)>>::new();
    for (name, faults) in files {
        for (what, tally) in std::mem::take(&mut *faults.kinds()) {
            kinds.entry(what).or_default().push((name, tally));
        }
    }
    for (what, files) in kinds {
        let (name, first) = &files[0];
        let names = match files.len() - 1 {
            0 => name.display().to_string(),
            others => format!("{} and {others} more", name.display()),
        };
        let count: usize = files.iter().filter_map(|(_, tally)| Some(tally.as_ref()?.0)).sum();
        progress.warn(match first {
            Some((_, example)) => format!("{names}: {count} × {what}, such as {example}"),
            None => format!("{names}: {what}"),
        });
    }
}
