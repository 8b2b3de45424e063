//! Every format of city gives its buildings, with their ids, attributes and heights.

use std::path::Path;
use std::sync::Arc;

use eigendrive::{Geodetic, Viewer, Viewpoint, World};
use serde_json::{Value, json};
use tempfile::tempdir;

use crate::elevation::gzipped;
use crate::program::{eigendrive, json, number, refuses, succeeds};
use crate::village::{build, lat_lon, osm, query, save, utm};

/// Corners of a block 20 m square and 9 m high, and its walls and roof, anticlockwise from outside.
fn corners() -> [[f64; 3]; 8] {
    std::array::from_fn(|at| [[-10.0, 10.0][at & 1], [-10.0, 10.0][at >> 1 & 1], [410.0, 419.0][at >> 2]])
}
const FACES: [[usize; 4]; 5] = [[0, 1, 5, 4], [1, 3, 7, 5], [3, 2, 6, 7], [2, 0, 4, 6], [4, 5, 7, 6]];
const UV: [[f64; 2]; 4] = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];

/// Red above and blue below.
pub fn save_texture(folder: &Path) {
    std::fs::create_dir_all(folder.join("Skins")).unwrap();
    image::RgbImage::from_fn(64, 64, |_, y| image::Rgb(if y < 32 { [230, 20, 20] } else { [20, 20, 230] }))
        .save(folder.join("Skins/front.png"))
        .unwrap();
}

/// The south wall has the texture, and the east wall `other`. The shape is a part of the building, in two levels.
pub fn cityjson(other: &str, as_sequence: bool) -> String {
    let vertices = corners().map(|[x, y, z]| {
        [utm(x, y)[0] - 500_000.0, utm(x, y)[1] - 4_982_000.0, z].map(|m| (m * 1e3).round() as i64)
    });
    let mapping = [
        json!([[0, 0, 1, 2, 3]]),
        json!([[1, 0, 1, 2, 3]]),
        json!([[null]]),
        json!([[null]]),
        json!([[null]]),
    ];
    let geometry = json!([
        { "type": "MultiSurface", "lod": "1", "boundaries": [[[0, 1, 3, 2]]] },
        { "type": "Solid", "lod": "2.2", "boundaries": [FACES.map(|face| [face])], "texture": { "summer": { "values": [mapping] } } },
    ]);
    let objects = json!({
        "hall": { "type": "Building", "attributes": { "use": "倉庫", "year": 1920 }, "children": ["hall-0"] },
        "hall-0": { "type": "BuildingPart", "parents": ["hall"], "geometry": geometry },
        "ruin": { "type": "Building", "geometry": [{ "type": "MultiSurface", "lod": "2", "boundaries": [[[0, 1, 99]]] }] },
    });
    let appearance =
        json!({ "textures": [{ "image": "skins\\FRONT.png" }, { "image": other }], "vertices-texture": UV });
    let mut first = json!({
        "type": "CityJSON", "version": "2.0", "CityObjects": {}, "vertices": [],
        "transform": { "scale": [0.001, 0.001, 0.001], "translate": [500_000, 4_982_000, 0] },
        "metadata": { "referenceSystem": "https://www.opengis.net/def/crs/EPSG/0/25832" },
    });
    let feature = json!({ "type": "CityJSONFeature", "CityObjects": objects, "vertices": vertices, "appearance": appearance });
    if as_sequence {
        return format!("{first}\n{feature}\n");
    }
    ["CityObjects", "vertices", "appearance"].into_iter().for_each(|key| first[key] = feature[key].clone());
    first.to_string()
}

/// The same, as PLATEAU writes it: latitude first, and the appearance last.
fn citygml(other: &str) -> String {
    let ring = |face: &[usize; 4]| {
        face.iter()
            .chain(&face[..1])
            .map(|&at| corners()[at])
            .map(|[x, y, z]| format!("{} {} {z} ", lat_lon(x, y)[0], lat_lon(x, y)[1]))
            .collect::<String>()
    };
    let polygon = |(at, face)| {
        format!(
            "<gml:Polygon><gml:exterior><gml:LinearRing gml:id='r{at}'><gml:posList>{}</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon>",
            ring(face)
        )
    };
    let texture = |image: &str, at| {
        format!(
            "<app:ParameterizedTexture><app:imageURI>{image}</app:imageURI><app:target><app:TexCoordList><app:textureCoordinates ring='#r{at}'>0 0 1 0 1 1 0 1 0 0</app:textureCoordinates></app:TexCoordList></app:target></app:ParameterizedTexture>"
        )
    };
    format!(
        "<core:CityModel><gml:Envelope srsName='http://www.opengis.net/def/crs/EPSG/0/6697'/><core:cityObjectMember><bldg:Building gml:id='hall'>\
         <gen:stringAttribute name='use'><gen:value>倉庫</gen:value></gen:stringAttribute><bldg:lod0FootPrint>{}</bldg:lod0FootPrint>\
         <bldg:lod2MultiSurface>{}</bldg:lod2MultiSurface></bldg:Building></core:cityObjectMember>\
         <core:cityObjectMember><bldg:Building gml:id='ruin'/></core:cityObjectMember>{}{}</core:CityModel>",
        polygon((9, &[0, 1, 3, 2])),
        FACES.iter().enumerate().map(polygon).collect::<String>(),
        texture("Skins/front.png", 0),
        texture(other, 1),
    )
}

