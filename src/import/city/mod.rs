//! The readers of maps and city models.

mod citygml;
mod cityjson;
mod footprint;
mod geojson;
mod model;
mod osm;
mod osm_elements;
mod tags;

use super::input::{Format, Input};
use super::reading::Reading;
use crate::base::{Result, text};

/// `None` for a format that holds no city.
pub fn read(reading: &Reading) -> Option<Result<()>> {
    let Input { format, path, name, .. } = reading.input;
    if matches!(format, Format::OsmXml | Format::CityJson | Format::CityGml | Format::GeoJson) {
        text::warn_of_a_guess(path, name, reading.progress);
    }
    Some(match format {
        Format::OsmPbf | Format::OsmXml => osm::read(reading),
        Format::CityJson => cityjson::read(reading),
        Format::CityGml => citygml::read(reading),
        Format::GeoJson => geojson::read(reading),
        _ => return None,
    })
}
