//! OpenStreetMap as JSON, in which Overpass and the editing API answer.

use eigendrive_core::{Result, text};
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::model::attributes_of;
use super::osm_elements::Take;
use super::osm_listing::{Listed, Listing, Member, Point};
use crate::reading::Reading;

/// The whole file.
#[derive(Deserialize)]
struct Answer<'a> {
    #[serde(borrow)]
    elements: Vec<&'a RawValue>,
    remark: Option<String>,
}

pub fn each_batch(reading: &Reading, take: Take) -> Result<()> {
    let text = text::read(&reading.input.path)?;
    let answer: Answer = serde_json::from_str(&text)
        .map_err(|error| reading.malformed(format!("its JSON is broken ({error})")))?;
    let mut listing = Listing::new(reading, take);
    if let Some(remark) = &answer.remark {
        listing.remark(remark);
    }
    for (raw, number) in answer.elements.iter().zip(1..) {
        if raw.get().len() as u64 > text::PIECE_BYTES {
            return Err(reading.too_large(format!("element {number}")));
        }
        match serde_json::from_str::<Value>(raw.get()) {
            Ok(element) if element["visible"] == false => {}
            Ok(element) => listing.add(listed(&element))?,
            Err(_) => reading.skip_broken(&format!("element {number}"))?,
        }
        reading.progress.check()?;
    }
    listing.finish()
}

/// A script that has been through the file may leave numbers as text, or ids with a decimal point.
fn number(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str()?.trim().parse().ok())
}

fn whole(value: &Value) -> Option<i64> {
    value
        .as_i64()
        .or_else(|| number(value).filter(|number| number.fract() == 0.0).map(|number| number as i64))
}

fn point(id: &Value, place: &Value) -> Point {
    Point { id: whole(id), lon_deg: number(&place["lon"]), lat_deg: number(&place["lat"]) }
}

/// A way lists its nodes' ids, their places, or both side by side.
fn points(way: &Value) -> Vec<Point> {
    let [ids, places] = [&way["nodes"], &way["geometry"]];
    let count = ids.as_array().or(places.as_array()).map_or(0, Vec::len);
    (0..count).map(|at| point(&ids[at], &places[at])).collect()
}

fn listed(element: &Value) -> Listed {
    let ways = element["members"].as_array().into_iter().flatten().filter(|member| member["type"] == "way");
    let members = ways.filter_map(|way| {
        let role = way["role"].as_str().unwrap_or_default().to_owned();
        Some(Member { id: whole(&way["ref"])?, role, points: points(way) })
    });
    Listed {
        kind: element["type"].as_str().unwrap_or_default().trim().to_ascii_lowercase(),
        own: point(&element["id"], element),
        points: points(element),
        members: members.collect(),
        tags: attributes_of(&element["tags"]),
    }
}
