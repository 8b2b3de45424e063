//! The engine and its automatic gearbox.

use super::VehicleParams;

/// These are shares of the red line.
const IDLE: f64 = 0.13;
const FULL_TORQUE: f64 = 0.4;
/// It changes up here with the throttle closed, and here with it open.
const CHANGE_UP: [f64; 2] = [0.36, 0.94];
const EFFICIENCY: f64 = 0.9;
/// Of the torque, at the red line.
const ENGINE_BRAKING: f64 = 0.2;
/// A change halves the drive for the first of these times, and the next waits for the second.
const CHANGE_S: [f64; 2] = [0.2, 1.2];
const TOP_REVERSE_MPS: f64 = 6.0;

#[derive(Clone, Copy, Debug, Default)]
pub struct Gearbox {
    /// 0 is the first.
    pub gear: usize,
    pub in_reverse: bool,
    /// Until it may change again.
    shift_delay_s: f64,
}

fn rpm(car: &VehicleParams, gear: usize, speed_mps: f64) -> f64 {
    speed_mps.abs() / car.wheel_radius_m * car.gears[gear] * 60.0 / std::f64::consts::TAU
}

impl Gearbox {
    /// For a car that starts on the move.
    pub fn cruising(car: &VehicleParams, speed_mps: f64) -> Self {
        let gear =
            (0..car.gears.len()).find(|&gear| rpm(car, gear, speed_mps) < CHANGE_UP[0] * car.red_line_rpm);
        Self { gear: gear.unwrap_or(car.gears.len() - 1), ..Self::default() }
    }

    pub fn step(&mut self, car: &VehicleParams, speed_mps: f64, throttle: f64, step_s: f64) {
        let top_rpm = car.red_line_rpm * (CHANGE_UP[0] + (CHANGE_UP[1] - CHANGE_UP[0]) * throttle);
        let before = self.gear;
        self.shift_delay_s -= step_s;
        if self.in_reverse {
            self.gear = 0;
        } else if self.shift_delay_s <= 0.0 {
            self.gear += usize::from(before + 1 < car.gears.len() && rpm(car, before, speed_mps) > top_rpm);
            self.gear -= usize::from(before > 0 && rpm(car, before - 1, speed_mps) < 0.65 * top_rpm);
            self.shift_delay_s = if self.gear == before { 0.0 } else { CHANGE_S[1] };
        }
    }

    /// Near a standstill the clutch slips, and the throttle alone sets the engine's speed.
    pub fn engine_rpm(&self, car: &VehicleParams, speed_mps: f64, throttle: f64) -> f64 {
        let slipping_rpm = car.red_line_rpm * (IDLE + (CHANGE_UP[0] - IDLE) * throttle);
        rpm(car, self.gear, speed_mps).max(slipping_rpm)
    }

    /// The force at the wheels in the gear's direction, with the throttle closed and with it open.
    pub fn forces_n(&self, car: &VehicleParams, speed_mps: f64) -> [f64; 2] {
        // `max` may keep a zero's minus sign, and the power is divided by this.
        let along_mps = if self.in_reverse { -speed_mps } else { speed_mps }.max(0.0).abs();
        let share = rpm(car, self.gear, along_mps) / car.red_line_rpm;
        let leverage = car.gears[self.gear] / car.wheel_radius_m;
        let torque_nm = car.torque_nm * (0.6 + 0.4 * share / FULL_TORQUE).min(1.0);
        let limiter =
            if self.in_reverse { TOP_REVERSE_MPS - along_mps } else { 30.0 * (1.0 - share) }.clamp(0.0, 1.0);
        let changing = if self.shift_delay_s > CHANGE_S[1] - CHANGE_S[0] { 0.5 } else { 1.0 };
        let open_n =
            (torque_nm * leverage).min(1e3 * car.power_kw / along_mps) * EFFICIENCY * limiter * changing;
        [-ENGINE_BRAKING * (share - IDLE).clamp(0.0, 1.0) * car.torque_nm * leverage, open_n]
    }
}
