//! A report's tables, statistics and figures, on trials whose every number is known.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Value, json};
use tempfile::{TempDir, tempdir};

use crate::experiments::read;
use crate::program::{eigendrive, json, number, refuses, succeeds};
use crate::village::save;

type Row = BTreeMap<String, String>;

/// Each onset is presented this long after its step.
const LAG_S: f64 = 0.05;
const WINDOW: &str = "[[window]]\nname = 'late'\nfrom = { event = 'stop', plus_s = 1 }\n";

fn frozen() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen/v1-trial")
}

/// Results with a factor within participants and one between them, made from a frozen trial.
struct Results(TempDir);

impl Results {
    /// Participant n brakes after n tenths of a second, and n² twentieths later still in fog. Even ones are old.
    fn new() -> Self {
        let results = Self(tempdir().unwrap());
        for participant in 1..=4 {
            let clear_s = f64::from(participant) / 10.0;
            results.add(participant, "clear", clear_s);
            results.add(participant, "<fog>", clear_s + f64::from(participant * participant) / 20.0);
        }
        results
    }

    fn add(&self, participant: u32, view: &str, reaction_s: f64) {
        let age = ["old", "young"][participant as usize % 2];
        let number = if view == "clear" { 1 } else { 2 };
        let trial = self.0.path().join(format!("P{participant}/0{number}"));
        std::fs::create_dir_all(&trial).unwrap();
        let mut manifest: Value = serde_json::from_str(&read(&frozen(), "manifest.json")).unwrap();
        let own = json!({
            "participant": format!("P{participant}"),
            "trial": number,
            "condition": format!("{view}, {age}"),
            "order": [format!("clear, {age}"), format!("<fog>, {age}")],
            "factors": { "view": view, "age": age },
            "levels": { "view": ["clear", "<fog>"], "age": ["young", "old"] },
            "between": ["age"],
        });
        manifest.as_object_mut().unwrap().extend(own.as_object().unwrap().clone());
        manifest["settings"]["condition"]["event"][1]["timed"] = true.into();
        save(&trial, "manifest.json", manifest.to_string());
        let outcome = json!({
            "version": 1, "outcome": "completed", "ended_by": "time", "seconds": 4,
            "ratings": {}, "scores": { "tlx": 10 * participant }, "answers": { "why": "=1+1, so" },
        });
        save(&trial, "outcome.json", outcome.to_string());
        let rows = (0..=80).map(|step| {
            let time_s = f64::from(step) / 20.0;
            let brake = u8::from(time_s + 1e-6 >= 1.0 + LAG_S + reaction_s);
            format!(
                "{time_s},{},{brake},{}\n",
                if step < 40 { 5 } else { 10 },
                if step == 20 { "stop" } else { "" }
            )
        });
        save(&trial, "log.csv", format!("time_s,speed_mps,brake,event\n{}", rows.collect::<String>()));
        save(&trial, "events.csv", "time_s,kind,name,value\n1,trigger,stop,\n1,lead_brakes,stop,5\n");
        let onsets = format!("time_s,kind,name,modality,onset_s\n1,trigger,stop,visual,{}\n", 1.0 + LAG_S);
        save(&trial, "onsets.csv", onsets);
        save(&trial, "experiment.toml", read(&frozen(), "experiment.toml") + WINDOW);
    }

    fn command(&self, line: &str) -> Command {
        let mut command = eigendrive();
        command.current_dir(&self.0).args(line.split(' '));
        command
    }

    /// The rows of a table that have all of some cells.
    fn rows(&self, file: &str, cells: &[(&str, &str)]) -> Vec<Row> {
        let rows = csv::Reader::from_path(self.0.path().join(file)).unwrap().into_deserialize::<Row>();
        rows.map(Result::unwrap)
            .filter(|row| cells.iter().all(|(column, text)| row[*column] == *text))
            .collect()
    }
}

#[track_caller]
fn has(row: &Row, expected: &[(&str, f64)]) {
    for &(column, value) in expected {
        assert!((row[column].parse::<f64>().unwrap() - value).abs() < 2e-6, "{column} in {row:?}");
    }
}

