//! The car's own noise on the move: the tyres' rumble, the wind's hiss, and a squeal near the limit of grip.

use crate::filter::{LowPass, Noise, Phase, Resonator};
use crate::{Frame, Soundscape};

/// The levels are for this speed. Tyres grow with the speed, and wind with its square.
const REFERENCE_MPS: f32 = 28.0;
const TYRES: f32 = 0.55;
const WIND: f32 = 0.07;
const SQUEAL: f32 = 0.05;
/// The squeal begins at the first of these accelerations, and is full at the second.
const SQUEAL_MPS2: [f32; 2] = [6.8, 9.0];
const SQUEAL_HZ: f32 = 1150.0;

/// Each ear has noise of its own, so that the sound surrounds the driver.
struct Ear {
    noise: Noise,
    rumble: [LowPass; 2],
    hiss: Resonator,
}

pub struct Road {
    rate_hz: f32,
    ears: [Ear; 2],
    speed: LowPass,
    squeal_level: LowPass,
    squeal_phase: Phase,
}

impl Road {
    pub fn new(rate_hz: f32) -> Self {
        let ear = |seed| Ear {
            noise: Noise::new(seed, rate_hz),
            rumble: [160.0, 900.0].map(|cutoff_hz| LowPass::new(cutoff_hz, rate_hz)),
            hiss: Resonator::band(1400.0, 1800.0, rate_hz),
        };
        Self {
            rate_hz,
            ears: [2, 3].map(ear),
            speed: LowPass::for_level(rate_hz),
            squeal_level: LowPass::for_level(rate_hz),
            squeal_phase: Phase::default(),
        }
    }

    pub fn frame(&mut self, soundscape: &Soundscape) -> Frame {
        let speed = self.speed.filter((soundscape.speed_mps / REFERENCE_MPS).min(2.0));
        let [least_mps2, full_mps2] = SQUEAL_MPS2;
        let slip = ((soundscape.tyre_load_mps2 - least_mps2) / (full_mps2 - least_mps2)).clamp(0.0, 1.0);
        let squeal_level = self.squeal_level.filter(SQUEAL * slip * (8.0 * speed).min(1.0));
        let noises = self.ears.each_mut().map(|ear| {
            let noise = ear.noise.sample();
            [ear.rumble.iter_mut().fold(noise, |sample, stage| stage.filter(sample)), ear.hiss.filter(noise)]
        });
        // The rumble makes the pitch waver, as rubber does that sticks and slips.
        let squeal_rad = self.squeal_phase.advance(SQUEAL_HZ * (1.0 + noises[0][0]) / self.rate_hz);
        let squeal = squeal_level * (squeal_rad.sin() + 0.3 * (2.0 * squeal_rad).sin());
        noises.map(|[rumble, hiss]| TYRES * speed * rumble + WIND * speed * speed * hiss + squeal)
    }
}
