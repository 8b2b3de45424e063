//! What a GeoTIFF's keys say of its coordinate system. The numbers are those of OGC GeoTIFF 1.1.

use std::collections::BTreeMap;
use std::io::{Read, Seek};

use eigendrive_core::geo::Crs;
use eigendrive_core::geo::vertical::{Vertical, coded_unit_m};
use tiff::decoder::Decoder;
use tiff::tags::Tag;

const MODEL_TYPE: u16 = 1024;
const RASTER_TYPE: u16 = 1025;
const GEOGRAPHIC_CRS: u16 = 2048;
const DATUM: u16 = 2050;
const SEMI_MAJOR_AXIS: u16 = 2057;
const SEMI_MINOR_AXIS: u16 = 2058;
const INVERSE_FLATTENING: u16 = 2059;
const PRIME_MERIDIAN: u16 = 2061;
/// GDAL's own.
const TO_WGS84: u16 = 2062;
const PROJECTED_CRS: u16 = 3072;
const PROJECTION: u16 = 3074;
const METHOD: u16 = 3075;
const LINEAR_UNITS: u16 = 3076;
const LINEAR_UNIT_SIZE: u16 = 3077;
const FIRST_PARALLEL: u16 = 3078;
const ORIGIN_LATITUDE: u16 = 3081;
const VERTICAL_CRS: u16 = 4096;
const VERTICAL_UNITS: u16 = 4099;
const USER_DEFINED: u32 = 32_767;
/// GeoTIFF 1.0's codes for heights above each ellipsoid.
const ELLIPSOIDS: std::ops::RangeInclusive<u32> = 5001..=5033;
/// PROJ's name for a parameter, and the keys that may give it.
const PARAMETERS: [(&str, &[u16]); 7] = [
    ("lat_1", &[3078]),
    ("lat_2", &[3079]),
    ("lon_0", &[3080, 3084, 3088, 3095]),
    ("lat_0", &[3081, 3085, 3089]),
    ("x_0", &[3082, 3086, 3090]),
    ("y_0", &[3083, 3087, 3091]),
    ("k", &[3092, 3093]),
];

