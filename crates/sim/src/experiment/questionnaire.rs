//! Standard questionnaires and their scores. The items are in this project's own words, and a user can replace them.
//!
//! They follow the raw NASA Task Load Index (Hart 2006), the Karolinska sleepiness scale (Åkerstedt and Gillberg 1990)
//! and the simulator sickness questionnaire (Kennedy, Lane, Berbaum and Lilienthal 1993).

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::question::{Question, QuestionKind};

const LOW_HIGH: [&str; 2] = ["Very little", "Very much"];
/// Each item's key, its text, and its scale's ends. A higher answer is always a higher load.
const TLX: [(&str, &str, [&str; 2]); 6] = [
    ("mental", "How much thinking, deciding and watching did the drive take?", LOW_HIGH),
    ("physical", "How much bodily work did the drive take?", LOW_HIGH),
    ("temporal", "How much time pressure did you feel?", LOW_HIGH),
    ("performance", "How well did you do what was asked of you?", ["Very well", "Very badly"]),
    ("effort", "How much effort did it take to do as well as you did?", LOW_HIGH),
    ("frustration", "How much did the drive stress or irritate you?", LOW_HIGH),
];
const KSS_TEXT: &str = "How sleepy have you been in the last few minutes?";
const KSS_CHOICES: [&str; 9] = [
    "As awake as I can be",
    "Wide awake",
    "Awake",
    "Fairly awake",
    "Between awake and sleepy",
    "A little sleepy",
    "Sleepy, but staying awake easily",
    "Sleepy, and staying awake takes some work",
    "So sleepy that I struggle to stay awake",
];
const SSQ_CHOICES: [&str; 4] = ["Not at all", "A little", "Clearly", "Strongly"];
/// Each symptom's key, its text, and the initials of the subscales that count it.
const SSQ: [(&str, &str, &str); 16] = [
    ("discomfort", "Do you feel unwell in general?", "no"),
    ("fatigue", "Do you feel tired?", "o"),
    ("headache", "Does your head ache?", "o"),
    ("eyestrain", "Do your eyes feel strained?", "o"),
    ("focusing", "Is it hard to focus your eyes?", "od"),
    ("salivation", "Is your mouth watering more than usual?", "n"),
    ("sweating", "Are you sweating?", "n"),
    ("sickness", "Do you feel sick?", "nd"),
    ("concentrating", "Is it hard to concentrate?", "no"),
    ("fullness", "Do you feel pressure in your head?", "d"),
    ("blur", "Is your sight blurred?", "od"),
    ("dizzy_open", "Are you dizzy with your eyes open?", "d"),
    ("dizzy_closed", "Are you dizzy with your eyes closed?", "d"),
    ("vertigo", "Have you lost your sense of which way is up?", "d"),
    ("stomach", "Does your stomach feel uneasy?", "n"),
    ("burping", "Do you need to burp?", "n"),
];
const SSQ_SUBSCALES: [(&str, char, f64); 3] =
    [("ssq_nausea", 'n', 9.54), ("ssq_oculomotor", 'o', 7.58), ("ssq_disorientation", 'd', 13.92)];
const SSQ_TOTAL_WEIGHT: f64 = 3.74;

/// The questionnaires that can be scored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Standard {
    Tlx,
    Kss,
    Ssq,
}

/// One `[[questionnaire]]` of an experiment, with any wording of the user's own.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Questionnaire {
    pub name: Standard,
    /// Texts by the item's key.
    #[serde(default)]
    pub text: BTreeMap<String, String>,
    /// The ends of a slider by the item's key, or under `all`.
    #[serde(default)]
    pub labels: BTreeMap<String, [String; 2]>,
    #[serde(default)]
    pub choices: Vec<String>,
}

