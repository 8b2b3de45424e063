//! Self-calibration: a perspective camera's focal length and distortion, from the corners that were tracked.
//!
//! Short windows of keyframes are bundle-adjusted together, sharing the two numbers of the lens. The curvature
//! of the cost says how well the motion shows each: driving straight shows the distortion and hides the focal length.

use eigendrive_core::geo::{Lens, Pose, Vec2d, Vec3d};
use nalgebra::{DMatrix, DVector, Matrix2, Matrix3, UnitQuaternion, Vector2};
use rayon::prelude::*;

use super::bundle::Landmark;
use crate::tuning::trajectory::calibration::{
    CONVERGED_CHANGE, CORNER_SIGMA_PX, ERROR_FACTOR, KEPT_WINDOWS, MIN_DISTORTION, MIN_DISTORTION_SIGMAS,
    MIN_TURN_RAD, SIDE_SLIP_SIGMA_RAD, SOLVER_ITERATIONS,
};

const STEP: f64 = 1e-6;

/// What the motion shows of a lens.
#[derive(Clone, Copy, Debug, Default)]
pub struct Calibration {
    /// The logarithm of the focal length over the one that was assumed, and its error.
    pub focal_change: Option<[f64; 2]>,
    /// The `a` of [`eigendrive_core::geo::Distortion::Tangent`].
    pub distortion: Option<f64>,
}

/// A few keyframes, and the corners that they share.
#[derive(Clone)]
struct KeyframeWindow {
    turn_rad: f64,
    /// Where the direction of travel lies in the picture.
    heading: Vec2d,
    poses: Vec<Pose>,
    corners: Vec<Corner>,
}

#[derive(Clone)]
struct Corner {
    inverse_depth: f64,
    /// Keyframes, and the place in each: right and up, in the assumed focal length. The first anchors it.
    observations: Vec<(usize, Vec2d)>,
}

/// The logarithm of the focal ratio, and the square of the distortion's `a`.
type Parameters = Vector2<f64>;

#[derive(Default)]
pub struct Calibrator {
    windows: Vec<KeyframeWindow>,
}

impl Calibrator {
    /// Takes the landmarks that are alive at the last of `keyframes`. `travel` is in the camera's axes.
    pub fn add(&mut self, keyframes: &[Pose], landmarks: &[Landmark], travel: Vec3d) {
        let lasting = || landmarks.iter().filter(|landmark| landmark.observations.len() >= 2);
        let Some(first) = lasting().map(|landmark| landmark.anchor).min() else { return };
        let corner = |landmark: &Landmark| {
            let rays =
                [(landmark.anchor, landmark.ray)].into_iter().chain(landmark.observations.iter().copied());
            let observations = rays.map(|(key, ray)| (key - first, ray.xz() / ray.y)).collect();
            Corner { inverse_depth: landmark.inverse_depth, observations }
        };
        let turn_rad = keyframes[first].rotation.angle_to(&keyframes[keyframes.len() - 1].rotation);
        self.windows.push(KeyframeWindow {
            turn_rad,
            heading: travel.xz() / travel.y,
            poses: keyframes[first..].into(),
            corners: lasting().map(corner).collect(),
        });
        self.windows.sort_by(|a, b| b.turn_rad.total_cmp(&a.turn_rad));
        self.windows.truncate(KEPT_WINDOWS);
    }

    /// `lens` is the pinhole camera that gave the rays. With `focal_is_known`, only the distortion is sought.
    pub fn solve(mut self, lens: &Lens, focal_is_known: bool) -> Calibration {
        let turns = self.windows.first().is_some_and(|most| most.turn_rad > MIN_TURN_RAD);
        let usual = Parameters::new(0.0, 1.0);
        let prior =
            Matrix2::from_diagonal(&Vector2::new(if turns && !focal_is_known { 1.0 } else { 1e12 }, 1.0));
        let noise = CORNER_SIGMA_PX / f64::from(lens.px_per_rad());
        let mut parameters = usual;
        let mut covariance = Matrix2::identity();
        for _ in 0..SOLVER_ITERATIONS {
            let systems: Vec<_> =
                self.windows.par_iter().map(|window| window.linearise(parameters, noise)).collect();
            let (normal, gradient) = systems
                .iter()
                .flatten()
                .fold((prior, prior * (parameters - usual)), |(normal, gradient), system| {
                    (normal + system.lens_normal, gradient + system.lens_gradient)
                });
            let Some(inverse) = normal.try_inverse() else { break };
            let wanted = parameters - (inverse * gradient).cap_magnitude(0.15);
            let change = Parameters::new(wanted.x.clamp(-1.2, 1.8), wanted.y.clamp(0.01, 1.3)) - parameters;
            for (window, system) in self.windows.iter_mut().zip(systems) {
                system.into_iter().for_each(|system| window.step(&system, change));
            }
            parameters += change;
            covariance = inverse;
            if change.norm() < CONVERGED_CHANGE {
                break;
            }
        }
        let errors = covariance.diagonal().map(|variance| ERROR_FACTOR * variance.sqrt());
        Calibration {
            focal_change: (turns && !focal_is_known).then_some([parameters.x, errors.x]),
            distortion: (1.0 - parameters.y > MIN_DISTORTION.max(MIN_DISTORTION_SIGMAS * errors.y))
                .then(|| parameters.y.sqrt()),
        }
    }
}

