//! The tables with a row for each trial, each event and each stimulus.

use std::collections::BTreeSet;

use super::quality;
use super::record::Record;
use super::sheet::{Columns, Sheet};
use super::variable::{Scope, Variable};
use crate::experiment::measures::definitions::{MEASURES, RESPONSE_KEYS, definition};
use crate::experiment::measures::{Response, Stimulus};

/// The outcome of a timed event that had no onset.
pub const NOT_FIRED: &str = "not fired";
pub const DESIGN: &str = "The design's number. Trials of different designs are not pooled.";
pub const AUTOPILOT: &str = "`true` if the autopilot drove in place of a person.";
const TIME: &str = "The time of the step in which it began, on the log's clock.";
const ONSET: &str =
    "When it was first shown or heard, on the same clock. Without a window or sound it is `time_s`.";

/// The columns that say which trial a row is of. `outcome` is the name of the one with the trial's outcome.
fn identify<Row>(columns: &mut Columns<Row>, outcome: &str, record: impl Fn(&Row) -> &Record) {
    let mut add =
        |column, text, value: fn(&Record) -> String| columns.text(column, text, |row| value(record(row)));
    add("experiment", "The experiment's name.", |record| record.manifest.experiment.clone());
    add("participant", "The participant's id.", |record| record.manifest.participant.clone());
    add("trial", "The trial's place in their order, from 1. The practice is 0.", |record| {
        record.manifest.trial.to_string()
    });
    add("condition", "The condition's name.", |record| record.manifest.condition.clone());
    add("practice", "`true` for the practice.", |record| (record.manifest.trial == 0).to_string());
    add(outcome, "The trial was `completed`, `aborted`, `interrupted` or `stuck`.", |record| {
        record.outcome.outcome.clone()
    });
    add("autopilot", AUTOPILOT, |record| record.manifest.settings.on_autopilot.to_string());
    add("started", "When the drive began, in RFC 3339.", |record| record.manifest.started.clone());
    add("folder", "The trial's folder, within the reported one.", |record| record.folder.clone());
}

fn factors<Row>(columns: &mut Columns<Row>, records: &[Record], record: impl Fn(&Row) -> &Record) {
    for name in records.iter().flat_map(|record| record.manifest.factors.keys()).collect::<BTreeSet<_>>() {
        columns.text(&format!("factor_{name}"), "The trial's level of this factor.", |row| {
            record(row).manifest.factors.get(name).cloned().unwrap_or_default()
        });
    }
}

/// A table that starts with all that a row's trial may be selected by.
fn by_trial<'a, Part>(
    name: &'static str,
    rows: &'a [(&'a Record, Part)],
    records: &[Record],
) -> Columns<'a, (&'a Record, Part)> {
    let mut columns = Columns::new(name, rows);
    identify(&mut columns, "trial_outcome", |row| row.0);
    columns.number("design", "", DESIGN, |row| row.0.design as f64);
    factors(&mut columns, records, |row| row.0);
    columns
}

fn add_variables(columns: &mut Columns<Record>, variables: &[Variable], note: &str) {
    for variable in variables {
        let text = variable.text() + note;
        columns.number(&variable.column(), variable.unit(), &text, |record| variable.value(record));
    }
}

