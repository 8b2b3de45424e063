//! Tells an input's format by its content.

use std::path::Path;

use super::input::Format;
use super::model::is_placements;
use super::raster::{hgt_corner, is_geotiff, is_xyz, world_file};
use crate::base::{Result, file, text};
use crate::street::Street;

/// Whether a file is worth offering to `build`. An archive is not opened, so its name must hint at that.
pub fn is_geodata(path: &Path) -> bool {
    let hints = |path: &Path| {
        ["hgt", "osm", "gml", "json", "tif", "asc", "xyz"]
            .iter()
            .any(|word| path.file_name().unwrap_or_default().to_string_lossy().to_lowercase().contains(word))
    };
    path.is_file()
        && matches!(detect(path), Ok(Some(format)) if format != Format::Street && is_placed(path, format) && (!matches!(format, Format::Zip | Format::Gzip) || hints(path)))
}

/// An image that says nothing of its place is a texture or a screenshot.
pub fn is_placed(path: &Path, format: Format) -> bool {
    match format {
        Format::Picture => world_file(path).is_some(),
        Format::GeoTiff => world_file(path).is_some() || is_geotiff(path),
        _ => true,
    }
}

pub fn detect(path: &Path) -> Result<Option<Format>> {
    let start = file::start(path, 32)?;
    Ok(match start[..] {
        _ if Street::is_at(path) => Some(Format::Street),
        [b'P', b'K', 3, 4, ..] => Some(Format::Zip),
        [0x1f, 0x8b, 8, ..] => Some(Format::Gzip),
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Some(Format::GeoTiff),
        [0x89, b'P', b'N', b'G', ..] | [0xff, 0xd8, 0xff, ..] => Some(Format::Picture),
        _ if start.windows(9).any(|word| word == b"OSMHeader") => Some(Format::OsmPbf),
        // A tile has no header, and only its name says where it is.
        _ if hgt_corner(path).is_some() => Some(Format::Hgt),
        _ => detect_text(text::head(path)?.trim_start()),
    })
}

fn detect_text(head: &str) -> Option<Format> {
    let has = |words: &[&str]| words.iter().any(|word| head.contains(word));
    let first_word =
        head.split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or_default().to_ascii_lowercase();
    match head.trim_start_matches('\u{1e}').chars().next()? {
        '<' if has(&["<osm ", "<osm>", "<osm\n", "<osm\t"]) => Some(Format::OsmXml),
        '<' if has(&["CityModel"]) => Some(Format::CityGml),
        '<' if has(&["<DEM ", "<DEM>", ":DEM "]) => Some(Format::GsiGml),
        '{' if has(&["\"CityJSON", "\"CityObjects\""]) => Some(Format::CityJson),
        '{' if has(&["\"Feature", "\"features\"", "\"coordinates\""]) => Some(Format::GeoJson),
        '{' if has(&["\"vertices\""]) => Some(Format::CityJson),
        _ if is_placements(head) => Some(Format::Placements),
        _ if ["ncols", "nrows", "xllcorner", "xllcenter", "cellsize"].contains(&&first_word[..]) => {
            Some(Format::AsciiGrid)
        }
        _ if is_xyz(head) => Some(Format::Xyz),
        _ => None,
    }
}
