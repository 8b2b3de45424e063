//! What a GeoTIFF's keys say of its coordinate system. The numbers are those of OGC GeoTIFF 1.1.

use std::collections::BTreeMap;
use std::io::{Read, Seek};

use tiff::decoder::Decoder;
use tiff::tags::Tag;

const MODEL_TYPE: u16 = 1024;
const RASTER_TYPE: u16 = 1025;
const GEOGRAPHIC_CRS: u16 = 2048;
const PROJECTED_CRS: u16 = 3072;
const PROJECTION: u16 = 3074;
const METHOD: u16 = 3075;
const LINEAR_UNITS: u16 = 3076;
const VERTICAL_UNITS: u16 = 4099;
const USER_DEFINED: u32 = 32_767;
/// Datums within a metre or two of WGS 84, on which a file's own projection needs no shift.
const NEAR_WGS84: [u32; 11] = [4326, 4269, 4258, 4283, 4167, 4171, 4612, 4617, 6318, 6668, 7844];
/// PROJ's name for a parameter, and the keys that may give it.
const PARAMETERS: [(&str, &[u16]); 7] = [
    ("lat_1", &[3078]),
    ("lat_2", &[3079]),
    ("lon_0", &[3080, 3084, 3088]),
    ("lat_0", &[3081, 3085, 3089]),
    ("x_0", &[3082, 3086, 3090]),
    ("y_0", &[3083, 3087, 3091]),
    ("k", &[3092, 3093]),
];

/// The keys that have a number for a value.
pub struct GeoKeys(BTreeMap<u16, f64>);

impl GeoKeys {
    pub fn read<R: Read + Seek>(tiff: &mut Decoder<R>) -> Self {
        let directory = tiff.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap_or_default();
        let doubles = tiff.get_tag_f64_vec(Tag::GeoDoubleParamsTag).unwrap_or_default();
        let keys =
            directory.as_chunks::<4>().0.iter().skip(1).filter_map(|&[key, place, _, value]| match place {
                0 => Some((key, f64::from(value))),
                _ if place == Tag::GeoDoubleParamsTag.to_u16() => {
                    Some((key, *doubles.get(usize::from(value))?))
                }
                _ => None,
            });
        Self(keys.collect())
    }

    fn code(&self, key: u16) -> Option<u32> {
        self.0.get(&key).map(|&code| code as u32).filter(|code| (1..USER_DEFINED).contains(code))
    }

    pub fn pixel_is_point(&self) -> bool {
        self.code(RASTER_TYPE) == Some(2)
    }

    fn unit_m(&self, key: u16) -> f64 {
        match self.code(key) {
            Some(9002) => 0.3048,
            Some(9003) => 1200.0 / 3937.0,
            _ => 1.0,
        }
    }

    pub fn height_unit_m(&self) -> f64 {
        self.unit_m(VERTICAL_UNITS)
    }

    pub fn crs_name(&self) -> Option<String> {
        let projected = self.code(MODEL_TYPE) == Some(1) || self.0.contains_key(&PROJECTED_CRS);
        let code = self.code(if projected { PROJECTED_CRS } else { GEOGRAPHIC_CRS });
        code.map(|code| format!("EPSG:{code}")).or_else(|| projected.then(|| self.own_projection())?)
    }

    fn own_projection(&self) -> Option<String> {
        let unit_m = self
            .code(GEOGRAPHIC_CRS)
            .filter(|datum| NEAR_WGS84.contains(datum))
            .map(|_| self.unit_m(LINEAR_UNITS))?;
        let method = match (self.code(PROJECTION), self.code(METHOD)) {
            (Some(zone @ 16_001..=16_060), _) => format!("utm +zone={}", zone - 16_000),
            (Some(zone @ 16_101..=16_160), _) => format!("utm +south +zone={}", zone - 16_100),
            (_, Some(1)) => "tmerc".into(),
            (_, Some(8)) => "lcc".into(),
            (_, Some(10)) => "laea".into(),
            (_, Some(11)) => "aea".into(),
            _ => return None,
        };
        let parameters = PARAMETERS.iter().filter_map(|(name, keys)| {
            let value = keys.iter().find_map(|key| self.0.get(key))?;
            Some(format!(" +{name}={}", value * if ["x_0", "y_0"].contains(name) { unit_m } else { 1.0 }))
        });
        Some(format!("+proj={method}{} +datum=WGS84 +to_meter={unit_m}", parameters.collect::<String>()))
    }
}
