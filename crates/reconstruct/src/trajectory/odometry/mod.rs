//! The camera's motion from the images alone: tracked corners, and a sliding bundle adjustment.
//!
//! Only frames that have moved enough become keyframes and stay in the adjustment. The others are posed
//! against them and forgotten, so a halt neither adds length nor loses the scale.

mod ground;
mod locate;

use eigendrive_core::geo::{Lens, Pose, Vec3d};
use eigendrive_core::quantile::{median, quantile};
use nalgebra::Vector2;

use self::ground::Ground;
use self::locate::Found;
use super::bundle::{self, Landmark, Priors};
use super::features::Pyramid;
use super::level;
use crate::capture::{Channel, Mask};
use crate::tuning::trajectory::odometry::{
    ADJUSTMENT_STEPS, INLIER_SIGMAS, KEYFRAME_SURVIVING_FRACTION, KEYFRAME_TURN_PX, MIN_CORNERS,
    MIN_GROUND_CORNERS, PANORAMA_KEYFRAME_PARALLAX_PX, PANORAMA_PARALLAX_QUANTILE,
    PERSPECTIVE_KEYFRAME_PARALLAX_PX, PERSPECTIVE_PARALLAX_QUANTILE, SIDEWAYS_TURN_SIGMA_RAD,
    TRACKER_SIGMA_PX, TRAVEL_KEYFRAMES, TRAVEL_SIGMA_RAD, TURN_SIGMA_RAD, TYPICAL_DEPTH_M, WINDOW_KEYFRAMES,
};

pub struct Odometry {
    pub lens: Lens,
    mask: Mask,
    /// About which way the camera travels, in its own axes.
    expected_travel: Option<Vec3d>,
    /// In the camera's axes, lately.
    pub up: Vec3d,
    priors: Priors,
    pub keyframes: Vec<Pose>,
    /// Each frame's keyframe, and its pose relative to that.
    frames: Vec<(usize, Pose)>,
    /// The last keyframe's image, and where each landmark is in it.
    image: Option<Pyramid>,
    pixels: Vec<Vector2<f32>>,
    pub landmarks: Vec<Landmark>,
    /// The last two frames, to predict the next.
    recent: [Pose; 2],
    ground: Ground,
    /// The frames in which too few corners were found again.
    pub lost_frames: Vec<usize>,
}

impl Odometry {
    pub fn new(lens: Lens, mask: Mask, expected_travel: Option<Vec3d>) -> Self {
        let looks_sideways =
            !lens.is_panorama() && expected_travel.is_some_and(|travel| travel.x.abs() > 0.7);
        let turn_rad = if looks_sideways { SIDEWAYS_TURN_SIGMA_RAD } else { TURN_SIGMA_RAD };
        let priors = Priors {
            noise_rad: TRACKER_SIGMA_PX / f64::from(lens.px_per_rad()),
            turn_rad,
            inverse_depth: 1.0 / TYPICAL_DEPTH_M,
            travel: None,
        };
        Self {
            lens,
            mask,
            expected_travel,
            up: Vec3d::z(),
            priors,
            keyframes: Vec::new(),
            frames: Vec::new(),
            image: None,
            pixels: Vec::new(),
            landmarks: Vec::new(),
            recent: Default::default(),
            ground: Ground::default(),
            lost_frames: Vec::new(),
        }
    }

    pub fn push(&mut self, image: Channel) {
        let image = Pyramid::new(image, self.lens.is_panorama());
        let [earlier, last] = self.recent;
        self.keyframes.push(Pose { position: 2.0 * last.position - earlier.position, ..last });
        let new = self.keyframes.len() - 1;
        let mut pixels = Vec::new();
        let mut landmarks = Vec::new();
        if let Some(key_image) = self.image.take() {
            Found { pixels, landmarks } = self.locate(&key_image, &image);
            self.image = Some(key_image);
            let is_lost = landmarks.len() < MIN_CORNERS;
            self.lost_frames.extend(is_lost.then_some(self.frames.len()));
            let key = self.keyframes[new - 1];
            let pose = self.keyframes[new];
            self.recent = [last, pose];
            let parallax_px = self.parallax_rad(&landmarks) * f64::from(self.lens.px_per_rad());
            let turn_px = key.rotation.angle_to(&pose.rotation) * f64::from(self.lens.px_per_rad());
            let min_parallax_px = if self.lens.is_panorama() {
                PANORAMA_KEYFRAME_PARALLAX_PX
            } else {
                PERSPECTIVE_KEYFRAME_PARALLAX_PX
            };
            let keyframe_suffices = self.lens.is_panorama()
                || parallax_px < 1.0
                || turn_px < KEYFRAME_TURN_PX
                    && landmarks.len() as f64 > KEYFRAME_SURVIVING_FRACTION * self.landmarks.len() as f64;
            if !is_lost
                && keyframe_suffices
                && parallax_px < min_parallax_px
                && (new == 1 || landmarks.len() * 2 > self.landmarks.len())
            {
                let position = key.rotation.inverse() * (pose.position - key.position);
                self.frames
                    .push((new - 1, Pose { position, rotation: key.rotation.inverse() * pose.rotation }));
                self.keyframes.pop();
                return;
            }
            let free = new.saturating_sub(WINDOW_KEYFRAMES - 1).max(1)..new + 1;
            (0..ADJUSTMENT_STEPS)
                .for_each(|_| bundle::step(&mut self.keyframes, free.clone(), &mut landmarks, self.priors));
            self.recent = [
                Pose { position: last.position + self.keyframes[new - 1].position - key.position, ..last },
                self.keyframes[new],
            ];
        }
        self.frames.push((new, Pose::default()));
        self.add_keyframe(image, pixels, landmarks);
        self.priors.travel = self.travel().map(|travel| (travel, TRAVEL_SIGMA_RAD));
    }

