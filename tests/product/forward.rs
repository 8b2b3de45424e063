//! A dashcam in the known street. It is pitched down, has a bonnet and a time stamp in its frames, follows a car,
//! and passes a parked one and a pole.

use std::ffi::OsStr;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use image::{Rgb, RgbImage};
use nalgebra::Vector3;
use tempfile::{TempDir, tempdir};

use crate::program::{column, eigendrive, json, largest, number, refuses, smallest, succeeds};
use crate::scene::{Camera, load, psnr_db, save_frames};

const FRAMES: usize = 48;
const SIZE: [u32; 2] = [480, 272];
const HFOV_DEG: f64 = 80.0;
const STEP_M: f64 = 0.8;
const HEIGHT_M: f64 = 1.4;
const PITCH_DEG: f64 = -3.0;
const BONNET_ROW: u32 = 250;

/// The camera of a frame, moved to the right, in the street without the car that it follows.
fn camera(frame: usize, right_m: f64) -> Camera {
    Camera::at(STEP_M * frame as f64 - 10.0, right_m, HEIGHT_M, 0.0).pitched(PITCH_DEG).with_foreground()
}

fn filmed(frame: usize) -> RgbImage {
    let mut picture = camera(frame, 0.0)
        .following(STEP_M * frame as f64 + 1.0 + 0.05 * frame as f64)
        .photograph(SIZE, HFOV_DEG);
    for (x, y, pixel) in picture.enumerate_pixels_mut() {
        if y > BONNET_ROW + x.abs_diff(240).pow(2) / 4000 {
            *pixel = Rgb([20, 30, 160]);
        } else if (12..110).contains(&x) && (8..20).contains(&y) && (x / 3 + y / 3) % 2 == 0 {
            *pixel = Rgb([0; 3]);
        }
    }
    picture
}

/// The pixels that have the colour of the car ahead.
fn car_pixels(picture: &RgbImage) -> usize {
    picture.pixels().filter(|pixel| pixel[0].min(pixel[2]) > pixel[1].saturating_add(60)).count()
}

pub struct Dashcam {
    frames: PathBuf,
    poses: PathBuf,
    /// Made with the poses and the field of view.
    pub street: PathBuf,
}

pub static DASHCAM: LazyLock<Dashcam> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("dashcam");
    let _ = std::fs::remove_dir_all(&folder);
    let [frames, poses, street] = ["frames", "poses.csv", "dashcam.street"].map(|name| folder.join(name));
    save_frames(&frames, FRAMES, filmed);
    // As from GNSS: the vehicle's own pitch, and a heading that is a pixel off from frame to frame.
    let mut rows = String::from("frame,lat,lon,alt_m,heading_deg,pitch_deg,roll_deg\n");
    for frame in 0..FRAMES {
        let jitter_deg = 0.2 * (2.4 * frame as f64).sin();
        writeln!(
            rows,
            "{frame},{}",
            Camera::at(STEP_M * frame as f64 - 10.0, 0.0, HEIGHT_M, jitter_deg).row()
        )
        .unwrap();
    }
    std::fs::write(&poses, rows).unwrap();
    let dashcam = Dashcam { frames, poses, street };
    json(&mut dashcam.compress(&dashcam.street));
    dashcam
});

impl Dashcam {
    fn compress(&self, output: &Path) -> Command {
        let mut command = eigendrive();
        command
            .arg("compress")
            .arg(&self.frames)
            .arg("--poses")
            .arg(&self.poses)
            .args(["--hfov", "80", "-o"])
            .arg(output);
        command
    }
}

/// Draws `0.png` onwards, each from a frame and moved so far to the right and ahead.
fn render(street: &Path, views: &[(usize, f64, f64)], flags: &[&str]) -> TempDir {
    let folder = tempdir().unwrap();
    let [width, height] = SIZE;
    let mut rows = String::from("name,frame,right_m,forward_m,up_m,yaw_deg,hfov_deg,width,height\n");
    for (name, (frame, right_m, forward_m)) in views.iter().enumerate() {
        writeln!(rows, "{name},{frame},{right_m},{forward_m},0,0,{HFOV_DEG},{width},{height}").unwrap();
    }
    let cameras = folder.path().join("views.csv");
    std::fs::write(&cameras, rows).unwrap();
    json(
        eigendrive()
            .arg("render")
            .arg(street)
            .arg("--views")
            .arg(cameras)
            .args(flags)
            .arg("-o")
            .arg(folder.path()),
    );
    folder
}

fn drawn(folder: &TempDir, name: usize) -> RgbImage {
    load(folder.path().join(format!("{name}.png")))
}

