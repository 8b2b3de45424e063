//! `measure` and `report`, which analyse the logs of experiments.

use std::path::{Path, PathBuf};

use clap::Args;
use eigendrive_core::store::folder_of;
use eigendrive_core::{Error, Progress, Result};
use eigendrive_inspect::summary::{Figures, figures, rounded};
use eigendrive_sim::experiment::measures::{Assumptions, Measures, Series, Values};
use eigendrive_sim::experiment::{AnalysisPlan, Window, report};
use serde_json::{Value, json};

use super::flags::number;

/// The flags of `measure`.
#[derive(Args)]
pub struct Measure {
    /// Trial folders, or CSV logs from eigendrive or another tool
    #[arg(required = true, value_name = "LOG.csv")]
    logs: Vec<PathBuf>,
    /// The lane width, for a log with no lane_width_m column [default: 3.5]
    #[arg(long, value_name = "M", value_parser = number(1.0..=20.0))]
    lane_width: Option<f64>,
    /// The car's width, for a log with no car_width_m column [default: 1.8]
    #[arg(long, value_name = "M", value_parser = number(0.0..=5.0))]
    car_width: Option<f64>,
    /// The lead car's length, for a log with no lead_length_m column [default: 4.5]
    #[arg(long, value_name = "M", value_parser = number(0.0..=50.0))]
    lead_length: Option<f64>,
    /// An onset to take reaction times from, besides those in the column `event`
    #[arg(long, value_name = "TIME_S", value_parser = number(-1e15..=1e15))]
    event: Vec<f64>,
    /// Also measure a part of the log, as in cruise=200m..800m, late=30s.. or after=EVENT..EVENT+5s
    #[arg(long, value_name = "NAME=FROM..TO")]
    window: Vec<Window>,
    /// A file whose windows and analysis settings replace a trial's own
    #[arg(long, value_name = "FILE.toml")]
    analysis: Option<PathBuf>,
}

/// The flags of `report`.
#[derive(Args)]
pub struct Report {
    /// The output folder of `run`
    folder: PathBuf,
    /// Where the page, the tables and the figures go [default: that folder]
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,
    /// A file whose windows and analysis settings replace those that the trials were recorded with
    #[arg(long, value_name = "FILE.toml")]
    analysis: Option<PathBuf>,
}

impl Measure {
    fn assumptions(&self, log: &Path) -> Result<Assumptions> {
        let mut plan = match &self.analysis {
            Some(path) => AnalysisPlan::read(path)?,
            None if log.ends_with("log.csv") => AnalysisPlan::of_trial(folder_of(log)),
            None => AnalysisPlan::default(),
        };
        plan.windows.retain(|window| self.window.iter().all(|given| given.name != window.name));
        plan.windows.extend(self.window.iter().cloned());
        Ok(Assumptions {
            lane_width_m: self.lane_width,
            car_width_m: self.car_width,
            lead_length_m: self.lead_length,
            events_s: self.event.clone(),
            plan,
        })
    }
}

/// An undefined value is null.
fn json_number(value: f64) -> Value {
    json!(rounded(value, 6) + 0.0)
}

/// The members of an object, followed by measures.
fn with_values(object: Value, values: &Values) -> Figures {
    let mut all = figures(object);
    all.extend(values.0.iter().map(|&(key, value)| (key.to_owned(), json_number(value))));
    all
}

fn measure_log(path: &Path, flags: &Measure, progress: &Progress) -> Result<Figures> {
    let file = report::log_of(path);
    let assumed = flags.assumptions(&file)?;
    let log = Series::read(&file)?;
    let measures = Measures::of(&log, &assumed);
    if measures.values.0.len() == 1 {
        let remedy = "name them as in a drive's log, such as speed_mps, lane_offset_m or steering_wheel_deg";
        return Err(Error::file(path, "it has no column to measure", remedy));
    }
    for remark in measures.remarks(&log, &assumed) {
        progress.warn(format!("{}: {remark}", path.display()));
    }
    let reactions = measures.responses.iter().map(|one| {
        let [time_s, onset_s] = [one.time_s, one.onset_s].map(json_number);
        let event =
            json!({ "event": one.event, "time_s": time_s, "onset_s": onset_s, "outcome": one.outcome });
        with_values(event, &one.values)
    });
    let windows = measures.windows.iter().map(|window| {
        let [from_s, to_s] = window.times_s.unwrap_or([f64::NAN; 2]).map(json_number);
        with_values(json!({ "name": window.name, "from_s": from_s, "to_s": to_s }), &window.values)
    });
    let lists: [(_, Vec<_>); 2] = [("reactions", reactions.collect()), ("windows", windows.collect())];
    let mut all = with_values(json!({ "log": path.to_string_lossy() }), &measures.values);
    all.extend(
        lists.into_iter().filter(|list| !list.1.is_empty()).map(|(key, rows)| (key.to_owned(), rows.into())),
    );
    progress.check().map(|()| all)
}

/// One log's measures are the result itself, and several are a list.
pub fn measure(flags: Measure, progress: &Progress) -> Result<Figures> {
    let measured = flags.logs.iter().map(|path| measure_log(path, &flags, progress));
    let mut all = measured.collect::<Result<Vec<_>>>()?;
    Ok(if all.len() == 1 { all.remove(0) } else { figures(json!({ "logs": all })) })
}

pub fn report(Report { folder, output, analysis }: Report, progress: &Progress) -> Result<Figures> {
    let plan = analysis.as_deref().map(AnalysisPlan::read).transpose()?;
    let report::Written { paths, participants, trials, designs } =
        report::write(&folder, output.as_deref().unwrap_or(&folder), plan.as_ref(), progress)?;
    let mut all: Figures =
        paths.into_iter().map(|(name, path)| (name.to_owned(), path.to_string_lossy().into())).collect();
    all.extend(figures(json!({ "participants": participants, "trials": trials, "designs": designs })));
    Ok(all)
}
