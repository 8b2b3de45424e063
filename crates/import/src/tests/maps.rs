//! OpenStreetMap, GeoJSON and city models.

use eigendrive_world::Structure;
use serde_json::{Value, json};

use super::{Imported, cases_in, read, read_text};
use crate::feature::Feature;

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
fn square(tags: &str) -> Imported {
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
        assert!(matches!(read.features[..], [Feature::Underground(_)]), "{tags}");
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
