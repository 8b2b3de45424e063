//! Files as map makers' tools write them give the right heights, roads and buildings. The readers' own tests
//! have more of each kind.

use std::path::{Path, PathBuf};

use serde_json::Value;
use tempfile::{TempDir, tempdir};

use crate::program::{column, eigendrive, json, largest, number, refuses, succeeds};
use crate::village::save;

/// A world in a folder of its own, and what `build` said.
struct Built {
    folder: TempDir,
    figures: Value,
    warnings: String,
}

fn cases() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases/maps")
}

impl Built {
    fn of<'a>(arguments: impl IntoIterator<Item = &'a str>) -> Self {
        let folder = tempdir().unwrap();
        let mut build = eigendrive();
        build.current_dir(cases()).arg("build").args(arguments).arg("-o").arg(folder.path().join("t.world"));
        let (figures, warnings) = succeeds(&mut build);
        Self { folder, figures, warnings }
    }

    fn run(&self, arguments: &str) -> Value {
        json(eigendrive().current_dir(&self.folder).args(arguments.split(' ')))
    }
}

#[test]
fn elevation_is_in_metres_above_sea_level_where_proj_puts_it() {
    for (inputs, place, height_m, tolerance_m, surveyed) in [
        ("feet.tif", "40.75 -73.98", 100.0, 0.01, true),
        ("scaled.tif", "48 9", 100.0, 0.01, true),
        ("maskband.tif", "47.85194734 9.00140358", 140.0, 1.5, false),
        ("ellipsoid4979.tif", "47.99845 9.00105", 140.0, 0.5, true),
        ("epsg3844.tif", "44.39859235 26.10129138", 140.0, 0.05, true),
        ("null.asc --crs EPSG:32632", "47.85194734 9.00140358", 140.0, 0.01, true),
        ("latlon.csv --crs EPSG:4326", "47.9985 9.001", 140.0, 0.01, true),
    ] {
        let built = Built::of(inputs.split(' '));
        let answer = built.run(&format!("query t.world height {place}"));
        assert!(
            (number(&answer, "height_m") - height_m).abs() <= tolerance_m && answer["surveyed"] == surveyed,
            "{inputs}: {answer}"
        );
        assert_eq!(built.warnings.contains("warning"), inputs.starts_with("ellipsoid"), "{}", built.warnings);
    }
}

#[test]
fn a_citygml_relief_is_the_terrain_and_roads_run_on_it() {
    let built = Built::of(["hill.gml", "hillroad.osm"]);
    assert_eq!(built.run("query t.world height 35 139")["height_m"], 40.0);
    let halfway = built.run("query t.world ray 35 138.999");
    assert!(halfway["kind"] == "road" && (number(&halfway, "alt_m") - 25.0).abs() < 1.0, "{halfway}");
}

#[test]
fn maps_are_read_in_each_form_and_compression() {
    for (name, buildings, roads) in [
        ("roads.geojson", 0, 1),
        ("outgeom.osm", 1, 1),
        ("overpass.json", 1, 0),
        ("road.osm.bz2", 0, 1),
        ("lz4.osm.pbf", 0, 1),
    ] {
        let Built { figures, .. } = Built::of([name]);
        assert!(figures["buildings"] == buildings && figures["roads"] == roads, "{name}: {figures}");
    }
    let folder = tempdir().unwrap();
    save(folder.path(), "roads.shp", [0, 0, 0x27, 0x0a]);
    let mut build = eigendrive();
    build.current_dir(&folder).args(["build", "roads.shp", "-o", "t.world"]);
    refuses(&mut build, &["roads.shp", "shapefile", "ogr2ogr"]);
}

#[test]
fn an_underground_station_is_counted_and_not_seen() {
    let built = Built::of(["under.osm"]);
    assert_eq!(built.run("query t.world ray 48 9")["kind"], "terrain");
    assert!(built.warnings.contains("1 × building or area under the ground"), "{}", built.warnings);
}

#[test]
fn a_quantised_gltf_has_its_true_size() {
    assert_eq!(Built::of(["--place", "quant.gltf,48,9"]).run("query t.world ray 48 9")["alt_m"], 3.0);
}

#[test]
fn the_autopilot_keeps_to_the_limit_of_its_own_direction() {
    let folder = tempdir().unwrap();
    let nodes: String = (0..3).map(|at| format!("<node id='{at}' lat='48' lon='9.00{}'/>", 2 * at)).collect();
    // The drive starts on the main road, and goes on against the line of the other.
    let ways = "<way id='1'><nd ref='0'/><nd ref='1'/><tag k='highway' v='primary'/><tag k='maxspeed:forward' v='30'/></way>\
                <way id='2'><nd ref='2'/><nd ref='1'/><tag k='highway' v='unclassified'/><tag k='maxspeed' v='20'/>\
                <tag k='maxspeed:backward' v='DE:urban'/></way>";
    let map = save(folder.path(), "a.osm", format!("<osm>{nodes}{ways}</osm>"));
    let built = Built::of([map.to_str().unwrap()]);
    built.run("drive t.world --headless --autopilot --seconds 30 --log log.csv");
    let [speeds_mps, lons] =
        ["speed_mps", "lon"].map(|name| column(&built.folder.path().join("log.csv"), name));
    let on_first = lons.iter().position(|&lon| lon > 9.0018).unwrap();
    let fastest_kmh = [&speeds_mps[..on_first], &speeds_mps[on_first..]].map(|speeds| 3.6 * largest(speeds));
    assert!((fastest_kmh[0] - 30.0).abs() < 1.5 && (40.0..51.5).contains(&fastest_kmh[1]), "{fastest_kmh:?}");
}
