//! The other vehicles, as one roar and one hum whose power is the sum of theirs at each ear.
//!
//! A vehicle's amplitude falls as one over its distance, and is shared between the ears by its direction. The hum has
//! the pitch of those that are heard best, with their Doppler shift.

use crate::filter::{LowPass, Noise, Phase, Resonator};
use crate::{Frame, OtherVehicle};

const SOUND_MPS: f32 = 343.0;
/// The amplitude at 1 m of a vehicle that stands, and what each metre a second adds.
const LEVEL: [f32; 2] = [0.02, 0.016];
/// A vehicle is not a point, so it gets no louder within this distance.
const NEAREST_M: f32 = 3.0;
/// The share of a sound from one side that stays on that side. The rest reaches both ears.
const SEPARATION: f32 = 0.9;
/// The hum of a vehicle that stands, and what each metre a second adds.
const HUM_HZ: [f32; 2] = [45.0, 3.5];
const ROAR: f32 = 5.0;
const HUM: f32 = 0.3;

pub struct Traffic {
    rate_hz: f32,
    wanted_levels: Frame,
    wanted_hum_hz: f32,
    levels: [LowPass; 2],
    hum_hz: LowPass,
    phase: Phase,
    noise: Noise,
    roar: Resonator,
}

impl Traffic {
    pub fn new(rate_hz: f32) -> Self {
        Self {
            rate_hz,
            wanted_levels: [0.0; 2],
            wanted_hum_hz: 0.0,
            levels: [LowPass::for_level(rate_hz); 2],
            hum_hz: LowPass::for_level(rate_hz),
            phase: Phase::default(),
            noise: Noise::new(5, rate_hz),
            roar: Resonator::band(700.0, 700.0, rate_hz),
        }
    }

    pub fn follow(&mut self, vehicles: &[OtherVehicle]) {
        let mut powers = [0.0; 2];
        let mut weighted_hz = 0.0;
        for vehicle in vehicles {
            let power =
                ((LEVEL[0] + LEVEL[1] * vehicle.speed_mps) / vehicle.distance_m.max(NEAREST_M)).powi(2);
            let side = SEPARATION * (vehicle.right_m / vehicle.distance_m.max(0.1)).clamp(-1.0, 1.0);
            let doppler = SOUND_MPS / (SOUND_MPS - vehicle.closing_mps.min(SOUND_MPS / 2.0));
            powers[0] += power * (1.0 - side) / 2.0;
            powers[1] += power * (1.0 + side) / 2.0;
            weighted_hz += power * doppler * (HUM_HZ[0] + HUM_HZ[1] * vehicle.speed_mps);
        }
        self.wanted_levels = powers.map(f32::sqrt);
        if weighted_hz > 0.0 {
            self.wanted_hum_hz = weighted_hz / (powers[0] + powers[1]);
        }
    }

    pub fn frame(&mut self) -> Frame {
        let hum_rad = self.phase.advance(self.hum_hz.filter(self.wanted_hum_hz) / self.rate_hz);
        let hum = hum_rad.sin() + 0.6 * (2.0 * hum_rad).sin() + 0.3 * (3.0 * hum_rad).sin();
        let sample = ROAR * self.roar.filter(self.noise.sample()) + HUM * hum;
        [0, 1].map(|ear| sample * self.levels[ear].filter(self.wanted_levels[ear]))
    }
}
