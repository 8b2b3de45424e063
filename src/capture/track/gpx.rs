//! The points of a GPX file's tracks, or else of its routes.

use std::path::Path;

use time::OffsetDateTime;

use super::Fix;
use crate::base::{Error, Progress, Result, xml};

pub const REEXPORT: &str = "export the track again as GPX 1.1 or NMEA 0183";

/// The GPX crate would expand entities, and its time grows as the square of the nesting.
pub fn check(path: &Path) -> Result<()> {
    xml::elements(path, path, &[], &Progress::default())?.try_for_each(|element| element.map(drop))
}

pub fn parse(path: &Path, text: &str) -> Result<Vec<Fix>> {
    // The text is UTF-8 by now, whatever its declaration says.
    let text = text.trim_start();
    let body =
        text.strip_prefix("<?xml").and_then(|rest| rest.split_once("?>")).map_or(text, |(_, body)| body);
    let file = gpx::read(body.as_bytes()).map_err(|error| {
        let detail = std::error::Error::source(&error).map_or(String::new(), |source| format!(": {source}"));
        Error::file(path, format!("not readable as GPX ({error}{detail})"), REEXPORT)
    })?;
    let segments = file.tracks.iter().flat_map(|track| &track.segments);
    let mut points: Vec<_> = segments.flat_map(|segment| &segment.points).collect();
    if points.is_empty() {
        points = file.routes.iter().flat_map(|route| &route.points).collect();
    }
    let fix = |point: &gpx::Waypoint| Fix {
        time_s: point.time.map(|time| OffsetDateTime::from(time).unix_timestamp_nanos() as f64 * 1e-9),
        lat_deg: point.point().y(),
        lon_deg: point.point().x(),
        alt_m: point.elevation,
    };
    Ok(points.into_iter().map(fix).collect())
}
