//! Bundle adjustment over the last few frames: robust Gauss-Newton on their poses and on each landmark's
//! inverse depth, which is eliminated by the Schur complement (Triggs et al., "Bundle Adjustment: A Modern
//! Synthesis"). It works on unit rays, so it serves any lens, and a landmark at infinity is no special case.

use std::ops::Range;

use eigendrive_core::geo::{Pose, Vec3d};
use nalgebra::{DMatrix, DVector, Matrix3, Matrix3x6, UnitQuaternion, Vector6};

use crate::tuning::trajectory::odometry::{MAX_INVERSE_DEPTH_RATIO, STEP_CHANGE_SIGMA_FRACTION};

/// A corner, placed along the ray of the frame that first saw it.
#[derive(Clone)]
pub struct Landmark {
    pub anchor: usize,
    pub ray: Vec3d,
    pub inverse_depth: f64,
    /// Later frames, and the ray in each.
    pub observations: Vec<(usize, Vec3d)>,
}

/// What is expected before looking at the images.
#[derive(Clone, Copy)]
pub struct Priors {
    /// The tracker's error.
    pub noise_rad: f64,
    /// How much the camera turns from one frame to the next.
    pub turn_rad: f64,
    /// Of a typical landmark. It fixes the scale until the first frames have left the window.
    pub inverse_depth: f64,
    /// Holds each step to this unit direction in the camera's axes, within this angle.
    pub travel: Option<(Vec3d, f64)>,
}

impl Landmark {
    /// Towards the landmark in the axes of a camera at `pose`, scaled by the inverse depth.
    pub fn seen_from(&self, poses: &[Pose], pose: &Pose) -> Vec3d {
        let anchor = &poses[self.anchor];
        pose.rotation.inverse()
            * (anchor.rotation * self.ray + (anchor.position - pose.position) * self.inverse_depth)
    }

    pub fn residual_rad(&self, poses: &[Pose], (frame, ray): (usize, Vec3d)) -> f64 {
        (self.seen_from(poses, &poses[frame]).normalize() - ray).norm()
    }
}

/// The robust cost of all observations; lower is better.
pub fn cost(poses: &[Pose], landmarks: &[Landmark], priors: Priors) -> f64 {
    let residuals = landmarks
        .iter()
        .flat_map(|mark| mark.observations.iter().map(|&seen| mark.residual_rad(poses, seen)));
    residuals.map(|residual| (residual / priors.noise_rad).powi(2).ln_1p()).sum()
}

/// One step on the poses of the `free` frames, which are the last ones, and on every landmark.
pub fn step(poses: &mut [Pose], free: Range<usize>, landmarks: &mut [Landmark], priors: Priors) {
    let mut system = System::new(free.clone());
    system.add_motion_priors(poses, priors);
    let depths: Vec<_> = landmarks.iter().map(|landmark| system.add(poses, landmark, priors)).collect();
    let Some(change) = system.normal.cholesky().map(|factor| factor.solve(&system.gradient)) else { return };
    for (pose, change) in poses[free].iter_mut().zip(change.as_slice().chunks_exact(6)) {
        pose.position -= Vec3d::from_column_slice(&change[..3]);
        pose.rotation *= UnitQuaternion::from_scaled_axis(-Vec3d::from_column_slice(&change[3..]));
        pose.rotation.renormalize_fast();
    }
    for (landmark, depth) in landmarks.iter_mut().zip(depths) {
        let own_change = (depth.gradient - depth.coupling.dot(&change)) / depth.curvature;
        landmark.inverse_depth =
            (landmark.inverse_depth - own_change).clamp(0.0, MAX_INVERSE_DEPTH_RATIO * priors.inverse_depth);
    }
}

/// The normal equations of the free poses: for each, a shift, then a turn in its own axes.
struct System {
    free: Range<usize>,
    normal: DMatrix<f64>,
    gradient: DVector<f64>,
}

/// An eliminated inverse depth, kept for back-substitution.
struct Depth {
    curvature: f64,
    gradient: f64,
    coupling: DVector<f64>,
}

impl System {
    fn new(free: Range<usize>) -> Self {
        let size = 6 * free.len();
        Self { free, normal: DMatrix::zeros(size, size), gradient: DVector::zeros(size) }
    }

    fn slot(&self, frame: usize) -> Option<usize> {
        self.free.contains(&frame).then(|| 6 * (frame - self.free.start))
    }

    /// Adds `weight` · |residual|², given how the residual changes with the poses of some frames.
    fn observe(&mut self, residual: Vec3d, weight: f64, jacobians: &[(usize, Matrix3x6<f64>)]) {
        for (frame, jacobian) in jacobians {
            let Some(row) = self.slot(*frame) else { continue };
            let weighted = jacobian.transpose() * weight;
            let mut gradient = self.gradient.fixed_rows_mut::<6>(row);
            gradient += weighted * residual;
            for (other_frame, other) in jacobians {
                if let Some(column) = self.slot(*other_frame) {
                    let mut block = self.normal.fixed_view_mut::<6, 6>(row, column);
                    block += weighted * other;
                }
            }
        }
    }

