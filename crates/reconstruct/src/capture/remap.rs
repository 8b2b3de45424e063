//! Warps and blends pictures by a table of places, which is computed once for all frames.

use eigendrive_core::geo::{Lens, Projected};
use rayon::prelude::*;

use super::Channel;

/// Where each pixel of a picture is read from another.
pub(super) struct Remap {
    from: Lens,
    size: [usize; 2],
    rows: Vec<Row>,
}

#[derive(Default)]
struct Row {
    /// One for each pixel, then one for each of `blends`.
    places: Projected,
    /// The pixels that mix in a second place, and its share.
    blends: Vec<(usize, f32)>,
    /// The pixels that show nothing.
    blanks: Vec<usize>,
}

/// A place to read, and perhaps a second with its share.
pub(super) type Blend<Place> = (Place, Option<(Place, f32)>);

impl Remap {
    /// `reading` gives the places in `from` for a pixel of the result, or `None` to leave it black.
    pub fn new(
        from: Lens,
        size: [usize; 2],
        reading: impl Fn([f32; 2]) -> Option<Blend<[f32; 2]>> + Sync,
    ) -> Self {
        let row = |y: usize| {
            let mut row = Row::default();
            let mut places = Vec::new();
            let mut seconds = Vec::new();
            for x in 0..size[0] {
                let reading = reading([x as f32 + 0.5, y as f32 + 0.5]);
                row.blanks.extend(reading.is_none().then_some(x));
                let (place, second) = reading.unwrap_or(([8.0; 2], None));
                places.push(place);
                seconds.extend(second.map(|(place, _)| place));
                row.blends.extend(second.map(|(_, share)| (x, share)));
            }
            Row { places: Projected::at(&[places, seconds].concat()), ..row }
        };
        Self { from, size, rows: (0..size[1]).into_par_iter().map(row).collect() }
    }

    pub fn apply(&self, picture: &Channel) -> Channel {
        let [width, height] = self.size;
        let mut pixels = vec![0; self.size[0] * self.size[1]];
        pixels.par_chunks_exact_mut(width).zip(&self.rows).for_each(|(out, row)| {
            let mut samples = vec![0; width + row.blends.len()];
            picture.resample(&self.from, &row.places, &mut samples);
            out.copy_from_slice(&samples[..width]);
            for (&(x, share), &second) in row.blends.iter().zip(&samples[width..]) {
                out[x] = (f32::from(out[x]) * (1.0 - share) + f32::from(second) * share + 0.5) as u8;
            }
            row.blanks.iter().for_each(|&x| out[x] = 0);
        });
        Channel { width, height, pixels }
    }
}
