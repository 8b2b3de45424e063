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
use crate::render::{Camera, CpuSum, Gpu, Offscreen, Pager, Shading};
use crate::street::{Eye, Street};

const STOPS: usize = 12;
const REPEATS: usize = 5;

/// A driver's eye at stops along the street, in both lanes by turns. It looks ahead, or out of the side
/// that was filmed.
fn camera(street: &Street, stop: usize, [width, height]: [usize; 2]) -> Camera {
    let (header, station_m) = (street.header(), street.length_m() * (stop as f64 + 0.5) / STOPS as f64);
    let (frame, [left_m, right_m]) = (header.path.frame(station_m), header.path.walls_at(station_m));
    let lane_m = if stop % 2 == 1 { -(left_m / 2.0).min(3.5) } else { 0.0 };
    let sideways = frame.right * (f64::from(right_m > 0.0) - f64::from(left_m > 0.0));
    let rotation =
        Attitude::towards(if header.lens.is_panorama() { frame.forward } else { sideways }).rotation();
    let pose =
        Pose { position: frame.point(lane_m, 1.3 - header.path.camera_height_at(station_m)), rotation };
    Camera { eye: Eye::at(header, pose), lens: driver_lens(width, height), rank: usize::MAX }
}

/// The median of a few runs, after one to warm up and page in.
fn milliseconds(mut frame: impl FnMut() -> Result<()>) -> Result<f64> {
    let mut timed = || {
        let started = Instant::now();
        frame().map(|()| 1e3 * started.elapsed().as_secs_f64())
    };
    timed()?;
    let mut times = (0..REPEATS).map(|_| timed()).collect::<Result<Vec<_>>>()?;
    times.sort_by(f64::total_cmp);
    Ok(times[REPEATS / 2])
}

pub fn frame_time(street: &Arc<Street>, size: [usize; 2], progress: &Progress) -> Result<Figures> {
    let gpu = Gpu::headless()?;
    let [mut eigen, mut plain] =
        [Shading::Eigen, Shading::Plain].map(|shading| Offscreen::new(&gpu, shading));
    let [mut pager, mut plain_pager] = [(); 2].map(|()| Pager::new(&gpu, Arc::clone(street)));
    let (mut cpu_sum, mut reference) = (CpuSum::default(), Painter::new(street, None));
    let (mut totals_ms, mut slowest_ms, mut least_db) = ([0.0; 3], 0.0f64, f64::MAX);
    progress.begin("Timing frames", STOPS);
    for camera in (0..STOPS).map(|stop| camera(street, stop, size)) {
        let times_ms = [
            milliseconds(|| eigen.draw(&mut pager, &camera).map(drop))?,
            milliseconds(|| {
                cpu_sum
                    .upload(&gpu, &mut plain_pager, &camera)
                    .and_then(|()| plain.draw(&mut plain_pager, &camera))
                    .map(drop)
            })?,
            milliseconds(|| plain.draw(&mut plain_pager, &camera).map(drop))?,
        ];
        totals_ms.iter_mut().zip(times_ms).for_each(|(total, time)| *total += time);
        slowest_ms = slowest_ms.max(times_ms[0]);
        least_db = least_db.min(psnr_db(&eigen.picture(&mut pager, &camera)?, &reference.picture(&camera)?));
        progress.step()?;
    }
    let [eigen_ms, cpu_sum_ms, plain_ms] = totals_ms.map(|total| total / STOPS as f64);
    Ok(figures(json!({
        "gpu": gpu.name,
        "frame_ms": rounded(eigen_ms, 2),
        "slowest_frame_ms": rounded(slowest_ms, 2),
        "plain_texture_ms": rounded(plain_ms, 2),
        "cpu_sum_ms": rounded(cpu_sum_ms, 2),
        "time_over_plain": rounded(eigen_ms / plain_ms, 2),
        "time_over_cpu_sum": rounded(eigen_ms / cpu_sum_ms, 2),
        "gpu_against_cpu_db": rounded(least_db, 1),
        "texture_bytes": pager.bytes(),
    })))
}
