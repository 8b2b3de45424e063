//! Actors, signals, automation and factors in trials, and the studies that are made of them.

use std::path::{Path, PathBuf};

use serde_json::Value;
use tempfile::tempdir;

use crate::experiments::{Lab, read};
use crate::program::{column, eigendrive, json, largest, number, refuses, smallest};
use crate::scene::load;
use crate::village::save;

fn run(lab: &Lab) -> Vec<PathBuf> {
    let result = json(eigendrive().args(lab.words("out")).args(["--headless", "--autopilot"]));
    result["trials"]
        .as_array()
        .unwrap()
        .iter()
        .map(|trial| trial["folder"].as_str().unwrap().into())
        .collect()
}

/// The cells of each row of a kind in `events.csv`.
fn rows(trial: &Path, kind: &str) -> Vec<Vec<String>> {
    let events = read(trial, "events.csv");
    let rows = events.lines().map(|line| line.split(',').map(String::from).collect::<Vec<_>>());
    rows.filter(|cells| cells[1] == kind).collect()
}

/// The numbers in a column of the rows whose `filter` column has a text.
fn numbers_where(file: &Path, [filter, text]: [&str; 2], name: &str) -> Vec<f64> {
    let mut reader = csv::Reader::from_path(file).unwrap();
    let header = reader.headers().unwrap().clone();
    let [filter, wanted] = [filter, name].map(|name| header.iter().position(|known| known == name).unwrap());
    let rows = reader.records().map(Result::unwrap).filter(|row| &row[filter] == text);
    rows.map(|row| row[wanted].parse().unwrap()).collect()
}

#[test]
fn an_onset_comes_at_its_time_to_arrival_at_any_speed_and_the_reaction_time_comes_back() {
    let levels = [30, 50, 70]
        .map(|kmh| format!("{{ name = '{kmh}', speed_kmh = {kmh}, route.start_speed_kmh = {kmh} }}"));
    let lab = Lab::new(format!(
        "road.pieces = [{{ straight_m = 200 }}]\nautopilot.reaction_s = 0.7\ntrial.route.length_m = 80\n\
         trial.actor = [{{ name = 'walker', kind = 'pedestrian', at_m = 75 }}]\n\
         trial.event = [{{ name = 'go', when = {{ arrival_s = 2.5, at = 'walker' }}, cross.actor = 'walker' }}]\n\
         factor = [{{ name = 'speed', level = [{}] }}]",
        levels.join(",")
    ));
    for trial in run(&lab) {
        let [gap_m, speed_mps] = ["hazard_gap_m", "speed_mps"]
            .map(|name| numbers_where(&trial.join("log.csv"), ["event", "go"], name)[0]);
        let manifest: Value = serde_json::from_str(&read(&trial, "manifest.json")).unwrap();
        assert_eq!(manifest["factors"]["speed"], format!("{:.0}", 3.6 * speed_mps));
        assert!((gap_m / speed_mps / 2.5 - 1.0).abs() < 0.005, "{gap_m} m at {speed_mps} m/s");
        assert!(
            (number(&json(eigendrive().arg("measure").arg(&trial)), "brake_reaction_s") - 0.7).abs() < 0.02
        );
    }
}

#[test]
fn automation_that_nobody_takes_over_stops_short_of_the_car_that_it_asked_about() {
    let lab = Lab::new(
        "road.pieces = [{ straight_m = 300 }]\nroute = { length_m = 200, start_speed_kmh = 70 }\nautopilot.reaction_s = 5\n\
         [[condition]]\nname = 'a'\nspeed_kmh = 70\nduration_s = 7\nautomation = {}\nactor = [{ name = 'car', at_m = 90 }]\n\
         event = [{ when = { arrival_s = 2, at = 'car' }, take_over = {} }]"
            .into(),
    );
    let trial = &run(&lab)[0];
    let log = trial.join("log.csv");
    assert!(smallest(&numbers_where(&log, ["automation", "2"], "speed_mps")) > 19.0, "it waits at its speed");
    assert!(rows(trial, "safe_stop").len() == 1 && rows(trial, "collision").is_empty());
    assert!(column(&log, "speed_mps").pop() == Some(0.0) && largest(&column(&log, "driver_brake")) == 0.0);
}

