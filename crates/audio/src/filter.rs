//! The small building blocks of synthesis: noise, oscillators and filters.

use std::f32::consts::{PI, TAU};

use fastrand::Rng;

use crate::SAMPLE_RATE_HZ;

/// White noise. Its power in each hertz is the same at every sample rate, so filtered noise keeps its level.
pub struct Noise {
    random: Rng,
    gain: f32,
}

impl Noise {
    pub fn new(seed: u64, rate_hz: f32) -> Self {
        Self { random: Rng::with_seed(seed), gain: (rate_hz / SAMPLE_RATE_HZ as f32).sqrt() }
    }

    pub fn sample(&mut self) -> f32 {
        self.gain * (2.0 * self.random.f32() - 1.0)
    }
}

/// An oscillator's place in its cycle, from 0 to 1.
#[derive(Default)]
pub struct Phase(f32);

impl Phase {
    /// Returns the phase in radians.
    pub fn advance(&mut self, cycles: f32) -> f32 {
        self.0 = (self.0 + cycles).fract();
        TAU * self.0
    }
}

/// A low-pass filter of one pole. It also smooths a level, whose steps would be heard as clicks.
#[derive(Clone, Copy)]
pub struct LowPass {
    share: f32,
    value: f32,
}

impl LowPass {
    pub fn new(cutoff_hz: f32, rate_hz: f32) -> Self {
        Self { share: 1.0 - (-TAU * cutoff_hz / rate_hz).exp(), value: 0.0 }
    }

    /// For a level, which then settles in about a twentieth of a second.
    pub fn for_level(rate_hz: f32) -> Self {
        Self::new(10.0, rate_hz)
    }

    pub fn filter(&mut self, input: f32) -> f32 {
        let lacking = input - self.value;
        // Left to decay, the value would become subnormal, which is slow on many processors.
        self.value = if lacking.abs() < 1e-9 { input } else { self.value + self.share * lacking };
        self.value
    }
}

/// A resonance of two poles.
#[derive(Clone, Copy, Default)]
pub struct Resonator {
    gain: f32,
    feedback: [f32; 2],
    past: [f32; 2],
}

impl Resonator {
    /// One that passes its own frequency unchanged, and weakens all others.
    pub fn band(hz: f32, bandwidth_hz: f32, rate_hz: f32) -> Self {
        let mut resonator = Self::default();
        resonator.tune(hz, bandwidth_hz, rate_hz);
        let radius = (-resonator.feedback[1]).sqrt();
        let angle = TAU * hz / rate_hz;
        resonator.gain = (1.0 - radius) * (1.0 - 2.0 * radius * (2.0 * angle).cos() + radius * radius).sqrt();
        resonator
    }

    /// Makes it a formant, which passes low frequencies unchanged. What rings in it goes on.
    pub fn tune(&mut self, hz: f32, bandwidth_hz: f32, rate_hz: f32) {
        let radius = (-PI * bandwidth_hz / rate_hz).exp();
        self.feedback = [2.0 * radius * (TAU * hz / rate_hz).cos(), -radius * radius];
        self.gain = 1.0 - self.feedback[0] - self.feedback[1];
    }

    pub fn filter(&mut self, input: f32) -> f32 {
        let output = self.gain * input + self.feedback[0] * self.past[0] + self.feedback[1] * self.past[1];
        self.past = [output, self.past[0]];
        output
    }
}