/// The colours high and low on the south wall of the block, if it stands `east_m` from the middle.
pub fn facade_colours(world: &Path, east_m: f64) -> [[u8; 3]; 2] {
    let place =
        |north_m, alt_m| Geodetic::new(lat_lon(east_m, north_m)[0], lat_lon(east_m, north_m)[1], alt_m);
    let viewpoint = Viewpoint::look_at(place(-30.0, 415.0), place(0.0, 415.0), [320, 180], 70.0).unwrap();
    let picture = Viewer::new(Arc::new(World::open(world).unwrap())).unwrap().draw(&viewpoint).unwrap();
    [417.0, 412.5].map(|alt_m| {
        let ([x, y], _) = viewpoint.project(place(-10.0, alt_m)).unwrap();
        picture.rgb.as_chunks().0[y as usize * 320 + x as usize].map(|channel: u8| channel / 128)
    })
}

#[test]
fn city_models_keep_their_textures_and_count_what_is_missing_or_broken() {
    let files = [
        ("a.json", cityjson("absent.jpg", false)),
        ("b.jsonl", cityjson("../secret.png", true)),
        ("c.gml", citygml("../secret.png")),
    ];
    for (name, text) in files {
        let outer = tempdir().unwrap();
        let folder = outer.path().join("model");
        let world = outer.path().join("model/out.world");
        save_texture(&folder);
        image::RgbImage::new(4, 4).save(outer.path().join("secret.png")).unwrap();
        let (figures, warnings) = succeeds(&mut build(&folder, &[&save(&folder, name, text)]));
        assert!(
            figures["buildings"] == 1
                && warnings.contains("1 × texture")
                && warnings.contains("1 × broken object, skipped, such as ruin"),
            "{name}: {warnings}"
        );
        let roof = query(&world, "ray", [8.0, -8.0], &[]);
        assert!(
            roof["id"] == "hall" && roof["attributes"]["use"] == "倉庫" && roof["alt_m"] == 419.0,
            "{name}: {roof}"
        );
        assert!(
            (number(&query(&world, "ray", [12.0, 0.0], &[]), "alt_m") - 410.0).abs() < 0.5,
            "{name}: the ground comes up to it"
        );
        assert_eq!(facade_colours(&world, 0.0), [[1, 0, 0], [0, 0, 1]], "{name}");
    }
}

fn check_village(world: &Path) {
    let ray = |at| query(world, "ray", at, &[]);
    let tower = ray([40.0, 40.0]);
    assert!(
        tower["id"] == "way/1" && tower["attributes"]["name"] == "Tour & 塔" && tower["alt_m"] == 30.48,
        "{tower}"
    );
    assert!((number(&ray([-40.0, 40.0]), "alt_m") - 15.9).abs() < 0.1, "five storeys");
    assert_eq!(
        [ray([25.0, -50.0])["id"].clone(), ray([40.0, -50.0])["kind"].clone()],
        [Value::from("relation/1"), "terrain".into()]
    );
    let nearest = query(world, "nearest", [40.0, 55.0], &[3.0]);
    assert!(nearest["id"] == "way/1" && (number(&nearest, "distance_m") - 5.0).abs() < 0.05, "{nearest}");
}

#[test]
fn osm_reads_alike_as_xml_gzipped_in_utf_16_and_as_pbf() {
    let utf16: Vec<u8> = format!("\u{feff}{}", osm()).encode_utf16().flat_map(u16::to_le_bytes).collect();
    // Osmium wrote this from `osm()`.
    let pbf =
        std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/product/village.osm.pbf")).unwrap();
    for (name, bytes) in [("a.osm", osm().into_bytes()), ("b.gz", gzipped(&utf16)), ("c", pbf)] {
        let folder = tempdir().unwrap();
        let input = save(folder.path(), name, &bytes);
        let (figures, warnings) = succeeds(&mut build(folder.path(), &[&input, &input]));
        assert!(
            figures["buildings"] == 5 && figures["roads"] == 7 && warnings.contains("missing nodes"),
            "{name}: {figures} {warnings}"
        );
        check_village(&folder.path().join("out.world"));
        refuses(
            &mut build(folder.path(), &[&save(folder.path(), "cut", &bytes[..bytes.len() * 2 / 3])]),
            &["cut"],
        );
    }
}

pub fn geojson(id: &str, ring: [[f64; 2]; 4]) -> String {
    let geometry =
        json!({ "type": "MultiPolygon", "coordinates": [[[ring[0], ring[1], ring[2], ring[3], ring[0]]]] });
    let broken = json!({ "type": "Feature", "properties": null, "geometry": { "type": "Polygon", "coordinates": [[[1]]] } });
    json!({ "type": "FeatureCollection", "features": [{ "type": "Feature", "id": id, "properties": { "HEIGHT": 33 }, "geometry": geometry }, broken] }).to_string()
}

#[test]
fn geojson_is_in_degrees_unless_it_cannot_be() {
    let folder = tempdir().unwrap();
    let square = [(-9.0, -9.0), (-9.0, 9.0), (9.0, 9.0), (9.0, -9.0)];
    let degrees = save(
        folder.path(),
        "a.geojson",
        geojson("x", square.map(|(x, y)| [lat_lon(x, y)[1], lat_lon(x, y)[0]])),
    );
    let metres = save(folder.path(), "b.geojson", geojson("x", square.map(|(x, y)| utm(x, y))));
    for input in [&degrees, &metres] {
        assert_eq!(json(&mut build(folder.path(), &[input]))["buildings"], 1);
        assert_eq!(query(&folder.path().join("out.world"), "ray", [8.0, 8.0], &[])["alt_m"], 33.0);
    }
    refuses(
        eigendrive().arg("build").arg(&metres).arg("-o").arg(folder.path().join("b.world")),
        &["b.geojson", "--crs"],
    );
}
