//! What the participant is shown in each phase of a study.

use super::{Phase, Study};
use crate::experiment::trial::{Card, HudState};

const PROMPT: &str = "Press Enter or the response button";
const CLOSING: &str = "That was the last drive. Thank you.";

impl Study {
    /// What the participant should see now.
    pub fn hud(&self) -> HudState {
        let card = match &self.phase {
            Phase::Driving | Phase::Over => return self.trial.hud.clone(),
            Phase::Reading(pages) => pages.front().map(|page| Card::Text(page.clone(), PROMPT)),
            Phase::Paused(reason) => Some(Card::Text(reason.clone(), PROMPT)),
            Phase::Asking(questions, answer) => {
                questions.front().map(|question| Card::Question(question.clone(), answer.clone()))
            }
            Phase::Closing => {
                let text = self.experiment.design.closing.as_deref().unwrap_or(CLOSING);
                Some(Card::Text(text.into(), PROMPT))
            }
        };
        HudState { card, message: None, stimulus: false, ..self.trial.hud.clone() }
    }
}
