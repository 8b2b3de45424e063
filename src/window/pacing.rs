//! How often the window draws, and how much detail it gives up to keep that rate.

use std::time::Duration;

use eigendrive_render::Gpu;
use winit::window::Window;

/// A software renderer shares the processor with the simulation, and reaches no display's rate.
const SOFTWARE_FPS: f64 = 30.0;
/// For a display that does not tell its rate.
const USUAL_DISPLAY_FPS: f64 = 60.0;

/// What the user asked of the frame rate.
#[derive(Clone, Copy, Default)]
pub struct Pacing {
    /// The most frames a second.
    pub max_fps: Option<f64>,
    /// The rate to hold by lowering the detail. 0 keeps all detail, and `None` chooses by the renderer.
    pub target_fps: Option<f64>,
}

impl Pacing {
    /// The least time between frames.
    pub fn frame_interval(self) -> Duration {
        Duration::from_secs_f64(self.max_fps.map_or(0.0, f64::recip))
    }

    /// The rate to hold in this window, if any. It is never more than can be shown.
    pub fn rate_to_hold(self, gpu: &Gpu, window: &Window) -> Option<f64> {
        let millihertz = window.current_monitor().and_then(|monitor| monitor.refresh_rate_millihertz());
        let display_fps = millihertz.map(|rate| f64::from(rate) / 1e3).filter(|&rate| rate >= 1.0);
        let usual = if gpu.is_software { SOFTWARE_FPS } else { display_fps.unwrap_or(USUAL_DISPLAY_FPS) };
        let wanted = self.target_fps.unwrap_or(usual);
        let limits = [self.max_fps, display_fps.filter(|_| !gpu.is_software)];
        (wanted > 0.0).then(|| limits.into_iter().flatten().fold(wanted.max(0.5), f64::min))
    }
}
