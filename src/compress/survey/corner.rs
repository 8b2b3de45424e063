//! Keeps walls and road from folding on the inside of a bend or a corner.

use super::wall::{Column, Wall, sign};
use crate::street::Path;

/// On the inside of a bend a wall stays within this share of the radius, so that it cannot fold.
const SHARE_OF_RADIUS: f64 = 0.8;
/// Around a corner, a wall stays on its own side of the line halfway to the next street. A path that turns
/// by more than the angle with this cosine has come back along the same street.
const SHARPEST_CORNER_COS: f64 = -0.7;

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
        let (chord, turned) = ((there.origin - here.origin).xy(), there.right.dot(&here.right));
        let aside_m = f64::from(sign) * chord.dot(&here.right.xy());
        (aside_m > 1.0 && turned > SHARPEST_CORNER_COS).then(|| chord.norm_squared() / (2.0 * aside_m))
    };
    let bends = (-8..=8).step_by(2).map(limit_from);
    bends.chain((-60..=60).step_by(3).filter_map(halfway_to)).fold(f64::MAX, f64::min).max(1.0) as f32
}

impl Wall {
    /// On the inside of a corner the wall is squeezed towards the path, where no building stands. Both its
    /// arms end near the building's own corner, so they are joined straight across.
    pub fn cut_corners(&mut self, path: &Path) {
        let side = sign(self.surface);
        let squeezed = |column: &Column| {
            [-1.0, 0.0, 1.0]
                .iter()
                .any(|by_m| column.distance_m > 0.9 * room_m(path, column.station_m + by_m, side))
        };
        let plan = |column: &Column| path.frame(column.station_m).point(side * column.distance_m, 0.0).xy();
        let (mut columns, mut rest) = (Vec::<Column>::new(), &self.columns[..]);
        while let Some(next) = rest.first() {
            let run = rest.iter().take_while(|column| squeezed(column)).count();
            let arms = columns.last().cloned().zip(rest.get(run)).filter(|(before, after)| {
                let turned = path.frame(before.station_m).right.dot(&path.frame(after.station_m).right);
                run > 0 && (SHARPEST_CORNER_COS..0.9).contains(&turned)
            });
            let Some((before, after)) = arms else {
                columns.extend_from_slice(&rest[..run.max(1)]);
                rest = &rest[run.max(1)..];
                continue;
            };
            let slit_m = (self.slopes[self.slopes.len() / 2] - self.slopes[self.slopes.len() / 2 - 1])
                * next.distance_m;
            let slits = ((plan(after) - plan(&before)).norm() as f32 / slit_m).ceil();
            columns.extend((1..slits as usize).map(|slit| {
                let column = before.towards(after, slit as f32 / slits);
                Column {
                    shift: plan(&before).lerp(&plan(after), f64::from(slit as f32 / slits)) - plan(&column),
                    ..column
                }
            }));
            rest = &rest[run..];
        }
        self.columns = columns;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compress::route::smooth::gaussian;
    use crate::compress::survey::epi::STEP_M;
    use crate::geo::{Lens, Vec3d};
    use crate::street::Surface;

    #[test]
    fn the_inner_wall_of_a_right_angle_neither_folds_nor_reaches_into_the_crossing() {
        let knots: Vec<_> =
            (-50..=50).map(|at: i32| Vec3d::new(at.max(0).into(), at.min(0).into(), 0.0)).collect();
        let path = Path::new(0.0, gaussian(&knots, 2.0), 2.0);
        let front = vec![9.0; (path.end_m() / STEP_M) as usize];
        let mut wall =
            Wall::new(&path, &Lens::equirect(2048, 1024), Surface::RightWall, &[front], [-1.0, 1.3]);
        wall.cut_corners(&path);
        let plan: Vec<_> = wall.columns.iter().map(|column| wall.vertices(&path, column)[0].xy()).collect();
        // The wall runs north, then east.
        assert!(
            plan.windows(2).all(|pair| (pair[1] - pair[0]).min() > -0.05 && (pair[1] - pair[0]).norm() < 2.0),
            "{plan:.1?}"
        );
        assert!(plan.iter().all(|point| point.x > 8.5 && point.y < -8.5), "{plan:.1?}");
    }
}
