//! Pads, wheels and pedals of the kinds that gilrs does not serve by itself, emulated by umockdev.

use std::path::Path;
use std::process::Command;

use serde_json::Value;
use tempfile::tempdir;

use crate::experiments::{Lab, read, script};
use crate::program::{BINARY, column, isolated, json, largest, number, smallest};
use crate::tmux::Terminal;
use crate::village::{VILLAGE, save};

/// The program, with the devices of a script and with its settings in `folder`.
fn with_devices(folder: &Path, moves: &str) -> Command {
    let mut command = isolated("python3");
    command.env("EIGENDRIVE_CONFIG", folder).arg(script("virtual_gamepad.py"));
    command.arg(save(folder, "moves.txt", moves)).arg(BINARY);
    command
}

/// The throttle and the brake at each step of a drive, and the names of the devices that drove.
fn drive(folder: &Path, moves: &str) -> (Vec<f64>, Vec<f64>, Value) {
    let log = folder.join("log.csv");
    let mut command = with_devices(folder, moves);
    let figures =
        json(command.args(["drive", "--headless", "--seconds", "4", "--log"]).arg(&log).arg(&*VILLAGE));
    (column(&log, "throttle"), column(&log, "brake"), figures["pad"].clone())
}

/// `calibrate` in a terminal, with a device that plays what is written to `live.txt` in `folder`.
fn calibration(folder: &Path, model: &str) -> Terminal {
    let config = format!("EIGENDRIVE_CONFIG={}", folder.display());
    let paths = [
        script("virtual_gamepad.py"),
        save(folder, "moves.txt", format!("plug {model}")),
        script("live_gamepad.py"),
        save(folder, "live.txt", ""),
    ];
    let [emulator, moves, player, live] = paths.each_ref().map(|path| path.to_str().unwrap());
    Terminal::run(&[&config, "python3", emulator, moves, "python3", player, live, BINARY, "calibrate"])
}

#[test]
fn pads_with_unknown_firmware_accelerate_and_brake_and_their_triggers_rest_at_zero() {
    for model in ["xbox_series", "xbox_bluetooth"] {
        let moves =
            "0.5 right_x 1\n1 right_trigger 1\n1.5 right_trigger 0\n1.5 left_trigger 0.6\n2 left_trigger 0";
        let (throttle, brake, _) = drive(tempdir().unwrap().path(), &format!("plug {model}\n{moves}"));
        assert!(largest(&throttle) == 1.0 && (largest(&brake) - 0.6).abs() < 0.01, "{model}");
        assert_eq!([throttle.last(), brake.last()], [Some(&0.0); 2], "{model}");
    }
}

#[test]
fn an_idle_pad_that_jitters_leaves_the_throttle_to_the_one_in_use() {
    let jitter: String = (1..80)
        .map(|tick| format!("{} left_x {}\n", f64::from(tick) / 20.0, [0.01, -0.01][tick as usize % 2]))
        .collect();
    let moves = format!("plug xbox_360\n{jitter}plug xbox_series\n0.5 right_trigger 1");
    let (throttle, _, pad) = drive(tempdir().unwrap().path(), &moves);
    let pressed = throttle.iter().position(|&share| share == 1.0).unwrap();
    assert!(smallest(&throttle[pressed..]) == 1.0 && pad.as_str().unwrap().contains("Series"), "{pad}");
}

#[test]
fn pedals_with_no_button_are_found_calibrated_and_drive_beside_a_pad() {
    let folder = tempdir().unwrap();
    let checks = json(with_devices(folder.path(), "plug pedals").arg("doctor"));
    assert!(checks["pads"]["ok"] == true && checks["pads"]["found"] == "Test Pedals", "{checks}");

    let terminal = calibration(folder.path(), "pedals");
    terminal.press(&[], "Plugged in: Test Pedals");
    terminal.press(&["Enter", "Enter"], "▶ Throttle");
    for (axis, next) in [(0, "▶ Brake"), (1, "▶ Respond")] {
        save(folder.path(), "live.txt", format!("{axis} 65535 {axis} 0"));
        terminal.press(&[], &format!("-1.00 to +1.00 on {axis} of Test Pedals"));
        terminal.press(&["Enter"], next);
    }
    save(folder.path(), "live.txt", "unplug");
    terminal.press(&[], "No pad, wheel or pedals");
    terminal.press(&["Enter"; 6], "Saved");
    terminal.ends_cleanly(&["q"]);

    let moves = "plug pedals\n1 throttle 1\n1.5 throttle 0\n1.5 brake 0.5\nplug xbox_360\n0.5 left_x -1";
    let (throttle, brake, _) = drive(folder.path(), moves);
    assert!(largest(&throttle) == 1.0 && (brake[brake.len() - 1] - 0.5).abs() < 0.02);
    assert!(column(&folder.path().join("log.csv"), "steering_wheel_deg").last() < Some(&-90.0));
}

#[test]
fn a_wheels_smoothing_is_reported_with_its_remedy_and_recorded_with_a_trial() {
    let lab = Lab::in_village(-150.0, "length_m = 100", "[[condition]]\nname = 'a'\nduration_s = 1\n");
    let folder = lab.folder.path();
    let smoothing = |model: &str| json(with_devices(folder, model).arg("doctor"))["smoothing"].take();
    assert_eq!(smoothing("plug xbox_360")["ok"], true);
    let check = smoothing("plug wheel");
    assert!(check["ok"] == false && check["found"].as_str().unwrap().contains("1.74°"), "{check}");
    assert!(
        check["fix"].as_str().unwrap().contains("--evdev /dev/input/event9 --axis 0 --fuzz 0"),
        "{check}"
    );

    let terminal = calibration(folder, "wheel");
    terminal.press(&[], "Plugged in: Test Wheel");
    for (value, travel, next) in [(0, "to -1.00", "▶ Steer right"), (65535, "to +1.00", "▶ Throttle")] {
        save(folder, "live.txt", format!("0 {value} 0 32767"));
        terminal.press(&[], travel);
        terminal.press(&["Enter"], next);
    }
    terminal.press(&["Left"; 4], "a wheel of 540°");
    terminal.press(&["Enter"; 8], "Saved");
    terminal.ends_cleanly(&["q"]);
    json(with_devices(folder, "plug wheel").args(lab.words("out")).arg("--headless"));
    let manifest: Value = serde_json::from_str(&read(&lab.trial("out", "01-a"), "manifest.json")).unwrap();
    let recorded = &manifest["steering_fuzz"];
    assert!(recorded["fuzz"] == 255 && (number(recorded, "dead_band_deg") - 1.05).abs() < 0.01, "{manifest}");
}
