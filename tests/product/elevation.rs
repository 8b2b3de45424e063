//! Every format of heights and imagery lands where it says.

use std::io::{Cursor, Write};
use std::path::Path;
use std::sync::Arc;

use eigendrive::{Geodetic, Viewer, Viewpoint, World};
use tempfile::tempdir;
use tiff::encoder::{Compression, Predictor, TiffEncoder, colortype};
use tiff::tags::Tag;

use crate::program::{eigendrive, json, number, refuses, succeeds};
use crate::village::{DEGREE_M, ascii_grid, build, height_m, lat_lon, query, save, utm};

const CELL_M: f64 = 10.0;
const POSTS: usize = 41;

/// East and north of each post, in rows from the north.
fn posts() -> impl Iterator<Item = [f64; 2]> {
    (0..POSTS * POSTS)
        .map(|at| [(at % POSTS) as f64 - 20.0, 20.0 - (at / POSTS) as f64].map(|post| post * CELL_M))
}

/// A BigTIFF of whole metres, compressed with a predictor.
fn geotiff(pixel_is_point: bool) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new_big(&mut bytes)
        .unwrap()
        .with_compression(Compression::Lzw)
        .with_predictor(Predictor::Horizontal);
    let mut image = encoder.new_image::<colortype::GrayI16>(POSTS as u32, POSTS as u32).unwrap();
    let reach_m = 20.0 * CELL_M + if pixel_is_point { 0.0 } else { CELL_M / 2.0 };
    let [x, y] = utm(-reach_m, reach_m);
    image.encoder().write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, x, y, 0.0][..]).unwrap();
    image.encoder().write_tag(Tag::ModelPixelScaleTag, &[0.9996 * CELL_M, 0.9996 * CELL_M, 0.0][..]).unwrap();
    let keys: [u16; 16] =
        [1, 1, 0, 3, 1024, 0, 1, 1, 1025, 0, 1, 1 + u16::from(pixel_is_point), 3072, 0, 1, 32632];
    image.encoder().write_tag(Tag::GeoKeyDirectoryTag, &keys[..]).unwrap();
    image.rows_per_strip(7).unwrap();
    image.write_data(&posts().map(|[x, y]| height_m(x, y).round() as i16).collect::<Vec<_>>()).unwrap();
    bytes.into_inner()
}

fn gsi() -> Vec<u8> {
    let [[south, west], [north, east]] = [-20.5, 20.5].map(|posts| lat_lon(posts * CELL_M, posts * CELL_M));
    let tuples: String =
        posts().skip(POSTS + 3).map(|[x, y]| format!("地表面,{:.2}\r\n", height_m(x, y))).collect();
    let text = format!(
        "<?xml version=\"1.0\" encoding=\"Shift_JIS\"?>\r\n<Dataset xmlns:gml=\"g\"><DEM gml:id=\"a\"><gml:lowerCorner>{south} {west}</gml:lowerCorner>\
         <gml:upperCorner>{north} {east}</gml:upperCorner><gml:high>40 40</gml:high><gml:tupleList>\r\n{tuples}</gml:tupleList>\
         <gml:startPoint>3 1</gml:startPoint></DEM></Dataset>"
    );
    encoding_rs::SHIFT_JIS.encode(&text).0.into_owned()
}

pub fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

fn zipped(name: &str, bytes: &[u8]) -> Vec<u8> {
    let mut packer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    packer.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap().into_inner()
}

fn height(folder: &Path, at: [f64; 2]) -> f64 {
    number(&query(&folder.join("out.world"), "height", at, &[]), "height_m")
}

#[test]
fn each_format_gives_its_heights_at_its_posts_whatever_it_is_called() {
    let xyz = posts()
        .collect::<Vec<_>>()
        .into_iter()
        .rev()
        .map(|[x, y]| format!("{:.3};{:.3};{:.2}\r\n", utm(x, y)[0], utm(x, y)[1], height_m(x, y)));
    let files = [
        ("area.tif", geotiff(false), 0.51),
        ("point.dat", geotiff(true), 0.51),
        ("grid.txt.gz", gzipped(ascii_grid(CELL_M, POSTS, height_m).as_bytes()), 0.02),
        (
            "points.csv",
            format!("\u{feff}X;Y;Z\r\n{}", xyz.collect::<String>().replace('.', ",")).into_bytes(),
            0.02,
        ),
        ("FG-GML.zip", zipped("inner.zip", &zipped("dem/a.xml", &gsi())), 0.02),
    ];
    for (name, bytes, tolerance_m) in files {
        let folder = tempdir().unwrap();
        json(&mut build(folder.path(), &[&save(folder.path(), name, bytes)]));
        for [x, y] in [[0.0, 0.0], [60.0, -70.0], [-120.0, 140.0], [200.0, -200.0]] {
            let answer = query(&folder.path().join("out.world"), "height", [x, y], &[]);
            assert!(
                (number(&answer, "height_m") - height_m(x, y)).abs() < tolerance_m,
                "{name} at {x}, {y}: {answer}"
            );
            assert!(
                (number(&answer, "ground_m") - height_m(x, y)).abs() < tolerance_m + 0.6,
                "{name} at {x}, {y}: {answer}"
            );
        }
    }
}

