//! Buildings from outlines and tags, with a likely height and colours where the tags give none.

use eigendrive_core::geo::polygon::{area, contains, equal_rectangle, mean, simplified};
use eigendrive_core::geo::{Chart, Geodetic, LonLat, Vec2};
use eigendrive_world::{Kind, Object, Prism, Rgb, Shape, key_of};
use fastrand::Rng;

use super::tags::Tags;
use crate::feature::Attributes;
use crate::read_context::ReadContext;

/// The names that the common schemas and national maps give a building's height and its storeys.
const HEIGHT_KEYS: [&str; 12] = [
    "height",
    "building:height",
    "building_height",
    "measuredHeight",
    "render_height",
    "est_height",
    "hauteur",
    "hoehe",
    "hoogte",
    "altura",
    "altezza",
    "高さ",
];
const STOREY_KEYS: [&str; 7] =
    ["building:levels", "levels", "floors", "num_floors", "storeys", "storeysAboveGround", "nb_etages"];
const STOREY_M: f32 = 3.1;
const WALLS: [Rgb; 9] = [
    [226, 214, 192],
    [216, 196, 160],
    [230, 224, 212],
    [206, 170, 142],
    [198, 194, 186],
    [222, 192, 168],
    [172, 116, 94],
    [212, 206, 178],
    [186, 188, 190],
];
const TILES: [Rgb; 5] = [[170, 102, 76], [152, 92, 72], [182, 122, 92], [104, 102, 106], [136, 96, 82]];
const FLAT_ROOFS: [Rgb; 4] = [[150, 148, 144], [128, 128, 128], [172, 166, 156], [112, 114, 118]];

/// The usual colours of the values of `building:material` and `roof:material`.
const MATERIALS: [(&[&str], Rgb); 8] = [
    (&["brick"], [164, 100, 80]),
    (&["roof_tiles", "tile", "tiles"], [172, 102, 76]),
    (&["stone", "sandstone", "limestone"], [204, 192, 166]),
    (&["concrete", "cement_block"], [184, 182, 176]),
    (&["wood", "timber_framing", "thatch"], [146, 114, 82]),
    (&["glass", "metal", "steel", "metal_sheet"], [150, 160, 168]),
    (&["slate", "tar_paper", "asphalt"], [86, 88, 94]),
    (&["copper", "grass"], [104, 146, 118]),
];

/// The tagged colour of the `building` or the `roof`, or else that of its tagged material.
fn tagged_colour(tags: Tags, part: &str) -> Option<Rgb> {
    let material = tags.get(&format!("{part}:material")).unwrap_or_default();
    let usual = MATERIALS.iter().find(|(names, _)| names.contains(&material)).map(|listed| listed.1);
    tags.colour(&format!("{part}:colour")).or(usual)
}

/// Wall and roof, the same whenever the id is.
pub fn colours(id: &str, pitched: bool) -> [Rgb; 2] {
    let mut random = Rng::with_seed(key_of(id).rotate_left(17));
    [&WALLS[..], if pitched { &TILES } else { &FLAT_ROOFS }]
        .map(|palette| palette[random.u32(0..palette.len() as u32) as usize])
}

/// Whether the tags give a height or storeys.
pub fn has_height(tags: Tags) -> bool {
    tags.measure(&HEIGHT_KEYS).or(tags.measure(&STOREY_KEYS)).is_some()
}

pub fn count_guessed_height(context: &ReadContext, id: &str, attributes: &Attributes) {
    if !has_height(Tags(attributes)) {
        context.fault("building without a height or storeys, given a likely height", id);
    }
}

