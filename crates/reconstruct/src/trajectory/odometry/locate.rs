//! Poses the newest frame against the last keyframe, by finding that one's landmarks in it.

use std::f64::consts::TAU;

use eigendrive_core::geo::{Pose, Vec3d};
use nalgebra::{UnitQuaternion, Vector2};
use rayon::prelude::*;

use super::Odometry;
use crate::trajectory::bundle::{self, Landmark, Priors};
use crate::trajectory::features::Pyramid;
use crate::tuning::trajectory::odometry::{
    CHANCE_INLIER_FRACTION, EPIPOLAR_SIGMAS, INLIER_SIGMAS, MIN_CORNERS, POSE_STEPS, SEARCH_PARALLAX_RATIOS,
    TRAVEL_SIGMA_RAD, UNPREDICTED_POSE_STEPS, WIDEN_SEARCH_FRACTION,
};

/// Landmarks, and where each is in the newest frame.
#[derive(Default)]
pub struct Found {
    pub pixels: Vec<Vector2<f32>>,
    pub landmarks: Vec<Landmark>,
}

impl Odometry {
    /// Poses the newest frame, and gives the landmarks that were found in it.
    pub(super) fn locate(&mut self, from: &Pyramid, to: &Pyramid) -> Found {
        let new = self.keyframes.len() - 1;
        let expected = self.keyframes[new];
        let mut found = self.find_landmarks(from, to, &[]);
        let few_found = (found.landmarks.len() as f64) < WIDEN_SEARCH_FRACTION * self.landmarks.len() as f64;
        if few_found && self.lens.is_panorama() {
            // Photographs that are metres apart: the distant corners give the turn and a first pose, and that
            // gives the line on which to look for each near one.
            let key = self.keyframes[new - 1];
            let turn = UnitQuaternion::from_axis_angle(&Vec3d::z_axis(), TAU * f64::from(from.slide_to(to)));
            self.keyframes[new] = Pose { rotation: key.rotation * turn, ..key };
            found = [found, self.find_landmarks(from, to, &[])]
                .into_iter()
                .max_by_key(|found| found.landmarks.len())
                .unwrap_or_default();
            self.keyframes[new].position = expected.position;
            for from_scratch in [true, false] {
                if found.landmarks.len() >= MIN_CORNERS {
                    self.pose_newest(&mut found.landmarks, from_scratch);
                    found = self.find_landmarks(from, to, &SEARCH_PARALLAX_RATIOS);
                }
            }
        }
        if found.landmarks.len() >= MIN_CORNERS {
            self.pose_newest(&mut found.landmarks, new == 1 && !(few_found && self.lens.is_panorama()));
        }
        if few_found && !self.lens.is_panorama() && self.is_by_chance(&found) {
            self.keyframes[new] = expected;
            return Found::default();
        }
        found
    }

    fn is_by_chance(&self, found: &Found) -> bool {
        let agrees = |landmark: &&Landmark| {
            let residual_rad =
                landmark.observations.last().map(|&seen| landmark.residual_rad(&self.keyframes, seen));
            residual_rad.is_some_and(|residual_rad| residual_rad < INLIER_SIGMAS * self.priors.noise_rad)
        };
        (found.landmarks.iter().filter(agrees).count() as f64)
            < CHANCE_INLIER_FRACTION * self.landmarks.len() as f64
    }

    /// The landmarks that can be found in the newest frame, with that observation added. Given `parallaxes`,
    /// those are tried too, and only a match on the landmark's epipolar line counts.
    fn find_landmarks(&self, from: &Pyramid, to: &Pyramid, parallaxes: &[f64]) -> Found {
        let new = self.keyframes.len() - 1;
        let width = self.lens.width as f32;
        let key = &self.keyframes[new - 1];
        let pose = &self.keyframes[new];
        let back = pose.point_in_camera(key.position).cast::<f64>().normalize();
        let found = self.pixels.par_iter().zip(&self.landmarks).filter_map(|(&pixel, landmark)| {
            let at_infinity = pose.rotation.inverse() * key.rotation * self.lens.ray(pixel.into()).cast();
            let on_line = |ray: &Vec3d| {
                ray.dot(&back.cross(&at_infinity).normalize()).abs() < EPIPOLAR_SIGMAS * self.priors.noise_rad
                    && (ray - at_infinity).dot(&back) > -EPIPOLAR_SIGMAS * self.priors.noise_rad
            };
            let others = parallaxes.iter().map(|parallax| at_infinity + back * *parallax);
            let (found, ray) = [landmark.seen_from(&self.keyframes, pose)]
                .into_iter()
                .chain(others)
                .find_map(|direction| {
                    let mut guess = Vector2::from(self.lens.project(direction.cast()));
                    guess.x += width * ((pixel.x - guess.x) / width).round();
                    let found =
                        from.track(to, pixel, if self.lens.contains(guess.into()) { guess } else { pixel })?;
                    Some((found, self.lens.ray(found.into()).cast()))
                        .filter(|(_, ray)| parallaxes.is_empty() || on_line(ray))
                })?;
            let mut landmark = landmark.clone();
            landmark.observations.push((new, ray));
            Some((found, landmark))
        });
        let (pixels, landmarks) = found.unzip();
        Found { pixels, landmarks }
    }

    fn pose_newest(&mut self, landmarks: &mut Vec<Landmark>, from_scratch: bool) {
        let new = self.keyframes.len() - 1;
        let solve = |keyframes: &mut [Pose],
                     landmarks: &mut [Landmark],
                     rounds: i32,
                     travel: Option<Vec3d>| {
            for round in (0..rounds).rev() {
                // A wide loss first, so that a poor prediction is not mistaken for a field of outliers.
                let noise_rad = self.priors.noise_rad * 2f64.powi(round.min(4));
                // While it is wide, a car that fills the picture could pull the camera along with it.
                let travel =
                    travel.map(|travel| (travel, if round >= 2 { 0.2 } else { 1.0 } * TRAVEL_SIGMA_RAD));
                bundle::step(keyframes, new..new + 1, landmarks, Priors { noise_rad, travel, ..self.priors });
            }
        };
        if !from_scratch {
            return solve(
                &mut self.keyframes,
                landmarks,
                POSE_STEPS,
                self.priors.travel.map(|(travel, _)| travel),
            );
        }
        // Without a prediction there are several local minima, so every direction is tried.
        let key = self.keyframes[new - 1];
        let pose = self.keyframes[new];
        let step_m = (pose.position - key.position).norm().max(0.2);
        let attempts =
            (0..if self.expected_travel.is_some() { 1 } else { 8 }).into_par_iter().map(|eighth| {
                let (sin, cos) = (TAU * f64::from(eighth) / 8.0).sin_cos();
                let travel = self.expected_travel.unwrap_or(Vec3d::new(sin, cos, 0.0));
                let mut keyframes = self.keyframes.clone();
                let mut landmarks = landmarks.clone();
                keyframes[new].position = key.position + key.rotation * travel * step_m;
                solve(
                    &mut keyframes,
                    &mut landmarks,
                    UNPREDICTED_POSE_STEPS,
                    (!self.lens.is_panorama()).then_some(travel),
                );
                (bundle::cost(&keyframes, &landmarks, self.priors), keyframes[new], landmarks)
            });
        if let Some((_, pose, best)) = attempts.min_by(|a, b| a.0.total_cmp(&b.0)) {
            self.keyframes[new] = pose;
            *landmarks = best;
        }
    }
}