#[test]
fn a_report_recovers_each_reaction_and_compares_factors_within_and_between_participants() {
    let results = Results::new();
    let (_, complaints) = succeeds(&mut results.command("report ."));
    assert!(complaints.contains("an event never fired"), "{complaints}");
    let responses = results.rows("responses.csv", &[("participant", "P3"), ("factor_view", "<fog>")]);
    has(&responses[0], &[("time_s", 1.0), ("onset_s", 1.05), ("brake_reaction_s", 0.75), ("speed_mps", 5.0)]);
    assert_eq!(responses.iter().map(|row| &row["outcome"]).collect::<Vec<_>>(), ["responded", "not fired"]);
    let summary = &results.rows("summary.csv", &[("participant", "P2")])[0];
    has(summary, &[("late.mean_speed_mps", 10.0), ("score_tlx", 20.0)]);
    assert_eq!(summary["answer_why"], "'=1+1, so");
    has(&results.rows("quality.csv", &[])[0], &[("longest_lag_ms", 50.0), ("events_missed", 1.0)]);

    let reaction = |by| [("measure", "brake_reaction_s"), ("event", "stop"), ("by", by)];
    let levels: Vec<_> = results.rows("means.csv", &reaction("condition"));
    let levels: Vec<_> = levels.iter().map(|row| &row["level"]).collect();
    assert_eq!(levels, ["clear, young", "clear, old", "<fog>, young", "<fog>, old"]);
    // The intervals and the p-values are SciPy's.
    has(&results.rows("means.csv", &reaction("view"))[0], &[("mean", 0.25), ("ci_low", 0.044_574)]);
    let [within, between] =
        ["view", "age"].map(|by| results.rows("differences.csv", &reaction(by)).remove(0));
    assert!(within["test"] == "paired" && between["test"] == "welch" && between["level"] == "old");
    has(&within, &[("difference", 0.375), ("n", 4.0), ("p", 0.106_202)]);
    has(&between, &[("difference", 0.225), ("n", 4.0), ("p", 0.558_010)]);
    assert_eq!(results.rows("differences.csv", &reaction("condition")).len(), 4);

    let methods = read(results.0.path(), "methods.txt");
    for words in
        ["4 participants", "age (young, old; between participants)", "first frame presented", "Welch"]
    {
        assert!(methods.contains(words), "{methods}");
    }
    let page = read(results.0.path(), "report.html");
    for name in ["brake_reaction_s-by-condition.svg", "onset-brake-stop.svg"] {
        let figure = read(&results.0.path().join("figures"), name);
        assert!(
            figure.contains("&lt;fog&gt;") && page.contains(&figure) && !page.contains("<fog>"),
            "{name}"
        );
    }
}

#[test]
fn an_old_trials_summary_keeps_its_columns_and_the_dictionary_has_every_column() {
    let results = Results(tempdir().unwrap());
    json(results.command("report -o .").arg(frozen()));
    let header = "experiment,participant,trial,condition,practice,outcome,autopilot,started,folder,duration_s,distance_m,\
        mean_speed_mps,speed_sd_mps,sdlp_m,mean_lane_offset_m,min_tlc_s,mean_tlc_s,lane_departures,lane_departure_s,\
        max_lane_departure_m,reversals_per_min,mean_headway_s,min_headway_s,mean_time_gap_s,min_time_gap_s,min_ttc_s,\
        ttc_below_3s_s,throttle_release_s,brake_reaction_s,drt_stimuli,drt_mean_s,drt_hit_rate,collisions,rating_ease,\
        drt_extra_presses,drt_flagged,onset_time_gap_s,design,events_missed,collided_with,";
    let summary = read(results.0.path(), "summary.csv");
    assert!(summary.starts_with(header) && !summary.contains("take_over_s"), "{summary}");
    let files = [results.0.path(), &frozen()].map(|folder| folder.read_dir().unwrap()).into_iter().flatten();
    let tables = files
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|end| end == "csv"));
    let entries = results.rows("dictionary.csv", &[]);
    for path in tables.filter(|path| !path.ends_with("dictionary.csv")) {
        for column in csv::Reader::from_path(&path).unwrap().headers().unwrap() {
            let entry = entries.iter().find(|row| path.ends_with(&row["file"]) && row["column"] == column);
            assert!(entry.is_some_and(|row| !row["unit"].is_empty()), "{column} of {}", path.display());
        }
    }
}

#[test]
fn windows_can_be_given_after_the_drive_and_a_mistake_in_one_names_its_line() {
    let results = Results(tempdir().unwrap());
    results.add(1, "clear", 0.5);
    let windows = json(&mut results.command("measure P1/01 --window early=..9m"))["windows"].clone();
    assert!(windows[0]["name"] == "late" && windows[1]["name"] == "early", "{windows}");
    assert_eq!([0, 1].map(|at| number(&windows[at], "mean_speed_mps")), [10.0, 5.0]);
    save(
        results.0.path(),
        "a.toml",
        "analysis.longest_reaction_s = 0.3\n[[window]]\nname = 'w'\nfrom.time_s = 9",
    );
    let (_, complaints) = succeeds(&mut results.command("report . --analysis a.toml"));
    assert!(complaints.contains("the window “w” has no measures"), "{complaints}");
    assert_eq!(results.rows("responses.csv", &[])[0]["outcome"], "missed");
    for (text, words) in [
        ("\n[[window]]\nname = 'w'\nfrom.time_s = 2\nto.time_s = 1", ["line 2", "ends before"]),
        ("[[window]]\nname = 'w'\nfrom = { time_s = 2, event = 'e' }", ["line 3", "exactly one"]),
        ("[analysis]\nmeasures = ['sdlp']", ["line 2", "no measure \"sdlp\""]),
        ("seed = 1", ["a.toml", "no [[window]]"]),
    ] {
        save(results.0.path(), "a.toml", text);
        refuses(&mut results.command("report . --analysis a.toml"), &words);
    }
    save(results.0.path(), "a.toml", format!("route.length_m = 50\n[[condition]]\nname = 'a'\n{WINDOW}"));
    refuses(&mut results.command("run a.toml --check"), &["line 4", "no event \"stop\""]);
}
