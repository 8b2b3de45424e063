//! Captures as cameras make them: other projections, clocks, mounts and exposures of the known street.

use std::ffi::OsStr;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use image::{Rgb, RgbImage};
use serde_json::Value;
use tempfile::tempdir;

use crate::compression::{compressed, walls_found};
use crate::program::{eigendrive, json, number, refuses, succeeds};
use crate::scene::{CAMERA_HEIGHT_M, Camera, FILMED, FRAMES, SIZE, load, psnr_db, save_frames, station_of};

/// The filmed video through ffmpeg.
fn converted(folder: &Path, flags: &[&str]) -> PathBuf {
    let video = folder.join("converted.mp4");
    let mut ffmpeg = Command::new("ffmpeg");
    ffmpeg
        .args(["-v", "error", "-i"])
        .arg(&FILMED.video)
        .args(["-crf", "12", "-preset", "ultrafast"])
        .args(flags);
    assert!(ffmpeg.arg(&video).status().unwrap().success());
    video
}

fn posed(filter: &[&str], flags: &[&dyn AsRef<OsStr>]) -> (Value, String) {
    let folder = tempdir().unwrap();
    compressed(
        &converted(folder.path(), filter),
        &[&[&"--poses" as &dyn AsRef<OsStr>, &FILMED.poses], flags].concat(),
    )
}

/// How near what `render` draws from a camera comes to that camera's own photograph.
fn view_db(street: &Path, camera: &Camera, hfov_deg: f64, flags: &[&str]) -> f64 {
    let folder = tempdir().unwrap();
    let views = folder.path().join("views.csv");
    let header = "name,lat,lon,alt_m,heading_deg,pitch_deg,roll_deg,hfov_deg,width,height";
    std::fs::write(&views, format!("{header}\nv,{},{hfov_deg},160,90", camera.row())).unwrap();
    json(
        eigendrive()
            .arg("render")
            .arg(street)
            .args(flags)
            .arg("--views")
            .arg(views)
            .arg("-o")
            .arg(folder.path()),
    );
    psnr_db(&load(folder.path().join("v.png")), &camera.photograph([160, 90], hfov_deg))
}

#[track_caller]
fn assert_true_street(figures: &Value) {
    assert!((number(figures, "length_m") / station_of(FRAMES - 1) - 1.0).abs() < 0.03, "{figures}");
    assert!(walls_found(figures, 1.0) > 0.75 && number(figures, "psnr_db") > 29.0, "{figures}");
}

#[test]
fn two_fisheyes_are_recognised_fitted_and_turned_to_face_ahead() {
    let (figures, warnings) = posed(&["-vf", "v360=e:dfisheye:h_fov=200:v_fov=200:w=720:h=360"], &[]);
    assert!(warnings.contains("fisheye circles of 200°"), "{warnings}");
    assert!(figures["projection"] == "dual-fisheye" && figures["width"] == 720, "{figures}");
    assert_true_street(&figures);
}

#[test]
fn a_cropped_panorama_in_ten_bits_at_full_range_returns_in_its_own_size() {
    let filter =
        ["-vf", "crop=640:192:0:32,scale=out_range=pc", "-pix_fmt", "yuv420p10le", "-color_range", "pc"];
    let (figures, _) = posed(&filter, &[&"--top", &"72"]);
    assert_eq!(figures["height"], 192);
    assert_true_street(&figures);
}

#[test]
fn a_hunting_exposure_costs_few_bytes_and_plays_back_as_filmed() {
    let (figures, _) = posed(
        &[
            "-vf",
            "format=gbrp,geq=r='r(X,Y)*(0.85+0.15*sin(N))':g='g(X,Y)*(0.85+0.15*sin(N))':b='b(X,Y)*(0.85+0.15*sin(N))'",
            "-pix_fmt",
            "yuv420p",
        ],
        &[],
    );
    assert!(number(&figures, "bytes") < 1.1 * FILMED.street.metadata().unwrap().len() as f64, "{figures}");
    assert_true_street(&figures);
}

#[test]
fn what_a_mask_paints_black_stays_out_of_the_street() {
    let folder = tempdir().unwrap();
    let [mask, street] = ["mask.png", "out.street"].map(|name| folder.path().join(name));
    let aerial = |x: u32, y: u32| (456..484).contains(&x) && y > 106;
    RgbImage::from_fn(SIZE[0], SIZE[1], |x, y| Rgb([if aerial(x, y) { 0 } else { 255 }; 3]))
        .save(&mask)
        .unwrap();
    let mut command = eigendrive();
    command.arg("compress").arg(converted(folder.path(), &["-vf", "drawbox=460:110:20:210:lime:fill"]));
    json(command.arg("--poses").arg(&FILMED.poses).arg("--mask").arg(&mask).arg("-o").arg(&street));
    json(eigendrive().arg("decode").arg(&street).args(["--frame", "12", "-o"]).arg(folder.path()));
    let behind = |path: PathBuf| image::imageops::crop_imm(&load(path), 460, 110, 20, 90).to_image();
    assert!(psnr_db(&behind(folder.path().join("00012.png")), &behind(FILMED.frames.join("12.png"))) > 24.0);
}

