//! What a file's heights are measured in, and from.

use std::sync::LazyLock;

use image::{ImageBuffer, Luma};

use super::{LonLat, epsg, wrapped_deg};

const FOOT_M: f64 = 0.3048;
const SURVEY_FOOT_M: f64 = 1200.0 / 3937.0;

/// NGA's EGM96 at each degree from 90° S and 180° W, in decimetres above 200 m below the ellipsoid.
static GEOID: LazyLock<ImageBuffer<Luma<u16>, Vec<u16>>> = LazyLock::new(|| {
    image::load_from_memory(include_bytes!("../../../../datasets/geodesy/egm96.png"))
        .expect("the geoid is compiled in")
        .into_luma16()
});

/// A vertical coordinate system.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Vertical {
    /// Negative for depths.
    pub unit_m: f64,
    /// Whether heights are above the ellipsoid, and not above sea level.
    pub is_ellipsoidal: bool,
}

impl Vertical {
    /// Metres above the ellipsoid.
    pub(super) const ELLIPSOIDAL: Self = Self { unit_m: 1.0, is_ellipsoidal: true };

    /// Heights above sea level, in a unit of the given length.
    pub fn above_sea(unit_m: f64) -> Self {
        Self { unit_m, is_ellipsoidal: false }
    }

    /// Of a vertical system, or of a geographic one in three dimensions.
    pub fn epsg(code: u32) -> Option<Self> {
        let is_3d = || epsg::rows("system", code).iter().any(|&[_, _, dimensions, _]| dimensions == "3");
        epsg::value("vertical", code).map(Self::above_sea).or_else(|| is_3d().then_some(Self::ELLIPSOIDAL))
    }
}

/// Metres in a unit of length, by its EPSG code.
pub fn coded_unit_m(code: u32) -> Option<f64> {
    epsg::value("unit", code)
}

/// Metres in a unit of length, as people and programs spell it.
pub fn named_unit_m(name: &str) -> Option<f64> {
    let name = name.to_lowercase().replace("metre", "meter").replace("feet", "foot");
    let words: Vec<_> = name.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).collect();
    let is_us = words.iter().any(|word| ["us", "survey"].contains(word));
    words.iter().find_map(|word| match word.strip_suffix('s').unwrap_or(word) {
        "m" | "meter" | "mètre" | "metro" | "masl" | "mamsl" => Some(1.0),
        "dm" | "decimeter" => Some(0.1),
        "cm" | "centimeter" => Some(0.01),
        "mm" | "millimeter" => Some(0.001),
        "km" | "kilometer" => Some(1000.0),
        "ftu" | "usft" | "footu" | "usfoot" | "ussurveyfoot" | "sft" => Some(SURVEY_FOOT_M),
        "ft" | "foot" | "ift" => Some(if is_us { SURVEY_FOOT_M } else { FOOT_M }),
        "yd" | "yard" => Some(3.0 * FOOT_M),
        "fathom" => Some(6.0 * FOOT_M),
        _ => None,
    })
}

/// How far sea level is above the WGS 84 ellipsoid.
pub fn geoid_m(place: LonLat) -> f64 {
    let post = LonLat::new(wrapped_deg(place.x) + 180.0, place.y + 90.0);
    let first = post.map(f64::floor).sup(&LonLat::zeros()).inf(&LonLat::new(359.0, 179.0));
    let weighed = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]].map(|corner| {
        let at = first + LonLat::from(corner);
        (at - post).map(|apart| 1.0 - apart.abs()).product() * f64::from(GEOID[(at.x as u32, at.y as u32)][0])
    });
    weighed.iter().sum::<f64>() / 10.0 - 200.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_are_known_however_they_are_spelled() {
        for (names, metres) in [
            (&["m", "Metres", "meters above sea level"][..], 1.0),
            (&["ft", "Feet", "international foot"], FOOT_M),
            (&["US survey foot", "ftUS", "us-ft", "Foot_US"], SURVEY_FOOT_M),
            (&["cm", "centimetres"], 0.01),
        ] {
            names.iter().for_each(|name| assert_eq!(named_unit_m(name), Some(metres), "{name}"));
        }
        assert_eq!(named_unit_m("kelvin"), None);
    }

    /// The heights are PROJ's, from the model's grid of 15′.
    #[test]
    fn the_geoid_is_within_two_metres_of_the_full_model() {
        for (lon, lat, height_m) in [
            (9.3, 48.4, 48.3),
            (-73.98, 40.75, -32.6),
            (139.7, 35.7, 36.8),
            (78.5, 4.5, -106.3),
            (179.9, -16.5, 53.0),
        ] {
            assert!((geoid_m(LonLat::new(lon, lat)) - height_m).abs() < 2.0, "{lon} {lat}");
        }
    }
}