fn ray(parameters: Parameters, place: Vec2d) -> Vec3d {
    let a = parameters.y.sqrt();
    let radius = place.norm().max(1e-9);
    let (sin, cos) = ((a * radius / parameters.x.exp()).atan() / a).sin_cos();
    Vec3d::new(sin * place.x / radius, cos, sin * place.y / radius)
}

fn project(parameters: Parameters, direction: Vec3d) -> Vec2d {
    let a = parameters.y.sqrt();
    let off_axis = direction.xz().norm().max(1e-9);
    direction.xz() * (parameters.x.exp() * (a * off_axis.atan2(direction.y)).min(1.5).tan() / (a * off_axis))
}

/// A shift, then a turn in the camera's own axes.
fn moved(pose: &Pose, change: &[f64]) -> Pose {
    let turn = UnitQuaternion::from_scaled_axis(Vec3d::from_column_slice(&change[3..6]));
    Pose { position: pose.position + Vec3d::from_column_slice(&change[..3]), rotation: pose.rotation * turn }
}

/// One window's normal equations, with its depths and then its poses eliminated.
struct System {
    lens_normal: Matrix2<f64>,
    lens_gradient: Parameters,
    /// The poses' change is minus these columns times the lens's change and 1.
    pose_terms: DMatrix<f64>,
    /// For each corner: its depth's curvature and gradient, and its coupling to the lens and the poses.
    depths: Vec<(f64, f64, DVector<f64>)>,
}

impl KeyframeWindow {
    fn linearise(&self, parameters: Parameters, noise: f64) -> Option<System> {
        let size = 2 + 6 * self.poses.len();
        let mut normal = DMatrix::<f64>::zeros(size, size);
        let mut gradient = DVector::<f64>::zeros(size);
        let mut depths = Vec::new();
        for corner in &self.corners {
            let mut curvature = 100.0;
            let mut slope = 0.0;
            let mut coupling = DVector::<f64>::zeros(size);
            for &(key, place) in &corner.observations[1..] {
                let (residual, by_depth, columns) = self.residual(corner, (key, place), parameters);
                let weight = 1.0 / (noise * noise + residual.norm_squared());
                curvature += weight * by_depth.norm_squared();
                slope += weight * by_depth.dot(&residual);
                for &(row, by_row) in &columns {
                    gradient[row] += weight * by_row.dot(&residual);
                    coupling[row] += weight * by_row.dot(&by_depth);
                    columns.iter().for_each(|(column, by)| normal[(row, *column)] += weight * by_row.dot(by));
                }
            }
            normal.ger(-1.0 / curvature, &coupling, &coupling, 1.0);
            gradient.axpy(-slope / curvature, &coupling, 1.0);
            depths.push((curvature, slope, coupling));
        }
        self.add_no_slip_prior(parameters, &mut normal, &mut gradient);
        // Damping holds the window's place and scale, which the pictures leave open.
        let poses = normal.view((2, 2), (size - 2, size - 2)) + DMatrix::identity(size - 2, size - 2) * 30.0;
        let mut sides = normal.view((2, 0), (size - 2, 3)).into_owned();
        sides.set_column(2, &gradient.rows(2, size - 2));
        let pose_terms = poses.cholesky()?.solve(&sides);
        let explained = sides.columns(0, 2).transpose() * &pose_terms;
        Some(System {
            lens_normal: normal.fixed_view::<2, 2>(0, 0) - explained.fixed_view::<2, 2>(0, 0),
            lens_gradient: gradient.fixed_rows::<2>(0) - explained.fixed_view::<2, 1>(0, 2),
            pose_terms,
            depths,
        })
    }

    /// A vehicle does not slide sideways. Without that, a slide would make up for a wrong focal length.
    fn add_no_slip_prior(
        &self,
        parameters: Parameters,
        normal: &mut DMatrix<f64>,
        gradient: &mut DVector<f64>,
    ) {
        for (key, [from, to]) in self.poses.array_windows().enumerate() {
            let along = from.rotation.nlerp(&to.rotation, 0.5) * ray(parameters, self.heading);
            let aside = Matrix3::identity() - along * along.transpose();
            let step = to.position - from.position;
            let weight = 1.0 / (SIDE_SLIP_SIGMA_RAD.powi(2) * (step.norm_squared() + 1e-6));
            let ends = [(2 + 6 * key, -weight.sqrt()), (8 + 6 * key, weight.sqrt())];
            for (row, by_row) in ends {
                gradient.fixed_rows_mut::<3>(row).axpy(by_row * weight.sqrt(), &(aside * step), 1.0);
                for (column, by_column) in ends {
                    let mut block = normal.fixed_view_mut::<3, 3>(row, column);
                    block += aside * (by_row * by_column);
                }
            }
        }
    }

