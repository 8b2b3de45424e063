//! Pictures of a world for other programs, with the depth that they need to draw their own objects into it.

#[cfg(test)]
mod tests;

use std::sync::Arc;

use eigendrive_core::geo::{Attitude, Geodetic, Lens, LocalFrame, Pose};
use eigendrive_core::{Error, Result};
use eigendrive_render::{Camera, Gpu, Offscreen, PagedScene, PagingBudget, Summing};
use eigendrive_street::Eye;
use eigendrive_world::{Scene, World};

/// A camera that is placed and aimed by latitude and longitude.
#[derive(Clone, Copy, Debug)]
pub struct Viewpoint {
    frame: LocalFrame,
    pub(crate) attitude: Attitude,
    lens: Lens,
}

impl Viewpoint {
    /// Looks from one place at another, level, with `size_px` as width and height and `hfov_deg` across.
    pub fn look_at(from: Geodetic, at: Geodetic, size_px: [u32; 2], hfov_deg: f64) -> Result<Self> {
        if !from.is_valid()
            || !at.is_valid()
            || !size_px.iter().all(|side| (1..=8000).contains(side))
            || !(0.1..=175.0).contains(&hfov_deg)
        {
            return Err(Error::setup(
                "the camera is out of range",
                "give places on Earth, sides up to 8000 pixels and a field of view up to 175°",
            ));
        }
        let (frame, lens) =
            (LocalFrame::new(from), Lens::pinhole(size_px[0] as usize, size_px[1] as usize, hfov_deg));
        Ok(Self { frame, attitude: Attitude::towards(frame.position(at)), lens })
    }

    /// The pixel that a place falls on, from the top left, and how far ahead of the camera it is. `None` behind it.
    pub fn project(&self, place: Geodetic) -> Option<([f32; 2], f32)> {
        let point = self.pose().sees(self.frame.position(place));
        (point.y > 0.0).then(|| (self.lens.project(point), point.y))
    }

    fn pose(&self) -> Pose {
        Pose { rotation: self.attitude.rotation(), ..Pose::default() }
    }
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

/// Draws a world without a window. It needs a GPU driver, which may be a software one.
pub struct Viewer {
    paged_scene: PagedScene,
    offscreen: Offscreen,
}

impl Viewer {
    /// Edits to the world show in the next picture.
    pub fn new(world: Arc<World>) -> Result<Self> {
        let gpu = Gpu::headless()?;
        Ok(Self {
            paged_scene: PagedScene::new(&gpu, &Scene::World(world), PagingBudget::default()),
            offscreen: Offscreen::new(&gpu, Summing::All),
        })
    }

    /// Pages in all that the viewpoint sees, and draws it.
    pub fn draw(&mut self, viewpoint: &Viewpoint) -> Result<Picture> {
        let camera =
            Camera::still(Eye { pose: viewpoint.pose(), ..Eye::default() }, viewpoint.frame, viewpoint.lens);
        let image = self.offscreen.picture(&self.paged_scene.shot(&camera, true)?)?;
        Ok(Picture {
            width: image.width(),
            height: image.height(),
            rgb: image.into_raw(),
            depths_m: self.offscreen.depths_m()?,
        })
    }
}
