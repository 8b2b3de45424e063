//! Videos, photographs and tracks as cameras and loggers really save them. The files in `tests/cases/capture` are cut
//! from the ray-traced sample street.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::tempdir;

use crate::program::{eigendrive, json, number, refuses, succeeds};
use crate::scene::{FILMED, load, psnr_db};

fn case(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases/capture").join(name)
}

fn compress(input: &Path, street: &Path) -> Command {
    let mut command = eigendrive();
    command.arg("compress").arg(input).args(["--tracking", "none", "--quality", "1", "-o"]).arg(street);
    command
}

/// What `info` says of the street, and the warnings of making it.
fn placed(input: &Path, flags: &[&dyn AsRef<OsStr>]) -> (Value, String) {
    let folder = tempdir().unwrap();
    let street = folder.path().join("t.street");
    let (_, warnings) = succeeds(compress(input, &street).args(flags));
    (json(eigendrive().arg("info").arg(street)), warnings)
}

#[track_caller]
fn assert_spans(figures: &Value, length_m: f64, duration_s: f64) {
    let is_near = |key, value: f64| (number(figures, key) / value - 1.0).abs() < 0.03;
    assert!(is_near("length_m", length_m) && is_near("duration_s", duration_s), "{figures}");
}

fn ffmpeg(input: &Path, flags: &[&str], output: &Path) {
    let status =
        Command::new("ffmpeg").args(["-v", "error", "-i"]).arg(input).args(flags).arg(output).status();
    assert!(status.unwrap().success());
}

#[test]
fn gpx_1_0_with_a_course_reads_without_a_warning() {
    let (figures, warnings) = placed(&case("short.mp4"), &[&"--gpx", &case("course.gpx")]);
    assert_spans(&figures, 78.0, 7.0);
    assert!(!warnings.contains("course.gpx"), "{warnings}");
}

#[test]
fn a_poor_first_fix_is_skipped_and_counted() {
    let (figures, warnings) = placed(&case("short.mp4"), &[&"--gpx", &case("poor-first-fix.mp4")]);
    assert_spans(&figures, 78.0, 7.0);
    assert!(warnings.contains("15 × point of poor precision"), "{warnings}");
}

#[test]
fn a_track_that_ends_early_leaves_the_street_its_length() {
    let (figures, warnings) = placed(&case("six-seconds.mp4"), &[&"--gpx", &case("three-seconds.gpx")]);
    assert_spans(&figures, 67.5, 6.0);
    assert!(warnings.contains("ends early, 3 s before") && !warnings.contains("--interval"), "{warnings}");
}

#[test]
fn a_track_of_another_day_gets_a_warning_with_both_dates() {
    let (_, warnings) = placed(&case("hdr/sdr.mp4"), &[&"--gpx", &case("wrong-day.gpx")]);
    assert!(warnings.contains("filmed on 2026-05-01") && warnings.contains("is of 2025-03-01"), "{warnings}");
}

#[test]
fn photographs_whose_counter_starts_again_are_put_in_the_order_taken() {
    let (figures, warnings) = placed(&case("rollover"), &[]);
    assert_spans(&figures, 14.3, 9.5);
    assert!(warnings.contains("20 × image whose name is out of order"), "{warnings}");
}

#[test]
fn a_video_without_presentation_stamps_keeps_its_frame_rate() {
    let folder = tempdir().unwrap();
    let video = folder.path().join("no-stamps.avi");
    ffmpeg(&case("short.mp4"), &["-c:v", "libx264", "-preset", "veryfast", "-crf", "14"], &video);
    assert_spans(&placed(&video, &[&"--gpx", &case("short.gpx")]).0, 78.0, 7.0);
}

#[test]
fn a_video_of_high_dynamic_range_looks_like_its_twin_of_standard_range() {
    let folder = tempdir().unwrap();
    let [(standard, _), (high, warnings)] = ["sdr", "pq"].map(|name| {
        let street = folder.path().join(name).with_extension("street");
        let video = case("hdr").join(name).with_extension("mp4");
        let flags = ["--spacing", "0.75", "--tracking", "none", "-o"];
        let (_, warnings) = succeeds(eigendrive().arg("compress").arg(video).args(flags).arg(&street));
        json(eigendrive().arg("decode").arg(street).arg("-o").arg(folder.path().join(name)));
        (load(folder.path().join(name).join("00010.png")), warnings)
    });
    assert!(warnings.contains("31 × frame of high dynamic range"), "{warnings}");
    let match_db = psnr_db(&standard, &high);
    assert!(match_db > 28.0, "{match_db}");
}

#[test]
fn one_empty_time_among_the_poses_is_interpolated_and_counted() {
    let folder = tempdir().unwrap();
    let slowed = |(row, line): (usize, &str)| {
        let mut cells: Vec<_> = line.split(',').map(String::from).collect();
        match row {
            0 => {}
            5 => cells[1].clear(),
            _ => cells[1] = (2 * (row - 1)).to_string(),
        }
        cells.join(",") + "\n"
    };
    let text: String =
        std::fs::read_to_string(&FILMED.poses).unwrap().lines().enumerate().map(slowed).collect();
    let poses = folder.path().join("poses.csv");
    std::fs::write(&poses, text).unwrap();
    let (figures, warnings) = placed(&FILMED.frames, &[&"--poses", &poses]);
    assert_eq!(number(&figures, "duration_s"), 2.0 * (number(&figures, "frames") - 1.0));
    assert!(warnings.contains("poses.csv: 1 × frame without a time"), "{warnings}");
}

#[test]
fn a_track_with_no_usable_point_is_refused_with_the_reason() {
    let folder = tempdir().unwrap();
    let track = folder.path().join("lost.gpx");
    let point = "<trkpt lat='35' lon='139'><fix>none</fix></trkpt>".repeat(3);
    std::fs::write(&track, format!("<gpx><trk><trkseg>{point}</trkseg></trk></gpx>")).unwrap();
    refuses(
        compress(&case("short.mp4"), &folder.path().join("t.street")).arg("--gpx").arg(track),
        &["lost.gpx", "3 × point without a fix"],
    );
}
