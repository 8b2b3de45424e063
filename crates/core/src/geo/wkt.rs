//! The parts of a coordinate system in well-known text that proj4wkt passes over: its code, its datum's name
//! and its heights. Versions 1 and 2 and Esri's dialect are read alike, in upper case.

use std::ops::Range;

use super::vertical::Vertical;

/// Where the first node with one of these keywords lies, brackets and all. Earlier keywords are preferred.
fn node(wkt: &str, keywords: &[&str]) -> Option<Range<usize>> {
    let start = keywords.iter().find_map(|keyword| {
        let mut starts = wkt.match_indices(&format!("{keyword}[")).map(|(at, _)| at).collect::<Vec<_>>();
        starts.retain(|&at| !wkt[..at].ends_with(|c: char| c.is_ascii_alphabetic() || c == '_'));
        starts.first().copied()
    })?;
    let mut depth = 0;
    let length = wkt[start..].bytes().position(|byte| {
        depth += i32::from(byte == b'[') - i32::from(byte == b']');
        byte == b']' && depth == 0
    })?;
    Some(start..start + length + 1)
}

pub fn horizontal(wkt: &str) -> Option<Range<usize>> {
    node(wkt, &["PROJCS", "PROJCRS", "PROJECTEDCRS", "GEOGCS", "GEOGCRS", "GEODCRS", "GEOGRAPHICCRS"])
}

/// The EPSG code of a whole node: its last item. Earlier ones belong to its parts.
pub fn own_code(wkt: &str) -> Option<u32> {
    let (_, last) = wkt.rsplit_once("\"EPSG\",")?;
    (last.matches(']').count() == 2).then(|| last.trim_matches(|c: char| !c.is_ascii_digit()).parse().ok())?
}

pub fn datum_name(wkt: &str) -> Option<&str> {
    wkt[node(wkt, &["DATUM", "ENSEMBLE"])?].split('"').nth(1)
}

fn first_unit_m(wkt: &str) -> Option<f64> {
    let unit = wkt[node(wkt, &["LENGTHUNIT", "LINUNIT", "UNIT"])?].split('"').nth(2)?;
    unit.split([',', ']']).nth(1)?.trim().parse().ok().filter(|&unit_m: &f64| unit_m > 0.0)
}

pub fn vertical(wkt: &str) -> Option<Vertical> {
    let Some(system) = node(wkt, &["VERT_CS", "VERTCS", "VERTCRS"]).map(|range| &wkt[range]) else {
        // A system of three dimensions has an axis for it, or in Esri's words a linear unit beside its angular one.
        let axis = &wkt[wkt.find("ELLIPSOIDAL HEIGHT").or(wkt.find("LINUNIT["))?..];
        return Some(Vertical { unit_m: first_unit_m(axis).unwrap_or(1.0), ..Vertical::ELLIPSOIDAL });
    };
    let unit_m = first_unit_m(system)?;
    let compact = system.replace(char::is_whitespace, "");
    let has = |marks: &[&str]| marks.iter().any(|mark| compact.contains(mark));
    Some(Vertical {
        unit_m: if has(&[",DOWN", "\"DIRECTION\",-1"]) { -unit_m } else { unit_m },
        is_ellipsoidal: has(&["SPHEROID[", "\",2002", "ELLIPSOID"]),
    })
}
