//! Several filmed streets in one world: a street driven once each way, and a side street that leaves it.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use eigendrive::{Geodetic, World};
use image::RgbImage;
use tempfile::tempdir;

use crate::program::{eigendrive, json, number, succeeds};
use crate::scene::{CAMERA_HEIGHT_M, Camera, psnr_db, save_frames};
use crate::village::save;
use crate::worlds::render;

const FRAMES: usize = 40;
const SPACING_M: f64 = 1.2;
/// The station of the side street's right-hand lane.
const SIDE_LANE_M: f64 = 24.25;
/// The side street's positions are this much too high, as a GPS track's may be.
const ALTITUDE_ERROR_M: f64 = 3.0;

fn film(folder: &Path, name: &str, error_m: f64, camera_at: impl Fn(f64, f64) -> Camera + Sync) -> PathBuf {
    let camera = |frame: usize, up_m: f64| camera_at(SPACING_M * frame as f64, CAMERA_HEIGHT_M + up_m);
    save_frames(&folder.join(name), FRAMES, |frame| camera(frame, 0.0).with_side_street().panorama());
    let rows =
        (0..FRAMES).map(|frame| format!("{frame},{},{}\n", 0.1 * frame as f64, camera(frame, error_m).row()));
    let header = "frame,time_s,lat,lon,alt_m,heading_deg,pitch_deg,roll_deg\n".to_owned();
    let poses = save(folder, &format!("{name}.csv"), header + &rows.collect::<String>());
    let street = folder.join(name).with_extension("street");
    json(
        eigendrive().arg("compress").arg(folder.join(name)).arg("--poses").arg(poses).arg("-o").arg(&street),
    );
    street
}

/// The world, and the warnings of its build.
static BUILT: LazyLock<(PathBuf, String)> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("several-streets");
    let _ = std::fs::remove_dir_all(&folder);
    let streets = [
        film(&folder, "along", 0.0, |at_m, up_m| Camera::at(at_m, 0.0, up_m, 0.0)),
        film(&folder, "back", 0.0, |at_m, up_m| Camera::at(47.0 - at_m, -3.5, up_m, 180.0)),
        film(&folder, "side", ALTITUDE_ERROR_M, |at_m, up_m| Camera::at(SIDE_LANE_M, at_m + 4.0, up_m, 90.0)),
    ];
    let world = folder.join("streets.world");
    let (_, warnings) = succeeds(eigendrive().arg("build").args(streets).arg("-o").arg(&world));
    (world, warnings)
});

#[test]
fn two_drives_make_one_road_and_a_side_street_joins_it_on_the_level() {
    let (path, warnings) = &*BUILT;
    assert!(warnings.contains("side.street is moved -") && warnings.contains("to meet along"), "{warnings}");
    let world = World::open(path).unwrap();
    let lanes = [
        (10.0, 0.0),
        (10.0, -3.5),
        (38.0, -3.5),
        (SIDE_LANE_M, 3.0),
        (SIDE_LANE_M, 7.0),
        (SIDE_LANE_M, 30.0),
    ];
    let ids = lanes.map(|(station_m, right_m)| {
        let [lat, lon, road_m] = Camera::at(station_m, right_m, 0.0, 0.0).place();
        let hit = world.ray(Geodetic::new(lat, lon, 100.0), 0.0, -90.0).unwrap().unwrap();
        assert!((hit.place.alt_m - road_m).abs() < 0.4, "{station_m}, {right_m}: {hit:?} over {road_m}");
        hit.object.unwrap().id
    });
    assert!(ids[..3] == ["street/along"; 3] && ids[5] == "street/side", "{ids:?}");
    let roads = json(eigendrive().args(["bench", "roads"]).arg(path));
    assert!(number(&roads, "roads") == 2.0 && number(&roads, "roads_blocked") == 0.0, "{roads}");
    let [lat, lon, alt_m] = Camera::at(26.0, -1.75, 0.0, 0.0).place();
    let near = world.roads_near(Geodetic::new(lat, lon, alt_m).to_ecef(), 10.0).unwrap();
    let (road, end) = near
        .iter()
        .find_map(|road| Some((road, (0..2).find(|&end| road.road.ends[end].arms == 3)?)))
        .unwrap();
    assert_eq!(world.intersection(road, end).unwrap().connections.len(), 6, "each arm leads to both others");
}

#[test]
fn the_picture_stays_true_in_both_directions_and_round_the_corner() {
    let folder = tempdir().unwrap();
    let eye = |station_m, right_m, turn_deg| Camera::at(station_m, right_m, 1.5, turn_deg).with_side_street();
    let turn = (0..=12).map(|step| 7.5 * f64::from(step)).map(|turn_deg: f64| {
        let (sin, cos) = turn_deg.to_radians().sin_cos();
        eye(SIDE_LANE_M - 6.0 + 6.0 * sin, 6.0 - 6.0 * cos, turn_deg)
    });
    let onwards = (1..8).map(|step| eye(SIDE_LANE_M, 6.0 + 1.5 * f64::from(step), 90.0));
    let cameras: Vec<_> = turn.chain(onwards).chain([eye(36.0, -3.5, 200.0)]).collect();
    // The world has its own sky.
    let lower = |picture: &RgbImage| image::imageops::crop_imm(picture, 0, 110, 480, 160).to_image();
    let pictures = render(&BUILT.0, folder.path(), &cameras);
    let truths = cameras.iter().map(|camera| camera.photograph([480, 270], 70.0));
    let each_db: Vec<_> =
        pictures.iter().zip(truths).map(|(drawn, truth)| psnr_db(&lower(drawn), &lower(&truth))).collect();
    assert!(each_db.iter().all(|&db| db > 18.0), "{each_db:.1?}");
}
