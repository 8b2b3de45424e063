//! `events.csv`, read back: how far a trial came, and what did and did not happen in it.

use std::collections::BTreeSet;
use std::path::Path;

use eigendrive_core::Result;
use eigendrive_core::table::{Table, number};

use super::action::Action;
use super::event::Event;
use super::manifest::Outcome;
use super::question::Question;

pub const EVENTS: &str = "events.csv";
/// The ways in which a drive comes to its own end.
const FINISHES: [&str; 4] = ["route", "time", "event", "safe_stop"];

/// The rows of one trial's `events.csv`.
pub struct EventLog(Table);

/// A name without what a cell of a table does to it.
pub fn normalized(name: &str) -> String {
    name.replace(char::is_control, " ").trim_start_matches(['\'', ' ']).trim().to_owned()
}

impl EventLog {
    pub fn read(trial: &Path) -> Result<Self> {
        Table::read_log(&trial.join(EVENTS), &["time_s", "kind", "name", "value"]).map(Self)
    }

    /// The time, the kind and the name of each row.
    pub fn rows(&self) -> impl Iterator<Item = (f64, &str, String)> {
        self.0.rows().filter_map(|row| {
            Some((number(row.text("time_s"))?, row.text("kind"), row.text("name").to_owned()))
        })
    }

    /// Whether a row's name is that of an event.
    pub fn names(name: &str, event: &Event) -> bool {
        normalized(name) == normalized(&event.name)
    }

    /// The value of the last row of a kind and a name, if there is such a row.
    fn find(&self, kind: &str, name: &str) -> Option<Option<f64>> {
        let name = normalized(name);
        let rows =
            self.0.rows().filter(|row| row.text("kind") == kind && normalized(row.text("name")) == name);
        rows.last().map(|row| number(row.text("value")))
    }

    /// The names of those that never fired, or whose car never braked or cut in.
    pub fn missed(&self, events: &[Event]) -> Vec<String> {
        let is_missed = |event: &&Event| {
            let mut due = event.actions.iter().filter_map(Action::confirmed_by).chain(["trigger"]);
            due.any(|kind| self.find(kind, &event.name).is_none())
        };
        events.iter().filter(is_missed).map(|event| event.name.clone()).collect()
    }

    /// Each kind of thing that was hit. A record that does not say gives `unknown`.
    pub fn collisions(&self) -> BTreeSet<String> {
        let names = self.0.rows().filter(|row| row.text("kind") == "collision").map(|row| row.text("name"));
        names.map(|name| if name.is_empty() { "unknown" } else { name }.to_owned()).collect()
    }

    /// How the drive ended and what was answered since, if it came to its own end.
    pub fn finish(&self, questions: &[Question]) -> Option<Outcome> {
        let end =
            self.0.rows().find(|row| row.text("kind") == "end" && FINISHES.contains(&row.text("name")))?;
        let mut outcome = Outcome {
            ended_by: end.text("name").to_owned(),
            seconds: number(end.text("time_s"))?,
            ..Outcome::default()
        };
        for question in questions {
            let value = self.find("rating", &question.name).flatten().map(|value| value as i32);
            outcome.answer(question, value, self.text(&question.name).as_deref());
        }
        Some(outcome)
    }

    /// The free text that answered a question. Its row's name is the question's, a colon, and the text.
    fn text(&self, question: &str) -> Option<String> {
        let prefix = normalized(question) + ":";
        let mut rows = self.0.rows().filter(|row| row.text("kind") == "text");
        rows.find_map(|row| Some(normalized(row.text("name")).strip_prefix(&prefix)?.trim().to_owned()))
    }
}
