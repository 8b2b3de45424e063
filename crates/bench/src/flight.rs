//! A world's first frame from a cold cache, and the memory that a flight across it from south to north takes.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use eigendrive_cockpit::driver_lens;
use eigendrive_core::geo::{Attitude, Chart, Geodetic, LocalFrame, Pose, Vec2, Vec3d};
use eigendrive_core::{Progress, Result};
use eigendrive_inspect::summary::{Figures, figures, rounded};
use eigendrive_render::{Camera, Gpu, Offscreen, PagedScene, PagingBudget, Summing};
use eigendrive_street::Eye;
use eigendrive_world::{Scene, World};
use serde_json::json;

use crate::paging::drop_from_cache;

const FRAMES: usize = 150;
const HEIGHT_M: f64 = 150.0;

/// This process's memory that is not a mapped file, where the system tells. A software GPU's is part of it.
pub(super) fn heap_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = |name| {
        status
            .lines()
            .find_map(|line| line.strip_prefix(name))?
            .split_whitespace()
            .next()?
            .parse::<u64>()
            .ok()
    };
    Some(1024 * (kilobytes("RssAnon:")? + kilobytes("RssShmem:")?))
}

/// `share` of the way across.
fn camera(world: &World, share: f32) -> Result<Camera> {
    let (middle, span_m) =
        world.header().region.map_or((world.header().start.place.lon_lat(), 0.0), |region| {
            (region.centre(), region.size_m().y as f32)
        });
    let place = Chart::new(Geodetic::above(middle, 0.0)).lon_lat(Vec2::y() * span_m * (share - 0.5));
    let frame = LocalFrame::new(Geodetic::above(place, world.ground_m(place.y, place.x)? + HEIGHT_M));
    let pose =
        Pose { rotation: Attitude { pitch_rad: -0.5, ..Attitude::default() }.rotation(), ..Pose::default() };
    Ok(Camera::still(Eye { pose, ..Eye::default() }, frame, driver_lens(1280, 720)))
}

/// The time to a world's first frame, and the peak memory of a flight across it.
pub fn flight(path: &Path, progress: &Progress) -> Result<Figures> {
    let gpu = Gpu::headless()?;
    let first = camera(&World::open(path)?, 0.5)?;
    let open = || {
        World::open(path)
            .map(|world| PagedScene::new(&gpu, &Scene::World(Arc::new(world)), PagingBudget::default()))
    };
    let mut offscreen = Offscreen::new(&gpu, Summing::Nothing);
    let mut firsts_ms = Vec::new();
    let mut cold = true;
    offscreen.draw(&open()?.frame_data(&first, false)?)?;
    let idle_bytes = heap_bytes();
    let mut pictures_ms = Vec::new();
    for _ in 0..8 {
        cold &= drop_from_cache(path)?;
        let started = Instant::now();
        let mut paged_scene = open()?;
        offscreen.draw(&paged_scene.frame_data(&first, false)?)?;
        pictures_ms.push(1e3 * started.elapsed().as_secs_f64());
        offscreen.draw(&paged_scene.frame_data(&first, true)?)?;
        firsts_ms.push(1e3 * started.elapsed().as_secs_f64());
    }
    // The first of all also compiles the shaders.
    [&mut firsts_ms, &mut pictures_ms].into_iter().for_each(|times_ms| times_ms[1..].sort_by(f64::total_cmp));
    let world = World::open(path)?;
    let mut paged_scene = open()?;
    let mut most = (0, None);
    progress.begin("Flying", FRAMES);
    for frame in 0..FRAMES {
        let camera =
            Camera { velocity_mps: Vec3d::y() * 100.0, ..camera(&world, frame as f32 / FRAMES as f32)? };
        offscreen.draw(&paged_scene.frame_data(&camera, true)?).and(progress.step())?;
        most =
            (most.0.max(paged_scene.residency().world.unwrap_or_default().bytes), most.1.max(heap_bytes()));
    }
    Ok(figures(json!({
        "gpu": gpu.name,
        "bytes": world.bytes(),
        "buildings": world.buildings(),
        "cold_cache": cold,
        "first_frame_ms": rounded(pictures_ms[4], 1),
        "first_whole_frame_ms": rounded(firsts_ms[4], 1),
        "budget_bytes": PagingBudget::default().budget_bytes,
        "gpu_bytes": most.0,
        "idle_heap_bytes": idle_bytes,
        "heap_bytes": most.1,
    })))
}
