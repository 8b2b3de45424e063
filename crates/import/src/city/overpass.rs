//! OpenStreetMap as JSON, in which Overpass and the editing API answer.

use eigendrive_core::{Result, text};
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::model::attributes_of;
use super::osm_elements::BatchHandler;
use super::osm_text::{Batcher, Member, Point, RawElement};
use crate::read_context::ReadContext;

/// The whole file.
#[derive(Deserialize)]
struct Response<'a> {
    #[serde(borrow)]
    elements: Vec<&'a RawValue>,
    remark: Option<String>,
}

pub fn each_batch(context: &ReadContext, on_batch: BatchHandler) -> Result<()> {
    let text = text::read(&context.input.path)?;
    let response: Response = serde_json::from_str(&text)
        .map_err(|error| context.malformed(format!("its JSON is broken ({error})")))?;
    let mut batcher = Batcher::new(context, on_batch);
    if let Some(remark) = &response.remark {
        batcher.remark(remark);
    }
    for (raw, number) in response.elements.iter().zip(1..) {
        if raw.get().len() as u64 > text::PIECE_BYTES {
            return Err(context.too_large(format!("element {number}")));
        }
        match serde_json::from_str::<Value>(raw.get()) {
            Ok(element) if element["visible"] == false => {}
            Ok(element) => batcher.add(raw_element(&element))?,
            Err(_) => context.skip_broken(&format!("element {number}"))?,
        }
        context.progress.check()?;
    }
    batcher.finish()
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

fn raw_element(element: &Value) -> RawElement {
    let ways = element["members"].as_array().into_iter().flatten().filter(|member| member["type"] == "way");
    let members = ways.filter_map(|way| {
        let role = way["role"].as_str().unwrap_or_default().to_owned();
        Some(Member { id: whole(&way["ref"])?, role, points: points(way) })
    });
    RawElement {
        kind: element["type"].as_str().unwrap_or_default().trim().to_ascii_lowercase(),
        own: point(&element["id"], element),
        points: points(element),
        members: members.collect(),
        tags: attributes_of(&element["tags"]),
    }
}
