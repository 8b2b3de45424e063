//! The readers on their own, without the terrain that takes most of a build's time. `tests/cases/maps/make`
//! wrote the files of other makers' tools.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use eigendrive_core::geo::{Chart, Crs, LonLat, Vec3};
use eigendrive_core::{Progress, Result};
use eigendrive_world::Structure;
use serde_json::{Value, json};

use crate::feature::{Feature, Way};
use crate::fuzzing::NullSink;
use crate::model::{self, Source};
use crate::raster::{self, Layer, Raster};
use crate::reading::Reading;
use crate::{city, faults, finder};

/// All that some inputs gave.
struct Read {
    layers: Vec<Layer>,
    features: Vec<Feature>,
    warnings: Vec<String>,
}

impl Read {
    fn heights(&self) -> &Raster<f32> {
        let [Layer::Heights(raster)] = &self.layers[..] else { panic!("no heights: {:?}", self.warnings) };
        raster
    }

    /// At the nearest post.
    fn height_m(&self, lat: f64, lon: f64) -> f32 {
        let Raster { lattice, samples, .. } = self.heights();
        let post = lattice.post(LonLat::new(lon, lat)).unwrap();
        assert_eq!(lattice.outside(post), 0.0, "{:?}", self.warnings);
        samples[post.y.round() as usize * lattice.size[0] + post.x.round() as usize]
    }

    fn ways(&self) -> Vec<&Way> {
        self.features
            .iter()
            .filter_map(|feature| if let Feature::Way(way) = feature { Some(way) } else { None })
            .collect()
    }

    fn objects(&self) -> usize {
        self.features
            .iter()
            .filter(|feature| matches!(feature, Feature::Draped(_) | Feature::Standing(_)))
            .count()
    }

    #[track_caller]
    fn warns(&self, words: &str) {
        let count = self.warnings.iter().filter(|warning| warning.contains(words)).count();
        assert_eq!(count, 1, "{words:?} in {:#?}", self.warnings);
    }
}

fn cases() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/cases/maps")
}

/// Without their sidecars.
fn cases_in(folder: &str) -> Vec<PathBuf> {
    let paths = cases().join(folder).read_dir().unwrap().map(|entry| entry.unwrap().path());
    let is_sidecar =
        |path: &PathBuf| ["xml", "msk", "prj"].iter().any(|end| path.extension().unwrap() == *end);
    let paths: Vec<_> = paths.filter(|path| !is_sidecar(path)).collect();
    assert!(paths.len() >= 5);
    paths
}

fn read(path: &Path, crs: &str) -> Result<Read> {
    let scratch = tempfile::tempdir().unwrap();
    let progress = Progress::default();
    let fallback_crs = Crs::named(crs);
    let features = Mutex::new(Vec::new());
    let emit = |feature| {
        features.lock().unwrap().push(feature);
        Ok(())
    };
    let inputs = finder::expand(&[path.to_owned()], scratch.path(), &progress)?;
    let mut layers = Vec::new();
    let mut all_faults = Vec::new();
    for input in &inputs {
        let reading = Reading {
            input,
            fallback_crs: fallback_crs.as_ref(),
            scratch: scratch.path(),
            sink: &NullSink,
            emit: &emit,
            progress: &progress,
            takes_terrain: true,
            faults: Default::default(),
        };
        layers.extend(raster::read(&reading).or_else(|| city::read(&reading)).unwrap()?);
        all_faults.push((input.name.as_path(), reading.faults));
    }
    faults::report(all_faults, &progress);
    Ok(Read { layers, features: features.into_inner().unwrap(), warnings: progress.take_warnings() })
}

fn read_files(files: &[(&str, &str)], crs: &str) -> Result<Read> {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    read(folder.path(), crs)
}

fn read_text(text: &str, crs: &str) -> Read {
    read_files(&[("input", text)], crs).unwrap_or_else(|error| panic!("{error} in {text}"))
}

#[test]
fn heights_are_in_metres_however_gdal_states_their_unit_scale_and_offset() {
    for path in cases_in("units") {
        let read = read(&path, "").unwrap();
        let height_m = read.height_m(47.853_15, 9.000_6);
        assert!(
            (height_m - 100.0).abs() < 0.01 && read.warnings.is_empty(),
            "{path:?}: {height_m} {:?}",
            read.warnings
        );
    }
}

