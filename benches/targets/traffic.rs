//! The targets for traffic: an hour without an incident, capacity beside SUMO, and the speed of a crowded trial.

use std::path::PathBuf;
use std::process::Command;
use std::time::Instant;

use serde_json::Value;

use super::{Data, Outcome, Report, eigendrive, figure};

const PROJECT: &str = env!("CARGO_MANIFEST_DIR");

fn demo(data: &Data) -> Outcome<PathBuf> {
    let picture = data.scratch.path().join("demo.png");
    let demo = eigendrive(&[&"demo", &"--headless", &"--seconds", &"1", &"--picture", &picture])?;
    Ok(demo["world"].as_str().unwrap_or_default().into())
}

pub fn check(data: &Data, report: &mut Report) -> Outcome {
    let monaco = data.scratch.path().join("monaco-traffic.world");
    let [map, heights] =
        ["monaco-wide-2016.osm.pbf", "N43E007.hgt.zip"].map(|name| data.geo.join("place/monaco").join(name));
    eigendrive(&[&"build", &map, &heights, &"-o", &monaco])?;
    let mut worlds = vec![("Monaco".to_owned(), monaco), ("the demo".to_owned(), demo(data)?)];
    let mut files =
        data.geo.join("xodr").read_dir()?.map(|entry| Ok(entry?.path())).collect::<Outcome<Vec<_>>>()?;
    files.retain(|file| file.extension().is_some_and(|extension| extension == "xodr"));
    files.sort();
    for file in files {
        let name = file.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let world = data.scratch.path().join(format!("{name}-traffic.world"));
        eigendrive(&[&"build", &file, &"-o", &world])?;
        worlds.push((name, world));
    }
    for (name, world) in worlds {
        let hour = eigendrive(&[&"bench", &"traffic", &world, &"--cars", &"50", &"--seconds", &"3600"])?;
        println!("{hour}");
        for key in ["collisions", "other_collisions", "red_lights_run", "stuck", "came_or_went_in_view"] {
            report.at_most(&format!("an hour in {name}: {key}"), figure(&hour, &format!("/{key}")), 0.0);
        }
        report.at_least(&format!("an hour in {name}: mean_cars"), figure(&hour, "/mean_cars"), 45.0);
    }
    let [own, sumo] = [eigendrive(&[&"bench", &"flow"])?, sumo_flow()?];
    println!("{own}\n{sumo}");
    for key in ["capacity_per_hour", "discharge_per_hour"] {
        let [own, sumo] = [&own, &sumo].map(|figures| figure(figures, &format!("/{key}")));
        report.at_most(&format!("{key}: percent off SUMO's"), 100.0 * (own / sumo - 1.0).abs(), 15.0);
    }
    Ok(())
}

/// SUMO is installed beside the build, the first time that it is needed.
fn sumo_flow() -> Outcome<Value> {
    let folder = format!("{PROJECT}/target/sumo");
    let python = format!("{folder}/bin/python");
    if !Command::new(&python).args(["-c", "import sumo"]).status().is_ok_and(|status| status.success()) {
        Command::new("python3").args(["-m", "venv", &folder]).status()?;
        Command::new(&python).args(["-m", "pip", "install", "--quiet", "eclipse-sumo"]).status()?;
    }
    let output = Command::new(python).arg(format!("{PROJECT}/benches/sumo_flow.py")).output()?;
    Ok(serde_json::from_slice(&output.stdout)
        .map_err(|_| String::from_utf8_lossy(&output.stderr).into_owned())?)
}

pub fn bench(data: &Data, report: &mut Report) -> Outcome {
    let [design, output] = ["crowded.toml", "crowded"].map(|name| data.scratch.path().join(name));
    demo(data)?;
    std::fs::write(
        &design,
        "route.length_m = 2500\n[[condition]]\nname = 'crowded'\ntraffic = 200\nduration_s = 300\n",
    )?;
    let started = Instant::now();
    eigendrive(&[&"run", &design, &"--participant", &"1", &"-o", &output, &"--autopilot", &"--headless"])?;
    let wall_s = started.elapsed().as_secs_f64();
    let driven_s = figure(&eigendrive(&[&"measure", &output.join("1/01-crowded")])?, "/duration_s");
    report.at_least("a trial with 200 cars: times real time", driven_s / wall_s, 20.0);
    Ok(())
}