#[test]
fn the_finest_model_wins_and_voids_take_a_coarser_one_or_are_filled() {
    let folder = tempdir().unwrap();
    let mut posts_m = vec![100i16; 121 * 121];
    (posts_m[60 * 121 + 60], posts_m[30 * 121 + 30]) = (-32_768, 700);
    let tile = zipped("n45e009.HGT", &posts_m.iter().flat_map(|m| m.to_be_bytes()).collect::<Vec<_>>());
    let fine = ascii_grid(CELL_M, POSTS, |x, y| if x > 45.0 && y > 45.0 { -1.0 } else { 120.0 });
    json(&mut build(
        folder.path(),
        &[&save(folder.path(), "fine.asc", fine), &save(folder.path(), "srtm.zip", tile)],
    ));
    assert_eq!(
        [[20.0, 20.0], [150.0, 150.0], [5000.0, 5000.0]].map(|at| height(folder.path(), at)),
        [120.0, 100.0, 100.0]
    );
    let at_degrees =
        |lat: f64, lon: f64| height(folder.path(), [(lon - 9.0) * DEGREE_M[1], (lat - 45.0) * DEGREE_M[0]]);
    assert_eq!([at_degrees(45.5, 9.5), at_degrees(45.75, 9.25)], [100.0, 700.0]);
    let plain = eigendrive()
        .arg("query")
        .arg(folder.path().join("out.world"))
        .args(["height", "45.75", "9.25"])
        .output()
        .unwrap();
    assert_eq!(plain.stdout, b"700.0\n");
    let (far, warning) = succeeds(
        eigendrive().arg("query").arg(folder.path().join("out.world")).args(["height", "-30", "-70"]),
    );
    assert!(far["surveyed"] == false && warning.contains("no elevation model"), "{far}");
}

#[test]
fn an_image_with_a_world_file_lies_on_the_terrain_the_right_way_round() {
    let folder = tempdir().unwrap();
    let colours = [[220, 30, 30], [30, 220, 30], [30, 30, 220], [220, 220, 30]];
    let image =
        image::RgbImage::from_fn(200, 200, |x, y| image::Rgb(colours[(y / 100 * 2 + x / 100) as usize]));
    image.save(folder.path().join("photo.png")).unwrap();
    let photo = folder.path().join("photo.png");
    refuses(&mut build(folder.path(), &[&photo]), &["photo.png", "world file"]);
    let [x, y] = utm(-99.5, 99.5);
    save(folder.path(), "photo.PGW", format!("1\r\n0\r\n0\r\n-1\r\n{x}\r\n{y}\r\n"));
    json(&mut build(folder.path(), &[&photo]));
    let place = |east_m, north_m, alt_m| {
        Geodetic::new(lat_lon(east_m, north_m)[0], lat_lon(east_m, north_m)[1], alt_m)
    };
    let viewpoint =
        Viewpoint::look_at(place(0.0, -60.0, 150.0), place(0.0, 0.0, 0.0), [640, 360], 70.0).unwrap();
    let picture = Viewer::new(Arc::new(World::open(folder.path().join("out.world")).unwrap()))
        .unwrap()
        .draw(&viewpoint)
        .unwrap();
    for ((east_m, north_m), colour) in
        [(-3.0, 3.0), (3.0, 3.0), (-3.0, -3.0), (3.0, -3.0)].into_iter().zip(colours)
    {
        let ([x, y], depth_m) = viewpoint.project(place(east_m, north_m, 0.0)).unwrap();
        let at = y as usize * 640 + x as usize;
        assert!(
            picture.rgb[3 * at..].iter().zip(colour).all(|(&seen, own)| seen.abs_diff(own) < 30),
            "{:?}",
            &picture.rgb[3 * at..][..3]
        );
        assert!((picture.depths_m[at] / depth_m - 1.0).abs() < 0.02);
    }
}

#[test]
fn broken_rasters_and_unknown_systems_are_refused_and_leave_nothing() {
    let folder = tempdir().unwrap();
    let grid = ascii_grid(CELL_M, POSTS, height_m);
    let cases: [(&str, Vec<u8>, &str); 7] = [
        ("short.asc", grid[..grid.len() / 2].into(), "ends after"),
        ("lying.asc", grid.replace("ncols 41", "ncols 4000000").into(), "cannot hold"),
        ("word.asc", grid.replacen("300.00", "high", 1).into(), "line 27"),
        ("cut.tif", geotiff(false)[..900].into(), "cannot decode"),
        ("N45E009.hgt", vec![0; 999], "cut short"),
        ("cut.zip", zipped("a.asc", grid.as_bytes())[..500].into(), "cannot unpack"),
        ("notes.txt", b"nothing to see".into(), "holds nothing"),
    ];
    for (name, bytes, cause) in cases {
        refuses(&mut build(&folder.path().join("out"), &[&save(folder.path(), name, bytes)]), &[name, cause]);
    }
    let grid = save(folder.path(), "fine.asc", grid);
    let output = folder.path().join("out/a.world");
    refuses(eigendrive().arg("build").arg(&grid).arg("-o").arg(&output), &["fine.asc", "--crs"]);
    refuses(
        eigendrive().arg("build").arg(&grid).args(["--crs", "EPSG:4326", "-o"]).arg(&output),
        &["fine.asc", "nowhere on Earth", "--crs"],
    );
    refuses(
        eigendrive().arg("build").arg(&grid).args(["--crs", "EPSG:12", "-o"]).arg(&output),
        &["--crs EPSG:12"],
    );
    assert_eq!(folder.path().join("out").read_dir().unwrap().count(), 0);
}