    /// Weak priors of no turn and no change of velocity. They pose a frame without corners, and decide
    /// whether a narrow lens turned or slid.
    fn add_motion_priors(&mut self, poses: &[Pose], priors: Priors) {
        let zero = Matrix3::zeros();
        let one = Matrix3::identity();
        for frame in self.free.clone() {
            let before = frame - 1;
            let earlier = frame.saturating_sub(2);
            let turn = (poses[before].rotation.inverse() * poses[frame].rotation).scaled_axis();
            self.observe(
                turn,
                priors.turn_rad.powi(-2),
                &[(frame, join(zero, one)), (before, join(zero, -one))],
            );
            let acceleration = poses[frame].position - 2.0 * poses[before].position + poses[earlier].position;
            let jacobians =
                [(frame, 1.0), (before, -2.0), (earlier, 1.0)].map(|(at, by)| (at, join(one * by, zero)));
            self.observe(
                acceleration,
                (priors.inverse_depth / STEP_CHANGE_SIGMA_FRACTION).powi(2),
                &jacobians,
            );
            if let Some((travel, within_rad)) = priors.travel {
                let along = poses[before].rotation.nlerp(&poses[frame].rotation, 0.5) * travel;
                let aside = one - along * along.transpose();
                let step = poses[frame].position - poses[before].position;
                let weight = 1.0 / (within_rad.powi(2) * (step.norm_squared() + 1e-6));
                self.observe(
                    aside * step,
                    weight,
                    &[(frame, join(aside, zero)), (before, join(-aside, zero))],
                );
            }
        }
    }

    fn add(&mut self, poses: &[Pose], landmark: &Landmark, priors: Priors) -> Depth {
        // Once a pose with a baseline is fixed, a pull on the depths would only make the scale drift.
        let scale_is_open = self.free.start == 1;
        let curvature = priors.inverse_depth.powi(-2);
        let gradient =
            if scale_is_open { curvature * (landmark.inverse_depth - priors.inverse_depth) } else { 0.0 };
        let mut depth = Depth { curvature, gradient, coupling: DVector::zeros(self.gradient.len()) };
        let anchor = poses[landmark.anchor];
        for &(frame, ray) in &landmark.observations {
            let seen = landmark.seen_from(poses, &poses[frame]);
            let direction = seen.normalize();
            let residual = seen.normalize() - ray;
            let weight = 1.0 / (priors.noise_rad.powi(2) + residual.norm_squared());
            let from_seen = (Matrix3::identity() - direction * direction.transpose()) / seen.norm();
            let from_local = from_seen * poses[frame].rotation.inverse().to_rotation_matrix();
            let by_shift = from_local * landmark.inverse_depth;
            let by_anchor_turn =
                -from_local * anchor.rotation.to_rotation_matrix() * landmark.ray.cross_matrix();
            let jacobians = [
                (frame, join(-by_shift, from_seen * seen.cross_matrix())),
                (landmark.anchor, join(by_shift, by_anchor_turn)),
            ];
            self.observe(residual, weight, &jacobians);
            let by_depth = from_local * (anchor.position - poses[frame].position);
            depth.curvature += weight * by_depth.norm_squared();
            depth.gradient += weight * by_depth.dot(&residual);
            for (frame, jacobian) in jacobians {
                if let Some(row) = self.slot(frame) {
                    let shared: Vector6<f64> = jacobian.transpose() * by_depth * weight;
                    let mut coupling = depth.coupling.fixed_rows_mut::<6>(row);
                    coupling += shared;
                }
            }
        }
        self.normal.ger(-1.0 / depth.curvature, &depth.coupling, &depth.coupling, 1.0);
        self.gradient.axpy(-depth.gradient / depth.curvature, &depth.coupling, 1.0);
        depth
    }
}

fn join(by_shift: Matrix3<f64>, by_turn: Matrix3<f64>) -> Matrix3x6<f64> {
    Matrix3x6::from_fn(
        |row, column| if column < 3 { by_shift[(row, column)] } else { by_turn[(row, column - 3)] },
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use eigendrive_core::geo::Attitude;

    #[test]
    fn a_turning_drive_is_recovered_despite_false_matches() {
        let truth = [0.0, 1.0, 1.7, 2.1].map(|y: f64| Pose {
            position: Vec3d::new(0.02 * y * y, y, 0.0),
            rotation: Attitude { heading_rad: 0.04 * y, pitch_rad: 0.01 * y, roll_rad: 0.0 }.rotation(),
        });
        let landmark = |i: u8| {
            let false_match = i.is_multiple_of(10);
            let i = f64::from(i);
            let point = Vec3d::new((i * 2.4).sin(), (i * 2.4).cos(), (i * 0.7).sin() * 0.5) * (7.0 + i % 9.0);
            let ray = |frame: usize| {
                truth[frame]
                    .point_in_camera(point + Vec3d::z() * f64::from(false_match && frame > 1))
                    .cast()
                    .normalize()
            };
            Landmark {
                anchor: 0,
                ray: ray(0),
                inverse_depth: 0.1,
                observations: (1..4).map(|f| (f, ray(f))).collect(),
            }
        };
        let mut landmarks: Vec<_> = (0..150).map(landmark).collect();
        let mut poses = [truth[0], truth[1], truth[1], truth[1]];
        let priors = Priors { noise_rad: 1e-3, turn_rad: 0.1, inverse_depth: 0.1, travel: None };
        (0..25).for_each(|_| step(&mut poses, 2..4, &mut landmarks, priors));
        assert!((poses[3].position - truth[3].position).norm() < 0.01);
        assert!(poses[3].rotation.angle_to(&truth[3].rotation) < 1e-3);
    }
}
