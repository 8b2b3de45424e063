//! Files that earlier releases wrote. They never change; a new format version adds its own beside them.

use std::path::{Path, PathBuf};

use tempfile::tempdir;

use crate::experiments::script;
use crate::program::{BINARY, column, eigendrive, isolated, json};
use crate::scene::{load, psnr_db};
use crate::village::save;

fn frozen(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen").join(name)
}

#[test]
fn a_version_1_street_opens_whole_and_shows_the_same_picture() {
    let street = frozen("v1.street");
    let folder = tempdir().unwrap();
    let info = json(eigendrive().arg("info").arg(&street));
    let then = std::fs::read(frozen("v1-info.json")).unwrap();
    for (key, value) in serde_json::from_slice::<serde_json::Map<_, _>>(&then).unwrap() {
        match value.as_object() {
            Some(members) => {
                members.iter().for_each(|(name, value)| assert_eq!(&info[&key][name], value, "{key} {name}"))
            }
            None => assert_eq!(info[&key], value, "{key}"),
        }
    }
    json(eigendrive().arg("verify").arg(&street));
    json(eigendrive().arg("decode").arg(&street).args(["--frame", "7", "-o"]).arg(folder.path()));
    assert!(psnr_db(&load(folder.path().join("00007.png")), &load(frozen("v1-frame-7.png"))) > 50.0);
}

#[test]
fn version_1_parts_join_to_the_version_2_street_which_shows_the_same_picture() {
    let folder = tempdir().unwrap();
    let street = frozen("v2.street");
    let joined = folder.path().join("joined.street");
    json(eigendrive().arg("join").args(["v1-1.part", "v1-2.part"].map(frozen)).arg("-o").arg(&joined));
    for street in [street, joined] {
        let info = json(eigendrive().arg("info").arg(&street));
        assert!(info["projection"] == "dual-fisheye" && info["surface_bytes"]["near"] != 0, "{info}");
        json(eigendrive().arg("decode").arg(&street).args(["--frame", "23", "-o"]).arg(folder.path()));
        assert!(psnr_db(&load(folder.path().join("00023.png")), &load(frozen("v2-frame-23.png"))) > 50.0);
    }
}

#[test]
fn a_version_3_street_with_residuals_plays_back_the_same_picture() {
    let street = frozen("v3-residuals.street");
    let folder = tempdir().unwrap();
    assert!(json(eigendrive().arg("info").arg(&street))["residual_bytes"].as_u64() > Some(0));
    json(eigendrive().arg("verify").arg(&street));
    json(eigendrive().arg("decode").arg(&street).args(["--frame", "5", "-o"]).arg(folder.path()));
    assert!(
        psnr_db(&load(folder.path().join("00005.png")), &load(frozen("v3-residuals-frame-5.png"))) > 50.0
    );
}

#[test]
fn a_version_3_street_of_layers_plays_back_and_shows_the_same_picture_from_the_next_lane() {
    let street = frozen("v3.street");
    let folder = tempdir().unwrap();
    let info = json(eigendrive().arg("info").arg(&street));
    assert!(info["projection"] == "forward" && info["lanes"]["lanes"] == 2, "{info}");
    json(eigendrive().arg("verify").arg(&street));
    json(eigendrive().arg("decode").arg(&street).args(["--frame", "13", "-o"]).arg(folder.path()));
    assert!(psnr_db(&load(folder.path().join("00013.png")), &load(frozen("v3-frame-13.png"))) > 50.0);
    json(
        eigendrive()
            .arg("render")
            .arg(&street)
            .arg("--cpu")
            .arg("--views")
            .arg(frozen("v3-views.csv"))
            .arg("-o")
            .arg(folder.path()),
    );
    assert!(psnr_db(&load(folder.path().join("v3-lane.png")), &load(frozen("v3-lane.png"))) > 45.0);
}

#[test]
fn a_log_still_starts_with_the_columns_of_version_1() {
    let folder = tempdir().unwrap();
    let log = folder.path().join("log.csv");
    json(
        eigendrive()
            .arg("drive")
            .arg(frozen("v1.street"))
            .args(["--headless", "--autopilot", "--seconds", "0.1", "--log"])
            .arg(&log),
    );
    let [now, then] = [log, frozen("v1-log.csv")].map(|path| std::fs::read_to_string(path).unwrap());
    assert!(now.starts_with(then.lines().next().unwrap()));
    assert_eq!(now.lines().count(), then.lines().count());
}

#[test]
fn a_version_1_world_opens_whole_with_its_history_and_shows_the_same_scene() {
    let folder = tempdir().unwrap();
    let [world, _] = ["v1.world", "v1.world.history"]
        .map(|name| save(folder.path(), name, std::fs::read(frozen(name)).unwrap()));
    let merged = folder.path().join("merged.world");
    json(eigendrive().arg("merge").arg(&world).arg("-o").arg(&merged));
    for world in [&world, &merged] {
        json(eigendrive().arg("verify").arg(world));
        let world = eigendrive::World::open(world).unwrap();
        let has = |id| world.place_of(id).is_ok();
        assert!(
            ["way/1", "way/4", "hall", "placed/1", "placed/2", "tower", "later"].into_iter().all(has)
                && !has("way/2")
        );
    }
    json(
        eigendrive()
            .arg("render")
            .arg(&world)
            .arg("--views")
            .arg(frozen("v1-world-views.csv"))
            .arg("-o")
            .arg(folder.path()),
    );
    for name in ["v1-world-air", "v1-world-kerb"] {
        let picture = load(folder.path().join(name).with_extension("png"));
        // The frozen pictures have the same things in the same places, but no shadows, finishes or foliage.
        assert!(psnr_db(&picture, &load(frozen(&format!("{name}.png")))) > 19.0, "{name}");
        crate::pictures::assert_like_reference(name, &picture);
    }
}

