//! Pictures of a street or a world for other programs, with the depth that they need to draw their own objects into it.

#[cfg(test)]
mod tests;

use std::sync::Arc;

use eigendrive_core::geo::{Attitude, Geodetic, Lens, LocalFrame, Pose, Vec3d};
use eigendrive_core::{Error, Result};
use eigendrive_render::{Camera, Gpu, Offscreen, PagedScene, PagingBudget, Summing};
use eigendrive_street::{Eye, Street};
use eigendrive_world::{Scene, World};

const FARTHEST_MOVE_M: f64 = 1e4;

/// A pinhole camera somewhere on Earth.
#[derive(Clone, Copy, Debug)]
pub struct Viewpoint {
    frame: LocalFrame,
    pose: Pose,
    lens: Lens,
}

impl Viewpoint {
    /// Looks from one place at another, level, with `size_px` as width and height and `hfov_deg` across.
    pub fn look_at(from: Geodetic, at: Geodetic, size_px: [u32; 2], hfov_deg: f64) -> Result<Self> {
        if !from.is_valid() || !at.is_valid() {
            return Err(out_of_range());
        }
        let frame = LocalFrame::new(from);
        let pose = Pose { rotation: Attitude::towards(frame.position(at)).rotation(), ..Pose::default() };
        Self::new(frame, pose, size_px, hfov_deg)
    }

    /// Stands on the path of the camera that filmed a street, `station_m` from its start, and looks along it.
    pub fn in_street(street: &Street, station_m: f64, size_px: [u32; 2], hfov_deg: f64) -> Result<Self> {
        if !(0.0..=street.length_m()).contains(&station_m) {
            let remedy = format!("give one from 0 to {:.1} m", street.length_m());
            return Err(Error::usage(format!("the street has no station {station_m} m"), remedy));
        }
        let header = street.header();
        let on_path = header.path.frame(station_m);
        let pose = Pose { position: on_path.origin, rotation: Attitude::towards(on_path.forward).rotation() };
        Self::new(header.frame_of_reference, pose, size_px, hfov_deg)
    }

    /// The same camera, moved along its own axes.
    pub fn moved(mut self, right_m: f64, forward_m: f64, up_m: f64) -> Result<Self> {
        let offset = Vec3d::new(right_m, forward_m, up_m);
        if !offset.iter().all(|metres| metres.abs() <= FARTHEST_MOVE_M) {
            return Err(Error::usage("the camera's move is out of range", "give at most 10 km each way"));
        }
        self.pose.position += self.pose.rotation * offset;
        Ok(self)
    }

    /// The same camera, turned to its right and then upwards.
    pub fn turned(mut self, right_deg: f64, up_deg: f64) -> Result<Self> {
        if !right_deg.is_finite() || !up_deg.is_finite() {
            return Err(Error::usage("the camera's turn is not a number", "give angles in degrees"));
        }
        let turn =
            Attitude { heading_rad: right_deg.to_radians(), pitch_rad: up_deg.to_radians(), roll_rad: 0.0 };
        self.pose.rotation *= turn.rotation();
        Ok(self)
    }

    /// The pixel that a place falls on, from the top left, and how far ahead of the camera it is. `None` behind it.
    pub fn project(&self, place: Geodetic) -> Option<([f32; 2], f32)> {
        let point = self.pose.point_in_camera(self.frame.position(place));
        (point.y > 0.0).then(|| (self.lens.project(point), point.y))
    }

    pub(crate) fn new(frame: LocalFrame, pose: Pose, size_px: [u32; 2], hfov_deg: f64) -> Result<Self> {
        if !size_px.iter().all(|side| (1..=8000).contains(side)) || !(0.1..=175.0).contains(&hfov_deg) {
            return Err(out_of_range());
        }
        Ok(Self { frame, pose, lens: Lens::pinhole(size_px[0] as usize, size_px[1] as usize, hfov_deg) })
    }

    /// Where it looks, for a camera from [`look_at`](Self::look_at).
    #[cfg(feature = "app")]
    pub(crate) fn attitude(&self) -> Attitude {
        Attitude::towards(self.pose.forward())
    }

    fn camera(&self, scene: &Scene) -> Camera {
        match scene {
            Scene::World(_) => {
                Camera::still(Eye { pose: self.pose, ..Eye::default() }, self.frame, self.lens)
            }
            Scene::Street(street) => {
                let frame = street.header().frame_of_reference;
                let pose = frame.local_pose(&self.frame.ecef_pose(&self.pose));
                Camera::still(Eye::at(street.header(), pose), frame, self.lens)
            }
        }
    }
}

fn out_of_range() -> Error {
    Error::usage(
        "the camera is out of range",
        "give places on Earth, sides up to 8000 pixels and a field of view up to 175°",
    )
}

/// What a [`Viewer`] drew, in rows from the top.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Picture {
    /// In pixels.
    pub width: u32,
    /// In pixels.
    pub height: u32,
    /// Red, green and blue for each pixel.
    pub rgb: Vec<u8>,
    /// For each pixel, how far ahead of the camera it is. The sky is infinitely far.
    pub depths_m: Vec<f32>,
}

/// Draws a street or a world without a window. It needs a GPU driver, which may be a software one.
pub struct Viewer {
    paged_scene: PagedScene,
    offscreen: Offscreen,
}

impl Viewer {
    /// Draws a world. Edits to it show in the next picture.
    pub fn new(world: Arc<World>) -> Result<Self> {
        Self::of_scene(&Scene::World(world))
    }

    /// Draws a filmed street on its own.
    pub fn of_street(street: Arc<Street>) -> Result<Self> {
        Self::of_scene(&Scene::Street(street))
    }

    fn of_scene(scene: &Scene) -> Result<Self> {
        let gpu = Gpu::headless()?;
        Ok(Self {
            paged_scene: PagedScene::new(&gpu, scene, PagingBudget::default()),
            offscreen: Offscreen::new(&gpu, Summing::All),
        })
    }

    /// Pages in all that the viewpoint sees, and draws it.
    pub fn draw(&mut self, viewpoint: &Viewpoint) -> Result<Picture> {
        let camera = viewpoint.camera(&self.paged_scene.scene);
        let image = self.offscreen.picture(&self.paged_scene.frame_data(&camera, true)?)?;
        Ok(Picture {
            width: image.width(),
            height: image.height(),
            rgb: image.into_raw(),
            depths_m: self.offscreen.depths_m()?,
        })
    }
}
