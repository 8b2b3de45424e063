//! An autopilot's drive in traffic: what three mirrors add to a frame.

use eigendrive_core::{Progress, Result};
use eigendrive_inspect::summary::{Figures, figures, rounded};
use eigendrive_world::Scene;
use serde_json::json;

use crate::timed_drive::{FRAME_S, TimedDrive};

const CARS: usize = 20;
/// Bursts of frames, some seconds apart. The first frame of each warms up.
const BURSTS: usize = 10;
const FRAMES: usize = 8;
const BETWEEN_BURSTS_S: f64 = 4.0;

/// Frame time with and without mirrors, over the same drive.
pub fn mirrors(scene: &Scene, progress: &Progress) -> Result<Figures> {
    let mut drive = TimedDrive::new(scene, CARS)?;
    let mut runs = [true, false].map(|mirrors| (mirrors, drive.screen(), 0.0));
    progress.begin("Timing frames", BURSTS * (FRAMES + 1));
    for frame in (0..BURSTS).flat_map(|_| 0..=FRAMES) {
        drive.advance(if frame == 0 { BETWEEN_BURSTS_S } else { FRAME_S })?;
        for (mirrors, screen, total_ms) in &mut runs {
            drive.view_state.scene_state.hud.mirrors = *mirrors;
            let frame_ms = drive.frame_ms(screen)?;
            *total_ms += if frame > 0 { frame_ms } else { 0.0 };
        }
        progress.step()?;
    }
    let [with_ms, without_ms] = runs.map(|run| run.2 / (BURSTS * FRAMES) as f64);
    Ok(figures(json!({
        "gpu": drive.gpu.name,
        "frame_ms": rounded(with_ms, 1),
        "without_mirrors_ms": rounded(without_ms, 1),
        "time_over_without": rounded(with_ms / without_ms, 2),
    })))
}
