//! Splits the depth in one cell into a few planes. A plane is linear in inverse depth over the picture.

use nalgebra::{Matrix3, Vector3};

use crate::depth::tolerance;
use crate::tuning::layers::planes::{
    LEAST_ERROR_GAIN, MOST_PLANES, SEED_STRIDE_SAMPLES, UPRIGHT_PRIOR_SAMPLES, WORST_ERROR,
};

/// A pixel: u and v across the cell, and its inverse depth.
pub type Sample = Vector3<f32>;

/// The inverse depth at the cell's centre, and its change along u and v.
#[derive(Clone, Copy)]
pub struct Plane(Vector3<f32>);

impl Plane {
    #[inline(always)]
    pub fn at(self, u: f32, v: f32) -> f32 {
        self.0.x + self.0.y * (u - 0.5) + self.0.z * (v - 0.5)
    }

    /// In tolerances, squared.
    #[inline(always)]
    pub fn error(self, sample: &Sample) -> f32 {
        ((self.at(sample.x, sample.y) - sample.z) / tolerance(sample.z)).powi(2)
    }

    /// Least squares over the samples near it, each in its own tolerance.
    fn refitted<'a>(self, samples: impl Iterator<Item = &'a Sample>) -> Self {
        let mut normal = Matrix3::zeros();
        let mut moments = Vector3::zeros();
        for sample in samples {
            let weight = (1.0 - self.error(sample) / (2.0 * WORST_ERROR)).max(0.0).powi(2)
                / tolerance(sample.z).powi(2);
            let terms = Vector3::new(1.0, sample.x - 0.5, sample.y - 0.5);
            normal += terms * terms.transpose() * weight;
            moments += terms * (weight * sample.z);
        }
        let ridge = 0.25 * UPRIGHT_PRIOR_SAMPLES / tolerance(self.0.x).powi(2);
        (normal + Matrix3::from_diagonal(&Vector3::new(0.0, ridge, ridge)))
            .try_inverse()
            .map_or(self, |inverse| Self(inverse * moments))
    }
}

/// The planes, and for each sample the one that it belongs to. `slope` is how the ground's inverse depth
/// changes along v.
pub fn split(samples: &[Sample], slope: f32) -> (Vec<Plane>, Vec<usize>) {
    let mut planes = Vec::new();
    let mut errors = vec![WORST_ERROR; samples.len()];
    while planes.len() < MOST_PLANES {
        let gain = |plane: &Plane| -> f32 {
            samples.iter().zip(&errors).map(|(sample, error)| (error - plane.error(sample)).max(0.0)).sum()
        };
        let unexplained =
            || samples.iter().zip(&errors).filter(|(_, error)| **error > 1.0).map(|(sample, _)| sample);
        let stride = SEED_STRIDE_SAMPLES.min(unexplained().count() / 4 + 1);
        let seeds = unexplained().step_by(stride).flat_map(|seed| {
            [0.0, slope].map(|slope| Plane(Vector3::new(seed.z - slope * (seed.y - 0.5), 0.0, slope)))
        });
        let Some((_, best)) = seeds.map(|plane| (gain(&plane), plane)).max_by(|a, b| a.0.total_cmp(&b.0))
        else {
            break;
        };
        let best = (0..3).fold(best, |plane, _| plane.refitted(unexplained()));
        if !planes.is_empty() && gain(&best) < LEAST_ERROR_GAIN {
            break;
        }
        errors.iter_mut().zip(samples).for_each(|(error, sample)| *error = error.min(best.error(sample)));
        planes.push(best);
    }
    let nearest = |planes: &[Plane], sample| {
        (0..planes.len())
            .min_by(|&a, &b| planes[a].error(sample).total_cmp(&planes[b].error(sample)))
            .unwrap_or(0)
    };
    let owners: Vec<_> = samples.iter().map(|sample| nearest(&planes, sample)).collect();
    for (index, plane) in planes.iter_mut().enumerate() {
        *plane = plane.refitted(
            samples.iter().zip(&owners).filter(|(_, owner)| **owner == index).map(|(sample, _)| sample),
        );
    }
    (planes, owners)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cell(inverse_depth: impl Fn(f32, f32) -> f32) -> Vec<Sample> {
        let centres = || (0..12u8).map(|px| (f32::from(px) + 0.5) / 12.0);
        centres()
            .flat_map(|v| centres().map(move |u| (u, v)))
            .map(|(u, v)| Sample::new(u, v, inverse_depth(u, v)))
            .collect()
    }

    #[test]
    fn a_slanted_wall_is_one_plane_and_a_pole_before_it_another() {
        let wall = |u: f32, _| 0.04 + 0.01 * u;
        assert_eq!(split(&cell(wall), 0.0).0.len(), 1);
        let samples = cell(|u, v| if (0.3..0.5).contains(&u) { 0.12 } else { wall(u, v) });
        let (planes, owners) = split(&samples, 0.0);
        assert_eq!(planes.len(), 2);
        assert!(samples.iter().zip(owners).all(|(sample, owner)| planes[owner].error(sample) < 0.05));
    }
}
