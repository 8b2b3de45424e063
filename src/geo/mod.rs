//! Where things are and where cameras look.
//!
//! Local frames are east, north, up, in metres. A camera's own axes are right, forward, up, so the
//! identity rotation looks north.

mod grid;
mod lens;
mod pose;
mod wgs84;

pub use grid::{PointGrid, Projected};
pub use lens::Lens;
pub use pose::{Attitude, Pose};
pub use wgs84::{Geodetic, LocalFrame};

/// A position or direction in a local frame, precise enough for any street.
pub type Vec3d = nalgebra::Vector3<f64>;
/// A position relative to something near: a camera or a sheet's origin.
pub type Vec3 = nalgebra::Vector3<f32>;
