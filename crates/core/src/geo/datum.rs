//! Moves places between a national datum and WGS 84. As in PROJ without its grids, each place takes the most
//! accurate Helmert transformation whose area holds it.

use proj4rs::Proj;
use proj4rs::adaptors::transform_xy;

use super::{LonLat, Region, epsg, wrapped_deg};

pub const WGS84: &str = "+proj=longlat +datum=WGS84";
const WGS84_RADIUS_M: f64 = 6_378_137.0;
/// A transformation keeps its accuracy this far past its area.
const MARGIN_DEG: f64 = 0.5;

/// One transformation to WGS 84.
struct Shift {
    area: Region,
    accuracy_m: f64,
    /// The datum's degrees and WGS 84's, unless they are the same.
    pair: Option<[Proj; 2]>,
}

/// A geodetic datum, by its transformations to WGS 84.
pub struct Datum {
    shifts: Vec<Shift>,
    /// Whether it does without any: its ellipsoid is a satellite system's, or a sphere.
    is_global: bool,
}

impl Shift {
    fn outside_deg(&self, place: LonLat) -> f64 {
        let apart = place - self.area.centre();
        let beyond =
            LonLat::new(wrapped_deg(apart.x), apart.y).abs() - (self.area.most - self.area.least) / 2.0;
        beyond.max().max(0.0)
    }
}

impl Datum {
    /// For degrees that are WGS 84's already.
    pub const NONE: Self = Self { shifts: Vec::new(), is_global: true };

    /// By its EPSG code, if that is known, and the semi-axes of its ellipsoid.
    pub fn new(code: Option<u32>, (major_m, minor_m): (f64, f64)) -> Self {
        let is_global = (major_m - WGS84_RADIUS_M).abs() < 1.5 || major_m == minor_m;
        let shift = |[area, accuracy_m, helmert]: [&str; 3]| {
            let own = format!("+proj=longlat +a={major_m} +b={minor_m} +towgs84={helmert}");
            let pair = if is_global && helmert.split(',').all(|number| number == "0") {
                None
            } else {
                Some([Proj::from_proj_string(&own).ok()?, Proj::from_proj_string(WGS84).ok()?])
            };
            Some(Shift { area: epsg::area(area)?, accuracy_m: accuracy_m.parse().ok()?, pair })
        };
        let rows = code.map(|code| epsg::rows("shift", code)).unwrap_or_default();
        Self { shifts: rows.into_iter().filter_map(shift).collect(), is_global }
    }

    /// Outside every area, the nearest.
    fn shift_at(&self, place: LonLat) -> Option<&Shift> {
        self.shifts.iter().min_by(|a, b| a.outside_deg(place).total_cmp(&b.outside_deg(place)))
    }

    /// How far off a place may be. `None` if no transformation is meant for it.
    pub fn accuracy_m(&self, place: LonLat) -> Option<f64> {
        let meant = self.shift_at(place).filter(|shift| shift.outside_deg(place) < MARGIN_DEG);
        meant.map(|shift| shift.accuracy_m).or(self.is_global.then_some(0.0))
    }

    pub fn to_wgs84(&self, place: LonLat) -> Option<LonLat> {
        self.shifted(place, 0)
    }

    pub fn to_own(&self, place: LonLat) -> Option<LonLat> {
        self.shifted(place, 1)
    }

    fn shifted(&self, place: LonLat, from: usize) -> Option<LonLat> {
        let Some(Shift { pair: Some(pair), .. }) = self.shift_at(place) else { return Some(place) };
        let (lon, lat) =
            transform_xy(&pair[from], &pair[1 - from], place.x.to_radians(), place.y.to_radians()).ok()?;
        Some(LonLat::new(lon, lat).map(f64::to_degrees))
    }
}
