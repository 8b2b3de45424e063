//! GeoJSON, whole or one feature to a line. A polygon is a building and a line a road, unless
//! their properties say otherwise.

use eigendrive_core::geo::{Crs, LonLat};
use eigendrive_core::{Result, text};
use eigendrive_world::key_of;
use rayon::prelude::*;
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::footprint::tree;
use super::osm::{area, line};
use super::properties::{self, Classification, classify_line, classify_polygon};
use super::tags::Tags;
use crate::feature::{Attributes, Feature};
use crate::read_context::ReadContext;

#[derive(Deserialize)]
struct Collection<'a> {
    #[serde(borrow)]
    features: Option<Vec<&'a RawValue>>,
    #[serde(default)]
    crs: Value,
}

pub fn read(context: &ReadContext) -> Result<()> {
    let text = text::read(&context.input.path)?;
    let mut features = Vec::new();
    let mut named = None;
    let broken = |error| context.malformed(format!("its JSON is broken ({error})"));
    // A sequence may have a record separator before each feature.
    for document in text
        .split('\u{1e}')
        .flat_map(|text| serde_json::Deserializer::from_str(text).into_iter::<&RawValue>())
    {
        let document = document.map_err(broken)?;
        let collection: Collection = serde_json::from_str(document.get()).map_err(broken)?;
        let system = &collection.crs["properties"];
        let code = system["code"].as_u64().map(|code| format!("EPSG:{code}"));
        named = named.or(system["name"].as_str().map(str::to_owned)).or(code);
        features.extend(collection.features.unwrap_or_else(|| vec![document]));
    }
    if let Some(index) = features.iter().position(|raw| raw.get().len() as u64 > text::PIECE_BYTES) {
        return Err(context.too_large(format!("feature {}", index + 1)));
    }
    // The standard says degrees, but projected files that name no system are common.
    let first = features.iter().find_map(|raw| {
        first_position(&serde_json::from_str::<Value>(raw.get()).ok()?["geometry"]["coordinates"])
    });
    let in_degrees = named.is_none() && first.is_none_or(|position| Crs::wgs84().lon_lat(position).is_some());
    let crs = if in_degrees { Crs::wgs84() } else { context.crs(named.as_deref())? };
    // Its heights are not used.
    let crs = crs.without_heights();
    if let Some(position) = first {
        context.check_crs(&crs, crs.lon_lat(position).ok_or_else(|| context.misplaced(&crs))?);
    }
    features.par_iter().enumerate().try_for_each(|(number, raw)| {
        let feature: Value = serde_json::from_str(raw.get()).unwrap_or_default();
        let attributes = properties::attributes(&feature["properties"]);
        let own = feature.get("id").map(|id| id.as_str().map_or_else(|| id.to_string(), str::to_owned));
        let id = match own
            .or_else(|| ["id", "@id"].iter().find_map(|key| Tags(&attributes).get(key).map(str::to_owned)))
        {
            Some(id) if !id.is_empty() && id.parse::<f64>().is_err() => id,
            Some(id) if !id.is_empty() => format!("{}/{id}", context.stem()),
            _ => format!("{}/#{}", context.stem(), number + 1),
        };
        if feature.get("geometry").is_some_and(Value::is_null) {
            context.fault("feature without a geometry, left out", &id);
            return Ok(());
        }
        let read = geometry(context, &crs, &id, &attributes, feature.get("geometry").unwrap_or(&feature));
        read.unwrap_or_else(|| context.skip_broken(&id)).and(context.progress.check())
    })
}

fn first_position(coordinates: &Value) -> Option<[f64; 2]> {
    coordinates[0]
        .as_f64()
        .zip(coordinates[1].as_f64())
        .map(Into::into)
        .or_else(|| first_position(coordinates.get(0)?))
}

/// `None` if it is broken.
fn geometry(
    context: &ReadContext,
    crs: &Crs,
    id: &str,
    attributes: &Attributes,
    shape: &Value,
) -> Option<Result<()>> {
    let place = |position: &Value| crs.lon_lat([position[0].as_f64()?, position[1].as_f64()?]);
    let places = |positions: &Value| positions.as_array()?.iter().map(place).collect::<Option<Vec<LonLat>>>();
    let left_out = |what| {
        context.fault(what, id);
        Ok(())
    };
    let kind = shape["type"].as_str()?;
    let members = if kind.starts_with("Multi") {
        shape["coordinates"].as_array()?.iter().collect()
    } else {
        vec![&shape["coordinates"]]
    };
    Some(match kind.trim_start_matches("Multi") {
        "Polygon" => {
            let mut outers = Vec::new();
            let mut holes = Vec::new();
            for rings in members {
                let (outer, inner) = rings.as_array()?.split_first()?;
                outers.push(places(outer)?);
                holes.extend(inner.iter().map(places).collect::<Option<Vec<_>>>()?);
            }
            let mut attributes = attributes.clone();
            match classify_polygon(&mut attributes) {
                Classification::Other => {
                    left_out("polygon that is no building and no known land use, left out")
                }
                _ => area(context, id, &attributes, outers, holes),
            }
        }
        "LineString" => {
            // Lines are joined where they share a position.
            let numbered = |place: LonLat| (key_of(&format!("{:.7} {:.7}", place.x, place.y)) as i64, place);
            let lines = members.into_iter().map(places).collect::<Option<Vec<_>>>()?;
            lines.iter().any(|places| places.len() >= 2).then_some(())?;
            let mut attributes = attributes.clone();
            match classify_line(&mut attributes) {
                Classification::Other => {
                    return Some(left_out("line that is no road, path, railway or stream, left out"));
                }
                Classification::Guessed => {
                    context.fault("line without a known `highway` class, taken as a minor road", id)
                }
                Classification::Stated => {}
            }
            lines.into_iter().filter(|places| places.len() >= 2).try_for_each(|places| {
                line(
                    context,
                    id,
                    &attributes,
                    places.into_iter().map(numbered).collect(),
                    &Default::default(),
                )
            })
        }
        "Point" if Tags(attributes).get("natural") == Some("tree") => {
            let places = members.into_iter().map(place).collect::<Option<Vec<_>>>()?;
            places.into_iter().try_for_each(|place| {
                (context.emit)(Feature::Draped(tree(id.to_owned(), attributes.clone(), place)))
            })
        }
        "Point" => left_out("point that is no tree, left out"),
        "GeometryCollection" => shape["geometries"].as_array()?.iter().try_for_each(|shape| {
            geometry(context, crs, id, attributes, shape).unwrap_or_else(|| context.skip_broken(id))
        }),
        _ => return None,
    })
}
