//! Drives a route: steers by pure pursuit, and follows what it saw a reaction time ago.

use std::collections::VecDeque;

use crate::body::Body;
use crate::following::{Idm, Leader};
use crate::navigation::Navigation;
use crate::planning::Shift;
use crate::roads::Route;
use crate::vehicle::Car;
use crate::{Controls, DriverParams, STEP_S};

const WHEEL_DEG_PER_S: f64 = 700.0;
/// If a leader within this headway brakes harder than `HARD_BRAKING_MPS2`, the autopilot does too, whatever the gap.
const BRAKE_HEADWAY_S: f64 = 5.0;
const HARD_BRAKING_MPS2: f64 = 2.4;
/// Its drift in the lane is the sum of waves of these periods.
const WANDER_S: [f64; 3] = [4.7, 11.3, 23.0];

#[derive(Clone)]
pub struct Autopilot {
    pub driver_params: DriverParams,
    /// What was ahead at each of the last steps, with its own station then.
    seen: VecDeque<(Option<Leader>, f64)>,
    clock_s: f64,
    /// How long the car has stood.
    pub waited_s: f64,
}

impl Autopilot {
    pub fn new(driver_params: DriverParams, seed: u64) -> Self {
        Self {
            driver_params,
            seen: VecDeque::new(),
            clock_s: 1e3 * fastrand::Rng::with_seed(seed).f64(),
            waited_s: 0.0,
        }
    }

    pub fn reset(&mut self) {
        self.seen = VecDeque::new();
        self.waited_s = 0.0;
    }

    /// What it does in this step. It stops at once for a line or a junction, which it has seen coming.
    pub fn controls(&mut self, car: &Car, route: &Route, navigation: &Navigation) -> Controls {
        let Navigation { body, hazard: ahead, automation, traffic, .. } = navigation;
        let station_m = navigation.on_route.station_m;
        let DriverParams { reaction_s, time_gap_s, .. } = self.driver_params;
        let speed_mps = body.speed_mps.max(0.0);
        self.clock_s += STEP_S;
        self.waited_s = if speed_mps < 0.3 { self.waited_s + STEP_S } else { 0.0 };
        self.seen.push_back((*ahead, station_m));
        self.seen.drain(..self.seen.len().saturating_sub(((reaction_s / STEP_S).round() as usize).max(1)));
        let (then, then_m) = self.seen[0];
        let predicted =
            then.map(|then| then.later((self.seen.len() - 1) as f64 * STEP_S, station_m - then_m));
        let end = route.end_m().map(|end_m| Leader::stop_line(end_m - station_m));
        let wanted_mps = route.safe_mps(station_m + 0.4 * speed_mps, |limit_mps| {
            automation.wanted_mps(&self.driver_params, limit_mps)
        });
        let idm = Idm::keeping_up(time_gap_s);
        let halting_mps2 = traffic.driver.stop_m.map(|stop_m| idm.halt(speed_mps, stop_m - station_m));
        let following_mps2 = [halting_mps2, automation.stops.map(|rate_mps2| -rate_mps2.abs())]
            .into_iter()
            .flatten()
            .fold(idm.follow(speed_mps, wanted_mps, [predicted, end].into_iter().flatten()), f64::min);
        let must_brake = predicted.is_some_and(|lead| {
            lead.acceleration_mps2 < -HARD_BRAKING_MPS2 && lead.gap_m < BRAKE_HEADWAY_S * speed_mps
        });
        let [throttle, brake] =
            car.pedals_for(if must_brake { following_mps2.min(-HARD_BRAKING_MPS2) } else { following_mps2 });
        let wheel_deg = Some(self.wheel_deg(car, body, (route, traffic.driver.shift()), station_m));
        Controls { wheel_deg, throttle, brake, ..Controls::default() }
    }

    /// Turns towards the arc from the rear axle to a point on the route, which is farther ahead at speed.
    fn wheel_deg(&self, car: &Car, body: &Body, (route, shift): (&Route, &Shift), station_m: f64) -> f64 {
        let speed_mps = body.speed_mps.max(0.0);
        let drift: f64 =
            WANDER_S.map(|period_s| (std::f64::consts::TAU * self.clock_s / period_s).sin()).iter().sum();
        let target_m = station_m + 1.5 + 0.4 * speed_mps;
        let right_m = self.driver_params.wander_m * drift / 1.5f64.sqrt() + shift.right_m(target_m);
        let target = route.line.frame(target_m).point(right_m as f32, 0.0);
        let from_axle = (target - body.position + body.forward * car.params.axles_m[1]).xy();
        let heading = body.forward.xy();
        // A target behind the car takes full lock, however squarely behind it is.
        let curvature = if from_axle.dot(&heading) < 0.0 {
            from_axle.perp(&heading).signum()
        } else {
            2.0 * from_axle.perp(&heading) / from_axle.norm_squared().max(1.0)
        };
        let turn_deg = car.params.steer_for(curvature, speed_mps).to_degrees() * car.params.steering_ratio
            - car.steering_wheel_deg();
        car.steering_wheel_deg() + turn_deg.clamp(-WHEEL_DEG_PER_S * STEP_S, WHEEL_DEG_PER_S * STEP_S)
    }
}