fn decoded(street: &Path, frame: usize) -> RgbImage {
    let folder = tempdir().unwrap();
    json(
        eigendrive().arg("decode").arg(street).args(["--frame", &frame.to_string(), "-o"]).arg(folder.path()),
    );
    load(folder.path().join(format!("{frame:05}.png")))
}

#[test]
fn a_dashcam_needs_no_flag_and_says_what_it_found_and_assumed() {
    let folder = tempdir().unwrap();
    let street = folder.path().join("out.street");
    let (_, warnings) = succeeds(eigendrive().arg("compress").arg(&DASHCAM.frames).arg("-o").arg(&street));
    for words in ["a bonnet and burnt-in text", "field of view", "scale"] {
        assert!(warnings.contains(words), "{words} in {warnings}");
    }
    let info = json(eigendrive().arg("info").arg(&street));
    assert!(info["projection"] == "forward" && info["version"] == 3, "{info}");
    // A lens that is taken for a longer one stretches the street by as much.
    let stretch = (HFOV_DEG / 2.0).to_radians().tan() / (number(&info, "hfov_deg") / 2.0).to_radians().tan();
    assert!(
        (number(&info, "length_m") / stretch / (STEP_M * (FRAMES - 1) as f64) - 1.0).abs() < 0.06,
        "{info}"
    );
    let playback = json(eigendrive().arg("eval").arg(&street).arg("--source").arg(&DASHCAM.frames));
    assert!(number(&playback, "worst_frame_db") > 29.0, "{playback}");
}

#[test]
fn the_next_lane_shows_the_true_street_without_the_car_the_bonnet_or_the_stamp() {
    let views = [(14, 0.0, 0.0), (19, -2.5, 0.0), (25, 1.5, 0.0), (33, -2.5, 0.0)];
    let folder = render(&DASHCAM.street, &views, &[]);
    for (name, (frame, right_m, _)) in views.into_iter().enumerate() {
        let picture = drawn(&folder, name);
        let truth = camera(frame, right_m).photograph(SIZE, HFOV_DEG);
        let score_db = psnr_db(&picture, &truth);
        // The road right behind the car is never seen, so a trace of it may stay in the distance.
        let car_share = car_pixels(&picture) as f64 / car_pixels(&filmed(frame)) as f64;
        assert!(score_db > 21.5 && car_share < 0.15, "{name}: {score_db} dB, {car_share} of the car");
        let is_stamp_or_bonnet =
            |pixel: &&Rgb<u8>| pixel.0 == [0; 3] || pixel[2] / 2 > pixel[0].max(pixel[1]);
        assert_eq!(picture.pixels().filter(is_stamp_or_bonnet).count(), 0, "{name}");
    }
}

#[test]
fn an_oncoming_car_is_left_out_near_and_far() {
    let folder = tempdir().unwrap();
    let [frames, street] = ["frames", "out.street"].map(|name| folder.path().join(name));
    let met = |frame: usize| camera(frame, 0.0).meeting(24.0 - 0.7 * frame as f64).photograph(SIZE, HFOV_DEG);
    save_frames(&frames, 24, met);
    json(
        eigendrive()
            .arg("compress")
            .arg(&frames)
            .args(["--hfov", "80", "--spacing", "0.8", "-o"])
            .arg(&street),
    );
    let views = [8, 12, 16].map(|frame| (frame, 0.0, 0.0));
    let folder = render(&street, &views, &["--cpu"]);
    let shares = [0, 1, 2]
        .map(|name| car_pixels(&drawn(&folder, name)) as f64 / car_pixels(&met(views[name].0)) as f64);
    assert!(largest(&shares) < 0.1, "{shares:?}");
}

#[test]
fn above_the_camera_s_picture_the_facades_and_the_sky_go_on() {
    let folder = tempdir().unwrap();
    let cameras = folder.path().join("views.csv");
    std::fs::write(&cameras, format!("name,frame,hfov_deg,width,height\n0,40,{HFOV_DEG},480,480\n")).unwrap();
    json(
        eigendrive()
            .arg("render")
            .arg(&DASHCAM.street)
            .arg("--views")
            .arg(cameras)
            .arg("-o")
            .arg(folder.path()),
    );
    let above =
        |picture: RgbImage| image::imageops::crop_imm(&picture, 0, 0, 480, (480 - SIZE[1]) / 2).to_image();
    let score_db = psnr_db(&above(drawn(&folder, 0)), &above(camera(40, 0.0).photograph([480; 2], HFOV_DEG)));
    assert!(score_db > 23.5, "{score_db}");
}

