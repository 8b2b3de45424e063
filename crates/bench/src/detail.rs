//! The frame rate that this machine holds at each level of detail, and how steady its frames are.

use std::time::Instant;

use eigendrive_cockpit::{DetailLevel, OffscreenCockpit, ViewState};
use eigendrive_core::{Progress, Result};
use eigendrive_inspect::summary::{Figures, figures, rounded};
use eigendrive_render::{Gpu, Summing};
use eigendrive_sim::{Controls, Mode, STEP_S, Setup, Simulation};
use eigendrive_world::Scene;
use serde_json::json;

const SIZE: [usize; 2] = [1280, 720];
const FRAMES_PER_S: f64 = 30.0;
/// The first frames at a level compile shaders and sum every patch.
const WARM_UP_FRAMES: usize = 2;

/// An autopilot's drive in traffic, drawn whole as the window draws it, but not presented.
struct TimedDrive {
    gpu: Gpu,
    simulation: Simulation,
    screen: OffscreenCockpit,
    view_state: ViewState,
}

impl TimedDrive {
    fn new(scene: &Scene, traffic: usize) -> Result<Self> {
        let gpu = Gpu::headless()?;
        let mut view_state = ViewState::default();
        view_state.scene_state.hud.mirrors = true;
        Ok(Self {
            simulation: Simulation::new(
                scene.clone(),
                &Setup { mode: Mode::Autopilot, traffic, ..Setup::default() },
            )?,
            screen: OffscreenCockpit::new(&gpu, scene, view_state.budget, Summing::Changed),
            gpu,
            view_state,
        })
    }

    /// The sorted times of some frames, in milliseconds. Paging is waited for, and not timed.
    fn frames_ms(&mut self, detail: DetailLevel, count: usize, progress: &Progress) -> Result<Vec<f64>> {
        self.view_state.detail = detail;
        let mut times_ms = Vec::new();
        for _ in 0..WARM_UP_FRAMES + count {
            for _ in 0..(1.0 / FRAMES_PER_S / STEP_S).round() as usize {
                self.simulation.step(Controls::default())?;
            }
            self.view_state.follow(&self.simulation);
            self.screen.cockpit.page(&self.view_state, SIZE, true)?;
            self.gpu.finish(self.gpu.device.create_command_encoder(&Default::default()))?;
            let started = Instant::now();
            self.screen.draw(&self.view_state, SIZE, true)?;
            times_ms.push(1e3 * started.elapsed().as_secs_f64());
            progress.step()?;
        }
        times_ms.drain(..WARM_UP_FRAMES);
        times_ms.sort_by(f64::total_cmp);
        Ok(times_ms)
    }
}

/// The frames a second at 1280×720 for each level, from the finest until one reaches `enough_fps`.
pub fn frame_rates(scene: &Scene, enough_fps: f64, progress: &Progress) -> Result<Vec<(DetailLevel, f64)>> {
    const FRAMES: usize = 9;
    let mut drive = TimedDrive::new(scene, 10)?;
    let mut rates = Vec::new();
    progress.begin("Timing frames", DetailLevel::all().count() * (WARM_UP_FRAMES + FRAMES));
    for level in DetailLevel::all() {
        let frames_per_s = 1e3 / drive.frames_ms(level, FRAMES, progress)?[FRAMES / 2];
        rates.push((level, frames_per_s));
        if frames_per_s >= enough_fps {
            break;
        }
    }
    Ok(rates)
}

/// The median and the 99th-percentile frame over a drive of some `seconds`, and the rate at each level of detail.
pub fn steadiness(scene: &Scene, seconds: f64, progress: &Progress) -> Result<Figures> {
    let count = (seconds * FRAMES_PER_S).ceil() as usize;
    let mut drive = TimedDrive::new(scene, 10)?;
    progress.begin("Driving", WARM_UP_FRAMES + count);
    let times_ms = drive.frames_ms(DetailLevel::default(), count, progress)?;
    let [median_ms, p99_ms] =
        [0.5, 0.99].map(|share| times_ms[(share * (count - 1) as f64).round() as usize]);
    let rates = frame_rates(scene, f64::INFINITY, progress)?;
    Ok(figures(json!({
        "gpu": drive.gpu.name,
        "median_ms": rounded(median_ms, 1),
        "p99_ms": rounded(p99_ms, 1),
        "p99_over_median": rounded(p99_ms / median_ms, 2),
        "fps_by_detail_level": rates.iter().map(|&(_, fps)| rounded(fps, 1)).collect::<Vec<_>>(),
    })))
}