    /// Up in the last keyframe, weighted by how sure it is.
    pub fn zenith(&self, expected: Vec3d) -> Vec3d {
        let height = self.lens.height;
        let shows = self.mask.shows(&self.lens);
        let edges = self.image.iter().flat_map(|image| image.edges(height / 5..height * 3 / 5));
        let normal = |[point, along]: [Vector2<f32>; 2]| {
            self.lens.ray((point - along).into()).cross(&self.lens.ray((point + along).into())).normalize()
        };
        let normals: Vec<_> = edges.filter(|edge| shows(edge[0].into())).map(normal).collect();
        level::zenith(&normals, expected.cast()).cast()
    }

    /// The usual direction of the last steps, in a perspective camera's axes.
    pub fn travel(&self) -> Option<Vec3d> {
        let steps = || {
            self.keyframes.array_windows().rev().take(TRAVEL_KEYFRAMES).map(|[from, to]| {
                (from.point_in_camera(to.position) - to.point_in_camera(from.position)).normalize()
            })
        };
        let middle = |axis: usize| {
            median(steps().map(|step| step[axis]).filter(|part| part.is_finite())).map(f64::from)
        };
        Vec3d::new(middle(0)?, middle(1)?, middle(2)?).try_normalize(0.8).filter(|_| !self.lens.is_panorama())
    }

    /// How far the nearer corners have moved since the last keyframe, once the camera's turn is taken out.
    fn parallax_rad(&self, landmarks: &[Landmark]) -> f64 {
        let moved = |landmark: &Landmark| {
            let mut rays =
                landmark.observations.iter().rev().copied().chain([(landmark.anchor, landmark.ray)]);
            let mut next =
                || rays.next().map_or(Vec3d::zeros(), |(frame, ray)| self.keyframes[frame].rotation * ray);
            (next() - next()).norm()
        };
        quantile(
            landmarks.iter().map(moved),
            if self.lens.is_panorama() { PANORAMA_PARALLAX_QUANTILE } else { PERSPECTIVE_PARALLAX_QUANTILE },
        )
        .unwrap_or(0.0)
    }

    /// Makes the newest frame the keyframe: drops the landmarks that do not fit, and finds new ones.
    fn add_keyframe(&mut self, image: Pyramid, pixels: Vec<Vector2<f32>>, landmarks: Vec<Landmark>) {
        let new = self.keyframes.len() - 1;
        let keyframes = &self.keyframes;
        // A window slides off its corner as the view of it changes, so old landmarks are dropped too.
        let fits = |landmark: &Landmark| {
            landmark.observations.len() < 2 * WINDOW_KEYFRAMES
                && landmark.observations.last().is_some_and(|&seen| {
                    landmark.residual_rad(keyframes, seen) < INLIER_SIGMAS * self.priors.noise_rad
                })
        };
        (self.pixels, self.landmarks) =
            pixels.into_iter().zip(landmarks).filter(|(_, landmark)| fits(landmark)).unzip();
        for landmark in self.landmarks.iter().filter(|landmark| landmark.observations.len() == 2) {
            self.ground.add(landmark, self.up, self.priors.inverse_depth);
        }
        let known = median(self.landmarks.iter().map(|landmark| landmark.inverse_depth));
        let inverse_depth = known.unwrap_or(self.priors.inverse_depth);
        // The poles of a panorama are stretched, and the lower one shows the car.
        let height = self.lens.height;
        let rows = if self.lens.is_panorama() { height * 3 / 16..height * 21 / 32 } else { 0..height };
        let shows = self.mask.shows(&self.lens);
        for pixel in image.corners(rows, &self.pixels).into_iter().filter(|&pixel| shows(pixel.into())) {
            let ray = self.lens.ray(pixel.into()).cast();
            self.landmarks.push(Landmark { anchor: new, ray, inverse_depth, observations: Vec::new() });
            self.pixels.push(pixel);
        }
        self.image = Some(image);
    }

    /// Of every frame so far.
    pub fn poses(&self) -> impl Iterator<Item = Pose> {
        self.frames.iter().map(|&(key, relative)| {
            let key = self.keyframes[key];
            Pose {
                position: key.position + key.rotation * relative.position,
                rotation: key.rotation * relative.rotation,
            }
        })
    }

    pub fn camera_height(&self) -> Option<f64> {
        self.ground.camera_height(self.keyframes.len().max(MIN_GROUND_CORNERS))
    }
}
