//! An autopilot's drive in traffic: what three mirrors add to a frame.

use std::time::Instant;

use eigendrive_cockpit::{OffscreenCockpit, ViewState};
use eigendrive_core::{Progress, Result};
use eigendrive_inspect::summary::{Figures, figures, rounded};
use eigendrive_render::{Gpu, Summing};
use eigendrive_sim::{Controls, Mode, Setup, Simulation};
use eigendrive_world::Scene;
use serde_json::json;

const SIZE: [usize; 2] = [1280, 720];
/// Bursts of frames at 30 a second, some seconds apart. The first frame of each warms up.
const BURSTS: usize = 10;
const FRAMES: usize = 8;
const STEPS_BETWEEN: [usize; 2] = [4, 480];

/// Frame time with and without mirrors, over the same drive.
pub fn mirrors(scene: &Scene, progress: &Progress) -> Result<Figures> {
    let gpu = Gpu::headless()?;
    let mut view_state = ViewState::default();
    let mut simulation =
        Simulation::new(scene.clone(), &Setup { mode: Mode::Autopilot, traffic: 20, ..Setup::default() })?;
    let mut runs = [true, false].map(|mirrors| {
        (mirrors, OffscreenCockpit::new(&gpu, scene, view_state.budget, Summing::Changed), 0.0)
    });
    progress.begin("Timing frames", BURSTS * (FRAMES + 1));
    for frame in (0..BURSTS).flat_map(|_| 0..=FRAMES) {
        (0..STEPS_BETWEEN[usize::from(frame == 0)]).try_for_each(|_| simulation.step(Controls::default()))?;
        view_state.follow(&simulation);
        for (mirrors, screen, total_s) in &mut runs {
            view_state.scene_state.hud.mirrors = *mirrors;
            screen
                .cockpit
                .page(&view_state, SIZE, true)
                .and(gpu.finish(gpu.device.create_command_encoder(&Default::default())))?;
            let started = Instant::now();
            screen.draw(&view_state, SIZE, true)?;
            *total_s += if frame > 0 { started.elapsed().as_secs_f64() } else { 0.0 };
        }
        progress.step()?;
    }
    let [with_ms, without_ms] = runs.map(|run| 1e3 * run.2 / (BURSTS * FRAMES) as f64);
    Ok(figures(
        json!({ "gpu": gpu.name, "frame_ms": rounded(with_ms, 1), "without_mirrors_ms": rounded(without_ms, 1), "time_over_without": rounded(with_ms / without_ms, 2) }),
    ))
}