#[test]
fn a_version_1_trial_is_measured_reported_and_replayed_and_its_experiment_and_device_profile_still_serve() {
    let trial = frozen("v1-trial");
    let folder = tempdir().unwrap();
    let measures = json(eigendrive().arg("measure").arg(&trial));
    assert!(
        measures["duration_s"].as_f64() > Some(1.9) && measures["reactions"][0]["event"] == "stop",
        "{measures}"
    );
    assert_eq!(json(eigendrive().arg("report").arg(&trial).arg("-o").arg(folder.path()))["trials"], 1);
    for trial in [trial, frozen("v1-trial-feed-forward")] {
        let again = folder.path().join(trial.file_name().unwrap()).with_extension("csv");
        json(eigendrive().arg("replay").arg(&trial).arg("--log").arg(&again));
        for name in ["station_m", "lead_speed_mps"] {
            let [now, then] = [&again, &trial.join("log.csv")].map(|log| column(log, name));
            assert!(
                now.len() == then.len() && now.iter().zip(&then).all(|(now, then)| (now - then).abs() < 0.01)
            );
        }
    }
    json(
        eigendrive()
            .arg("run")
            .arg(frozen("v1-experiment.toml"))
            .args(["--participant", "1", "--autopilot", "-o"])
            .arg(folder.path()),
    );
    let mut drive = isolated("python3");
    drive.env("EIGENDRIVE_CONFIG", frozen("v1-settings")).arg(script("virtual_gamepad.py")).arg(save(
        folder.path(),
        "pad.txt",
        "0.5 right_x 0.1\n3 north 0",
    ));
    json(
        drive
            .args([BINARY, "drive", "--headless", "--seconds", "2", "--log"])
            .arg(folder.path().join("log.csv"))
            .arg(frozen("v1.street")),
    );
    assert!((column(&folder.path().join("log.csv"), "steering_wheel_deg")[239] + 45.0).abs() < 0.1);
}

#[test]
fn a_trial_with_actors_and_factors_is_reported_and_played_from_its_logs_and_its_experiment_still_runs() {
    let folder = tempdir().unwrap();
    let trial = folder.path().join("trial");
    std::fs::create_dir(&trial).unwrap();
    for file in frozen("v1-trial-actors").read_dir().unwrap().map(Result::unwrap) {
        std::fs::copy(file.path(), trial.join(file.file_name())).unwrap();
    }
    std::fs::copy(frozen("v3.street"), trial.join("v3.street")).unwrap();
    assert_eq!(json(eigendrive().arg("measure").arg(&trial))["take_over_s"], 0.3);
    assert_eq!(json(eigendrive().arg("report").arg(&trial))["trials"], 1);
    let flags = ["--participant", "2", "--autopilot", "--headless", "-o"];
    let ran = json(eigendrive().arg("run").arg(trial.join("experiment.toml")).args(flags).arg(folder.path()));
    assert_eq!(ran["trials"][0]["condition"], "fog");
    // Another model and another reaction time leave only the logs to play.
    let manifest = std::fs::read_to_string(trial.join("manifest.json")).unwrap();
    let changed = manifest.replace("\"traffic_model\": 2", "\"traffic_model\": 1");
    save(&trial, "manifest.json", changed.replace("\"reaction_s\": 0.3", "\"reaction_s\": 0.5"));
    assert_eq!(json(eigendrive().arg("replay").arg(&trial).arg("--headless"))["played_log"], true);
}

/// It was built from `fuzz/seeds/xodr/junction.xodr`.
#[test]
fn a_version_2_world_opens_whole_with_its_lanes_signals_and_ways_through_its_junction() {
    json(eigendrive().arg("verify").arg(frozen("v2.world")));
    let world = eigendrive::World::open(frozen("v2.world")).unwrap();
    let roads = world.roads_near(world.header().start.place.to_ecef(), 500.0).unwrap();
    assert_eq!((world.version(), roads.len()), (2, 5));
    let lines = |road: &eigendrive_world::PlacedRoad| road.layout().stop_lines.clone();
    let is_signal =
        |line: &eigendrive_world::StopLine| matches!(line.control, eigendrive_world::Control::Signal(_));
    assert_eq!(roads.iter().flat_map(lines).filter(is_signal).count(), 3);
    let west = roads.iter().find(|road| !road.layout().crossings.is_empty()).unwrap();
    let junction = world.intersection(west, 1).unwrap();
    assert_eq!((junction.roads.len(), junction.connections.len()), (3, 4));
}

#[test]
fn the_roads_of_a_version_1_world_get_lanes_that_lead_on() {
    let world = eigendrive::World::open(frozen("v1.world")).unwrap();
    let roads = world.roads_near(world.header().start.place.to_ecef(), 5000.0).unwrap();
    assert!(world.version() == 1 && !roads.is_empty());
    for (road, end) in roads.iter().flat_map(|road| [(road, 0), (road, 1)]) {
        let node = world.intersection(road, end).unwrap();
        for lane in
            road.layout().car_lanes(end == 1, false).into_iter().filter(|_| road.road.ends[end].leads_on)
        {
            assert!(node.connections.iter().any(|connection| connection.from == road.layout().lane_id(lane)));
        }
    }
}
