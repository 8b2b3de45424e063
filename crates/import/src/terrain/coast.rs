//! A mapped coast is sharper than any elevation model's, so near it, it decides what is land.

use eigendrive_core::geo::Vec2;
use eigendrive_core::geo::polygon::project;

use super::canvas::Canvas;
use super::mosaic::Ground;

/// Samples are taken this many a side at a time, with only the pieces of coast that can be nearest to one.
const BLOCK: usize = 6;

/// `coast` has the land on its left.
pub fn follow(canvas: &Canvas, coast: &[[Vec2; 2]], ground: &mut [Ground]) {
    let side = canvas.side();
    let radius_m = canvas.step.norm() * BLOCK as f32 / 2.0;
    let blocks = (0..side).step_by(BLOCK).flat_map(|y| (0..side).step_by(BLOCK).map(move |x| (x, y)));
    for (left, bottom) in blocks.filter(|_| !coast.is_empty()) {
        let first = bottom * side + left;
        let mut near = Vec::new();
        let middle = canvas.point(first) + canvas.step * BLOCK as f32 / 2.0;
        let nearest_m = coast.iter().map(|&[a, b]| project(middle, a, b).1).fold(f32::MAX, f32::min);
        // Where the model is real, it is believed again a little way from the coast.
        let trusted_m = if ground[first].spacing_m > 0.0 {
            60.0 + 1.5 * ground[first].spacing_m as f32
        } else {
            f32::MAX
        };
        if nearest_m - radius_m > trusted_m {
            continue;
        }
        near.extend(coast.iter().filter(|&&[a, b]| project(middle, a, b).1 <= nearest_m + 2.0 * radius_m));
        for at in (bottom..side.min(bottom + BLOCK))
            .flat_map(|y| y * side + left..y * side + side.min(left + BLOCK))
        {
            let inland_m = inland_m(canvas.point(at), &near);
            if inland_m.abs() < trusted_m {
                ground[at].land = (0.5 + inland_m / canvas.step.y).clamp(0.0, 1.0);
                ground[at].height_m =
                    ground[at].height_m.max(1.0).min(inland_m.max(0.0) * (1.0 + inland_m / 50.0));
            }
        }
    }
}

/// Negative on the sea.
fn inland_m(point: Vec2, coast: &[[Vec2; 2]]) -> f32 {
    let mut best = (f32::MAX, 0.0);
    for &[a, b] in coast {
        let distance_m = project(point, a, b).1;
        let side_m = (b - a).perp(&(point - a)) / (b - a).norm().max(1e-3);
        // At a corner two pieces are equally near, and the one that faces the point more squarely is right.
        let rank_m = distance_m - 1e-3 * side_m.abs();
        if rank_m < best.0 {
            best = (rank_m, distance_m.copysign(side_m));
        }
    }
    best.1
}
