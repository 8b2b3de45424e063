//! Checks a design's lists: its conditions, factors, questions and questionnaires.

use eigendrive_core::Result;

use crate::experiment::design::Design;
use crate::experiment::protocol::Experiment;

const MOST_CONDITIONS: usize = 100;

impl Experiment {
    pub(super) fn check_lists(&self) -> Result<()> {
        let Design { condition, factor, .. } = &self.design;
        if let Some(at) = factor.iter().position(|one| one.level.len() < 2) {
            let remedy = "give each as [[factor.level]] with a name";
            return Err(self.error(&format!("factor.{at}"), "a factor needs two levels or more", remedy));
        }
        let plain = condition.len().max(usize::from(!factor.is_empty()));
        let count = factor.iter().fold(plain, |count, one| count.saturating_mul(one.level.len()));
        if !(1..=MOST_CONDITIONS).contains(&count) {
            return Err(self.error(
                if factor.is_empty() { "condition" } else { "factor" },
                format!("it has {count} conditions"),
                "give from 1 to 100, each as [[condition]] with a name, or as the levels of a [[factor]]",
            ));
        }
        self.check_names("condition", &[], condition.iter().map(|one| one.name.as_str()))?;
        self.check_names("factor", &[], factor.iter().map(|one| one.name.as_str()))?;
        for (at, one) in factor.iter().enumerate() {
            self.check_names(
                &format!("factor.{at}.level"),
                &[],
                one.level.iter().map(|level| level.name.as_str()),
            )?;
        }
        self.check_questions()
    }

    /// Each entry of the list that `keys` lead to needs a name that is not taken.
    fn check_names<'a>(
        &self,
        keys: &str,
        taken: &[&'a str],
        names: impl Iterator<Item = &'a str>,
    ) -> Result<()> {
        let mut taken = taken.to_vec();
        for (at, name) in names.enumerate() {
            if name.is_empty() || taken.contains(&name) {
                let kind = keys.rsplit('.').next().unwrap_or(keys);
                return Err(self.error(
                    &format!("{keys}.{at}"),
                    format!("this {kind} has no name of its own"),
                    "give it one",
                ));
            }
            taken.push(name);
        }
        Ok(())
    }

    fn check_questions(&self) -> Result<()> {
        let Design { question, questionnaire, .. } = &self.design;
        let standards = || questionnaire.iter().map(|one| one.name.key());
        self.check_names("questionnaire", &[], standards())?;
        let items: Vec<_> = questionnaire.iter().flat_map(|one| one.questions()).collect();
        let taken: Vec<_> = items
            .iter()
            .map(|item| item.name.as_str())
            .chain(standards().map(|key| -> &str { key }))
            .collect();
        self.check_names("question", &taken, question.iter().map(|one| one.name.as_str()))?;
        for (at, one) in questionnaire.iter().enumerate() {
            if let Some((cause, remedy)) = one.error() {
                return Err(self.error(&format!("questionnaire.{at}"), cause, remedy));
            }
        }
        for (at, one) in question.iter().enumerate() {
            if let Some((cause, remedy)) = one.clone().completed().error() {
                let scale =
                    Some(format!("question.{at}.scale")).filter(|keys| self.document.span_of(keys).is_some());
                return Err(self.error(&scale.unwrap_or(format!("question.{at}")), cause, remedy));
            }
        }
        Ok(())
    }
}