    /// An observation's error, and by finite differences its change with the depth and with each unknown that it has.
    fn residual(
        &self,
        corner: &Corner,
        (key, place): (usize, Vec2d),
        lens: Parameters,
    ) -> (Vec2d, Vec2d, Vec<(usize, Vec2d)>) {
        let (anchor, first_place) = corner.observations[0];
        let seen = |from: &Pose, to: &Pose, ray: Vec3d, inverse_depth: f64| {
            to.rotation.inverse() * (from.rotation * ray + (from.position - to.position) * inverse_depth)
        };
        let from = &self.poses[anchor];
        let to = &self.poses[key];
        let first_ray = ray(lens, first_place);
        let landed = project(lens, seen(from, to, first_ray, corner.inverse_depth));
        let slope = |lens, direction| (project(lens, direction) - landed) / STEP;
        let mut columns = Vec::with_capacity(14);
        for (index, change) in [Parameters::x(), Parameters::y()].into_iter().enumerate() {
            let lens = lens + change * STEP;
            columns.push((index, slope(lens, seen(from, to, ray(lens, first_place), corner.inverse_depth))));
        }
        for axis in 0..6 {
            let change: [f64; 6] = std::array::from_fn(|other| if other == axis { STEP } else { 0.0 });
            for (key, from, to) in [(anchor, &moved(from, &change), to), (key, from, &moved(to, &change))] {
                columns
                    .push((2 + 6 * key + axis, slope(lens, seen(from, to, first_ray, corner.inverse_depth))));
            }
        }
        (landed - place, slope(lens, seen(from, to, first_ray, corner.inverse_depth + STEP)), columns)
    }

    fn step(&mut self, system: &System, lens_change: Parameters) {
        let pose_change = -&system.pose_terms * lens_change.push(1.0);
        for (pose, change) in self.poses.iter_mut().zip(pose_change.as_slice().chunks_exact(6)) {
            *pose = moved(pose, change);
        }
        let change =
            DVector::from_iterator(2 + pose_change.len(), lens_change.iter().chain(&pose_change).copied());
        for (corner, (curvature, slope, coupling)) in self.corners.iter_mut().zip(&system.depths) {
            corner.inverse_depth =
                (corner.inverse_depth - (slope + coupling.dot(&change)) / curvature).max(0.0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use eigendrive_core::geo::Attitude;

    /// Corners as a pinhole model sees them through a lens that is really `truth`.
    fn calibrated(truth: Parameters, turn_rad: f64) -> Calibration {
        let pose = |y: f64| Pose {
            position: Vec3d::new(0.5 * turn_rad * y * y, y, 0.0),
            rotation: Attitude { heading_rad: turn_rad * y, ..Attitude::default() }.rotation(),
        };
        let keyframes: Vec<_> = (0..6).map(|key| pose(key.into())).collect();
        let mut random = fastrand::Rng::with_seed(3);
        let landmark = |_| {
            let point =
                Vec3d::new(random.f64() - 0.5, 1.0, 0.6 * random.f64() - 0.3) * (12.0 + 20.0 * random.f64());
            let mut rays = keyframes.iter().map(|key| {
                let place = project(truth, key.point_in_camera(point).cast());
                Vec3d::new(place.x, 1.0, place.y).normalize()
            });
            let ray = rays.next().unwrap();
            Landmark {
                anchor: 0,
                ray,
                inverse_depth: 1.0 / point.norm(),
                observations: (1..).zip(rays).collect(),
            }
        };
        let mut calibrator = Calibrator::default();
        calibrator.add(&keyframes, &(0..600).map(landmark).collect::<Vec<_>>(), Vec3d::y());
        calibrator.solve(&Lens::pinhole(1000, 600, 65.0), false)
    }

    #[test]
    fn a_bend_shows_the_focal_length_and_the_distortion() {
        let found = calibrated(Parameters::new(0.7f64.ln(), 0.25), 0.05);
        assert!((found.focal_change.unwrap()[0].exp() - 0.7).abs() < 0.01, "{found:?}");
        assert!((found.distortion.unwrap() - 0.5).abs() < 0.05, "{found:?}");
    }

    #[test]
    fn a_straight_drive_through_a_pinhole_gives_neither() {
        let found = calibrated(Parameters::new(0.7f64.ln(), 1.0), 0.0);
        assert!(found.focal_change.is_none() && found.distortion.is_none(), "{found:?}");
    }
}
