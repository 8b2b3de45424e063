//! Tracks a perspective camera. A first pass calibrates its lens and finds the static regions of its frames.
//! If that changes the lens or the mask, the capture is tracked again.

use std::ops::Range;

use eigendrive_core::geo::{Distortion, Framing, Intrinsics, Lens, Pose, Vec3d};
use eigendrive_core::{Progress, Result};

use super::calibration::Calibration;
use super::motion::{self, Motion, Mounting};
use super::view_direction;
use crate::CompressOptions;
use crate::capture::{Camera, Projection};
use crate::frame_cache::FrameCache;
use crate::tuning::trajectory::calibration::{
    CONVERGED_FOCAL_FRACTION, MAX_FOCAL_ERROR_FRACTION, MAX_FOCAL_WIDTHS, MAX_PASSES,
    MIN_FOCAL_CHANGE_SIGMAS, NARROW_HFOV_DEG, PASS_FRAMES,
};

pub fn track(
    cache: &mut FrameCache,
    options: &CompressOptions,
    mut mounting: Mounting,
    progress: &Progress,
) -> Result<Motion> {
    if mounting.travel.is_none() {
        mounting.travel = Some(view_direction::find(cache, progress)?);
    }
    let mut motion = motion::track(cache, cache.all(), mounting, progress)?;
    let shown = projection_for(motion.travel());
    let file = cache.source.path.display();
    if options.projection.is_perspective() && options.projection != shown {
        let way = match shown {
            Projection::SideLeft => "out of the left side",
            Projection::SideRight => "out of the right side",
            _ => "along the street",
        };
        progress
            .warn(format!("{file}: the motion shows a camera looking {way}, so {} is used", shown.name()));
    }
    if !shown.looks_sideways() && options.lens.is_none() {
        motion = calibrate(cache, motion, options, mounting, progress)?;
    } else if options.projection == Projection::Auto && options.lens.is_none() && !options.knows_hfov() {
        progress.warn(format!(
            "{file}: a field of view of {}° is assumed; pass --hfov or --lens",
            options.hfov_deg
        ));
    }
    let found = motion.static_regions.hide(&motion.lens, motion.travel().cast(), &mut cache.mask);
    if found.is_empty() {
        return Ok(motion);
    }
    progress.warn(format!(
        "{file}: what holds still in the frames is left out of the street: {}",
        found.join(" and ")
    ));
    motion::track(cache, cache.all(), mounting, progress)
}

/// From the direction of travel in the camera's axes. A camera that looks behind counts as one that looks ahead.
fn projection_for(travel: Vec3d) -> Projection {
    match travel.x {
        across if travel.y.abs() > across.abs() => Projection::Forward,
        0.0.. => Projection::SideLeft,
        _ => Projection::SideRight,
    }
}

/// Gives `cache` the lens that the motion shows, and tracks the camera through it.
fn calibrate(
    cache: &mut FrameCache,
    mut motion: Motion,
    options: &CompressOptions,
    mounting: Mounting,
    progress: &Progress,
) -> Result<Motion> {
    let source = cache.source;
    let mut measured = false;
    let mut changed = false;
    let frames = most_turning(&motion.poses);
    let mut lens = motion.lens;
    let mut calibrator = std::mem::take(&mut motion.calibrator);
    for _ in 0..MAX_PASSES {
        let Calibration { focal_change, distortion } = calibrator.solve(&lens, options.knows_hfov());
        let is_sure = |&[change, error]: &[f64; 2]| {
            measured || error < MAX_FOCAL_ERROR_FRACTION || change.abs() > MIN_FOCAL_CHANGE_SIGMAS * error
        };
        let change = focal_change.filter(is_sure).map(|[change, _]| change);
        if change.is_none() && distortion.is_none() {
            break;
        }
        measured = measured || change.is_some();
        changed = true;
        let focal_px = cache.camera.lens.px_per_rad() * change.unwrap_or(0.0).exp() as f32;
        let focal_px = focal_px.min(MAX_FOCAL_WIDTHS * source.size[0] as f32);
        let is_settled = change.is_none_or(|change| change.abs() < CONVERGED_FOCAL_FRACTION);
        let camera = match distortion.filter(|_| is_settled) {
            None => Camera {
                lens: Lens { focal_px: Some(focal_px), ..cache.camera.lens },
                framing: Framing::Whole,
            },
            Some(a) => Camera::calibrated(
                distorted(source.size, focal_px, a as f32, options),
                &source.path,
                progress,
            ),
        };
        cache.recalibrate(camera, options.mask.as_deref())?;
        if is_settled {
            break;
        }
        Motion { lens, calibrator, .. } = motion::track(cache, frames.clone(), mounting, progress)?;
    }
    if changed {
        motion = motion::track(cache, cache.all(), mounting, progress)?;
    }
    let Camera { lens, framing } = cache.camera;
    let hfov_deg = framing.hfov_deg(&lens).unwrap_or_default();
    let distortion = if framing == Framing::Whole { "" } else { " with barrel distortion" };
    let file = source.path.display();
    if measured {
        progress.warn(format!(
            "{file}: the motion shows a field of view of {hfov_deg:.0}°{distortion}; pass --hfov or --lens to say otherwise"
        ));
    } else if !options.knows_hfov() {
        progress.warn(format!(
            "{file}: the drive turns too little to show the field of view, so {hfov_deg:.0}°{distortion} is assumed, \
             which may stretch the street; pass --hfov or --lens"
        ));
    }
    if hfov_deg < NARROW_HFOV_DEG {
        progress.warn(format!(
            "{file}: so narrow a lens sees little beside the road, and a drive shows a blur there"
        ));
    }
    Ok(motion)
}

fn most_turning(poses: &[Pose]) -> Range<usize> {
    const STRIDE: usize = 10;
    let length = PASS_FRAMES.min(poses.len());
    let turn_rad = |&first: &usize| -> f64 {
        let marks = || poses[first..first + length].iter().step_by(STRIDE);
        marks().zip(marks().skip(1)).map(|(from, to)| from.rotation.angle_to(&to.rotation)).sum()
    };
    let first = (0..=poses.len() - length)
        .step_by(STRIDE)
        .max_by(|a, b| turn_rad(a).total_cmp(&turn_rad(b)))
        .unwrap_or(0);
    first..first + length
}

/// A field of view that the user gave is that from edge to edge, with the distortion in it.
fn distorted(size: [usize; 2], focal_px: f32, a: f32, options: &CompressOptions) -> Intrinsics {
    let centre = size.map(|side| side as f32 / 2.0);
    let given_px = centre[0] * a / (a * options.hfov_deg.to_radians() as f32 / 2.0).tan();
    let focal_px = if options.knows_hfov() { given_px } else { focal_px };
    Intrinsics { size, focal_px: [focal_px; 2], centre, distortion: Distortion::Tangent(a) }
}
