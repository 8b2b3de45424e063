//! What the participant is asked after a drive: a rating, a slider, a choice or free text.

use eigendrive_core::settings::Within;
use serde::{Deserialize, Serialize};

/// One question. A file's defaults are filled in by `completed`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Question {
    /// The key under which the answer is recorded.
    pub name: String,
    /// What the participant reads.
    pub text: String,
    /// How it is answered.
    #[serde(default)]
    pub kind: QuestionKind,
    /// The lowest and the highest answer.
    #[serde(default, deserialize_with = "Within::<-100, 100>::read")]
    pub scale: [i32; 2],
    /// The words at the scale's two ends.
    #[serde(default)]
    pub labels: [String; 2],
    /// The answers to choose from. They are numbered from the scale's lowest value.
    #[serde(default)]
    pub choices: Vec<String>,
}

/// The ways to answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum QuestionKind {
    /// One of a row of numbers.
    #[default]
    Rating,
    /// A place on a line.
    Slider,
    /// One of a list of texts.
    Choice,
    /// Whatever is typed.
    Text,
}

/// Steering moves a slider in this many steps from end to end.
const SLIDER_STEPS: i32 = 20;

impl Question {
    /// With the kind and the scale that its other keys imply.
    pub(super) fn completed(mut self) -> Self {
        if self.kind == QuestionKind::Rating && !self.choices.is_empty() {
            self.kind = QuestionKind::Choice;
        }
        self.scale = match (self.kind, self.scale) {
            (QuestionKind::Slider, [0, 0]) => [0, 100],
            (QuestionKind::Choice, [0, 0]) => [1, self.choices.len() as i32],
            (_, scale) => scale,
        };
        self
    }

    /// How far one turn of the wheel moves the answer.
    pub(super) fn step(&self) -> i32 {
        let span = self.scale[1] - self.scale[0];
        if self.kind == QuestionKind::Slider { (span / SLIDER_STEPS).max(1) } else { 1 }
    }

    /// The wording of the choice with this number.
    pub fn choice(&self, value: i32) -> Option<&str> {
        self.choices.get(usize::try_from(value - self.scale[0]).ok()?).map(String::as_str)
    }

    /// What keeps it from being answered, and the way out.
    pub(super) fn error(&self) -> Option<(&'static str, &'static str)> {
        let span = self.scale[1] - self.scale[0];
        Some(match self.kind {
            QuestionKind::Rating if !(1..=20).contains(&span) => {
                ("a scale has from 2 to 21 steps", "give its lowest and highest value, as in [1, 7]")
            }
            QuestionKind::Slider if span < 1 => {
                ("a slider's scale must rise", "give its lowest and highest value, as in [0, 100]")
            }
            QuestionKind::Choice if !(2..=10).contains(&self.choices.len()) => {
                ("a question has from 2 to 10 choices", "list them, as in choices = [\"Yes\", \"No\"]")
            }
            QuestionKind::Choice if span + 1 != self.choices.len() as i32 => {
                ("the choices are not as many as the scale's steps", "give one choice for each step")
            }
            QuestionKind::Slider | QuestionKind::Text if !self.choices.is_empty() => {
                ("a slider or a text has no choices", "leave out `choices` or `kind`")
            }
            _ => return None,
        })
    }
}
