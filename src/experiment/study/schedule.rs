//! A participant's trials in their order, and which of them earlier runs have done.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::base::{Error, Progress, Result};
use crate::experiment::manifest::{COMPLETED, Manifest, Outcome, trials_in};
use crate::experiment::order::Participant;
use crate::experiment::protocol::Experiment;

#[derive(Clone, Debug, PartialEq)]
pub struct Slot {
    pub name: String,
    /// Of its last take, or `skipped`.
    pub outcome: Option<String>,
    pub folder: Option<PathBuf>,
    /// `None` for the practice.
    pub(super) condition: Option<usize>,
    /// Its place in the order, from 1. The practice is 0.
    pub(super) number: usize,
}

impl Slot {
    pub fn is_complete(&self) -> bool {
        self.outcome.as_deref() == Some(COMPLETED)
    }
}

/// The participant's trials, with what earlier runs have done of them.
pub fn slots(
    experiment: &Experiment,
    participant: &Participant,
    folder: &Path,
    hashes: &BTreeMap<String, String>,
    progress: &Progress,
) -> Result<Vec<Slot>> {
    let design = &experiment.design;
    let order =
        participant.order(design.condition.len(), design.repeats.unwrap_or(1)).into_iter().map(Some).zip(1..);
    let slot = |(condition, number)| Slot {
        name: experiment.condition(condition).name,
        outcome: None,
        folder: None,
        condition,
        number,
    };
    let mut slots: Vec<_> = design.practice.iter().map(|_| (None, 0)).chain(order).map(slot).collect();
    let mut has_changed = false;
    for trial in trials_in(folder, 1) {
        let (manifest, outcome) = (Manifest::read(&trial)?, Outcome::read(&trial)?);
        if manifest.experiment != experiment.name()
            || manifest.order != names(&slots)
            || manifest.seed != design.seed
            || manifest.participant != participant.id()
        {
            return Err(Error::file(
                &trial,
                "it is of another experiment, participant, order or seed",
                "give another folder with -o",
            ));
        }
        has_changed |= manifest.sha256.get("experiment") != hashes.get("experiment");
        if let Some(slot) = slots.iter_mut().find(|slot| slot.number == manifest.trial && !slot.is_complete())
        {
            (slot.outcome, slot.folder) = (Some(outcome.outcome), Some(trial));
        }
    }
    if has_changed {
        progress.warn(format!(
            "{} has changed since this participant's earlier trials",
            experiment.document.path.display()
        ));
    }
    if participant.number().is_none() && design.condition.len() > 1 {
        progress.warn(format!("the id {} has no number, so its row of the Latin square is by chance; number participants to balance the orders", participant.id()));
    }
    Ok(slots)
}

/// Of all but the practice.
pub fn names(slots: &[Slot]) -> Vec<String> {
    slots.iter().filter(|slot| slot.condition.is_some()).map(|slot| slot.name.clone()).collect()
}
