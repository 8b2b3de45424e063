//! The targets for the five standard studies, driven by simulated participants. They need no test data.

use std::path::Path;

use super::{Data, Outcome, Report, eigendrive};

const PARTICIPANTS: usize = 8;
/// None of the files has this, so the report cannot get it from anywhere but the logs.
const REACTION_S: f64 = 1.1;
/// Two steps of the simulation.
const TOLERANCE_MS: f64 = 16.7;
/// Each study, with the table and the column that hold its reaction times.
const STUDIES: [[&str; 3]; 5] = [
    ["take-over", "responses.csv", "take_over_s"],
    ["following-nback", "summary.csv", "nback_response_s"],
    ["hidden-pedestrian", "responses.csv", "brake_reaction_s"],
    ["amber-light", "responses.csv", "brake_reaction_s"],
    ["lane-change", "responses.csv", "steering_reaction_s"],
];

/// Drives a design and reports on it.
fn drive(design: &Path, participants: usize, output: &Path) -> Outcome {
    for participant in (1..=participants).map(|number| number.to_string()) {
        let reaction = REACTION_S.to_string();
        eigendrive(&[
            &"run",
            &design,
            &"--participant",
            &participant,
            &"-o",
            &output,
            &"--autopilot",
            &"--headless",
            &"--reaction",
            &reaction,
        ])?;
    }
    eigendrive(&[&"report", &output]).map(drop)
}

/// How far the farthest number in a column is from a value. It is NaN if there is no number.
fn worst_error(table: &Path, column: &str, value: f64) -> Outcome<f64> {
    let mut reader = csv::Reader::from_path(table)?;
    let at = reader.headers()?.iter().position(|name| name == column).ok_or(format!("no column {column}"))?;
    let numbers = reader.records().flatten().filter_map(|row| row[at].parse::<f64>().ok());
    Ok(numbers.map(|number| (number - value).abs()).max_by(f64::total_cmp).unwrap_or(f64::NAN))
}

pub fn check(data: &Data, report: &mut Report) -> Outcome {
    for [name, table, column] in STUDIES {
        let design = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("datasets/experiments/{name}.toml"));
        let output = data.scratch.path().join(name);
        drive(&design, PARTICIPANTS, &output)?;
        let error_ms = 1e3 * worst_error(&output.join(table), column, REACTION_S)?;
        report.at_most(&format!("{name}: worst reaction time error, ms"), error_ms, TOLERANCE_MS);
    }
    let [design, output] = ["arrival.toml", "arrival"].map(|name| data.scratch.path().join(name));
    let levels = [30, 40, 50, 60, 70]
        .map(|kmh| format!("{{ name = '{kmh}', speed_kmh = {kmh}, route.start_speed_kmh = {kmh} }}"));
    let text = "road.pieces = [{ straight_m = 300 }]\n\
        trial.actor = [{ name = 'walker', kind = 'pedestrian', at_m = 230 }]\n\
        trial.event = [{ when = { arrival_s = 2, at = 'walker' }, cross.actor = 'walker' }]";
    std::fs::write(
        &design,
        format!("{text}\nfactor = [{{ name = 'speed', level = [{}] }}]", levels.join(",")),
    )?;
    drive(&design, 1, &output)?;
    let error_percent = 100.0 * worst_error(&output.join("responses.csv"), "arrival_s", 2.0)? / 2.0;
    report.at_most("time to arrival from 30 to 70 km/h: worst error, %", error_percent, 3.0);
    Ok(())
}
