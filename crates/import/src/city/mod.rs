//! The readers of maps and city models.

mod citygml;
mod cityjson;
mod footprint;
mod geojson;
mod model;
mod osm;
mod osm_elements;
mod osm_pbf;
mod osm_text;
mod overpass;
mod properties;
mod road_rules;
mod speed;
mod tags;

use eigendrive_core::{Result, text};

pub use self::footprint::{buildings, tree};
use crate::input::{Format, Input};
use crate::raster::Layer;
use crate::read_context::ReadContext;

/// Emits what a file holds, and returns its relief if it has one. `None` for a format that holds no city.
pub fn read(context: &ReadContext) -> Option<Result<Vec<Layer>>> {
    let Input { format, path, name, .. } = context.input;
    if matches!(
        format,
        Format::OsmXml | Format::OsmJson | Format::CityJson | Format::CityGml | Format::GeoJson
    ) {
        text::warn_if_encoding_guessed(path, name, context.progress);
    }
    Some(match format {
        Format::OsmPbf | Format::OsmXml | Format::OsmJson => osm::read(context).map(|()| Vec::new()),
        Format::CityJson => cityjson::read(context),
        Format::CityGml => citygml::read(context),
        Format::GeoJson => geojson::read(context).map(|()| Vec::new()),
        _ => return None,
    })
}
