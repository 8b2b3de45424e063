//! Pictures of a session as it is, drawn off-screen so that they need no window and never stall a drive.

use std::cell::LazyCell;
use std::path::{Path, PathBuf};
use std::thread::JoinHandle;

use crossbeam_channel::Sender;
use eigendrive_cockpit::{OffscreenCockpit, driver_lens};
use eigendrive_core::Result;
use eigendrive_core::store::write_png;
use eigendrive_render::views::ViewRenderer;
use eigendrive_render::{Gpu, Summing};
use eigendrive_world::Scene;
use image::RgbImage;

use super::{Status, WindowStatus};

const DEFAULT_PX: [usize; 2] = [1280, 720];
/// More presses than this, while one is being drawn, are dropped.
const MAX_PENDING: usize = 8;

/// The driver's whole view. Without a GPU driver the CPU decoder draws the street alone.
pub fn picture(status: &Status, scene: &Scene, gpu: Option<&Gpu>) -> Result<RgbImage> {
    let size = match status.window {
        WindowStatus::Open { size, .. } => size,
        _ => status.view.displays.size().unwrap_or(DEFAULT_PX),
    };
    match gpu {
        Some(gpu) => OffscreenCockpit::new(gpu, scene, status.view.budget, Summing::All).picture(
            &status.view,
            size,
            true,
        ),
        None => ViewRenderer::new(scene, None, status.view.budget)?
            .picture(&status.view.camera(driver_lens(size[0], size[1]))),
    }
}

/// A name in the working folder that no file has yet: `STEM.EXTENSION`, or else `STEM-2.EXTENSION` and so on.
pub fn unused_path(stem: &str, extension: &str) -> PathBuf {
    let stems = [stem.to_owned()].into_iter().chain((2..).map(|number| format!("{stem}-{number}")));
    stems
        .map(|stem| PathBuf::from(format!("{stem}.{extension}")))
        .find(|name| !name.exists())
        .unwrap_or_default()
}

/// Writes a picture to the working folder, named after a file and a subject, and says so.
pub fn save(picture: &RgbImage, of: &Path, subject: &str) -> Result<String> {
    let path = unused_path(&format!("{}-{subject}", of.file_stem().unwrap_or_default().display()), "png");
    write_png(&path, picture).map(|()| format!("Saved {}", path.display()))
}

/// Takes screenshots in turn on a thread of its own. Dropping it waits for the last.
pub struct ScreenshotWorker(Option<(Sender<Status>, JoinHandle<()>)>);

impl ScreenshotWorker {
    pub fn new(notices: Sender<Result<String>>) -> Self {
        let (requests, pending) = crossbeam_channel::bounded::<Status>(MAX_PENDING);
        let thread = std::thread::spawn(move || {
            let gpu = LazyCell::new(|| Gpu::headless().ok());
            for status in pending {
                let Some(scene) = &status.view.scene else { continue };
                let drawn = picture(&status, scene, gpu.as_ref());
                let _ = notices.send(drawn.and_then(|drawn| save(&drawn, scene.path(), "screenshot")));
            }
        });
        Self(Some((requests, thread)))
    }

    /// Queues a screenshot. Returns false if too many are pending.
    pub fn request(&self, status: Status) -> bool {
        self.0.as_ref().is_some_and(|(requests, _)| requests.try_send(status).is_ok())
    }
}

impl Drop for ScreenshotWorker {
    fn drop(&mut self) {
        if let Some((requests, thread)) = self.0.take() {
            drop(requests);
            let _ = thread.join();
        }
    }
}
