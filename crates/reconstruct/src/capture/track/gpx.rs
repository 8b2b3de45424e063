//! The points of a GPX 1.0 or 1.1 file's tracks, or else of its routes, or else its waypoints. Whatever else the file
//! holds is passed over, so it cannot get the track refused.

use std::path::Path;

use eigendrive_core::xml::{self, Element};
use eigendrive_core::{Faults, Progress, Result, table};

use super::{Fix, NO_FIX};
use crate::capture::timestamp;

const POINTS: [&str; 3] = ["trkpt", "rtept", "wpt"];

pub fn read(path: &Path, faults: &mut Faults, progress: &Progress) -> Result<Vec<Fix>> {
    let mut kinds: [Vec<Option<Fix>>; 3] = Default::default();
    for point in xml::elements(path, path, &POINTS, progress)? {
        let point = point?;
        kinds[POINTS.iter().position(|name| *name == point.name).unwrap_or(0)].push(fix(&point));
    }
    let mut points = kinds.into_iter().find(|points| !points.is_empty()).unwrap_or_default();
    faults.retain("point whose lat or lon is no number, skipped", &mut points, Option::is_some);
    Ok(points.into_iter().flatten().collect())
}

fn fix(point: &Element) -> Option<Fix> {
    // An extension may have elements of the same names, but deeper down.
    let text = |name: &str| Some(point.children.iter().find(|child| child.name == name)?.text.trim());
    let number = |name: &str| table::number(text(name)?);
    let degrees = |name: &str| table::number(point.attribute(name)?.trim());
    Some(Fix {
        time_s: text("time").and_then(timestamp::unix_s),
        lat_deg: degrees("lat")?,
        lon_deg: degrees("lon")?,
        alt_m: number("ele"),
        dilution: if text("fix") == Some("none") { Some(NO_FIX) } else { number("hdop").or(number("pdop")) },
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn points(body: &str) -> Vec<Fix> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, format!("<?xml version='1.0'?>\n<!-- a -->{body}")).unwrap();
        read(file.path(), &mut Faults::default(), &Progress::default()).unwrap()
    }

    #[test]
    fn whatever_the_schemas_allow_around_a_point_leaves_it_as_it_is() {
        let expected = Fix {
            time_s: Some(1_777_604_400.5),
            lat_deg: 35.5,
            lon_deg: 180.0,
            alt_m: Some(0.5),
            dilution: Some(2.0),
        };
        let inside = "<ele> +.5 </ele><time>\n2026-05-01T03:00:00.5</time><course>60</course><speed>1</speed>\
            <name/><url>x</url><fix>pps</fix><hdop><![CDATA[2]]></hdop><x:own xmlns:x='u'><x:ele>9</x:ele></x:own>";
        let point = |name: &str| format!("<{name} lon='180.' lat=' +35.5'>{inside}</{name}>");
        for body in [
            format!(
                "<gpx version='1.0'><email>a</email><wpt lat='1' lon='1'/><trk><trkseg/><trkseg>{}</trkseg></trk></gpx>",
                point("trkpt")
            ),
            format!(
                "<g:gpx xmlns:g='u'><g:metadata><g:copyright/></g:metadata><g:rte>{}</g:rte></g:gpx>",
                point("g:rtept")
            ),
            format!("<gpx>{}<extensions><a/></extensions></gpx>", point("wpt")),
        ] {
            assert_eq!(points(&body), [expected], "{body}");
        }
    }
}
