//! Whether two trials are of one design: the same experiment in the same scene and car.
//!
//! It goes by what the file says and not by its bytes, so comments, layout, encoding and paths make no difference.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde_json::{Map, Value, json};

use super::design::Design;
use super::manifest::{Manifest, design_in};
use super::protocol::Experiment;
use crate::{GapControl, VehicleParams};

/// Each part of a design, under the name that a warning gives it.
#[derive(Clone, Debug, PartialEq)]
pub struct Fingerprint(Map<String, Value>);

impl Fingerprint {
    fn new(
        design: Option<&Design>,
        scene: Option<&Path>,
        sha256: &BTreeMap<String, String>,
        car: &VehicleParams,
        control: GapControl,
    ) -> Self {
        let mut parts = json!(design).as_object().cloned().unwrap_or_default();
        // The scene is a path, and the others act only after the last trial.
        parts.retain(|key, _| !["scene", "closing", "window", "analysis"].contains(&key.as_str()));
        // Each machine makes the demo's town and described roads for itself, and not to the same bytes.
        let is_demo = design.is_some() && scene.is_none();
        let holds_a_gap = design.is_none_or(|design| {
            let levels = design.factor.iter().flat_map(|factor| &factor.level);
            let mut conditions =
                design.condition.iter().chain(levels).chain(&design.practice).chain([&design.trial]);
            conditions.any(|condition| condition.lead.as_ref().is_some_and(|lead| lead.time_gap_s.is_some()))
        });
        let others = [
            ("the experiment's file", json!(sha256.get("experiment").filter(|_| design.is_none()))),
            ("the scene's file", json!(sha256.get("scene").filter(|_| !is_demo))),
            ("the scene's edits", json!(sha256.get("history"))),
            ("displays", json!(sha256.get("displays"))),
            ("car", json!(car)),
            ("gap_control", json!(holds_a_gap.then_some(control))),
        ];
        parts.extend(others.map(|(key, value)| (key.to_owned(), value)));
        Self(parts)
    }

    /// `sha256` has the hashes of its files, as a manifest does.
    pub fn of_experiment(
        experiment: &Experiment,
        sha256: &BTreeMap<String, String>,
        control: GapControl,
    ) -> Self {
        Self::new(
            Some(&experiment.design),
            experiment.scene_path().as_deref(),
            sha256,
            &experiment.car,
            control,
        )
    }

    /// Where the trial's copy of the experiment cannot be read, the file's hash stands in.
    pub fn of_trial(trial: &Path, manifest @ Manifest { sha256, settings, .. }: &Manifest) -> Self {
        Self::new(
            design_in(trial).ok().as_ref(),
            manifest.scene_path(),
            sha256,
            &settings.car,
            settings.gap_control,
        )
    }

    /// The parts in which any of the others differs from this.
    pub fn differences<'a>(&self, others: impl IntoIterator<Item = &'a Self>) -> String {
        let keys: BTreeSet<_> = others
            .into_iter()
            .flat_map(|other| {
                self.0.iter().filter(|(key, value)| other.0.get(*key).is_some_and(|its| its != *value))
            })
            .map(|(key, _)| key.as_str())
            .collect();
        Vec::from_iter(keys).join(", ")
    }
}
