//! What summing on the GPU costs, beside a plain texture and beside summing on the CPU; and how closely
//! the GPU's picture matches the CPU decoder's. And what a world around a street adds.

use std::sync::Arc;
use std::time::Instant;

use eigendrive_cockpit::driver_lens;
use eigendrive_core::geo::{Attitude, Pose};
use eigendrive_core::{Error, Progress, Result};
use eigendrive_inspect::summary::{Figures, figures, rounded};
use eigendrive_reconstruct::psnr_db;
use eigendrive_render::views::ViewRenderer;
use eigendrive_render::{
    Camera, Compositor, Gpu, Offscreen, PagedScene, PagingBudget, Sprite, Summing, Target,
};
use eigendrive_street::{Eye, Street};
use eigendrive_world::{Scene, World};
use serde_json::json;

/// Short drives, spread along the street.
const DRIVES: usize = 8;
/// Timed frames in each, after one that warms up.
const FRAMES: usize = 8;
/// 50 km/h at 30 frames a second.
const STEP_M: f64 = 0.463;

/// A driver's eye, in both lanes by turns. It looks ahead, or out of the side that was filmed.
fn camera(street: &Street, drive: usize, frame: usize, [width, height]: [usize; 2]) -> Camera {
    let header = street.header();
    let station_m = street.length_m() * drive as f64 / DRIVES as f64 + STEP_M * frame as f64;
    let on_path = header.path.frame(station_m);
    let [left_m, right_m] = header.path.walls_at(0.0);
    let lane_m = if drive % 2 == 1 { -(left_m / 2.0).min(3.5) } else { 0.0 };
    let sideways = on_path.right * (f64::from(right_m > 0.0) - f64::from(left_m > 0.0));
    let rotation =
        Attitude::towards(if left_m > 0.0 && right_m > 0.0 { on_path.forward } else { sideways }).rotation();
    let pose =
        Pose { position: on_path.point(lane_m, 1.3 - header.path.camera_height_at(station_m)), rotation };
    Camera::still(Eye::at(header, pose), header.frame_of_reference, driver_lens(width, height))
}

/// One filtered texture over the whole picture: the least that any way of drawing a street can cost.
struct FullScreenQuad {
    compositor: Compositor,
    target: Target,
    sprite: Sprite,
}

impl FullScreenQuad {
    fn new(gpu: &Gpu, [width, height]: [usize; 2]) -> Self {
        const SIDE: usize = 1024;
        let picture = gpu.picture([SIDE; 2], &vec![255; 4 * SIDE * SIDE]);
        Self {
            compositor: Compositor::new(gpu, Target::FORMAT, Summing::Nothing),
            target: Target::new(gpu),
            sprite: Sprite { picture, place: [0, 0, width, height], is_mirror: false },
        }
    }

    fn draw(&mut self) -> Result<()> {
        let [.., width, height] = self.sprite.place;
        let drawn = self.target.draw([width, height], |encoder, target| {
            self.compositor.draw(encoder, target, &[], std::slice::from_ref(&self.sprite));
            Ok(())
        });
        drawn.map(drop)
    }
}

