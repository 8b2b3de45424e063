//! Drives with no window: the autopilot, an emulated pad seen through real gilrs, and the demo.

use std::path::Path;

use tempfile::tempdir;

use crate::program::{BINARY, column, eigendrive, isolated, json, largest, number, smallest, succeeds};
use crate::scene::{FILMED, load};

#[test]
fn the_autopilot_keeps_its_lane_to_the_end_and_repeats_exactly() {
    let folder = tempdir().unwrap();
    let logs = ["a.csv", "b.csv"].map(|name| folder.path().join(name));
    for log in &logs {
        let figures = json(
            eigendrive()
                .arg("drive")
                .arg(&FILMED.street)
                .args(["--headless", "--autopilot", "--log"])
                .arg(log),
        );
        assert!((number(&figures, "distance_m") - number(&figures, "length_m")).abs() < 2.0, "{figures}");
    }
    assert_eq!(std::fs::read(&logs[0]).unwrap(), std::fs::read(&logs[1]).unwrap());
    let offsets_m = column(&logs[0], "lane_offset_m");
    let headings_deg = column(&logs[0], "heading_deg");
    assert!(largest(&offsets_m) < 0.1 && smallest(&offsets_m) > -0.1);
    assert!((headings_deg[headings_deg.len() - 1] - 11.0).abs() < 2.0, "the street bends 11° to the right");
    assert!((largest(&column(&logs[0], "lat")) * 110_574.0 - 39.0).abs() < 2.0, "and runs north");
}

#[test]
fn a_pad_accelerates_steers_brakes_and_seeks() {
    let folder = tempdir().unwrap();
    let [script, log] = ["pad.txt", "log.csv"].map(|name| folder.path().join(name));
    let moves = "1 right_trigger 1\n2.5 left_x -0.5\n3.2 left_x 0\n3.2 right_trigger 0\n3.3 left_trigger 1\n5.5 dpad_x 1\n5.7 dpad_x 0\n30 north 0";
    std::fs::write(&script, moves).unwrap();
    let mut command = isolated("python3");
    command.arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/virtual_gamepad.py")).arg(script);
    let figures = json(
        command
            .args([BINARY, "drive", "--headless", "--seconds", "9", "--log"])
            .arg(&log)
            .arg(&FILMED.street),
    );
    assert!(figures["pad"].as_str().is_some_and(|name| name.contains("360")), "{figures}");
    let speeds_mps = column(&log, "speed_mps");
    assert_eq!(
        (speeds_mps.len(), smallest(&speeds_mps), speeds_mps[speeds_mps.len() - 1]),
        (9 * 120, 0.0, 0.0)
    );
    assert_eq!([largest(&column(&log, "throttle")), largest(&column(&log, "brake"))], [1.0, 1.0]);
    assert!(largest(&speeds_mps) > 3.0 && smallest(&column(&log, "steering_wheel_deg")) < -20.0);
    assert!(smallest(&column(&log, "lane_offset_m")) < -0.3, "left is negative");
    assert!(
        column(&log, "station_m").windows(2).any(|pair| (pair[1] - pair[0] - 10.0).abs() < 0.2),
        "the D-pad seeks"
    );
}

#[test]
fn the_pad_alone_switches_camera_flies_pauses_changes_rank_and_takes_screenshots() {
    let folder = tempdir().unwrap();
    let presses = [
        "south",
        "west",
        "south",
        "west",
        "west",
        "left_bumper*11",
        "south",
        "mode",
        "south",
        "north*3",
        "start",
        "south",
    ];
    let mut moves = String::new();
    let mut time_s = 1.0;
    for (button, times) in presses.map(|press| {
        press.split_once('*').map_or((press, 1), |(button, times)| (button, times.parse().unwrap()))
    }) {
        for _ in 0..times {
            moves += &format!("{time_s:.2} {button} 1\n{:.2} {button} 0\n", time_s + 0.05);
            time_s += 0.15;
        }
    }
    moves +=
        &format!("{time_s:.2} start 1\n{:.2} start 0\n{0:.2} right_trigger 1\n30 north 0\n", time_s + 0.05);
    let script = crate::village::save(folder.path(), "pad.txt", moves);
    let mut command = isolated("python3");
    command.current_dir(&folder).arg(crate::experiments::script("virtual_gamepad.py")).arg(script);
    let figures = json(
        command
            .args([BINARY, "drive", "--headless", "--seconds", "8", "--log", "log.csv"])
            .arg(&FILMED.street),
    );
    let stem = FILMED.street.file_stem().unwrap().display();
    let pictures = ["", "-2", "-3", "-4", "-5"]
        .map(|number| load(folder.path().join(format!("{stem}-screenshot{number}.png"))));
    for (pair, change) in pictures.windows(2).zip(["the camera", "the rank", "the overlay", "the mode"]) {
        assert!(crate::scene::psnr_db(&pair[0], &pair[1]) < 35.0, "{change} shows");
    }
    assert!(crate::scene::psnr_db(&pictures[0], &pictures[2]) < 40.0);
    let speeds_mps = column(&folder.path().join("log.csv"), "speed_mps");
    assert!(number(&figures, "seconds") == 8.0 && speeds_mps.ends_with(&[12.0; 60]), "it flies at the end");
}

#[test]
fn with_no_display_or_terminal_the_demo_compresses_once_leaves_a_picture_and_runs_its_experiments() {
    let folder = tempdir().unwrap();
    let demo = || {
        succeeds(
            eigendrive()
                .current_dir(&folder)
                .env("EIGENDRIVE_CACHE", folder.path().join("cache"))
                .arg("demo"),
        )
    };
    let (figures, first) = demo();
    let (_, second) = demo();
    assert!(
        first.contains("Cutting and coding") && !second.contains("Cutting and coding"),
        "{first}{second}"
    );
    assert!(number(&figures, "buildings") > 2000.0 && number(&figures, "distance_m") > 50.0, "{figures}");
    let log = folder.path().join("log.csv");
    json(
        eigendrive()
            .arg("drive")
            .arg(figures["world"].as_str().unwrap())
            .args(["--headless", "--log"])
            .arg(&log),
    );
    let places = column(&log, "lat").into_iter().zip(column(&log, "lon")).skip(12_000);
    let from_start_m: Vec<_> = places.map(|(lat, lon)| 1e5 * (lat - 35.0).hypot(lon - 139.0)).collect();
    assert!(
        largest(&from_start_m) > 300.0 && smallest(&from_start_m) < 2.0,
        "the road loops back into the street"
    );
    let traffic =
        json(eigendrive().args(["bench", "traffic", figures["world"].as_str().unwrap(), "--seconds", "300"]));
    assert!(
        traffic["collisions"] == 0
            && number(&traffic, "mean_cars") > 45.0
            && number(&traffic, "percent_touching") < 0.1
            && number(&traffic, "percent_standing") < 20.0,
        "{traffic}"
    );
    for design in
        Path::new(env!("CARGO_MANIFEST_DIR")).join("datasets/experiments").read_dir().unwrap().flatten()
    {
        let mut run = eigendrive();
        run.env("EIGENDRIVE_CACHE", folder.path().join("cache")).arg("run").arg(design.path()).args([
            "--participant",
            "2",
            "--autopilot",
            "-o",
        ]);
        assert_eq!(json(run.arg(folder.path().join(design.file_name())))["trials_left"], 0);
    }
    let picture = load(folder.path().join("eigendrive-demo.png"));
    let sky = picture[(640, 60)];
    let road = picture[(640, 520)];
    assert!(sky[2] > 180 && road.0.iter().all(|channel| (20..120).contains(channel)), "{sky:?} {road:?}");
}
