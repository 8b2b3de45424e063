//! A drive that is cut short ends cleanly and keeps its log.

use std::path::Path;
use std::process::Stdio;

use tempfile::tempdir;

use crate::program::{BINARY, Running, column, eigendrive, eventually, isolated, refuses};
use crate::scene::FILMED;
use crate::tmux::Terminal;
use crate::window::Desktop;

fn await_rows(log: &Path) {
    eventually(|| "a second of the log".into(), || log.metadata().ok().filter(|file| file.len() > 20_000));
}

/// Every row is there, to its last column.
#[track_caller]
fn is_whole(log: &Path) {
    let times_s = column(log, "time_s");
    let last = column(log, "drt_response");
    assert!(last.len() > 100 && (times_s[times_s.len() - 1] * 120.0 - last.len() as f64).abs() < 0.01);
}

#[test]
fn a_full_disk_keeps_the_whole_rows_so_far() {
    let folder = tempdir().unwrap();
    let log = folder.path().join("log.csv");
    let mut drive = isolated("sh");
    drive.args([
        "-c",
        "ulimit -f 100; exec \"$@\"",
        "sh",
        BINARY,
        "drive",
        "--headless",
        "--autopilot",
        "--seconds",
        "60",
        "--log",
    ]);
    refuses(drive.arg(&log).arg(&FILMED.street), &["log.csv", "cannot write"]);
    is_whole(&log);
}

#[test]
fn ctrl_c_and_even_a_kill_keep_the_log() {
    for (signal, status) in [("INT", Some(0)), ("KILL", None)] {
        let folder = tempdir().unwrap();
        let log = folder.path().join("log.csv");
        let mut drive = eigendrive();
        drive.args(["drive", "--headless", "--seconds", "600", "--log"]).arg(&log).arg(&FILMED.street);
        let mut drive = Running::start(drive.stdout(Stdio::null()).stderr(Stdio::null()));
        await_rows(&log);
        assert!(drive.signal(signal) && drive.exit_code() == status);
        is_whole(&log);
    }
}

#[test]
fn a_display_that_goes_away_keeps_the_log_and_restores_the_terminal() {
    let desktop = Desktop::start();
    let display = format!("DISPLAY={}", desktop.display);
    let terminal =
        Terminal::run(&[&display, BINARY, "drive", FILMED.street.to_str().unwrap(), "--log", "log.csv"]);
    let log = terminal.0.path().join("log.csv");
    terminal.press(&[], "Paged in");
    await_rows(&log);
    drop(desktop);
    assert!(terminal.press(&[], "ended with 1, modes restored").contains("error: the display went away"));
    is_whole(&log);
}

#[test]
fn a_closed_pipe_is_no_failure_and_a_full_one_is() {
    let folder = tempdir().unwrap();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut decode = eigendrive();
    decode.arg("decode").arg(&FILMED.street).args(["--frame", "1", "-o"]).arg(folder.path());
    assert!(decode.stderr(writer.try_clone().unwrap()).stdout(writer).status().unwrap().success());
    assert!(folder.path().join("00001.png").exists());
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    refuses(
        eigendrive().arg("info").arg(&FILMED.street).stdout(full),
        &["standard output", "free some space"],
    );
}
