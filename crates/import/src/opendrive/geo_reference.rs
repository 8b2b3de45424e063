//! Puts a file's coordinates on the Earth. Many files have no place, or one that cannot be right.

use eigendrive_core::faults::Faults;
use eigendrive_core::geo::{Chart, Crs, Geodetic, LonLat, Vec2d, Vec3d};
use nalgebra::Rotation2;

use super::document::Document;

/// The eastings that a UTM zone has, with a margin.
const UTM_EASTINGS_M: std::ops::Range<f64> = 100_000.0..900_000.0;
/// Roads that are farther from the origin of a file with no place are moved to it.
const FARTHEST_M: f64 = 100_000.0;

/// The way from a file's coordinates to places.
pub struct GeoReference {
    turn: Rotation2<f64>,
    shift: Vec3d,
    projection: Projection,
}

enum Projection {
    System(Crs),
    /// x is east and y is north of a place.
    Flat(Chart),
}

impl GeoReference {
    /// With the file's origin at a place.
    pub fn flat(origin: LonLat) -> Self {
        Self {
            turn: Rotation2::identity(),
            shift: Vec3d::zeros(),
            projection: Projection::Flat(Chart::at(origin)),
        }
    }

    /// By the file's `geoReference`, or else by the user's system, or else flat. It warns of the last two.
    pub fn of(document: &Document, fallback: Option<&Crs>, faults: &Faults) -> Self {
        let (turn_rad, shift) = document.offset;
        let first = document.roads.first().map_or(Vec2d::zeros(), |road| road.plan[0].start);
        let usable = |crs: &Crs| {
            // Writers disagree on the offset's sign.
            [shift, Vec3d::new(-shift.x, -shift.y, shift.z)].into_iter().find_map(|shift| {
                let turn = Rotation2::new(turn_rad);
                let projection = Projection::System(crs.clone());
                is_plausible(crs, turn * first + shift.xy()).then_some(Self { turn, shift, projection })
            })
        };
        let text = document.geo_reference.as_deref();
        if let Some(reference) = text.and_then(system).as_ref().and_then(usable) {
            return reference;
        }
        let cause = match text {
            Some(text) => format!("its geoReference is broken ({:.60})", text.replace(char::is_control, " ")),
            None => "it has no geoReference".to_owned(),
        };
        if let Some(reference) = fallback.and_then(usable) {
            faults.note(format!("{cause}, so the system of --crs is taken"));
            return reference;
        }
        let degrees =
            |key, most: f64| text.and_then(|text| parameter(text, key)).filter(|deg| deg.abs() <= most);
        let origin =
            LonLat::new(degrees("+lon_0=", 180.0).unwrap_or(0.0), degrees("+lat_0=", 85.0).unwrap_or(0.0));
        let is_far = first.norm() > FARTHEST_M;
        faults.note(format!(
            "{cause}, so its {} is put at latitude {:.5}, longitude {:.5}; to place it, give --crs EPSG:N",
            if is_far { "first road" } else { "origin" },
            origin.y,
            origin.x
        ));
        Self { shift: if is_far { -first.push(0.0) } else { Vec3d::zeros() }, ..Self::flat(origin) }
    }

    /// `None` for a point that is nowhere on Earth.
    pub fn place(&self, point: Vec3d) -> Option<Geodetic> {
        let plan = self.turn * point.xy() + self.shift.xy();
        let place = match &self.projection {
            Projection::System(crs) => crs.lon_lat((plan / crs.unit_m()).into())?,
            Projection::Flat(chart) => chart.origin.lon_lat() + plan.component_div(&chart.metres_per_deg),
        };
        let alt_m = point.z + self.shift.z;
        Some(Geodetic::above(place, alt_m)).filter(|place| place.is_valid() && alt_m.abs() < 1e4)
    }
}

fn parameter(text: &str, key: &str) -> Option<f64> {
    text.split_whitespace().find_map(|word| word.strip_prefix(key)?.parse().ok())
}

/// Heights are taken as they are, so what a PROJ string says of them is dropped.
fn system(text: &str) -> Option<Crs> {
    if !text.starts_with('+') || text.contains("+init=") {
        return Crs::named(text.trim_start_matches("+init="));
    }
    let is_kept =
        |word: &&str| !["+geoidgrids", "+vunits", "+type", "+wktext"].iter().any(|key| word.starts_with(key));
    Crs::named(&text.split_whitespace().filter(is_kept).collect::<Vec<_>>().join(" "))
}

/// Whether a point in metres may be meant in a system.
fn is_plausible(crs: &Crs, point: Vec2d) -> bool {
    let place = crs.lon_lat((point / crs.unit_m()).into());
    !crs.is_geographic()
        && (!crs.name.contains("+proj=utm") || UTM_EASTINGS_M.contains(&point.x) && point.y > -1e5)
        && place.is_some_and(|place| crs.area_contains(place))
}
