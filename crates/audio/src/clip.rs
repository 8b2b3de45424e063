//! A sound of fixed length, such as a tone, a word or a user's file.

use std::f32::consts::PI;
use std::f64::consts::TAU;
use std::sync::Arc;

use crate::{Frame, SAMPLE_RATE_HZ};

/// The peak of a tone or a word. It stands well above the car, and leaves room for a second one.
pub(crate) const CUE_PEAK: f32 = 0.4;
/// A tone rises and falls over this time, so that it does not click.
const RAMP_S: f32 = 0.003;
/// Sound below this share of a clip's peak counts as silence at its ends.
const SILENCE: f32 = 0.01;

/// Stereo frames with their sample rate. Clones share the frames.
#[derive(Clone, Debug, PartialEq)]
pub struct Clip {
    frames: Arc<[Frame]>,
    rate_hz: u32,
}

impl Clip {
    /// Takes the frames as they are, at their own level.
    pub fn new(frames: impl Into<Arc<[Frame]>>, rate_hz: u32) -> Self {
        Self { frames: frames.into(), rate_hz }
    }

    /// The same sample for both ears, as a function of time.
    pub(crate) fn from_fn(duration_s: f64, mut sample: impl FnMut(f64) -> f32) -> Self {
        let rate_hz = f64::from(SAMPLE_RATE_HZ);
        let frames = (0..(duration_s * rate_hz).round() as usize).map(|at| [sample(at as f64 / rate_hz); 2]);
        Self::new(frames.collect::<Vec<_>>(), SAMPLE_RATE_HZ)
    }

    /// `count` beeps of a sine, each `duration_s` long, with `gap_s` of silence between them.
    pub fn tone(hz: f64, duration_s: f64, count: u32, gap_s: f64) -> Self {
        let period_s = duration_s + gap_s;
        Self::from_fn(f64::from(count) * period_s - gap_s, |time_s| {
            let within_s = time_s % period_s;
            let risen = (within_s.min(duration_s - within_s) as f32 / RAMP_S).clamp(0.0, 1.0);
            CUE_PEAK * (0.5 - 0.5 * (PI * risen).cos()) * (TAU * hz * within_s).sin() as f32
        })
    }

    /// The time from its first frame to its last.
    pub fn duration_s(&self) -> f64 {
        self.frames.len() as f64 / f64::from(self.rate_hz)
    }

    fn peak(&self) -> f32 {
        self.frames.as_flattened().iter().fold(0.0, |peak, sample| sample.abs().max(peak))
    }

    /// The frames from the first that can be heard to the last. `None` if all are silent.
    fn audible(&self) -> Option<std::ops::RangeInclusive<usize>> {
        let least = SILENCE * self.peak();
        let is_audible = |frame: &Frame| frame.iter().any(|sample| sample.abs() > least);
        Some(self.frames.iter().position(is_audible)?..=self.frames.iter().rposition(is_audible)?)
    }

    /// How long it takes before anything can be heard. `None` if nothing ever can.
    pub fn leading_silence_s(&self) -> Option<f64> {
        self.audible().map(|audible| *audible.start() as f64 / f64::from(self.rate_hz))
    }

    /// Without silence at its ends, and as loud as a tone.
    pub fn normalized(&self) -> Self {
        let gain = CUE_PEAK / self.peak();
        let frames = self.audible().map_or(&[][..], |audible| &self.frames[audible]);
        let scaled = frames.iter().map(|frame| frame.map(|sample| gain * sample));
        Self::new(scaled.collect::<Vec<_>>(), self.rate_hz)
    }

    /// The frame that is due after `played` frames at another rate. `None` past the end.
    pub(crate) fn frame(&self, played: u64, rate_hz: u32) -> Option<Frame> {
        let position = played * u64::from(self.rate_hz);
        let index = (position / u64::from(rate_hz)) as usize;
        let share = (position % u64::from(rate_hz)) as f32 / rate_hz as f32;
        let before = self.frames.get(index)?;
        let after = self.frames.get(index + 1).unwrap_or(&[0.0; 2]);
        Some([0, 1].map(|ear| before[ear] + share * (after[ear] - before[ear])))
    }
}
