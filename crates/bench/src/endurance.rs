//! Memory through a long drive: the autopilot among traffic, with the whole cockpit drawn as the world pages.

use std::path::Path;

use eigendrive_cockpit::{OffscreenCockpit, ViewState};
use eigendrive_core::{Progress, Result};
use eigendrive_inspect::summary::{Figures, figures, rounded};
use eigendrive_render::{Gpu, PagingBudget, Summing};
use eigendrive_sim::{Controls, Mode, STEP_S, Setup, Simulation};
use eigendrive_world::{Scene, World};
use serde_json::json;

use crate::flight::heap_bytes;

/// A frame for each second of the drive.
const STEPS_A_FRAME: usize = 120;
const SIZE: [usize; 2] = [640, 360];
/// The drive is reported in this many stretches.
const STRETCHES: usize = 6;
/// The least that the flag allows, so that even a small town is paged out again.
const BUDGET_BYTES: usize = 32_000_000;

/// Peak memory in each sixth of a long drive, and how much it grows once the caches are full.
pub fn endurance(path: &Path, minutes: f64, progress: &Progress) -> Result<Figures> {
    let gpu = Gpu::headless()?;
    let scene = Scene::from(World::open(path)?);
    let mut simulation =
        Simulation::new(scene.clone(), &Setup { mode: Mode::Autopilot, traffic: 12, ..Setup::default() })?;
    let budget = PagingBudget { budget_bytes: BUDGET_BYTES, ..PagingBudget::default() };
    let mut screen = OffscreenCockpit::new(&gpu, &scene, budget, Summing::Changed);
    let mut view_state = ViewState::default();
    view_state.scene_state.hud.mirrors = true;
    let frames = ((60.0 * minutes / STEP_S) as usize / STEPS_A_FRAME / STRETCHES).max(1);
    let mut rows = Vec::new();
    let mut peaks = Vec::new();
    progress.begin("Driving", frames * STRETCHES);
    for stretch in 1..=STRETCHES {
        let mut peak_bytes = None;
        for _ in 0..frames {
            (0..STEPS_A_FRAME).try_for_each(|_| simulation.step(Controls::default()))?;
            view_state.follow(&simulation);
            screen.draw(&view_state, SIZE, true).and(progress.step())?;
            peak_bytes = peak_bytes.max(heap_bytes());
        }
        let paging = screen.cockpit.paged_scene.residency().world.unwrap_or_default();
        rows.push(json!({
            "minute": rounded(minutes * stretch as f64 / STRETCHES as f64, 1),
            "distance_m": rounded(view_state.state.distance_m, 0),
            "paged_in": paging.loads,
            "gpu_bytes": paging.bytes,
            "heap_bytes": peak_bytes,
        }));
        peaks.push(peak_bytes);
    }
    // The first third fills the caches.
    let [middle, last] = [2, 4].map(|first| peaks[first].max(peaks[first + 1]));
    let growth = last.zip(middle).map(|(last, middle)| rounded(last as f64 / middle as f64, 3));
    Ok(figures(json!({ "gpu": gpu.name, "last_over_middle_third": growth, "stretches": rows })))
}
