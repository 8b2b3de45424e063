//! Which way a perspective camera looks, from the flow between pairs of frames all through the capture.
//!
//! One pair cannot tell: through a narrow lens, a slide with a turn looks much like driving ahead. But only travel
//! along the axis makes the picture grow or shrink from top to bottom, and it does so in every pair.

use eigendrive_core::geo::Vec3d;
use eigendrive_core::quantile::median;
use eigendrive_core::{Progress, Result};
use rayon::prelude::*;

use super::features::Pyramid;
use crate::depth;
use crate::frame_cache::FrameCache;
use crate::tuning::trajectory::view_direction::{FRAME_PAIRS, MAX_IMAGE_PIXELS, MIN_GROWTH_FRACTION};

/// The direction of travel in the camera's axes, to the nearest right angle.
pub fn find(cache: &mut FrameCache, progress: &Progress) -> Result<Vec3d> {
    let halvings = depth::halvings(&cache.lens(), MAX_IMAGE_PIXELS);
    let every = cache.all().len().div_ceil(FRAME_PAIRS).max(2);
    let mut first = None;
    let mut slide_px = 0.0;
    let mut growth_px = 0.0;
    cache.for_each_frame(cache.all(), "Looking at the motion", progress, |number, frame| {
        let pyramid = || Pyramid::new((0..halvings).fold(frame.luma, |image, _| image.halved()), false);
        if number % every == 0 {
            first = Some(pyramid());
        } else if let Some([slide, growth]) = first.take().and_then(|first| flow(&first, &pyramid())) {
            slide_px += slide;
            growth_px += growth;
        }
    })?;
    Ok(match growth_px.abs() >= MIN_GROWTH_FRACTION * slide_px.abs() {
        true => Vec3d::y() * if growth_px < 0.0 { -1.0 } else { 1.0 },
        false => Vec3d::x() * -f64::from(slide_px.signum()),
    })
}

/// How far a typical corner slides to the right, and how far it moves away from the middle row.
fn flow(from: &Pyramid, to: &Pyramid) -> Option<[f32; 2]> {
    let corners = from.corners(0..from.height(), &[]).into_par_iter().step_by(2);
    let moves: Vec<_> = corners.filter_map(|at| Some((at.y, from.track(to, at, at)? - at))).collect();
    let middle = median(moves.iter().map(|(row, _)| *row))?;
    let descent =
        |below: bool| median(moves.iter().filter(|(row, _)| (*row > middle) == below).map(|(_, by)| by.y));
    Some([median(moves.iter().map(|(_, by)| by.x))?, (descent(true)? - descent(false)?) / 2.0])
}
