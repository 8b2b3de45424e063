//! Runs the odometry over a capture, and makes its poses level and of about the right size.

use std::ops::Range;

use nalgebra::UnitQuaternion;

use super::level;
use super::odometry::Odometry;
use crate::base::{Error, Progress, Result};
use crate::compress::reel::{Reel, tracking_halvings};
use crate::geo::{Pose, Vec3d};

/// The zenith is looked for once in this distance.
const LEVELLING_M: f64 = 1.5;
/// How much a camera's being upright counts, beside a zenith that is sure.
const TRUST_IN_MOUNT: f64 = 0.003;

/// How the camera is carried.
#[derive(Clone, Copy)]
pub struct Rig {
    pub height_m: f64,
    /// Vehicle from camera, if the user knows it.
    pub mount: Option<UnitQuaternion<f64>>,
}

pub struct Motion {
    /// Level, and in about metres.
    pub poses: Vec<Pose>,
    /// Whether upright edges gave the levelling, so that slopes are true.
    pub plumb: bool,
}

impl Motion {
    pub fn travel(&self) -> Vec3d {
        travel_in_camera(&self.poses)
    }
}

/// The camera's travel, summed in its own axes.
pub fn travel_in_camera(poses: &[Pose]) -> Vec3d {
    poses.windows(2).map(|pair| pair[0].sees(pair[1].position).cast()).sum()
}

pub fn follow(reel: &mut Reel, frames: Range<usize>, rig: Rig, progress: &Progress) -> Result<Motion> {
    let (source, halvings) = (reel.source, tracking_halvings(&reel.lens()));
    let mut odometry = Odometry::new(reel.lens().reduced(1 << halvings), reel.mask.clone(), rig.mount);
    let (mut ups, mut levelled_at, mut sureness) = (Vec::new(), Vec3d::repeat(f64::INFINITY), Vec::new());
    reel.play(frames.clone(), "Following the motion", progress, |number, frame| {
        let held = rig.mount.unwrap_or_else(|| source.attitude(number).rotation());
        let (expected, keys) = (held.inverse() * Vec3d::z(), odometry.keys.len());
        odometry.push((0..halvings).fold(frame.luma, |image, _| image.halved()));
        let (place, mut up) = (odometry.keys[odometry.keys.len() - 1].position, expected * TRUST_IN_MOUNT);
        let measurable = rig.mount.is_none() && odometry.lens.is_panorama() && odometry.keys.len() > keys;
        if measurable && (place - levelled_at).norm() > LEVELLING_M {
            let zenith = odometry.zenith(expected);
            (up, levelled_at) = (up + zenith, place);
            sureness.push(zenith.norm());
        }
        ups.push(up);
        odometry.up = if ups.len() == 1 { up } else { 0.9 * odometry.up + up };
    })?;
    if odometry.blind_frames * 2 > frames.len() {
        let cause = "too little of each frame can be found in the next to follow the camera";
        return Err(Error::file(&source.path, cause, "film with more frames a metre, or pass --poses"));
    }
    if odometry.keys.len() < 2 {
        return Err(super::never_moves(&source.path));
    }
    if odometry.blind_frames > 0 {
        let (file, count) = (source.path.display(), odometry.blind_frames);
        progress.warn(format!(
            "{file}: {count} frames could not be followed, and keep the speed of those before"
        ));
    }
    let scale = odometry.camera_height().map_or(1.0, |height| rig.height_m / height);
    let poses = odometry.poses().map(|pose| Pose { position: pose.position * scale, ..pose });
    let plumb = sureness.iter().sum::<f64>() > 0.3 * sureness.len() as f64;
    Ok(Motion { poses: level::levelled(&poses.collect::<Vec<_>>(), &ups), plumb })
}
