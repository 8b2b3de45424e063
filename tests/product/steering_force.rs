//! The steering force, on an emulated wheel with an emulated motor.

use std::path::Path;
use std::process::Command;

use tempfile::tempdir;

use crate::experiments::{read, script};
use crate::program::{BINARY, column, isolated, json, largest};
use crate::village::{VILLAGE, lat_lon, save};

/// The wheel of `virtual_gamepad.py` as calibrating it would save it, with the clutch for a throttle.
const PROFILE: &str = "wheel_deg = 900\n[bindings]\nleft = { code = 196608, rest = 0, full = -1 }\n\
    right = { code = 196608, rest = 0, full = 1 }\nthrottle = { code = 196610, rest = -1, full = 1 }\n\
    pause = { code = 65824, rest = 0, full = 1 }\n";

/// The lines that the motor logs during a drive. The drive's own log is `log.csv`.
fn drive(folder: &Path, moves: &str, flags: &[&str]) -> String {
    let motor = folder.join("motor.so");
    let mut compiler = Command::new("cc");
    compiler.args(["-shared", "-fPIC", "-o"]).arg(&motor).arg(script("emulated_motor.c")).arg("-ldl");
    assert!(compiler.status().unwrap().success());
    let mut name_crc = flate2::Crc::new();
    name_crc.update(b"Test Wheel");
    std::fs::create_dir(folder.join("devices")).unwrap();
    save(folder, &format!("devices/03000000091200000100000001000000-{:08x}.toml", name_crc.sum()), PROFILE);
    let mut command = isolated("python3");
    command.env("EIGENDRIVE_CONFIG", folder).env("MOTOR_LOG", folder.join("motor.txt"));
    command.arg(script("virtual_gamepad.py")).arg(save(folder, "moves.txt", format!("plug wheel\n{moves}")));
    command.args(["env", &format!("LD_PRELOAD={}:libumockdev-preload.so.0", motor.display()), BINARY]);
    command.arg("drive").arg(&*VILLAGE).args(["--headless", "--log"]).arg(folder.join("log.csv"));
    // A building stands across the road, 12 m ahead.
    let [lat, lon] = lat_lon(150.0, 34.0);
    json(command.args(["--at", &format!("{lat},{lon}")]).args(flags));
    read(folder, "motor.txt")
}

/// Each stretch of force between two zeros, as shares of the motor's strongest. Leftwards is positive.
fn stretches(motor: &str) -> Vec<Vec<f64>> {
    let levels = motor.lines().filter_map(|line| line.strip_prefix("level ")).map(|upload| {
        let level = upload.strip_suffix(" 16384 150").expect("a leftward effect that lapses by itself");
        level.parse::<f64>().unwrap() / 32767.0
    });
    let levels: Vec<_> = levels.collect();
    levels.split(|&level| level == 0.0).filter(|stretch| !stretch.is_empty()).map(Vec::from).collect()
}

#[test]
fn a_turned_wheel_is_pulled_back_within_the_limit_and_let_go_in_a_pause_a_collision_and_at_the_end() {
    let folder = tempdir().unwrap();
    let moves = "0 wheel 0.54\n0.1 clutch 1\n1.8 horn 1\n1.9 horn 0\n2.2 horn 1\n2.3 horn 0";
    let motor = drive(folder.path(), moves, &["--seconds", "4", "--force-limit", "0.2"]);
    let collisions = column(&folder.path().join("log.csv"), "collision").iter().sum::<f64>();
    let stretches = stretches(&motor);
    let strong: Vec<_> = stretches.iter().filter(|stretch| largest(stretch) > 0.002).collect();
    assert!(collisions >= 1.0 && strong.len() >= 2, "{collisions} collisions, {stretches:?}");
    assert!(stretches.iter().flatten().all(|level| level.abs() <= 0.2));
    assert!(strong[..2].iter().all(|stretch| stretch.iter().all(|&level| level > 0.0)), "{strong:?}");
    assert!(strong[1][0] < 0.001, "after the pause it starts at {}", strong[1][0]);
    assert!(motor.contains("autocentre 0\n") && motor.contains("play 1\n") && motor.ends_with("play 0\n"));
    assert_eq!(motor.lines().rfind(|line| line.starts_with("level")), Some("level 0 16384 150"));
}

#[test]
fn a_limit_of_zero_leaves_the_motor_alone() {
    let flags = ["--seconds", "1", "--force-limit", "0"];
    assert_eq!(drive(tempdir().unwrap().path(), "0.1 wheel 0.6\n0.1 clutch 1", &flags), "");
}
