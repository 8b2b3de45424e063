//! What the files beside a trial's log add to it: the untimed events, and when each onset was presented.

use std::path::Path;

use eigendrive_core::Result;
use eigendrive_core::store::folder_of;
use eigendrive_core::table::{Table, number};

use super::series::{Presented, Series};
use crate::experiment::event_log::{EVENTS, normalized};
use crate::experiment::manifest::Manifest;
use crate::experiment::recorder::LOG;

const ONSETS: &str = "onsets.csv";

fn presented(path: &Path) -> Result<Vec<Presented>> {
    let table = Table::read_log(path, &["time_s", "kind", "name", "modality", "onset_s"])?;
    let rows = table.rows().filter(|row| row.text("modality") != "none").map(|row| {
        Ok(Presented {
            time_s: row.number("time_s", 0.0..=1e9)?,
            kind: row.text("kind").to_owned(),
            name: normalized(row.text("name")),
            onset_s: row.optional("onset_s", -1e9..=1e9)?.unwrap_or(f64::NAN),
        })
    });
    rows.collect()
}

fn triggers(path: &Path) -> Result<Vec<(String, f64)>> {
    let table = Table::read_log(path, &["time_s", "kind", "name"])?;
    let rows = table.rows().filter(|row| row.text("kind") == "trigger");
    Ok(rows.filter_map(|row| Some((row.text("name").to_owned(), number(row.text("time_s"))?))).collect())
}

/// Leaves a log that is not in a trial's folder as it is.
pub fn complete(log: &mut Series, path: &Path) {
    let trial = folder_of(path);
    let Some(Ok(manifest)) = path.ends_with(LOG).then(|| Manifest::read(trial)) else { return };
    log.has_steady_leader =
        manifest.settings.condition.lead.is_none_or(|lead| lead.waves.is_empty() && lead.profile.is_empty());
    log.onsets.iter_mut().for_each(|(_, name)| *name = normalized(name));
    // A trial that was recorded without this column had no automation to take over from.
    log.columns.entry("automation").or_insert_with(|| vec![0.0; log.time_s.len()]);
    // Without the file, a window on an untimed event is empty, which has its own warning.
    log.triggers = triggers(&trial.join(EVENTS)).unwrap_or_default();
    if trial.join(ONSETS).exists() {
        match presented(&trial.join(ONSETS)) {
            Ok(presented) => log.presented = presented,
            Err(_) => log
                .remarks
                .push(format!("{ONSETS} cannot be read, so reaction times count from the simulated onsets")),
        }
    }
    if log
        .presented
        .iter()
        .any(|one| one.onset_s.is_nan() && one.time_s + 0.5 < log.time_s[0] + log.seconds())
    {
        log.remarks.push(
            "something was never shown or heard, so reaction times to it count from its simulated onset"
                .into(),
        );
    }
}
