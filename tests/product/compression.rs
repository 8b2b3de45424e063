//! `compress`, `decode`, `eval` and `info` on a street whose truth is known.

use std::ffi::OsStr;
use std::path::Path;

use serde_json::Value;
use tempfile::tempdir;

use crate::program::{eigendrive, json, number, succeeds};
use crate::scene::{
    self, CAMERA_HEIGHT_M, Camera, FILMED, FRAMES, SIZE, load, psnr_db, save_frames, station_of,
};

/// The figures of `info` and `eval` together, and the compressor's warnings.
pub fn compressed(input: &Path, flags: &[&dyn AsRef<OsStr>]) -> (Value, String) {
    let folder = tempdir().unwrap();
    let street = folder.path().join("out.street");
    let (_, warnings) = succeeds(eigendrive().arg("compress").arg(input).args(flags).arg("-o").arg(&street));
    let mut figures = json(eigendrive().args(["info", "--walls"]).arg(&street));
    figures["psnr_db"] =
        json(eigendrive().args(["eval", "--every", "6"]).arg(&street).arg("--source").arg(input))["psnr_db"]
            .take();
    (figures, warnings)
}

fn with_poses(flags: &[&dyn AsRef<OsStr>]) -> Value {
    compressed(&FILMED.video, &[&[&"--poses" as &dyn AsRef<OsStr>, &FILMED.poses], flags].concat()).0
}

/// The share of the street along which both walls are within 5%, after multiplying all lengths by `scale`.
pub fn walls_found(figures: &Value, scale: f64) -> f64 {
    let rows = figures["walls"].as_array().unwrap();
    let found = |row: &&Value| {
        let truth = scene::walls_m(scale * number(row, "station_m"));
        ["left_m", "right_m"]
            .into_iter()
            .zip(truth)
            .all(|(side, true_m)| (scale * number(row, side) / true_m - 1.0).abs() < 0.05)
    };
    rows.iter().filter(found).count() as f64 / rows.len() as f64
}

#[test]
fn exact_poses_give_the_true_length_height_and_walls() {
    let info = json(eigendrive().args(["info", "--walls"]).arg(&FILMED.street));
    assert_eq!((number(&info, "frames"), &info["georeferenced"]), (FRAMES as f64, &Value::Bool(true)));
    assert_eq!(number(&info, "bytes"), FILMED.street.metadata().unwrap().len() as f64);
    assert!((number(&info, "length_m") - station_of(FRAMES - 1)).abs() < 0.2, "{info}");
    assert!((number(&info, "camera_height_m") - CAMERA_HEIGHT_M).abs() < 0.04, "{info}");
    assert!(walls_found(&info, 1.0) > 0.85, "{info}");
    assert!(
        ["left_wall", "right_wall", "road", "backdrop"]
            .iter()
            .all(|surface| number(&info["surface_bytes"], surface) > 1000.0),
        "{info}"
    );
}

#[test]
fn every_frame_returns_close_to_its_source_and_without_the_roof() {
    let folder = tempdir().unwrap();
    json(eigendrive().arg("decode").arg(&FILMED.street).arg("-o").arg(folder.path()));
    assert_eq!(folder.path().read_dir().unwrap().count(), FRAMES);
    for frame in 0..FRAMES {
        let pictures =
            [folder.path().join(format!("{frame:05}.png")), FILMED.frames.join(format!("{frame}.png"))]
                .map(load);
        // The roof is below the horizon.
        let magenta = pictures[0]
            .pixels()
            .skip((SIZE[0] * SIZE[1] / 2) as usize)
            .filter(|pixel| pixel[0].min(pixel[2]) > pixel[1].saturating_add(40))
            .count();
        assert_eq!(magenta, 0, "frame {frame}");
        let [ours, theirs] = pictures.map(|picture| {
            image::imageops::crop_imm(&picture, 0, 0, SIZE[0], SIZE[1] * 115 / 180).to_image()
        });
        assert!(psnr_db(&ours, &theirs) > 30.0, "frame {frame}: {}", psnr_db(&ours, &theirs));
    }
}

#[test]
fn a_decoded_video_has_each_frame_once() {
    let folder = tempdir().unwrap();
    let video = folder.path().join("-odd name: 100%.mp4");
    json(eigendrive().arg("decode").arg(&FILMED.street).arg("-o").arg(&video));
    let figures = json(eigendrive().arg("eval").arg(&FILMED.street).arg("--source").arg(&video));
    assert!(number(&figures, "worst_frame_db") > 36.0 && number(&figures, "ssim") > 0.97, "{figures}");
}

#[test]
fn the_same_input_gives_the_same_bytes_on_any_number_of_threads() {
    let folder = tempdir().unwrap();
    let street = folder.path().join("again.street");
    let mut command = eigendrive();
    json(
        command
            .env("RAYON_NUM_THREADS", "3")
            .arg("compress")
            .arg(&FILMED.video)
            .arg("--poses")
            .arg(&FILMED.poses)
            .arg("-o")
            .arg(&street),
    );
    assert!(std::fs::read(street).unwrap() == std::fs::read(&FILMED.street).unwrap());
}