#[test]
fn voids_are_found_however_gdal_marks_them() {
    for path in cases_in("voids") {
        let read = read(&path, "").unwrap();
        let (first, others) = read.heights().samples.split_at(10);
        assert!(first.iter().all(|m| m.is_nan()) && others == [100.0; 30], "{path:?}: {first:?} {others:?}");
        assert!(read.warnings.is_empty(), "{:?}", read.warnings);
    }
    for path in cases_in("images") {
        let [Layer::Imagery(image)] = &read(&path, "").unwrap().layers[..] else { panic!("{path:?}") };
        let (first, others) = image.samples.split_at(10);
        let is_grey =
            |pixel: &[u8; 4]| pixel[..3].iter().all(|level| level.abs_diff(100) < 8) && pixel[3] == 255;
        assert!(
            first.iter().all(|pixel| pixel[3] == 0) && others.iter().all(is_grey),
            "{path:?}: {others:?}"
        );
    }
}

#[test]
fn a_system_that_a_geotiff_spells_out_lands_where_gdal_put_it() {
    for path in cases_in("systems") {
        let read = read(&path, "").unwrap();
        let lattice = &read.heights().lattice;
        let off_m = Chart::at(LonLat::new(9.0, 48.0)).xy(lattice.place(lattice.last() / 2.0).unwrap()).norm();
        assert!(off_m < 0.1 && read.warnings.is_empty(), "{path:?}: {off_m} {:?}", read.warnings);
    }
}

#[test]
fn an_old_code_for_ellipsoidal_heights_is_followed_only_if_the_user_agrees() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut bytes = std::fs::read(cases().join("ellipsoid4979.tif")).unwrap();
    let key = [4096u16, 0, 1, 4979].map(u16::to_le_bytes).concat();
    let at = bytes.windows(8).position(|entry| entry == key).unwrap();
    bytes[at + 6..at + 8].copy_from_slice(&5030u16.to_le_bytes());
    std::fs::write(&file, bytes).unwrap();
    for (crs, height_m, words) in [("", 188.0, "often wrong"), ("EPSG:4326+4979", 140.0, "by EGM96")] {
        let read = read(file.path(), crs).unwrap();
        assert!((read.height_m(47.998_45, 9.001_05) - height_m).abs() < 0.5);
        read.warns(words);
    }
}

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

/// Each system by its code, and as Esri writes it in a `.prj`, with no code and no shift.
#[test]
fn national_datums_land_within_a_metre_of_proj() {
    let mut misses = Vec::new();
    for line in std::fs::read_to_string(cases().join("systems.txt")).unwrap().lines() {
        let cells: Vec<_> = line.splitn(6, ' ').collect();
        let [x, y, lon, lat] = [1, 2, 3, 4].map(|at| cells[at].parse::<f64>().unwrap());
        for name in [cells[0], cells[5]] {
            let off_m = Crs::named(name).and_then(|crs| Crs::named(&crs.name)).and_then(|crs| {
                let there = crs.lon_lat([x, y])?;
                let back = crs.lon_lat(crs.coordinates(there)?)?;
                Some([there, back].map(|place| Chart::at(LonLat::new(lon, lat)).xy(place).norm()))
            });
            if !off_m.is_some_and(|[there_m, back_m]| there_m < 1.0 && back_m < 1.0) {
                misses.push(format!("{} {name:.50}: {off_m:?}", cells[0]));
            }
        }
    }
    assert!(misses.is_empty(), "{}", misses.join("\n"));
}

#[test]
fn a_road_reads_alike_however_it_is_packed() {
    for path in cases_in("packed") {
        let read = read(&path, "").unwrap();
        assert!(
            matches!(read.ways()[..], [way] if way.points.len() == 8) && read.warnings.is_empty(),
            "{path:?}"
        );
        let folder = tempfile::tempdir().unwrap();
        let bytes = std::fs::read(&path).unwrap();
        std::fs::write(folder.path().join("cut"), &bytes[..bytes.len() * 3 / 4]).unwrap();
        assert!(self::read(&folder.path().join("cut"), "").is_err(), "{path:?}");
    }
}

/// A square way with these tags.
fn square(tags: &str) -> Read {
    let tags: String =
        tags.split(' ').map(|pair| format!("<tag k='{}'/>", pair.replace('=', "' v='"))).collect();
    let nodes =
        [(0, 0), (0, 1), (1, 1), (1, 0), (0, 0)].map(|(y, x)| format!("<nd lat='48.00{y}' lon='9.00{x}'/>"));
    read_text(&format!("<osm><way id='1'>{}{tags}</way></osm>", nodes.concat()), "")
}

