//! Past a limit of `docs/limits.md`, or on a full disk, a command ends with one error and leaves nothing behind.
//! Each runs within 2 GB of address space.

use std::fs::File;
use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use image::{ImageFormat, RgbImage};
use tempfile::tempdir;
use zip::write::SimpleFileOptions;

use crate::cities::{cityjson, save_texture};
use crate::elevation::gzipped;
use crate::program::{BINARY, Running, eigendrive, eventually, isolated, json, refuses, succeeds};
use crate::village::{ascii_grid, height_m, osm, save};

const MIB: usize = 1 << 20;

/// The program in `folder`, after some shell commands. Each thread reserves address space, so there are few.
fn after(shell: &str, folder: &Path, arguments: &str) -> Command {
    let mut command = isolated("sh");
    command.args(["-c", &format!("ulimit -v 2000000; {shell} exec \"$0\" {arguments} \"$@\""), BINARY]);
    command.current_dir(folder).env("RAYON_NUM_THREADS", "2").env("OPENBLAS_NUM_THREADS", "1");
    command
}

fn capped(folder: &Path, arguments: &str) -> Command {
    after("", folder, arguments)
}

fn frozen(folder: &Path, names: &[&str]) {
    for name in names {
        std::fs::copy(
            Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen").join(name),
            folder.join(name),
        )
        .unwrap();
    }
}

fn seed(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz/seeds").join(name)).unwrap()
}

/// With `new` written over the first `old`, and what follows it.
#[track_caller]
fn patched(mut bytes: Vec<u8>, old: &[u8], new: &[u8]) -> Vec<u8> {
    let at = bytes.windows(old.len()).position(|window| window == old).unwrap();
    bytes[at..at + new.len()].copy_from_slice(new);
    bytes
}

fn replaced(name: &str, old: &str, new: &str) -> Vec<u8> {
    String::from_utf8(seed(name)).unwrap().replacen(old, new, 1).into()
}

fn contents(folder: &Path) -> Vec<(PathBuf, Vec<u8>)> {
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let each = |path: PathBuf| {
        if path.is_dir() { contents(&path) } else { vec![(path.clone(), std::fs::read(path).unwrap())] }
    };
    paths.into_iter().flat_map(each).collect()
}

#[track_caller]
fn build_refuses(name: &str, bytes: impl AsRef<[u8]>, cause: &str) {
    let folder = tempdir().unwrap();
    save(folder.path(), name, bytes);
    save(folder.path(), &format!("{name}.wld"), "1 0 0 -1 500000 4982950");
    refuses(
        &mut capped(folder.path(), &format!("build {name} --crs EPSG:32632 -o out/a.world")),
        &[name, cause],
    );
    assert_eq!(folder.path().join("out").read_dir().unwrap().count(), 0, "{name}");
}

