//! Drives along a filmed path or a route by pure pursuit, and slows for bends.

use nalgebra::Vector2;

use super::car::{Car, WHEELBASE_M};
use super::{Controls, Route};
use crate::geo::LocalFrame;
use crate::street::Path;

const CRUISE_MPS: f64 = 11.0;
const COMFORT_MPS2: f64 = 2.0;
const BRAKING_MPS2: f64 = 1.5;

pub fn along_path(car: &Car, path: &Path, station_m: f64) -> Controls {
    let target = path.frame(station_m + 3.0 + 0.5 * car.speed_mps.abs()).origin.xy();
    let sharpest =
        (0..12).map(|step| path.curvature(station_m + 2.0 * f64::from(step)).abs()).fold(1e-6, f64::max);
    pursue(car, target, CRUISE_MPS.min((COMFORT_MPS2 / sharpest).sqrt()))
}

/// `None` at the route's end.
pub fn along_route(car: &Car, route: &mut Route, frame: &LocalFrame) -> Option<Controls> {
    let reach_m = 2.0 + 0.35 * car.speed_mps.abs();
    let local = |route: &Route, at: usize| Some(frame.local(route.ahead.get(at)?.point).xy());
    // A point is left behind once it is near, or once the next is no farther.
    while local(route, 0).zip(local(route, 1)).is_some_and(|(first, next)| {
        let distance_m = (first - car.position).norm();
        distance_m < reach_m || (next - car.position).norm() < distance_m
    }) {
        route.ahead.pop_front();
    }
    let points: Vec<_> = (0..route.ahead.len().min(80)).map_while(|at| local(route, at)).collect();
    let (mut wanted_mps, mut along_m) = (f64::MAX, 0.0);
    for (at, &point) in points.iter().enumerate() {
        let (before, after) =
            (at.checked_sub(2).map_or(car.position, |at| points[at]), points[(at + 2).min(points.len() - 1)]);
        let curvature = 2.0 * (point - before).angle(&(after - point))
            / ((point - before).norm() + (after - point).norm());
        let limit_mps = if at + 1 == route.ahead.len() {
            2.0
        } else {
            route.ahead[at].limit_mps.min((COMFORT_MPS2 / curvature).sqrt().max(2.5))
        };
        wanted_mps = wanted_mps.min((limit_mps.powi(2) + 2.0 * BRAKING_MPS2 * along_m).sqrt());
        along_m += (points[(at + 1).min(points.len() - 1)] - point).norm();
    }
    (points.len() > 1).then(|| pursue(car, points[0], wanted_mps))
}

fn pursue(car: &Car, target: Vector2<f64>, wanted_mps: f64) -> Controls {
    let target = target - car.position;
    let bearing_rad = target.x.atan2(target.y) - car.heading_rad;
    // A target behind the car takes full lock, however squarely behind it is.
    let aside = if bearing_rad.cos() < 0.0 { 1e3f64.copysign(bearing_rad.sin()) } else { bearing_rad.sin() };
    let (steer_rad, shortfall_mps) =
        ((2.0 * WHEELBASE_M * aside / target.norm().max(1.0)).atan(), wanted_mps - car.speed_mps);
    Controls {
        steer: (steer_rad / car.lock_rad()).clamp(-1.0, 1.0),
        throttle: (0.15 + 0.5 * shortfall_mps).clamp(0.0, 0.9),
        brake: (-0.1 - 0.2 * shortfall_mps).clamp(0.0, 0.6),
        ..Controls::default()
    }
}
