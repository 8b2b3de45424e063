//! The car's short sounds: the indicator's relay, and a collision.

use std::f32::consts::TAU;

use crate::filter::{LowPass, Noise};
use crate::{Clip, SAMPLE_RATE_HZ};

/// A struck part that rings and dies away.
fn ringing(hz: f32, decay_s: f32, time_s: f32) -> f32 {
    (TAU * hz * time_s).sin() * (-time_s / decay_s).exp()
}

/// The relay closes with a higher click than it opens with.
pub fn relay_click(closes: bool) -> Clip {
    let hz = if closes { 1900.0 } else { 1400.0 };
    Clip::from_fn(0.03, |time_s| {
        0.14 * ringing(hz, 0.003, time_s as f32) + 0.06 * ringing(0.37 * hz, 0.005, time_s as f32)
    })
}

/// A thud, the crunch of panels, and their ringing.
pub fn collision() -> Clip {
    let rate_hz = SAMPLE_RATE_HZ as f32;
    let mut noise = Noise::new(4, rate_hz);
    let mut muffling = LowPass::new(1800.0, rate_hz);
    Clip::from_fn(0.9, |time_s| {
        let time_s = time_s as f32;
        let crunch = muffling.filter(noise.sample()) * (-time_s / 0.13).exp();
        let panels: f32 = [311.0, 523.0, 877.0, 1409.0].map(|hz| ringing(hz, 0.11, time_s)).iter().sum();
        0.45 * ringing(58.0, 0.09, time_s) + 0.8 * crunch + 0.04 * panels
    })
}