fn picture(format: ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    RgbImage::new(64, 32).write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

fn save_frames(folder: &Path) {
    for frame in ["frames/1.png", "frames/2.png"] {
        save(folder, frame, picture(ImageFormat::Png));
    }
}

fn png_claiming(side: u32) -> Vec<u8> {
    let mut bytes = picture(ImageFormat::Png);
    bytes[16..24].copy_from_slice([side.to_be_bytes(); 2].as_flattened());
    let checksum = crc32fast::hash(&bytes[12..29]);
    bytes[29..33].copy_from_slice(&checksum.to_be_bytes());
    bytes
}

#[test]
fn rasters_and_maps_whose_headers_lie_are_refused() {
    build_refuses("a.asc", replaced("asc/hill.asc", "nrows 3", "nrows 900000000"), "cannot hold");
    build_refuses("a.xyz", "0 0 5 1\n0 9 5 1\n9 0 5 1\n9 9 5 1", "line 1 has four numbers");
    build_refuses("a.xml", replaced("gsi/hill.xml", ">2 2<", ">60000 60000<"), "cannot hold");
    let wide =
        patched(seed("geotiff/heights.tif"), b"\0\x01\x03\0\x01\0\0\0", b"\0\x01\x04\0\x01\0\0\0\0\0\0\x70");
    build_refuses("a.tif", wide, "cannot decode");
    build_refuses("a.png", png_claiming(60_000), "60000×60000");
    build_refuses("b.png", png_claiming(18_000), "cannot decode");
    build_refuses(
        "a.jpg",
        patched(picture(ImageFormat::Jpeg), b"\x08\0\x20\0\x40", b"\x08\x3e\x80\x3e\x80"),
        "cannot hold",
    );
    let pbf = include_bytes!("village.osm.pbf").to_vec();
    build_refuses("a.pbf", patched(pbf, b"OSMHeader", b"OSMHeader\x18\xff\xff\xff\xff\x07"), "corrupt");
}

#[test]
fn a_pbf_relation_with_a_member_of_no_known_kind_is_refused() {
    let field = |number: u8, bytes: &[u8]| [&[number << 3 | 2, bytes.len() as u8], bytes].concat();
    let blob = |kind: &[u8], block: &[u8]| {
        let body = field(1, block);
        let header = [field(1, kind), vec![3 << 3, body.len() as u8]].concat();
        [vec![0, 0, 0, header.len() as u8], header, body].concat()
    };
    let relation = [vec![1 << 3, 1], field(8, &[0]), field(9, &[2]), field(10, &[7])].concat();
    let block = [field(1, &field(1, b"")), field(2, &field(4, &relation))].concat();
    build_refuses("a.pbf", [blob(b"OSMHeader", b""), blob(b"OSMData", &block)].concat(), "invalid element");
}

#[test]
fn models_whose_headers_lie_or_whose_parts_nest_without_end_are_refused() {
    let gltf = |old, new| replaced("gltf/tetrahedron.gltf", old, new);
    let nested =
        (0..200_000u32).rev().flat_map(|inside| [*b"MAIN", [0; 4], (12 * inside).to_le_bytes()]).flatten();
    let folder = tempdir().unwrap();
    for (name, bytes, cause) in [
        ("a.ply", replaced("ply/text.ply", "vertex 4", "vertex 4000000000"), "cannot hold"),
        ("b.ply", replaced("ply/text.ply", "\n3 0 2 1", "\n4000000000 0 2 1"), "broken"),
        ("a.stl", patched(seed("stl/binary.stl"), b"\x04\0\0\0", b"\xff\xff\xff\x7f"), "not a model"),
        ("a.vox", patched(seed("vox/scene.vox"), b"\x03\0\0\0\0\0\0\x01", b"\xff\xff\xff\x7f"), "broken"),
        ("b.vox", b"VOX \x96\0\0\0".iter().copied().chain(nested).collect(), "corrupt"),
        ("a.gltf", gltf("\"count\":12", "\"count\":4000000000"), "faces"),
        ("b.gltf", gltf("\"count\":12", "\"count\":40000000"), "not there"),
        ("c.gltf", gltf("\"POSITION\":0", "\"POSITION\":9"), "not there"),
        ("d.gltf", gltf("\"COLOR_0\":0", "\"COLOR_0\":1"), "not there"),
        ("e.gltf", gltf("{\"mesh\":0}", "{\"children\":[0,1]}"), "circle"),
        ("f.gltf", gltf("{\"uri\":\"paint.png\"}", "{}"), "no source"),
    ] {
        save(folder.path(), name, bytes);
        refuses(&mut capped(folder.path(), &format!("fan {name}")), &[name, cause]);
    }
}

/// A street or a world with new bytes at `at` of its `HEAD`, which comes last, and with its checksums made good.
fn with_patched_header(mut file: Vec<u8>, at: usize, new: &[u8]) -> Vec<u8> {
    let word = |file: &[u8], at: usize| u64::from_le_bytes(*file[at..].first_chunk().unwrap()) as usize;
    let end = file.len();
    let table = word(&file, end - 12);
    let head = word(&file, end - 28);
    file[head + at..][..new.len()].copy_from_slice(new);
    let checksum = crc32fast::hash(&file[head..table]);
    file[end - 32..end - 28].copy_from_slice(&checksum.to_le_bytes());
    let checksum = crc32fast::hash(&[&file[..16], &file[table..end - 4]].concat());
    file[end - 4..].copy_from_slice(&checksum.to_le_bytes());
    file
}

#[test]
fn streets_and_worlds_that_lie_under_good_checksums_are_refused() {
    let folder = tempdir().unwrap();
    frozen(folder.path(), &["v2.street", "v1.world"]);
    let [street, world] =
        ["v2.street", "v1.world"].map(|name| std::fs::read(folder.path().join(name)).unwrap());
    let width = 0;
    let path_start = 64;
    let knot_count = 72;
    for (name, bytes) in [
        ("wide.street", with_patched_header(street.clone(), width, &100_000u32.to_le_bytes())),
        ("long.street", with_patched_header(street.clone(), path_start, &(-9e9f64).to_le_bytes())),
        ("many.street", with_patched_header(street, knot_count, &[0xff; 4])),
        ("many.world", with_patched_header(world, 30, &[0xff; 40])),
    ] {
        save(folder.path(), name, bytes);
        refuses(&mut capped(folder.path(), &format!("verify {name}")), &[name, "header is invalid"]);
    }
}

fn zipped(members: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Vec<u8> {
    let mut packer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (number, bytes) in members.into_iter().enumerate() {
        let stored = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        let options = if bytes.as_ref().is_empty() { stored } else { SimpleFileOptions::default() };
        packer.start_file(format!("{number:06}"), options).unwrap();
        packer.write_all(bytes.as_ref()).unwrap();
    }
    packer.finish().unwrap().into_inner()
}

/// An archive whose directory lists its one member under many names.
fn overlapping(archive: &[u8], count: u16) -> Vec<u8> {
    let (before, end) = archive.split_at(archive.len() - 22);
    let (member, entry) = before.split_at(u32::from_le_bytes(*end[16..].first_chunk().unwrap()) as usize);
    let entries =
        (0..count).flat_map(|number| patched(entry.into(), b"000000", format!("{number:06}").as_bytes()));
    let entries = entries.collect::<Vec<_>>();
    let count = count.to_le_bytes();
    [member, &entries, &end[..8], &count, &count, &(entries.len() as u32).to_le_bytes(), &end[16..]].concat()
}

#[test]
fn archives_that_unpack_without_measure_are_refused() {
    let zeros = vec![0; 16 * MIB];
    build_refuses("long.gz", gzipped(&zeros).repeat(20), "400 times");
    build_refuses("overlapping.zip", overlapping(&zipped([&zeros]), 1000), "400 times");
    // Each inner archive is harmless on its own.
    build_refuses("nested.zip", zipped(vec![gzipped(&zeros); 20]), "400 times");
    build_refuses(
        "deep.gz",
        (0..4).fold(seed("asc/hill.asc"), |inner, _| gzipped(&inner)),
        "nested too deeply",
    );
    build_refuses("many.zip.gz", gzipped(&zipped(vec![[0; 0]; 70_000])), "400 times");
}

#[test]
fn xml_and_json_that_expand_nest_or_run_on_without_measure_are_refused() {
    let laughs: String =
        (1..12).map(|n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10))).collect();
    let entities = |root: &str| {
        format!("<!DOCTYPE a [<!ENTITY e0 'ha'>{laughs}]><{root} version='1.1'><name>&e11;</name></{root}>")
    };
    let deep = |root: &str| format!("<{root} version='1.1'><extensions>{}", "<a>".repeat(MIB));
    build_refuses("entities.osm", entities("osm"), "entities");
    build_refuses("deep.gml", deep("CityModel srsName='EPSG:25832'"), "nesting");
    build_refuses(
        "deep.json",
        format!("{{\"type\":\"CityJSON\",\"metadata\":{}", "[".repeat(MIB)),
        "recursion",
    );
    build_refuses(
        "deep.geojson",
        format!("{{\"features\":[{}{}]}}", "[".repeat(MIB), "]".repeat(MIB)),
        "hold no",
    );
    let endless = |start: &str, run: &str| {
        [gzipped(start.as_bytes()), gzipped(run.repeat(MIB / run.len()).as_bytes()).repeat(130)].concat()
    };
    build_refuses("line.asc.gz", endless("ncols 2\nnrows ", "1"), "line 2 is larger");
    build_refuses("text.osm.gz", endless("<osm><way>", "a"), "larger than the limit of 128 MiB");
    build_refuses("string.json.gz", endless("{\"type\":\"CityJSON\",\"metadata\":\"", "a"), "a string in it");
    build_refuses(
        "feature.json.gz",
        [endless("{\"features\":[\"", "a"), gzipped(b"\"]}")].concat(),
        "feature 1 is larger",
    );
    build_refuses("wide.osm.gz", endless("<osm><way>", "<a/>"), "one way is larger");

    let folder = tempdir().unwrap();
    save_frames(folder.path());
    for (text, cause) in [(entities("gpx"), "entities"), (deep("gpx"), "nesting")] {
        save(folder.path(), "a.gpx", text);
        refuses(&mut capped(folder.path(), "compress frames --gpx a.gpx -o a.street"), &["a.gpx", cause]);
    }
    save(folder.path(), "mask.png", png_claiming(60_000));
    refuses(
        &mut capped(folder.path(), "compress frames --mask mask.png -o a.street"),
        &["mask.png", "60000×60000"],
    );
}

