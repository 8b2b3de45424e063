//! Follows an ordinary camera. A first pass shows which way it looks, its lens and what is fixed in its frames.
//! If any of that is news, a second pass uses it.

use super::calibration::Calibration;
use super::motion::{self, Motion, Rig};
use crate::base::{Progress, Result};
use crate::capture::{Camera, Projection};
use crate::compress::CompressOptions;
use crate::compress::reel::Reel;
use crate::geo::{Distortion, Framing, Intrinsics, Lens, Vec3d};

/// Corners that a wrong lens does not explain are dropped, so a lens that was far off is measured again.
const MOST_CALIBRATIONS: usize = 3;
/// A focal length within this share of the assumed one needs no further pass.
const SETTLED: f64 = 0.08;

pub fn follow(
    reel: &mut Reel,
    options: &CompressOptions,
    mut rig: Rig,
    progress: &Progress,
) -> Result<Motion> {
    let mut motion = motion::follow(reel, reel.all(), rig, progress)?;
    let shown = facing(motion.travel());
    let file = reel.source.path.display();
    if options.projection.is_ordinary() && options.projection != shown {
        let way = match shown {
            Projection::SideLeft => "out of the left side",
            Projection::SideRight => "out of the right side",
            _ => "along the street",
        };
        progress
            .warn(format!("{file}: the motion shows a camera looking {way}, so {} is used", shown.name()));
    }
    if shown.looks_sideways() != rig.looks_sideways {
        rig.looks_sideways = shown.looks_sideways();
        motion = motion::follow(reel, reel.all(), rig, progress)?;
    }
    if !rig.looks_sideways && options.lens.is_none() {
        motion = calibrate(reel, motion, options, rig, progress)?;
    } else if options.projection == Projection::Auto && options.lens.is_none() && !options.knows_hfov() {
        progress.warn(format!(
            "{file}: a field of view of {}° is assumed; pass --hfov or --lens",
            options.hfov_deg
        ));
    }
    let (lens, _, fixtures) = &motion.evidence;
    let found = fixtures.hide(lens, motion.travel().cast(), &mut reel.mask);
    if found.is_empty() {
        return Ok(motion);
    }
    progress.warn(format!(
        "{file}: {} held still in the frames, and is left out of the street",
        found.join(" and ")
    ));
    motion::follow(reel, reel.all(), rig, progress)
}

/// From the direction of travel in the camera's axes. A camera that looks behind counts as one that looks ahead.
pub fn facing(travel: Vec3d) -> Projection {
    match travel.x {
        across if travel.y.abs() > across.abs() => Projection::Forward,
        0.0.. => Projection::SideLeft,
        _ => Projection::SideRight,
    }
}

/// Gives `reel` the lens that the motion shows, and follows the camera through it.
fn calibrate(
    reel: &mut Reel,
    mut motion: Motion,
    options: &CompressOptions,
    rig: Rig,
    progress: &Progress,
) -> Result<Motion> {
    let source = reel.source;
    let mut measured = false;
    for _ in 0..MOST_CALIBRATIONS {
        let (lens, calibrator, _) = &mut motion.evidence;
        let Calibration { focal_ratio, distortion } =
            std::mem::take(calibrator).solve(lens, options.knows_hfov());
        measured |= focal_ratio.is_some();
        if focal_ratio.is_none() && distortion.is_none() {
            break;
        }
        let focal_px = reel.camera.lens.px_per_rad() * focal_ratio.unwrap_or(1.0) as f32;
        let camera = match distortion {
            None => Camera {
                lens: Lens { focal_px: Some(focal_px), ..reel.camera.lens },
                framing: Framing::Whole,
            },
            Some(a) => Camera::calibrated(
                distorted(source.size, focal_px, a as f32, options),
                &source.path,
                progress,
            ),
        };
        reel.recalibrate(camera, options.mask.as_deref())?;
        motion = motion::follow(reel, reel.all(), rig, progress)?;
        if distortion.is_some() || focal_ratio.is_none_or(|ratio| ratio.ln().abs() < SETTLED) {
            break;
        }
    }
    let Camera { lens, framing } = reel.camera;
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
    Ok(motion)
}

/// A field of view that the user gave is that from edge to edge, with the distortion in it.
fn distorted(size: [usize; 2], focal_px: f32, a: f32, options: &CompressOptions) -> Intrinsics {
    let centre = size.map(|side| side as f32 / 2.0);
    let given_px = centre[0] * a / (a * options.hfov_deg.to_radians() as f32 / 2.0).tan();
    let focal_px = if options.knows_hfov() { given_px } else { focal_px };
    Intrinsics { size, focal_px: [focal_px; 2], centre, distortion: Distortion::Tangent(a) }
}
