//! Tells an input's format by its content.

use std::path::Path;

use eigendrive_core::{Result, file, text};
use eigendrive_street::Street;

use crate::archive::Compression;
use crate::input::Format;
use crate::model::is_placements;
use crate::raster::{has_georeferencing_sidecar, hgt_corner, is_geotiff, is_xyz};

/// Whether a file looks like an input for [`build()`](crate::build()). Archives are judged by their names.
pub fn is_geodata(path: &Path) -> bool {
    let hints = |path: &Path| {
        ["hgt", "osm", "gml", "json", "tif", "asc", "xyz", "xodr"]
            .iter()
            .any(|word| path.file_name().unwrap_or_default().to_string_lossy().to_lowercase().contains(word))
    };
    path.is_file()
        && matches!(detect(path), Ok(Some(format)) if format != Format::Street && is_georeferenced(path, format) && (!format.is_archive() || hints(path)))
}

/// For a file of geodata that is not read: what it is, and what to do. It goes by the name.
pub fn unread_kind(path: &Path) -> Option<[&'static str; 2]> {
    let raster = "convert it with `gdal_translate FILE out.tif`";
    let vector = "convert it with `ogr2ogr out.geojson FILE`";
    Some(match &path.extension()?.to_ascii_lowercase().to_string_lossy()[..] {
        "shp" => ["a shapefile", vector],
        "gpkg" => {
            ["a GeoPackage", "convert it with `ogr2ogr` to GeoJSON, or with `gdal_translate` to GeoTIFF"]
        }
        "kml" | "fgb" | "parquet" | "topojson" | "dxf" => ["a map in another format", vector],
        "jp2" | "ecw" | "sid" | "img" | "bil" | "flt" | "dem" | "dt0" | "dt1" | "dt2" | "nc" | "vrt"
        | "adf" => ["a raster in another format", raster],
        "las" | "laz" => ["a point cloud", "grid its ground points into a GeoTIFF"],
        "o5m" | "opl" => {
            ["OpenStreetMap in another format", "convert it with `osmium cat FILE -o out.osm.pbf`"]
        }
        "osc" => ["a list of changes to a map", "apply it with `osmium apply-changes`"],
        "7z" | "rar" => ["an archive of another kind", "unpack it first"],
        _ => return None,
    })
}

/// False for an image with no georeferencing, which is probably a texture or a screenshot.
pub fn is_georeferenced(path: &Path, format: Format) -> bool {
    match format {
        Format::Picture => has_georeferencing_sidecar(path),
        Format::GeoTiff => has_georeferencing_sidecar(path) || is_geotiff(path),
        _ => true,
    }
}

pub fn detect(path: &Path) -> Result<Option<Format>> {
    let start = file::start(path, 262)?;
    Ok(match start[..] {
        _ if Street::is_at(path) => Some(Format::Street),
        [b'P', b'K', 3, 4, ..] => Some(Format::Zip),
        _ if start.get(257..) == Some(b"ustar") => Some(Format::Tar),
        _ if let Some(compression) = Compression::of(&start) => Some(Format::Compressed(compression)),
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Some(Format::GeoTiff),
        [0x89, b'P', b'N', b'G', ..] | [0xff, 0xd8, 0xff, ..] => Some(Format::Picture),
        _ if start.windows(9).take(24).any(|word| word == b"OSMHeader") => Some(Format::OsmPbf),
        // A tile has no header, and only its name says where it is.
        _ if hgt_corner(path).is_some() => Some(Format::Hgt),
        _ => detect_text(text::head(path)?.trim_start()),
    })
}

fn detect_text(head: &str) -> Option<Format> {
    let has = |words: &[&str]| words.iter().any(|word| head.contains(word));
    let position = |word| head.find(word).unwrap_or(usize::MAX);
    let first_word =
        head.split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or_default().to_ascii_lowercase();
    match head.trim_start_matches('\u{1e}').chars().next()? {
        '<' if has(&["<osm ", "<osm>", "<osm\n", "<osm\t"]) => Some(Format::OsmXml),
        '<' if has(&["<OpenDRIVE", ":OpenDRIVE"]) => Some(Format::OpenDrive),
        '<' if has(&["CityModel"]) => Some(Format::CityGml),
        '<' if has(&["<DEM ", "<DEM>", ":DEM "]) => Some(Format::GsiGml),
        '{' if has(&["\"CityJSON", "\"CityObjects\""]) => Some(Format::CityJson),
        '{' if position("\"elements\"") < position("\"Feature").min(position("\"features\"")) => {
            Some(Format::OsmJson)
        }
        '{' if has(&["\"Feature", "\"features\"", "\"coordinates\""]) => Some(Format::GeoJson),
        '{' if has(&["\"vertices\""]) => Some(Format::CityJson),
        _ if is_placements(head) => Some(Format::Placements),
        _ if ["ncols", "nrows", "xllcorner", "xllcenter", "cellsize"].contains(&&first_word[..]) => {
            Some(Format::AsciiGrid)
        }
        _ if head.starts_with("north:") => Some(Format::AsciiGrid),
        _ if is_xyz(head) => Some(Format::Xyz),
        _ => None,
    }
}
