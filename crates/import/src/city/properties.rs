//! Translates the properties of a GeoJSON feature into OpenStreetMap tags.

use serde_json::Value;

use super::footprint::has_height;
use super::model::attributes_of;
use super::tags::Tags;
use crate::feature::Attributes;

/// Keys here are in lower case and without separators. These give a road's class, and any feature's.
const ROAD_CLASS_KEYS: [&str; 7] =
    ["roadtype", "roadclass", "roadclassification", "streettype", "highwaytype", "functionalclass", "rttyp"];
const CLASS_KEYS: [&str; 7] = ["fclass", "class", "subclass", "type", "subtype", "kind", "category"];
/// OpenStreetMap's key, and other schemas' for the same.
const SYNONYMS: [(&str, &[&str]); 3] = [
    ("maxspeed", &["maxspeed", "speedlimit", "speed", "speedkmh", "speedkph", "speedlimitkmh"]),
    ("lanes", &["numlanes", "lanecount", "numberoflanes"]),
    ("oneway", &["oneway"]),
];
const SPEED_IN_MILES_KEYS: [&str; 3] = ["speedmph", "speedlimitmph", "maxspeedmph"];
/// A class in which one of these words stands is some kind of road.
const ROAD_WORDS: [&str; 9] =
    ["road", "street", "highway", "avenue", "arterial", "collector", "local", "freeway", "expressway"];
/// A line with one of these is something else.
const OTHER_LINES: [&str; 15] = [
    "waterway",
    "railway",
    "power",
    "barrier",
    "natural",
    "boundary",
    "admin_level",
    "man_made",
    "aerialway",
    "aeroway",
    "route",
    "building",
    "landuse",
    "leisure",
    "contour",
];
/// So is a polygon, unless it has a building's height.
const OTHER_AREAS: [&str; 8] =
    ["landuse", "natural", "leisure", "boundary", "admin_level", "highway", "aeroway", "water"];

/// Or with one of these tags. Other amenities, such as a town hall, are buildings.
const OPEN_AREAS: [(&str, &[&str]); 2] = [
    ("amenity", &["parking", "parking_space", "bicycle_parking", "grave_yard", "marketplace", "fountain"]),
    (
        "place",
        &[
            "city",
            "town",
            "village",
            "hamlet",
            "suburb",
            "quarter",
            "neighbourhood",
            "square",
            "island",
            "islet",
        ],
    ),
];

/// What a feature is to be read as.
pub enum Classification {
    /// As its tags say.
    Stated,
    /// A road, though nothing gives its class.
    Guessed,
    /// Nothing that a world has.
    Other,
}

/// The value of the first of these keys, however they are cased and separated.
fn find(attributes: &Attributes, keys: &[&str]) -> Option<String> {
    let plain = |own: &str| own.replace(['_', '-', ' '], "").to_ascii_lowercase();
    let values = keys.iter().filter_map(|key| attributes.iter().find(|(own, _)| plain(own) == *key));
    values.map(|(_, value)| value.trim().to_owned()).find(|value| !value.is_empty())
}

/// With the tags that osmtogeojson nests in `tags`, and that GDAL packs into `other_tags`.
pub fn attributes(properties: &Value) -> Attributes {
    let mut all = attributes_of(properties);
    all.extend(attributes_of(&properties["tags"]));
    let packed = properties["other_tags"].as_str().unwrap_or_default().trim_matches('"').split("\",\"");
    all.extend(
        packed.filter_map(|pair| pair.split_once("\"=>\"")).map(|(key, value)| (key.into(), value.into())),
    );
    all
}

/// Adds the tags of a road, a path or a stream that a line's other properties imply.
pub fn classify_line(attributes: &mut Attributes) -> Classification {
    let in_miles = find(attributes, &SPEED_IN_MILES_KEYS).map(|speed| ("maxspeed", format!("{speed} mph")));
    let synonyms = SYNONYMS.iter().filter_map(|&(key, others)| Some((key, find(attributes, others)?)));
    for (key, value) in synonyms.chain(in_miles).collect::<Vec<_>>() {
        if Tags(attributes).get(key).is_none() {
            attributes.push((key.to_owned(), value));
        }
    }
    // Geofabrik's layers write truth as T and F, but a road that goes forward only as F.
    for (key, value) in attributes.iter_mut() {
        match (&key.to_ascii_lowercase()[..], &value[..]) {
            ("bridge" | "tunnel", "F") | ("oneway", "B") => *value = "no".into(),
            ("oneway", "F") => *value = "yes".into(),
            ("oneway", "T") => *value = "-1".into(),
            _ => {}
        }
    }
    let tags = Tags(attributes);
    if tags.has("highway") || tags.trail().is_some() || tags.get("natural") == Some("coastline") {
        return Classification::Stated;
    } else if OTHER_LINES.iter().any(|key| tags.has(key)) {
        return Classification::Other;
    }
    let keys = ROAD_CLASS_KEYS.iter().chain(&CLASS_KEYS);
    let classes: Vec<_> =
        keys.filter_map(|key| Some(find(attributes, &[key])?.to_ascii_lowercase())).collect();
    let mut readings = classes.iter().flat_map(|class| {
        let class = class.trim_end_matches(" road").replace(' ', "_");
        ["highway", "waterway", "railway"].map(|key| vec![(key.to_owned(), class.clone())])
    });
    if let Some(tag) = readings.find(|tag| Tags(tag).road().is_some() || Tags(tag).trail().is_some()) {
        attributes.extend(tag);
        return Classification::Stated;
    }
    let is_contour = tags.has("elev") || tags.has("elevation");
    let is_road = classes.is_empty() && !is_contour
        || find(attributes, &ROAD_CLASS_KEYS).is_some()
        || tags.has("maxspeed")
        || tags.has("lanes")
        || classes
            .iter()
            .any(|class| ROAD_WORDS.iter().any(|word| class.contains(word) && !class.contains("rail")));
    if !is_road {
        return Classification::Other;
    }
    attributes.push(("highway".into(), "road".into()));
    Classification::Guessed
}

/// A polygon is a building unless its properties say otherwise.
pub fn classify_polygon(attributes: &mut Attributes) -> Classification {
    let tags = Tags(attributes);
    let is_open =
        OPEN_AREAS.iter().any(|(key, values)| tags.get(key).is_some_and(|value| values.contains(&value)));
    if tags.has("building") || tags.has("building:part") || tags.cover().is_some() || has_height(tags) {
        return Classification::Stated;
    } else if is_open || tags.get("building") == Some("no") || OTHER_AREAS.iter().any(|key| tags.has(key)) {
        return Classification::Other;
    }
    let class = find(attributes, &["fclass", "class"]).map(|class| vec![("landuse".to_owned(), class)]);
    // Buildings are classed as residential or industrial too.
    let is_built = |tag: &Attributes| {
        ["residential", "commercial", "retail", "industrial", "parking"].contains(&&tag[0].1[..])
    };
    attributes
        .extend(class.filter(|tag| Tags(tag).cover().is_some() && !is_built(tag)).into_iter().flatten());
    Classification::Stated
}
