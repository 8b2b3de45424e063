//! Runs the binary and reads what it says.

use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_eigendrive");

/// Keeps a command away from the user's desktop, speakers, cache and settings.
pub fn isolated(program: &str) -> Command {
    let mut command = Command::new(program);
    let scratch = Path::new(env!("CARGO_TARGET_TMPDIR"));
    for name in
        ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET", "DBUS_SESSION_BUS_ADDRESS", "NO_COLOR", "TMUX"]
    {
        command.env_remove(name);
    }
    command
        .env("EIGENDRIVE_CACHE", scratch.join("cache"))
        .env("EIGENDRIVE_CONFIG", scratch.join("config"))
        .env("ALSA_CONFIG_PATH", concat!(env!("CARGO_MANIFEST_DIR"), "/tests/silent-sound-card.conf"))
        .env("XDG_RUNTIME_DIR", scratch)
        .stdin(Stdio::null());
    command
}

pub fn eigendrive() -> Command {
    isolated(BINARY)
}

/// The figures and the standard error of a command that must succeed.
pub fn succeeds(command: &mut Command) -> (Value, String) {
    let output = command.arg("--json").output().unwrap();
    let complaints = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(output.status.success(), "{command:?}: {complaints}");
    (serde_json::from_slice(&output.stdout).unwrap(), complaints)
}

pub fn json(command: &mut Command) -> Value {
    succeeds(command).0
}

pub fn number(figures: &Value, key: &str) -> f64 {
    figures[key].as_f64().unwrap_or_else(|| panic!("no {key} in {figures}"))
}

/// Checks for exit status 1 and a single error that has all of `words`.
#[track_caller]
pub fn refuses(command: &mut Command, words: &[&str]) {
    let output = command.output().unwrap();
    let complaints = String::from_utf8_lossy(&output.stderr);
    let errors: Vec<_> = complaints.lines().filter(|line| line.starts_with("error: ")).collect();
    assert!(
        output.status.code() == Some(1) && output.stdout.is_empty() && !complaints.contains("panicked"),
        "{complaints}"
    );
    assert!(
        errors.len() == 1 && words.iter().all(|word| errors[0].contains(word)),
        "{words:?} in {complaints}"
    );
}

/// Polls until there is a value. The limit only keeps a failing test from hanging.
#[track_caller]
pub fn eventually<T>(what: impl Fn() -> String, mut attempt: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(value) = attempt() {
            return value;
        }
        assert!(started.elapsed() < Duration::from_secs(75), "gave up waiting for {}", what());
        std::thread::sleep(Duration::from_millis(100));
    }
}

/// A child process that ends with its test.
pub struct Running(pub Child);

impl Running {
    pub fn start(command: &mut Command) -> Self {
        Self(command.spawn().unwrap_or_else(|error| panic!("{command:?}: {error}; `make test` installs it")))
    }

    pub fn signal(&self, name: &str) -> bool {
        Command::new("sh").args(["-c", &format!("kill -{name} {}", self.0.id())]).status().unwrap().success()
    }

    pub fn exit_code(&mut self) -> Option<i32> {
        eventually(|| "the process to end".into(), || self.0.try_wait().unwrap()).code()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if matches!(self.0.try_wait(), Ok(None)) && self.signal("TERM") {
            let _ = self.0.wait();
        }
    }
}

/// One column of a drive's log.
pub fn column(log: &Path, name: &str) -> Vec<f64> {
    let mut reader = csv::Reader::from_path(log).unwrap();
    let index = reader.headers().unwrap().iter().position(|header| header == name).unwrap();
    reader.records().map(|record| record.unwrap()[index].parse().unwrap()).collect()
}

pub fn largest(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::MIN, f64::max)
}

pub fn smallest(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::MAX, f64::min)
}
