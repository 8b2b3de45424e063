//! The driver's car, on a plane. The environment gives it the grade and its collisions.

mod gearbox;
mod params;
mod single_track;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use eigendrive_core::geo::{Vec2d, Vec3d};

use self::gearbox::Gearbox;
use self::single_track::{GRAVITY_MPS2, Motion};
use crate::body::{Body, CollisionObject, Contact, direction};
use crate::{Controls, STEP_S};

pub use self::params::VehicleParams;

const SUBSTEPS: usize = 2;
const AIR_KG_PER_M3: f64 = 1.2;
/// Full stick asks for this much sideways acceleration, so steering gets gentler with speed.
const CORNERING_MPS2: f64 = 6.0;
/// How quickly the wheels follow a stick, which smooths a key's on and off.
const STICK_LAG_S: f64 = 0.12;

#[derive(Clone, Debug, Default)]
pub struct Car {
    pub params: Arc<VehicleParams>,
    /// Of its centre of mass, east and north of the frame's origin.
    pub position: Vec2d,
    pub heading_rad: f64,
    pub motion: Motion,
    pub gearbox: Gearbox,
    pub acceleration_mps2: f64,
    /// The speed of the hardest impact in this step.
    pub impact_mps: f64,
    /// What it hit in that impact.
    pub collided_with: CollisionObject,
    /// The rise for a metre ahead.
    pub grade: f64,
}

impl Car {
    /// Sets it going straight, where it is.
    pub fn launch(&mut self, speed_mps: f64) {
        self.motion = Motion { speed_mps, ..Motion::default() };
        self.gearbox = Gearbox::cruising(&self.params, speed_mps);
        self.acceleration_mps2 = 0.0;
    }

    pub fn body(&self, height_m: f64) -> Body {
        Body {
            position: self.position.push(height_m),
            forward: direction(self.heading_rad).push(0.0),
            speed_mps: self.motion.speed_mps,
            acceleration_mps2: self.acceleration_mps2,
            size_m: [self.params.length_m, self.params.width_m],
        }
    }

    pub fn steering_wheel_deg(&self) -> f64 {
        self.motion.steer_rad.to_degrees() * self.params.steering_ratio
    }

    /// The wheels' angle that a stick or the keys ask for.
    fn stick_rad(&self, controls: &Controls) -> f64 {
        let speed_mps = self.motion.speed_mps;
        let full_rad = self.params.steer_for(CORNERING_MPS2 / speed_mps.powi(2).max(1e-6), speed_mps);
        controls.steer * full_rad.min(self.params.full_lock_deg.to_radians())
    }

    /// The steering wheel's angle that controls ask for, whether or not they are applied.
    pub fn wheel_deg_for(&self, controls: &Controls) -> f64 {
        controls.wheel_deg.unwrap_or(0.0) + self.stick_rad(controls).to_degrees() * self.params.steering_ratio
    }

    /// What the front tyres do to the steering wheel, positive to the right.
    pub fn aligning_torque_nm(&self) -> f64 {
        let is_rolling = self.motion.speed_mps < self.params.least_dynamic_mps(STEP_S / SUBSTEPS as f64);
        if is_rolling { 0.0 } else { self.params.aligning_torque_nm(self.motion, self.acceleration_mps2) }
    }

    /// What the air and the hill add to the acceleration.
    fn outside_mps2(&self) -> f64 {
        let car = &self.params;
        let speed_mps = self.motion.speed_mps;
        -0.5 * AIR_KG_PER_M3 * car.drag_area_m2 * speed_mps * speed_mps.abs() / car.mass_kg
            - GRAVITY_MPS2 * self.grade.atan().sin()
    }

    /// The throttle and the brake that give an acceleration forwards, as nearly as they can.
    pub fn pedals_for(&self, acceleration_mps2: f64) -> [f64; 2] {
        let car = &self.params;
        let [closed, open] =
            self.gearbox.forces_n(car, self.motion.speed_mps).map(|force_n| force_n / car.mass_kg);
        let lacking_mps2 =
            acceleration_mps2 - self.outside_mps2() + car.rolling_resistance * GRAVITY_MPS2 - closed;
        [lacking_mps2 / (open - closed).max(0.01), -lacking_mps2 / car.braking_mps2]
            .map(|share| share.clamp(0.0, 1.0))
    }

