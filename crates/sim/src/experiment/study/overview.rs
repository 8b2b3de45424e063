//! A participant's progress, for the console and for the command's result.

use std::collections::VecDeque;
use std::path::PathBuf;

use eigendrive_core::geo::Vec2d;

use super::schedule::Slot;
use crate::experiment::wording::{counted, listed};

/// What the operator sees.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Overview {
    /// The experiment's name.
    pub experiment: String,
    /// The participant's id.
    pub participant: String,
    /// The folder that holds this participant's trials.
    pub folder: PathBuf,
    /// The trials in the order in which they are driven.
    pub slots: Vec<Slot>,
    /// The index of the current trial in `slots`. `None` when all are done.
    pub current: Option<usize>,
    /// The current route, with a point at each metre.
    pub line: Vec<Vec2d>,
    /// The last events of this trial, with their times.
    pub events: VecDeque<(f64, String)>,
}

impl Overview {
    /// A warning of the events that did not take place in the trials that this run has completed.
    pub fn missed_events(&self) -> Option<String> {
        let complete = self.slots.iter().filter(|slot| slot.is_complete());
        let missed: Vec<_> = complete
            .flat_map(|slot| slot.missed_events.iter().map(|event| format!("{event:?} in {:?}", slot.name)))
            .collect();
        (!missed.is_empty()).then(|| {
            format!(
                "{} never fired, or had no car to brake or cut in: {}; see `when` in the experiment, and the trial's events.csv",
                counted(missed.len(), "event"),
                listed(&missed)
            )
        })
    }
}
