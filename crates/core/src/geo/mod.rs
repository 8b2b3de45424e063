//! Where things are and where cameras look.
//!
//! Local frames are east, north, up, in metres. A camera's own axes are right, forward, up, so the
//! identity rotation looks north. ECEF is the Earth-centred frame. Heights above sea level stand in for
//! heights above the ellipsoid throughout.

mod chart;
mod crs;
mod datum;
mod epsg;
mod framing;
mod grid;
mod intrinsics;
mod lattice;
mod lens;
pub mod mesh;
pub mod polygon;
mod pose;
mod solid;
pub mod vertical;
mod wgs84;
mod wkt;

pub use chart::{Chart, Region, wrapped_deg};
pub use crs::Crs;
pub use framing::{Fisheye, Framing};
pub use grid::{PointGrid, Projected};
pub use intrinsics::{Distortion, Intrinsics};
pub use lattice::{Lattice, Post};
pub use lens::Lens;
pub use pose::{Attitude, Pose};
pub use solid::{Frustum, Ray, Sphere, nearest_on_triangle};
pub use wgs84::{EARTH_RADIUS_M, Geodetic, LocalFrame};

/// A position or direction in a local frame, precise enough for any street.
pub type Vec3d = nalgebra::Vector3<f64>;
/// A position relative to something near: a camera or a sheet's origin.
pub type Vec3 = nalgebra::Vector3<f32>;
/// East and north in a local frame.
pub type Vec2d = nalgebra::Vector2<f64>;
/// East and north of something near.
pub type Vec2 = nalgebra::Vector2<f32>;
/// Longitude and latitude, in degrees.
pub type LonLat = nalgebra::Vector2<f64>;
