//! The camera's motion from the images alone: tracked corners, and a sliding bundle adjustment.
//!
//! Only frames that have moved enough become keyframes and stay in the adjustment. The others are posed
//! against them and forgotten, so a halt neither adds length nor loses the scale.

use std::f64::consts::TAU;

use nalgebra::{UnitQuaternion, Vector2};
use rayon::prelude::*;

use super::bundle::{self, Landmark, Priors};
use super::features::Pyramid;
use super::level;
use crate::capture::{Channel, Mask};
use crate::geo::{Lens, Pose, Vec3d};

/// Keyframes whose poses are still free.
const WINDOW: usize = 5;
/// The parallax of a typical corner that makes a keyframe.
const KEY_PARALLAX_PX: f64 = 2.5;
/// How far away a typical corner is taken to be when the road gives no scale.
const TYPICAL_DEPTH_M: f64 = 12.0;
const FEWEST_CORNERS: usize = 12;

/// When fewer than this share of the corners is found where it was expected, the search widens.
const SURPRISING_SHARE: f64 = 0.4;
/// The distances, over the step's length, at which a lost corner is then looked for.
const PARALLAXES: [f64; 9] = [0.02, 0.08, 0.14, 0.2, 0.27, 0.34, 0.42, 0.5, 0.6];

pub struct Odometry {
    pub lens: Lens,
    mask: Mask,
    mount: Option<UnitQuaternion<f64>>,
    /// In the camera's axes, lately.
    pub up: Vec3d,
    priors: Priors,
    pub keys: Vec<Pose>,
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
    pub blind_frames: usize,
}

