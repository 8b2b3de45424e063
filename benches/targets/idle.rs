//! The processor time of the real terminal UI, in tmux, while nothing moves.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use super::{BINARY, Outcome, Report};

/// For paging and the first frames.
const SETTLING: Duration = Duration::from_secs(15);
const MEASURED: Duration = Duration::from_secs(20);
/// Linux counts a process's time in these.
const TICKS_PER_S: f64 = 100.0;

fn percent(world: Option<&Path>, display: &str, folder: &Path) -> Outcome<f64> {
    let tmux = || {
        let mut tmux = Command::new("tmux");
        tmux.current_dir(folder).env("DISPLAY", display).env_remove("WAYLAND_DISPLAY").args([
            "-f",
            "/dev/null",
            "-L",
            &format!("eigendrive-{}-{display}{}", std::process::id(), world.is_some()),
        ]);
        tmux
    };
    let started = tmux()
        .args(["new-session", "-d", "-x", "80", "-y", "24", "-P", "-F", "#{pane_pid}", "env", BINARY])
        .args(world)
        .output()?;
    let ticks_after = |wait| -> Outcome<f64> {
        std::thread::sleep(wait);
        let stat = std::fs::read_to_string(format!(
            "/proc/{}/stat",
            String::from_utf8_lossy(&started.stdout).trim()
        ))?;
        Ok(stat.split(' ').skip(13).take(2).map(str::parse::<f64>).sum::<Result<f64, _>>()?)
    };
    let before = ticks_after(SETTLING);
    let after = ticks_after(MEASURED);
    tmux().arg("kill-server").status()?;
    Ok(100.0 * (after? - before?) / TICKS_PER_S / MEASURED.as_secs_f64())
}

pub fn bench(world: &Path, folder: &Path, report: &mut Report) -> Outcome {
    report.at_most("idle in the file browser, % of a core", percent(None, "", folder)?, 2.0);
    report.at_most("idle in the town, in the terminal, % of a core", percent(Some(world), "", folder)?, 2.0);
    let mut server = Command::new("Xvfb")
        .args(["-displayfd", "1", "-screen", "0", "1280x720x24"])
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()?;
    let number = server
        .stdout
        .take()
        .and_then(|output| BufReader::new(output).lines().next())
        .ok_or("Xvfb did not start")?;
    let with_window = percent(Some(world), &format!(":{}", number?), folder);
    server.kill().and_then(|()| server.wait())?;
    report.at_most("idle in the town, with its window, % of a core", with_window?, 2.0);
    Ok(())
}
