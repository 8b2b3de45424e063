//! The frame rate that this machine holds at each level of detail, and how steady its frames are.

use eigendrive_cockpit::{DetailLevel, OffscreenCockpit};
use eigendrive_core::{Progress, Result};
use eigendrive_inspect::summary::{Figures, figures, rounded};
use eigendrive_world::Scene;
use serde_json::json;

use crate::timed_drive::{FRAME_S, TimedDrive};

const CARS: usize = 10;
/// The first frames at a level compile shaders and sum every patch.
const WARM_UP_FRAMES: usize = 2;
const FRAMES_A_LEVEL: usize = 9;

/// The sorted times of the next frames, in milliseconds.
fn frames_ms(
    drive: &mut TimedDrive,
    screen: &mut OffscreenCockpit,
    count: usize,
    progress: &Progress,
) -> Result<Vec<f64>> {
    let mut times_ms = Vec::new();
    for _ in 0..WARM_UP_FRAMES + count {
        drive.advance(FRAME_S)?;
        times_ms.push(drive.frame_ms(screen)?);
        progress.step()?;
    }
    times_ms.drain(..WARM_UP_FRAMES);
    times_ms.sort_by(f64::total_cmp);
    Ok(times_ms)
}

fn rates_by_level(
    drive: &mut TimedDrive,
    screen: &mut OffscreenCockpit,
    enough_fps: f64,
    progress: &Progress,
) -> Result<Vec<(DetailLevel, f64)>> {
    let mut rates = Vec::new();
    progress.begin("Timing frames", DetailLevel::all().count() * (WARM_UP_FRAMES + FRAMES_A_LEVEL));
    for level in DetailLevel::all() {
        drive.view_state.detail = level;
        let frames_per_s = 1e3 / frames_ms(drive, screen, FRAMES_A_LEVEL, progress)?[FRAMES_A_LEVEL / 2];
        rates.push((level, frames_per_s));
        if frames_per_s >= enough_fps {
            break;
        }
    }
    Ok(rates)
}

/// The frames a second at 1280×720 for each level, from the finest until one reaches `enough_fps`.
pub fn frame_rates(scene: &Scene, enough_fps: f64, progress: &Progress) -> Result<Vec<(DetailLevel, f64)>> {
    let mut drive = TimedDrive::new(scene, CARS)?;
    let mut screen = drive.screen();
    rates_by_level(&mut drive, &mut screen, enough_fps, progress)
}

/// The rate at each level of detail, and then the median and the 99th-percentile frame over some `seconds` of driving.
pub fn steadiness(scene: &Scene, seconds: f64, progress: &Progress) -> Result<Figures> {
    let mut drive = TimedDrive::new(scene, CARS)?;
    let mut screen = drive.screen();
    let rates = rates_by_level(&mut drive, &mut screen, f64::INFINITY, progress)?;
    let count = (seconds / FRAME_S).ceil() as usize;
    progress.begin("Driving", WARM_UP_FRAMES + count);
    drive.view_state.detail = DetailLevel::default();
    let times_ms = frames_ms(&mut drive, &mut screen, count, progress)?;
    let [median_ms, p99_ms] =
        [0.5, 0.99].map(|share| times_ms[(share * (count - 1) as f64).round() as usize]);
    Ok(figures(json!({
        "gpu": drive.gpu.name,
        "median_ms": rounded(median_ms, 1),
        "p99_ms": rounded(p99_ms, 1),
        "p99_over_median": rounded(p99_ms / median_ms, 2),
        "fps_by_detail_level": rates.iter().map(|&(_, fps)| rounded(fps, 1)).collect::<Vec<_>>(),
    })))
}