#[test]
fn parts_of_a_building_that_list_each_other_are_read_once() {
    let folder = tempdir().unwrap();
    let children = format!("\"children\":[{}\"wing\"]", "\"hall\",".repeat(50));
    save(folder.path(), "a.json", replaced("cityjson/hall.json", "\"children\":[\"wing\"]", &children));
    assert_eq!(json(&mut capped(folder.path(), "build a.json -o a.world"))["buildings"], 1);
}

#[test]
fn a_road_with_a_node_on_another_continent_is_skipped_and_counted() {
    let folder = tempdir().unwrap();
    save(
        folder.path(),
        "a.osm",
        replaced("osm/village.osm", "lat=\"44.99970\" lon=\"8.99970\"", "lat='0' lon='0'"),
    );
    let (figures, warnings) = succeeds(&mut capped(folder.path(), "build a.osm -o a.world"));
    assert!(figures["roads"] == 2 && warnings.contains("1 × road with a step of over 100 km"), "{warnings}");
}

#[test]
fn tables_and_settings_past_their_limits_are_refused() {
    let folder = tempdir().unwrap();
    save(folder.path(), "line.csv", format!("time_s\n{}", "1".repeat(2 * MIB)));
    save(folder.path(), "rows.csv", format!("time_s\n{}", "1\n".repeat(12 * MIB)));
    save(folder.path(), "a.asc", seed("asc/hill.asc"));
    save(folder.path(), "a.prj", "COMPD_CS[\"a\",".repeat(100_000) + "]");
    save(folder.path(), "deep.toml", format!("a = {}", "[".repeat(MIB)));
    for (name, length) in [("huge.csv", 5 << 30), ("large.csv", 3 << 30), ("huge.toml", 5 << 20)] {
        File::create(folder.path().join(name)).unwrap().set_len(length).unwrap();
    }
    for (arguments, cause) in [
        ("measure line.csv", "line 2 is larger than the limit of 1 MiB"),
        ("measure rows.csv", "over 12000000 lines"),
        ("measure huge.csv", "limit of 4096 MiB"),
        ("measure large.csv", "does not fit in memory"),
        ("run --check huge.toml", "limit of 4 MiB"),
        ("run --check deep.toml", "line 1"),
        ("build -o a.world a.asc", "coordinate system is unknown"),
    ] {
        refuses(&mut capped(folder.path(), arguments), &[arguments.rsplit(' ').next().unwrap(), cause]);
    }
}

