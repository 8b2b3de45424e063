//! The few phrases that the program itself shows a participant. An experiment can give them in another language.

use serde::{Deserialize, Serialize};

/// The table `[phrases]` of an experiment.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Phrases {
    pub proceed: String,
    pub choose: String,
    pub write: String,
    /// `{}` stands for what was typed.
    pub off_scale: String,
    pub practice: String,
    /// The first `{}` stands for the drive's number, and the second for how many there are.
    pub drive: String,
    pub paused: String,
    pub off_route: String,
    pub automation_on: String,
    pub take_over: String,
    pub stopping: String,
}

impl Default for Phrases {
    fn default() -> Self {
        Self {
            proceed: "Press Enter or the response button".into(),
            choose: "Steer or type to choose, then press Enter or the response button".into(),
            write: "Type your answer, then press Enter".into(),
            off_scale: "{} is not on the scale. Backspace erases".into(),
            practice: "Practice".into(),
            drive: "Drive {} of {}".into(),
            paused: "Paused".into(),
            off_route: "Please go back to the route".into(),
            automation_on: "Automation on".into(),
            take_over: "Take over now".into(),
            stopping: "The car is stopping. Take over".into(),
        }
    }
}

impl Phrases {
    pub fn is_default(&self) -> bool {
        *self == Self::default()
    }
}

/// Puts values in the place of each `{}` in turn.
pub fn filled(phrase: &str, values: &[&dyn ToString]) -> String {
    values.iter().fold(phrase.to_owned(), |text, value| text.replacen("{}", &value.to_string(), 1))
}
