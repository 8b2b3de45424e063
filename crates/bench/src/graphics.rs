//! What each level of quality costs, by day and by night, on the same drive through a world.

use std::sync::Arc;
use std::time::Instant;

use eigendrive_core::geo::Vec3;
use eigendrive_core::{Progress, Result};
use eigendrive_inspect::summary::{Figures, figures, rounded};
use eigendrive_render::{Camera, Gpu, Offscreen, PagedScene, PagingBudget, Quality, Summing};
use eigendrive_world::{Scene, World};
use serde_json::json;

use crate::paging::{camera, lane, spread};

const FRAMES: usize = 21;
const STEP_M: f64 = 15.0;

/// The median frame at the lowest level, and the others as ratios to it. Paging and shadow maps are not timed.
pub fn graphics(world: &Arc<World>, progress: &Progress) -> Result<Figures> {
    let gpu = Gpu::headless()?;
    let lane = lane(world, STEP_M * FRAMES as f64 + 20.0)?;
    let night = Some(-Vec3::z());
    let settings =
        [(Quality::Low, None), (Quality::Low, night), (Quality::Medium, None), (Quality::High, None)];
    let mut runs = settings.map(|(quality, sun)| {
        let budget = PagingBudget { quality: Some(quality), ..PagingBudget::default() };
        let paged_scene = PagedScene::new(&gpu, &Scene::World(Arc::clone(world)), budget);
        (paged_scene, Offscreen::new(&gpu, Summing::Changed), sun, Vec::new())
    });
    progress.begin("Timing frames", FRAMES);
    for frame in 0..FRAMES {
        let camera = camera(&lane, (STEP_M * frame as f64).min(lane.len() as f64 - 15.0));
        for (paged_scene, offscreen, sun, times_ms) in &mut runs {
            let frame_data = paged_scene.frame_data(&Camera { sun: *sun, ..camera }, true)?;
            gpu.finish(gpu.device.create_command_encoder(&Default::default()))?;
            let started = Instant::now();
            offscreen.draw(&frame_data)?;
            times_ms.push(1e3 * started.elapsed().as_secs_f64());
        }
        progress.step()?;
    }
    let [low_ms, night_ms, medium_ms, high_ms] = runs.map(|(.., times_ms)| spread(times_ms)[0]);
    Ok(figures(json!({
        "gpu": gpu.name,
        "low_ms": rounded(low_ms, 1),
        "night_over_low": rounded(night_ms / low_ms, 2),
        "medium_over_low": rounded(medium_ms / low_ms, 2),
        "high_over_low": rounded(high_ms / low_ms, 2),
    })))
}