pub struct GeoKeys {
    /// The keys that have a number for a value.
    numbers: BTreeMap<u16, f64>,
    /// Esri's programs write the whole system as WKT into a citation.
    cited: Option<String>,
    /// The datum's, as PROJ's `towgs84`.
    shift: Option<String>,
}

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
        let citations = tiff.get_tag_ascii_string(Tag::GeoAsciiParamsTag).unwrap_or_default();
        let cited = citations.split('|').find_map(|citation| citation.strip_prefix("ESRI PE String = "));
        let shift = directory.as_chunks().0.iter().find(|entry| entry[0] == TO_WGS84);
        let shift = shift.and_then(|&[_, _, count, first]| doubles.get(first.into()..)?.get(..count.into()));
        let shift = shift.map(|numbers| numbers.iter().map(f64::to_string).collect::<Vec<_>>().join(","));
        Self { numbers: keys.collect(), cited: cited.map(str::to_owned), shift }
    }

    fn code(&self, key: u16) -> Option<u32> {
        self.numbers.get(&key).map(|&code| code as u32).filter(|code| (1..USER_DEFINED).contains(code))
    }

    pub fn pixel_is_point(&self) -> bool {
        self.code(RASTER_TYPE) == Some(2)
    }

    pub fn name_a_vertical_system(&self) -> bool {
        self.numbers.contains_key(&VERTICAL_CRS) && !self.hint_at_ellipsoid()
    }

    /// Whether they call the heights ellipsoidal by an old code, which writers often set for any heights.
    pub fn hint_at_ellipsoid(&self) -> bool {
        self.code(VERTICAL_CRS).is_some_and(|code| ELLIPSOIDS.contains(&code))
    }

    /// `None` if the keys say nothing of heights.
    pub fn vertical(&self) -> Option<Vertical> {
        let system = self.code(VERTICAL_CRS).and_then(Vertical::epsg);
        let system = system.or_else(|| Crs::named(self.cited.as_deref()?)?.vertical);
        // Files in feet often name the metric system of their datum, and their own unit.
        let Some(unit_m) = self.code(VERTICAL_UNITS).and_then(coded_unit_m) else { return system };
        let system = system.or_else(|| Vertical::epsg(self.code(GEOGRAPHIC_CRS)?));
        let system = system.unwrap_or(Vertical::above_sea(1.0));
        Some(Vertical { unit_m: unit_m.copysign(system.unit_m), ..system })
    }

    pub fn crs_name(&self) -> Option<String> {
        let projected = self.code(MODEL_TYPE) == Some(1) || self.numbers.contains_key(&PROJECTED_CRS);
        let code = if projected { self.code(PROJECTED_CRS) } else { self.code(GEOGRAPHIC_CRS) };
        let cited = || self.cited.clone().filter(|wkt| Crs::named(wkt).is_some());
        let own = || {
            if projected { self.own_projection() } else { Some(format!("+proj=longlat {}", self.datum()?)) }
        };
        let unread = || projected.then(|| "a projection that its GeoTIFF keys spell out".to_owned());
        code.map(|code| format!("EPSG:{code}")).or_else(cited).or_else(own).or_else(unread)
    }

    /// As the parameters of a PROJ string.
    fn datum(&self) -> Option<String> {
        // The older datums have the code of their geographic system, plus 2000.
        let of_datum = || Some(self.code(DATUM).filter(|code| (6001..7000).contains(code))? - 2000);
        let registered = self.code(GEOGRAPHIC_CRS).or_else(of_datum).and_then(Crs::datum_parameters);
        registered.or_else(|| {
            let major_m = self.numbers.get(&SEMI_MAJOR_AXIS)?;
            let flattening = self.numbers.get(&INVERSE_FLATTENING).filter(|&&inverse| inverse > 0.0);
            let minor_m = flattening.map(|inverse| major_m - major_m / inverse);
            let minor_m = minor_m.or(self.numbers.get(&SEMI_MINOR_AXIS).copied())?;
            let meridian_deg = self.numbers.get(&PRIME_MERIDIAN).unwrap_or(&0.0);
            let shift = self.shift.as_ref().map(|shift| format!(" +towgs84={shift}")).unwrap_or_default();
            Some(format!("+a={major_m} +b={minor_m} +pm={meridian_deg}{shift}"))
        })
    }

    fn own_projection(&self) -> Option<String> {
        let datum = self.datum()?;
        let size_m = self.numbers.get(&LINEAR_UNIT_SIZE).copied();
        let unit_m = self.code(LINEAR_UNITS).and_then(coded_unit_m).or(size_m).unwrap_or(1.0);
        let method = match (self.code(PROJECTION), self.code(METHOD)) {
            (Some(zone @ 16_001..=16_060), _) => format!("utm +zone={}", zone - 16_000),
            (Some(zone @ 16_101..=16_160), _) => format!("utm +south +zone={}", zone - 16_100),
            (_, Some(1)) => "tmerc".into(),
            (_, Some(7)) => match self.numbers.get(&FIRST_PARALLEL) {
                Some(true_deg) => format!("merc +lat_ts={true_deg}"),
                None => "merc".into(),
            },
            (_, Some(8)) => "lcc".into(),
            (_, Some(9)) => format!("lcc +lat_1={}", self.numbers.get(&ORIGIN_LATITUDE)?),
            (_, Some(10)) => "laea".into(),
            (_, Some(11)) => "aea".into(),
            // The origin's key holds the latitude of true scale. Of two `lat_0`, the first counts.
            (_, Some(15)) => {
                let true_deg = *self.numbers.get(&ORIGIN_LATITUDE)?;
                format!("stere +lat_0={} +lat_ts={true_deg}", 90f64.copysign(true_deg))
            }
            (_, Some(16)) => "sterea".into(),
            (_, Some(18)) => "cass".into(),
            _ => return None,
        };
        let parameters = PARAMETERS.iter().filter_map(|(name, keys)| {
            let value = keys.iter().find_map(|key| self.numbers.get(key))?;
            Some(format!(" +{name}={}", value * if ["x_0", "y_0"].contains(name) { unit_m } else { 1.0 }))
        });
        Some(format!("+proj={method}{} {datum} +to_meter={unit_m}", parameters.collect::<String>()))
    }
}
