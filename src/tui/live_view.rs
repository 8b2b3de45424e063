//! The driver's view, drawn for the terminal. A street is drawn by the CPU decoder, so it needs neither a display
//! nor a GPU driver; a world, traffic and overlays need the driver.

use std::sync::Arc;

use eigendrive_cockpit::{CameraMode, OffscreenCockpit, SceneState, driver_lens};
use eigendrive_core::Result;
use eigendrive_render::views::ViewRenderer;
use eigendrive_render::{DebugView, Gpu, Residency, Summing};
use eigendrive_street::Eye;
use eigendrive_world::Scene;
use image::RgbImage;

use crate::session::{Status, WindowStatus};

/// The eye, the rank, the scene's state, the size and the number of edits.
type CacheKey = (Eye, usize, SceneState, [usize; 2], usize);

/// Renders the driver's view for the terminal, and caches the last picture.
#[derive(Default)]
pub struct LiveView {
    /// Whether the user has turned the view from its default: on without a window, off with one.
    pub is_toggled: bool,
    pub started_driver: bool,
    scene: Option<Scene>,
    decoder: Option<ViewRenderer>,
    /// `None` until the GPU driver has been tried, and `Some(None)` if there is none.
    offscreen: Option<Option<OffscreenCockpit>>,
    last: Option<(CacheKey, Arc<RgbImage>)>,
}

impl LiveView {
    /// A larger one takes too long to draw and to send for a moving view.
    pub const WIDEST_PX: usize = 640;

    pub fn is_on(&self, status: &Status) -> bool {
        matches!(status.window, WindowStatus::Absent | WindowStatus::Failed(_)) != self.is_toggled
    }

    /// What is paged in for this picture.
    pub fn residency(&self) -> Option<Residency> {
        Some(self.offscreen.as_ref()?.as_ref()?.cockpit.paged_scene.residency())
    }

    pub fn picture(&mut self, status: &Status, scene: &Scene, size: [usize; 2]) -> Result<Arc<RgbImage>> {
        if !self.scene.as_ref().is_some_and(|shown| shown.is(scene)) {
            *self = Self { scene: Some(scene.clone()), is_toggled: self.is_toggled, ..Self::default() };
        }
        let world = if let Scene::World(world) = scene { Some(world) } else { None };
        let scene_state = &status.view.scene_state;
        let is_plain = scene_state.others.is_empty()
            && scene_state.caption.is_none()
            && (scene_state.camera_mode, scene_state.debug_view) == (CameraMode::Driver, DebugView::None);
        if self.offscreen.is_none() && (world.is_some() || !is_plain) {
            self.offscreen = Some(
                Gpu::headless()
                    .ok()
                    .map(|gpu| OffscreenCockpit::new(&gpu, scene, status.view.budget, Summing::All)),
            );
            self.started_driver = true;
        }
        let edits = world.map_or(Ok(0), |world| world.refresh().map(|()| world.edits().changes))?;
        let wanted = (status.view.state.eye, status.view.state.rank, scene_state.clone(), size, edits);
        let picture = match (self.last.take().filter(|(key, _)| *key == wanted), &mut self.offscreen) {
            (Some((_, picture)), _) => picture,
            (None, Some(Some(offscreen))) => offscreen.picture(&status.view, size, false)?.into(),
            (None, _) => {
                let decoder = self
                    .decoder
                    .take()
                    .map_or_else(|| ViewRenderer::new(scene, None, status.view.budget), Ok)?;
                self.decoder
                    .insert(decoder)
                    .picture(&status.view.camera(driver_lens(size[0], size[1])))?
                    .into()
            }
        };
        self.last = Some((wanted, Arc::clone(&picture)));
        Ok(picture)
    }
}
