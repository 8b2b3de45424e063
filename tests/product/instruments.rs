//! A laboratory's instruments: LSL with pylsl, a serial port on a pseudo-terminal, remote events and the photodiode.

use std::collections::HashMap;
use std::io::Read;
use std::net::UdpSocket;
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use nix::fcntl::OFlag;
use nix::pty::{grantpt, posix_openpt, ptsname_r, unlockpt};
use serde_json::Value;

use crate::experiments::{Lab, read, script};
use crate::program::{BINARY, Running, column, eigendrive, eventually, isolated, json, number, refuses};
use crate::window::Desktop;

const PYLSL: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/target/pylsl/bin/python");
const EVENTS: &str = "[[condition]]\nname = 'a'\nduration_s = 1\n\
    [[condition.event]]\nname = 'look, now'\nwhen.time_s = 0.25\nmessage = 'Look'\ntimed = true\ncode = 17\n\
    [[condition.event]]\nname = 'late'\nwhen.time_s = 0.75\nmarker = 'über'\n";

/// The rows of a trial's `onsets.csv`.
pub fn onsets(trial: &Path) -> Vec<HashMap<String, String>> {
    csv::Reader::from_path(trial.join("onsets.csv")).unwrap().deserialize().map(Result::unwrap).collect()
}

#[test]
fn pylsl_gets_each_marker_with_its_logged_onset_and_each_step_of_the_log() {
    let lab = Lab::in_village(150.0, "length_m = 200", EVENTS);
    let mut command = isolated(PYLSL);
    command.arg(script("lsl_recorder.py")).arg(BINARY).args(lab.words("out"));
    let output = command.args(["--headless", "--autopilot", "--lsl", "--lsl-wait", "60"]).output();
    let output = output.expect("`make test` installs pylsl");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let recorded: Value = serde_json::from_slice(&output.stdout).unwrap();
    let trial = lab.trial("out", "01-a");
    let list = |value: &Value| value.as_array().unwrap().clone();

    let markers = &recorded["eigendrive-markers"];
    let texts: Vec<_> = list(&markers["samples"]).iter().map(|sample| sample[0].clone()).collect();
    assert_eq!(
        texts,
        ["start/a", "trigger/look, now", "message/Look", "trigger/late", "marker/über", "end/time"]
    );
    for (stamp, onset) in list(&markers["stamps"]).iter().zip(onsets(&trial)) {
        let unix_s = stamp.as_f64().unwrap() + number(&recorded, "unix_minus_lsl_s");
        assert!(
            (unix_s - onset["onset_unix_s"].parse::<f64>().unwrap()).abs() < 0.002,
            "{unix_s} for {onset:?}"
        );
    }

    let state = &recorded["eigendrive-state"];
    assert!(markers["type"] == "Markers" && state["rate_hz"] == 120.0);
    for name in ["time_s", "speed_mps", "drt_stimulus"] {
        let at = list(&state["labels"]).iter().position(|label| label == name).unwrap();
        let values: Vec<_> =
            list(&state["samples"]).iter().map(|sample| sample[at].as_f64().unwrap()).collect();
        assert_eq!(values, column(&trial.join("log.csv"), name), "{name}");
    }
}

#[test]
fn a_serial_port_gets_each_events_byte_and_then_a_zero() {
    let lab = Lab::in_village(150.0, "length_m = 200", EVENTS);
    let mut terminal = posix_openpt(OFlag::O_RDWR | OFlag::O_NOCTTY | OFlag::O_CLOEXEC).unwrap();
    grantpt(&terminal).and_then(|()| unlockpt(&terminal)).unwrap();
    let run = |port: &str| {
        let mut command = eigendrive();
        command.args(lab.words("out")).args(["--headless", "--autopilot", "--serial", port]);
        command
    };
    refuses(&mut run(lab.design.to_str().unwrap()), &["study.toml", "serial port"]);
    json(&mut run(&ptsname_r(&terminal).unwrap()));
    let mut bytes = Vec::new();
    // Once the other end is closed, reading past what was written is an error.
    let _ = terminal.read_to_end(&mut bytes);
    assert_eq!(bytes, [241, 0, 17, 0, 243, 0, 249, 0, 242, 0]);
    assert!(read(&lab.trial("out", "01-a"), "onsets.csv").contains(",17\n"));
}

#[test]
fn another_program_sets_a_marker_and_fires_an_event_that_then_replays() {
    let event = "[[condition.event]]\nname = 'stop'\nwhen.remote = true\nmarker = 'fired'\n\
        [[condition.event]]\nwhen = { after = 'stop' }\nend = true\n";
    let lab = Lab::in_village(150.0, "length_m = 900", &format!("[[condition]]\nname = 'a'\n{event}"));
    let bind = || UdpSocket::bind("127.0.0.1:0").unwrap();
    let taken = bind();
    let address = taken.local_addr().unwrap();
    let mut command = eigendrive();
    command.args(lab.words("out")).args([
        "--headless",
        "--autopilot",
        "--remote",
        &address.port().to_string(),
    ]);
    refuses(&mut command, &["cannot listen", &address.to_string()]);
    drop(taken);
    let mut running = Running::start(command.stdout(Stdio::null()).stderr(Stdio::null()));
    let trial = lab.trial("out", "01-a");
    eventually(|| "the trial".into(), || trial.join("onsets.csv").exists().then_some(()));
    let client = bind();
    client.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    for (request, wanted) in [
        ("marker gaze, left", "ok"),
        ("fire other", "error: this trial"),
        ("?", "error: send"),
        ("fire stop", "ok"),
    ] {
        let mut answer = [0; 512];
        client.send_to(request.as_bytes(), address).and_then(|_| client.recv(&mut answer)).unwrap();
        assert!(answer.starts_with(wanted.as_bytes()), "{request}: {}", String::from_utf8_lossy(&answer));
    }
    assert_eq!(running.exit_code(), Some(0));
    let events = read(&trial, "events.csv");
    assert!(events.contains(",marker,\"gaze, left\",") && events.contains(",trigger,stop,"), "{events}");
    assert_eq!(json(eigendrive().arg("replay").arg(&trial).arg("--headless"))["identical"], true);
}

#[test]
fn a_trial_waits_for_its_window_and_a_message_is_timed_from_its_first_frame() {
    let event = "[[condition.event]]\nname = 'look'\nwhen.time_s = 0.1\nmessage = 'Look'\n";
    let lab = Lab::in_village(
        150.0,
        "length_m = 200",
        &format!("[[condition]]\nname = 'a'\nduration_s = 600\nmirrors = false\n{event}"),
    );
    let desktop = Desktop::start();
    let mut command = desktop.command(eigendrive());
    command.args(lab.words("out")).args(["--no-tui", "--no-screens", "--max-fps", "5"]);
    let running = Running::start(command.args(["--photodiode", "bottom-right"]).stdout(Stdio::null()));
    let trial = lab.trial("out", "01-a");
    eventually(|| "the onset".into(), || read(&trial, "onsets.csv").contains("trigger").then_some(()));
    desktop.shows("a black square of 60 pixels", |picture| {
        let is_black = |inset| picture[(picture.width() - inset, picture.height() - inset)].0 == [0; 3];
        is_black(1) && is_black(60) && !is_black(61)
    });
    drop(running);
    let onsets = onsets(&trial);
    let look = onsets.iter().find(|row| row["kind"] == "trigger").unwrap();
    assert!(look["modality"] == "visual" && look["onset_s"].parse::<f64>().unwrap() > 0.1, "{look:?}");
    assert!(!column(&trial.join("frames.csv"), "dropped").is_empty());
}