impl Standard {
    pub fn key(self) -> &'static str {
        ["tlx", "kss", "ssq"][self as usize]
    }

    /// Each item's key, with its question in the built-in wording.
    fn items(self) -> Vec<(&'static str, Question)> {
        let question = |key: &str, text: &str, scale, choices: &[&str]| Question {
            name: format!("{}_{key}", self.key()),
            text: text.into(),
            kind: if choices.is_empty() { QuestionKind::Slider } else { QuestionKind::Choice },
            scale,
            labels: Default::default(),
            choices: choices.iter().map(|&choice| choice.into()).collect(),
        };
        match self {
            Self::Tlx => Vec::from(TLX.map(|(key, text, ends)| {
                (key, Question { labels: ends.map(String::from), ..question(key, text, [0, 100], &[]) })
            })),
            Self::Kss => vec![("sleepiness", question("sleepiness", KSS_TEXT, [1, 9], &KSS_CHOICES))],
            Self::Ssq => {
                Vec::from(SSQ.map(|(key, text, _)| (key, question(key, text, [0, 3], &SSQ_CHOICES))))
            }
        }
    }

    /// Its scores by name. There are none unless every item was answered.
    pub fn scores(self, ratings: &BTreeMap<String, Option<i32>>) -> Vec<(String, f64)> {
        let answer = |(_, question): &(_, Question)| ratings.get(&question.name)?.map(f64::from);
        let Some(answers) = self.items().iter().map(answer).collect::<Option<Vec<_>>>() else {
            return Vec::new();
        };
        if self != Self::Ssq {
            return vec![(self.key().into(), answers.iter().sum::<f64>() / answers.len() as f64)];
        }
        let sum = |initial: char| -> f64 {
            SSQ.iter().zip(&answers).filter(|(item, _)| item.2.contains(initial)).map(|item| item.1).sum()
        };
        let total = SSQ_TOTAL_WEIGHT * SSQ_SUBSCALES.iter().map(|subscale| sum(subscale.1)).sum::<f64>();
        let subscales = SSQ_SUBSCALES.map(|(name, initial, weight)| (name, weight * sum(initial)));
        let all = subscales.into_iter().chain([("ssq_total", total)]);
        all.map(|(name, score)| (name.into(), (100.0 * score).round() / 100.0)).collect()
    }
}

impl Questionnaire {
    pub fn questions(&self) -> Vec<Question> {
        let reworded = |(key, usual): (&str, Question)| Question {
            text: self.text.get(key).cloned().unwrap_or(usual.text),
            labels: self.labels.get(key).or(self.labels.get("all")).cloned().unwrap_or(usual.labels),
            choices: if self.choices.is_empty() { usual.choices } else { self.choices.clone() },
            ..usual
        };
        self.name.items().into_iter().map(reworded).collect()
    }

    /// What is wrong with the user's wording, and the way out.
    pub fn error(&self) -> Option<(String, String)> {
        let keys: Vec<_> = self.name.items().into_iter().map(|item| item.0).collect();
        let mut given = self.text.keys().chain(self.labels.keys().filter(|&key| key != "all"));
        if let Some(unknown) = given.find(|key| !keys.contains(&key.as_str())) {
            let cause = format!("{} has no item {unknown:?}", self.name.key());
            return Some((cause, format!("its items are {}", keys.join(", "))));
        }
        self.questions().iter().find_map(Question::error).map(|(cause, remedy)| (cause.into(), remedy.into()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scores(standard: Standard, answer: impl Fn(&str) -> Option<i32>) -> Vec<f64> {
        let ratings = standard.items().into_iter().map(|(key, question)| (question.name, answer(key)));
        standard.scores(&ratings.collect()).into_iter().map(|score| score.1).collect()
    }

    #[test]
    fn the_worst_sickness_gives_the_published_maxima_and_one_symptom_counts_in_its_own_subscales() {
        assert_eq!(scores(Standard::Ssq, |_| Some(3)), [200.34, 159.18, 292.32, 235.62]);
        assert_eq!(scores(Standard::Ssq, |key| Some((key == "sickness").into())), [9.54, 0.0, 13.92, 7.48]);
    }

    #[test]
    fn the_task_load_is_the_mean_of_its_items_and_needs_all_of_them() {
        assert_eq!(scores(Standard::Tlx, |key| Some(if key == "effort" { 80 } else { 20 })), [30.0]);
        assert!(scores(Standard::Tlx, |key| (key != "effort").then_some(20)).is_empty());
    }
}