/// The columns up to `collided_with` keep the places that they have always had, for scripts that count them.
pub fn summary(records: &[Record]) -> Sheet {
    let place = |key: &str| MEASURES.iter().position(|measure| measure.key == key);
    let measures = Variable::taken(&Scope::Drive, records);
    let [early, late] = ["collisions", "onset_time_gap_s"]
        .map(|last| measures.partition_point(|variable| place(&variable.key) <= place(last)));
    let mut columns = Columns::new("summary", records);
    identify(&mut columns, "outcome", |record| record);
    add_variables(&mut columns, &measures[..early], "");
    add_variables(&mut columns, &Variable::taken(&Scope::Rating, records), "");
    add_variables(&mut columns, &measures[early..late], "");
    columns.number("design", "", DESIGN, |record| record.design as f64);
    columns.number(
        "events_missed",
        "",
        "The events that never fired, or had no car to brake or cut in.",
        |record| record.missed_events.len() as f64,
    );
    columns
        .text("collided_with", "Each kind of thing that was hit.", |record| record.collided_with.join(", "));
    factors(&mut columns, records, |record| record);
    add_variables(&mut columns, &measures[late..], "");
    add_variables(&mut columns, &Variable::taken(&Scope::Score, records), "");
    for name in records.iter().flat_map(|record| record.outcome.answers.keys()).collect::<BTreeSet<_>>() {
        columns.text(
            &format!("answer_{name}"),
            "The text that was typed, or the wording of the choice.",
            |record| record.outcome.answers.get(name).cloned().unwrap_or_default(),
        );
    }
    let mut seen = BTreeSet::new();
    for window in records.iter().flat_map(|record| &record.plan.windows).filter(|one| seen.insert(&one.name))
    {
        let variables = Variable::taken(&Scope::Window(window.name.clone()), records);
        add_variables(&mut columns, &variables, &format!(" It is taken {}.", window.extent()));
    }
    columns.finish()
}

/// A row for each timed event, whether it fired or not.
pub fn responses(records: &[Record]) -> Sheet {
    let rows = records.iter().flat_map(|record| {
        let fired = record.measures.responses.iter().map(|one| (one.event.as_str(), Some(one)));
        fired.chain(record.absent_events().map(|name| (name, None))).map(move |event| (record, event))
    });
    let rows: Vec<(_, (_, Option<&Response>))> = rows.collect();
    let mut columns = by_trial("responses", &rows, records);
    columns.text("event", "The event's name.", |(_, (name, _))| (*name).to_owned());
    let mut add = |column: &str, unit, text: &str, value: &dyn Fn(&Response) -> f64| {
        columns.number(column, unit, text, |(_, (_, response))| response.map_or(f64::NAN, value));
    };
    add("time_s", "s", TIME, &|response| response.time_s);
    add("onset_s", "s", ONSET, &|response| response.onset_s);
    for measure in RESPONSE_KEYS.into_iter().filter_map(definition) {
        let text = format!("{}. {}", measure.name, measure.text);
        add(measure.key, measure.unit, &text, &|response| response.values.get(measure.key));
    }
    columns.text(
        "outcome",
        "`collision`, `took over`, `changed lane`, `stopped`, `crossed`, `crossed on red`, `responded`, `missed`, `not fired`, or `unknown` if the log ends too soon.",
        |(_, (_, response))| response.map_or(NOT_FIRED, |response| response.outcome).to_owned(),
    );
    columns.finish()
}

/// A row for each stimulus of a secondary task.
pub fn stimuli(records: &[Record]) -> Sheet {
    let rows = records.iter().flat_map(|record| record.measures.stimuli.iter().map(move |one| (record, one)));
    let rows: Vec<(_, &Stimulus)> = rows.collect();
    let mut columns = by_trial("stimuli", &rows, records);
    columns.text("task", "`drt` or `nback`.", |row| row.1.task.to_owned());
    columns.number("time_s", "s", TIME, |row| row.1.time_s);
    columns.number("onset_s", "s", ONSET, |row| row.1.onset_s);
    columns.number("digit", "", "The n-back's digit.", |row| row.1.digit);
    columns.number("response_s", "s", "From the onset to the first press, if there was one.", |row| {
        row.1.response_s
    });
    columns.text(
        "outcome",
        "`hit`, `miss`, `false alarm`, `correct rejection`, or `unfinished` if the log ends too soon.",
        |row| row.1.outcome.to_owned(),
    );
    columns.finish()
}

pub fn quality(records: &[Record]) -> Sheet {
    let rows: Vec<_> = records.iter().map(|record| (record, ())).collect();
    let mut columns = by_trial("quality", &rows, records);
    for column in &quality::COLUMNS {
        columns.number(column.key, column.unit, column.text, |row| row.0.quality.get(column.key));
    }
    columns.text("missed_events", "The names of the unfired events.", |row| row.0.missed_events.join(", "));
    columns.finish()
}
