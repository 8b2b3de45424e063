//! A participant's trials in their order, and which of them earlier runs have done.

use std::path::{Path, PathBuf};

use eigendrive_core::{Error, Progress, Result};

use crate::experiment::event_log::EventLog;
use crate::experiment::manifest::{COMPLETED, INTERRUPTED, Manifest, Outcome, design_in, trials_in};
use crate::experiment::order::Participant;
use crate::experiment::protocol::Experiment;
use crate::experiment::question::Question;
use crate::experiment::wording::counted;

/// A drive that came to its end, and whose record waits for the answers.
#[derive(Clone, Debug, PartialEq)]
pub struct PendingQuestions {
    /// As far as it is known.
    pub outcome: Outcome,
    /// Those that are left.
    pub questions: Vec<Question>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Slot {
    pub name: String,
    /// Of its last take, or `skipped`.
    pub outcome: Option<String>,
    pub folder: Option<PathBuf>,
    /// Of the take that this run has driven.
    pub missed_events: Vec<String>,
    /// Of an earlier run that stopped during the questions.
    pub(super) pending_questions: Option<PendingQuestions>,
    /// `None` for the practice.
    pub(super) condition: Option<usize>,
    /// Its place in the order, from 1. The practice is 0.
    pub(super) number: usize,
}

impl Slot {
    pub fn is_complete(&self) -> bool {
        self.outcome.as_deref() == Some(COMPLETED)
    }

    pub fn awaits_answers(&self) -> bool {
        self.pending_questions.is_some()
    }
}

impl PendingQuestions {
    /// Of an interrupted trial, if its drive was over. The questions are those of the design that it was driven under.
    fn read(trial: &Path, manifest: &Manifest) -> Option<Self> {
        let condition = &manifest.settings.condition;
        let mut questions = design_in(trial).ok()?.questions(condition, manifest.trial == 0);
        let events = EventLog::read(trial).ok()?;
        let outcome =
            Outcome { missed_events: events.missed(&condition.event), ..events.finish(&questions)? };
        questions.retain(|question| !outcome.has_answer(question));
        Some(Self { outcome, questions })
    }
}

/// The participant's trials, with what earlier runs have done of them. The autopilot's count only for the autopilot.
pub fn slots(
    experiment: &Experiment,
    participant: &Participant,
    folder: &Path,
    on_autopilot: bool,
    progress: &Progress,
) -> Result<Vec<Slot>> {
    let design = &experiment.design;
    let order = experiment.order(participant).into_iter().map(Some).zip(1..);
    let slot = |(condition, number)| Slot {
        name: experiment.condition(condition).name,
        outcome: None,
        folder: None,
        missed_events: Vec::new(),
        pending_questions: None,
        condition,
        number,
    };
    let mut slots: Vec<_> = design.practice.iter().map(|_| (None, 0)).chain(order).map(slot).collect();
    let mut others = 0;
    for trial in trials_in(folder, 1) {
        let manifest = Manifest::read(&trial)?;
        let outcome = Outcome::read(&trial)?;
        if manifest.settings.on_autopilot != on_autopilot {
            others += 1;
            continue;
        }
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
        if let Some(slot) = slots.iter_mut().find(|slot| slot.number == manifest.trial && !slot.is_complete())
        {
            slot.pending_questions =
                (outcome.outcome == INTERRUPTED).then(|| PendingQuestions::read(&trial, &manifest)).flatten();
            slot.outcome = Some(outcome.outcome);
            slot.folder = Some(trial);
        }
    }
    if others > 0 {
        let [theirs, own] =
            if on_autopilot { ["a person", "the autopilot"] } else { ["the autopilot", "the participant"] };
        progress.warn(format!(
            "{} holds {} that {theirs} drove; {own} drives each anew, and a report keeps the two apart",
            folder.display(),
            counted(others, "trial")
        ));
    }
    if participant.number().is_none() && experiment.cells.len() > 1 {
        progress.warn(format!("the id {} has no number, so its row of the Latin square is by chance; number participants to balance the orders", participant.id()));
    }
    Ok(slots)
}

/// Of all but the practice.
pub fn names(slots: &[Slot]) -> Vec<String> {
    slots.iter().filter(|slot| slot.condition.is_some()).map(|slot| slot.name.clone()).collect()
}
