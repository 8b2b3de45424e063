//! Driving and looking at a world: its roads, its terrain from the kerb to orbit, and a filmed street in it.

use std::path::Path;
use std::sync::Arc;

use eigendrive::{Geodetic, Viewer, Viewpoint, World};
use tempfile::tempdir;

use crate::program::{column, eigendrive, json, largest, number, smallest, succeeds};
use crate::scene::{Camera, FILMED, load, psnr_db};
use crate::village::{DEGREE_M, MIDDLE, VILLAGE, lat_lon, query, save};

#[test]
fn roads_are_smooth_and_clear_on_rough_ground_and_pass_over_and_under_each_other() {
    let roads = json(eigendrive().args(["bench", "roads"]).arg(&*VILLAGE));
    assert!(
        roads["roads_blocked"] == 0
            && roads["percent_steeper_than_20_percent"] == 0.0
            && number(&roads, "length_km") > 1.8,
        "{roads}"
    );
    let below = |at, alt_m| query(&VILLAGE, "ray", at, &[alt_m]);
    for (at, upper, lower) in [([1.0, -150.0], "way/11", "way/8"), ([1.0, 150.0], "way/8", "way/13")] {
        let top = below(at, 1000.0);
        let bottom = below(at, number(&top, "alt_m") - 3.0);
        assert!(
            top["id"] == upper && bottom["id"] == lower && number(&bottom, "distance_m") > 2.5,
            "{top} {bottom}"
        );
    }
    let road = below([-150.0, 35.0], 1000.0);
    let ground = query(&VILLAGE, "height", [-150.0, 35.0], &[]);
    assert!(
        (0.05..0.6).contains(&(number(&road, "alt_m") - number(&ground, "ground_m"))),
        "the terrain meets the road: {road} {ground}"
    );
}

#[test]
fn the_autopilot_laps_the_one_way_ring_in_its_lane_and_repeats_exactly() {
    let folder = tempdir().unwrap();
    let [log, again] = ["a.csv", "b.csv"].map(|name| folder.path().join(name));
    let at = format!("{},{}", lat_lon(-150.0, 0.0)[0], lat_lon(-150.0, 0.0)[1]);
    for log in [&log, &again] {
        let figures = json(
            eigendrive().arg("drive").arg(&*VILLAGE).args(["--headless", "--at", &at, "--log"]).arg(log),
        );
        assert!((number(&figures, "distance_m") - 2000.0).abs() < 1.0, "{figures}");
    }
    assert_eq!(std::fs::read(&log).unwrap(), std::fs::read(&again).unwrap());
    let [north_m, east_m] = [0, 1].map(|axis| {
        column(&log, ["lat", "lon"][axis])
            .iter()
            .map(|deg| (deg - MIDDLE[axis]) * DEGREE_M[axis])
            .collect::<Vec<_>>()
    });
    let swept_m2: f64 =
        (1..east_m.len()).map(|at| east_m[at - 1] * north_m[at] - east_m[at] * north_m[at - 1]).sum();
    assert!(
        swept_m2 > 0.95 * 150.0 * 2000.0 && largest(&east_m) < 152.0,
        "anticlockwise, and never up the dead end"
    );
    let offsets_m = column(&log, "lane_offset_m");
    assert_eq!(largest(&column(&log, "collision")), 0.0);
    assert!(offsets_m.iter().filter(|offset_m| offset_m.abs() < 0.3).count() > offsets_m.len() * 9 / 10);
    assert!(smallest(&column(&log, "speed_mps")[600..]) > 2.0);
}

#[test]
fn the_ground_has_no_hole_or_crack_from_the_kerb_to_orbit() {
    let world = Arc::new(World::open(&*VILLAGE).unwrap());
    let mut viewer = Viewer::new(Arc::clone(&world)).unwrap();
    let [lat, lon] = lat_lon(-200.0, -200.0);
    for above_m in [0.3, 3.0, 30.0, 300.0, 3e3, 3e4, 4e5, 3e6] {
        let from = Geodetic::new(lat, lon, world.ground_m(lat, lon).unwrap() + above_m);
        let ahead_deg = (above_m / 2e5).min(3.0);
        let at = Geodetic::new(lat + ahead_deg, lon + ahead_deg, from.alt_m - above_m);
        let picture = viewer.draw(&Viewpoint::look_at(from, at, [640, 360], 50.0).unwrap()).unwrap();
        assert!(
            picture.depths_m.iter().all(|&depth_m| f64::from(depth_m) < 6.0 * above_m + 20.0),
            "from {above_m} m"
        );
    }
}

