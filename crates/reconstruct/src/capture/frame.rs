//! A frame as planar full-range Y′CbCr 4:2:0.

use eigendrive_core::ColourMatrix;
use image::RgbImage;
use multiversion::multiversion;

/// One 8-bit plane of a picture.
#[derive(Clone, Default)]
pub struct Channel {
    /// The pixels in a row.
    pub width: usize,
    /// The number of rows.
    pub height: usize,
    /// Row by row from the top, without padding.
    pub pixels: Vec<u8>,
}

/// A picture as planar full-range Y′CbCr 4:2:0.
#[derive(Clone)]
pub struct Frame {
    /// Y′, at the full size.
    pub luma: Channel,
    /// Cb and Cr, at half the size each way, rounded up.
    pub chroma: [Channel; 2],
}

impl Frame {
    pub(super) fn from_rgb(image: &RgbImage, matrix: ColourMatrix) -> Self {
        let width = image.width() as usize;
        let height = image.height() as usize;
        let mut full = [0; 3].map(|_| Channel { width, height, pixels: Vec::with_capacity(width * height) });
        for pixel in image.pixels() {
            for (channel, value) in full.iter_mut().zip(matrix.to_ycbcr(pixel.0.map(f32::from))) {
                channel.pixels.push((value + 0.5) as u8);
            }
        }
        let [luma, cb, cr] = full;
        Self { luma, chroma: [cb.halved(), cr.halved()] }
    }

    /// Y′, Cb and Cr of one pixel of luma, counted in rows.
    #[inline(always)]
    pub(crate) fn colour(&self, pixel: usize) -> [u8; 3] {
        let [cb, cr] = &self.chroma;
        let tint = pixel / self.luma.width / 2 * cb.width + pixel % self.luma.width / 2;
        [self.luma.pixels[pixel], cb.pixels[tint], cr.pixels[tint]]
    }

    pub(crate) fn halved(&self) -> Self {
        Self { luma: self.luma.halved(), chroma: self.chroma.each_ref().map(Channel::halved) }
    }

    /// Multiplies red, green and blue.
    pub(crate) fn brighten(&mut self, gain: f32) {
        if gain == 1.0 {
            return;
        }
        let [cb, cr] = &mut self.chroma;
        for (channel, zero) in [(&mut self.luma, 0.0), (cb, 128.0), (cr, 128.0)] {
            let table: [u8; 256] =
                std::array::from_fn(|value| ((value as f32 - zero) * gain + zero + 0.5) as u8);
            channel.pixels.iter_mut().for_each(|pixel| *pixel = table[usize::from(*pixel)]);
        }
    }
}

impl Channel {
    /// Red, green and blue.
    pub(super) fn planes_of(image: &RgbImage) -> [Self; 3] {
        [0, 1, 2].map(|colour| Self {
            width: image.width() as usize,
            height: image.height() as usize,
            pixels: image.pixels().map(|pixel| pixel[colour]).collect(),
        })
    }

    /// The image with these planes of red, green and blue, which have one size.
    pub(super) fn interleaved([red, green, blue]: &[Self; 3]) -> RgbImage {
        let mut image = RgbImage::new(red.width as u32, red.height as u32);
        for (((pixel, &red), &green), &blue) in
            image.pixels_mut().zip(&red.pixels).zip(&green.pixels).zip(&blue.pixels)
        {
            pixel.0 = [red, green, blue];
        }
        image
    }

    /// The pixels of row `y`, counted from the top.
    #[inline(always)]
    pub fn row(&self, y: usize) -> &[u8] {
        &self.pixels[y * self.width..][..self.width]
    }

    /// Half the size each way, rounded up, by averaging.
    pub(crate) fn halved(&self) -> Self {
        let width = self.width.div_ceil(2);
        let height = self.height.div_ceil(2);
        let mut pixels = vec![0; width * height];
        for (y, out) in pixels.chunks_exact_mut(width).enumerate() {
            halve_rows(self.row(2 * y), self.row((2 * y + 1).min(self.height - 1)), out);
        }
        Self { width, height, pixels }
    }

    /// The `N`×`N` pixels from (`x`, `y`) on. `wraps` joins the left edge to the right, as in a panorama;
    /// otherwise edges repeat.
    #[inline(always)]
    pub(crate) fn taps<const N: usize>(&self, x: i32, y: i32, wraps: bool) -> [[u8; N]; N] {
        let width = self.width as i32;
        let mut taps = [[0; N]; N];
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

#[multiversion(targets("x86_64+avx2+fma"))]
fn halve_rows(upper: &[u8], lower: &[u8], out: &mut [u8]) {
    let sum = |pair: &[u8; 2]| u16::from(pair[0]) + u16::from(pair[1]);
    if let (Some(out), Some(a), Some(b)) = (out.last_mut(), upper.last(), lower.last()) {
        *out = a.midpoint(*b);
    }
    for ((out, a), b) in out.iter_mut().zip(upper.as_chunks::<2>().0).zip(lower.as_chunks::<2>().0) {
        *out = ((sum(a) + sum(b) + 2) / 4) as u8;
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
