//! The closed surface that is drawn for a foreground object: a stack of rings with cut corners, and lids.

use eigendrive_core::geo::Vec3d;
use eigendrive_street::Path;

use crate::geometry::{ForegroundObject, Ring};
use crate::tuning::sampling::shell::{CORNER_SHARE, LEAST_VIEWING_M, THIN_M, TOLERANCE_M};

/// The shell's upright edges in turn, each with its station and its points from the lowest up. The last is
/// the first again.
pub fn edges(object: &ForegroundObject, path: &Path, patch_rad: f32) -> Vec<(f64, Vec<Vec3d>)> {
    let hull = object.hull();
    let patch_m = patch_rad * hull.distances_m[0].max(LEAST_VIEWING_M);
    let mut rings = needed(&object.rings, patch_m);
    let lid = |ring: Ring, by_m: f32| {
        let middle_m = ring.distances_m[0].midpoint(ring.distances_m[1]);
        Ring { height_m: ring.height_m + by_m, distances_m: [middle_m; 2], ..ring }
    };
    rings.push(lid(rings[rings.len() - 1], 0.02));
    if rings[0].height_m > 0.0 {
        rings.insert(0, lid(rings[0], -0.02));
    }
    let thin = hull.along_m[1] - hull.along_m[0] < THIN_M;
    let outlines: Vec<_> = rings.iter().map(|ring| corners(ring, object.sign, thin)).collect();
    let around = corners(&hull, object.sign, thin);
    let mut edges = Vec::new();
    for (side, ends) in around.windows(2).enumerate() {
        // The path never shows the far face, and shows the ends only from a distance.
        let outwards = object.sign * (ends[1][1] - ends[0][1]) > 0.0;
        let length_m = (0.6 * (ends[1][0] - ends[0][0])).hypot(ends[1][1] - ends[0][1]);
        let slits = if outwards { 1.0 } else { (length_m / patch_m).ceil().max(1.0) };
        for slit in 0..slits as usize {
            let on = |outline: &[[f32; 2]]| {
                [0, 1].map(|axis| {
                    outline[side][axis]
                        + (outline[side + 1][axis] - outline[side][axis]) * slit as f32 / slits
                })
            };
            let point = |(outline, ring): (&Vec<_>, &Ring)| {
                let [right_m, along_m] = on(outline);
                let station_m = object.station_m + f64::from(along_m);
                path.frame(station_m).point(right_m, ring.height_m - path.camera_height_at(station_m))
            };
            edges.push((
                object.station_m + f64::from(on(&around)[1]),
                outlines.iter().zip(&rings).map(point).collect(),
            ));
        }
    }
    edges.push(edges[0].clone());
    edges
}

/// Right and along, counterclockwise from above and back to the first, so that the patches face out.
fn corners(ring: &Ring, sign: f32, thin: bool) -> Vec<[f32; 2]> {
    let [near, far] = ring.distances_m;
    let [back, front] = ring.along_m;
    let [left, right] = if sign > 0.0 { [near, far] } else { [-far, -near] };
    if thin {
        return vec![[right, back], [right, front], [left, front], [left, back], [right, back]];
    }
    let cut = CORNER_SHARE * (far - near).min(front - back);
    vec![
        [right, back + cut],
        [right, front - cut],
        [right - cut, front],
        [left + cut, front],
        [left, front - cut],
        [left, back + cut],
        [left + cut, back],
        [right - cut, back],
        [right, back + cut],
    ]
}

/// The fewest rings, at most `tallest_m` apart, whose straight sides follow all the others.
fn needed(rings: &[Ring], tallest_m: f32) -> Vec<Ring> {
    let follows = |run: &[Ring]| {
        let (low, high) = (run[0], run[run.len() - 1]);
        let numbers = |ring: &Ring| [ring.along_m[0], ring.along_m[1], ring.distances_m[0] / 2.0];
        high.height_m - low.height_m <= tallest_m
            && run.iter().all(|ring| {
                let share = (ring.height_m - low.height_m) / (high.height_m - low.height_m);
                let straight = numbers(&low)
                    .into_iter()
                    .zip(numbers(&high))
                    .map(|(low, high)| low + (high - low) * share);
                let tolerance_m = TOLERANCE_M + 0.04 * (ring.along_m[1] - ring.along_m[0]);
                straight.zip(numbers(ring)).all(|(straight, own)| (straight - own).abs() < tolerance_m)
            })
    };
    let next =
        |&from: &usize| (from + 1..rings.len()).rfind(|&to| to == from + 1 || follows(&rings[from..=to]));
    std::iter::successors(Some(0), next).map(|index| rings[index]).collect()
}
