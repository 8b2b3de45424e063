//! Frame times while a world pages in from a cold cache, at 120 km/h along the autopilot's route.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use eigendrive_cockpit::driver_lens;
use eigendrive_core::geo::{Attitude, Geodetic, LocalFrame, Pose, Vec3d};
use eigendrive_core::{Error, IoContext, Progress, Result};
use eigendrive_inspect::summary::{Figures, figures, rounded};
use eigendrive_render::{Camera, Gpu, Offscreen, PagedScene, PagingBudget, Summing};
use eigendrive_sim::Roads;
use eigendrive_street::Eye;
use eigendrive_world::{Scene, World};
use serde_json::json;

const SPEED_MPS: f64 = 120.0 / 3.6;

/// Has the system forget a file's pages, which works once nothing maps them. Tells whether it can.
pub(super) fn drop_from_cache(path: &Path) -> Result<bool> {
    let file = std::fs::File::open(path).reading(path)?;
    #[cfg(target_os = "linux")]
    return Ok(
        file.sync_all().is_ok() && rustix::fs::fadvise(&file, 0, None, rustix::fs::Advice::DontNeed).is_ok()
    );
    #[cfg(not(target_os = "linux"))]
    Ok(file.sync_all().is_ok() && false)
}

/// The lane at each metre.
pub fn lane(world: &Arc<World>, length_m: f64) -> Result<Vec<Vec3d>> {
    let start = world.header().start;
    let no_road = || Error::file(world.path(), "it has no road to drive", "build it with a map");
    let roads = Roads::new(Scene::World(Arc::clone(world)), Default::default(), start.place);
    let mut route = roads.route_near(Vec3d::zeros(), start.heading_rad, 50.0, None)?.ok_or_else(no_road)?;
    route.extend(&roads, length_m)?;
    let points: Vec<_> = (0..route.line.end_m() as usize)
        .map(|at| roads.frame.ecef(route.line.frame(at as f64).origin))
        .collect();
    Some(points).filter(|points| points.len() > 50).ok_or_else(no_road)
}

pub fn camera(lane: &[Vec3d], along_m: f64) -> Camera {
    let at = |along_m: f64| lane[along_m as usize].lerp(&lane[along_m as usize + 1], along_m.fract());
    let frame = LocalFrame::new(Geodetic::from_ecef(at(along_m)));
    let ahead = frame.local(at(along_m + 12.0));
    let pose = Pose { position: Vec3d::z() * 1.3, rotation: Attitude::towards(ahead).rotation() };
    Camera {
        velocity_mps: ahead * SPEED_MPS / 12.0,
        ..Camera::still(Eye { pose, ..Eye::default() }, frame, driver_lens(1280, 720))
    }
}

/// The median, the 99th percentile and the worst.
pub fn spread(mut times_ms: Vec<f64>) -> [f64; 3] {
    times_ms.sort_by(f64::total_cmp);
    [0.5, 0.99, 1.0].map(|share| times_ms[((times_ms.len() - 1) as f64 * share).round() as usize])
}

/// The median, 99th-percentile and worst frame times of a drive that starts with nothing loaded.
pub fn paging(path: &Path, seconds: f64, progress: &Progress) -> Result<Figures> {
    let gpu = Gpu::headless()?;
    let open = || World::open(path).map(Arc::new);
    let lane = lane(&open()?, SPEED_MPS * seconds + 20.0)?;
    let mut offscreen = Offscreen::new(&gpu, Summing::Changed);
    let length_m = (SPEED_MPS * seconds).min(lane.len() as f64 - 15.0);
    // The driver compiles shaders on their first use, which is no part of paging.
    offscreen.draw(
        &PagedScene::new(&gpu, &Scene::World(open()?), PagingBudget::default())
            .frame_data(&camera(&lane, 0.0), true)?,
    )?;
    let cold = drop_from_cache(path)?;
    let mut paged_scene = PagedScene::new(&gpu, &Scene::World(open()?), PagingBudget::default());
    let mut frames = Vec::new();
    let mut incomplete = 0;
    let mut most_bytes = 0;
    let mut triangles = 0;
    let started = Instant::now();
    progress.begin("Driving", 0);
    while let Some(along_m) =
        Some(SPEED_MPS * started.elapsed().as_secs_f64()).filter(|&along_m| along_m < length_m)
    {
        let begun = Instant::now();
        let frame_data = paged_scene.frame_data(&camera(&lane, along_m), false)?;
        incomplete += usize::from(!frame_data.complete);
        offscreen.draw(&frame_data).and(progress.check())?;
        frames.push((along_m, 1e3 * begun.elapsed().as_secs_f64()));
        let paging = paged_scene.residency().world.unwrap_or_default();
        most_bytes = most_bytes.max(paging.bytes);
        triangles += paging.triangles;
    }
    // Some of the same views with nothing left to page show how much of the spread is the scenery's own.
    let mut resident_ms = Vec::new();
    for &(along_m, _) in frames.iter().step_by(3) {
        let frame_data = paged_scene.frame_data(&camera(&lane, along_m), true)?;
        let begun = Instant::now();
        offscreen.draw(&frame_data).and(progress.check())?;
        resident_ms.push(1e3 * begun.elapsed().as_secs_f64());
    }
    let [median_ms, high_ms, worst_ms] = spread(frames.iter().map(|frame| frame.1).collect());
    let resident_ms = spread(resident_ms);
    Ok(figures(json!({
        "gpu": gpu.name,
        "cold_cache": cold,
        "distance_m": rounded(length_m, 0),
        "frames": frames.len(),
        "frames_still_paging": incomplete,
        "median_ms": rounded(median_ms, 1),
        "p99_ms": rounded(high_ms, 1),
        "worst_ms": rounded(worst_ms, 1),
        "p99_over_median": rounded(high_ms / median_ms, 2),
        "p99_over_median_paged_in": rounded(resident_ms[1] / resident_ms[0], 2),
        "mean_triangles": triangles / frames.len(),
        "gpu_bytes": most_bytes,
    })))
}
