//! The sun, shadows, night and the levels of quality, in a small generated street.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use image::RgbImage;

use crate::experiments::Lab;
use crate::pictures::assert_like_reference;
use crate::program::{eigendrive, isolated, json};
use crate::scene::load;
use crate::village::{ascii_grid, build, lat_lon, save};

/// A street that runs north, with three buildings and a pond on its west side, and two trees on its east side.
static STREET: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("lit-street");
    let _ = std::fs::remove_dir_all(&folder);
    let block = |east: f64, north: f64| {
        [[0, 0], [0, 16], [-12, 16], [-12, 0]].map(|[x, y]| [east + f64::from(x), north + f64::from(y)])
    };
    let things: [(&[[f64; 2]], &str); 7] = [
        (&[[0.0, -40.0], [0.0, 120.0]], "highway=secondary"),
        (&block(-6.0, 8.0), "building=retail height=12"),
        (&block(-6.0, 24.0), "building=house height=9 building:material=brick roof:shape=gabled"),
        (&block(-6.0, 40.0), "building=office height=25"),
        (&block(24.0, 14.0), "natural=water"),
        (&[[8.0, 20.0]], "natural=tree height=8"),
        (&[[9.0, 38.0]], "natural=tree height=11 leaf_type=needleleaved"),
    ];
    let mut text = String::from("<osm version='0.6'>\n");
    for (number, (points, tags)) in (1..).zip(things) {
        let pairs = tags.split(' ').filter_map(|tag| tag.split_once('='));
        let tags =
            pairs.fold(String::new(), |tags, (key, value)| tags + &format!("<tag k='{key}' v='{value}'/>"));
        let own = if points.len() == 1 { &tags[..] } else { "" };
        let mut nodes = String::new();
        for (id, &[east, north]) in (10 * number..).zip(points) {
            let [lat, lon] = lat_lon(east, north);
            writeln!(text, "<node id='{id}' lat='{lat:.7}' lon='{lon:.7}'>{own}</node>").unwrap();
            write!(nodes, "<nd ref='{id}'/>").unwrap();
        }
        let closing = if points.len() > 2 { format!("<nd ref='{}'/>", 10 * number) } else { String::new() };
        if points.len() > 1 {
            writeln!(text, "<way id='{number}'>{nodes}{closing}{tags}</way>").unwrap();
        }
    }
    let inputs = [
        save(&folder, "map.osm", text + "</osm>"),
        save(&folder, "flat.asc", ascii_grid(25.0, 21, |_, _| 10.0)),
    ];
    json(&mut build(&folder, &[&inputs[0], &inputs[1]]));
    folder.join("out.world")
});

/// The driver's view up the street, with the folder that it was written to.
fn view(flags: &[&str]) -> (RgbImage, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let [lat, lon] = lat_lon(1.5, 0.0);
    let rows =
        format!("name,lat,lon,alt_m,heading_deg,hfov_deg,width,height\nview,{lat},{lon},11.5,0,75,320,180\n");
    let views = save(folder.path(), "views.csv", rows);
    json(
        eigendrive()
            .arg("render")
            .arg(&*STREET)
            .arg("--views")
            .arg(views)
            .arg("-o")
            .arg(folder.path())
            .args(flags),
    );
    (load(folder.path().join("view.png")), folder)
}

/// The mean level of a rectangle, given its left, top, width and height.
fn level(picture: &RgbImage, [x, y, width, height]: [u32; 4]) -> f64 {
    let part = image::imageops::crop_imm(picture, x, y, width, height).to_image();
    part.iter().map(|&level| f64::from(level)).sum::<f64>() / part.len() as f64
}

const ROAD: [u32; 4] = [135, 117, 45, 10];
const SKY: [u32; 4] = [200, 0, 100, 20];

#[test]
fn buildings_shade_the_road_when_the_sun_is_behind_them() {
    let (sunlit, _) = view(&["--graphics", "low", "--sun", "90,40"]);
    let (shaded, _) = view(&["--graphics", "low", "--sun", "270,40"]);
    assert!(level(&shaded, ROAD) < 0.75 * level(&sunlit, ROAD));
    assert_like_reference("street-sunlit", &sunlit);
    assert_like_reference("street-shaded", &shaded);
}

#[test]
fn at_night_the_sky_is_dark_and_lamps_light_the_road() {
    let (night, _) = view(&["--graphics", "low", "--time-of-day", "night"]);
    assert!(level(&night, SKY) < 30.0 && level(&night, ROAD) > 1.5 * level(&night, SKY));
    assert_like_reference("street-night", &night);
}

#[test]
fn the_highest_level_is_anti_aliased_and_still_gives_depths() {
    let (picture, folder) = view(&["--graphics", "high", "--sun", "150,35", "--depth"]);
    assert_like_reference("street-high", &picture);
    let depths = image::open(folder.path().join("view-depth.png")).unwrap().into_luma16();
    // The eye is 1.5 m above the road, and its focal length is 208.5 pixels.
    let expected_m = 1.5 * 208.5 / 60.0;
    assert!((f64::from(depths[(160, 150)][0]) / 256.0 - expected_m).abs() < 0.4);
    assert_eq!(depths[(250, 5)][0], 0);
}

#[test]
fn a_condition_sets_the_time_of_day_and_the_trial_records_it_with_the_level_of_quality() {
    let lab = Lab::new(format!(
        "scene = {:?}\nroute.length_m = 30\n[[condition]]\nname = 'a'\nduration_s = 0.5\ntime_of_day = 'night'\n",
        *STREET
    ));
    json(lab.run("out").args(["--graphics", "medium"]));
    let trial = lab.trial("out", "01-a");
    let manifest: serde_json::Value =
        serde_json::from_str(&std::fs::read_to_string(trial.join("manifest.json")).unwrap()).unwrap();
    assert_eq!(manifest["graphics"], "medium");
    assert_eq!(manifest["settings"]["condition"]["time_of_day"], "00:00");
    let [video, frame] = ["a.mp4", "a.png"].map(|file| lab.folder.path().join(file));
    json(eigendrive().arg("replay").arg(trial).args(["--to", "0.03", "--size", "320,180", "-o"]).arg(&video));
    let mut ffmpeg = isolated("ffmpeg");
    ffmpeg.args(["-v", "error", "-i"]).arg(video).args(["-frames:v", "1"]).arg(&frame);
    assert!(ffmpeg.status().unwrap().success());
    assert!(level(&load(frame), [120, 30, 80, 30]) < 50.0);
}

#[test]
fn a_sun_or_a_time_that_cannot_be_is_wrong_usage() {
    for (flag, value, hint) in [("--sun", "10,95", "-90 to 90"), ("--time-of-day", "25:00", "18:30")] {
        let output = eigendrive().args(["drive", "any.world", flag, value]).output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&output.stderr).contains(hint));
    }
}
