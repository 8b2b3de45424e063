//! Drives along the captured path by pure pursuit, and slows for bends.

use super::Controls;
use super::car::{Car, WHEELBASE_M};
use crate::street::Path;

const CRUISE_MPS: f64 = 11.0;
const COMFORT_MPS2: f64 = 2.0;

pub fn controls(car: &Car, path: &Path, station_m: f64) -> Controls {
    let target = path.frame(station_m + 3.0 + 0.5 * car.speed_mps.abs()).origin.xy() - car.position;
    let bearing_rad = target.x.atan2(target.y) - car.heading_rad;
    let steer_rad = (2.0 * WHEELBASE_M * bearing_rad.sin() / target.norm().max(1.0)).atan();
    let sharpest =
        (0..12).map(|step| path.curvature(station_m + 2.0 * f64::from(step)).abs()).fold(1e-6, f64::max);
    let shortfall_mps = CRUISE_MPS.min((COMFORT_MPS2 / sharpest).sqrt()) - car.speed_mps;
    Controls {
        steer: (steer_rad / car.lock_rad()).clamp(-1.0, 1.0),
        throttle: (0.15 + 0.5 * shortfall_mps).clamp(0.0, 0.9),
        brake: (-0.1 - 0.2 * shortfall_mps).clamp(0.0, 0.6),
        ..Controls::default()
    }
}