pub fn render(scene: &Path, folder: &Path, cameras: &[Camera]) -> Vec<image::RgbImage> {
    let rows: String = cameras
        .iter()
        .enumerate()
        .map(|(at, camera)| format!("{at},{},70,480,270\n", camera.row()))
        .collect();
    let views = save(
        folder,
        "views.csv",
        format!("name,lat,lon,alt_m,heading_deg,pitch_deg,roll_deg,hfov_deg,width,height\n{rows}"),
    );
    json(eigendrive().arg("render").arg(scene).arg("--views").arg(views).arg("-o").arg(folder));
    (0..cameras.len()).map(|at| load(folder.join(format!("{at}.png")))).collect()
}

#[test]
fn a_street_replaces_the_road_and_the_buildings_that_it_shows_and_fades_into_the_world() {
    let folder = tempdir().unwrap();
    let place = |station_m, right_m| Camera::at(station_m, right_m, 0.0, 0.0).place();
    let position = |station_m, right_m| [place(station_m, right_m)[1], place(station_m, right_m)[0]];
    let house = |id, right_m: f64| {
        let ring = [(15.0, 0.0), (25.0, 0.0), (25.0, 8.0), (15.0, 8.0)]
            .map(|(station_m, more_m)| position(station_m, right_m + more_m));
        serde_json::json!({ "type": "Feature", "id": id, "geometry": { "type": "Polygon", "coordinates": [ring] } })
    };
    let line: Vec<_> = (-8..16).map(|step| position(10.0 * f64::from(step), 1.0)).collect();
    let road = serde_json::json!({ "type": "Feature", "id": "road", "properties": { "highway": "primary" }, "geometry": { "type": "LineString", "coordinates": line } });
    let map = save(
        folder.path(),
        "map.geojson",
        serde_json::json!({ "features": [house("shown", 5.0), house("behind", 45.0), road] }).to_string(),
    );
    let world = folder.path().join("out.world");
    let built = json(eigendrive().arg("build").arg(&map).arg(&FILMED.street).arg("-o").arg(&world));
    assert!(built["buildings"] == 1 && built["streets"] == 1, "{built}");
    let opened = World::open(&world).unwrap();
    let id_below = |[lat, lon, _]: [f64; 3]| {
        opened
            .ray(Geodetic::new(lat, lon, 500.0), 0.0, -90.0)
            .unwrap()
            .unwrap()
            .object
            .map(|object| object.id)
            .unwrap_or_default()
    };
    assert_eq!(
        [(-40.0, 1.0), (20.0, 0.0), (90.0, 1.0), (20.0, 49.0)].map(|(s, r)| id_below(place(s, r))),
        ["road", "street/test", "road", "behind"]
    );
    assert!(
        id_below(place(10.0, -14.0)).starts_with("street/test/left"),
        "from the air, its walls have buildings behind them"
    );

    let side = || [Camera::at(18.0, -0.4, 1.3, 80.0)];
    let [in_world, alone] = [&world, &FILMED.street].map(|scene| {
        image::imageops::crop_imm(&render(scene, folder.path(), &side())[0], 0, 90, 480, 180).to_image()
    });
    assert!(psnr_db(&in_world, &alone) > 35.0, "{}", psnr_db(&in_world, &alone));
    // The test street climbs, and the world's road before it is level.
    let rising: Vec<_> = (0..60)
        .map(|step| -50.0 + 0.75 * f64::from(step))
        .map(|at_m| Camera::at(at_m, 0.0, 1.5 - 0.04 * at_m, 0.0))
        .collect();
    let steps_db: Vec<_> =
        render(&world, folder.path(), &rising).array_windows().map(|[a, b]| psnr_db(a, b)).collect();
    assert!(
        steps_db.array_windows().all(|[before, after]| before - after < 3.0),
        "no step of the approach stands out: {steps_db:?}"
    );

    let log = folder.path().join("log.csv");
    let figures = json(
        eigendrive()
            .arg("drive")
            .arg(&world)
            .args(["--headless", "--autopilot", "--seconds", "13", "--log"])
            .arg(&log),
    );
    assert!(
        number(&figures, "distance_m") > 70.0 && largest(&column(&log, "lane_offset_m")) < 1.6,
        "it drives out of the street: {figures}"
    );

    let [lat, lon, alt_m] = place(0.0, 0.0);
    let grid = format!(
        "ncols 3\nnrows 3\nxllcenter {}\nyllcenter {}\ncellsize 0.002\n{}",
        lon - 0.002,
        lat - 0.002,
        format!("{} ", alt_m + 30.0).repeat(9)
    );
    let (_, warnings) = succeeds(
        eigendrive()
            .arg("build")
            .arg(save(folder.path(), "a.asc", grid))
            .arg(&FILMED.street)
            .args(["--crs", "EPSG:4326", "-o"])
            .arg(&world),
    );
    assert!(warnings.contains("is moved +29."), "{warnings}");
}
