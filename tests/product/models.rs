//! Meshes and voxel models: their files, their levels, and their places in a world.

use std::f64::consts::PI;
use std::fmt::Write;
use std::path::Path;

use eigendrive::{Geodetic, Viewer, Viewpoint, World};
use tempfile::tempdir;

use crate::program::{eigendrive, json, number, refuses, succeeds};
use crate::scene::load;
use crate::village::{VILLAGE, build, lat_lon, query, save};

/// A closed ball of radius 1 and 2048 faces, red above and blue below, as OBJ.
pub fn ball() -> String {
    let mut text = String::new();
    let at = |row: usize, column: usize| 64 * row + column % 64 + 1;
    for (row, column) in (0..=17).flat_map(|row| (0..64).map(move |column| (row, column))) {
        let down = PI * f64::from(row) / 17.0;
        let around = PI * f64::from(column) / 32.0;
        let radius = (1e6 * down.sin()).round() / 1e6;
        let colour = if row < 9 { "1 0 0" } else { "0 0 1" };
        writeln!(text, "v {} {} {} {colour}", radius * around.cos(), down.cos(), radius * around.sin())
            .unwrap();
    }
    for (row, column) in (0..17).flat_map(|row| (0..64).map(move |column| (row, column))) {
        let [a, b, c, d] =
            [at(row, column), at(row, column + 1), at(row + 1, column + 1), at(row + 1, column)];
        for [a, b, c] in
            [(row > 0).then_some([a, b, c]), (row < 16).then_some([a, c, d])].into_iter().flatten()
        {
            writeln!(text, "f {a} {b} {c}").unwrap();
        }
    }
    text
}

/// A solid green box of 10 × 30 × 20 voxels.
fn crate_vox() -> Vec<u8> {
    let chunk = |tag: &[u8], own: &[u8], children: &[u8]| {
        [tag, &(own.len() as u32).to_le_bytes(), &(children.len() as u32).to_le_bytes(), own, children]
            .concat()
    };
    let cells = (0..6000u32).flat_map(|at| [at % 10, at / 10 % 30, at / 300, 1].map(|part| part as u8));
    let children = [
        chunk(b"SIZE", &[10u32, 30, 20].map(u32::to_le_bytes).concat(), &[]),
        chunk(b"XYZI", &6000u32.to_le_bytes().into_iter().chain(cells).collect::<Vec<_>>(), &[]),
        chunk(b"RGBA", &[0, 220, 0, 255].repeat(256), &[]),
    ];
    [b"VOX \x96\0\0\0".to_vec(), chunk(b"MAIN", &[], &children.concat())].concat()
}

const CORNERS: [[f32; 3]; 4] = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
const FACES: [[u8; 3]; 4] = [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]];

