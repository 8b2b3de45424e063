//! A folder of trials as tidy tables, figures and one page.

mod cohort;
mod comparison;
mod dictionary;
mod epochs;
mod figures;
mod html;
mod methods;
mod page;
mod plots;
mod quality;
mod record;
mod results;
mod sheet;
mod statistics;
mod tables;
mod variable;
mod warnings;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use eigendrive_core::store::write_file;
use eigendrive_core::{Error, IoContext, Progress, Result};
use rayon::prelude::*;

use self::cohort::Cohort;
use self::figures::Figures;
use self::record::{Record, Source};
use super::analysis_plan::AnalysisPlan;
use super::manifest::trials_in;
use super::recorder::LOG;

const FIGURES: &str = "figures";

/// The files of a report, and how much went into them.
pub struct Written {
    /// The path of each file under its short name: `report`, `summary`, `responses` and so on, and the folder `figures`.
    pub paths: Vec<(&'static str, PathBuf)>,
    /// The number of different participants.
    pub participants: usize,
    /// The number of trials that could be read.
    pub trials: usize,
    /// The number of different designs among them.
    pub designs: usize,
}

/// The log in a trial's folder. Any other path is taken to be a log itself.
pub fn log_of(path: &Path) -> PathBuf {
    if path.is_dir() { path.join(LOG) } else { path.to_owned() }
}

/// Returns how many there are.
fn number_designs(records: &mut [Record]) -> usize {
    let mut by_time: Vec<_> = records.iter_mut().collect();
    by_time.sort_by(|a, b| a.manifest.started_unix_s.total_cmp(&b.manifest.started_unix_s));
    let mut designs = Vec::new();
    for record in by_time {
        let at = designs.iter().position(|design| *design == record.fingerprint).unwrap_or(designs.len());
        designs.extend((at == designs.len()).then(|| record.fingerprint.clone()));
        record.design = at + 1;
    }
    designs.len()
}

fn readable<T>(results: Vec<Result<T>>, progress: &Progress) -> Vec<T> {
    let warn = |error: Error| progress.warn(format!("{error}. That trial is left out"));
    results.into_iter().filter_map(|result| result.map_err(warn).ok()).collect()
}

/// Trials that may be pooled must be measured alike, so each takes the plan of its design's latest trial.
fn read(folder: &Path, plan: Option<&AnalysisPlan>, progress: &Progress) -> Result<Vec<Record>> {
    let trials = folder.metadata().reading(folder).map(|_| trials_in(folder, 4))?;
    let sources = readable(trials.iter().map(|trial| Source::read(trial)).collect(), progress);
    progress.begin("Measuring", sources.len());
    let records = sources.par_iter().map(|source| {
        let alike = sources.iter().filter(|other| other.fingerprint == source.fingerprint);
        let latest = alike.max_by(|a, b| a.manifest.started_unix_s.total_cmp(&b.manifest.started_unix_s));
        let plan = plan.unwrap_or(&latest.unwrap_or(source).plan);
        progress.step().map(|()| Record::read(source, folder, plan))
    });
    Ok(readable(records.collect::<Result<_>>()?, progress))
}

/// Writes the page, the tables and the figures into `output`. A trial that cannot be read is left out, with a warning.
///
/// `plan` replaces the windows and the settings that the trials were recorded with.
pub fn write(
    folder: &Path,
    output: &Path,
    plan: Option<&AnalysisPlan>,
    progress: &Progress,
) -> Result<Written> {
    let mut records = read(folder, plan, progress)?;
    if records.is_empty() {
        return Err(Error::file(
            folder,
            "it holds no trial",
            "give the folder that `eigendrive run` wrote to",
        ));
    }
    let designs = number_designs(&mut records);
    let warnings = warnings::of(&records);
    warnings.iter().for_each(|warning| progress.warn(format!("{}: {warning}", folder.display())));
    let cohorts = Cohort::all(&records);
    let mut sheets = vec![
        tables::summary(&records),
        tables::responses(&records),
        tables::stimuli(&records),
        tables::quality(&records),
        results::means(&cohorts),
        results::differences(&cohorts),
    ];
    let entries = dictionary::entries(&sheets);
    sheets.push(dictionary::sheet(&entries));
    let mut figures = Figures::default();
    let page = page::html(&cohorts, &warnings, &entries, &mut figures);
    let methods: Vec<_> = cohorts.iter().map(|cohort| methods::paragraph(cohort) + "\n").collect();

    for (name, svg) in &figures.files {
        progress.check().and_then(|()| write_file(&output.join(FIGURES).join(name), svg.as_bytes()))?;
    }
    let tables = sheets.into_iter().map(|sheet| (sheet.name, "csv", sheet.text));
    let files =
        [("report", "html", page)].into_iter().chain(tables).chain([("methods", "txt", methods.join("\n"))]);
    let paths = files.map(|(name, extension, text)| {
        let path = output.join(name).with_extension(extension);
        write_file(&path, text.as_bytes()).map(|()| (name, path))
    });
    let participants: BTreeSet<_> = records.iter().map(|record| &record.manifest.participant).collect();
    Ok(Written {
        paths: paths.chain([Ok((FIGURES, output.join(FIGURES)))]).collect::<Result<_>>()?,
        participants: participants.len(),
        trials: records.len(),
        designs,
    })
}
