//! The readers of maps and city models.

mod citygml;
mod cityjson;
mod footprint;
mod geojson;
mod model;
mod osm;
mod osm_elements;
mod osm_listing;
mod osm_pbf;
mod overpass;
mod properties;
mod speed;
mod tags;

use eigendrive_core::{Result, text};

use crate::input::{Format, Input};
use crate::raster::Layer;
use crate::reading::Reading;

/// Emits what a file holds, and returns its relief if it has one. `None` for a format that holds no city.
pub fn read(reading: &Reading) -> Option<Result<Vec<Layer>>> {
    let Input { format, path, name, .. } = reading.input;
    if matches!(
        format,
        Format::OsmXml | Format::OsmJson | Format::CityJson | Format::CityGml | Format::GeoJson
    ) {
        text::warn_of_a_guess(path, name, reading.progress);
    }
    Some(match format {
        Format::OsmPbf | Format::OsmXml | Format::OsmJson => osm::read(reading).map(|()| Vec::new()),
        Format::CityJson => cityjson::read(reading),
        Format::CityGml => citygml::read(reading),
        Format::GeoJson => geojson::read(reading).map(|()| Vec::new()),
        _ => return None,
    })
}
