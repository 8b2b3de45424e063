//! The paper's projection onto planes beside the path, and here also onto the plane below it.
//!
//! Each row of such an image is one epipolar plane. As the camera travels, a point stays in its row and
//! slides along it at a speed that depends only on its distance from the path.

use eigendrive_core::geo::{Lens, PointGrid, Pose, Projected, Vec3, Vec3d};
use eigendrive_street::{PathFrame, Surface};

use super::vehicle;
use crate::capture::{Channel, Mask};

/// Columns are evenly spaced on the plane, rows in angle about the direction of travel.
#[derive(Clone, Copy)]
pub struct Plane {
    pub surface: Surface,
    /// The greatest distance along the path, over the distance to the plane.
    pub half_width: f32,
    pub columns: usize,
    /// From the plane's normal: upwards on a wall, to the right on the road.
    pub angles_rad: [f32; 2],
    pub rows: usize,
}

/// A plane's axes at one frame.
#[derive(Clone, Copy)]
pub struct Axes {
    pub camera: Vec3d,
    pub along: Vec3d,
    pub normal: Vec3d,
    pub across: Vec3d,
}

impl Axes {
    pub fn new(surface: Surface, frame: &PathFrame, camera: Vec3d) -> Self {
        let up = frame.right.cross(&frame.forward);
        let (normal, across) = match surface {
            Surface::LeftWall => (-frame.right, up),
            Surface::RightWall => (frame.right, up),
            _ => (-up, frame.right),
        };
        Self { camera, along: frame.forward, normal, across }
    }

    /// A direction's parts along, towards and across the plane.
    pub fn resolve(&self, direction: Vec3d) -> Vec3 {
        Vec3d::new(direction.dot(&self.along), direction.dot(&self.normal), direction.dot(&self.across))
            .cast()
    }
}

impl Plane {
    /// Where a [resolved](Axes::resolve) direction falls, with the first column's centre at 0.
    #[inline(always)]
    pub fn column_of(&self, direction: Vec3) -> f32 {
        (direction.x / direction.y.max(1e-3) / self.half_width + 1.0) * 0.5 * (self.columns - 1) as f32
    }

    /// The angle from one row to the next.
    pub fn row_rad(&self) -> f32 {
        (self.angles_rad[1] - self.angles_rad[0]) / (self.rows - 1) as f32
    }

    pub fn row_of(&self, direction: Vec3) -> f32 {
        (direction.z.atan2(direction.y) - self.angles_rad[0]) / self.row_rad()
    }

    /// Grey levels from 1 up; 0 where the camera does not see, or may see its own vehicle.
    pub fn project(&self, image: &Channel, lens: &Lens, mask: &Mask, pose: &Pose, axes: &Axes) -> Channel {
        let [along, normal, across] =
            [axes.along, axes.normal, axes.across].map(|axis| pose.camera_from_local() * axis.cast());
        let lowest_y = vehicle::lowest_row(lens);
        let shows = mask.shows(lens);
        let mut pixels = vec![0; self.columns * self.rows];
        let mut places = Projected::default();
        for (row, out) in pixels.chunks_exact_mut(self.columns).enumerate() {
            let angle = self.angles_rad[0] + self.row_rad() * row as f32;
            let line = PointGrid {
                origin: normal + across * angle.tan(),
                axes: [along * self.half_width, Vec3::zeros()],
                first: [-1.0, 0.0],
                step: [2.0 / (self.columns - 1) as f32, 0.0],
                size: [self.columns, 1],
                ..PointGrid::default()
            };
            places.fill(lens, &line);
            image.resample(lens, &places, out);
            for ((out, &x), &y) in out.iter_mut().zip(&places.x).zip(&places.y) {
                *out = if shows([x, y]) && y < lowest_y { *out } else { 0 };
            }
        }
        Channel { width: self.columns, height: self.rows, pixels }
    }
}
