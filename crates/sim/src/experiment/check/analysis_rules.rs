//! Reads the plan of an analysis, and checks its windows and its list of main measures.

use std::path::Path;

use eigendrive_core::Result;
use eigendrive_core::settings::Document;

use crate::experiment::analysis_plan::AnalysisPlan;
use crate::experiment::manifest::DESIGN;
use crate::experiment::measures::definitions::MEASURES;
use crate::experiment::protocol::Experiment;

impl AnalysisPlan {
    /// Reads and checks the plan in a TOML file, which may be a whole experiment's.
    pub fn read(path: &Path) -> Result<Self> {
        let document = Document::read(path)?;
        if ["analysis", "window"].iter().all(|key| document.span_of(key).is_none()) {
            let remedy = "add one, as docs/analysis.md shows";
            return Err(document.error(0..0, "it has no [[window]] and no [analysis]", remedy));
        }
        Self::checked(&document)
    }

    /// The plan that a trial was recorded with. A folder with no readable experiment gives the usual one.
    pub fn of_trial(trial: &Path) -> Self {
        Document::read(&trial.join(DESIGN)).and_then(|document| document.parse()).unwrap_or_default()
    }

    fn checked(document: &Document) -> Result<Self> {
        let plan: Self = document.parse()?;
        let fail = |keys: String, cause: &str, remedy: &str| {
            Err(document.error(document.span_of(&keys).unwrap_or_default(), cause, remedy))
        };
        for (at, window) in plan.windows.iter().enumerate() {
            if window.name.is_empty() || plan.windows[..at].iter().any(|other| other.name == window.name) {
                return fail(format!("window.{at}"), "this window has no name of its own", "give it one");
            }
            if window.is_backwards() {
                return fail(
                    format!("window.{at}"),
                    "this window ends before it starts",
                    "correct `from` or `to`",
                );
            }
        }
        if let Some(at) = plan.analysis.measures.iter().position(|key| !plan.has_measure(key)) {
            return fail(
                format!("analysis.measures.{at}"),
                &format!("there is no measure {:?}", plan.analysis.measures[at]),
                "give a column of summary.csv, such as sdlp_m, WINDOW.sdlp_m, rating_NAME or score_tlx",
            );
        }
        Ok(plan)
    }

    fn has_measure(&self, key: &str) -> bool {
        let is_measure = |key: &str| MEASURES.iter().any(|measure| measure.key == key);
        let in_window =
            |(name, key)| is_measure(key) && self.windows.iter().any(|window| window.name == name);
        is_measure(key)
            || key.rsplit_once('.').is_some_and(in_window)
            || ["rating_", "score_"].iter().any(|prefix| key.starts_with(prefix))
    }
}

impl Experiment {
    pub(super) fn check_analysis(&self) -> Result<()> {
        let is_event = |name: &str| {
            self.cells.iter().chain([&self.practice]).any(|cell| {
                cell.condition.event.iter().any(|event| event.name == name)
                    || cell.condition.lane_changes.is_some() && name.starts_with("sign ")
            })
        };
        for (at, window) in AnalysisPlan::checked(&self.document)?.windows.iter().enumerate() {
            if let Some(name) = window.events().find(|name| !is_event(name)) {
                let cause = format!("there is no event {name:?}");
                return Err(self.error(&format!("window.{at}"), cause, "give the `name` of one"));
            }
        }
        Ok(())
    }
}
