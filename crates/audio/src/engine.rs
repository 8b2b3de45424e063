//! A four-stroke engine of four cylinders, as a sum of its orders.
//!
//! An order is a multiple of the crankshaft's speed. The cylinders fire at the second. The half orders come from their
//! being unequal, and give the roughness. Load brings out the higher orders and the intake's noise.

use crate::Soundscape;
use crate::filter::{LowPass, Noise, Phase, Resonator};

/// Each order, with its amplitude when coasting and at full load.
const ORDERS: [(f32, [f32; 2]); 11] = [
    (1.0, [0.20, 0.30]),
    (1.5, [0.10, 0.28]),
    (2.0, [1.00, 1.90]),
    (2.5, [0.10, 0.35]),
    (3.0, [0.12, 0.30]),
    (4.0, [0.55, 1.25]),
    (4.5, [0.05, 0.25]),
    (6.0, [0.30, 0.85]),
    (8.0, [0.16, 0.55]),
    (10.0, [0.08, 0.35]),
    (12.0, [0.04, 0.22]),
];
/// The level at rest, and what each thousand revolutions a minute add.
const LEVEL: [f32; 2] = [0.012, 0.004];
const INTAKE: f32 = 4.0;

pub struct Engine {
    rate_hz: f32,
    /// Of the whole cycle of two revolutions.
    phase: Phase,
    rpm: LowPass,
    load: LowPass,
    level: LowPass,
    noise: Noise,
    intake: Resonator,
}

impl Engine {
    pub fn new(rate_hz: f32) -> Self {
        Self {
            rate_hz,
            phase: Phase::default(),
            rpm: LowPass::for_level(rate_hz),
            load: LowPass::for_level(rate_hz),
            level: LowPass::for_level(rate_hz),
            noise: Noise::new(1, rate_hz),
            intake: Resonator::band(520.0, 500.0, rate_hz),
        }
    }

    pub fn sample(&mut self, soundscape: &Soundscape) -> f32 {
        let wanted_rpm = soundscape.engine_rpm;
        let wanted_level = if wanted_rpm > 0.0 { LEVEL[0] + LEVEL[1] * wanted_rpm / 1e3 } else { 0.0 };
        let level = self.level.filter(wanted_level);
        let rpm = self.rpm.filter(wanted_rpm);
        let load = self.load.filter(soundscape.engine_load);
        if level == 0.0 {
            return 0.0;
        }
        let crank_rad = 2.0 * self.phase.advance(rpm / 120.0 / self.rate_hz);
        // Each order starts at a phase of its own, or they would all peak together as a buzz.
        let partial = |&(order, [coasting, loaded]): &(f32, [f32; 2])| {
            (coasting + load * (loaded - coasting)) * (order * crank_rad + order * order).sin()
        };
        let intake = self.intake.filter(self.noise.sample()) * (1.0 + (2.0 * crank_rad).sin());
        level * (ORDERS.iter().map(partial).sum::<f32>() + INTAKE * (0.2 + load) * intake)
    }
}
