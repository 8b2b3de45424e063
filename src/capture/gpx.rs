//! A GPS track from a GPX file.

use std::path::Path;

use time::OffsetDateTime;

use crate::base::{Error, Result, text};
use crate::geo::Geodetic;

const REEXPORT: &str = "export the track again as GPX 1.1";

pub struct Track {
    /// At least two.
    pub places: Vec<Geodetic>,
    /// Strictly rising, one for each place; `None` if the points are not all timed.
    pub unix_s: Option<Vec<f64>>,
}

pub fn read_gpx(path: &Path) -> Result<Track> {
    parse(path, &text::read(path)?)
}

fn parse(path: &Path, text: &str) -> Result<Track> {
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
    let unix_s = |point: &gpx::Waypoint| {
        point.time.map(|t| OffsetDateTime::from(t).unix_timestamp_nanos() as f64 * 1e-9)
    };
    if points.iter().filter(|point| point.time.is_some()).count() >= 2 {
        points.retain(|point| point.time.is_some());
        points.sort_by_key(|point| point.time);
        points.dedup_by_key(|point| point.time);
    }
    if points.len() < 2 {
        return Err(Error::file(path, "the track has fewer than two points", REEXPORT));
    }
    // A point without a height keeps the last one known.
    let mut alt_m = points.iter().find_map(|point| point.elevation).unwrap_or(0.0);
    let mut places = Vec::new();
    for point in &points {
        alt_m = point.elevation.unwrap_or(alt_m);
        if !(-12_000.0..=100_000.0).contains(&alt_m) {
            return Err(Error::file(path, format!("point {} is {alt_m} m high", places.len() + 1), REEXPORT));
        }
        places.push(Geodetic { lat_deg: point.point().y(), lon_deg: point.point().x(), alt_m });
    }
    Ok(Track { places, unix_s: points.iter().map(|point| unix_s(point)).collect() })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_are_sorted_by_time_and_gaps_in_height_are_filled() {
        let text = r#"<?xml version="1.0" encoding="Shift_JIS"?><gpx version="1.1" creator="t"><trk><trkseg>
            <trkpt lat="2" lon="20"><time>2026-05-01T12:00:01+09:00</time></trkpt>
            <trkpt lat="1" lon="10"><ele>5</ele><time>2026-05-01T03:00:00Z</time></trkpt>
            </trkseg></trk></gpx>"#;
        let track = parse(Path::new("t.gpx"), text).unwrap();
        assert_eq!(track.places[1], Geodetic { lat_deg: 2.0, lon_deg: 20.0, alt_m: 5.0 });
        assert_eq!(track.unix_s.unwrap(), [1_777_604_400.0, 1_777_604_401.0]);
    }
}
