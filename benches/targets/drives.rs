//! The targets for real drives, filmed by a camera that looks ahead.

use std::ffi::OsStr;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use super::{Data, Outcome, Report, eigendrive, figure, memory};

/// The drives with a second camera and a lidar: that camera's PSNR and SSIM, and playback's dB and MB.
const SURVEYED: [(&str, [f64; 4]); 2] =
    [("kitti-0013", [19.0, 0.68, 26.0, 10.0]), ("kitti-0005", [20.0, 0.69, 28.0, 6.0])];
pub const HFOV_DEG: &str = "80.42";
/// These get no flag. The last is by far the longest.
const UNKNOWN: [&str; 3] = ["kitti-residential", "freeway", "mountain-road"];

/// `make check-data` names a Python that has numpy and OpenCV.
fn score(capture: &Path, drawn: &Path) -> Outcome<Value> {
    let mut python = Command::new(std::env::var_os("PYTHON").unwrap_or("python3".into()));
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/score_drive.py");
    let output = python.arg(script).arg(capture).arg(drawn).output()?;
    serde_json::from_slice(&output.stdout).map_err(|_| String::from_utf8_lossy(&output.stderr).into())
}

pub fn check(data: &Data, report: &mut Report) -> Outcome {
    let [street, drawn] = ["drive.street", "drawn"].map(|name| data.scratch.path().join(name));
    for (set, [second_db, second_ssim, playback_db, most_mb]) in SURVEYED {
        let [video, track, views, poses] =
            ["capture.mp4", "track.gpx", "views.csv", "poses.csv"].map(|name| data.file(set, name));
        eigendrive(&[&"compress", &video, &"--gpx", &track, &"--hfov", &HFOV_DEG, &"-o", &street])?;
        eigendrive(&[&"render", &street, &"--views", &views, &"--depth", &"-o", &drawn])?;
        let scores = score(&data.captures.join(set), &drawn)?;
        report.at_least(&format!("{set}: the second camera, dB"), figure(&scores, "/psnr_db"), second_db);
        report.at_least(
            "  its SSIM, percent",
            100.0 * figure(&scores, "/ssim"),
            (100.0 * second_ssim).round(),
        );
        report.at_least(
            "  percent of lidar returns within 10%",
            100.0 * figure(&scores, "/depth_within_10pc"),
            80.0,
        );
        let playback = eigendrive(&[&"eval", &street, &"--source", &video])?;
        report.at_least("  playback, dB", figure(&playback, "/psnr_db"), playback_db);
        report.at_most("  MB", figure(&playback, "/bytes") / 1e6, most_mb);
        let held = eigendrive(&[&"bench", &"hold-out", &video, &"--gpx", &track, &"--hfov", &HFOV_DEG])?;
        report.at_least("  every fourth frame held out, dB", figure(&held, "/psnr_db"), 21.0);
        eigendrive(&[&"compress", &video, &"--hfov", &HFOV_DEG, &"--quality", &"1", &"-o", &street])?;
        let path = eigendrive(&[&"bench", &"path", &street, &"--poses", &poses])?;
        report.at_most(
            "  with no GPS: path error, percent of its length",
            figure(&path, "/error_percent"),
            1.0,
        );
    }
    for set in UNKNOWN {
        let video = data.file(set, "capture.mp4");
        let peak_mb = memory::peak_mb(&[&video], &street)?;
        let playback = eigendrive(&[&"eval", &street, &"--source", &video, &"--every", &"5"])?;
        report.at_least(&format!("{set}: playback, dB"), figure(&playback, "/psnr_db"), 27.0);
        report.note("  MB", figure(&playback, "/bytes") / 1e6);
        report.note("  m", figure(&playback, "/length_m"));
        report.note("  field of view, degrees", figure(&eigendrive(&[&"info", &street])?, "/hfov_deg"));
        report.at_most("  peak memory with ffmpeg's, MB", peak_mb, 1500.0);
        let drive = eigendrive(&[&"drive", &street, &"--headless", &"--autopilot"])?;
        report.at_least(
            "  percent driven on autopilot",
            100.0 * figure(&drive, "/distance_m") / figure(&drive, "/length_m"),
            97.0,
        );
    }
    Ok(())
}

pub fn bench(data: &Data, report: &mut Report) -> Outcome {
    let street = data.scratch.path().join("drive.street");
    for (set, _) in SURVEYED {
        let [video, track] = ["capture.mp4", "track.gpx"].map(|name| data.file(set, name));
        let capture: [&dyn AsRef<OsStr>; 5] = [&video, &"--gpx", &track, &"--hfov", &HFOV_DEG];
        report.note(&format!("{set}: peak memory with ffmpeg's, MB"), memory::peak_mb(&capture, &street)?);
        let frames = eigendrive(&[&"bench", &"render", &street])?;
        for key in ["frame_ms", "plain_texture_ms", "gpu_against_cpu_db"] {
            report.note(&format!("  {key}"), figure(&frames, &format!("/{key}")));
        }
        report.note("  textures, MB", figure(&frames, "/texture_bytes") / 1e6);
    }
    Ok(())
}