/// A street's frame time with each way of summing eigen-images, and the GPU's PSNR against the CPU decoder.
pub fn frame_time(street: &Arc<Street>, size: [usize; 2], progress: &Progress) -> Result<Figures> {
    let gpu = Gpu::headless()?;
    let mut targets = [Summing::Changed, Summing::All, Summing::AllOnCpu, Summing::Nothing]
        .map(|summing| Offscreen::new(&gpu, summing));
    let scene = Scene::Street(Arc::clone(street));
    let budget = PagingBudget::default();
    let mut paged_scene = PagedScene::new(&gpu, &scene, budget);
    let mut reference = ViewRenderer::new(&scene, None, budget)?;
    let mut totals_s = [0.0; 4];
    let mut floor = FullScreenQuad::new(&gpu, size);
    let mut floor_s = 0.0;
    let mut least_db = f64::MAX;
    progress.begin("Timing frames", DRIVES);
    for drive in 0..DRIVES {
        for frame in 0..=FRAMES {
            let frame_data = paged_scene.frame_data(&camera(street, drive, frame, size), true)?;
            gpu.finish(gpu.device.create_command_encoder(&Default::default()))?;
            // The four take turns, so that a busy machine slows them alike.
            for (target, total_s) in targets.iter_mut().zip(&mut totals_s) {
                let started = Instant::now();
                target.draw(&frame_data)?;
                *total_s += if frame > 0 { started.elapsed().as_secs_f64() } else { 0.0 };
            }
            let started = Instant::now();
            floor.draw()?;
            floor_s += if frame > 0 { started.elapsed().as_secs_f64() } else { 0.0 };
        }
        let camera = camera(street, drive, FRAMES, size);
        least_db = least_db.min(psnr_db(
            &targets[0].picture(&paged_scene.frame_data(&camera, true)?)?,
            &reference.picture(&camera)?,
        ));
        progress.step()?;
    }
    let [frame_ms, all_ms, cpu_ms, plain_ms] =
        totals_s.map(|total_s| 1e3 * total_s / (DRIVES * FRAMES) as f64);
    let floor_ms = 1e3 * floor_s / (DRIVES * FRAMES) as f64;
    Ok(figures(json!({
        "gpu": gpu.name,
        "frame_ms": rounded(frame_ms, 2),
        "summing_all_ms": rounded(all_ms, 2),
        "summing_all_on_cpu_ms": rounded(cpu_ms, 2),
        "plain_texture_ms": rounded(plain_ms, 2),
        "full_screen_quad_ms": rounded(floor_ms, 2),
        "time_over_quad": rounded(frame_ms / floor_ms, 2),
        "time_over_plain": rounded(frame_ms / plain_ms, 2),
        "time_over_cpu": rounded(frame_ms / cpu_ms, 2),
        "gpu_against_cpu_db": rounded(least_db, 1),
        "texture_bytes": paged_scene.residency().street_bytes,
    })))
}

/// The same drives along a world's first street, with the world and without.
pub fn whole_scene(world: &Arc<World>, size: [usize; 2], progress: &Progress) -> Result<Figures> {
    let no_street = || Error::file(world.path(), "it has no filmed street", "use `eigendrive bench paging`");
    let (street, in_world) = world.street(world.header().streets.first().ok_or_else(no_street)?)?;
    let gpu = Gpu::headless()?;
    let street = Arc::new(street);
    let mut totals_s = [0.0; 2];
    let scenes = [
        (Scene::World(Arc::clone(world)), in_world),
        (Scene::Street(Arc::clone(&street)), street.header().frame_of_reference),
    ];
    let mut runs = scenes.map(|(scene, frame)| {
        (
            PagedScene::new(&gpu, &scene, PagingBudget::default()),
            Offscreen::new(&gpu, Summing::Changed),
            frame,
        )
    });
    progress.begin("Timing frames", DRIVES);
    for drive in 0..DRIVES {
        for step in 0..=FRAMES {
            for ((paged_scene, target, frame), total_s) in runs.iter_mut().zip(&mut totals_s) {
                let camera = Camera { frame: *frame, ..camera(&street, drive, step, size) };
                paged_scene.frame_data(&camera, true)?;
                gpu.finish(gpu.device.create_command_encoder(&Default::default()))?;
                let started = Instant::now();
                target.draw(&paged_scene.frame_data(&camera, true)?)?;
                *total_s += if step > 0 { started.elapsed().as_secs_f64() } else { 0.0 };
            }
        }
        progress.step()?;
    }
    let [frame_ms, street_ms] = totals_s.map(|total_s| 1e3 * total_s / (DRIVES * FRAMES) as f64);
    Ok(figures(json!({
        "gpu": gpu.name,
        "frame_ms": rounded(frame_ms, 2),
        "street_alone_ms": rounded(street_ms, 2),
        "time_over_street": rounded(frame_ms / street_ms, 2),
    })))
}
