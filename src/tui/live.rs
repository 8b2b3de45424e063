//! The driver's view, drawn for the terminal. A street is drawn by the CPU decoder, so it needs neither a display
//! nor a GPU driver; a world, traffic and overlays need the driver.

use std::sync::Arc;

use image::RgbImage;

use crate::app::cockpit::Film;
use crate::app::views::Painter;
use crate::app::{Staging, Status, Vantage, WindowStatus, driver_lens};
use crate::base::Result;
use crate::render::{Gpu, Residency, Summing, XRay};
use crate::street::Eye;
use crate::world::Scene;

/// The eye, the rank, the staging, the size and the number of edits.
type Subject = (Eye, usize, Staging, [usize; 2], usize);

#[derive(Default)]
pub struct Live {
    /// Whether the user has turned the view from its default: on without a window, off with one.
    pub is_toggled: bool,
    pub started_driver: bool,
    scene: Option<Scene>,
    decoder: Option<Painter>,
    /// Once the driver has been tried.
    film: Option<Option<Film>>,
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
        Some(self.film.as_ref()?.as_ref()?.cockpit.scenery.residency())
    }

    pub fn picture(&mut self, status: &Status, scene: &Scene, size: [usize; 2]) -> Result<Arc<RgbImage>> {
        if !self.scene.as_ref().is_some_and(|shown| shown.is(scene)) {
            *self = Self { scene: Some(scene.clone()), is_toggled: self.is_toggled, ..Self::default() };
        }
        let (world, staging) =
            (if let Scene::World(world) = scene { Some(world) } else { None }, &status.staging);
        let is_plain = staging.others.is_empty()
            && staging.caption.is_none()
            && (staging.vantage, staging.x_ray) == (Vantage::Driver, XRay::None);
        if self.film.is_none() && (world.is_some() || !is_plain) {
            self.film =
                Some(Gpu::headless().ok().map(|gpu| Film::new(&gpu, scene, status.allowance, Summing::All)));
            self.started_driver = true;
        }
        let edits = world.map_or(Ok(0), |world| world.refresh().map(|()| world.edits().changes))?;
        let wanted = (status.state.eye, status.state.rank, staging.clone(), size, edits);
        let picture = match (self.last.take().filter(|(subject, _)| *subject == wanted), &mut self.film) {
            (Some((_, picture)), _) => picture,
            (None, Some(Some(film))) => film.picture(status, size, false)?.into(),
            (None, _) => {
                let decoder =
                    self.decoder.take().map_or_else(|| Painter::new(scene, None, status.allowance), Ok)?;
                self.decoder.insert(decoder).picture(&status.camera(driver_lens(size[0], size[1])))?.into()
            }
        };
        self.last = Some((wanted, Arc::clone(&picture)));
        Ok(picture)
    }
}
