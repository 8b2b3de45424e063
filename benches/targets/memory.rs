//! The compressor's peak memory on Linux, and a longer and a larger capture to measure it on.

use std::fmt::Write;
use std::fs::read_to_string;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use super::{Arguments, BINARY, Outcome};

/// The highest resident size of the program, plus that of the largest ffmpeg that it ran. `capture` is
/// the input of `compress` and its flags.
pub fn peak_mb(capture: &Arguments, street: &Path) -> Outcome<f64> {
    let mut command = Command::new(BINARY);
    command.arg("compress").args(capture).arg("-o").arg(street);
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    let id = child.id().to_string();
    let mut own_kb = 0;
    let mut helper_kb = 0;
    while child.try_wait()?.is_none() {
        for process in Path::new("/proc").read_dir()?.flatten() {
            let status = read_to_string(process.path().join("status")).unwrap_or_default();
            let field = |name: &str| {
                status.lines().find_map(|line| line.strip_prefix(name)?.split_whitespace().next())
            };
            let peak_kb: u64 = field("VmHWM:").and_then(|kb| kb.parse().ok()).unwrap_or(0);
            if field("Pid:") == Some(&id) {
                own_kb = own_kb.max(peak_kb);
            } else if field("PPid:") == Some(&id) && field("Name:") == Some("ffmpeg") {
                helper_kb = helper_kb.max(peak_kb);
            }
        }
        std::thread::sleep(Duration::from_millis(200));
    }
    if child.wait()?.success() {
        Ok((own_kb + helper_kb) as f64 * 1024.0 / 1e6)
    } else {
        Err("compression failed".into())
    }
}

pub fn enlarged(video: &Path, size: &str, folder: &Path) -> Outcome<PathBuf> {
    let large = folder.join("large.mp4");
    let mut ffmpeg = Command::new("ffmpeg");
    ffmpeg.args(["-v", "error", "-i"]).arg(video).args(["-s", size, "-preset", "ultrafast"]);
    if ffmpeg.arg(&large).status()?.success() {
        Ok(large)
    } else {
        Err("ffmpeg could not enlarge the video".into())
    }
}

/// The capture `times` times over, each copy starting one step past the end of the one before.
pub fn repeated(video: &Path, poses: &Path, times: usize, folder: &Path) -> Outcome<(PathBuf, PathBuf)> {
    let long_video = folder.join("long.mp4");
    let long_poses = folder.join("long.csv");
    let mut ffmpeg = Command::new("ffmpeg");
    ffmpeg
        .args(["-v", "error", "-stream_loop", &(times - 1).to_string(), "-i"])
        .arg(video)
        .args(["-c", "copy"]);
    if !ffmpeg.arg(&long_video).status()?.success() {
        return Err("ffmpeg could not repeat the video".into());
    }
    let rows: Vec<[f64; 8]> = csv::Reader::from_path(poses)?.deserialize().collect::<Result<_, _>>()?;
    let [first, .., before, last] = rows[..] else { return Err("too few poses".into()) };
    let mut text = String::from("frame,lat,lon,alt_m,heading_deg,pitch_deg,roll_deg\n");
    for (frame, row) in rows.iter().cycle().take(times * rows.len()).enumerate() {
        let [lat, lon, alt] = [2, 3, 4]
            .map(|at| row[at] + (frame / rows.len()) as f64 * (2.0 * last[at] - before[at] - first[at]));
        writeln!(text, "{frame},{lat},{lon},{alt},{},{},{}", row[5], row[6], row[7])?;
    }
    std::fs::write(&long_poses, text)?;
    Ok((long_video, long_poses))
}
