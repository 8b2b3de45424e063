//! A folder of trials as one tidy table and one page.

mod page;
mod plots;
mod warnings;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use eigendrive_core::geo::LonLat;
use eigendrive_core::store::write_file;
use eigendrive_core::table::cell;
use eigendrive_core::{Error, IoContext, Progress, Result};
use rayon::prelude::*;

use super::event_log::EventLog;
use super::fingerprint::Fingerprint;
use super::manifest::{COMPLETED, Manifest, Outcome, trials_in};
use super::measures::{Assumptions, Measures, Series};
use super::recorder::LOG;

/// Of each trial, in a plot.
const POINTS: usize = 400;
/// These measures follow the ratings in the summary, so that every other column keeps its place for scripts that count.
const AFTER_RATINGS: [&str; 3] = ["drt_extra_presses", "drt_flagged", "onset_time_gap_s"];

/// One trial.
struct Record {
    /// Within the reported folder.
    folder: String,
    manifest: Manifest,
    outcome: Outcome,
    measures: Measures,
    track: Vec<Sample>,
    fingerprint: Fingerprint,
    /// From 1, in the order in which the designs were first driven.
    design: usize,
    missed_events: Vec<String>,
    collided_with: Vec<String>,
    /// What was assumed or left out in reading it.
    remarks: Vec<String>,
}

struct Sample {
    place: LonLat,
    station_m: f64,
    speed_kmh: f64,
    offset_m: f64,
}

/// The files of a report, and how much went into them.
pub struct Written {
    /// The path of `report.html`.
    pub page: PathBuf,
    /// The path of `summary.csv`.
    pub summary: PathBuf,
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

impl Record {
    fn read(trial: &Path, root: &Path) -> Result<Self> {
        let manifest = Manifest::read(trial)?;
        let log = Series::read(&log_of(trial))?;
        let track = log.rows().step_by(log.time_s.len().div_ceil(POINTS)).map(|row| {
            let [lon, lat, station_m, speed_mps, offset_m] =
                ["lon", "lat", "station_m", "speed_mps", "lane_offset_m"]
                    .map(|name| log.or(name, row, f64::NAN));
            Sample { place: LonLat::new(lon, lat), station_m, speed_kmh: 3.6 * speed_mps, offset_m }
        });
        let folder = trial.strip_prefix(root).unwrap_or(trial).display().to_string();
        let outcome = Outcome::read(trial)?;
        let mut remarks = log.remarks.clone();
        let (missed_events, collided_with) = match EventLog::read(trial) {
            Ok(events) => {
                (events.missed(&manifest.settings.condition.event), Vec::from_iter(events.collisions()))
            }
            Err(_) => {
                remarks.push(
                    "events.csv cannot be read, so missed events and what was hit may not be listed".into(),
                );
                (outcome.missed_events.clone(), Vec::new())
            }
        };
        Ok(Self {
            folder,
            fingerprint: Fingerprint::of_trial(trial, &manifest),
            design: 0,
            missed_events,
            collided_with,
            remarks,
            manifest,
            outcome,
            measures: Measures::of(&log, &Assumptions::default()),
            track: track.collect(),
        })
    }

    /// Whether it goes into the conditions' figures.
    fn counts(&self) -> bool {
        self.manifest.trial > 0 && self.outcome.outcome == COMPLETED
    }

    /// Trials are pooled only with those of the same design and the same kind of driver.
    fn group(&self) -> (usize, bool) {
        (self.design, self.manifest.settings.on_autopilot)
    }

    /// A measure, or as `rating_NAME`, an answer.
    fn value(&self, key: &str) -> f64 {
        let rating = key.strip_prefix("rating_").and_then(|name| *self.outcome.ratings.get(name)?);
        rating.map_or_else(|| self.measures.get(key), f64::from)
    }
}

fn ratings(records: &[Record]) -> BTreeSet<String> {
    records
        .iter()
        .flat_map(|record| record.outcome.ratings.keys())
        .map(|name| format!("rating_{name}"))
        .collect()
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

/// A row for each trial, and a column for each variable.
fn summary(records: &[Record]) -> String {
    let fullest = records.iter().map(|record| &record.measures.values).max_by_key(|values| values.len());
    let measured = fullest.into_iter().flatten().map(|pair| pair.0.to_owned());
    let (last, first): (Vec<_>, _) = measured.partition(|key| AFTER_RATINGS.contains(&key.as_str()));
    let keys: Vec<_> = first.into_iter().chain(ratings(records)).chain(last).collect();
    let header = keys.iter().fold(
        "experiment,participant,trial,condition,practice,outcome,autopilot,started,folder".to_owned(),
        |line, key| format!("{line},{}", cell(key)),
    ) + ",design,events_missed,collided_with";
    let rows = records.iter().map(|record| {
        let Manifest { experiment, participant, trial, condition, started, settings, .. } = &record.manifest;
        let texts = [
            experiment,
            participant,
            &trial.to_string(),
            condition,
            &(*trial == 0).to_string(),
            &record.outcome.outcome,
            &settings.on_autopilot.to_string(),
            started,
            &record.folder,
        ]
        .map(|text| cell(text));
        let numbers = keys.iter().map(|key| {
            Some(record.value(key))
                .filter(|value| value.is_finite())
                .map(|value| ((value * 1e6).round() / 1e6 + 0.0).to_string())
                .unwrap_or_default()
        });
        let notes = [
            record.design.to_string(),
            record.missed_events.len().to_string(),
            cell(&record.collided_with.join(", ")),
        ];
        texts.into_iter().chain(numbers).chain(notes).collect::<Vec<_>>().join(",")
    });
    [header].into_iter().chain(rows).map(|line| line + "\n").collect()
}

/// Writes `report.html` and `summary.csv` into `output`. A trial that cannot be read is left out, with a warning.
pub fn write(folder: &Path, output: &Path, progress: &Progress) -> Result<Written> {
    let trials = folder.metadata().reading(folder).map(|_| trials_in(folder, 4))?;
    progress.begin("Measuring", trials.len());
    let read = trials
        .par_iter()
        .map(|trial| progress.step().map(|()| Record::read(trial, folder)))
        .collect::<Result<Vec<_>>>()?;
    let mut records: Vec<_> = read
        .into_iter()
        .filter_map(|record| {
            record.map_err(|error| progress.warn(format!("{error}. That trial is left out"))).ok()
        })
        .collect();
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
    let table = summary(&records);
    records.sort_by_key(Record::group);
    let [page, summary] =
        [("report.html", page::html(&records, &warnings)), ("summary.csv", table)].map(|(name, text)| {
            let path = output.join(name);
            write_file(&path, text.as_bytes()).map(|()| path)
        });
    let participants: BTreeSet<_> = records.iter().map(|record| &record.manifest.participant).collect();
    Ok(Written {
        page: page?,
        summary: summary?,
        participants: participants.len(),
        trials: records.len(),
        designs,
    })
}
