//! A small place with known heights, written in the formats that `build` reads. It lies on the meridian of
//! UTM zone 32, where eastings and northings have a closed form.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use serde_json::Value;

use crate::program::{eigendrive, json};

/// Latitude and longitude of the middle, and its northing.
pub const MIDDLE: [f64; 2] = [45.0, 9.0];
const NORTHING_M: f64 = 4_982_950.400;
/// Metres in a degree of latitude and of longitude there.
pub const DEGREE_M: [f64; 2] = [111_131.78, 78_846.83];

pub fn lat_lon(east_m: f64, north_m: f64) -> [f64; 2] {
    [MIDDLE[0] + north_m / DEGREE_M[0], MIDDLE[1] + east_m / DEGREE_M[1]]
}

pub fn utm(east_m: f64, north_m: f64) -> [f64; 2] {
    [500_000.0 + 0.9996 * east_m, NORTHING_M + 0.9996 * north_m]
}

/// A slope with hummocks that no road could follow.
pub fn height_m(east_m: f64, north_m: f64) -> f64 {
    300.0 + 0.06 * north_m + 0.02 * east_m + 5.0 * (east_m / 19.0).sin() * (north_m / 23.0).cos()
}

/// An ESRI grid in UTM, of `posts` a side around the middle.
pub fn ascii_grid(cell_m: f64, posts: usize, height_m: impl Fn(f64, f64) -> f64) -> String {
    let at = |post: usize| (post as f64 - (posts / 2) as f64) * cell_m;
    let [x, y] = utm(at(0) - cell_m / 2.0, at(0) - cell_m / 2.0);
    let mut text = format!(
        "ncols {posts}\nnrows {posts}\nxllcorner {x}\nyllcorner {y}\ncellsize {}\nNODATA_value -1\n",
        0.9996 * cell_m
    );
    for row in (0..posts).rev() {
        (0..posts).for_each(|column| write!(text, "{:.2} ", height_m(at(column), at(row))).unwrap());
        text.push('\n');
    }
    text
}

/// Ways come before their nodes. A ring road runs one way, anticlockwise, with a dead end off it; a second
/// road crosses it twice, once by a bridge and once by a tunnel. Of five buildings, one has a courtyard, one
/// lacks a node, and one stands across the ring road.
pub fn osm() -> String {
    let mut ways = String::new();
    let mut nodes = Vec::<[i64; 2]>::new();
    let mut count = 0;
    let mut way = |points: &[[i64; 2]], tags: &[(&str, &str)]| {
        count += 1;
        write!(ways, "<way id='{count}'>").unwrap();
        for point in points {
            nodes.extend((!nodes.contains(point)).then_some(point));
            write!(ways, "<nd ref='{}'/>", nodes.iter().position(|node| node == point).unwrap() + 1).unwrap();
        }
        tags.iter().for_each(|(key, value)| write!(ways, "<tag k='{key}' v='{value}'/>").unwrap());
        ways.push_str("</way>\n");
    };
    let square = |x: i64, y: i64, half: i64| {
        [
            [x - half, y - half],
            [x + half, y - half],
            [x + half, y + half],
            [x - half, y + half],
            [x - half, y - half],
        ]
    };
    way(&square(40, 40, 10), &[("building", "yes"), ("height", "100 ft"), ("name", "Tour &amp; 塔")]);
    way(&square(-40, 40, 8), &[("building", "yes"), ("building:levels", "5"), ("roof:shape", "flat")]);
    way(&square(40, -50, 20)[..3], &[]);
    way(&[square(40, -50, 20)[0], square(40, -50, 20)[3], square(40, -50, 20)[2]], &[]);
    way(&square(40, -50, 8), &[]);
    way(&[[-50, -50], [-30, -50], [-30, -30], [999, 999], [-50, -30], [-50, -50]], &[("building", "house")]);
    way(&square(150, 60, 12), &[("building", "yes"), ("height", "20")]);
    way(
        &[[-150, -150], [150, -150], [150, 0], [150, 150], [-150, 150], [-150, -150]],
        &[("highway", "primary"), ("oneway", "yes")],
    );
    way(&[[150, 0], [260, 0]], &[("highway", "primary")]);
    way(&[[0, -300], [0, -190]], &[("highway", "residential")]);
    way(&[[0, -190], [0, -110]], &[("highway", "residential"), ("bridge", "yes")]);
    way(&[[0, -110], [0, 100]], &[("highway", "residential")]);
    way(&[[0, 100], [0, 200]], &[("highway", "residential"), ("tunnel", "yes")]);
    way(&[[0, 200], [0, 300]], &[("highway", "residential")]);
    way(&square(-90, 0, 25), &[("natural", "water")]);
    let members = [(3, "outer"), (4, "outer"), (5, "inner")]
        .map(|(id, role)| format!("<member type='way' ref='{id}' role='{role}'/>"))
        .concat();
    ways += &format!(
        "<relation id='1'>{members}<tag k='type' v='multipolygon'/><tag k='building' v='yes'/><tag k='height' v='12'/></relation>\n"
    );
    for (id, &[x, y]) in (1..).zip(&nodes).filter(|(_, node)| **node != [999, 999]) {
        let [lat, lon] = lat_lon(x as f64, y as f64);
        writeln!(ways, "<node id='{id}' lat='{lat:.7}' lon='{lon:.7}'/>").unwrap();
    }
    format!("<?xml version='1.0' encoding='UTF-8'?>\n<osm version='0.6'>\n{ways}</osm>\n")
}

pub fn save(folder: &Path, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
    std::fs::create_dir_all(folder.join(name).parent().unwrap()).unwrap();
    std::fs::write(folder.join(name), bytes).unwrap();
    folder.join(name)
}

/// Builds `out.world` in a folder, taking UTM for whatever names no system.
pub fn build(folder: &Path, inputs: &[&Path]) -> Command {
    let mut command = eigendrive();
    command.arg("build").args(inputs).args(["--crs", "EPSG:32632", "-o"]).arg(folder.join("out.world"));
    command
}

/// The answer to a question about a place, with more numbers after the place.
pub fn query(world: &Path, question: &str, [east_m, north_m]: [f64; 2], more: &[f64]) -> Value {
    let numbers =
        lat_lon(east_m, north_m).into_iter().chain(more.iter().copied()).map(|number| number.to_string());
    json(eigendrive().arg("query").arg(world).arg(question).args(numbers))
}

/// The village on its hummocks. Tests that edit it take a copy.
pub static VILLAGE: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("village");
    let _ = std::fs::remove_dir_all(&folder);
    let inputs =
        [save(&folder, "map.osm", osm()), save(&folder, "hills.asc", ascii_grid(25.0, 81, height_m))];
    json(&mut build(&folder, &[&inputs[0], &inputs[1]]));
    folder.join("out.world")
});
