//! Holds the real binary against the project's targets, on a folder of test data that is not part of it.
//!
//! `targets check DATA` measures what does not depend on the machine, and fails on a miss.
//! `targets bench DATA` measures time and memory, and reports.

mod cameras;
mod codec;
mod drives;
mod experiments;
mod idle;
mod instruments;
mod measures;
mod memory;
mod models;
mod streets;
mod studies;
mod surface;
mod traffic;
mod worlds;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};

use serde_json::Value;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;
type Arguments<'a> = [&'a dyn AsRef<OsStr>];

type Measure = fn(&Data, &mut Report) -> Outcome;

/// Each part's check and its benchmark. Names after `DATA` choose among them.
const PARTS: [(&str, [Measure; 2]); 11] = [
    ("drives", [drives::check, drives::bench]),
    ("streets", [streets::check, streets::bench]),
    ("codec", [codec::check, codec::bench]),
    ("cameras", [cameras::check, cameras::bench]),
    ("worlds", [worlds::check, worlds::bench]),
    ("models", [models::check, models::bench]),
    ("traffic", [traffic::check, traffic::bench]),
    ("experiments", [experiments::check, experiments::bench]),
    ("measures", [measures::check, |_, _| Ok(())]),
    ("studies", [studies::check, |_, _| Ok(())]),
    ("instruments", [instruments::check, instruments::bench]),
];
const BINARY: &str = env!("CARGO_BIN_EXE_eigendrive");

fn eigendrive(arguments: &Arguments) -> Outcome<Value> {
    let output = Command::new(BINARY).args(arguments).arg("--json").stdin(Stdio::null()).output()?;
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr)
            .lines()
            .last()
            .unwrap_or("eigendrive failed")
            .into());
    }
    Ok(serde_json::from_slice(&output.stdout)?)
}

/// A missing figure is NaN, which meets no target.
fn figure(figures: &Value, pointer: &str) -> f64 {
    figures.pointer(pointer).and_then(Value::as_f64).unwrap_or(f64::NAN)
}

#[derive(Default)]
struct Report {
    missed: usize,
}

impl Report {
    fn note(&self, what: &str, value: f64) {
        println!("{what:<58}{value:>10.2}");
    }

    fn at_least(&mut self, what: &str, value: f64, target: f64) {
        self.judge(what, value, value >= target, &format!("at least {target}"));
    }

    fn at_most(&mut self, what: &str, value: f64, target: f64) {
        self.judge(what, value, value <= target, &format!("at most {target}"));
    }

    fn judge(&mut self, what: &str, value: f64, met: bool, target: &str) {
        self.missed += usize::from(!met);
        println!("{what:<58}{value:>10.2}  {target:<16}{}", if met { "met" } else { "MISSED" });
    }
}

struct Data {
    captures: PathBuf,
    geo: PathBuf,
    scratch: tempfile::TempDir,
}

impl Data {
    fn file(&self, set: &str, name: &str) -> PathBuf {
        self.captures.join(set).join(name)
    }
}

fn run() -> Outcome {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let [mode, folder, only @ ..] = &arguments[..] else {
        return Err("run `make bench DATA=FOLDER` or `make check-data DATA=FOLDER`".into());
    };
    let [captures, geo] = ["capture", "geo"].map(|name| Path::new(folder).join(name));
    if let Some(missing) = [&captures, &geo].into_iter().find(|folder| !folder.is_dir()) {
        return Err(
            format!("{} is missing; DATA must name the folder of test data", missing.display()).into()
        );
    }
    // The system's temporary folder may be in memory, and one benchmark writes 10 GB.
    let data = Data { captures, geo, scratch: tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))? };
    let mut report = Report::default();
    for (_, [check, bench]) in
        PARTS.into_iter().filter(|(name, _)| only.is_empty() || only.iter().any(|wanted| wanted == name))
    {
        if mode == "bench" { bench(&data, &mut report)? } else { check(&data, &mut report)? }
    }
    if report.missed == 0 || mode == "bench" {
        Ok(())
    } else {
        Err(format!("{} targets were missed", report.missed).into())
    }
}

fn main() -> ExitCode {
    run().inspect_err(|error| eprintln!("error: {error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