#[test]
fn playback_shows_what_moved_unless_that_is_dropped() {
    let folder = tempdir().unwrap();
    let empty = folder.path().join("empty.street");
    json(DASHCAM.compress(&empty).arg("--no-moving"));
    for frame in [20, 21, 22] {
        let played = decoded(&DASHCAM.street, frame);
        let truth = filmed(frame);
        assert!(
            psnr_db(&played, &truth) > 29.0 && car_pixels(&played) > car_pixels(&truth) * 9 / 10,
            "{frame}"
        );
        assert!(car_pixels(&decoded(&empty, frame)) < 20, "{frame}");
    }
    assert_eq!(json(eigendrive().arg("info").arg(&empty))["surface_bytes"]["moving"], 0);
}

#[test]
fn depth_is_true_on_the_road_and_a_front_and_zero_in_the_sky() {
    let focal_px = f64::from(SIZE[0]) / 2.0 / (HFOV_DEG / 2.0).to_radians().tan();
    for flags in [&["--depth"][..], &["--depth", "--cpu"]] {
        let folder = render(&DASHCAM.street, &[(4, 0.0, 0.0)], flags);
        let depths = image::open(folder.path().join("0-depth.png")).unwrap().into_luma16();
        let depth_m = |x: u32, y: u32| f64::from(depths[(x, y)][0]) / 256.0;
        let (sin, cos) = (-PITCH_DEG).to_radians().sin_cos();
        let road_m = HEIGHT_M / (sin + cos * (200.5 - 136.0) / focal_px);
        let front_m = 6.0 * focal_px / (440.5 - 240.0);
        for (found_m, true_m) in [(depth_m(150, 200), road_m), (depth_m(440, 110), front_m)] {
            assert!((found_m / true_m - 1.0).abs() < 0.06, "{found_m} for {true_m}");
        }
        assert_eq!(depth_m(240, 10), 0.0);
    }
}

#[test]
fn nothing_pops_between_key_frames_or_segments_and_the_gpu_agrees_with_the_cpu() {
    // Over 9 m and a segment's end. Steps of 5 cm change the picture about equally.
    let views: Vec<_> = (0..180).map(|step| (18, -2.0, 0.05 * f64::from(step))).collect();
    let folder = render(&DASHCAM.street, &views, &[]);
    let pictures: Vec<_> = (0..views.len()).map(|name| drawn(&folder, name)).collect();
    let changes_db: Vec<_> = pictures.array_windows().map(|[a, b]| psnr_db(a, b)).collect();
    let mean_db = changes_db.iter().sum::<f64>() / changes_db.len() as f64;
    assert!(smallest(&changes_db) > mean_db - 3.0, "{changes_db:.1?}");
    let some: Vec<_> = views.iter().copied().step_by(25).collect();
    let on_cpu = render(&DASHCAM.street, &some, &["--cpu"]);
    for (name, picture) in pictures.iter().step_by(25).enumerate() {
        assert!(
            psnr_db(picture, &drawn(&on_cpu, name)) > 38.0,
            "{name}: {}",
            psnr_db(picture, &drawn(&on_cpu, name))
        );
    }
}

#[test]
fn the_autopilot_drives_it_to_the_end_in_the_lanes_that_the_footage_shows() {
    let folder = tempdir().unwrap();
    let log = folder.path().join("log.csv");
    let figures = json(
        eigendrive().arg("drive").arg(&DASHCAM.street).args(["--headless", "--autopilot", "--log"]).arg(&log),
    );
    assert!((number(&figures, "distance_m") - number(&figures, "length_m")).abs() < 2.0, "{figures}");
    let offsets_m = column(&log, "lane_offset_m");
    assert!(largest(&offsets_m) < 0.1 && smallest(&offsets_m) > -0.1);
    let info = json(eigendrive().arg("info").arg(&DASHCAM.street));
    assert!((number(&info, "camera_height_m") - HEIGHT_M).abs() < 0.05, "{info}");
    assert!(info["lanes"]["lanes"] == 2 && info["lanes"]["left_hand"] == false, "{info}");
}

#[test]
fn parts_join_to_the_bytes_of_one_run() {
    let folder = tempdir().unwrap();
    let [survey, first, second, joined] =
        ["survey", "1", "2", "joined.street"].map(|name| folder.path().join(name));
    json(DASHCAM.compress(&survey).arg("--survey-only"));
    for (part, file) in [("1/2", &first), ("2/2", &second)] {
        json(
            DASHCAM
                .compress(file)
                .env("RAYON_NUM_THREADS", "3")
                .args(["--part", part, "--survey"])
                .arg(&survey),
        );
    }
    json(eigendrive().arg("join").args([&second, &first]).arg("-o").arg(&joined));
    assert!(std::fs::read(joined).unwrap() == std::fs::read(&DASHCAM.street).unwrap());
}