/// One draped object for each outer ring, with the holes that lie in it. None if no ring has an area.
pub fn buildings(
    id: &str,
    attributes: &Attributes,
    outers: &[Vec<LonLat>],
    holes: &[Vec<LonLat>],
) -> Vec<Object> {
    let objects = outers.iter().filter_map(|outer| {
        let rough = Chart::at(*outer.first()?);
        let chart = Chart::at(rough.lon_lat(mean(&ring(&rough, outer, 1.0)?)));
        let outline = ring(&chart, outer, 1.0)?;
        let inside = holes
            .iter()
            .filter_map(|hole| ring(&chart, hole, -1.0))
            .filter(|hole| contains(&outline, mean(hole)) || contains(&outline, hole[0]));
        let rings: Vec<_> = [outline.clone()].into_iter().chain(inside).collect();
        let shape = Shape::Prism(prism(id, Tags(attributes), &rings));
        Some(Object {
            attributes: attributes.clone(),
            ..Object::new(id.to_owned(), Kind::Building, Geodetic { alt_m: 0.0, ..chart.origin }, shape)
        })
    });
    objects
        .filter(Object::is_valid)
        .enumerate()
        .map(|(index, object)| Object { counted: index == 0, ..object })
        .collect()
}

/// Without repeated or needless points, and turning the way that `sign` says.
fn ring(chart: &Chart, places: &[LonLat], sign: f32) -> Option<Vec<Vec2>> {
    let closed: Vec<_> = places.iter().chain(places.first()).map(|&place| chart.xy(place)).collect();
    let mut points: Vec<_> = simplified(Some(&closed).filter(|closed| closed.len() > 3)?, 0.04)[1..]
        .iter()
        .map(|&at| closed[at])
        .collect();
    if area(&points) * sign < 0.0 {
        points.reverse();
    }
    (points.len() >= 3 && area(&points).abs() > 0.01).then_some(points)
}

fn prism(id: &str, tags: Tags, rings: &[Vec<Vec2>]) -> Prism {
    let area_m2 = area(&rings[0]);
    let mut random = Rng::with_seed(key_of(id));
    let kind = tags.get("building").unwrap_or_default();
    let is_shed = ["garage", "garages", "shed", "roof", "carport", "hut", "greenhouse", "kiosk", "service"]
        .contains(&kind)
        || area_m2 < 25.0;
    let is_hall = ["industrial", "warehouse", "retail", "supermarket", "hangar"].contains(&kind);
    let likely_storeys = match () {
        () if is_shed => 1,
        () if is_hall || area_m2 < 180.0 || ["house", "detached", "terrace"].contains(&kind) => 2,
        () if area_m2 < 350.0 => random.u8(2..5),
        () => random.u8(3..8),
    };
    let storeys = tags.measure(&STOREY_KEYS).filter(|&storeys| storeys < 200.0);
    let height_m = tags.measure(&HEIGHT_KEYS);
    let walls_m = storeys.unwrap_or(likely_storeys.into()) * STOREY_M;
    let [a, b, c, _] = equal_rectangle(&rings[0]);
    let is_house = (b - a).norm().min((c - b).norm()) < 17.0
        && !is_shed
        && !is_hall
        && height_m.unwrap_or(walls_m) < 24.0;
    let pitched = tags.get("roof:shape").map_or(is_house, |shape| shape != "flat");
    let top_m = height_m.unwrap_or(walls_m + if pitched { 2.2 } else { 0.4 });
    let lifted_m =
        tags.measure(&["min_height"]).or(tags.measure(&["building:min_level"]).map(|level| level * STOREY_M));
    let foot_m =
        lifted_m.or((kind == "roof").then_some(top_m - 0.4)).filter(|&foot_m| foot_m < top_m).unwrap_or(0.0);
    let [wall, roof] = colours(id, pitched);
    Prism {
        rings: rings.iter().map(|ring| ring.iter().map(|point| point.push(foot_m)).collect()).collect(),
        top_m,
        storey_m: if is_shed && top_m < 6.0 {
            0.0
        } else {
            storeys.zip(height_m).map_or(STOREY_M, |(storeys, height_m)| (height_m / storeys).clamp(2.5, 5.0))
        },
        pitched,
        wall: tagged_colour(tags, "building").unwrap_or(wall),
        roof: tagged_colour(tags, "roof").unwrap_or(roof),
    }
}

pub fn tree(id: String, attributes: Attributes, place: LonLat) -> Object {
    let height_m = Tags(&attributes)
        .measure(&HEIGHT_KEYS)
        .unwrap_or(6.0 + 4.0 * Rng::with_seed(key_of(&id)).f32())
        .min(60.0);
    Object {
        attributes,
        ..Object::new(id, Kind::Prop, Geodetic::above(place, 0.0), Shape::Tree { height_m })
    }
}
