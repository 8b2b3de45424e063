//! `measure` and `report`, which analyse the logs of experiments.

use std::path::{Path, PathBuf};

use clap::Args;
use eigendrive_core::{Error, Progress, Result};
use eigendrive_inspect::summary::{Figures, figures, rounded};
use eigendrive_sim::experiment::measures::{Assumptions, Measures, Series};
use eigendrive_sim::experiment::report;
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
}

impl Measure {
    fn assumptions(&self) -> Assumptions {
        Assumptions {
            lane_width_m: self.lane_width,
            car_width_m: self.car_width,
            lead_length_m: self.lead_length,
            events_s: self.event.clone(),
        }
    }
}

/// One log's measures are the result itself, and several are a list.
pub fn measure(flags: Measure, progress: &Progress) -> Result<Figures> {
    let assumed = flags.assumptions();
    let number = |value: f64| json!(rounded(value, 6) + 0.0);
    let measured = flags.logs.iter().map(|path| {
        let log = Series::read(&report::log_of(path))?;
        let measures = Measures::of(&log, &assumed);
        if measures.values.len() == 1 {
            return Err(Error::file(path, "it has no column to measure", "name them as in a drive's log, such as speed_mps, lane_offset_m or steering_wheel_deg"));
        }
        for remark in measures.remarks(&log, &assumed) {
            progress.warn(format!("{}: {remark}", path.display()));
        }
        let Measures { values, reactions } = measures;
        let mut all = figures(json!({ "log": path.to_string_lossy() }));
        all.extend(values.into_iter().map(|(key, value)| (key.to_owned(), number(value))));
        let reactions = reactions.iter().map(|one| json!({ "event": one.event, "time_s": number(one.time_s), "throttle_release_s": number(one.delays_s[0]), "brake_reaction_s": number(one.delays_s[1]), "time_gap_s": number(one.time_gap_s) }));
        all.extend(Some(reactions.collect::<Vec<_>>()).filter(|rows| !rows.is_empty()).map(|rows| ("reactions".to_owned(), rows.into())));
        progress.check().map(|()| all)
    });
    let mut all = measured.collect::<Result<Vec<_>>>()?;
    Ok(if all.len() == 1 {
        all.remove(0)
    } else {
        figures(json!({ "logs": all.into_iter().map(Value::Object).collect::<Vec<_>>() }))
    })
}

pub fn report(folder: &Path, output: Option<&Path>, progress: &Progress) -> Result<Figures> {
    let report::Written { page, summary, participants, trials, designs } =
        report::write(folder, output.unwrap_or(folder), progress)?;
    Ok(figures(
        json!({ "report": page.to_string_lossy(), "summary": summary.to_string_lossy(), "participants": participants, "trials": trials, "designs": designs }),
    ))
}
