//! A frame as planar full-range Y′CbCr 4:2:0, and filtered reads from its channels.
//!
//! Coordinates are a lens's: the first pixel's centre is at (0.5, 0.5).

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

    /// `wraps` joins the left edge to the right, as in a panorama; otherwise edges repeat.
    #[inline(always)]
    fn at(&self, x: i32, y: i32, wraps: bool) -> f32 {
        let width = self.width as i32;
        let x = if wraps && !(0..width).contains(&x) { x.rem_euclid(width) } else { x.clamp(0, width - 1) };
        f32::from(self.pixels[y.clamp(0, self.height as i32 - 1) as usize * self.width + x as usize])
    }

    /// The `N`×`N` pixels from (`x`, `y`) on.
    #[inline(always)]
    pub fn taps<const N: usize>(&self, x: i32, y: i32, wraps: bool) -> [[f32; N]; N] {
        let mut taps = [[0.0; N]; N];
        if x >= 0 && y >= 0 && x as usize + N <= self.width && y as usize + N <= self.height {
            for (j, taps) in taps.iter_mut().enumerate() {
                let row = &self.pixels[(y as usize + j) * self.width + x as usize..][..N];
                taps.iter_mut().zip(row).for_each(|(tap, &pixel)| *tap = f32::from(pixel));
            }
        } else {
            for (taps, y) in taps.iter_mut().zip(y..) {
                taps.iter_mut().zip(x..).for_each(|(tap, x)| *tap = self.at(x, y, wraps));
            }
        }
        taps
    }

    #[inline(always)]
    pub fn bilinear(&self, [x, y]: [f32; 2], wraps: bool) -> f32 {
        let (left, top) = ((x - 0.5).floor(), (y - 0.5).floor());
        let (s, t) = (x - 0.5 - left, y - 0.5 - top);
        let [[a, b], [c, d]] = self.taps(left as i32, top as i32, wraps);
        let (upper, lower) = (a + (b - a) * s, c + (d - c) * s);
        upper + (lower - upper) * t
    }

    /// Keys' cubic convolution with a = −0.75, which keeps more of the top octave than Catmull-Rom.
    #[inline(always)]
    pub fn bicubic(&self, [x, y]: [f32; 2], wraps: bool) -> f32 {
        let (left, top) = ((x - 0.5).floor(), (y - 0.5).floor());
        let (across, down) = (cubic_weights(x - 0.5 - left), cubic_weights(y - 0.5 - top));
        let [a, b, c, d] = self.taps::<4>(left as i32 - 1, top as i32 - 1, wraps);
        let mut columns = [0.0; 4];
        for i in 0..4 {
            columns[i] = (a[i] * down[0] + b[i] * down[1] + (c[i] * down[2] + d[i] * down[3])) * across[i];
        }
        (columns[0] + columns[2]) + (columns[1] + columns[3])
    }
}

#[inline(always)]
fn cubic_weights(t: f32) -> [f32; 4] {
    const POWERS: [[f32; 4]; 4] =
        [[-0.75, 1.25, -1.25, 0.75], [1.5, -2.25, 1.5, -0.75], [-0.75, 0.0, 0.75, 0.0], [0.0, 1.0, 0.0, 0.0]];
    let mut weights = [0.0; 4];
    for i in 0..4 {
        weights[i] = ((POWERS[0][i] * t + POWERS[1][i]) * t + POWERS[2][i]) * t + POWERS[3][i];
    }
    weights
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn filters_pass_through_pixel_centres_and_wrap_when_asked() {
        let channel = Channel { width: 5, height: 4, pixels: (0..20).map(|i| i * 10).collect() };
        assert_eq!(channel.bicubic([2.5, 1.5], false), 70.0);
        assert_eq!(channel.bicubic([2.0, 2.0], false), 90.0);
        assert_eq!(channel.bilinear([0.0, 0.5], false), 0.0);
        assert_eq!(channel.bilinear([0.0, 0.5], true), 20.0);
        assert_eq!(channel.halved().pixels, [30, 50, 65, 130, 150, 165]);
    }
}
