//! Finds the stretches that pass over other roads. Few files say that these are bridges, but an embankment
//! would block the road below.

use eigendrive_core::geo::{LocalFrame, Vec3d};
use eigendrive_world::Structure;
use foldhash::HashMap;

use crate::topology::Stretch;

const STEP_M: f32 = 4.0;
const CELL_M: f64 = 40.0;
const HEADROOM_M: f64 = 3.5;
/// A cell with more is no real road's, and would take too long.
const MOST_IN_A_CELL: usize = 400;

/// Points along a stretch's line in ECEF, each with the index of the point before it.
fn points(stretch: &Stretch) -> Vec<(usize, Vec3d)> {
    let frame = LocalFrame::new(stretch.origin);
    let segments = stretch.road.line.array_windows().enumerate();
    let along = segments.flat_map(|(index, &[from, to])| {
        let steps = ((to - from).norm() / STEP_M).ceil().max(1.0);
        (0..=steps as usize).map(move |step| (index, frame.ecef(from.lerp(&to, step as f32 / steps).cast())))
    });
    along.collect()
}

fn cell_of(point: Vec3d) -> [i32; 3] {
    point.map(|metres| (metres / CELL_M).floor() as i32).into()
}

pub fn bridge(stretches: &mut [Stretch]) {
    let mut cells = HashMap::<_, Vec<(Vec3d, f32)>>::default();
    for stretch in stretches.iter().filter(|stretch| stretch.road.section.structure != Structure::Tunnel) {
        for (_, point) in points(stretch) {
            let cell = cells.entry(cell_of(point)).or_default();
            cell.extend(
                (cell.len() < MOST_IN_A_CELL).then_some((point, stretch.road.section.half_width_m())),
            );
        }
    }
    for stretch in stretches.iter_mut().filter(|stretch| stretch.road.section.structure != Structure::Tunnel)
    {
        let up = LocalFrame::new(stretch.origin).ecef_from_local * Vec3d::z();
        let own_m = stretch.road.section.half_width_m();
        for (index, point) in points(stretch) {
            let [x, y, z] = cell_of(point);
            let around =
                (0..27).filter_map(|at| cells.get(&[x + at % 3 - 1, y + at / 3 % 3 - 1, z + at / 9 - 1]));
            let is_below = |&(other, other_m): &(Vec3d, f32)| {
                let above_m = (point - other).dot(&up);
                // A steep road is not a bridge over its own foot.
                above_m > HEADROOM_M
                    && (point - other - up * above_m).norm() < f64::from(own_m + other_m).min(3.0 * above_m)
            };
            if around.flatten().any(is_below) {
                stretch.road.section.structure = Structure::Bridge;
                stretch.road.depths_m[index..index + 2].fill(-1.0);
            }
        }
    }
}
