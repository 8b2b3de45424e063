//! A simple car: the kinematic single-track model, which does not slide.

use nalgebra::Vector2;

use super::Controls;

pub const WHEELBASE_M: f64 = 2.6;
const STEERING_RATIO: f64 = 15.0;
const FULL_LOCK_RAD: f64 = 0.6;
/// Full stick asks for this much sideways acceleration, so steering gets gentler with speed.
const CORNERING_MPS2: f64 = 6.0;
/// How quickly the wheels follow the stick, which smooths a key's on and off.
const STEERING_LAG_S: f64 = 0.12;
const PULL_MPS2: f64 = 3.5;
const BRAKING_MPS2: f64 = 8.0;
const ROLLING_MPS2: f64 = 0.25;
const TOP_SPEED_MPS: f64 = 40.0;
const TOP_REVERSE_MPS: f64 = 6.0;

#[derive(Clone, Copy, Debug, Default)]
pub struct Car {
    /// East and north of the frame's origin.
    pub position: Vector2<f64>,
    pub heading_rad: f64,
    /// Negative when backing.
    pub speed_mps: f64,
    /// Of the front wheels, positive to the right.
    pub steer_rad: f64,
    pub in_reverse: bool,
}

impl Car {
    /// The front wheels' angle at full stick.
    pub fn lock_rad(&self) -> f64 {
        (CORNERING_MPS2 * WHEELBASE_M / self.speed_mps.powi(2).max(1e-6)).atan().min(FULL_LOCK_RAD)
    }

    pub fn steering_wheel_deg(&self) -> f64 {
        self.steer_rad.to_degrees() * STEERING_RATIO
    }

    pub fn step(&mut self, controls: &Controls, step_s: f64) {
        self.steer_rad += (controls.steer * self.lock_rad() - self.steer_rad) * step_s / STEERING_LAG_S;
        let (direction, top_mps) =
            if self.in_reverse { (-1.0, TOP_REVERSE_MPS) } else { (1.0, TOP_SPEED_MPS) };
        let drag = (self.speed_mps / top_mps) * (self.speed_mps / top_mps).abs();
        let speed_mps = self.speed_mps + PULL_MPS2 * (direction * controls.throttle - drag) * step_s;
        // Brakes and friction only ever take speed away.
        let lost_mps = (BRAKING_MPS2 * controls.brake + ROLLING_MPS2) * step_s;
        self.speed_mps = speed_mps - speed_mps.clamp(-lost_mps, lost_mps);
        self.heading_rad += self.speed_mps * self.steer_rad.tan() / WHEELBASE_M * step_s;
        self.position +=
            Vector2::new(self.heading_rad.sin(), self.heading_rad.cos()) * self.speed_mps * step_s;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(mut car: Car, controls: Controls, seconds: usize) -> Car {
        (0..seconds * 120).for_each(|_| car.step(&controls, 1.0 / 120.0));
        car
    }

    #[test]
    fn brakes_stop_the_car_and_never_reverse_it() {
        let stopped = after(
            Car { speed_mps: 10.0, ..Car::default() },
            Controls { brake: 1.0, ..Controls::default() },
            5,
        );
        assert_eq!(stopped.speed_mps, 0.0);
        assert!((stopped.position.y - 6.0).abs() < 0.2, "v²/2a is about 6 m");
    }

    #[test]
    fn steering_right_turns_clockwise_and_reverse_backs_up() {
        let controls = Controls { throttle: 1.0, steer: 0.2, ..Controls::default() };
        let turned = after(Car::default(), controls, 2);
        assert!(turned.heading_rad > 0.1 && turned.position.x > 0.0 && turned.position.y > 0.0);
        assert!(after(Car { in_reverse: true, ..Car::default() }, controls, 2).position.y < -2.0);
    }
}
