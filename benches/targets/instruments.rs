//! The targets for onsets and markers, in the demo's town and on emulated instruments. They need no test data.

use std::collections::HashMap;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

use super::{BINARY, Data, Outcome, Report, eigendrive, figure};

const PROJECT: &str = env!("CARGO_MANIFEST_DIR");
const EVENTS: usize = 8;

/// Writes an experiment whose lead car brakes every 2.3 s, and gives the words that run it into `output`.
fn run_words(output: &Path) -> Outcome<[PathBuf; 7]> {
    let event = |at: usize| {
        let time_s = 0.5 + 2.3 * at as f64;
        format!("[[condition.event]]\nwhen.time_s = {time_s}\nlead_brakes = {{ to_kmh = 5, hold_s = 0 }}\n")
    };
    let condition = "[[condition]]\nname = 'a'\nduration_s = 21\nlead = { speed_kmh = 30 }\n";
    let design = output.with_extension("toml");
    let events: String = (1..=EVENTS).map(event).collect();
    std::fs::write(&design, format!("route.length_m = 500\n{condition}{events}"))?;
    Ok([BINARY.into(), "run".into(), design, "--participant".into(), "1".into(), "-o".into(), output.into()])
}

fn worst(errors_ms: impl Iterator<Item = f64>) -> f64 {
    errors_ms.map(f64::abs).max_by(f64::total_cmp).unwrap_or(f64::NAN)
}

/// pylsl records the markers, in a network namespace of its own. Its clock is compared with the machine's by itself.
fn marker_error_ms(output: &Path) -> Outcome<f64> {
    let mut command = Command::new(format!("{PROJECT}/target/pylsl/bin/python"));
    command.arg(format!("{PROJECT}/tests/lsl_recorder.py")).args(run_words(output)?);
    let ran = command.args(["--autopilot", "--headless", "--lsl", "--lsl-wait", "60"]).output()?;
    let recorded: Value = serde_json::from_slice(&ran.stdout)?;
    let offset_s =
        figure(&recorded, "/unix_minus_lsl_s") + figure(&recorded, "/eigendrive-markers/time_correction_s");
    let mut errors_ms = Vec::new();
    for (at, row) in csv::Reader::from_path(output.join("1/01-a/onsets.csv"))?.deserialize().enumerate() {
        let row: HashMap<String, String> = row?;
        let stamp_s = figure(&recorded, &format!("/eigendrive-markers/stamps/{at}"));
        errors_ms.push(1e3 * (stamp_s + offset_s - row["onset_unix_s"].parse::<f64>()?));
    }
    Ok(worst(errors_ms.into_iter()))
}

/// An emulated pad brakes 0.7 s after the photodiode's patch turns white on the X server's own screen, while the
/// window is held to 10 frames a second.
fn reaction_error_ms(output: &Path) -> Outcome<f64> {
    let script = output.with_extension("txt");
    std::fs::write(&script, "")?;
    std::fs::create_dir(output)?;
    let mut server = Command::new("Xvfb")
        .args(["-displayfd", "1", "-screen", "0", "1280x720x24", "-fbdir"])
        .arg(output)
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()?;
    let line = server.stdout.take().and_then(|pipe| BufReader::new(pipe).lines().next());
    let display = line.ok_or("Xvfb did not start")??;
    let mut command = Command::new("python3");
    command.arg(format!("{PROJECT}/tests/virtual_gamepad.py")).arg(script);
    command.args(["python3", "-B", &format!("{PROJECT}/tests/emulated_participant.py")]);
    command.arg(output.join("Xvfb_screen0")).arg("0.7").args(run_words(output)?);
    command.args(["--no-tui", "--no-screens", "--no-sound", "--max-fps", "10", "--photodiode", "top-left"]);
    let ran = command.env("DISPLAY", format!(":{display}")).env_remove("WAYLAND_DISPLAY").output();
    server.kill().and_then(|()| server.wait())?;
    let kept_s: Vec<f64> = serde_json::from_slice(&ran?.stdout)?;
    let measured = eigendrive(&[&"measure", &output.join("1/01-a")])?;
    Ok(worst((0..EVENTS).map(|at| {
        1e3 * (figure(&measured, &format!("/reactions/{at}/brake_reaction_s"))
            - kept_s.get(at).unwrap_or(&f64::NAN))
    })))
}

pub fn check(data: &Data, report: &mut Report) -> Outcome {
    let error_ms = marker_error_ms(&data.scratch.path().join("lsl"))?;
    report.at_most("pylsl: worst marker's stamp against its onset, ms", error_ms, 2.0);
    Ok(())
}

pub fn bench(data: &Data, report: &mut Report) -> Outcome {
    let error_ms = reaction_error_ms(&data.scratch.path().join("pad"))?;
    report.at_most("emulated pad at 10 fps: worst reaction time error, ms", error_ms, 10.0);
    Ok(())
}