/// One tetrahedron in every format. Those that have colour are yellow.
fn tetrahedra(folder: &Path) -> Vec<(&'static str, Vec<u8>)> {
    let soup = || FACES.iter().flatten().map(|&at| CORNERS[usize::from(at)]);
    let floats: Vec<u8> = soup().flatten().flat_map(f32::to_le_bytes).collect();
    let lines =
        |start: &str, end: &str| CORNERS.map(|[x, y, z]| format!("{start}{x} {y} {z}{end}\r\n")).concat();
    image::RgbImage::from_pixel(4, 4, [255, 255, 0].into()).save(folder.join("paint.png")).unwrap();
    save(folder, "my paints.mtl", "newmtl a\nKd 1 1 1\nmap_Kd PAINT.png\n");
    save(folder, "corners.bin", &floats);
    let obj = format!(
        "\u{feff}mtllib my paints.mtl\nusemtl a\nvt 0.5 0.5\n{}{}",
        lines("v ", ""),
        FACES.map(|[a, b, c]| format!("f {}/1 {}/1 {}/1\n", a + 1, b + 1, c + 1)).concat()
    );
    let properties = "property float x\nproperty float y\nproperty float z\nproperty uchar red\nproperty uchar green\nproperty uchar blue";
    let ply = format!(
        "ply\nformat ascii 1.0\nelement vertex 4\n{properties}\nelement face 4\nproperty list uchar int vertex_indices\nend_header\n{}{}",
        lines("", " 255 255 0"),
        FACES.map(|[a, b, c]| format!("3 {a} {b} {c}\n")).concat()
    );
    let gltf = |buffer: &str| {
        format!(
            r#"{{"asset":{{"version":"2.0"}},"scene":0,"scenes":[{{"nodes":[0]}}],"nodes":[{{"mesh":0}}],"meshes":[{{"primitives":[{{"attributes":{{"POSITION":0}},"material":0}}]}}],
        "materials":[{{"pbrMetallicRoughness":{{"baseColorFactor":[1,1,0,1]}}}}],"accessors":[{{"bufferView":0,"componentType":5126,"count":12,"type":"VEC3","min":[0,0,0],"max":[1,1,1]}}],
        "bufferViews":[{{"buffer":0,"byteLength":144}}],"buffers":[{{{buffer}"byteLength":144}}]}}"#
        )
    };
    let inner = format!("{:1024}", gltf(""));
    let word = |value: u32| value.to_le_bytes();
    let glb = [
        b"glTF",
        &word(2)[..],
        &word(28 + 1024 + 144),
        &word(1024),
        b"JSON",
        inner.as_bytes(),
        &word(144),
        b"BIN\0",
        &floats,
    ]
    .concat();
    let binary = [
        format!("{:80}", "solid, although binary").as_bytes(),
        &word(4),
        &floats.chunks(36).flat_map(|face| [&[0; 12], face, &[0; 2]].concat()).collect::<Vec<_>>(),
    ]
    .concat();
    let facets = FACES.map(|face| {
        format!(
            "facet normal 0 0 0\nouter loop\n{}endloop\nendfacet\n",
            face.map(|at| CORNERS[usize::from(at)]).map(|[x, y, z]| format!("vertex {x} {y} {z}\n")).concat()
        )
    });
    vec![
        ("a.obj", obj.into()),
        ("a.ply", ply.into()),
        ("a.gltf", gltf(r#""uri":"corners.bin","#).into()),
        ("a.glb", glb),
        ("binary.STL", binary),
        ("text.stl", format!("solid a\n{}endsolid a\n", facets.concat()).into()),
    ]
}

#[test]
fn every_mesh_format_gives_the_same_faces_and_its_colour_and_a_cut_file_is_refused() {
    let folder = tempdir().unwrap();
    let picture = folder.path().join("picture.png");
    for (name, bytes) in tetrahedra(folder.path()) {
        let path = save(folder.path(), name, &bytes);
        let (figures, complaints) = succeeds(eigendrive().arg("fan").arg(&path));
        assert!(
            figures["faces"] == 4 && figures["vertices"] == 4 && !complaints.contains("warning"),
            "{name}: {figures} {complaints}"
        );
        json(eigendrive().arg("voxel").arg(&path).args(["--size", "24", "-o"]).arg(&picture));
        let yellow = load(&picture).pixels().filter(|pixel| pixel[0] > 120 && pixel[2] < 20).count();
        assert_eq!(yellow > 20_000, name.starts_with("a."), "{name}");
        refuses(
            eigendrive().arg("fan").arg(save(folder.path(), name, &bytes[..bytes.len() * 2 / 5])),
            &[name],
        );
    }
}

#[test]
fn any_level_is_exported_and_reads_back_with_its_faces() {
    let folder = tempdir().unwrap();
    let path = save(folder.path(), "ball.obj", ball());
    let out = folder.path().join("level.obj");
    let full = json(eigendrive().arg("fan").arg(&path));
    assert!(
        full["faces"] == 2048 && full["vertices"] == 1026 && number(&full, "issued_vertices") < 3.3 * 1026.0,
        "{full}"
    );
    for faces in [1500, 300, 60] {
        json(eigendrive().arg("fan").arg(&path).args(["--faces", &faces.to_string(), "-o"]).arg(&out));
        let back = json(eigendrive().arg("fan").arg(&out));
        assert!(back["faces"] == faces && back["vertices"] == faces / 2 + 2, "{back}");
    }
    refuses(eigendrive().arg("fan").arg(&path).arg("-o").arg(&path), &["also an input"]);
}

#[test]
fn a_chain_holds_the_surface_voxels_in_little_over_two_bytes_each() {
    let folder = tempdir().unwrap();
    let path = save(folder.path(), "crate.vox", crate_vox());
    let chain = json(eigendrive().arg("voxel").arg(&path));
    let surface = 6000 - 8 * 28 * 18;
    assert!(chain["voxels"] == surface && number(&chain, "bytes") < 2.2 * f64::from(surface), "{chain}");
    refuses(eigendrive().arg("fan").arg(&path), &["crate.vox", "eigendrive voxel"]);
    refuses(&mut build(folder.path(), &[&path]), &["crate.vox", "--place"]);
    refuses(
        eigendrive().arg("voxel").arg(save(folder.path(), "cut.vox", &crate_vox()[..5000])),
        &["cut.vox"],
    );
}

/// How many pixels of a view from the south are plainly red, and green.
fn seen(world: &Path, [east_m, north_m]: [f64; 2], distance_m: f64) -> [usize; 2] {
    let world = World::open(world).unwrap();
    let [lat, lon] = lat_lon(east_m, north_m);
    let at = Geodetic::new(lat, lon, world.ground_m(lat, lon).unwrap() + 1.0);
    let from =
        Geodetic::new(lat_lon(east_m, north_m - 0.8 * distance_m)[0], lon, at.alt_m + 0.6 * distance_m);
    let picture = Viewer::new(world.into())
        .unwrap()
        .draw(&Viewpoint::look_at(from, at, [320, 240], 60.0).unwrap())
        .unwrap();
    [0, 1].map(|own| {
        picture
            .rgb
            .chunks(3)
            .filter(|pixel| pixel[own] > 70 && pixel[1 - own] < 30 && pixel[2] < pixel[own])
            .count()
    })
}

#[test]
fn models_stand_where_a_list_puts_them_and_are_stored_once() {
    let folder = tempdir().unwrap();
    save(folder.path(), "props/ball.obj", ball());
    save(folder.path(), "props/crate.vox", crate_vox());
    let row = |model: &str, east_m: f64, rest: &str| {
        format!("props\\{model};{};{};{rest}\r\n", lat_lon(east_m, 0.0)[0], lat_lon(east_m, 0.0)[1])
    };
    let world = folder.path().join("out.world");
    let bytes = [1, 200].map(|balls| {
        let rows = (0..balls).map(|at| row("ball.obj", -50.0 * f64::from(at), "0;2;")).chain([row(
            "crate.vox",
            50.0,
            "90;3;=box",
        )]);
        let list = save(
            folder.path(),
            "list.csv",
            format!("Model;Lat;Lon;heading_deg;scale;id\r\n{}", rows.collect::<String>()),
        );
        json(&mut build(folder.path(), &[&list]));
        World::open(&world).unwrap().bytes()
    });
    assert!(bytes[1] < bytes[0] + 200 * 3000, "{bytes:?}");
    let top_m = |at| {
        number(&query(&world, "ray", at, &[100.0]), "alt_m")
            - number(&query(&world, "height", at, &[]), "ground_m")
    };
    // The ball's own surface answers, not its box; the crate's 9 m lie east and west.
    for (at, height_m) in
        [([0.0, 0.0], 4.0), ([1.2, 0.0], 3.6), ([1.8, 1.8], 0.0), ([54.0, 0.0], 6.0), ([50.0, 2.0], 0.0)]
    {
        assert!((top_m(at) - height_m).abs() < 0.1, "{at:?}: {}", top_m(at));
    }
    assert_eq!(query(&world, "nearest", [60.0, 0.0], &[])["id"], "=box");
    let [near, far] = [15.0, 60.0].map(|distance_m| seen(&world, [0.0, 0.0], distance_m)[0] as f64);
    assert!(
        near > 2500.0 && (13.0..22.0).contains(&(near / far)),
        "it keeps its size at a coarser level: {near} {far}"
    );
    let list = save(folder.path(), "list.csv", "model,lat,lon\nabsent.obj,45,9\n");
    refuses(&mut build(folder.path(), &[&list]), &["list.csv", "line 2", "absent.obj"]);
}

#[test]
fn a_model_is_added_moved_scaled_and_merged() {
    let folder = tempdir().unwrap();
    let [world, model] = [("out.world", std::fs::read(&*VILLAGE).unwrap()), ("crate.vox", crate_vox())]
        .map(|(name, bytes)| save(folder.path(), name, bytes));
    let here = [0.0, 420.0];
    let there = [200.0, 420.0];
    let [from, to] =
        [here, there].map(|[east_m, north_m]| lat_lon(east_m, north_m).map(|degrees| degrees.to_string()));
    assert_eq!(
        json(eigendrive().arg("edit").arg(&world).arg("add").arg(&model).args(["--at", &from.join(",")]))["id"],
        "added/1"
    );
    let small = seen(&world, here, 25.0)[1];
    json(eigendrive().arg("edit").arg(&world).args(["move", "added/1", &to[0], &to[1], "--scale", "2"]));
    let merged = folder.path().join("merged.world");
    json(eigendrive().arg("merge").arg(&world).arg("-o").arg(&merged));
    std::fs::remove_file(folder.path().join("out.world.history")).unwrap();
    let large = seen(&merged, there, 25.0)[1];
    assert!(small > 200 && large > 3 * small && seen(&merged, here, 25.0)[1] == 0, "{small} {large}");
}
