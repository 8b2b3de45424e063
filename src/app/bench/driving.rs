//! What three mirrors add to a frame, on an autopilot's drive in traffic.

use std::time::Instant;

use serde_json::json;

use crate::app::Status;
use crate::app::cockpit::Film;
use crate::app::summary::{Figures, figures, rounded};
use crate::base::{Progress, Result};
use crate::render::{Gpu, Summing};
use crate::sim::{Controls, Mode, Setup, Simulation};
use crate::world::Scene;

const SIZE: [usize; 2] = [1280, 720];
/// Bursts of frames at 30 a second, some seconds apart. The first frame of each warms up.
const BURSTS: usize = 10;
const FRAMES: usize = 8;
const STEPS_BETWEEN: [usize; 2] = [4, 480];

pub fn mirrors(scene: &Scene, progress: &Progress) -> Result<Figures> {
    let (gpu, mut status) = (Gpu::headless()?, Status::default());
    let mut simulation =
        Simulation::new(scene.clone(), &Setup { mode: Mode::Autopilot, traffic: 20, ..Setup::default() })?;
    let mut runs = [true, false]
        .map(|mirrors| (mirrors, Film::new(&gpu, scene, status.allowance, Summing::Changed), 0.0));
    progress.begin("Timing frames", BURSTS * (FRAMES + 1));
    for frame in (0..BURSTS).flat_map(|_| 0..=FRAMES) {
        (0..STEPS_BETWEEN[usize::from(frame == 0)]).try_for_each(|_| simulation.step(Controls::default()))?;
        status.follow(&simulation);
        for (mirrors, film, total_s) in &mut runs {
            status.staging.showing.mirrors = *mirrors;
            film.cockpit
                .page(&status, SIZE, true)
                .and(gpu.finish(gpu.device.create_command_encoder(&Default::default())))?;
            let started = Instant::now();
            film.draw(&status, SIZE, true)?;
            *total_s += if frame > 0 { started.elapsed().as_secs_f64() } else { 0.0 };
        }
        progress.step()?;
    }
    let [with_ms, without_ms] = runs.map(|run| 1e3 * run.2 / (BURSTS * FRAMES) as f64);
    Ok(figures(
        json!({ "gpu": gpu.name, "frame_ms": rounded(with_ms, 1), "without_mirrors_ms": rounded(without_ms, 1), "time_over_without": rounded(with_ms / without_ms, 2) }),
    ))
}
