//! One trial, read and measured, with no more of its log than the plots need.

use std::path::{Path, PathBuf};

use eigendrive_core::Result;
use eigendrive_core::geo::LonLat;

use super::epochs::Epoch;
use super::quality;
use crate::experiment::analysis_plan::AnalysisPlan;
use crate::experiment::event_log::{EventLog, normalized};
use crate::experiment::fingerprint::Fingerprint;
use crate::experiment::manifest::{COMPLETED, Manifest, Outcome, design_in};
use crate::experiment::measures::{Assumptions, Measures, Series, Values};
use crate::experiment::recorder::LOG;

/// Of each trial, in a plot.
const POINTS: usize = 400;

/// What is known of a trial before its log is read.
pub struct Source {
    folder: PathBuf,
    pub manifest: Manifest,
    pub fingerprint: Fingerprint,
    pub plan: AnalysisPlan,
}

pub struct Record {
    /// Within the reported folder.
    pub folder: String,
    pub manifest: Manifest,
    pub outcome: Outcome,
    pub fingerprint: Fingerprint,
    /// From 1, in the order in which the designs were first driven.
    pub design: usize,
    /// Sorts the conditions as the experiment's file does.
    pub rank: Vec<usize>,
    pub plan: AnalysisPlan,
    pub measures: Measures,
    pub quality: Values,
    pub track: Vec<Sample>,
    /// One for each of the measures' responses.
    pub epochs: Vec<Epoch>,
    pub missed_events: Vec<String>,
    pub collided_with: Vec<String>,
    /// What was assumed or left out in reading it.
    pub remarks: Vec<String>,
}

pub struct Sample {
    pub time_s: f64,
    pub place: LonLat,
    pub station_m: f64,
    pub speed_kmh: f64,
    pub lead_kmh: f64,
    pub offset_m: f64,
}

impl Source {
    pub fn read(trial: &Path) -> Result<Self> {
        let manifest = Manifest::read(trial)?;
        Ok(Self {
            folder: trial.to_owned(),
            fingerprint: Fingerprint::of_trial(trial, &manifest),
            plan: AnalysisPlan::of_trial(trial),
            manifest,
        })
    }

    fn rank(&self) -> Vec<usize> {
        let Manifest { condition, factors, levels, .. } = &self.manifest;
        let conditions = design_in(&self.folder).map(|design| design.condition).unwrap_or_default();
        let listed = conditions.iter().position(|one| {
            if factors.is_empty() {
                one.name == *condition
            } else {
                condition.starts_with(&format!("{}, ", one.name))
            }
        });
        // A condition's name has its levels in the order of their factors.
        let mut factors = Vec::from_iter(factors);
        factors.sort_by_key(|(_, level)| condition.find(*level));
        let places =
            factors.into_iter().map(|(name, own)| levels.get(name)?.iter().position(|level| level == own));
        [listed].into_iter().chain(places).map(Option::unwrap_or_default).collect()
    }
}

impl Record {
    pub fn read(source: &Source, root: &Path, plan: &AnalysisPlan) -> Result<Self> {
        let Source { folder: trial, manifest, fingerprint, .. } = source;
        let log = Series::read(&trial.join(LOG))?;
        let track = log.rows().step_by(log.time_s.len().div_ceil(POINTS)).map(|row| {
            let value = |name| log.or(name, row, f64::NAN);
            Sample {
                time_s: log.time_s[row],
                place: LonLat::new(value("lon"), value("lat")),
                station_m: value("station_m"),
                speed_kmh: 3.6 * value("speed_mps"),
                lead_kmh: 3.6 * value("lead_speed_mps"),
                offset_m: value("lane_offset_m"),
            }
        });
        let outcome = Outcome::read(trial)?;
        let measures = Measures::of(&log, &Assumptions { plan: plan.clone(), ..Assumptions::default() });
        let mut remarks: Vec<_> = log.remarks.iter().cloned().chain(measures.empty_windows()).collect();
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
            folder: trial.strip_prefix(root).unwrap_or(trial).display().to_string(),
            manifest: manifest.clone(),
            outcome,
            fingerprint: fingerprint.clone(),
            design: 0,
            rank: source.rank(),
            plan: plan.clone(),
            quality: quality::of(trial, &manifest.settings.condition, &log, &measures, missed_events.len()),
            track: track.collect(),
            epochs: measures.responses.iter().map(|response| Epoch::around(&log, response.onset_s)).collect(),
            measures,
            missed_events,
            collided_with,
            remarks,
        })
    }

    /// Whether it goes into the conditions' figures.
    pub fn counts(&self) -> bool {
        self.manifest.trial > 0 && self.outcome.outcome == COMPLETED
    }

    /// Trials are pooled only with those of the same design and the same kind of driver.
    pub fn group(&self) -> (usize, bool) {
        (self.design, self.manifest.settings.on_autopilot)
    }

    /// The names of the timed events that were due and had no onset.
    pub fn absent_events(&self) -> impl Iterator<Item = &str> {
        let timed = self.manifest.settings.condition.event.iter().filter(|event| event.is_timed());
        let has_onset = |name: &str| self.measures.responses.iter().any(|one| one.event == normalized(name));
        timed.map(|event| event.name.as_str()).filter(move |name| !has_onset(name))
    }
}