#[test]
fn an_nmea_track_from_another_time_zone_is_matched_to_a_video_with_dropped_frames() {
    let folder = tempdir().unwrap();
    let mut sentences = String::new();
    // The track starts 2 s before the video, whose clock is 9 hours and 3 s ahead.
    for step in 0..=20 {
        let station_m = if step < 4 { -4.0 * (4 - step) as f64 } else { station_of(5 * (step - 4)) };
        let [lat, lon, alt] = Camera::at(station_m, 0.0, CAMERA_HEIGHT_M, 0.0).place();
        let second = 8.0 + step as f64 / 2.0;
        let hemisphere = if lat < 0.0 { 'S' } else { 'N' };
        let place =
            format!("00{:09.6},{hemisphere},010{:09.6},E", 60.0 * lat.abs(), 60.0 * (lon - 10.0).max(0.0));
        writeln!(sentences, "$GPGGA,0300{second:05.2},{place},1,08,0.9,{alt:.2},M,0.0,M,,").unwrap();
        writeln!(sentences, "$GPRMC,0300{second:05.2},A,{place},0.0,0.0,010526,,").unwrap();
    }
    let track = folder.path().join("drive.log");
    std::fs::write(&track, sentences).unwrap();
    // Version 4.4 has only the old name of this option, and version 9 only the new.
    let help = Command::new("ffmpeg").args(["-h", "long"]).output().unwrap().stdout;
    let flags = [
        "-vf",
        "select='mod(n,7)-3'",
        if String::from_utf8_lossy(&help).contains("-fps_mode") { "-fps_mode" } else { "-vsync" },
        "passthrough",
        "-metadata",
        "creation_time=2026-05-01T12:00:13Z",
    ];
    let (figures, warnings) = compressed(&converted(folder.path(), &flags), &[&"--gpx", &track]);
    assert!(warnings.contains("--time-offset -32403.0"), "{warnings}");
    assert!(number(&figures["start"], "lat").abs() < 5e-6, "{figures}");
    assert_true_street(&figures);
}

#[test]
fn a_tilted_camera_that_faces_backwards_gives_an_upright_street() {
    let folder = tempdir().unwrap();
    let video = converted(folder.path(), &["-vf", "v360=e:e:yaw=150:pitch=9:roll=-12:interp=cubic"]);
    let street = folder.path().join("out.street");
    json(eigendrive().arg("compress").arg(video).arg("--gpx").arg(&FILMED.track).arg("-o").arg(&street));
    let camera = Camera::at(12.0, 0.0, CAMERA_HEIGHT_M, 0.0);
    let score_db = view_db(&street, &camera, 90.0, &["--cpu"]);
    assert!(score_db > 24.5, "{score_db}");
}

#[test]
fn photographs_metres_apart_are_placed_by_their_xmp_with_a_warning() {
    let folder = tempdir().unwrap();
    for number in 0..8 {
        let camera = Camera::at(2.5 * f64::from(number), 0.0, CAMERA_HEIGHT_M, 40.0 * f64::from(number % 3));
        let [lat, lon, _] = camera.place();
        let mut jpeg = Vec::new();
        camera
            .panorama()
            .write_with_encoder(image::codecs::jpeg::JpegEncoder::new_with_quality(&mut jpeg, 95))
            .unwrap();
        let xmp = format!(
            "http://ns.adobe.com/xap/1.0/\0<d GPSLatitude='0,{}N' GPSLongitude='10,{}E'/>",
            60.0 * lat,
            60.0 * (lon - 10.0)
        );
        let segment = [&[0xff, 0xe1][..], &(xmp.len() as u16 + 2).to_be_bytes(), xmp.as_bytes()].concat();
        std::fs::write(
            folder.path().join(format!("{number}.jpg")),
            [&jpeg[..2], &segment, &jpeg[2..]].concat(),
        )
        .unwrap();
    }
    let (figures, warnings) = compressed(folder.path(), &[]);
    assert!(warnings.contains("sparse, 2.5 m apart") && figures["georeferenced"] == true, "{warnings}");
    assert!(
        (number(&figures["walls"][8], "right_m") / 6.0 - 1.0).abs() < 0.1
            && number(&figures, "psnr_db") > 29.0,
        "{figures}"
    );
}

#[test]
fn a_false_panorama_and_raw_files_of_no_known_layout_are_refused_with_the_way_out() {
    let frames = tempdir().unwrap();
    let folder = tempdir().unwrap();
    let attempt = |input: &Path| {
        let mut command = eigendrive();
        command.arg("compress").arg(input).arg("-o").arg(folder.path().join("out.street"));
        command
    };
    save_frames(frames.path(), 12, |frame| {
        Camera::at(0.4 * frame as f64, 0.0, 1.4, 0.0).photograph([320, 180], 65.0)
    });
    refuses(
        attempt(frames.path()).args(["--projection", "equirect"]),
        &["no 360° panorama", "leave out --projection"],
    );
    let raw =
        [("GS010001.360", "GoPro Player"), ("VID_001.INSV", "Insta360 Studio"), ("CAM_1.osv", "DJI Studio")];
    for (name, program) in raw {
        std::fs::copy(&FILMED.video, folder.path().join(name)).unwrap();
        refuses(&mut attempt(&folder.path().join(name)), &[name, program]);
    }
}

#[test]
fn a_parked_car_and_a_pole_stand_up_when_seen_from_another_lane() {
    let folder = tempdir().unwrap();
    let [frames, street] = ["frames", "out.street"].map(|name| folder.path().join(name));
    save_frames(&frames, FRAMES, |frame| {
        Camera::at(station_of(frame), 0.0, CAMERA_HEIGHT_M, 0.0).with_foreground().panorama()
    });
    let camera = Camera::at(8.0, -2.5, 1.0, -25.0).with_foreground();
    let [flat_db, full_db] = ["epi", "full"].map(|tracking| {
        succeeds(
            eigendrive()
                .arg("compress")
                .arg(&frames)
                .arg("--poses")
                .arg(&FILMED.poses)
                .args(["--tracking", tracking, "-o"])
                .arg(&street),
        );
        view_db(&street, &camera, 70.0, &[])
    });
    assert!(full_db > flat_db + 2.0, "{full_db} against {flat_db}");
    assert!(number(&json(eigendrive().arg("info").arg(&street))["surface_bytes"], "near") > 0.0);
}