#[test]
fn a_folder_without_positions_gives_the_street_up_to_scale_with_a_warning() {
    let (figures, warnings) = compressed(&FILMED.frames, &[]);
    assert!(warnings.contains("warning") && warnings.contains("scale"), "{warnings}");
    let scale = station_of(FRAMES - 1) / number(&figures, "length_m");
    assert!((0.75..1.15).contains(&scale) && walls_found(&figures, scale) > 0.8, "{figures}");
    assert!(number(&figures, "psnr_db") > 30.0 && figures["georeferenced"] == false, "{figures}");
}

#[test]
fn a_gps_track_gives_scale_and_place() {
    let (figures, warnings) = compressed(&FILMED.video, &[&"--gpx", &FILMED.track]);
    assert!(!warnings.contains("warning"), "{warnings}");
    assert!((number(&figures, "length_m") / station_of(FRAMES - 1) - 1.0).abs() < 0.02, "{figures}");
    assert!(
        (number(&figures["start"], "lon") - 10.0).abs() < 1e-5 && walls_found(&figures, 1.0) > 0.8,
        "{figures}"
    );
}

#[test]
fn side_footage_is_understood_even_when_the_wrong_side_is_named() {
    let folder = tempdir().unwrap();
    save_frames(folder.path(), 40, |frame| {
        Camera::at(4.0 + 0.15 * frame as f64, 0.0, 1.4, 90.0).photograph([321, 201], 65.0)
    });
    let (figures, warnings) =
        compressed(folder.path(), &[&"--projection", &"side-left", &"--spacing", &"0.15"]);
    assert!(warnings.contains("looking out of the right side"), "{warnings}");
    assert!(figures["projection"] == "side-right" && number(&figures, "psnr_db") > 31.0, "{figures}");
    assert!(
        (number(&figures, "length_m") - 5.85).abs() < 0.05 && figures["walls"][2]["left_m"].is_null(),
        "{figures}"
    );
    assert!((number(&figures["walls"][2], "right_m") / 6.0 - 1.0).abs() < 0.1, "{figures}");
}

#[test]
fn quality_energy_and_rank_each_trade_bytes_for_fidelity() {
    for (flag, values) in [("--quality", ["30", "75"]), ("--energy", ["0.3", "0.9"]), ("--rank", ["0", "3"])]
    {
        let [low, high] = values.map(|value| with_poses(&[&flag, &value, &"--tracking", &"epi"]));
        for key in ["bytes", "psnr_db", "mean_rank"] {
            assert!(number(&low, key) < number(&high, key), "{flag} {key}");
        }
        if flag == "--rank" {
            assert_eq!([number(&low, "max_rank"), number(&high, "max_rank")], [0.0, 3.0]);
        }
    }
}

#[test]
fn at_the_top_quality_residuals_bring_playback_close_to_the_source_and_a_lower_rank_goes_without_them() {
    let folder = tempdir().unwrap();
    let street = folder.path().join("best.street");
    let mut compress = eigendrive();
    compress.arg("compress").arg(&FILMED.frames).arg("--poses").arg(&FILMED.poses);
    json(compress.args(["--quality", "100", "--tracking", "epi", "-o"]).arg(&street));
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    json(eigendrive().arg("verify").arg(&street));
    assert!(number(&json(eigendrive().arg("info").arg(&street)), "residual_bytes") > 0.0);
    let scores = json(eigendrive().arg("eval").arg(&street).arg("--source").arg(&FILMED.frames));
    assert!(number(&scores, "worst_frame_db") > 38.0, "{scores}");

    let [whole, without] = ["63", "62"].map(|rank| {
        let output = folder.path().join(rank);
        json(
            eigendrive().arg("decode").arg(&street).args(["--frame", "9", "--rank", rank, "-o"]).arg(&output),
        );
        load(output.join("00009.png"))
    });
    assert!(whole != without && psnr_db(&whole, &without) > 28.0);
}

#[test]
fn each_stage_of_tracking_saves_bytes_and_costs_no_fidelity() {
    let results = ["none", "epi", "full"].map(|tracking| with_poses(&[&"--tracking", &tracking]));
    for pair in results.windows(2) {
        let [bytes, psnr_db] = ["bytes", "psnr_db"].map(|key| [number(&pair[0], key), number(&pair[1], key)]);
        assert!(bytes[1] < bytes[0] && psnr_db[1] > psnr_db[0] - 0.05, "{bytes:?} {psnr_db:?}");
    }
}

#[test]
fn the_library_compresses_and_can_be_cancelled() {
    let folder = tempdir().unwrap();
    let street = folder.path().join("out.street");
    let progress = eigendrive::Progress::default();
    let mut options = eigendrive::CompressOptions::default();
    (options.positions, options.quality) = (eigendrive::Positions::Poses(FILMED.poses.clone()), 1);
    assert_eq!(eigendrive::compress(&FILMED.frames, &street, &options, &progress).unwrap().frames(), FRAMES);
    assert_eq!(progress.stage().done, progress.stage().total);
    progress.cancel();
    options.quality = 100;
    assert!(matches!(
        eigendrive::compress(&FILMED.frames, &street, &options, &progress),
        Err(eigendrive::Error::Cancelled)
    ));
    eigendrive::Street::open(&street).unwrap().verify(&Default::default()).unwrap();
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}
