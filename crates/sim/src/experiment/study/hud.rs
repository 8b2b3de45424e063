//! What the participant is shown in each phase of a study.

use super::{Phase, Study};
use crate::experiment::phrases::filled;
use crate::experiment::question::QuestionKind;
use crate::experiment::trial::{Card, HudState};

const CLOSING: &str = "That was the last drive. Thank you.";

impl Study {
    /// What the participant should see now.
    pub fn hud(&self) -> HudState {
        let phrases = &self.experiment.design.phrases;
        let text_card = |text: &str| Card::Text(text.into(), phrases.proceed.clone());
        let card = match &self.phase {
            Phase::Driving | Phase::Over => return self.trial.hud.clone(),
            Phase::Reading(pages) => pages.front().map(|page| text_card(page)),
            Phase::Paused(reason) => Some(text_card(reason)),
            Phase::Asking(questions, answer) => questions.front().map(|question| {
                let prompt = match (question.kind, answer.value, answer.typed.as_str()) {
                    (QuestionKind::Text, ..) => phrases.write.clone(),
                    (_, Some(_), _) | (_, _, "" | "-") => phrases.choose.clone(),
                    (_, None, typed) => filled(&phrases.off_scale, &[&typed]),
                };
                Card::Question(question.clone(), answer.clone(), prompt)
            }),
            Phase::Closing => {
                let text = self.experiment.design.closing.as_deref().unwrap_or(CLOSING);
                Some(text_card(text))
            }
        };
        HudState {
            card,
            message: None,
            stimulus: false,
            digit: None,
            automation: None,
            ..self.trial.hud.clone()
        }
    }
}
