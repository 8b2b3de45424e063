//! Roads from OpenDRIVE, and those that an experiment describes.

use std::path::Path;

use tempfile::tempdir;

use crate::program::{column, eigendrive, json, largest, refuses, succeeds};
use crate::village::save;

const ROAD: &str = r#"[road]
surroundings = "motorway"
pieces = [{ straight_m = 50 }, { bend_m = 100, radius_m = 600, turn = "left", grade_percent = 2 }]
[route]
start_speed_kmh = 100
[[condition]]
name = "free"
"#;

#[test]
fn an_opendrive_file_without_a_place_builds_with_a_warning_and_can_be_driven() {
    let folder = tempdir().unwrap();
    let seed = Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz/seeds/xodr/junction.xodr");
    let file = save(
        folder.path(),
        "road.xodr",
        std::fs::read_to_string(seed).unwrap().replace("geoReference", "userData"),
    );
    let world = folder.path().join("road.world");
    let (built, warnings) = succeeds(eigendrive().arg("build").arg(file).arg("-o").arg(&world));
    assert!(built["roads"] == 3 && warnings.contains("no geoReference"), "{built} {warnings}");
    let log = folder.path().join("log.csv");
    json(
        eigendrive()
            .arg("drive")
            .arg(&world)
            .args(["--headless", "--autopilot", "--seconds", "5", "--log"])
            .arg(&log),
    );
    assert!(largest(&column(&log, "speed_mps")) > 3.0);
}

#[test]
fn a_trial_on_a_described_road_is_replayed_after_its_cache_is_gone() {
    let folder = tempdir().unwrap();
    let experiment = save(folder.path(), "road.toml", ROAD);
    let with_cache = |name: &str| {
        let mut command = eigendrive();
        command.env("EIGENDRIVE_CACHE", folder.path().join(name));
        command
    };
    let arguments = ["--participant", "1", "--autopilot", "--headless", "-o"];
    let run = json(with_cache("first").arg("run").arg(&experiment).args(arguments).arg(folder.path()));
    let trial = Path::new(run["trials"][0]["folder"].as_str().unwrap());
    assert!((largest(&column(&trial.join("log.csv"), "station_m")) - 150.0).abs() < 1.0);
    let again = folder.path().join("again.csv");
    let (_, warnings) = succeeds(with_cache("second").arg("replay").arg(trial).arg("--log").arg(&again));
    assert!(!warnings.contains("warning"), "{warnings}");
    assert!(std::fs::read(again).unwrap() == std::fs::read(trial.join("log.csv")).unwrap());
    let mistaken = save(folder.path(), "mistaken.toml", ROAD.replace("radius_m = 600, ", ""));
    refuses(eigendrive().arg("run").arg(mistaken).arg("--check"), &["line 3", "piece 2", "radius"]);
}
