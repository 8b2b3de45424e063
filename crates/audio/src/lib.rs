//! The sound of a drive, made by synthesis. It knows no device, clock or file: the same calls give the same samples.
//!
//! A [`Mixer`] is told the [`Soundscape`] at each step, is given a [`Clip`] whenever something is to be played, and
//! renders stereo frames at any sample rate. Samples run from −1 to 1, and the left channel comes first.

mod clip;
mod effects;
mod engine;
mod filter;
mod mixer;
mod road;
mod soundscape;
mod speech;
#[cfg(test)]
mod tests;
mod traffic;

pub use clip::Clip;
pub use mixer::Mixer;
pub use soundscape::{OtherVehicle, Soundscape};
pub use speech::spoken_digit;

/// One sample for the left ear and one for the right.
pub type Frame = [f32; 2];

/// The rate of tones, of videos' sound, and of any device that offers it.
pub const SAMPLE_RATE_HZ: u32 = 48_000;
