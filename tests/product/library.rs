//! The library with no window: views of a street, a stepped drive, and the kinds of its errors.

use std::path::Path;
use std::sync::Arc;

use eigendrive::{
    CompressOptions, Drive, DriveOptions, ErrorKind, Input, Progress, Street, Viewer, Viewpoint, compress,
};
use image::RgbImage;
use tempfile::tempdir;

use crate::program::eigendrive;
use crate::scene::{CAMERA_HEIGHT_M, Camera, FILMED, psnr_db};

fn street() -> Arc<Street> {
    Street::open(&FILMED.street).unwrap().into()
}

#[test]
fn a_street_is_drawn_from_another_lane_as_it_really_looks_there() {
    let street = street();
    let on_path = Viewpoint::in_street(&street, 12.0, [320, 180], 90.0).unwrap();
    let aside = on_path.moved(-2.0, 0.0, 0.0).unwrap().turned(20.0, 0.0).unwrap();
    let mut viewer = Viewer::of_street(street).unwrap();
    let truth = Camera::at(12.0, -2.0, CAMERA_HEIGHT_M, 20.0).photograph([320, 180], 90.0);
    let [aside_db, on_path_db] = [aside, on_path].map(|viewpoint| {
        let picture = viewer.draw(&viewpoint).unwrap();
        psnr_db(&RgbImage::from_raw(picture.width, picture.height, picture.rgb).unwrap(), &truth)
    });
    assert!(aside_db > 23.0 && aside_db > on_path_db + 5.0, "{aside_db} {on_path_db}");
}

#[test]
fn a_drive_follows_its_inputs_and_a_copy_goes_on_alike() {
    let mut drive = Drive::in_street(street(), &DriveOptions::default()).unwrap();
    let hold = |drive: &mut Drive, input, steps| (0..steps).for_each(|_| drive.step(input).unwrap());
    hold(&mut drive, Input::Autopilot, 240);
    let mut copy = drive.clone();
    let moving = drive.state();
    assert!(moving.speed_mps > 1.0 && moving.lane_offset_m.unwrap().abs() < 0.2, "{moving:?}");

    let braking = Input::Manual { steering_wheel_deg: 90.0, throttle: 0.0, brake: 0.5 };
    hold(&mut drive, braking, 360);
    hold(&mut copy, braking, 360);
    let stopped = drive.state();
    assert_eq!(stopped, copy.state());
    assert!(stopped.speed_mps == 0.0 && stopped.lane_offset_m > moving.lane_offset_m, "{stopped:?}");
    let wild = Input::Manual { steering_wheel_deg: f64::NAN, throttle: 0.0, brake: 0.0 };
    assert_eq!(drive.step(wild).unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn an_error_tells_its_kind() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("a.street");
    let kind = |path: &Path| Street::open(path).err().unwrap().kind();
    assert_eq!(kind(&path), ErrorKind::NotFound);
    std::fs::write(&path, "not a street, but long enough to have a header of any size").unwrap();
    assert_eq!(kind(&path), ErrorKind::InvalidInput);

    let mut options = CompressOptions::default();
    options.energy = Some(7.0);
    let refusal = compress("in.mp4", &path, &options, &Progress::default()).err().unwrap();
    assert_eq!(refusal.kind(), ErrorKind::Usage);
}

#[test]
fn the_log_goes_to_standard_error_and_only_when_asked_for() {
    let log = |flags: &[&str], rust_log: &str| {
        let mut command = eigendrive();
        let output =
            command.args(["info", "--json"]).arg(&FILMED.street).args(flags).env("RUST_LOG", rust_log);
        let output = output.output().unwrap();
        serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap();
        String::from_utf8(output.stderr).unwrap()
    };
    assert!(!log(&[], "").contains("INFO"));
    assert!(log(&["-v"], "").contains("started version="));
    assert!(log(&[], "eigendrive_street=debug").contains("decode_segment{index=0}"));
}
