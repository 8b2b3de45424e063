//! An answer as it is being given, by steering or by typing.

use std::fmt::{Display, Formatter};

use eigendrive_core::table::number;

use super::question::{Question, QuestionKind};

const BACKSPACE: char = '\u{8}';
const MOST_DIGITS: usize = 6;
const MOST_TEXT: usize = 400;

/// What has been entered for a question so far.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Answer {
    /// `None` until something on the scale is chosen.
    pub value: Option<i32>,
    /// Empty after steering.
    pub typed: String,
}

/// A digit or a minus in ASCII, from any form that a keyboard gives, or a backspace.
fn to_ascii(character: char) -> Option<char> {
    match number(&character.to_string()) {
        Some(digit) => char::from_digit(digit as u32, 10),
        None if number(&format!("{character}1")) == Some(-1.0) => Some('-'),
        None => (character == BACKSPACE).then_some(BACKSPACE),
    }
}

impl Question {
    /// Whether a key's character is one that edits the answer.
    pub fn takes(&self, character: char) -> bool {
        to_ascii(character).is_some() || self.kind == QuestionKind::Text && !character.is_control()
    }
}

impl Answer {
    /// Free text may be left empty.
    pub(super) fn is_complete(&self, question: &Question) -> bool {
        self.value.is_some() || question.kind == QuestionKind::Text
    }

    /// A number that is off the scale chooses nothing, so no part of it can be recorded.
    pub(super) fn type_in(&mut self, character: char, question: &Question) {
        let is_text = question.kind == QuestionKind::Text;
        let has_room = self.typed.chars().count() < if is_text { MOST_TEXT } else { MOST_DIGITS };
        match to_ascii(character) {
            _ if !question.takes(character) => return,
            Some(BACKSPACE) => _ = self.typed.pop(),
            _ if is_text => self.typed.extend(has_room.then_some(character)),
            Some('-') => self.typed = "-".into(),
            digit => self.typed.extend(digit.filter(|_| has_room)),
        }
        let [low, high] = question.scale;
        self.value = self.typed.parse().ok().filter(|value| !is_text && (low..=high).contains(value));
    }

    /// The first move lands on the scale's middle, so that no answer is given by default.
    pub(super) fn steer(&mut self, side: i32, question: &Question) {
        if question.kind != QuestionKind::Text {
            let [low, high] = question.scale;
            let middle = (low + high + i32::from(side > 0)).div_euclid(2);
            self.value =
                Some(self.value.map_or(middle, |value| (value + side * question.step()).clamp(low, high)));
            self.typed.clear();
        }
    }
}

impl Display for Answer {
    fn fmt(&self, out: &mut Formatter) -> std::fmt::Result {
        match (self.value, self.typed.as_str()) {
            (Some(value), _) => write!(out, "{value}"),
            (None, "") => write!(out, "?"),
            (None, typed) => write!(out, "{typed}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rating(scale: [i32; 2]) -> Question {
        Question { scale, ..Question::default() }
    }

    fn typed(keys: &str, scale: [i32; 2]) -> Answer {
        let mut answer = Answer::default();
        keys.chars().for_each(|key| answer.type_in(key, &rating(scale)));
        answer
    }

    #[test]
    fn every_value_of_every_scale_can_be_typed() {
        for scale in [[0, 20], [1, 10], [-3, 3], [-10, 10], [80, 100], [-100, -90]] {
            for value in scale[0]..=scale[1] {
                assert_eq!(typed(&value.to_string(), scale).value, Some(value));
            }
        }
        assert_eq!(typed("－１０", [-10, 10]).value, Some(-10));
    }

    #[test]
    fn a_number_off_the_scale_chooses_nothing_until_it_is_corrected() {
        for (keys, scale) in [
            ("25", [0, 20]),
            ("150", [0, 20]),
            ("-2", [1, 7]),
            ("15", [1, 7]),
            ("10", [0, 9]),
            ("-", [-3, 3]),
        ] {
            assert_eq!(typed(keys, scale).value, None, "{keys}");
        }
        assert_eq!(typed("25\u{8}0", [0, 20]).value, Some(20));
    }

    #[test]
    fn free_text_takes_any_script_and_is_not_changed_by_steering() {
        let question = Question { kind: QuestionKind::Text, ..Question::default() };
        let mut answer = Answer::default();
        "0 - 眠いx\u{8}\n".chars().for_each(|key| answer.type_in(key, &question));
        answer.steer(1, &question);
        assert_eq!(answer, Answer { value: None, typed: "0 - 眠い".into() });
    }

    #[test]
    fn steering_goes_on_from_a_typed_number_and_typing_then_starts_anew() {
        let mut answer = typed("15", [0, 20]);
        answer.steer(-1, &rating([0, 20]));
        assert_eq!(answer.value, Some(14));
        answer.type_in('3', &rating([0, 20]));
        assert_eq!(answer.value, Some(3));
    }
}
