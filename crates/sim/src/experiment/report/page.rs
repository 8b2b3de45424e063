//! The report as one HTML page that needs no other file and runs no script.

use std::collections::{BTreeMap, BTreeSet};

use eigendrive_core::geo::Chart;
use quick_xml::escape::escape;

use super::plots::{self, Line};
use super::{Record, Sample, ratings};
use crate::experiment::measures::{DEFINITIONS, Stats};

const STYLE: &str = "body{font:15px/1.5 system-ui,sans-serif;color:#1d2330;background:#fff;max-width:960px;margin:2em auto;padding:0 1em}\
    h1~h1{margin-top:1.6em}h2{margin-top:1.8em;border-bottom:1px solid #d8dce4}table{border-collapse:collapse;font-variant-numeric:tabular-nums}\
    td,th{padding:.25em .7em;text-align:right;border-bottom:1px solid #e8ebf0}td:first-child,th:first-child{text-align:left}\
    svg{max-width:100%;height:auto}figure{display:inline-block;margin:.5em .4em}figcaption,dt{font-weight:600}dd{margin:0 0 .5em}\
    .wide{overflow-x:auto}.note{background:#fff4dc;padding:.5em .9em}.key{white-space:nowrap}";

fn number(value: f64) -> String {
    if value.is_finite() { format!("{:.2}", value + 0.0) } else { "–".into() }
}

/// The cells are HTML already.
fn table(header: impl IntoIterator<Item = String>, rows: impl Iterator<Item = Vec<String>>) -> String {
    let row = |tag: &str, cells: Vec<String>| {
        cells.iter().fold("<tr>".to_owned(), |row, cell| format!("{row}<{tag}>{cell}</{tag}>")) + "</tr>\n"
    };
    format!(
        "<div class=\"wide\"><table>{}{}</table></div>\n",
        row("th", header.into_iter().collect()),
        rows.map(|cells| row("td", cells)).collect::<String>()
    )
}

/// One value for each participant: the mean of their trials of a condition.
fn by_participant(records: &[Record], condition: &str, key: &str) -> Vec<f64> {
    let mut values = BTreeMap::<_, Vec<_>>::new();
    for record in records.iter().filter(|record| record.counts() && record.manifest.condition == condition) {
        values.entry(&record.manifest.participant).or_default().push(record.value(key));
    }
    values.into_values().map(|values| Stats::of(values).mean).collect()
}

/// With whatever sets the trial apart.
fn outcome(record: &Record) -> String {
    let missed = record.missed_events.iter().map(|event| format!("missed “{event}”"));
    let hit = record.collided_with.iter().map(|what| format!("hit: {what}"));
    let flagged = record.measures.is_flagged().then(|| "extra presses".to_owned());
    [record.outcome.outcome.clone()]
        .into_iter()
        .chain(missed)
        .chain(hit)
        .chain(flagged)
        .collect::<Vec<_>>()
        .join("; ")
}

fn trial_table(records: &[Record], shown: &[(String, String)]) -> String {
    let header = ["Participant", "Trial", "Condition", "Outcome"]
        .map(String::from)
        .into_iter()
        .chain(shown.iter().map(|(_, name)| name.clone()));
    let rows = records.iter().map(|record| {
        let texts = [
            &record.manifest.participant,
            &record.manifest.trial.to_string(),
            &record.manifest.condition,
            &outcome(record),
        ]
        .map(|text| escape(text).into_owned());
        texts.into_iter().chain(shown.iter().map(|(key, _)| number(record.value(key)))).collect()
    });
    table(header, rows)
}

fn traces(records: &[Record], conditions: &[&str]) -> String {
    let chart = Chart::at(records[0].track[0].place);
    let lines = |point: &dyn Fn(&Sample) -> (f64, f64)| -> Vec<Line> {
        let counted = records.iter().filter(|record| record.counts());
        counted
            .filter_map(|record| {
                Some((
                    conditions.iter().position(|&name| name == record.manifest.condition)?,
                    record.track.iter().map(point).collect(),
                ))
            })
            .collect()
    };
    let on_map = |sample: &Sample| (chart.xy(sample.place).x.into(), chart.xy(sample.place).y.into());
    let plots = [
        ("Trajectory", plots::lines(&lines(&on_map), ["East, m", "North, m"], true)),
        (
            "Speed",
            plots::lines(
                &lines(&|sample| (sample.station_m, sample.speed_kmh)),
                ["Along the route, m", "km/h"],
                false,
            ),
        ),
        (
            "Lane offset",
            plots::lines(
                &lines(&|sample| (sample.station_m, sample.offset_m)),
                ["Along the route, m", "To the right, m"],
                false,
            ),
        ),
    ];
    plots.map(|(title, svg)| format!("<h3>{title}</h3>\n{svg}")).concat()
}

fn conditions(records: &[Record]) -> Vec<&str> {
    let names: BTreeSet<_> =
        records.iter().flat_map(|record| &record.manifest.order).map(String::as_str).collect();
    let mut names = Vec::from_iter(names);
    names.sort_by(|a, b| natord::compare(a, b));
    names
}

