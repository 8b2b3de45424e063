//! The targets for experiments, in the demo's town. They need no test data.

use std::path::Path;
use std::time::Instant;

use super::{Data, Outcome, Report, eigendrive, figure};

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
    Ok(())
}
