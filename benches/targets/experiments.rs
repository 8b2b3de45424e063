//! The targets for experiments, in the demo's town. They need no test data.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use super::{BINARY, Data, Outcome, Report, eigendrive, figure};

const PROJECT: &str = env!("CARGO_MANIFEST_DIR");

pub fn check(data: &Data, report: &mut Report) -> Outcome {
    for name in ["lead-braking", "lane-keeping-drt", "compression-rating"] {
        let design = format!("{PROJECT}/datasets/experiments/{name}.toml");
        let output = data.scratch.path().join(name);
        let left = (1..=4).map(|participant| {
            Ok(figure(
                &eigendrive(&[
                    &"run",
                    &design,
                    &"--participant",
                    &participant.to_string(),
                    &"-o",
                    &output,
                    &"--autopilot",
                    &"--headless",
                ])?,
                "/trials_left",
            ))
        });
        report.at_most(&format!("{name}: trials that the autopilot left"), left.sum::<Outcome<f64>>()?, 0.0);
    }
    Ok(())
}

/// An emulated pad brakes 0.7 s after it hears of each of eight events, while the window is held to 10 frames a second.
fn reaction_error_ms(scratch: &Path) -> Outcome<f64> {
    let events: String = (1..=8)
        .map(|at| {
            format!(
                "[[condition.event]]\nwhen.time_s = {}\nlead_brakes = {{ to_kmh = 5, hold_s = 0 }}\n",
                0.5 + 2.3 * f64::from(at)
            )
        })
        .collect();
    let [design, script, output] = ["pad.toml", "pad.txt", "pad"].map(|name| scratch.join(name));
    std::fs::write(
        &design,
        format!(
            "route.length_m = 500\n[[condition]]\nname = 'pad'\nduration_s = 21\nlead = {{ speed_kmh = 30 }}\n{events}"
        ),
    )?;
    std::fs::write(&script, "")?;
    let mut server = Command::new("Xvfb")
        .args(["-displayfd", "1", "-screen", "0", "1280x720x24"])
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()?;
    let display = server
        .stdout
        .take()
        .and_then(|pipe| BufReader::new(pipe).lines().next())
        .ok_or("Xvfb did not start")??;
    let mut command = Command::new("python3");
    command
        .arg(format!("{PROJECT}/tests/virtual_gamepad.py"))
        .arg(script)
        .args(["python3", &format!("{PROJECT}/tests/live_gamepad.py"), "0.7", BINARY, "run"])
        .arg(design);
    command.args(["--participant", "1", "--no-tui", "--no-screens", "--max-fps", "10", "-o"]).arg(&output);
    let ran = command.env("DISPLAY", format!(":{display}")).env_remove("WAYLAND_DISPLAY").output();
    server.kill().and_then(|()| server.wait())?;
    let kept_s: Vec<f64> = serde_json::from_slice(&ran?.stdout)?;
    let measured = eigendrive(&[&"measure", &output.join("1/01-pad")])?;
    let errors_ms = (0..8).map(|at| {
        1e3 * (figure(&measured, &format!("/reactions/{at}/brake_reaction_s"))
            - kept_s.get(at).unwrap_or(&f64::NAN))
        .abs()
    });
    Ok(errors_ms.max_by(f64::total_cmp).unwrap_or(f64::NAN))
}

pub fn bench(data: &Data, report: &mut Report) -> Outcome {
    let [design, output, picture] =
        ["busy.toml", "busy", "demo.png"].map(|name| data.scratch.path().join(name));
    let demo = eigendrive(&[&"demo", &"--headless", &"--seconds", &"1", &"--picture", &picture])?;
    let town = Path::new(demo["world"].as_str().unwrap_or_default());
    std::fs::write(&design, "route.length_m = 2500\n[[condition]]\nname = 'busy'\ntraffic = 50\n")?;
    let started = Instant::now();
    eigendrive(&[&"run", &design, &"--participant", &"1", &"-o", &output, &"--autopilot", &"--headless"])?;
    let wall_s = started.elapsed().as_secs_f64();
    report.at_least(
        "a trial with 50 cars: times real time",
        figure(&eigendrive(&[&"measure", &output.join("1/01-busy")])?, "/duration_s") / wall_s,
        50.0,
    );
    println!("{}", eigendrive(&[&"bench", &"traffic", &town])?);
    let street = town.parent().and_then(Path::parent).unwrap_or(town).join("sample-street.street");
    for (name, scene) in [("town", town), ("street alone", &street)] {
        let mirrors = eigendrive(&[&"bench", &"mirrors", &scene])?;
        println!("{mirrors}");
        report.at_most(
            &format!("{name}: frame time with mirrors over without"),
            figure(&mirrors, "/time_over_without"),
            1.4,
        );
    }
    report.at_most(
        "emulated pad at 10 fps: worst reaction time error, ms",
        reaction_error_ms(data.scratch.path())?,
        15.0,
    );
    Ok(())
}
