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

/// The eye, the rank, the staging, the size and the number of edits.
type Subject = (Eye, usize, SceneState, [usize; 2], usize);

#[derive(Default)]
pub struct Live {
    /// Whether the user has turned the view from its default: on without a window, off with one.
    pub is_toggled: bool,
    pub started_driver: bool,
    scene: Option<Scene>,
    decoder: Option<ViewRenderer>,
    /// Once the driver has been tried.
    film: Option<Option<OffscreenCockpit>>,
    last: Option<(Subject, Arc<RgbImage>)>,
}

impl Live {
    /// A larger one takes too long to draw and to send for a moving view.
    pub const WIDEST_PX: usize = 640;

    pub fn is_on(&self, status: &Status) -> bool {
        matches!(status.window, WindowStatus::Absent | WindowStatus::Failed(_)) != self.is_toggled
    }

    /// What is paged in for this picture.
    pub fn residency(&self) -> Option<Residency> {
        Some(self.film.as_ref()?.as_ref()?.cockpit.paged_scene.residency())
    }

    pub fn picture(&mut self, status: &Status, scene: &Scene, size: [usize; 2]) -> Result<Arc<RgbImage>> {
        if !self.scene.as_ref().is_some_and(|shown| shown.is(scene)) {
            *self = Self { scene: Some(scene.clone()), is_toggled: self.is_toggled, ..Self::default() };
        }
        let (world, scene_state) =
            (if let Scene::World(world) = scene { Some(world) } else { None }, &status.view.scene_state);
        let is_plain = scene_state.others.is_empty()
            && scene_state.caption.is_none()
            && (scene_state.camera_mode, scene_state.debug_view) == (CameraMode::Driver, DebugView::None);
        if self.film.is_none() && (world.is_some() || !is_plain) {
            self.film = Some(
                Gpu::headless()
                    .ok()
                    .map(|gpu| OffscreenCockpit::new(&gpu, scene, status.view.budget, Summing::All)),
            );
            self.started_driver = true;
        }
        let edits = world.map_or(Ok(0), |world| world.refresh().map(|()| world.edits().changes))?;
        let wanted = (status.view.state.eye, status.view.state.rank, scene_state.clone(), size, edits);
        let picture = match (self.last.take().filter(|(subject, _)| *subject == wanted), &mut self.film) {
            (Some((_, picture)), _) => picture,
            (None, Some(Some(film))) => film.picture(&status.view, size, false)?.into(),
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
