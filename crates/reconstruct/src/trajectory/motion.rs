//! Runs the odometry over a capture, and makes its poses level and of about the right size.

use std::ops::Range;

use eigendrive_core::geo::{Lens, Pose, Vec3d};
use eigendrive_core::{Error, Progress, Result};
use nalgebra::UnitQuaternion;

use super::calibration::Calibrator;
use super::level;
use super::odometry::Odometry;
use super::static_regions::StaticRegions;
use crate::capture::Source;
use crate::frame_cache::{FrameCache, tracking_halvings};
use crate::tuning::trajectory::calibration::WINDOW_SPACING_KEYFRAMES;
use crate::tuning::trajectory::levelling::{
    MIN_MEAN_ZENITH_WEIGHT, PANORAMA_LEVELLING_M, PERSPECTIVE_LEVELLING_M, UPRIGHT_PRIOR_WEIGHT,
    ZENITH_SPACING_M,
};
use crate::tuning::trajectory::odometry::DARK_GREY_LEVEL;

/// How the camera is mounted on the vehicle.
#[derive(Clone, Copy)]
pub struct Mounting {
    pub height_m: f64,
    /// Vehicle from camera, if the user knows it.
    pub mount: Option<UnitQuaternion<f64>>,
    /// About which way the camera travels, in its own axes, if that is known.
    pub travel: Option<Vec3d>,
}

pub struct Motion {
    /// Level, and in about metres.
    pub poses: Vec<Pose>,
    /// Whether upright edges gave the levelling, so that slopes are true.
    pub has_true_slopes: bool,
    /// The frames in which tracking was lost.
    pub lost_frames: Vec<usize>,
    /// The lens that the frames were tracked with, which the next two refer to.
    pub lens: Lens,
    /// Empty for a panorama.
    pub calibrator: Calibrator,
    /// Empty for a panorama.
    pub static_regions: StaticRegions,
}

impl Motion {
    pub fn travel(&self) -> Vec3d {
        travel_in_camera(&self.poses)
    }

    /// Says where the camera was lost.
    pub fn report(&self, source: &Source, progress: &Progress) {
        const LISTED: usize = 5;
        let runs: Vec<_> = self.lost_frames.chunk_by(|a, b| b - a <= 3).collect();
        let named = |run: &&[usize]| match run {
            [first, .., last] => format!("frames {first} to {last} ({:.1} s)", source.times_s[*first]),
            _ => format!("frame {} ({:.1} s)", run[0], source.times_s[run[0]]),
        };
        let mut places: Vec<_> = runs.iter().take(LISTED).map(named).collect();
        places.extend((runs.len() > LISTED).then(|| format!("{} more places", runs.len() - LISTED)));
        if !places.is_empty() {
            progress.warn(format!(
                "{}: the camera could not be followed at {}, as at a cut or in darkness; it is taken to go straight \
                 on at the speed that it had, so cut the video there if the street looks wrong",
                source.path.display(),
                places.join(", ")
            ));
        }
    }
}

/// The camera's travel, summed in its own axes.
pub fn travel_in_camera(poses: &[Pose]) -> Vec3d {
    poses.windows(2).map(|pair| pair[0].point_in_camera(pair[1].position).cast()).sum()
}

pub fn track(
    cache: &mut FrameCache,
    frames: Range<usize>,
    mounting: Mounting,
    progress: &Progress,
) -> Result<Motion> {
    let source = cache.source;
    let halvings = tracking_halvings(&cache.lens());
    let mut odometry =
        Odometry::new(cache.lens().reduced(1 << halvings), cache.mask.clone(), mounting.travel);
    let mut calibrator = Calibrator::default();
    let mut static_regions = StaticRegions::default();
    let mut dark_frames = 0;
    let mut ups = Vec::new();
    let mut levelled_at = Vec3d::repeat(f64::INFINITY);
    let mut zenith_weights = Vec::new();
    cache.for_each_frame(frames.clone(), "Following the motion", progress, |number, frame| {
        let held = mounting.mount.unwrap_or_else(|| source.attitude(number).rotation());
        let expected = held.inverse() * Vec3d::z();
        let keyframes = odometry.keyframes.len();
        let image = (0..halvings).fold(frame.luma, |image, _| image.halved());
        let light: u64 = image.pixels.iter().map(|&grey| u64::from(grey)).sum();
        dark_frames += usize::from((light as f64) < DARK_GREY_LEVEL * image.pixels.len() as f64);
        odometry.push(image.clone());
        if odometry.keyframes.len() > keyframes && !odometry.lens.is_panorama() {
            static_regions.add(&image);
            if let Some(travel) = odometry.travel().filter(|travel| travel.y.abs() > 0.5)
                && odometry.keyframes.len().is_multiple_of(WINDOW_SPACING_KEYFRAMES)
            {
                calibrator.add(&odometry.keyframes, &odometry.landmarks, travel);
            }
        }
        let place = odometry.keyframes[odometry.keyframes.len() - 1].position;
        let mut up = expected * UPRIGHT_PRIOR_WEIGHT;
        let measurable =
            mounting.mount.is_none() && odometry.lens.is_panorama() && odometry.keyframes.len() > keyframes;
        if measurable && (place - levelled_at).norm() > ZENITH_SPACING_M {
            let zenith = odometry.zenith(expected);
            up += zenith;
            levelled_at = place;
            zenith_weights.push(zenith.norm());
        }
        ups.push(up);
        odometry.up = if ups.len() == 1 { up } else { 0.9 * odometry.up + up };
    })?;
    if odometry.lost_frames.len() * 2 > frames.len() {
        let (cause, remedy) = if dark_frames * 2 > frames.len() {
            ("the frames are too dark to follow the camera", "film in daylight")
        } else {
            (
                "too little of each frame can be found in the next to follow the camera",
                "film with more frames a metre, or pass --poses",
            )
        };
        return Err(Error::file(&source.path, cause, remedy));
    }
    if odometry.keyframes.len() < 2 {
        return Err(super::never_moves(&source.path));
    }
    let scale = odometry.camera_height().map_or(1.0, |height| mounting.height_m / height);
    let poses: Vec<_> =
        odometry.poses().map(|pose| Pose { position: pose.position * scale, ..pose }).collect();
    let is_perspective = !odometry.lens.is_panorama();
    if is_perspective && mounting.mount.is_none() {
        // However it is pitched, the vehicle travels along the road.
        let travel = travel_in_camera(&poses).try_normalize(1e-9).unwrap_or_default();
        ups.iter_mut().for_each(|up| *up -= travel * up.dot(&travel));
    }
    Ok(Motion {
        poses: level::levelled(
            &poses,
            &ups,
            if is_perspective { PERSPECTIVE_LEVELLING_M } else { PANORAMA_LEVELLING_M },
        ),
        has_true_slopes: zenith_weights.iter().sum::<f64>()
            > MIN_MEAN_ZENITH_WEIGHT * zenith_weights.len() as f64,
        lost_frames: odometry.lost_frames.iter().map(|frame| frames.start + frame).collect(),
        lens: odometry.lens,
        calibrator,
        static_regions,
    })
}
