//! What levels of detail save: 200 vehicles in view, in eight lanes from 8 m to 200 m ahead.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use eigendrive_cockpit::driver_lens;
use eigendrive_core::geo::{Attitude, Chart, Geodetic, LocalFrame, Pose, Vec2};
use eigendrive_core::{IoContext, Progress, Result};
use eigendrive_import::model::Placement;
use eigendrive_import::{BuildOptions, build};
use eigendrive_inspect::summary::{Figures, figures, rounded};
use eigendrive_models::files;
use eigendrive_render::{Camera, Gpu, Offscreen, PagedScene, PagingBudget, Summing};
use eigendrive_street::Eye;
use eigendrive_world::Scene;
use serde_json::json;

const EYE: Geodetic = Geodetic::new(45.0, 10.0, 5.0);
const FRAMES: usize = 12;

/// Frame time with and without levels of detail. The default model is the demo's saloon.
pub fn vehicles(model: Option<&Path>, progress: &Progress) -> Result<Figures> {
    let gpu = Gpu::headless()?;
    let folder = crate::scratch::folder()?;
    let files = files::car(0);
    files
        .iter()
        .try_for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes))
        .writing(folder.path())?;
    let model = model.map_or_else(|| folder.path().join(&files[0].0), Path::to_owned);
    let models = (0..200).map(|at| {
        let place =
            Chart::new(EYE).lon_lat(Vec2::new(3.2 * ((at % 8) as f32 - 3.5), 18.0 + 7.5 * (at / 8) as f32));
        Placement::new(&model, at.to_string(), place.y, place.x)
    });
    let mut options = BuildOptions::default();
    options.models = models.collect();
    let scene =
        Scene::World(Arc::new(build(&[] as &[&Path], folder.path().join("cars.world"), &options, progress)?));
    let pose =
        Pose { rotation: Attitude { pitch_rad: -0.1, ..Attitude::default() }.rotation(), ..Pose::default() };
    let camera = Camera::still(Eye { pose, ..Eye::default() }, LocalFrame::new(EYE), driver_lens(1280, 720));
    let mut offscreen = Offscreen::new(&gpu, Summing::Nothing);
    let mut runs = [PagingBudget::default(), PagingBudget { model_levels: false, ..PagingBudget::default() }]
        .map(|budget| (PagedScene::new(&gpu, &scene, budget), 0.0));
    let pictures = runs
        .iter_mut()
        .map(|(paged_scene, _)| offscreen.picture(&paged_scene.frame_data(&camera, true)?))
        .collect::<Result<Vec<_>>>()?;
    progress.begin("Timing frames", FRAMES);
    for _ in 0..FRAMES {
        for (paged_scene, total_ms) in &mut runs {
            let started = Instant::now();
            offscreen.draw(&paged_scene.frame_data(&camera, true)?)?;
            *total_ms += 1e3 * started.elapsed().as_secs_f64();
        }
        progress.step()?;
    }
    let [(frame_ms, triangles), (full_ms, full_triangles)] = runs.map(|(paged_scene, total_ms)| {
        (total_ms / FRAMES as f64, paged_scene.residency().world.unwrap_or_default().triangles)
    });
    Ok(figures(json!({
        "gpu": gpu.name,
        "frame_ms": rounded(frame_ms, 1),
        "full_detail_ms": rounded(full_ms, 1),
        "time_over_full_detail": rounded(frame_ms / full_ms, 2),
        "triangles": triangles,
        "full_detail_triangles": full_triangles,
        "against_full_detail_db": rounded(eigendrive_reconstruct::psnr_db(&pictures[0], &pictures[1]), 1),
    })))
}
