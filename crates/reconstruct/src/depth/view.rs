//! One frame, made ready for stereo.

use eigendrive_core::geo::{Lens, Pose};

use crate::capture::{Channel, Frame, Mask};
use crate::tuning::depth::view::{BRIGHTNESS_SHARE, CONTRAST_GREY_LEVELS, NOISE_GREY_LEVELS, RADIUS_PX};

pub struct View {
    pub lens: Lens,
    pub pose: Pose,
    pub luma: Channel,
    pub chroma: [Channel; 2],
    pub is_hidden: Vec<bool>,
    /// The standard deviation of luma around each pixel.
    pub contrasts: Vec<f32>,
    /// For each pixel, what is compared of it and of those to its right, below and both: a byte each, so that
    /// one read serves a bilinear sample. It is 0 where the pixel is hidden.
    pub taps: Vec<u32>,
}

impl View {
    /// `frame` has the pixels of `lens`.
    pub fn new(frame: Frame, lens: Lens, pose: Pose, mask: &Mask) -> Self {
        let Frame { luma, chroma } = frame;
        let (width, height) = (luma.width, luma.height);
        let is_hidden = mask.hidden_pixels(&lens);
        let greys: Vec<_> = luma.pixels.iter().map(|&grey| f32::from(grey)).collect();
        let overall = greys.iter().map(|&grey| f64::from(grey)).sum::<f64>() as f32 / greys.len() as f32;
        let means = box_mean(&greys, width, RADIUS_PX);
        let squares = box_mean(&greys.iter().map(|grey| grey * grey).collect::<Vec<_>>(), width, RADIUS_PX);
        let contrasts: Vec<_> =
            means.iter().zip(squares).map(|(mean, square)| (square - mean * mean).max(0.0).sqrt()).collect();
        let feature = |((grey, mean), contrast): ((&f32, &f32), &f32)| {
            (110.0
                + CONTRAST_GREY_LEVELS * (grey - mean) / (contrast + NOISE_GREY_LEVELS)
                + BRIGHTNESS_SHARE * (grey - overall))
                .max(1.0) as u8
        };
        let features: Vec<_> = greys.iter().zip(&means).zip(&contrasts).map(feature).collect();
        let mut taps = Vec::with_capacity(features.len());
        for y in 0..height {
            let [row, below] = [y, (y + 1).min(height - 1)].map(|y| &features[y * width..][..width]);
            taps.extend((0..width).map(|x| {
                let right = if x + 1 < width {
                    x + 1
                } else if lens.is_panorama() {
                    0
                } else {
                    x
                };
                u32::from_le_bytes([row[x], row[right], below[x], below[right]])
                    * u32::from(!is_hidden[y * width + x])
            }));
        }
        Self { lens, pose, luma, chroma, is_hidden, contrasts, taps }
    }
}

/// The mean of the values within `radius` of each, across and down. Edges repeat.
pub fn box_mean(values: &[f32], width: usize, radius: usize) -> Vec<f32> {
    let height = values.len() / width;
    let share = ((2 * radius + 1) as f32).powi(-2);
    let mut means = vec![0.0; values.len()];
    let mut line = vec![0.0; width + 2 * radius];
    for (y, out) in means.chunks_exact_mut(width).enumerate() {
        line.fill(0.0);
        for row in (y..=y + 2 * radius).map(|row| row.saturating_sub(radius).min(height - 1)) {
            line[radius..]
                .iter_mut()
                .zip(&values[row * width..][..width])
                .for_each(|(sum, value)| *sum += value);
        }
        let first = line[radius];
        let last = line[radius + width - 1];
        line[..radius].fill(first);
        line[radius + width..].fill(last);
        for shift in 0..=2 * radius {
            out.iter_mut().zip(&line[shift..]).for_each(|(mean, sum)| *mean += sum * share);
        }
    }
    means
}
