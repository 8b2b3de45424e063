//! Warnings about a report's figures. Each is also a note on the page.

use std::collections::BTreeSet;

use super::record::Record;
use crate::experiment::wording::{counted, listed};

pub fn of(records: &[Record]) -> Vec<String> {
    let mut warnings = Vec::new();
    let designs = records.iter().map(|record| record.design).max().unwrap_or(0);
    if designs > 1 {
        warnings.push(format!(
            "the trials are of {designs} designs, with a difference in: {}; each is reported apart, and the summary's column `design` tells which is which",
            records[0].fingerprint.differences(records.iter().map(|record| &record.fingerprint))
        ));
    }
    let by_autopilot = records.iter().filter(|record| record.manifest.settings.on_autopilot).count();
    if (1..records.len()).contains(&by_autopilot) {
        warnings.push(format!(
            "the autopilot drove {by_autopilot} of the {} trials; they are reported apart from people's, and the summary's column `autopilot` tells which is which",
            records.len()
        ));
    }
    let mut note = |what: &str, is_so: &mut dyn FnMut(&Record) -> bool| {
        let cases = records.iter().filter(|record| record.counts() && is_so(record));
        let folders: Vec<_> = cases.map(|record| record.folder.clone()).collect();
        if !folders.is_empty() {
            warnings.push(format!("in {} ({}), {what}", counted(folders.len(), "trial"), listed(&folders)));
        }
    };
    note(
        "an event never fired, or had no car to brake or cut in; the means include such trials, and the summary's column `events_missed` marks them",
        &mut |record| !record.missed_events.is_empty(),
    );
    note(
        "extra presses mean that the detection task's hits may be by chance; the means include such trials, and the summary's column `drt_flagged` marks them",
        &mut |record| record.measures.is_flagged(),
    );
    let mut seen = BTreeSet::new();
    note(
        "the participant and the trial's number are those of another complete trial, and the two are averaged as one person's",
        &mut |record| {
            !seen.insert((record.group(), record.manifest.participant.clone(), record.manifest.trial))
        },
    );
    for remark in records.iter().flat_map(|record| &record.remarks).collect::<BTreeSet<_>>() {
        note(remark, &mut |record| record.remarks.contains(remark));
    }
    warnings
}
