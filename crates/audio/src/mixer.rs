//! Sums the continuous sounds and the clips that are playing.

use crate::engine::Engine;
use crate::road::Road;
use crate::traffic::Traffic;
use crate::{Clip, Frame, Soundscape, effects};

/// A collision at this speed has its full level.
const LOUDEST_IMPACT_MPS: f32 = 10.0;
/// Up to this level the sum is left as it is. Above it, it is bent so that it never clips.
const LINEAR_UP_TO: f32 = 0.8;

/// A clip that is playing.
struct Voice {
    clip: Clip,
    gain: f32,
    played: u64,
}

/// Renders a drive's sound. The samples depend only on the calls, and not on how many frames are asked for at a time.
pub struct Mixer {
    rate_hz: u32,
    soundscape: Soundscape,
    engine: Engine,
    road: Road,
    traffic: Traffic,
    voices: Vec<Voice>,
    /// As it opens, and as it closes.
    relay_clicks: [Clip; 2],
    collision: Clip,
}

fn limited(sample: f32) -> f32 {
    let headroom = 1.0 - LINEAR_UP_TO;
    let excess = sample.abs() - LINEAR_UP_TO;
    if excess > 0.0 {
        (LINEAR_UP_TO + headroom * (excess / headroom).tanh()).copysign(sample)
    } else {
        sample
    }
}

impl Mixer {
    /// A silent mixer for this sample rate.
    pub fn new(rate_hz: u32) -> Self {
        Self {
            rate_hz,
            soundscape: Soundscape::default(),
            engine: Engine::new(rate_hz as f32),
            road: Road::new(rate_hz as f32),
            traffic: Traffic::new(rate_hz as f32),
            voices: Vec::with_capacity(16),
            relay_clicks: [false, true].map(effects::relay_click),
            collision: effects::collision(),
        }
    }

    /// Moves the continuous sounds towards a new state, and starts the clicks and the collision that it brings.
    pub fn follow(&mut self, soundscape: Soundscape) {
        if soundscape.indicator_lit != self.soundscape.indicator_lit {
            self.play(self.relay_clicks[usize::from(soundscape.indicator_lit)].clone(), 1.0);
        }
        if let Some(impact_mps) = soundscape.impact_mps {
            self.play(self.collision.clone(), (impact_mps / LOUDEST_IMPACT_MPS).sqrt().min(1.0));
        }
        self.traffic.follow(&soundscape.traffic);
        self.soundscape = soundscape;
    }

    /// Starts a clip at the next frame that is rendered. A gain of 1 keeps its own level.
    pub fn play(&mut self, clip: Clip, gain: f32) {
        self.voices.push(Voice { clip, gain, played: 0 });
    }

    /// Renders the next frame.
    pub fn frame(&mut self) -> Frame {
        let engine = self.engine.sample(&self.soundscape);
        let road = self.road.frame(&self.soundscape);
        let traffic = self.traffic.frame();
        let mut sum = [0, 1].map(|ear| engine + road[ear] + traffic[ear]);
        self.voices.retain_mut(|voice| {
            let Some(frame) = voice.clip.frame(voice.played, self.rate_hz) else { return false };
            sum = [0, 1].map(|ear| sum[ear] + voice.gain * frame[ear]);
            voice.played += 1;
            true
        });
        sum.map(limited)
    }

    /// Renders the next `count` frames.
    pub fn render(&mut self, count: usize) -> Vec<Frame> {
        (0..count).map(|_| self.frame()).collect()
    }
}