#[test]
fn actors_keep_their_profiles_and_a_trial_of_another_model_is_played_from_its_logs() {
    let lab = Lab::new(
        "road = { lanes = 2, lane_width_m = 3, pieces = [{ straight_m = 300 }] }\nroute = { length_m = 200, start_speed_kmh = 36 }\n\
         [[condition]]\nname = 'a'\nduration_s = 4\nspeed_kmh = 36\n\
         actor = [{ name = 'bus', kind = 'bus', at_m = 40, speed_kmh = 36, profile = [[2, 54]] }, { name = 'cones', kind = 'cone', at_m = 150, count = 3 }]\n\
         event = [{ when.time_s = 1, change_lane = { actor = 'bus', lane = 2, duration_s = 2 }, hide = ['cones'] }]"
            .into(),
    );
    let trial = &run(&lab)[0];
    let of = |actor, name| numbers_where(&trial.join("actors.csv"), ["name", actor], name);
    assert!(
        (of("bus", "station_m").pop().unwrap() - 95.0).abs() < 0.1
            && (of("bus", "offset_m").pop().unwrap() + 3.0).abs() < 0.05
    );
    assert_eq!(of("cones", "present"), [1.0, 1.0, 1.0, 0.0, 0.0, 0.0]);
    let picture = |name: &str| {
        let [video, frame] = ["mp4", "png"].map(|ending| lab.folder.path().join(name).with_extension(ending));
        let flags = ["--from", "1.95", "--to", "2", "--size", "320,180", "--camera", "chase", "-o"];
        let result = json(eigendrive().arg("replay").arg(trial).args(flags).arg(&video));
        let mut ffmpeg = crate::program::isolated("ffmpeg");
        assert!(
            ffmpeg
                .args(["-v", "error", "-i"])
                .arg(video)
                .args(["-frames:v", "1"])
                .arg(&frame)
                .status()
                .unwrap()
                .success()
        );
        (result["identical"] == true, result["played_log"] == true, load(frame))
    };
    let driven = picture("driven");
    let mut manifest: Value = serde_json::from_str(&read(trial, "manifest.json")).unwrap();
    manifest["traffic_model"] = 1.into();
    manifest["settings"]["autopilot"]["speed_kmh"] = 5.into();
    manifest["settings"]["condition"]["actor"][0]["at_m"] = 190.into();
    save(trial, "manifest.json", manifest.to_string());
    let played = picture("played");
    assert_eq!([driven.0, driven.1, played.0, played.1], [true, false, false, true]);
    assert!(crate::scene::psnr_db(&driven.2, &played.2) > 33.0);
}

#[test]
fn the_amber_light_study_is_mapped_and_its_early_signals_stop_the_driver() {
    let folder = tempdir().unwrap();
    let study = Path::new(env!("CARGO_MANIFEST_DIR")).join("datasets/experiments/amber-light.toml");
    let checked = json(eigendrive().arg("run").arg(&study).args(["--check", "-o"]).arg(folder.path()));
    let map = load(checked["map"].as_str().unwrap());
    assert!(
        [[40, 130, 255], [255, 170, 60]].iter().all(|colour| map
            .pixels()
            .filter(|pixel| pixel.0 == *colour)
            .count()
            > 1000)
    );
    let lab = Lab::new(std::fs::read_to_string(study).unwrap());
    let mut trials = run(&lab);
    trials.sort_by_key(|trial| trial.file_name().unwrap().to_string_lossy()[3..].to_owned());
    let crossed_on: Vec<_> = trials.iter().map(|trial| rows(trial, "stop_line")[0][2].clone()).collect();
    assert_eq!(crossed_on, ["amber", "amber", "green", "green"]);
}

#[test]
fn a_mistake_in_an_actor_a_task_or_a_factor_is_reported_with_its_line() {
    for (text, words) in [
        ("actor = [{ kind = 'van' }]", ["line 4", "no place"]),
        ("actor = [{ kind = 'model', file = 'x.obj', at_m = 5 }]", ["line 4", "x.obj"]),
        ("actor = [{ at_m = 9000 }]", ["line 4", "past the route's end"]),
        ("event = [{ when.time_s = 1, cross.actor = 'nobody' }]", ["line 4", "does not have"]),
        ("event = [{ when.arrival_s = 1, marker = 'm' }]", ["line 4", "place to arrive at"]),
        ("event = [{ when.time_s = 1, sound.file = 'x.wav' }]", ["line 4", "x.wav"]),
        ("drt = true\nnback = {}", ["line 5", "share a button"]),
        ("[[factor]]\nname = 'f'\nlevel = [{ name = 'one' }]", ["line 4", "two levels"]),
        ("[[questionnaire]]\nname = 'tlx'\ntext.mood = '?'", ["line 4", "mood"]),
    ] {
        let lab = Lab::on_street(&format!("[[condition]]\nname = 'a'\n{text}"));
        refuses(eigendrive().args(lab.words("out")).args(["--headless", "--autopilot"]), &words);
    }
}
