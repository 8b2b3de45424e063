//! Elevation models in text: ASCII grids and lists of points.

use super::{read_files, read_text};
use crate::raster::Raster;

fn grid(header: &str, rows: &str) -> String {
    format!("ncols 2\nnrows 2\nxllcorner 500000\nyllcorner 200000\ncellsize 10\n{header}\n{rows}\n")
}

#[test]
fn a_grids_voids_may_be_words() {
    let grass = "north: 200020\nsouth: 200000\neast: 500020\nwest: 500000\nrows: 2\ncols: 2\nnull: x\nmultiplier: 0.5\nx 2\n4 6";
    let texts = ["null", "NULL", "nan", "-nan", "NA", "*", "-1.#IND", "void", "0"]
        .map(|void| grid(&format!("NODATA_value {void}"), &format!("{void} 1\n2 3")));
    for text in texts.iter().map(String::as_str).chain([grass, &grid("", "null 1\n2 3")]) {
        let read = read_text(text, "EPSG:32632");
        let Raster { samples, lattice, .. } = read.heights();
        assert!(samples[0].is_nan() && samples[1..] == [1.0, 2.0, 3.0] && read.warnings.is_empty(), "{text}");
        assert_eq!(<[f64; 2]>::from(lattice.first), [500_005.0, 200_015.0]);
    }
}

#[test]
fn what_is_assumed_of_a_grid_is_said_once_for_all_its_tiles() {
    let tile = grid("", "-32768 1\n2 3");
    let read =
        read_files(&[("a.asc", &tile), ("b.asc", &tile), ("c.laz", "LASF"), ("d.asc", "")], "EPSG:2263")
            .unwrap();
    read.warns("a.asc and 1 more: 2 × value that is no height on Earth");
    read.warns("metres are assumed");
    read.warns("1 × file that is a point cloud");
    read.warns("1 × file that is empty, damaged");
    let feet = read_text(&grid("", "1 1\n1 1"), "EPSG:2263+6360");
    assert!(feet.warnings.is_empty() && (feet.heights().samples[0] - 0.3048).abs() < 1e-4);
    read_text(&tile.replace("200000", "4500000"), "EPSG:26718").warns("only good to");
    read_text(&tile, "+proj=utm +zone=32 +ellps=bessel").warns("no shift from its datum");
    read_files(&[("a.asc", &tile), ("a.prj", "Projection UTM")], "EPSG:32632")
        .unwrap()
        .warns("that of --crs is taken");
}

#[test]
fn a_list_of_points_is_read_by_its_header() {
    let list = |header: &str, row: &dyn Fn(f64, f64, f64) -> String| {
        let points = [(48.0, 9.0, 1.0), (48.0, 9.001, 2.0), (48.001, 9.0, 3.0), (48.001, 9.001, 4.0)];
        format!("{header}\n{}", points.map(|(lat, lon, m)| row(lat, lon, m)).join("\n"))
    };
    let north_first = |lat, lon, m| format!("{lat},{lon},{m}");
    for text in [
        list("lat,lon,ele", &north_first),
        list("\"Latitude (deg)\",\"Longitude (deg)\",\"DTM\"", &north_first),
        list("Y,X,Z", &north_first),
        list("lat,lon,ele,note", &|lat, lon, m| format!("{lat},{lon},{m},by the gate")),
        list("# lat lng z", &|lat, lon, m| format!("{lat} {lon} {m}")),
        list("# lat lon z in metres", &|lat, lon, m| format!("{lat} {lon} {m}")),
        list("Lat (deg) Lon (deg) Elevation [ft]", &|lat, lon, m| format!("{lat} {lon} {}", m / 0.3048)),
        list("id;Elevation (ft);LAT;LON", &|lat, lon, m| format!("7;{};{lat};{lon}", m / 0.3048)),
    ] {
        let read = read_text(&text, "EPSG:4326");
        assert!((read.height_m(48.0, 9.001) - 2.0).abs() < 1e-4 && read.warnings.is_empty(), "{text}");
    }
    for crs in ["", "EPSG:32632"] {
        read_text(&list("lat,lon,ele", &north_first), crs).warns("taken to be WGS 84");
    }
    read_text(&list("", &north_first), "EPSG:4326").warns("longitude is taken to come first");
    let swapped = read_text(&list("", &|lat, lon, m| format!("{lat} {} {m}", lon + 130.0)), "EPSG:4326");
    swapped.warns("other order");
    assert_eq!(swapped.height_m(48.0, 139.001), 2.0);
    let track = list("time_s,lat,lon,alt_m,heading_deg", &|lat, lon, m| format!("0,{lat},{lon},{m},0"));
    assert!(read_files(&[("poses.csv", &track)], "EPSG:4326").is_err());
}