    pub fn step(&mut self, controls: &Controls) {
        let car = Arc::clone(&self.params);
        let step_s = STEP_S / SUBSTEPS as f64;
        let before_mps = self.motion.speed_mps;
        let lock_rad = car.full_lock_deg.to_radians();
        let stick_rad = self.stick_rad(controls);
        self.motion.steer_rad = match controls.wheel_deg {
            Some(wheel_deg) => {
                (wheel_deg.to_radians() / car.steering_ratio + stick_rad).clamp(-lock_rad, lock_rad)
            }
            None => self.motion.steer_rad + (stick_rad - self.motion.steer_rad) * STEP_S / STICK_LAG_S,
        };
        self.gearbox.step(&car, before_mps, controls.throttle, STEP_S);
        for _ in 0..SUBSTEPS {
            let tyres_mps2 = self.roll(controls, step_s);
            let motion = self.motion;
            self.motion = if motion.speed_mps < car.least_dynamic_mps(step_s) {
                car.rolling(motion)
            } else {
                let [yaw, slip] = car.rates(motion, tyres_mps2);
                // A car that slides sideways scrubs off speed, which the small-angle model leaves out.
                let scrub_mps2 = car.friction * GRAVITY_MPS2 * (motion.slip_rad.abs() - 0.35).clamp(0.0, 1.0);
                Motion {
                    speed_mps: motion.speed_mps - scrub_mps2 * step_s,
                    yaw_rad_per_s: motion.yaw_rad_per_s + yaw * step_s,
                    slip_rad: (motion.slip_rad + slip * step_s).clamp(-1.4, 1.4),
                    ..motion
                }
            };
            self.heading_rad += self.motion.yaw_rad_per_s * step_s;
            self.position += self.velocity_mps() * step_s;
        }
        self.acceleration_mps2 = (self.motion.speed_mps - before_mps) / STEP_S;
        self.impact_mps = 0.0;
    }

    pub fn velocity_mps(&self) -> Vec2d {
        direction(self.heading_rad + self.motion.slip_rad) * self.motion.speed_mps
    }

    /// Changes the speed, and returns the tyres' share of that. At rest it holds on a hill until it is driven.
    fn roll(&mut self, controls: &Controls, step_s: f64) -> f64 {
        let car = &self.params;
        let speed_mps = self.motion.speed_mps;
        if speed_mps == 0.0 && controls.throttle == 0.0 {
            return 0.0;
        }
        let [closed_n, open_n] = self.gearbox.forces_n(car, speed_mps);
        let sign = if self.gearbox.in_reverse { -1.0 } else { 1.0 };
        let drive_mps2 = sign
            * car.allowed_mps2(
                (closed_n + controls.throttle * (open_n - closed_n)) / car.mass_kg,
                speed_mps.abs(),
            );
        let braking_mps2 = -car.allowed_mps2(-car.braking_mps2 * controls.brake, 0.0);
        let free_mps = speed_mps + (drive_mps2 + self.outside_mps2()) * step_s;
        // Brakes and friction only ever take speed away.
        let lost_mps = (braking_mps2 + car.rolling_resistance * GRAVITY_MPS2) * step_s;
        self.motion.speed_mps =
            if free_mps * speed_mps < 0.0 { 0.0 } else { free_mps - free_mps.clamp(-lost_mps, lost_mps) };
        drive_mps2 - braking_mps2
    }

    /// Backs out of something that moves at `other_mps`, and loses the speed that it had into it. A glancing
    /// impact turns the car along what it hit.
    pub fn collide(
        &mut self,
        Contact { normal, depth_m }: Contact,
        other_mps: Vec3d,
        collided_with: CollisionObject,
    ) {
        let velocity_mps = self.velocity_mps();
        let heading = direction(self.heading_rad);
        let closing_mps = (other_mps.xy() - velocity_mps).dot(&normal);
        self.position += normal * depth_m.min(0.3);
        if closing_mps > 0.0 {
            let inwards = -heading.dot(&normal);
            let speed_mps = (velocity_mps + normal * closing_mps).dot(&heading);
            if inwards.abs() < 0.7 {
                self.heading_rad +=
                    (inwards * normal.perp(&heading).signum()).clamp(-0.03, 0.03) * speed_mps.abs().min(1.0);
            }
            let speed_mps = speed_mps - speed_mps.clamp(-0.3 * closing_mps, 0.3 * closing_mps);
            self.motion = Motion { speed_mps, steer_rad: self.motion.steer_rad, ..Motion::default() };
            if closing_mps > self.impact_mps {
                self.impact_mps = closing_mps;
                self.collided_with = collided_with;
            }
        }
    }
}
