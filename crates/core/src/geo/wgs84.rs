//! The WGS 84 ellipsoid and east-north-up frames tangent to it.

use nalgebra::{Matrix3, Rotation3, UnitQuaternion};

use super::{Attitude, LonLat, Pose, Vec3d};
use crate::Result;
use crate::table::Row;

/// The mean radius, for estimates.
pub const EARTH_RADIUS_M: f64 = 6_371_000.0;
const SEMI_MAJOR_M: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 6.694_379_990_14e-3;

/// A place on or above the Earth, in WGS 84.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Geodetic {
    /// North of the equator.
    pub lat_deg: f64,
    /// East of Greenwich.
    pub lon_deg: f64,
    /// Above sea level.
    pub alt_m: f64,
}

impl Geodetic {
    /// Latitude, longitude and altitude, in that order.
    pub const fn new(lat_deg: f64, lon_deg: f64, alt_m: f64) -> Self {
        Self { lat_deg, lon_deg, alt_m }
    }

    #[doc(hidden)]
    pub fn above(place: LonLat, alt_m: f64) -> Self {
        Self::new(place.y, place.x, alt_m)
    }

    #[doc(hidden)]
    pub fn lon_lat(self) -> LonLat {
        LonLat::new(self.lon_deg, self.lat_deg)
    }

    /// Between the deepest trench and well past any orbit that shows the Earth.
    #[doc(hidden)]
    pub fn is_valid(self) -> bool {
        self.lat_deg.abs() <= 90.0 && self.lon_deg.abs() <= 361.0 && (-12_000.0..=1e8).contains(&self.alt_m)
    }

    /// Reads the columns `lat`, `lon` and `alt_m`.
    #[doc(hidden)]
    pub fn from_row(row: Row) -> Result<Self> {
        Ok(Self {
            lat_deg: row.number("lat", -90.0..=90.0)?,
            lon_deg: row.number("lon", -180.0..=360.0)?,
            alt_m: row.number("alt_m", -12_000.0..=1e8)?,
        })
    }

    #[doc(hidden)]
    pub fn to_ecef(self) -> Vec3d {
        let (sin_lat, cos_lat) = self.lat_deg.to_radians().sin_cos();
        let (sin_lon, cos_lon) = self.lon_deg.to_radians().sin_cos();
        let prime = prime_vertical_m(sin_lat);
        let from_axis = (prime + self.alt_m) * cos_lat;
        let z = (prime * (1.0 - ECCENTRICITY_SQUARED) + self.alt_m) * sin_lat;
        Vec3d::new(from_axis * cos_lon, from_axis * sin_lon, z)
    }

    #[doc(hidden)]
    pub fn from_ecef(point: Vec3d) -> Self {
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

/// The radii of curvature to the east and to the north.
pub(super) fn radii_m(sin_lat: f64) -> [f64; 2] {
    let prime_m = prime_vertical_m(sin_lat);
    [prime_m, prime_m.powi(3) * (1.0 - ECCENTRICITY_SQUARED) / SEMI_MAJOR_M.powi(2)]
}

/// East, north and up at one place on Earth.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LocalFrame {
    /// The place at which the frame is tangent to the ellipsoid.
    pub origin: Geodetic,
    /// The same place in the Earth-centred frame.
    pub origin_ecef: Vec3d,
    /// The rotation from east, north and up to the Earth-centred axes.
    pub ecef_from_local: UnitQuaternion<f64>,
}

impl Default for LocalFrame {
    fn default() -> Self {
        Self::new(Geodetic::default())
    }
}

impl LocalFrame {
    /// The frame that has `origin` at (0, 0, 0).
    pub fn new(origin: Geodetic) -> Self {
        Self { origin, origin_ecef: origin.to_ecef(), ecef_from_local: origin.ecef_from_enu() }
    }

    /// Where a place lies in this frame.
    pub fn position(&self, place: Geodetic) -> Vec3d {
        self.local(place.to_ecef())
    }

    /// Converts a point from the Earth-centred frame to this one.
    pub fn local(&self, point_ecef: Vec3d) -> Vec3d {
        self.ecef_from_local.inverse() * (point_ecef - self.origin_ecef)
    }

    /// Converts a point from this frame to the Earth-centred one.
    pub fn ecef(&self, position: Vec3d) -> Vec3d {
        self.origin_ecef + self.ecef_from_local * position
    }

    /// Converts a pose from the Earth-centred frame to this one.
    pub fn local_pose(&self, pose_ecef: &Pose) -> Pose {
        Pose {
            position: self.local(pose_ecef.position),
            rotation: self.ecef_from_local.inverse() * pose_ecef.rotation,
        }
    }

    /// Converts a pose from this frame to the Earth-centred one.
    pub fn ecef_pose(&self, pose: &Pose) -> Pose {
        Pose { position: self.ecef(pose.position), rotation: self.ecef_from_local * pose.rotation }
    }

    /// The inverse of [`Self::position`].
    pub fn geodetic(&self, position: Vec3d) -> Geodetic {
        Geodetic::from_ecef(self.ecef(position))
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
