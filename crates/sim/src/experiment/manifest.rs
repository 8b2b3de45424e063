//! `manifest.json`, written as a trial starts, and `outcome.json`, written once it is over.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use eigendrive_core::settings::{Document, FirstVersion};
use eigendrive_core::store::write_file;
use eigendrive_core::{Error, IoContext, Progress, Result, text};
use eigendrive_world::{RoadDescription, Scene};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::design::{DEMO, DESCRIBED, Design};
use super::question::{Question, QuestionKind};
use super::trial::Settings;

pub const MANIFEST: &str = "manifest.json";
/// A copy of the experiment's file.
pub const DESIGN: &str = "experiment.toml";
const OUTCOME: &str = "outcome.json";

/// What was driven in a trial, by whom and with which files. It is enough to replay the trial's inputs.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Manifest {
    pub(super) version: FirstVersion,
    /// The version of the program that recorded it.
    pub eigendrive: String,
    /// The version of the traffic's and the autopilot's models. A manifest without it is of the first.
    #[serde(default = "first_model")]
    pub traffic_model: u32,
    /// The experiment's name.
    pub experiment: String,
    /// The participant's id.
    pub participant: String,
    /// Its place in the order, from 1. The practice is 0.
    pub trial: usize,
    /// The name of this trial's condition.
    pub condition: String,
    /// The names of the participant's conditions in order, without the practice.
    pub order: Vec<String>,
    /// This trial's level of each factor, by the factor's name.
    #[serde(default)]
    pub factors: BTreeMap<String, String>,
    /// All the levels of each factor, in the file's order.
    #[serde(default)]
    pub levels: BTreeMap<String, Vec<String>>,
    /// The names of the factors that vary between participants.
    #[serde(default)]
    pub between: Vec<String>,
    /// The experiment's seed. The trial's own is among its settings.
    pub seed: u64,
    /// When the drive began, in RFC 3339.
    pub started: String,
    /// The same moment in Unix time.
    pub started_unix_s: f64,
    /// A file, [`DEMO`] or [`DESCRIBED`].
    pub(super) scene: PathBuf,
    /// The hashes of the experiment, the scene and whatever else was read.
    pub sha256: BTreeMap<String, String>,
    /// A description of the input devices that were connected.
    pub devices: Option<String>,
    /// The level of quality that the scene was drawn at. `None` if nothing drew it, and none was asked for.
    pub graphics: Option<String>,
    /// How the system smoothed the steering axis, where that is known.
    pub steering_fuzz: Option<crate::AxisFuzz>,
    pub(super) settings: Settings,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    pub version: FirstVersion,
    /// `completed`, `aborted`, `interrupted` or `stuck`.
    pub outcome: String,
    /// What ended the drive.
    pub ended_by: String,
    pub seconds: f64,
    /// By question. `None` where nobody was there to ask.
    pub ratings: BTreeMap<String, Option<i32>>,
    /// The scores of the questionnaires that were answered in full.
    #[serde(default)]
    pub scores: BTreeMap<String, f64>,
    /// Free text, and the wording of each choice, by question.
    #[serde(default)]
    pub answers: BTreeMap<String, String>,
    /// How many of the condition's events did not take place.
    #[serde(default)]
    pub events_missed: usize,
    /// Their names.
    #[serde(default)]
    pub missed_events: Vec<String>,
}

fn first_model() -> u32 {
    1
}

pub const COMPLETED: &str = "completed";
pub const INTERRUPTED: &str = "interrupted";

fn read<T: DeserializeOwned>(path: &Path) -> Result<T> {
    serde_json::from_str(&text::read(path)?)
        .map_err(|error| Error::file(path, error, "restore the file, or move its folder away"))
}

fn write(path: &Path, value: &impl Serialize) -> Result<()> {
    let text = serde_json::to_string_pretty(value).expect("it is plain data") + "\n";
    write_file(path, text.as_bytes())
}

pub fn sha256(path: &Path, progress: &Progress) -> Result<String> {
    let mut file = std::fs::File::open(path).reading(path)?;
    let mut hasher = Sha256::new();
    while std::io::copy(&mut std::io::Read::take(&mut file, 1 << 26), &mut hasher).reading(path)? > 0 {
        progress.check()?;
    }
    Ok(format!("{:x}", hasher.finalize()))
}

/// The design that a trial was driven under.
pub fn design_in(trial: &Path) -> Result<Design> {
    Document::read(&trial.join(DESIGN))?.parse()
}

