//! The reference line of a described road, which is the middle of the driver's kerb lane. `s` is 0 at the start.

use std::f64::consts::FRAC_PI_2;

use eigendrive_core::geo::Vec2d;
use eigendrive_world::{Piece, RoadDescription, Side};

use crate::opendrive::document::Steps;
use crate::opendrive::geometry::{Cubic, Curve, Geometry, value};

/// The road runs on straight and level this far before its start and after its end, for traffic to come from.
pub const RUN_OUT_M: [f64; 2] = [300.0, 500.0];
/// A change of grade is rounded over this distance each side, where the pieces are long enough.
const ROUNDING_M: f64 = 40.0;
/// The height of the lowest point, which keeps the sea out of sight.
const LOWEST_M: f64 = 100.0;

/// The straights and the bends, with the run-outs.
fn pieces(description: &RoadDescription) -> Vec<Piece> {
    let [before, after] = RUN_OUT_M.map(|length_m| Piece { straight_m: Some(length_m), ..Piece::default() });
    let own = description.pieces.iter().filter(|piece| piece.length_m() > 0.0).cloned();
    [before].into_iter().chain(own).chain([after]).collect()
}

pub fn plan(description: &RoadDescription) -> Vec<Geometry> {
    let mut s_m = -RUN_OUT_M[0];
    let mut pose = (Vec2d::new(0.0, s_m), FRAC_PI_2);
    let geometry = |piece: Piece| {
        let length_m = piece.length_m();
        let sign = if piece.turn == Some(Side::Right) { -1.0 } else { 1.0 };
        let curve = Curve::spiral([piece.radius_m.map_or(0.0, |radius_m| sign / radius_m); 2], length_m);
        let geometry = Geometry { s_m, start: pose.0, heading_rad: pose.1, length_m, curve };
        s_m += length_m;
        pose = geometry.end();
        geometry
    };
    pieces(description).into_iter().map(geometry).collect()
}

/// Even grades, joined by parabolas.
pub fn elevation(description: &RoadDescription) -> Steps<Cubic> {
    let grade = |piece: &Piece| piece.grade_percent.unwrap_or(0.0) / 100.0;
    let mut steps = vec![(-RUN_OUT_M[0], [0.0; 4])];
    let mut s_m = -RUN_OUT_M[0];
    for [before, next] in pieces(description).array_windows() {
        s_m += before.length_m();
        let half_m = ROUNDING_M.min(before.length_m() / 2.0).min(next.length_m() / 2.0);
        let (from_m, last) = steps[steps.len() - 1];
        let bend = (grade(next) - grade(before)) / (4.0 * half_m);
        let rounding = [value(last, s_m - half_m - from_m), grade(before), bend, 0.0];
        steps.push((s_m - half_m, rounding));
        steps.push((s_m + half_m, [value(rounding, 2.0 * half_m), grade(next), 0.0, 0.0]));
    }
    let lowest_m = steps.iter().map(|step| step.1[0]).fold(0.0, f64::min);
    steps.iter_mut().for_each(|step| step.1[0] += LOWEST_M - lowest_m);
    Steps(steps)
}
