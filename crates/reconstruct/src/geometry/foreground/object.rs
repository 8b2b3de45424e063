//! Makes solid objects of the cells that frames agreed on.
//!
//! The path shows an object's outline and its near face, but not its thickness. Trunks, crowns and poles are
//! as thick as they are long, and what is longer than that is taken to be as wide as a car. A shell that is
//! too large only carries some of the street behind it, so an uncertain size is rounded up.

use std::collections::HashMap;

use eigendrive_core::quantile::quantile;
use serde::{Deserialize, Serialize};

use crate::tuning::foreground::objects::{
    ALLOWANCE_M, BUILDING_M, FEWEST_CELLS, FLOATING_FACTOR, GROUNDED_M, LONGEST_M, NEIGHBOURHOOD_CELLS,
    SPREAD_M, THICKEST_M, THIN_M, TOUCHING_M, VAN_M,
};

/// A cell's size along the path, and upwards.
pub const CELL_M: [f32; 2] = [0.05, 0.1];

pub struct Cell {
    pub column: i64,
    /// Counted from the road.
    pub height: usize,
    pub distance_m: f32,
}

/// A level section through an object.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Ring {
    /// Above the road.
    pub height_m: f32,
    /// Of its ends, from the object's station.
    pub along_m: [f32; 2],
    /// Of its near and far faces, from the path.
    pub distances_m: [f32; 2],
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ForegroundObject {
    /// +1 on the right of the path, −1 on the left.
    pub sign: f32,
    pub station_m: f64,
    /// At least two, a cell apart, from the lowest up.
    pub rings: Vec<Ring>,
}

impl ForegroundObject {
    /// A ring around all the others, at the height of the top.
    pub fn hull(&self) -> Ring {
        let around = |a: [f32; 2], b: [f32; 2]| [a[0].min(b[0]), a[1].max(b[1])];
        self.rings.iter().fold(self.rings[0], |hull, ring| Ring {
            height_m: ring.height_m,
            along_m: around(hull.along_m, ring.along_m),
            distances_m: around(hull.distances_m, ring.distances_m),
        })
    }
}

/// `cells` come by rising column.
pub fn from_cells(cells: &[Cell], sign: f32) -> Vec<ForegroundObject> {
    let mut objects = Vec::new();
    for group in groups(cells) {
        let first = group[0].column;
        let columns = group[group.len() - 1].column - group[0].column + 1;
        let length_m = columns as f32 * CELL_M[0];
        let tall = group.iter().filter(|cell| cell.height as f32 * CELL_M[1] > BUILDING_M[1]);
        if length_m > BUILDING_M[0] && tall.count() * 4 > group.len() {
            continue;
        }
        let piece = |cell: &Cell| (cell.column - first) * (length_m / LONGEST_M).ceil() as i64 / columns;
        objects
            .extend(group.chunk_by(|a, b| piece(a) == piece(b)).filter_map(|cells| fit_shape(cells, sign)));
    }
    objects
}

/// Connected components, each by rising column.
fn groups(cells: &[Cell]) -> Vec<Vec<&Cell>> {
    let mut loose: HashMap<_, _> =
        cells.iter().map(|cell| ((cell.column, cell.height as i64), cell)).collect();
    let [across, up] = NEIGHBOURHOOD_CELLS;
    let mut groups = Vec::new();
    for seed in cells {
        let mut group = Vec::from_iter(loose.remove(&(seed.column, seed.height as i64)));
        let mut visited = 0;
        while let Some(&cell) = group.get(visited) {
            for place in (-across..=across)
                .flat_map(|x| (-up..=up).map(move |y| (cell.column + x, cell.height as i64 + y)))
            {
                if loose
                    .get(&place)
                    .is_some_and(|other| (other.distance_m - cell.distance_m).abs() < TOUCHING_M)
                {
                    group.extend(loose.remove(&place));
                }
            }
            visited += 1;
        }
        group.sort_by_key(|cell| (cell.column, cell.height));
        groups.extend((group.len() >= FEWEST_CELLS).then_some(group));
    }
    groups
}

