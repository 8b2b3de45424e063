//! What summing on the GPU costs, beside a plain texture and beside summing on the CPU; and how closely
//! the GPU's picture matches the CPU decoder's.

use std::sync::Arc;
use std::time::Instant;

use serde_json::json;

use crate::app::driver_lens;
use crate::app::summary::{Figures, figures, rounded};
use crate::app::views::Painter;
use crate::base::{Progress, Result};
use crate::compress::psnr_db;
use crate::geo::{Attitude, Pose};
use crate::render::{Camera, Gpu, Offscreen, Pager, Summing};
use crate::street::{Eye, Street};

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
    let (on_path, [left_m, right_m]) = (header.path.frame(station_m), header.path.walls_at(0.0));
    let lane_m = if drive % 2 == 1 { -(left_m / 2.0).min(3.5) } else { 0.0 };
    let sideways = on_path.right * (f64::from(right_m > 0.0) - f64::from(left_m > 0.0));
    let rotation =
        Attitude::towards(if header.lens.is_panorama() { on_path.forward } else { sideways }).rotation();
    let pose =
        Pose { position: on_path.point(lane_m, 1.3 - header.path.camera_height_at(station_m)), rotation };
    Camera { eye: Eye::at(header, pose), lens: driver_lens(width, height), rank: usize::MAX }
}

pub fn frame_time(street: &Arc<Street>, size: [usize; 2], progress: &Progress) -> Result<Figures> {
    let gpu = Gpu::headless()?;
    let mut targets = [Summing::Changed, Summing::All, Summing::AllOnCpu, Summing::Nothing]
        .map(|summing| Offscreen::new(&gpu, summing));
    let (mut pager, mut reference) = (Pager::new(&gpu, Arc::clone(street)), Painter::new(street, None));
    let (mut totals_s, mut least_db) = ([0.0; 4], f64::MAX);
    progress.begin("Timing frames", DRIVES);
    for drive in 0..DRIVES {
        for frame in 0..=FRAMES {
            let camera = camera(street, drive, frame, size);
            pager.wait(camera.eye.on_path.station_m)?;
            gpu.finish(gpu.device.create_command_encoder(&Default::default()))?;
            // The four take turns, so that a busy machine slows them alike.
            for (target, total_s) in targets.iter_mut().zip(&mut totals_s) {
                let started = Instant::now();
                target.draw(&mut pager, &camera)?;
                *total_s += if frame > 0 { started.elapsed().as_secs_f64() } else { 0.0 };
            }
        }
        let camera = camera(street, drive, FRAMES, size);
        least_db =
            least_db.min(psnr_db(&targets[0].picture(&mut pager, &camera)?, &reference.picture(&camera)?));
        progress.step()?;
    }
    let [frame_ms, all_ms, cpu_ms, plain_ms] =
        totals_s.map(|total_s| 1e3 * total_s / (DRIVES * FRAMES) as f64);
    Ok(figures(json!({
        "gpu": gpu.name,
        "frame_ms": rounded(frame_ms, 2),
        "summing_all_ms": rounded(all_ms, 2),
        "summing_all_on_cpu_ms": rounded(cpu_ms, 2),
        "plain_texture_ms": rounded(plain_ms, 2),
        "time_over_plain": rounded(frame_ms / plain_ms, 2),
        "time_over_cpu": rounded(frame_ms / cpu_ms, 2),
        "gpu_against_cpu_db": rounded(least_db, 1),
        "texture_bytes": pager.bytes(),
    })))
}