#[test]
fn what_lies_underground_is_left_out_and_what_stands_over_it_is_kept() {
    for tags in [
        "building=yes location=underground height=8",
        "building=train_station layer=-1",
        "building=yes level=-2;-1",
        "building=yes underground=yes",
        "building=yes tunnel=yes",
        "building=yes building:levels=0 building:levels:underground=3",
        "building=parking parking=underground",
        "building:part=yes location=underground",
        "amenity=parking parking=underground",
        "natural=water location=underground",
    ] {
        let read = square(tags);
        assert!(matches!(read.features[..], [Feature::Buried(_)]), "{tags}");
        read.warns("1 × building or area under the ground");
    }
    for tags in [
        "layer=-1 building:levels=3",
        "building:levels:underground=2",
        "level=-1;0;1",
        "parking=underground height=9",
    ] {
        assert_eq!(square(&format!("building=yes {tags}")).objects(), 1, "{tags}");
    }
    let structure = |tags| square(&format!("highway=service {tags}")).ways()[0].section.structure;
    assert_eq!(
        ["location=underground", "level=-1", "covered=yes layer=-1"].map(structure),
        [Structure::Tunnel; 3]
    );
    assert_eq!(["layer=-1", "tunnel=no"].map(structure), [Structure::Ground; 2]);
}

#[test]
fn overpass_is_read_with_its_geometry_and_says_when_it_has_none() {
    let place =
        |(y, x): (u8, u8)| json!({ "lat": 48.0 + 1e-3 * f64::from(y), "lon": 9.0 + 1e-3 * f64::from(x) });
    let halves = [[(0, 0), (0, 1), (1, 1)], [(1, 1), (1, 0), (0, 0)]];
    let members = [0, 1]
        .map(|at| json!({ "type": "way", "ref": at, "role": "outer", "geometry": halves[at].map(place) }));
    let tags = json!({ "highway": "primary" });
    let answer = json!({ "elements": [
        { "type": "relation", "id": 1, "members": members, "tags": { "type": "multipolygon", "building": "yes" } },
        { "type": "way", "id": 2.0, "nodes": [1, "2", 3], "geometry": [place((2, 0)), place((2, 1)), null], "tags": tags },
        { "type": "way", "id": 3, "center": place((3, 0)), "tags": tags },
        { "type": "count", "id": 0 },
    ], "remark": "runtime error: Query timed out" });
    let nodes = |points: &[(u8, u8)]| {
        points.iter().map(|(y, x)| format!("<nd lat='48.00{y}' lon='9.00{x}'/>")).collect::<String>()
    };
    let members = [0, 1]
        .map(|at| format!("<member type='way' ref='{at}' role='outer'>{}</member>", nodes(&halves[at])));
    let xml = format!(
        "<osm><relation id='1'>{}<tag k='building' v='yes'/></relation><way id='2'>{}<nd ref='3'/><tag k='highway' v='primary'/></way>\
         <way id='3'><tag k='highway' v='primary'/></way><remark> runtime error: Query timed out </remark></osm>",
        members.concat(),
        nodes(&[(2, 0), (2, 1)]),
    );
    for text in [answer.to_string(), xml] {
        let read = read_text(&text, "");
        assert_eq!([read.objects(), read.ways().len()], [1, 1]);
        ["timed out", "1 × road with missing nodes", "1 × way without its nodes' places"]
            .into_iter()
            .for_each(|words| read.warns(words));
    }
}