fn fit_shape(cells: &[&Cell], sign: f32) -> Option<ForegroundObject> {
    let heights = || cells.iter().map(|cell| cell.height);
    let lowest = heights().min()?;
    let highest = heights().max()?;
    let first = cells[0].column;
    let grounded_cells = (GROUNDED_M / CELL_M[1]) as usize;
    let is_post = ((cells[cells.len() - 1].column - first) as f32) < THIN_M / CELL_M[0]
        && highest - lowest > grounded_cells;
    let grounded = lowest <= grounded_cells || is_post;
    if !grounded && cells.len() < FLOATING_FACTOR * FEWEST_CELLS || highest - lowest < 3 {
        return None;
    }
    // A ring lies on the floor of the cells of its height, and holds those above and below it.
    let ring = |height: usize| {
        let nearest = heights().min_by_key(|other| (2 * other + 1).abs_diff(2 * height)).unwrap_or(height);
        let least_top = if height < grounded_cells { grounded_cells - 3 } else { 0 };
        let held = nearest.min(height.saturating_sub(1).max(lowest))..=nearest.max(least_top);
        let held: Vec<_> = cells.iter().filter(|cell| held.contains(&cell.height)).collect();
        let [start_m, end_m] = [held[0].column, held[held.len() - 1].column + 1]
            .map(|column| (column - first) as f32 * CELL_M[0]);
        let near_m = quantile(held.iter().map(|cell| cell.distance_m), 0.25).unwrap_or(held[0].distance_m);
        let height_m = height as f32 * CELL_M[1];
        let thickness_m = (end_m - start_m).min(THICKEST_M[usize::from(height_m > VAN_M)]);
        Ring {
            height_m,
            along_m: [start_m - ALLOWANCE_M, end_m + ALLOWANCE_M],
            distances_m: [near_m, near_m + thickness_m],
        }
    };
    let mut rings: Vec<_> = (if grounded { 0 } else { lowest }..=highest + 1).map(ring).collect();
    let length_m = |ring: &Ring| ring.along_m[1] - ring.along_m[0];
    let body = if is_post {
        rings[rings.len() / 2]
    } else {
        *rings.iter().max_by(|a, b| length_m(a).total_cmp(&length_m(b)))?
    };
    for ring in &mut rings {
        let [near_m, far_m] = ring.distances_m;
        let mirrored_m = body.distances_m[0] + body.distances_m[1] - near_m;
        ring.distances_m = if length_m(ring) < THIN_M {
            // What is thin is matched by its outline, which lies at its middle and spreads into the street
            // around.
            let middle_m = ring.along_m[0].midpoint(ring.along_m[1]);
            let half_m = (length_m(ring) / 2.0 - SPREAD_M).max(SPREAD_M);
            ring.along_m = [middle_m - half_m, middle_m + half_m];
            // A lamp's arm reaches back to its post.
            [near_m - half_m, if is_post { near_m.max(body.distances_m[0]) } else { near_m } + half_m]
        } else {
            // A car's cabin is set in from both sides alike.
            [near_m - ALLOWANCE_M, mirrored_m.clamp(near_m.midpoint(far_m), far_m)]
        };
    }
    Some(ForegroundObject { sign, station_m: first as f64 * f64::from(CELL_M[0]), rings })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_car_and_the_pole_behind_it_are_two_objects_on_the_ground_and_a_speck_is_none() {
        let distance_m = |column: i64, height: usize| match (column, height) {
            (0..80, 4..14) => Some(5.0),
            (40..44, 14..60) => Some(8.0),
            (120..126, 40..48) => Some(3.0),
            _ => None,
        };
        let places = (0..130).flat_map(|column| (0..60).map(move |height| (column, height)));
        let cells: Vec<_> = places
            .filter_map(|(column, height)| {
                Some(Cell { column, height, distance_m: distance_m(column, height)? })
            })
            .collect();
        let objects = from_cells(&cells, 1.0);
        let sizes: Vec<_> = objects
            .iter()
            .map(ForegroundObject::hull)
            .map(|hull| {
                [hull.along_m[1] - hull.along_m[0], hull.distances_m[1] - hull.distances_m[0], hull.height_m]
                    .map(|m| (10.0 * m).round())
            })
            .collect();
        assert_eq!(sizes, [[41.0, 18.0, 14.0], [2.0, 2.0, 60.0]]);
        assert!(objects.iter().all(|object| object.rings[0].height_m == 0.0));
    }
}
