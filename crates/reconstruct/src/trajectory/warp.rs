//! Bends motion found in the images onto the points of a GPS track.
//!
//! Images are exact from one frame to the next but drift; GPS is metres off but never drifts. So the track
//! only turns and stretches the motion, by amounts that vary slowly along the drive.

use eigendrive_core::geo::{Pose, Vec3d};
use nalgebra::{Complex, UnitQuaternion};

use super::smooth::interpolate;
use crate::tuning::trajectory::alignment::{
    COMPASS_WEIGHT_M2, GPS_SMOOTHING_M, MAX_SLOPE_RATIO, SLOPE_DAMPING_M,
};

/// What is known of the whole drive besides the track.
#[derive(Clone, Copy, Default)]
pub struct WarpPriors {
    /// The mean turn from the motion's headings to the recorded ones, or zero.
    pub compass: Complex<f64>,
    /// The motion has true slopes already.
    pub has_true_slopes: bool,
}

/// A point of the track, with where the motion was then and how far along.
pub struct Correspondence {
    pub along: f64,
    pub seen: Vec3d,
    pub fix: Vec3d,
}

/// The similarity in plan, and the added slope, that best takes the motion onto the track around one place.
struct Fit {
    turn_and_scale: Complex<f64>,
    slope: f64,
}

fn horizontal(point: Vec3d) -> Complex<f64> {
    Complex::new(point.x, point.y)
}

fn fit(pairs: &[Correspondence], around: f64, width: f64, priors: WarpPriors) -> Fit {
    let around = around.clamp(pairs[0].along, pairs[pairs.len() - 1].along);
    let near = &pairs[pairs
        .partition_point(|pair| pair.along < around - 4.0 * width)
        .min(pairs.len() - 1)
        .saturating_sub(1)..];
    let near = &near[..(near.partition_point(|pair| pair.along <= around + 4.0 * width) + 1).min(near.len())];
    let weight = |pair: &Correspondence| (-0.5 * ((pair.along - around) / width).powi(2)).exp() + 1e-9;
    let total: f64 = near.iter().map(weight).sum();
    let mean = |of: fn(&Correspondence) -> Vec3d| {
        near.iter().map(|pair| of(pair) * weight(pair)).sum::<Vec3d>() / total
    };
    let seen = mean(|pair| pair.seen);
    let fix = mean(|pair| pair.fix);
    let along = mean(|pair| Vec3d::x() * pair.along).x;
    let sum = |of: &dyn Fn(&Correspondence) -> Complex<f64>| {
        near.iter().map(|pair| of(pair) * weight(pair)).sum::<Complex<f64>>()
    };
    let spread = sum(&|pair| horizontal(pair.seen - seen).norm_sqr().into()).re.max(1e-12);
    let turn_and_scale =
        sum(&|pair| horizontal(pair.fix - fix) * horizontal(pair.seen - seen).conj()) / spread;
    let scale = turn_and_scale.norm();
    let rise = sum(&|pair| {
        (((pair.fix - fix).z - scale * (pair.seen - seen).z) * (pair.along - along) * scale).into()
    })
    .re;
    let run = sum(&|pair| ((pair.along - along) * scale).powi(2).into()).re + total * SLOPE_DAMPING_M.powi(2);
    let heading = turn_and_scale * scale * spread / total + priors.compass * COMPASS_WEIGHT_M2 / 4.0;
    let slope =
        if priors.has_true_slopes { 0.0 } else { (rise / run).clamp(-MAX_SLOPE_RATIO, MAX_SLOPE_RATIO) };
    Fit { turn_and_scale: Complex::from_polar(scale, heading.arg()), slope }
}

pub fn warp(poses: &[Pose], along: &[f64], pairs: &[Correspondence], priors: WarpPriors) -> Vec<Pose> {
    let length = along[along.len() - 1];
    let width = GPS_SMOOTHING_M / fit(pairs, length / 2.0, length, priors).turn_and_scale.norm().max(1e-6);
    let mut warped: Vec<Pose> = Vec::with_capacity(poses.len());
    for (frame, pose) in poses.iter().enumerate() {
        let Fit { turn_and_scale, slope } = fit(pairs, along[frame], width, priors);
        let index_at = |distance: f64| along.partition_point(|&other| other < distance).min(poses.len() - 1);
        let travel = poses[index_at(along[frame] + width / 20.0)].position
            - poses[index_at(along[frame] - width / 20.0)].position;
        let right = travel.cross(&Vec3d::z()).try_normalize(1e-9).unwrap_or_default();
        let turn = UnitQuaternion::from_scaled_axis(Vec3d::z() * turn_and_scale.arg())
            * UnitQuaternion::from_scaled_axis(right * slope.atan());
        let step = turn * (pose.position - poses[frame.saturating_sub(1)].position) * turn_and_scale.norm();
        warped.push(Pose {
            position: warped.last().map_or(step, |last| last.position + step),
            rotation: turn * pose.rotation,
        });
    }
    let positions: Vec<_> = warped.iter().map(|pose| pose.position).collect();
    let placed = |pair: &Correspondence| interpolate(along, &positions, pair.along);
    let shift = pairs.iter().map(|pair| pair.fix - placed(pair)).sum::<Vec3d>() / pairs.len() as f64;
    warped.iter().map(|pose| Pose { position: pose.position + shift, ..*pose }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::trajectory::path::lengths;

    #[test]
    fn a_noisy_track_gives_scale_heading_and_slope_but_not_its_noise() {
        let poses: Vec<_> = (0..400)
            .map(|i| Pose { position: Vec3d::y() * f64::from(i) * 0.25, ..Pose::default() })
            .collect();
        let along = lengths(&poses.iter().map(|pose| pose.position).collect::<Vec<_>>());
        let truth = |i: usize| Vec3d::new(i as f64, 5.0, 0.06 * i as f64);
        let noise = |i: f64| Vec3d::new((i * 0.31).sin(), (i * 0.23).cos(), (i * 0.17).sin()) * 1.5;
        let pairs: Vec<_> = (0..400)
            .map(|i| Correspondence {
                along: along[i],
                seen: poses[i].position,
                fix: truth(i) + noise(i as f64),
            })
            .collect();
        let warped = warp(&poses, &along, &pairs, WarpPriors::default());
        assert!(warped.iter().enumerate().all(|(i, pose)| (pose.position - truth(i)).norm() < 1.0));
        assert!((warped[200].forward() - Vec3d::new(1.0, 0.0, 0.06).normalize()).norm() < 0.01);
    }
}
