//! Finds the sky, which has no parallax to measure. It is what is plain, no darker than the street, and open to the
//! top of the picture without reaching down to the horizon, as a plain wall does.

use super::{View, ray_at};
use crate::compress::regions::{neighbours, regions};
use crate::geo::Vec3;

/// The greatest step from a pixel of sky to the next, in grey levels.
const PLAIN: u8 = 5;
/// The sky is grown over its own edge by this many pixels, where their colour is this near to it.
const GROWTH_PX: usize = 2;
const ALIKE: u8 = 14;
/// The sine of the least elevation of any sky.
const HORIZON: f32 = -0.005;
/// A plain region that is open to the top needs this share of the picture.
const LEAST_SHARE: f32 = 0.001;

pub fn find(View { lens, pose, luma, chroma, is_hidden, .. }: &View) -> Vec<bool> {
    let (width, count) = (luma.width, luma.pixels.len());
    let up = pose.camera_from_local() * Vec3::z();
    let is_high = |pixel: usize| ray_at(lens, pixel).dot(&up) > HORIZON;
    let colour = |pixel: usize| {
        let tint = pixel / width / 2 * chroma[0].width + pixel % width / 2;
        [luma.pixels[pixel], chroma[0].pixels[tint], chroma[1].pixels[tint]]
    };
    let alike = |a: [u8; 3], b: [u8; 3]| (0..3).all(|plane| a[plane].abs_diff(b[plane]) <= ALIKE);
    let mean = (luma.pixels.iter().map(|&grey| usize::from(grey)).sum::<usize>() / count) as u8;
    let is_plain: Vec<_> = (0..count)
        .map(|pixel| {
            let grey = luma.pixels[pixel];
            grey >= mean
                && !is_hidden[pixel]
                && neighbours(pixel, lens).all(|other| luma.pixels[other].abs_diff(grey) <= PLAIN)
        })
        .collect();
    let plain = regions(lens, |pixel| is_plain[pixel], |_, _| true);
    let is_top = |pixel: usize| pixel < width || is_hidden[pixel - width] && pixel < count / 4;
    let (open, enclosed): (Vec<_>, Vec<_>) = plain.into_iter().partition(|region| {
        region.len() as f32 > LEAST_SHARE * count as f32
            && region.iter().any(|&pixel| is_top(pixel) && is_high(pixel))
    });
    let mut is_sky = vec![false; count];
    for region in &open {
        let mut reaches_down = vec![false; width];
        region.iter().filter(|&&pixel| !is_high(pixel)).for_each(|pixel| reaches_down[pixel % width] = true);
        region.iter().for_each(|&pixel| is_sky[pixel] = !reaches_down[pixel % width]);
    }
    // Gaps in a crown have the colour of the sky at their height.
    let row_colours: Vec<_> = (0..count)
        .step_by(width)
        .map(|first| (first..first + width).find(|&pixel| is_sky[pixel]).map(colour))
        .collect();
    for region in enclosed.iter().filter(|region| (region.len() as f32) < 5.0 * LEAST_SHARE * count as f32) {
        let matches =
            |&pixel: &usize| row_colours[pixel / width].is_some_and(|sky| alike(sky, colour(pixel)));
        if region.iter().all(matches) {
            region.iter().for_each(|&pixel| is_sky[pixel] = true);
        }
    }
    for _ in 0..GROWTH_PX {
        let before = is_sky.clone();
        for pixel in (0..count).filter(|&pixel| before[pixel]) {
            neighbours(pixel, lens).for_each(|other| is_sky[other] |= alike(colour(pixel), colour(other)));
        }
    }
    is_sky
}
