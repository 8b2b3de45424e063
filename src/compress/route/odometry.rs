//! The camera's motion from the images alone: tracked corners, and a sliding bundle adjustment.
//!
//! Only frames that have moved enough become keyframes and stay in the adjustment. The others are posed
//! against them and forgotten, so a halt neither adds length nor loses the scale.

use std::f64::consts::TAU;

use nalgebra::{UnitQuaternion, Vector2};
use rayon::prelude::*;

use super::bundle::{self, Landmark, Priors};
use super::features::Pyramid;
use super::smooth::gaussian;
use crate::base::{Error, Progress, Result};
use crate::capture::{Channel, Source};
use crate::geo::{Lens, Pose, Vec3d};

/// Frames are halved until they are no finer than this.
const FINEST_PX_PER_RAD: [f32; 2] = [240.0, 640.0];
/// Keyframes whose poses are still free.
const WINDOW: usize = 5;
/// The parallax of a typical corner that makes a keyframe.
const KEY_PARALLAX_PX: f64 = 2.5;
/// How far away a typical corner is taken to be when the road gives no scale.
const TYPICAL_DEPTH_M: f64 = 12.0;
const FEWEST_CORNERS: usize = 12;

/// Level poses, in about metres.
pub fn follow(source: &Source, lens: Lens, camera_height_m: f64, progress: &Progress) -> Result<Vec<Pose>> {
    let finest = FINEST_PX_PER_RAD[usize::from(!lens.is_panorama())];
    let halvings =
        (0..).find(|&n| lens.reduced(1 << n).px_per_rad() <= finest || lens.height >> n < 256).unwrap_or(0);
    let mut odometry = Odometry::new(lens.reduced(1 << halvings));
    progress.begin("Following the motion", source.frame_count());
    source.for_each_frame(|_, frame| {
        odometry.push((0..halvings).fold(frame.luma, |image, _| image.halved()));
        progress.step()
    })?;
    if odometry.blind_frames * 2 > source.frame_count() {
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
    let scale = odometry.camera_height().map_or(1.0, |height| camera_height_m / height);
    let poses = odometry.frames.iter().map(|&(key, relative)| {
        let key = odometry.keys[key];
        Pose {
            position: (key.position + key.rotation * relative.position) * scale,
            rotation: key.rotation * relative.rotation,
        }
    });
    Ok(levelled(poses.collect()))
}

struct Odometry {
    lens: Lens,
    priors: Priors,
    keys: Vec<Pose>,
    /// Each frame's keyframe, and its pose relative to that.
    frames: Vec<(usize, Pose)>,
    /// The last keyframe's image, and where each landmark is in it.
    image: Option<Pyramid>,
    pixels: Vec<Vector2<f32>>,
    landmarks: Vec<Landmark>,
    /// The last two frames, to predict the next.
    recent: [Pose; 2],
    /// How far each well-measured corner on the ground lay below the camera.
    drops: Vec<f64>,
    blind_frames: usize,
}

impl Odometry {
    fn new(lens: Lens) -> Self {
        // A narrow lens can hardly tell a turn from a slide, so it is expected to keep its heading.
        let turn_rad = if lens.is_panorama() { 0.05 } else { 0.002 };
        let priors = Priors {
            noise_rad: 0.3 / f64::from(lens.px_per_rad()),
            turn_rad,
            inverse_depth: 1.0 / TYPICAL_DEPTH_M,
        };
        let (keys, frames, pixels, landmarks, drops) = Default::default();
        Self {
            lens,
            priors,
            keys,
            frames,
            image: None,
            pixels,
            landmarks,
            recent: Default::default(),
            drops,
            blind_frames: 0,
        }
    }

    fn push(&mut self, image: Channel) {
        let image = Pyramid::new(image, self.lens.is_panorama());
        let [earlier, last] = self.recent;
        self.keys.push(Pose { position: 2.0 * last.position - earlier.position, ..last });
        let new = self.keys.len() - 1;
        let (mut pixels, mut landmarks) = (Vec::new(), Vec::new());
        if let Some(key_image) = &self.image {
            (pixels, landmarks) = self.sight(key_image, &image);
            let blind = landmarks.len() < FEWEST_CORNERS;
            self.blind_frames += usize::from(blind);
            if !blind {
                self.pose_newest(&mut landmarks);
            }
            let (key, pose) = (self.keys[new - 1], self.keys[new]);
            self.recent = [last, pose];
            let parallax_px = self.parallax_rad(&landmarks) * f64::from(self.lens.px_per_rad());
            if !blind
                && parallax_px < KEY_PARALLAX_PX
                && (new == 1 || landmarks.len() * 2 > self.landmarks.len())
            {
                let position = key.rotation.inverse() * (pose.position - key.position);
                self.frames
                    .push((new - 1, Pose { position, rotation: key.rotation.inverse() * pose.rotation }));
                self.keys.pop();
                return;
            }
            let free = new.saturating_sub(WINDOW - 1).max(1)..new + 1;
            (0..4).for_each(|_| bundle::step(&mut self.keys, free.clone(), &mut landmarks, self.priors));
            self.recent = [
                Pose { position: last.position + self.keys[new - 1].position - key.position, ..last },
                self.keys[new],
            ];
        }
        self.frames.push((new, Pose::default()));
        self.keep(image, pixels, landmarks);
    }

    /// The landmarks that can be found in the newest frame, with that sighting added.
    fn sight(&self, from: &Pyramid, to: &Pyramid) -> (Vec<Vector2<f32>>, Vec<Landmark>) {
        let (new, width) = (self.keys.len() - 1, self.lens.width as f32);
        let found = self.pixels.par_iter().zip(&self.landmarks).filter_map(|(&pixel, landmark)| {
            let mut guess =
                Vector2::from(self.lens.project(landmark.seen_from(&self.keys, &self.keys[new]).cast()));
            guess.x += width * ((pixel.x - guess.x) / width).round();
            let found =
                from.follow(to, pixel, if self.lens.contains(guess.into()) { guess } else { pixel })?;
            let mut landmark = landmark.clone();
            landmark.sightings.push((new, self.lens.ray(found.into()).cast()));
            Some((found, landmark))
        });
        found.unzip()
    }

    fn pose_newest(&mut self, landmarks: &mut Vec<Landmark>) {
        let new = self.keys.len() - 1;
        let solve = |keys: &mut [Pose], landmarks: &mut [Landmark], rounds: i32| {
            for round in (0..rounds).rev() {
                // A wide loss first, so that a poor prediction is not mistaken for a field of outliers.
                let noise_rad = self.priors.noise_rad * 2f64.powi(round.min(4));
                bundle::step(keys, new..new + 1, landmarks, Priors { noise_rad, ..self.priors });
            }
        };
        if new > 1 {
            return solve(&mut self.keys, landmarks, 5);
        }
        // The first step has no prediction and several local minima, so every direction is tried.
        let attempts = (0..8).into_par_iter().map(|eighth| {
            let (sin, cos) = (TAU * f64::from(eighth) / 8.0).sin_cos();
            let mut keys = [self.keys[0], Pose { position: Vec3d::new(sin, cos, 0.0) * 0.2, ..self.keys[1] }];
            let mut landmarks = landmarks.clone();
            solve(&mut keys, &mut landmarks, 14);
            (bundle::cost(&keys, &landmarks, self.priors), keys[1], landmarks)
        });
        if let Some((_, pose, best)) = attempts.min_by(|a, b| a.0.total_cmp(&b.0)) {
            (self.keys[1], *landmarks) = (pose, best);
        }
    }

    /// How far the nearer corners have moved since the last keyframe, once the camera's turn is taken out.
    fn parallax_rad(&self, landmarks: &[Landmark]) -> f64 {
        let moved = |landmark: &Landmark| {
            let mut rays = landmark.sightings.iter().rev().copied().chain([(landmark.anchor, landmark.ray)]);
            let mut next =
                || rays.next().map_or(Vec3d::zeros(), |(frame, ray)| self.keys[frame].rotation * ray);
            (next() - next()).norm()
        };
        quantile(landmarks.iter().map(moved).collect(), 0.7).unwrap_or(0.0)
    }

    /// Makes the newest frame the keyframe: drops the landmarks that do not fit, and finds new ones.
    fn keep(&mut self, image: Pyramid, pixels: Vec<Vector2<f32>>, landmarks: Vec<Landmark>) {
        let (new, keys) = (self.keys.len() - 1, &self.keys);
        // A window slides off its corner as the view of it changes, so old landmarks are retired too.
        let fits = |landmark: &Landmark| {
            landmark.sightings.len() < 2 * WINDOW
                && landmark
                    .sightings
                    .last()
                    .is_some_and(|&seen| landmark.miss_rad(keys, seen) < 3.0 * self.priors.noise_rad)
        };
        (self.pixels, self.landmarks) =
            pixels.into_iter().zip(landmarks).filter(|(_, landmark)| fits(landmark)).unzip();
        for landmark in self.landmarks.iter().filter(|landmark| landmark.sightings.len() == 2) {
            if landmark.ray.z < -0.17 && landmark.inverse_depth > 0.3 * self.priors.inverse_depth {
                self.drops.push(-landmark.ray.z / landmark.inverse_depth);
            }
        }
        let known = quantile(self.landmarks.iter().map(|landmark| landmark.inverse_depth).collect(), 0.5);
        let inverse_depth = known.unwrap_or(self.priors.inverse_depth);
        // The poles of a panorama are stretched, and the lower one shows the car.
        let height = self.lens.height;
        let rows = if self.lens.is_panorama() { height * 3 / 16..height * 21 / 32 } else { 0..height };
        for pixel in image.corners(rows, &self.pixels) {
            let ray = self.lens.ray(pixel.into()).cast();
            self.landmarks.push(Landmark { anchor: new, ray, inverse_depth, sightings: Vec::new() });
            self.pixels.push(pixel);
        }
        self.image = Some(image);
    }

    /// Corners below the horizon lie at all heights, but those on the road share one.
    fn camera_height(&self) -> Option<f64> {
        let mut drops = self.drops.clone();
        drops.sort_by(f64::total_cmp);
        let alike = |first: usize| drops[first..].partition_point(|&drop| drop < 1.15 * drops[first]);
        let first = (0..drops.len()).max_by_key(|&first| alike(first))?;
        (alike(first) >= self.keys.len().max(20)).then(|| drops[first + alike(first) / 2])
    }
}

fn quantile(mut values: Vec<f64>, share: f64) -> Option<f64> {
    let rank = (values.len() as f64 * share) as usize;
    (rank < values.len()).then(|| *values.select_nth_unstable_by(rank, f64::total_cmp).1)
}

/// Turns each step so that the camera is upright on average over some tens of metres. Images cannot tell a
/// long slope from drift, so slopes come from a GPS track or from poses.
fn levelled(poses: Vec<Pose>) -> Vec<Pose> {
    const OVER_M: f64 = 40.0;
    let positions: Vec<_> = poses.iter().map(|pose| pose.position).collect();
    let along_m = super::path::lengths(&positions);
    let mut ups = vec![Vec3d::zeros(); along_m[along_m.len() - 1] as usize + 1];
    poses.iter().zip(&along_m).for_each(|(pose, &at)| ups[at as usize] += pose.rotation * Vec3d::z());
    // Padding with nothing, instead of reflecting, averages at the ends too.
    let margin = vec![Vec3d::zeros(); 3 * OVER_M as usize];
    let ups = gaussian(&[&margin[..], &ups, &margin].concat(), OVER_M);
    let (mut correction, mut position) = (UnitQuaternion::identity(), Vec3d::zeros());
    let level = |(frame, pose): (usize, &Pose)| {
        let (metre, past) = (margin.len() + along_m[frame] as usize, along_m[frame].fract());
        let up = correction * ups[metre].lerp(&ups[metre + 1], past);
        correction = UnitQuaternion::rotation_between(&up, &Vec3d::z()).unwrap_or_default() * correction;
        position += correction * (pose.position - positions[frame.saturating_sub(1)]);
        Pose { position, rotation: correction * pose.rotation }
    };
    poses.iter().enumerate().map(level).collect()
}
