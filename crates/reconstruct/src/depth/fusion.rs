//! Fuses the depth maps of neighbouring key frames, after P. Merrell et al., "Real-Time Visibility-Based
//! Fusion of Depth Maps" (2007).
//!
//! Every map proposes a depth for each pixel. A proposal gains from each map that has a surface there, and
//! loses from each that sees through it. So what lies straight ahead, where there is no parallax, takes its
//! depth from the key frames that pass it.

use eigendrive_core::geo::Vec3;
use smallvec::SmallVec;

use super::filters::{median_filtered, smooth_uncertain};
use super::{DepthMap, GroundMap, Reprojection, agree, ray_at};
use crate::tuning::depth::fusion::{
    FIRM_SUPPORT, LEAST_CONFIDENCE, ON_GROUND_SHARE, OWN_WEIGHT, SKY_WEIGHT, UNSURE_WEIGHT,
};

/// A key frame's depth, as all the maps have it.
pub struct Fusion {
    pub inverse_depths: Vec<f32>,
    /// Whether it is the sky, the ground, or well supported.
    pub is_firm: Vec<bool>,
    pub is_sky: Vec<bool>,
}

pub fn fuse(own: &DepthMap, others: &[&DepthMap], ground: &GroundMap) -> Fusion {
    let lens = &own.lens;
    let rays: Vec<_> = (0..own.inverse_depths.len()).map(|pixel| ray_at(lens, pixel)).collect();
    let proposals: Vec<_> = others.iter().map(|other| splat(other, own, &rays)).collect();
    let neighbours: Vec<_> =
        others.iter().map(|&other| (other, Reprojection::new(*lens, &own.pose, &other.pose))).collect();
    let fused = rays.iter().enumerate().map(|(pixel, &ray)| {
        if own.is_sky[pixel] {
            return (0.0, true);
        }
        let mut tried = SmallVec::<[f32; 16]>::from_slice(&[own.inverse_depths[pixel].max(0.0)]);
        for proposal in proposals.iter().map(|map| map[pixel]).filter(|proposal| *proposal >= 0.0) {
            if !tried.iter().any(|&other| agree(other, proposal)) {
                tried.push(proposal);
            }
        }
        let scored = tried.into_iter().map(|proposal| support(own, pixel, ray, proposal, &neighbours));
        let rank = |&(score, inverse_depth): &(f32, f32)| {
            if score > FIRM_SUPPORT { 100.0 + inverse_depth } else { score }
        };
        let (score, best) = scored.max_by(|a, b| rank(a).total_cmp(&rank(b))).unwrap_or_default();
        let level = ground.inverse_depths[pixel];
        let is_ground =
            (best - level).abs() < ON_GROUND_SHARE * level || ground.is_open[pixel] && best < level;
        if is_ground { (level, true) } else { (best, score > FIRM_SUPPORT) }
    });
    let (mut inverse_depths, is_firm): (Vec<_>, Vec<_>) = fused.unzip();
    smooth_uncertain(&mut inverse_depths, &is_firm, lens.width);
    Fusion {
        inverse_depths: median_filtered(&inverse_depths, lens.width),
        is_firm,
        is_sky: own.is_sky.clone(),
    }
}

/// The nearest of `from`'s surer points at each pixel of `to`, or a negative number.
fn splat(from: &DepthMap, to: &DepthMap, rays: &[Vec3]) -> Vec<f32> {
    let motion = Reprojection::new(from.lens, &from.pose, &to.pose);
    let mut nearest = vec![-1.0f32; rays.len()];
    for ((&ray, &inverse_depth), &confidence) in rays.iter().zip(&from.inverse_depths).zip(&from.confidences)
    {
        if confidence >= LEAST_CONFIDENCE
            && let Some((pixel, inverse_depth)) = motion.pixel(ray, inverse_depth.max(0.0))
        {
            nearest[pixel] = nearest[pixel].max(inverse_depth);
        }
    }
    nearest
}

/// How well a proposal is supported, and the mean of the depths that agree with it.
#[inline(always)]
fn support(
    own: &DepthMap,
    pixel: usize,
    ray: Vec3,
    proposal: f32,
    neighbours: &[(&DepthMap, Reprojection)],
) -> (f32, f32) {
    let mut score = 0.0;
    let mut shift = 0.0;
    let mut precision = 1e-3;
    let mut accumulate = |map: &DepthMap, pixel: usize, expected: f32, weight: f32| {
        let seen = map.inverse_depths[pixel];
        let weight =
            weight * map.confidences[pixel].max(if map.is_sky[pixel] { SKY_WEIGHT } else { UNSURE_WEIGHT });
        // A camera that is half as far measures an inverse depth four times as finely.
        let nearness = ((expected + 1e-4) / (proposal + 1e-4)).clamp(0.3, 3.0);
        if agree(seen, expected) {
            score += weight * nearness;
            shift += weight * (seen - expected);
            precision += weight * nearness * nearness;
        } else if seen < expected {
            score -= weight * nearness.min(1.0);
        }
    };
    accumulate(own, pixel, proposal, OWN_WEIGHT);
    for (map, motion) in neighbours {
        if let Some((pixel, expected)) = motion.pixel(ray, proposal) {
            accumulate(map, pixel, expected, 1.0);
        }
    }
    (score, (proposal + shift / precision).max(0.0))
}