#[test]
fn a_device_or_a_pipe_is_no_input() {
    let folder = tempdir().unwrap();
    frozen(folder.path(), &["v1.street"]);
    save_frames(folder.path());
    assert!(Command::new("mkfifo").arg(folder.path().join("pipe")).status().unwrap().success());
    for input in ["/dev/zero", "pipe"] {
        for arguments in [
            "compress {} -o a.street",
            "compress frames --poses {} -o a.street",
            "compress frames --gpx {} -o a.street",
            "compress frames --mask {} -o a.street",
            "compress frames --survey {} -o a.street",
            "join {} -o a.street",
            "info {}",
            "render v1.street --cpu --views {} -o views",
            "build {} -o a.world",
            "fan {}",
            "measure {}",
            "run --check {}",
        ] {
            refuses(&mut capped(folder.path(), &arguments.replace("{}", input)), &[input]);
        }
    }
}

#[test]
fn no_texture_or_buffer_is_read_from_outside_its_models_folder() {
    let outer = tempdir().unwrap();
    let folder = outer.path().join("model");
    let secret = save(outer.path(), "secret.png", picture(ImageFormat::Png));
    save_texture(&folder);
    std::os::unix::fs::symlink(&secret, folder.join("link.png")).unwrap();
    std::os::unix::fs::symlink(outer.path(), folder.join("up")).unwrap();
    save(&folder, "a.obj", "mtllib a.mtl\nusemtl a\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1\n");
    let outside =
        ["../secret.png", "Skins/../../secret.png", secret.to_str().unwrap(), "link.png", "up/secret.png"];
    for (reference, is_read) in
        outside.map(|reference| (reference, false)).into_iter().chain([("Skins/front.png", true)])
    {
        save(&folder, "a.mtl", format!("newmtl a\nmap_Kd {reference}\n"));
        save(&folder, "a.gltf", replaced("gltf/tetrahedron.gltf", "paint.png", reference));
        save(&folder, "a.json", cityjson(reference, false));
        for arguments in ["fan a.obj", "fan a.gltf", "build a.json -o a.world"] {
            let (_, warnings) = succeeds(eigendrive().current_dir(&folder).args(arguments.split(' ')));
            assert_eq!(
                warnings.contains("outside the model's folder"),
                !is_read,
                "{reference} in {arguments}"
            );
        }
    }
    save(
        &folder,
        "b.gltf",
        replaced("gltf/tetrahedron.gltf", "\"uri\":\"data:", "\"uri\":\"..%2Fsecret.png\",\"name\":\""),
    );
    refuses(&mut capped(&folder, "fan b.gltf"), &["b.gltf", "keep it in the model's folder"]);
}

