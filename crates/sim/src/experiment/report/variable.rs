//! Whatever has a number for each trial: a measure of the drive, of a window or of an event, an answer or a score.

use std::collections::BTreeSet;

use super::record::Record;
use crate::experiment::measures::Stats;
use crate::experiment::measures::definitions::{AVERAGED, MEASURES, RESPONSE_KEYS, definition};

/// The name and the range of each score of the built-in questionnaires.
const SCORES: [(&str, &str, &str); 6] = [
    ("tlx", "Raw NASA-TLX", "The mean of the six scales of workload, from 0 to 100."),
    ("kss", "Karolinska sleepiness", "From 1, extremely alert, to 9, very sleepy."),
    ("ssq_total", "SSQ total", "The simulator sickness questionnaire's three sums together, times 3.74."),
    ("ssq_nausea", "SSQ nausea", "The sum of its seven symptoms, times 9.54."),
    ("ssq_oculomotor", "SSQ oculomotor", "The sum of its seven symptoms, times 7.58."),
    ("ssq_disorientation", "SSQ disorientation", "The sum of its seven symptoms, times 13.92."),
];

/// Where in a trial a variable comes from.
#[derive(Clone, PartialEq)]
pub enum Scope {
    Drive,
    Window(String),
    Event(String),
    Rating,
    Score,
}

#[derive(Clone, PartialEq)]
pub struct Variable {
    pub scope: Scope,
    /// A measure's key, or the name of a question or a score.
    pub key: String,
}

impl Variable {
    fn new(scope: &Scope, key: &str) -> Self {
        Self { scope: scope.clone(), key: key.to_owned() }
    }

    /// Those that were taken in some trial, defined or not, in the order of their definitions.
    pub fn taken<'a>(scope: &Scope, records: impl IntoIterator<Item = &'a Record>) -> Vec<Self> {
        let mut keys = BTreeSet::new();
        for Record { measures, outcome, .. } in records {
            let values: Vec<_> = match scope {
                Scope::Drive => vec![&measures.values],
                Scope::Window(name) => {
                    measures.windows.iter().filter(|one| one.name == *name).map(|one| &one.values).collect()
                }
                Scope::Event(name) => measures
                    .responses
                    .iter()
                    .filter(|one| one.event == *name)
                    .map(|one| &one.values)
                    .collect(),
                Scope::Rating | Scope::Score => Vec::new(),
            };
            keys.extend(values.into_iter().flat_map(|values| &values.0).map(|pair| pair.0));
            keys.extend(outcome.ratings.keys().filter(|_| *scope == Scope::Rating).map(String::as_str));
            keys.extend(outcome.scores.keys().filter(|_| *scope == Scope::Score).map(String::as_str));
        }
        let order = match scope {
            Scope::Drive | Scope::Window(_) => MEASURES.iter().map(|measure| measure.key).collect(),
            Scope::Event(_) => RESPONSE_KEYS.to_vec(),
            Scope::Rating | Scope::Score => Vec::from_iter(keys.iter().copied()),
        };
        order.into_iter().filter(|key| keys.contains(key)).map(|key| Self::new(scope, key)).collect()
    }

    /// NaN is undefined.
    pub fn value(&self, Record { measures, outcome, .. }: &Record) -> f64 {
        let value = match &self.scope {
            Scope::Drive => Some(measures.get(&self.key)),
            Scope::Window(name) => {
                measures.windows.iter().find(|one| one.name == *name).map(|one| one.values.get(&self.key))
            }
            Scope::Event(name) => {
                let responses = measures.responses.iter().filter(|one| one.event == *name);
                Some(Stats::of(responses.map(|one| one.values.get(&self.key))).mean)
            }
            Scope::Rating => outcome.ratings.get(&self.key).copied().flatten().map(f64::from),
            Scope::Score => outcome.scores.get(&self.key).copied(),
        };
        value.unwrap_or(f64::NAN)
    }

    /// Its name in a table, such as `cruise.sdlp_m` or `rating_risk`.
    pub fn column(&self) -> String {
        match &self.scope {
            Scope::Window(name) | Scope::Event(name) => format!("{name}.{}", self.key),
            Scope::Drive => self.key.clone(),
            Scope::Rating => format!("rating_{}", self.key),
            Scope::Score => format!("score_{}", self.key),
        }
    }

    /// Its name, its unit and its definition, whatever its window or event.
    fn description(&self) -> (String, &'static str, &'static str) {
        let score = SCORES.iter().find(|score| score.0 == self.key);
        match (&self.scope, definition(&self.key), score) {
            (Scope::Rating, ..) => {
                (format!("Rating: {}", self.key), "", "The answer on its scale, or the number of a choice.")
            }
            (Scope::Score, _, Some(&(_, name, text))) => (name.to_owned(), "", text),
            (Scope::Score, ..) | (_, None, _) => {
                (format!("Score: {}", self.key), "", "A questionnaire's score.")
            }
            (_, Some(measure), _) => (measure.name.to_owned(), measure.unit, measure.text),
        }
    }

    pub fn unit(&self) -> &'static str {
        self.description().1
    }

    /// Its name and its unit, as on an axis.
    pub fn label(&self) -> String {
        let (name, unit, _) = self.description();
        if unit.is_empty() { name } else { format!("{name} ({unit})") }
    }

    /// The label, with its window or its event.
    pub fn title(&self) -> String {
        match &self.scope {
            Scope::Window(name) | Scope::Event(name) => format!("{}, “{name}”", self.label()),
            _ => self.label(),
        }
    }

    /// For the data dictionary.
    pub fn text(&self) -> String {
        let (name, _, text) = self.description();
        format!(
            "{name}. {text}{}",
            if self.is_mean_over_events() { " It is the mean over the events." } else { "" }
        )
    }

    /// Whether a drive's or a window's value is the mean of its responses' values.
    pub fn is_mean_over_events(&self) -> bool {
        matches!(self.scope, Scope::Drive | Scope::Window(_)) && AVERAGED.contains(&self.key.as_str())
    }
}
