//! What a manifest says of where its trial came from: the files that were read, and the time.

use std::collections::BTreeMap;
use std::path::PathBuf;

use time::OffsetDateTime;
use time::format_description::well_known::Rfc3339;

use crate::base::{Progress, Result};
use crate::experiment::design::DEMO;
use crate::experiment::manifest::sha256;
use crate::experiment::protocol::Experiment;
use crate::world::Scene;

pub fn hashes(
    experiment: &Experiment,
    scene: &Scene,
    progress: &Progress,
) -> Result<BTreeMap<String, String>> {
    let files = [
        ("experiment", Some(experiment.document.path.clone())),
        ("scene", Some(scene.path().to_owned())),
        ("history", scene.history_path()),
        ("car", experiment.car_path()),
        ("displays", experiment.displays_path()),
    ];
    files
        .into_iter()
        .filter_map(|(key, path)| Some(sha256(&path?, progress).map(|hash| (key.to_owned(), hash))))
        .collect()
}

/// Absolute, so that a replay finds it from any folder, and valid Unicode, which JSON needs.
pub fn scene(experiment: &Experiment) -> PathBuf {
    let Some(path) = experiment.scene_path() else { return DEMO.into() };
    std::path::absolute(&path).unwrap_or(path).to_string_lossy().into_owned().into()
}

/// To the millisecond.
pub fn timestamp(unix_s: f64) -> Option<String> {
    let time = OffsetDateTime::from_unix_timestamp_nanos((unix_s * 1e3) as i128 * 1_000_000).ok()?;
    time.format(&Rfc3339).ok()
}
