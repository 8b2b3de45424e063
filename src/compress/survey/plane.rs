//! The paper's projection onto planes beside the path, and here also onto the plane below it.
//!
//! Each row of such an image is one epipolar plane. As the camera travels, a point stays in its row and
//! slides along it at a speed that depends only on its distance from the path.

use multiversion::multiversion;

use super::vehicle;
use crate::capture::Channel;
use crate::geo::{Lens, Pose, Vec3, Vec3d};
use crate::street::{PathFrame, Surface};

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
            Surface::Road | Surface::Backdrop => (-up, frame.right),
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

    pub fn row_of(&self, direction: Vec3) -> f32 {
        let [low, high] = self.angles_rad;
        (direction.z.atan2(direction.y) - low) / (high - low) * (self.rows - 1) as f32
    }

    /// Grey levels from 1 up; 0 where the camera does not see, or may see its own vehicle.
    pub fn project(&self, image: &Channel, lens: &Lens, pose: &Pose, axes: &Axes) -> Channel {
        let [along, normal, across] =
            [axes.along, axes.normal, axes.across].map(|axis| pose.camera_from_local() * axis.cast());
        let step = along * (2.0 * self.half_width / (self.columns - 1) as f32);
        let mut pixels = vec![0; self.columns * self.rows];
        let mut places = vec![[0.0; 2]; self.columns];
        for (row, out) in pixels.chunks_exact_mut(self.columns).enumerate() {
            let [low, high] = self.angles_rad;
            let angle = low + (high - low) * row as f32 / (self.rows - 1) as f32;
            let first = normal + across * angle.tan() - along * self.half_width;
            project_row(image, lens, [first, step], &mut places, out);
        }
        Channel { width: self.columns, height: self.rows, pixels }
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn project_row(image: &Channel, lens: &Lens, line: [Vec3; 2], places: &mut [[f32; 2]], out: &mut [u8]) {
    let ([first, step], lens) = (line, *lens);
    for (column, place) in (0i32..).zip(places.iter_mut()) {
        let along = column as f32;
        *place = lens.project(Vec3::new(
            first.x + step.x * along,
            first.y + step.y * along,
            first.z + step.z * along,
        ));
    }
    let lowest_y = vehicle::lowest_row(&lens);
    for (out, &place) in
        out.iter_mut().zip(&*places).filter(|(_, place)| lens.contains(**place) && place[1] < lowest_y)
    {
        *out = ((image.bilinear(place, lens.is_panorama()) + 0.5) as u8).max(1);
    }
}
