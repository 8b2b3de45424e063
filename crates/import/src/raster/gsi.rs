//! The elevation models of Japan's Geospatial Information Authority, in JPGIS GML.

use eigendrive_core::Result;
use eigendrive_core::geo::Crs;
use eigendrive_core::xml::Element;

use super::{Layer, Raster, height_or_void, north_up};
use crate::read_context::ReadContext;

/// The densest product has under a million posts in a file, and may list only a few of them.
const MAX_POSTS: u64 = 1 << 26;

pub fn read(context: &ReadContext) -> Result<Vec<Layer>> {
    let mut budget_posts = MAX_POSTS;
    let layer = |dem: Result<Element>| {
        let raster = raster(context, &dem?, budget_posts)?;
        budget_posts -= raster.samples.len() as u64;
        Ok(Layer::Heights(raster))
    };
    context.elements(&["DEM"])?.map(layer).collect()
}

fn raster(context: &ReadContext, dem: &Element, max_posts: u64) -> Result<Raster<f32>> {
    let pair = |name: &str| {
        let numbers =
            dem.first(name).and_then(Element::numbers).and_then(|numbers| <[f64; 2]>::try_from(numbers).ok());
        numbers.ok_or_else(|| context.malformed(format!("it has no valid gml:{name}")))
    };
    let [south, west] = pair("lowerCorner")?;
    let [north, east] = pair("upperCorner")?;
    let size = pair("high")?.map(|last| last + 1.0);
    let start = pair("startPoint").unwrap_or_default();
    let steps = [(east - west) / size[0], (north - south) / size[1]];
    // JGD2000, JGD2011 and JGD2024 are all within a cell of WGS 84.
    let geo_transform = north_up([west + steps[0] / 2.0, north - steps[1] / 2.0], steps);
    let mut raster = Raster::blank(
        context,
        Crs::wgs84(),
        size.map(|side| side as usize),
        geo_transform,
        max_posts,
        f32::NAN,
    )?;
    let tuples = dem.first("tupleList").ok_or_else(|| context.malformed("it has no gml:tupleList"))?;
    let posts = raster.samples.iter_mut().skip((start[1] * size[0] + start[0]) as usize);
    for (height_m, tuple) in posts.zip(tuples.text.split_whitespace()) {
        let parsed = tuple.split_once(',').and_then(|(kind, value)| Some((kind, value.parse().ok()?)));
        let (kind, value) =
            parsed.ok_or_else(|| context.malformed(format!("{tuple:?} is not a kind and a height")))?;
        *height_m = if kind == "海水面" && value == -9999.0 { 0.0 } else { height_or_void(value) };
    }
    Ok(raster)
}
