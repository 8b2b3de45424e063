//! A camera's place and orientation.

use nalgebra::{Matrix3, UnitQuaternion};

use super::{Vec3, Vec3d};
use crate::Result;
use crate::table::Row;

/// Heading clockwise from north, then pitch nose up, then roll right side down.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Attitude {
    /// Clockwise from north.
    pub heading_rad: f64,
    /// Positive with the nose up.
    pub pitch_rad: f64,
    /// Positive with the right side down.
    pub roll_rad: f64,
}

impl Attitude {
    /// Reads the columns `heading_deg`, `pitch_deg` and `roll_deg`; the last two may be left out.
    pub fn from_row(row: Row) -> Result<Self> {
        let range = || -720.0..=720.0;
        Ok(Self {
            heading_rad: row.number("heading_deg", range())?.to_radians(),
            pitch_rad: row.optional("pitch_deg", range())?.unwrap_or(0.0).to_radians(),
            roll_rad: row.optional("roll_deg", range())?.unwrap_or(0.0).to_radians(),
        })
    }

    /// Looking along `direction`, with no roll.
    pub fn towards(direction: Vec3d) -> Self {
        let pitch_rad = direction.z.atan2(direction.xy().norm());
        Self { heading_rad: direction.x.atan2(direction.y), pitch_rad, roll_rad: 0.0 }
    }

    /// The rotation from the camera's axes to east, north and up.
    pub fn rotation(self) -> UnitQuaternion<f64> {
        UnitQuaternion::from_axis_angle(&Vec3d::z_axis(), -self.heading_rad)
            * UnitQuaternion::from_axis_angle(&Vec3d::x_axis(), self.pitch_rad)
            * UnitQuaternion::from_axis_angle(&Vec3d::y_axis(), self.roll_rad)
    }
}

/// A position and an orientation in some frame.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pose {
    /// In metres from the frame's origin.
    pub position: Vec3d,
    /// Local frame from camera.
    pub rotation: UnitQuaternion<f64>,
}

impl Pose {
    /// The unit direction in which the camera looks.
    pub fn forward(&self) -> Vec3d {
        self.rotation * Vec3d::y()
    }

    /// Part of the way to another pose.
    pub fn towards(&self, other: &Self, share: f64) -> Self {
        let rotation = self.rotation.try_slerp(&other.rotation, share, 1e-9).unwrap_or(other.rotation);
        Self { position: self.position.lerp(&other.position, share), rotation }
    }

    /// The rotation that takes a direction of the local frame to the camera's axes.
    pub fn camera_from_local(&self) -> Matrix3<f32> {
        self.rotation.inverse().to_rotation_matrix().into_inner().cast()
    }

    /// Where a point of the local frame lies in the camera's axes.
    pub fn point_in_camera(&self, point: Vec3d) -> Vec3 {
        (self.rotation.inverse() * (point - self.position)).cast()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn angles_follow_the_csv_conventions() {
        let turned = Attitude { heading_rad: 90f64.to_radians(), pitch_rad: 0.1, roll_rad: 0.2 }.rotation();
        let (forward, right) = (turned * Vec3d::y(), turned * Vec3d::x());
        assert!(forward.x > 0.99, "heading 90° looks east");
        assert!((forward.z - 0.1f64.sin()).abs() < 1e-12, "pitch lifts the nose");
        assert!(right.z < -0.19, "roll drops the right side");
    }
}
