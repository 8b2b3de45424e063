//! Reads a channel between its pixels, at many places at once, in SIMD lanes.
//!
//! The filter is Keys' cubic convolution with a = −0.75, which keeps more of the top octave than
//! Catmull-Rom. Coordinates are a lens's: the first pixel's centre is at (0.5, 0.5).

use eigendrive_core::geo::{Lens, Projected};
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use super::Channel;

impl Channel {
    /// One sample for each of the first `out.len()` places, which are pixels of `lens`. A sample is at
    /// least 1, which leaves 0 to mean "not seen".
    pub(crate) fn resample(&self, lens: &Lens, places: &Projected, out: &mut [u8]) {
        dispatch!(Level::new(), simd => resample(simd, self, lens, places, out));
    }
}

#[inline(always)]
fn resample<S: Simd>(simd: S, image: &Channel, lens: &Lens, places: &Projected, out: &mut [u8]) {
    let width = image.width as f32;
    let height = image.height as f32;
    let lanes = S::f32s::LEN;
    let scale = [width / lens.width as f32, height / lens.height as f32];
    for (out, at) in out.chunks_mut(lanes).zip((0..).step_by(lanes)) {
        let x = S::f32s::from_slice(simd, &places.x[at..at + lanes]) * scale[0] - 1.5;
        let y = S::f32s::from_slice(simd, &places.y[at..at + lanes]) * scale[1] - 1.5;
        let left = x.floor();
        let top = y.floor();
        // Each lane's four rows of four pixels, one row in each 32-bit word.
        let mut rows = [S::u32s::splat(simd, 0); 4];
        let lefts = left.to_int::<S::i32s>();
        let tops = top.to_int::<S::i32s>();
        let inside =
            left.simd_ge(0.0) & top.simd_ge(0.0) & left.simd_le(width - 4.0) & top.simd_le(height - 4.0);
        if inside.all_true() {
            let starts = tops * image.width as i32 + lefts;
            for (lane, &start) in starts.as_slice().iter().enumerate() {
                let window = &image.pixels[start as usize..][..3 * image.width + 4];
                for (j, row) in rows.iter_mut().enumerate() {
                    row.as_mut_slice()[lane] =
                        window[j * image.width..].first_chunk().map_or(0, |&four| u32::from_le_bytes(four));
                }
            }
        } else {
            for (lane, (&left, &top)) in lefts.as_slice().iter().zip(tops.as_slice()).enumerate() {
                for (row, taps) in rows.iter_mut().zip(image.taps::<4>(left, top, lens.is_panorama())) {
                    row.as_mut_slice()[lane] = u32::from_le_bytes(taps);
                }
            }
        }
        let across = cubic_weights::<S>(x - left);
        let down = cubic_weights::<S>(y - top);
        let mut sum = S::f32s::splat(simd, 0.5);
        for (mut row, down) in rows.into_iter().zip(down) {
            let mut line = S::f32s::splat(simd, 0.0);
            for across in across {
                line = (row & 0xff).bitcast::<S::i32s>().to_float::<S::f32s>().mul_add(across, line);
                row >>= 8;
            }
            sum = line.mul_add(down, sum);
        }
        let samples = sum.max(1.0).min(255.0).to_int::<S::i32s>();
        out.iter_mut().zip(samples.as_slice()).for_each(|(out, &sample)| *out = sample as u8);
    }
}

#[inline(always)]
fn cubic_weights<S: Simd>(t: S::f32s) -> [S::f32s; 4] {
    let s = -t + 1.0;
    [t * s * s * -0.75, (t * 1.25 - 2.25) * t * t + 1.0, (s * 1.25 - 2.25) * s * s + 1.0, s * t * t * -0.75]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_pass_through_pixel_centres_and_wrap_in_a_panorama() {
        let channel = Channel { width: 5, height: 4, pixels: (1..=20).map(|i| i * 10).collect() };
        let sample = |lens: Lens, [x, y]: [f32; 2]| {
            let mut out = [0];
            channel.resample(
                &lens,
                &Projected { x: vec![x; 16], y: vec![y; 16], depth_m: Vec::new() },
                &mut out,
            );
            out[0]
        };
        let flat = Lens::pinhole(5, 4, 60.0);
        let round = Lens::equirect(5, 4);
        assert_eq!(
            [sample(flat, [2.5, 1.5]), sample(flat, [2.0, 2.0]), sample(flat, [0.0, 0.5])],
            [80, 100, 9]
        );
        assert_eq!(sample(round, [0.0, 0.5]), 30);
        assert_eq!(
            sample(Lens::pinhole(10, 8, 60.0), [5.0, 3.0]),
            80,
            "chroma is read in luma's coordinates"
        );
    }
}