#[test]
fn what_the_masks_paint_black_is_left_out_of_the_street() {
    let folder = tempdir().unwrap();
    let [frames, masks, street] = ["frames", "masks", "out.street"].map(|name| folder.path().join(name));
    // A leaf slides down the windscreen, high above any ground.
    let is_leaf =
        |frame: usize, x: u32, y: u32| x.abs_diff(300 + 6 * frame as u32) < 12 && y.abs_diff(60) < 12;
    let leafy = |frame| {
        let mut picture = camera(frame, 0.0).photograph(SIZE, HFOV_DEG);
        picture
            .enumerate_pixels_mut()
            .filter(|(x, y, _)| is_leaf(frame, *x, *y))
            .for_each(|(.., pixel)| *pixel = Rgb([255, 0, 255]));
        picture
    };
    save_frames(&frames, 16, leafy);
    let mask = |frame| {
        RgbImage::from_fn(SIZE[0], SIZE[1], |x, y| Rgb([if is_leaf(frame, x, y) { 0 } else { 255 }; 3]))
    };
    save_frames(&masks, 15, mask);
    let mut command = eigendrive();
    command.arg("compress").arg(&frames).args(["--hfov", "80", "--masks"]).arg(&masks).arg("-o").arg(&street);
    refuses(&mut command, &["15 masks", "16 frames"]);
    save_frames(&masks, 16, mask);
    succeeds(&mut command);
    assert!(car_pixels(&drawn(&render(&street, &[(6, 0.0, 0.0)], &[]), 0)) < 20);
    assert!(car_pixels(&decoded(&street, 6)) > 400);
}

#[test]
fn an_off_centre_fisheye_is_rectified_by_its_opencv_file_and_plays_back_as_filmed() {
    let folder = tempdir().unwrap();
    let [frames, lens, street] = ["frames", "lens.yaml", "out.street"].map(|name| folder.path().join(name));
    let fisheye = |x: f64, y: f64| {
        let right = (x - 230.0) / 280.0;
        let up = (142.0 - y) / 280.0;
        let angle = right.hypot(up).max(1e-9);
        Some(Vector3::new(right, angle / angle.tan(), up))
    };
    save_frames(&frames, 20, |frame| camera(frame, 0.0).expose(SIZE, fisheye));
    let yaml =
        "camera_matrix:\n  data: [280, 0, 229.5, 0, 280, 141.5, 0, 0, 1]\ndistortion_model: equidistant\n";
    std::fs::write(&lens, yaml).unwrap();
    json(
        eigendrive()
            .arg("compress")
            .arg(&frames)
            .arg("--lens")
            .arg(&lens)
            .args(["--spacing", "0.8", "-o"])
            .arg(&street),
    );
    assert!(psnr_db(&decoded(&street, 9), &load(frames.join("9.png"))) > 29.0);
    let score_db = psnr_db(
        &drawn(&render(&street, &[(9, -1.0, 0.0)], &[]), 0),
        &camera(9, -1.0).photograph(SIZE, HFOV_DEG),
    );
    assert!(score_db > 24.0, "{score_db}");
}

#[test]
fn darkness_a_standstill_and_a_cut_are_named() {
    let folder = tempdir().unwrap();
    let attempt = |name: &str, frame: &(dyn Fn(usize) -> RgbImage + Sync), flags: &[&dyn AsRef<OsStr>]| {
        save_frames(&folder.path().join(name), 20, frame);
        let mut command = eigendrive();
        command.current_dir(&folder).args(["compress", name, "--hfov", "80", "-o", "out.street"]).args(flags);
        command
    };
    let small = |camera: Camera| camera.photograph([320, 180], HFOV_DEG);
    refuses(
        &mut attempt("night", &|_| RgbImage::from_pixel(320, 180, Rgb([6; 3])), &[]),
        &["night", "too dark"],
    );
    refuses(&mut attempt("parked", &|_| small(camera(3, 0.0)), &[]), &["parked", "never moves"]);
    let cut = |frame| {
        small(if frame < 12 {
            camera(frame, 0.0)
        } else {
            Camera::at(60.0 - STEP_M * frame as f64, -2.0, HEIGHT_M, 180.0)
        })
    };
    let (_, warnings) = succeeds(&mut attempt("cut", &cut, &[]));
    assert!(warnings.contains("could not be followed at frame 12 (1.2 s)"), "{warnings}");
    refuses(
        &mut attempt("cut", &cut, &[&"--tracking", &"epi"]),
        &["looks along the street", "--tracking epi"],
    );
}