#[test]
fn a_full_disk_ends_each_command_with_one_error_and_keeps_what_was_there() {
    let folder = tempdir().unwrap();
    frozen(
        folder.path(),
        &["v1.street", "v1-1.part", "v1-2.part", "v1.world", "v1.world.history", "v1-world-views.csv"],
    );
    save(folder.path(), "map.osm", osm());
    save_frames(folder.path());
    save(folder.path(), "poses.csv", "frame,lat,lon,alt_m,heading_deg\n0,45,9,0,0\n1,45.00001,9,0,0\n");
    for old in ["old.street", "old.world", "old.mp4", "out/00000.png", "out/v1-world-air.png"] {
        save(folder.path(), old, "earlier work");
    }
    let before = contents(folder.path());
    for arguments in [
        "join v1-1.part v1-2.part -o old.street",
        "decode v1.street -o out",
        "decode v1.street -o old.mp4",
        "compress frames --poses poses.csv --tracking none -o old.street",
        "build map.osm -o old.world",
        "merge v1.world -o old.world",
        "edit v1.world remove tower",
        "render v1.world --cpu --views v1-world-views.csv -o out",
    ] {
        refuses(&mut after("ulimit -f 1;", folder.path(), arguments), &["cannot write", "free some space"]);
        assert!(contents(folder.path()) == before, "{arguments}");
    }
}

#[test]
fn ctrl_c_ends_a_build_with_no_draft_and_the_old_world_in_place() {
    let folder = tempdir().unwrap();
    save(folder.path(), "hills.asc", ascii_grid(2.0, 1000, height_m));
    save(folder.path(), "old.world", "earlier work");
    let before = contents(folder.path());
    let mut build = Running::start(
        capped(folder.path(), "build hills.asc --crs EPSG:32632 -o old.world").stderr(Stdio::null()),
    );
    eventually(
        || "a draft".into(),
        || (folder.path().read_dir().unwrap().count() > before.len()).then_some(()),
    );
    assert!(build.signal("INT"));
    assert_eq!(build.exit_code(), Some(1));
    assert!(contents(folder.path()) == before && folder.path().read_dir().unwrap().count() == before.len());
}
