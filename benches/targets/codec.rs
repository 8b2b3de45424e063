//! The targets for a street as a video codec: its bytes, its best quality and its speed, beside other codecs.

use std::ffi::OsString;
use std::path::Path;
use std::time::Instant;

use serde_json::Value;

use super::drives::HFOV_DEG;
use super::{Arguments, Data, Outcome, Report, eigendrive, figure};

const REAL_DRIVES: [&str; 5] = ["kitti-0013", "kitti-0005", "kitti-residential", "freeway", "mountain-road"];
const OTHERS: [&str; 5] =
    ["photo-street", "sample-street", "carpark-side", "fusion-trail-360", "panoramax-walk-360"];

/// A capture's input, and then the flags that describe it.
fn capture(data: &Data, set: &str) -> Vec<OsString> {
    let file = |name| data.file(set, name).into_os_string();
    match set {
        "kitti-0013" | "kitti-0005" => {
            vec![file("capture.mp4"), "--gpx".into(), file("track.gpx"), "--hfov".into(), HFOV_DEG.into()]
        }
        "photo-street" | "sample-street" => vec![file("capture.mp4"), "--poses".into(), file("poses.csv")],
        "carpark-side" => vec![file("frames"), "--projection".into(), "side-right".into()],
        "fusion-trail-360" => vec![file("frames")],
        "panoramax-walk-360" => vec![file("")],
        _ => vec![file("capture.mp4")],
    }
}

/// Runs a command on a capture.
fn run(command: &Arguments, data: &Data, set: &str) -> Outcome<Value> {
    let capture = capture(data, set);
    let mut arguments = command.to_vec();
    for argument in &capture {
        arguments.push(argument);
    }
    eigendrive(&arguments)
}

/// The drawing is left in the build folder.
fn curves(data: &Data, set: &str, report: &mut Report) -> Outcome<Value> {
    let drawing = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{set}.svg"));
    let curves = run(&[&"bench", &"curve", &"--every", &"10", &"-o", &drawing], data, set)?;
    let points = |name: &str| -> Vec<[f64; 2]> {
        let points = curves[name].as_array().into_iter().flatten();
        points.map(|point| [figure(point, "/bytes") / 1e6, figure(point, "/psnr_db")]).collect()
    };
    println!("{set}, drawn in {}", drawing.display());
    for name in ["eigendrive", "svt_av1", "x265", "x264", "x264_intra", "motion_jpeg"] {
        println!("  {name}, MB and dB: {:.2?}", points(name));
    }
    for name in ["x264", "x265", "svt_av1"] {
        let rate = figure(&curves, &format!("/bd_rate_percent/{name}"));
        report.note(&format!("  Bjøntegaard rate against {name}, percent"), rate);
    }
    let ours = points("eigendrive");
    let falls = ours.windows(2).filter(|pair| pair[1][0] <= pair[0][0] || pair[1][1] <= pair[0][1]).count();
    report.at_most("  steps of --quality at which bytes or PSNR do not rise", falls as f64, 0.0);
    Ok(curves)
}

/// NaN if either curve does not reach that PSNR.
fn bytes_over(curves: &Value, peer: &str, psnr_db: i32) -> f64 {
    let mut rows = curves["bytes_over"][peer].as_array().into_iter().flatten();
    rows.find(|row| row["psnr_db"] == psnr_db).map_or(f64::NAN, |row| figure(row, "/ratio"))
}

pub fn check(data: &Data, report: &mut Report) -> Outcome {
    for (set, psnr_db) in [("kitti-0013", 28), ("kitti-0005", 30)] {
        let curves = curves(data, set, report)?;
        report.at_most(
            &format!("  bytes over x264's at {psnr_db} dB"),
            bytes_over(&curves, "x264", psnr_db),
            2.0,
        );
        report.note("  over SVT-AV1's (aim: under 1)", bytes_over(&curves, "svt_av1", psnr_db));
    }
    let curves = curves(data, "photo-street", report)?;
    for psnr_db in 30..=37 {
        let ratio = bytes_over(&curves, "svt_av1", psnr_db);
        report.at_most(&format!("  bytes over SVT-AV1's at {psnr_db} dB (aim: 0.5)"), ratio, 1.0);
    }
    let street = data.scratch.path().join("best.street");
    for set in REAL_DRIVES.into_iter().chain(OTHERS) {
        run(&[&"compress", &"--quality", &"100", &"-o", &street], data, set)?;
        let playback = eigendrive(&[&"eval", &street, &"--source", &capture(data, set)[0]])?;
        report.at_least(&format!("{set} --quality 100: dB (aim: 40)"), figure(&playback, "/psnr_db"), 36.0);
        report.note("  MB", figure(&playback, "/bytes") / 1e6);
    }
    Ok(())
}

pub fn bench(data: &Data, report: &mut Report) -> Outcome {
    for set in REAL_DRIVES.into_iter().chain(["photo-street"]) {
        let folder = tempfile::tempdir_in(data.scratch.path())?;
        let [street, frames] = ["timed.street", "frames"].map(|name| folder.path().join(name));
        let is_real = REAL_DRIVES.contains(&set);
        let timed = run(&[&"bench", &"compress", &"--every", &"50"], data, set)?;
        run(&[&"compress", &"-o", &street], data, set)?;
        let filmed_s = figure(&eigendrive(&[&"info", &street])?, "/duration_s");
        report.note(&format!("{set}: compression, s"), figure(&timed, "/seconds"));
        report.at_most(
            "  over x264 medium's",
            figure(&timed, "/time_over_x264"),
            if is_real { 4.0 } else { 1.5 },
        );
        report.note("  over the time filmed (aim: under 1)", figure(&timed, "/seconds") / filmed_s);
        if is_real {
            let started = Instant::now();
            eigendrive(&[&"decode", &street, &"-o", &frames])?;
            report.at_most(
                "  decoding to PNG over the time filmed",
                started.elapsed().as_secs_f64() / filmed_s,
                1.0,
            );
        }
    }
    Ok(())
}