/// Each condition's name, with the colour and the number that the plots know it by.
fn colour_keys(conditions: &[&str]) -> Vec<String> {
    let keys = conditions.iter().enumerate().map(|(at, name)| {
        let plotters::style::RGBColor(r, g, b) = plots::colour(at);
        format!(
            "<span class=\"key\"><span style=\"color:rgb({r},{g},{b})\">■</span> {}. {}</span>",
            at + 1,
            escape(*name)
        )
    });
    keys.collect()
}

/// The ratings and main measures that some trial has, each as its key and its name in HTML.
fn shown(records: &[Record]) -> Vec<(String, String)> {
    let rated = ratings(records).into_iter().map(|key| {
        let name = escape(key.replacen("rating_", "Rating: ", 1)).into_owned();
        (key, name)
    });
    let measured = DEFINITIONS.iter().map(|&(key, name, _)| (key.to_owned(), name.to_owned()));
    rated
        .chain(measured)
        .filter(|(key, _)| records.iter().any(|record| record.value(key).is_finite()))
        .collect()
}

/// A table of the conditions' means, and a plot of each measure that is not always zero.
fn comparison(
    records: &[Record],
    conditions: &[&str],
    keys: &[String],
    shown: &[(String, String)],
) -> String {
    let groups = |key: &str| {
        conditions.iter().map(|condition| by_participant(records, condition, key)).collect::<Vec<_>>()
    };
    let cell = |values| {
        let Stats { count, mean, deviation, .. } = Stats::of(values);
        if count > 1 {
            format!("{} ± {} ({count})", number(mean), number(deviation))
        } else {
            format!("{} ({count})", number(mean))
        }
    };
    let means = table(
        ["Measure".to_owned()].into_iter().chain(keys.iter().cloned()),
        shown
            .iter()
            .map(|(key, name)| [name.clone()].into_iter().chain(groups(key).into_iter().map(cell)).collect()),
    );
    let varies = |key: &str| groups(key).concat().iter().any(|value| value.abs() > 0.0);
    let figures = shown.iter().filter(|(key, _)| varies(key)).map(|(key, name)| {
        format!("<figure><figcaption>{name}</figcaption>{}</figure>\n", plots::dots(&groups(key)))
    });
    [means].into_iter().chain(figures).collect()
}

/// The different texts that the trials have, in HTML.
fn joined(records: &[Record], text: fn(&Record) -> &str) -> String {
    let distinct: BTreeSet<_> = records.iter().map(text).collect();
    escape(Vec::from_iter(distinct).join(", ")).into_owned()
}

/// The figures of trials that may be pooled. `label` sets them apart from the page's others.
fn section(records: &[Record], label: &str) -> String {
    let conditions = conditions(records);
    let keys = colour_keys(&conditions);
    let shown = shown(records);
    let comparison = comparison(records, &conditions, &keys, &shown);
    let note = if records[0].manifest.settings.on_autopilot {
        "<p class=\"note\">These trials were driven by the autopilot, not by a person.</p>"
    } else {
        ""
    };
    format!(
        "<h1>{title}{label}</h1><p>Participants: {participants}. Trials: {trials}, of which {counted} are complete and not practice; only those count in the plots and the conditions' figures. Recorded with eigendrive {versions}.</p>{note}\n\
         <h2>By condition</h2><p>The mean ± the standard deviation over participants, with their number. Each participant's repeats are averaged first. A dot is a participant.</p>\n{comparison}\
         <h2>Drives</h2><p>{legend}</p>\n{traces}<h2>Trials</h2>\n{all}",
        title = joined(records, |record| &record.manifest.experiment),
        versions = joined(records, |record| &record.manifest.eigendrive),
        participants =
            records.iter().map(|record| &record.manifest.participant).collect::<BTreeSet<_>>().len(),
        trials = records.len(),
        counted = records.iter().filter(|record| record.counts()).count(),
        legend = keys.join(" &nbsp; "),
        traces = traces(records, &conditions),
        all = trial_table(records, &shown),
    )
}

/// The records are in the order of their groups.
pub fn html(records: &[Record], warnings: &[String]) -> String {
    let groups: Vec<_> = records.chunk_by(|a, b| a.group() == b.group()).collect();
    let sections = groups.iter().map(|group| {
        let (design, on_autopilot) = group[0].group();
        let label = format!(": design {design}, {}", if on_autopilot { "autopilot" } else { "people" });
        section(group, if groups.len() > 1 { &label } else { "" })
    });
    let notes =
        warnings.iter().map(|warning| format!("<p class=\"note\">Caution: {}.</p>\n", escape(warning)));
    let definitions = DEFINITIONS
        .map(|(key, name, text)| format!("<dt>{name} <code>{key}</code></dt><dd>{text}</dd>\n"))
        .concat();
    format!(
        "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\"><title>{title}</title><style>{STYLE}</style></head><body>\n\
         {body}<h2>Definitions</h2><p>After SAE J2944.</p><dl>{definitions}</dl></body></html>\n",
        title = joined(records, |record| &record.manifest.experiment),
        body = notes.chain(sections).collect::<String>(),
    )
}
