//! Keeps walls and road from folding on the inside of a bend or a corner.

use eigendrive_street::Path;

use crate::tuning::geometry::corner::{SHARE_OF_RADIUS, SHARPEST_CORNER_COS};

/// The greatest distance to one side of the path at which a surface does not fold.
pub fn room_m(path: &Path, station_m: f64, sign: f32) -> f32 {
    // The limit tightens gradually, as a wall that jumped inwards would hide the bend.
    let limit_from = |offset_m: i32| {
        let curvature = f64::from(sign) * path.curvature(station_m + f64::from(offset_m));
        SHARE_OF_RADIUS / curvature.max(1e-4) + 2.0 * f64::from(offset_m.abs())
    };
    let here = path.frame(station_m);
    // The radius of the circle that touches the path here and passes through it there.
    let halfway_to = |offset_m: i32| {
        let there = path.frame(station_m + f64::from(offset_m));
        let chord = (there.origin - here.origin).xy();
        let turned = there.right.dot(&here.right);
        let aside_m = f64::from(sign) * chord.dot(&here.right.xy());
        (aside_m > 1.0 && turned > SHARPEST_CORNER_COS).then(|| chord.norm_squared() / (2.0 * aside_m))
    };
    let bends = (-8..=8).step_by(2).map(limit_from);
    bends.chain((-60..=60).step_by(3).filter_map(halfway_to)).fold(f64::MAX, f64::min).max(1.0) as f32
}
