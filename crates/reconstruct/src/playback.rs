//! A street's frames as its capture had them: in the same size, projection and exposure.

use std::sync::Arc;

use eigendrive_core::Result;
use eigendrive_street::patch::MAX_RANK;
use eigendrive_street::{Decoder, Street};
use image::RgbImage;
use rayon::prelude::*;

use crate::capture::{Camera, Restorer};

/// Decodes a street's frames on the CPU, in the size and projection of its capture.
pub struct Playback {
    street: Arc<Street>,
    decoder: Decoder,
    restorer: Restorer,
}

impl Playback {
    /// Prepares to decode any frames of `street`.
    pub fn new(street: &Arc<Street>) -> Self {
        let camera = Camera { lens: street.header().lens, framing: street.header().framing };
        Self {
            street: Arc::clone(street),
            decoder: Decoder::new(Arc::clone(street)),
            restorer: Restorer::new(camera),
        }
    }

    /// Decodes the frames with these numbers, with at most `rank` eigen-images a patch. Residuals correct only the
    /// whole sum, so a lower rank goes without them.
    pub fn frames(&mut self, numbers: &[usize], rank: usize) -> Result<Vec<RgbImage>> {
        let drawn = self.decoder.frames(numbers, rank)?;
        let restore = |(drawn, &number)| {
            let mut frame = self.restorer.picture(drawn);
            if rank >= MAX_RANK {
                self.street.add_residual(number, &mut frame)?;
            }
            Ok(frame)
        };
        drawn.into_par_iter().zip(numbers).map(restore).collect()
    }
}