impl Odometry {
    pub fn new(lens: Lens, mask: Mask, mount: Option<UnitQuaternion<f64>>) -> Self {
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
            mask,
            mount,
            up: Vec3d::z(),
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

    pub fn push(&mut self, image: Channel) {
        let image = Pyramid::new(image, self.lens.is_panorama());
        let [earlier, last] = self.recent;
        self.keys.push(Pose { position: 2.0 * last.position - earlier.position, ..last });
        let new = self.keys.len() - 1;
        let (mut pixels, mut landmarks) = (Vec::new(), Vec::new());
        if let Some(key_image) = self.image.take() {
            (pixels, landmarks) = self.locate(&key_image, &image);
            self.image = Some(key_image);
            let blind = landmarks.len() < FEWEST_CORNERS;
            self.blind_frames += usize::from(blind);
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

    /// Poses the newest frame, and gives the landmarks that were found in it.
    fn locate(&mut self, from: &Pyramid, to: &Pyramid) -> (Vec<Vector2<f32>>, Vec<Landmark>) {
        let new = self.keys.len() - 1;
        let mut found = self.sight(from, to, &[]);
        let surprised = (found.1.len() as f64) < SURPRISING_SHARE * self.landmarks.len() as f64;
        if surprised && self.lens.is_panorama() {
            // Photographs that are metres apart: the distant corners give the turn and a first pose, and that
            // gives the line on which to look for each near one.
            let (key, expected) = (self.keys[new - 1], self.keys[new]);
            let turn = UnitQuaternion::from_axis_angle(&Vec3d::z_axis(), TAU * f64::from(from.slide_to(to)));
            self.keys[new] = Pose { rotation: key.rotation * turn, ..key };
            found = [found, self.sight(from, to, &[])]
                .into_iter()
                .max_by_key(|found| found.1.len())
                .unwrap_or_default();
            self.keys[new].position = expected.position;
            for from_scratch in [true, false] {
                if found.1.len() >= FEWEST_CORNERS {
                    self.pose_newest(&mut found.1, from_scratch);
                    found = self.sight(from, to, &PARALLAXES);
                }
            }
        }
        if found.1.len() >= FEWEST_CORNERS {
            self.pose_newest(&mut found.1, new == 1 && !(surprised && self.lens.is_panorama()));
        }
        found
    }

    /// The landmarks that can be found in the newest frame, with that sighting added. Given `parallaxes`,
    /// those are tried too, and only a match on the landmark's epipolar line counts.
    fn sight(&self, from: &Pyramid, to: &Pyramid, parallaxes: &[f64]) -> (Vec<Vector2<f32>>, Vec<Landmark>) {
        let (new, width) = (self.keys.len() - 1, self.lens.width as f32);
        let (key, pose) = (&self.keys[new - 1], &self.keys[new]);
        let back = pose.sees(key.position).cast::<f64>().normalize();
        let found = self.pixels.par_iter().zip(&self.landmarks).filter_map(|(&pixel, landmark)| {
            let at_infinity = pose.rotation.inverse() * key.rotation * self.lens.ray(pixel.into()).cast();
            let on_line = |ray: &Vec3d| {
                ray.dot(&back.cross(&at_infinity).normalize()).abs() < 6.0 * self.priors.noise_rad
                    && (ray - at_infinity).dot(&back) > -6.0 * self.priors.noise_rad
            };
            let others = parallaxes.iter().map(|parallax| at_infinity + back * *parallax);
            let (found, ray) =
                [landmark.seen_from(&self.keys, pose)].into_iter().chain(others).find_map(|direction| {
                    let mut guess = Vector2::from(self.lens.project(direction.cast()));
                    guess.x += width * ((pixel.x - guess.x) / width).round();
                    let found =
                        from.follow(to, pixel, if self.lens.contains(guess.into()) { guess } else { pixel })?;
                    Some((found, self.lens.ray(found.into()).cast()))
                        .filter(|(_, ray)| parallaxes.is_empty() || on_line(ray))
                })?;
            let mut landmark = landmark.clone();
            landmark.sightings.push((new, ray));
            Some((found, landmark))
        });
        found.unzip()
    }

    /// Up in the last keyframe, weighted by how sure it is.
    pub fn zenith(&self, expected: Vec3d) -> Vec3d {
        let (height, shows) = (self.lens.height, self.mask.shows(&self.lens));
        let edges = self.image.iter().flat_map(|image| image.edges(height / 5..height * 3 / 5));
        let normal = |[point, along]: [Vector2<f32>; 2]| {
            self.lens.ray((point - along).into()).cross(&self.lens.ray((point + along).into())).normalize()
        };
        let normals: Vec<_> = edges.filter(|edge| shows(edge[0].into())).map(normal).collect();
        level::zenith(&normals, expected.cast()).cast()
    }

    fn pose_newest(&mut self, landmarks: &mut Vec<Landmark>, from_scratch: bool) {
        let new = self.keys.len() - 1;
        let solve = |keys: &mut [Pose], landmarks: &mut [Landmark], rounds: i32| {
            for round in (0..rounds).rev() {
                // A wide loss first, so that a poor prediction is not mistaken for a field of outliers.
                let noise_rad = self.priors.noise_rad * 2f64.powi(round.min(4));
                bundle::step(keys, new..new + 1, landmarks, Priors { noise_rad, ..self.priors });
            }
        };
        if !from_scratch {
            return solve(&mut self.keys, landmarks, 5);
        }
        // Without a prediction there are several local minima, so every direction is tried.
        let (key, pose) = (self.keys[new - 1], self.keys[new]);
        let (step_m, ahead) =
            ((pose.position - key.position).norm().max(0.2), self.mount.unwrap_or_default().inverse());
        let attempts = (0..if self.mount.is_some() { 1 } else { 8 }).into_par_iter().map(|eighth| {
            let (sin, cos) = (TAU * f64::from(eighth) / 8.0).sin_cos();
            let (mut keys, mut landmarks) = (self.keys.clone(), landmarks.clone());
            keys[new].position = key.position + key.rotation * ahead * Vec3d::new(sin, cos, 0.0) * step_m;
            solve(&mut keys, &mut landmarks, 14);
            (bundle::cost(&keys, &landmarks, self.priors), keys[new], landmarks)
        });
        if let Some((_, pose, best)) = attempts.min_by(|a, b| a.0.total_cmp(&b.0)) {
            (self.keys[new], *landmarks) = (pose, best);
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
            let down = -landmark.ray.dot(&self.up.normalize());
            if down > 0.17 && landmark.inverse_depth > 0.3 * self.priors.inverse_depth {
                self.drops.push(down / landmark.inverse_depth);
            }
        }
        let known = quantile(self.landmarks.iter().map(|landmark| landmark.inverse_depth).collect(), 0.5);
        let inverse_depth = known.unwrap_or(self.priors.inverse_depth);
        // The poles of a panorama are stretched, and the lower one shows the car.
        let height = self.lens.height;
        let rows = if self.lens.is_panorama() { height * 3 / 16..height * 21 / 32 } else { 0..height };
        let shows = self.mask.shows(&self.lens);
        for pixel in image.corners(rows, &self.pixels).into_iter().filter(|&pixel| shows(pixel.into())) {
            let ray = self.lens.ray(pixel.into()).cast();
            self.landmarks.push(Landmark { anchor: new, ray, inverse_depth, sightings: Vec::new() });
            self.pixels.push(pixel);
        }
        self.image = Some(image);
    }

    /// Of every frame so far.
    pub fn poses(&self) -> impl Iterator<Item = Pose> {
        self.frames.iter().map(|&(key, relative)| {
            let key = self.keys[key];
            Pose {
                position: key.position + key.rotation * relative.position,
                rotation: key.rotation * relative.rotation,
            }
        })
    }

    /// Corners below the horizon lie at all heights, but those on the road share one.
    pub fn camera_height(&self) -> Option<f64> {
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
