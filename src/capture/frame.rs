//! A frame as planar full-range Y′CbCr 4:2:0.

use image::RgbImage;

use crate::base::ColourMatrix;

#[derive(Clone, Default)]
pub struct Channel {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<u8>,
}

pub struct Frame {
    pub luma: Channel,
    pub chroma: [Channel; 2],
}

impl Frame {
    pub(super) fn from_rgb(image: &RgbImage, matrix: ColourMatrix) -> Self {
        let (width, height) = (image.width() as usize, image.height() as usize);
        let mut full = [0; 3].map(|_| Channel { width, height, pixels: Vec::with_capacity(width * height) });
        for pixel in image.pixels() {
            for (channel, value) in full.iter_mut().zip(matrix.to_ycbcr(pixel.0.map(f32::from))) {
                channel.pixels.push((value + 0.5) as u8);
            }
        }
        let [luma, cb, cr] = full;
        Self { luma, chroma: [cb.halved(), cr.halved()] }
    }
}

impl Channel {
    #[inline(always)]
    pub fn row(&self, y: usize) -> &[u8] {
        &self.pixels[y * self.width..][..self.width]
    }

    /// Half the size each way, rounded up, by averaging.
    pub fn halved(&self) -> Self {
        let (width, height) = (self.width.div_ceil(2), self.height.div_ceil(2));
        let mut pixels = Vec::with_capacity(width * height);
        for y in 0..height {
            let (upper, upper_odd) = self.row(2 * y).as_chunks::<2>();
            let (lower, lower_odd) = self.row((2 * y + 1).min(self.height - 1)).as_chunks::<2>();
            let sum = |pair: &[u8; 2]| u16::from(pair[0]) + u16::from(pair[1]);
            pixels.extend(upper.iter().zip(lower).map(|(a, b)| ((sum(a) + sum(b) + 2) / 4) as u8));
            pixels.extend(upper_odd.iter().zip(lower_odd).map(|(a, b)| a.midpoint(*b)));
        }
        Self { width, height, pixels }
    }

    /// The `N`×`N` pixels from (`x`, `y`) on. `wraps` joins the left edge to the right, as in a panorama;
    /// otherwise edges repeat.
    #[inline(always)]
    pub fn taps<const N: usize>(&self, x: i32, y: i32, wraps: bool) -> [[u8; N]; N] {
        let (width, mut taps) = (self.width as i32, [[0; N]; N]);
        for (taps, below) in taps.iter_mut().zip(0..) {
            let row = self.row(y.saturating_add(below).clamp(0, self.height as i32 - 1) as usize);
            if let Some(inside) = row.get(x as usize..).and_then(<[u8]>::first_chunk) {
                *taps = *inside;
                continue;
            }
            for (tap, x) in taps.iter_mut().zip((0..).map(|beside| x.saturating_add(beside))) {
                *tap = row[if wraps { x.rem_euclid(width) } else { x.clamp(0, width - 1) } as usize];
            }
        }
        taps
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn halving_averages_and_keeps_an_odd_last_column() {
        let channel = Channel { width: 5, height: 4, pixels: (0..20).map(|i| i * 10).collect() };
        assert_eq!(channel.halved().pixels, [30, 50, 65, 130, 150, 165]);
    }
}
