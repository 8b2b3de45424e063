//! The readers of maps and city models.

mod citygml;
mod cityjson;
mod footprint;
mod geojson;
mod model;
mod osm;
mod osm_elements;
mod tags;

use super::input::Format;
use super::reading::Reading;
use crate::base::Result;

/// `None` for a format that holds no city.
pub fn read(reading: &Reading) -> Option<Result<()>> {
    Some(match reading.input.format {
        Format::OsmPbf | Format::OsmXml => osm::read(reading),
        Format::CityJson => cityjson::read(reading),
        Format::CityGml => citygml::read(reading),
        Format::GeoJson => geojson::read(reading),
        _ => return None,
    })
}