#[test]
fn geojson_lines_are_roads_unless_they_say_otherwise() {
    let line = |properties: &Value| {
        let geometry = json!({ "type": "LineString", "coordinates": [[9, 48], [9.005, 48]] });
        read_text(
            &json!({ "type": "Feature", "properties": properties, "geometry": geometry }).to_string(),
            "",
        )
    };
    for properties in [
        json!({ "ROAD_TYPE": "Primary", "speed_limit": 30 }),
        json!({ "fclass": "primary", "maxspeed": 30, "oneway": "B", "tunnel": "F", "bridge": "F" }),
        json!({ "type": "way", "tags": { "highway": "primary", "maxspeed": "30" } }),
        json!({ "highway": "primary", "other_tags": "\"lit\"=>\"yes\",\"maxspeed\"=>\"30\"" }),
    ] {
        let read = line(&properties);
        let section = read.ways()[0].section;
        assert_eq!(
            (section.class, section.lanes, section.structure),
            (4, [1, 1], Structure::Ground),
            "{properties}"
        );
        assert!(section.speed_mps == 30.0 / 3.6 && read.warnings.is_empty(), "{properties}");
    }
    for properties in [Value::Null, json!({ "name": "High Street" }), json!({ "type": "Local Road" })] {
        let read = line(&properties);
        assert_eq!(read.ways().len(), 1);
        read.warns("taken as a minor road");
    }
    for properties in [json!({ "power": "line" }), json!({ "type": "pipeline" }), json!({ "ELEV": 120 })] {
        let read = line(&properties);
        assert!(read.features.is_empty());
        read.warns("1 × line that is no road");
    }
    let features = [
        (json!({ "type": "Point", "coordinates": [9, 48] }), Value::Null),
        (Value::Null, Value::Null),
        (
            json!({ "type": "Polygon", "coordinates": [[[9, 48], [9.1, 48], [9, 48.1]]] }),
            json!({ "boundary": "administrative" }),
        ),
    ];
    let features =
        features.map(|(geometry, properties)| json!({ "geometry": geometry, "properties": properties }));
    let read = read_text(&json!({ "features": features }).to_string(), "");
    ["1 × point", "1 × feature without a geometry", "1 × polygon"]
        .into_iter()
        .for_each(|words| read.warns(words));
}

#[test]
fn a_city_models_relief_is_an_elevation_model() {
    let city = json!({
        "type": "CityJSON",
        "metadata": { "referenceSystem": "EPSG:4979" },
        "vertices": [[9, 48, 148], [9.001, 48, 168], [9.001, 48.001, 168], [9, 48.001, 148]],
        "CityObjects": {
            "land": { "type": "TINRelief", "geometry": [{ "type": "CompositeSurface", "boundaries": [[[0, 1, 2, 3]], [[0, 1, 9]]] }] },
            "lamp": { "type": "CityFurniture", "geometry": [{ "type": "MultiPoint", "boundaries": [0] }] },
        },
    });
    let read = read_text(&city.to_string(), "");
    assert!((read.height_m(48.0005, 9.0005) - 110.0).abs() < 0.5 && read.objects() == 0);
    ["ellipsoidal", "1 × polygon with a missing", "1 × object of points"]
        .into_iter()
        .for_each(|words| read.warns(words));
}

/// The size of a mesh's box, and how many faces it has.
fn measured(path: &Path) -> Result<(Vec3, usize)> {
    let Source::Mesh(mesh, _) = model::read(path, &Progress::default())? else { panic!("{path:?}") };
    let positions = || mesh.vertices.iter().map(|vertex| vertex.position);
    let size = positions().reduce(|a, b| a.sup(&b)).unwrap() - positions().reduce(|a, b| a.inf(&b)).unwrap();
    Ok((size, mesh.faces.len()))
}

#[test]
fn gltf_reads_alike_quantised_and_compressed() {
    let folder = tempfile::tempdir().unwrap();
    for path in cases_in("models") {
        let (size, faces) = measured(&path).unwrap();
        assert!((size - Vec3::new(6.0, 3.0, 6.0)).norm() < 0.01 && faces == 12, "{path:?}: {size} {faces}");
        let bytes = std::fs::read(&path).unwrap();
        // A damaged file may be refused or misread, but must not stop the program.
        for at in (0..bytes.len()).step_by(3) {
            let mut damaged = bytes.clone();
            damaged[at] ^= 1;
            std::fs::write(folder.path().join("a.glb"), damaged).unwrap();
            drop(measured(&folder.path().join("a.glb")));
        }
    }
}

#[test]
fn gltf_extensions_are_read_or_named() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let plain: Value = serde_json::from_slice(&std::fs::read(cases().join("quant.gltf")).unwrap()).unwrap();
    let with = |name: &str, extension: Value| {
        let mut json = plain.clone();
        json["extensionsRequired"] = json!([name]);
        json["nodes"][0]["extensions"] = json!({ name: extension });
        std::fs::write(&file, json.to_string()).unwrap();
        measured(file.path())
    };
    // The box again at each of its own corners.
    let (size, faces) =
        with("EXT_mesh_gpu_instancing", json!({ "attributes": { "TRANSLATION": 0 } })).unwrap();
    assert!((size - Vec3::new(12.0, 6.0, 12.0)).norm() < 0.01 && faces == 96, "{size} {faces}");
    assert_eq!(with("KHR_materials_unlit", json!({})).unwrap().1, 12);
    assert!(
        with("ACME_voxels", json!({})).unwrap_err().to_string().contains("needs the extension ACME_voxels")
    );
}
