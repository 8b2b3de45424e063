//! What a manifest says of where its trial came from: the files that were read, and the time. And whether the
//! trials that are there already came from the same.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use eigendrive_core::{Progress, Result};
use eigendrive_world::Scene;
use time::OffsetDateTime;
use time::format_description::well_known::Rfc3339;

use crate::GapControl;
use crate::experiment::cue::Sound;
use crate::experiment::design::{DEMO, DESCRIBED};
use crate::experiment::fingerprint::Fingerprint;
use crate::experiment::manifest::{Manifest, sha256, trials_in};
use crate::experiment::protocol::Experiment;
use crate::experiment::wording::counted;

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
    let sounds = experiment.sounds().into_iter().filter_map(|sound| match sound {
        Sound::File(path) => Some(path),
        _ => None,
    });
    let stimuli = sounds.chain(experiment.model_paths()).map(|path| (path.display().to_string(), path));
    let all = files.into_iter().filter_map(|(key, path)| Some((key.to_owned(), path?))).chain(stimuli);
    all.map(|(key, path)| Ok((key, sha256(&path, progress)?))).collect()
}

/// Warns of the trials in `results` that are of another design. Gives the gap control to drive with, which is the one
/// that the study began with, so that all its participants meet the same lead car.
pub fn compare(
    experiment: &Experiment,
    hashes: &BTreeMap<String, String>,
    results: &Path,
    on_autopilot: bool,
    progress: &Progress,
) -> GapControl {
    let read = |trial: PathBuf| {
        let manifest =
            Manifest::read(&trial).ok().filter(|manifest| manifest.settings.on_autopilot == on_autopilot)?;
        Some(Fingerprint::of_trial(&trial, &manifest))
    };
    let earlier: Vec<_> = trials_in(results, 2).into_iter().filter_map(read).collect();
    let under = |control| Fingerprint::of_experiment(experiment, hashes, control);
    let mut control = experiment.gap_control;
    if !earlier.contains(&under(control)) && earlier.contains(&under(GapControl::Feedback)) {
        control = GapControl::Feedback;
        progress.warn(format!(
            "the study in {} began with a lead car that falls short of its time gap while the driver speeds up, and goes on with it; give another folder with -o for one that holds the gap",
            results.display()
        ));
    }
    let own = under(control);
    let others: Vec<_> = earlier.iter().filter(|other| **other != own).collect();
    if !others.is_empty() {
        progress.warn(format!(
            "{} holds {} of another design than {}, with a difference in: {}; a report never pools them, so give each design its own folder with -o",
            results.display(),
            counted(others.len(), "trial"),
            experiment.document.path.display(),
            own.differences(others)
        ));
    }
    control
}

/// Absolute, so that a replay finds it from any folder, and valid Unicode, which JSON needs.
pub fn scene(experiment: &Experiment) -> PathBuf {
    let without_file = if experiment.road().is_some() { DESCRIBED } else { DEMO };
    let Some(path) = experiment.scene_path() else { return without_file.into() };
    std::path::absolute(&path).unwrap_or(path).to_string_lossy().into_owned().into()
}

/// To the millisecond.
pub fn timestamp(unix_s: f64) -> Option<String> {
    let time = OffsetDateTime::from_unix_timestamp_nanos((unix_s * 1e3) as i128 * 1_000_000).ok()?;
    time.format(&Rfc3339).ok()
}