impl Manifest {
    /// Reads the manifest in a trial's folder.
    pub fn read(trial: &Path) -> Result<Self> {
        if trial.is_dir() && !trial.join(MANIFEST).exists() {
            return Err(Error::file(
                trial,
                format!("it has no {MANIFEST}"),
                "give one trial's folder, such as results/P01/01-near",
            ));
        }
        trial.metadata().reading(trial).and_then(|_| read(&trial.join(MANIFEST)))
    }

    pub(super) fn write(&self, trial: &Path) -> Result<()> {
        write(&trial.join(MANIFEST), self)
    }

    /// The scene's file as it was recorded. `None` stands for [`Self::road`], or else the demo's town.
    pub fn scene_path(&self) -> Option<&Path> {
        Some(self.scene.as_path()).filter(|&scene| scene != DEMO && scene != DESCRIBED)
    }

    /// The road that the trial's copy of its experiment describes, if that is what was driven.
    pub fn road(&self, trial: &Path) -> Result<Option<RoadDescription>> {
        if self.scene != Path::new(DESCRIBED) {
            return Ok(None);
        }
        let lost = || {
            Error::file(&trial.join(DESIGN), "it has lost its [road]", "restore the file, or give --scene")
        };
        design_in(trial)?.road.ok_or_else(lost).map(Some)
    }

    /// The files that may be the scene: the one that was driven, and those that its path's end leads to from the
    /// folders above the trial and from the working folder. So it is found after it has moved with the results.
    pub fn scene_candidates(&self, trial: &Path) -> Vec<PathBuf> {
        let recorded = self.scene.to_string_lossy();
        let parts: Vec<_> =
            recorded.rsplit(['/', '\\']).take_while(|part| !["", ".."].contains(part)).collect();
        let ends: Vec<PathBuf> =
            (1..=parts.len()).map(|count| parts[..count].iter().rev().collect()).collect();
        let trial = trial.canonicalize().unwrap_or_default();
        let folders = trial.ancestors().chain([Path::new(".")]);
        let moved = folders.flat_map(|folder| ends.iter().map(|end| folder.join(end)));
        let mut seen = BTreeSet::new();
        let all = [self.scene.clone()].into_iter().chain(moved);
        all.filter(|path| path.is_file() && seen.insert(path.canonicalize().ok())).collect()
    }

    /// How a scene differs from the one that was driven, if it does.
    pub fn scene_difference(&self, scene: &Scene, progress: &Progress) -> Result<Option<String>> {
        let history = scene.history_path().map(|path| sha256(&path, progress)).transpose()?;
        let difference = if self.sha256.get("scene") != Some(&sha256(scene.path(), progress)?) {
            Some("is not the very file that was driven")
        } else {
            (self.sha256.get("history") != history.as_ref())
                .then_some("has other edits than when it was driven")
        };
        Ok(difference.map(|difference| format!("{} {difference}", scene.path().display())))
    }
}

impl Outcome {
    /// Takes an answer: the number that was chosen, or else the text.
    pub fn answer(&mut self, question: &Question, value: Option<i32>, typed: Option<&str>) {
        let name = &question.name;
        let text = if question.kind == QuestionKind::Text {
            typed
        } else {
            self.ratings.insert(name.clone(), value);
            value.and_then(|value| question.choice(value))
        };
        self.answers.extend(text.map(|text| (name.clone(), text.to_owned())));
    }

    pub fn has_answer(&self, Question { name, .. }: &Question) -> bool {
        self.answers.contains_key(name) || self.ratings.get(name).is_some_and(Option::is_some)
    }

    /// A trial that has none was cut off.
    pub fn read(trial: &Path) -> Result<Self> {
        if trial.join(OUTCOME).exists() {
            read(&trial.join(OUTCOME))
        } else {
            Ok(Self { outcome: INTERRUPTED.into(), ..Self::default() })
        }
    }

    pub fn write(&self, trial: &Path) -> Result<()> {
        write(&trial.join(OUTCOME), self)
    }
}

/// The folders at or below one that hold a trial, in order.
pub fn trials_in(folder: &Path, depth: usize) -> Vec<PathBuf> {
    if folder.join(MANIFEST).is_file() {
        return vec![folder.to_owned()];
    }
    let mut inner: Vec<_> = folder
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path())
        .filter(|path| depth > 0 && path.is_dir())
        .collect();
    inner.sort_by(|a, b| natord::compare(&a.to_string_lossy(), &b.to_string_lossy()));
    inner.iter().flat_map(|path| trials_in(path, depth - 1)).collect()
}
