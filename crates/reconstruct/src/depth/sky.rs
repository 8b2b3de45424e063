//! Finds the sky, which has no parallax to measure. It is plain, open to the top of the picture, and among
//! the brightest or bluest things in it. A plain wall can be all that too, but it reaches down to the
//! horizon, or has windows that pass by in the frames both before and after.

use std::sync::Arc;

use eigendrive_core::geo::Vec3;
use eigendrive_core::quantile::quantile;

use super::{Reprojection, View, box_mean, ray_at};
use crate::regions::{neighbours, regions};
use crate::tuning::depth::sky::{
    ALIKE_GREY_LEVELS, BRIGHT_SHARE, CHANGED_GREY_LEVELS, DIMMER_GREY_LEVELS, GROWTH_PX, HORIZON_SIN,
    LEAST_SHARE, NEARBY_WIDTH_SHARE, PASSING_SHARE, PLAIN_GREY_LEVELS,
};

pub fn find(key: &View, partners: &[Vec<Arc<View>>; 2]) -> Vec<bool> {
    let View { lens, pose, luma, chroma, is_hidden, .. } = key;
    let width = luma.width;
    let count = luma.pixels.len();
    let up = pose.camera_from_local() * Vec3::z();
    let is_high = |pixel: usize| ray_at(lens, pixel).dot(&up) > HORIZON_SIN;
    let colour = |pixel: usize| {
        let tint = pixel / width / 2 * chroma[0].width + pixel % width / 2;
        [luma.pixels[pixel], chroma[0].pixels[tint], chroma[1].pixels[tint]]
    };
    let alike = |a: [u8; 3], b: [u8; 3]| (0..3).all(|plane| a[plane].abs_diff(b[plane]) <= ALIKE_GREY_LEVELS);
    let mean = (luma.pixels.iter().map(|&grey| usize::from(grey)).sum::<usize>() / count) as u8;
    let is_plain: Vec<_> = (0..count)
        .map(|pixel| {
            let grey = luma.pixels[pixel];
            grey >= mean
                && !is_hidden[pixel]
                && neighbours(pixel, lens).all(|other| luma.pixels[other].abs_diff(grey) <= PLAIN_GREY_LEVELS)
        })
        .collect();
    let is_passed = passed(key, partners, &is_plain);
    let plain = regions(lens, |pixel| is_plain[pixel], |_, _| true);
    let is_top = |pixel: usize| pixel < width || is_hidden[pixel - width] && pixel < count / 4;
    let (open, enclosed): (Vec<_>, Vec<_>) = plain.into_iter().partition(|region| {
        region.len() as f32 > LEAST_SHARE * count as f32
            && region.iter().any(|&pixel| is_top(pixel) && is_high(pixel))
    });
    let brightness =
        |pixel: usize| f32::from(colour(pixel)[0]) + 2.0 * (f32::from(colour(pixel)[1]) - 128.0).max(0.0);
    let bright =
        quantile((0..count).step_by(7).filter(|&pixel| is_high(pixel)).map(brightness), BRIGHT_SHARE)
            .unwrap_or(0.0);
    let is_bright = |region: &&Vec<usize>| {
        quantile(region.iter().map(|&pixel| brightness(pixel)), 0.9) > Some(bright - DIMMER_GREY_LEVELS)
    };
    let mut is_sky = vec![false; count];
    for region in open.iter().filter(is_bright) {
        let mut reaches_down = vec![false; width];
        region.iter().filter(|&&pixel| !is_high(pixel)).for_each(|pixel| reaches_down[pixel % width] = true);
        region.iter().for_each(|&pixel| is_sky[pixel] = !reaches_down[pixel % width] && !is_passed[pixel]);
    }
    // Gaps in a crown have the colour of the sky at their height.
    let row_colours: Vec<_> = (0..count)
        .step_by(width)
        .map(|first| (first..first + width).find(|&pixel| is_sky[pixel]).map(colour))
        .collect();
    for region in enclosed.iter().filter(|region| (region.len() as f32) < 5.0 * LEAST_SHARE * count as f32) {
        let matches = |&pixel: &usize| {
            row_colours[pixel / width].is_some_and(|sky| alike(sky, colour(pixel))) && !is_passed[pixel]
        };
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

/// Whether things pass through the plain directions around each pixel, both before the key frame and after
/// it. A roof moves into the sky beside it on one side of the key frame only.
fn passed(key: &View, partners: &[Vec<Arc<View>>; 2], is_plain: &[bool]) -> Vec<bool> {
    let sides = partners.each_ref().map(|views| {
        views
            .iter()
            .map(|view| (view, Reprojection::new(key.lens, &key.pose, &view.pose)))
            .collect::<Vec<_>>()
    });
    let changes = |pixel: usize| {
        let has_changed = |(view, motion): &(&Arc<View>, Reprojection)| {
            let there = motion.pixel(ray_at(&key.lens, pixel), 0.0);
            there.is_some_and(|(there, _)| {
                view.luma.pixels[there].abs_diff(key.luma.pixels[pixel]) > CHANGED_GREY_LEVELS
            })
        };
        f32::from(is_plain[pixel] && sides.iter().all(|side| side.iter().any(has_changed)))
    };
    let radius = (NEARBY_WIDTH_SHARE * key.lens.width as f32).min(12.0) as usize + 1;
    let changed = box_mean(&(0..is_plain.len()).map(changes).collect::<Vec<_>>(), key.lens.width, radius);
    let plain =
        box_mean(&is_plain.iter().map(|&plain| f32::from(plain)).collect::<Vec<_>>(), key.lens.width, radius);
    changed.iter().zip(plain).map(|(changed, plain)| *changed > PASSING_SHARE * plain).collect()
}
