//! The WGS 84 ellipsoid and east-north-up frames tangent to it.

use nalgebra::{Matrix3, Rotation3, UnitQuaternion};

use super::{Attitude, Pose, Vec3d};
use crate::base::Result;
use crate::base::table::Row;

const SEMI_MAJOR_M: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 6.694_379_990_14e-3;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Geodetic {
    pub lat_deg: f64,
    pub lon_deg: f64,
    pub alt_m: f64,
}

impl Geodetic {
    /// Reads the columns `lat`, `lon` and `alt_m`.
    pub fn from_row(row: Row) -> Result<Self> {
        Ok(Self {
            lat_deg: row.number("lat", -90.0..=90.0)?,
            lon_deg: row.number("lon", -180.0..=360.0)?,
            alt_m: row.number("alt_m", -12_000.0..=1e8)?,
        })
    }

    fn to_ecef(self) -> Vec3d {
        let (sin_lat, cos_lat) = self.lat_deg.to_radians().sin_cos();
        let (sin_lon, cos_lon) = self.lon_deg.to_radians().sin_cos();
        let prime = prime_vertical_m(sin_lat);
        let from_axis = (prime + self.alt_m) * cos_lat;
        let z = (prime * (1.0 - ECCENTRICITY_SQUARED) + self.alt_m) * sin_lat;
        Vec3d::new(from_axis * cos_lon, from_axis * sin_lon, z)
    }

    fn from_ecef(point: Vec3d) -> Self {
        let from_axis = point.x.hypot(point.y);
        // Each round gains two digits of latitude.
        let lat = (0..8).fold(point.z.atan2(from_axis), |lat: f64, _| {
            (point.z + ECCENTRICITY_SQUARED * prime_vertical_m(lat.sin()) * lat.sin()).atan2(from_axis)
        });
        let alt_m =
            from_axis * lat.cos() + point.z * lat.sin() - SEMI_MAJOR_M.powi(2) / prime_vertical_m(lat.sin());
        Self { lat_deg: lat.to_degrees(), lon_deg: point.y.atan2(point.x).to_degrees(), alt_m }
    }

    fn ecef_from_enu(self) -> UnitQuaternion<f64> {
        let (sin_lat, cos_lat) = self.lat_deg.to_radians().sin_cos();
        let (sin_lon, cos_lon) = self.lon_deg.to_radians().sin_cos();
        let east = Vec3d::new(-sin_lon, cos_lon, 0.0);
        let up = Vec3d::new(cos_lat * cos_lon, cos_lat * sin_lon, sin_lat);
        Rotation3::from_matrix_unchecked(Matrix3::from_columns(&[east, up.cross(&east), up])).into()
    }
}

fn prime_vertical_m(sin_lat: f64) -> f64 {
    SEMI_MAJOR_M / (1.0 - ECCENTRICITY_SQUARED * sin_lat * sin_lat).sqrt()
}

/// East, north and up at one place on Earth.
#[derive(Clone, Copy, Debug)]
pub struct LocalFrame {
    pub origin: Geodetic,
    origin_ecef: Vec3d,
    ecef_from_local: UnitQuaternion<f64>,
}

impl LocalFrame {
    pub fn new(origin: Geodetic) -> Self {
        Self { origin, origin_ecef: origin.to_ecef(), ecef_from_local: origin.ecef_from_enu() }
    }

    pub fn position(&self, place: Geodetic) -> Vec3d {
        self.ecef_from_local.inverse() * (place.to_ecef() - self.origin_ecef)
    }

    pub fn geodetic(&self, position: Vec3d) -> Geodetic {
        Geodetic::from_ecef(self.origin_ecef + self.ecef_from_local * position)
    }

    /// The pose of a camera whose `attitude` is measured against the horizon at its own `place`.
    pub fn pose(&self, place: Geodetic, attitude: Attitude) -> Pose {
        let rotation = self.ecef_from_local.inverse() * place.ecef_from_enu() * attitude.rotation();
        Pose { position: self.position(place), rotation }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The figures are those of the EPSG example for geographic to topocentric conversion.
    #[test]
    fn local_positions_match_the_epsg_example_and_return() {
        let frame = LocalFrame::new(Geodetic { lat_deg: 55.0, lon_deg: 5.0, alt_m: 200.0 });
        let place = Geodetic {
            lat_deg: 53.0 + 48.0 / 60.0 + 33.82 / 3600.0,
            lon_deg: 2.0 + 7.0 / 60.0 + 46.38 / 3600.0,
            alt_m: 73.0,
        };
        let position = frame.position(place);
        assert!((position - Vec3d::new(-189_013.869, -128_642.040, -4_220.171)).norm() < 0.002);
        let back = frame.geodetic(position);
        assert!((back.lat_deg - place.lat_deg).abs() < 1e-10 && (back.alt_m - 73.0).abs() < 1e-5);
    }
}
