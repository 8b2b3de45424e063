//! A street's frames as its capture had them: in the same size, projection and exposure.

use std::sync::Arc;

use eigendrive_core::Result;
use eigendrive_street::{Decoder, Street};
use image::RgbImage;

use crate::capture::{Camera, Restorer};

/// Decodes a street's frames on the CPU, in the size and projection of its capture.
pub struct Playback {
    decoder: Decoder,
    restorer: Restorer,
}

impl Playback {
    /// Prepares to decode any frames of `street`.
    pub fn new(street: &Arc<Street>) -> Self {
        let camera = Camera { lens: street.header().lens, framing: street.header().framing };
        Self { decoder: Decoder::new(Arc::clone(street)), restorer: Restorer::new(camera) }
    }

    /// Decodes the frames with these numbers, with at most `rank` eigen-images a patch.
    pub fn frames(&mut self, numbers: &[usize], rank: usize) -> Result<Vec<RgbImage>> {
        Ok(self
            .decoder
            .frames(numbers, rank)?
            .into_iter()
            .map(|frame| self.restorer.picture(frame))
            .collect())
    }
}
