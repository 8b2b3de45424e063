//! The shape of one wall: a closed grid whose columns stand along the facades and across the steps between
//! them, and whose rows are epipolar planes. Both are spaced so that a texel is about one pixel of the
//! nearest frame.

use eigendrive_core::geo::{Lens, Vec2d, Vec3d};
use eigendrive_core::quantile::median;
use eigendrive_street::{Path, Surface};
use serde::{Deserialize, Serialize};

use super::corner::room_m;
use super::epi::STEP_M;
use super::profile::Facade;
use crate::density::patch_rad;
use crate::trajectory::smooth::interpolate;
use crate::tuning::geometry::corner::SHARPEST_CORNER_COS;

#[derive(Serialize, Deserialize)]
pub struct Wall {
    pub surface: Surface,
    /// The height of each row of vertices over its distance from the path, rising.
    pub slopes: Vec<f32>,
    pub columns: Vec<Column>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Column {
    pub station_m: f64,
    /// Of the facade.
    pub distance_m: f32,
    /// On a step between two facades, its ends included.
    pub on_step: bool,
    /// Each vertex's distance over the facade's.
    pub relief: Vec<f32>,
    /// Added to every vertex in plan, where the wall cuts across a corner.
    pub shift: Vec2d,
}

/// +1 for the right wall, −1 for the left.
pub fn sign(surface: Surface) -> f32 {
    if surface == Surface::RightWall { 1.0 } else { -1.0 }
}

impl Column {
    /// Part of the way to another.
    pub(super) fn towards(&self, other: &Self, share: f32) -> Self {
        let mix = |a: f32, b: f32| a + (b - a) * share;
        let distance_m = mix(self.distance_m, other.distance_m);
        let reliefs = self.relief.iter().zip(&other.relief);
        Self {
            station_m: self.station_m + (other.station_m - self.station_m) * f64::from(share),
            distance_m,
            relief: reliefs
                .map(|(a, b)| mix(a * self.distance_m, b * other.distance_m) / distance_m)
                .collect(),
            ..*other
        }
    }
}

impl Wall {
    /// `elevations_rad` are the lowest and highest that the camera sees on this side.
    pub fn new(
        path: &Path,
        lens: &Lens,
        surface: Surface,
        facades: &[Facade],
        elevations_rad: [f32; 2],
    ) -> Self {
        let patch_rad = patch_rad(lens);
        let next_slope = |&slope: &f32| {
            let next = if lens.is_panorama() {
                (slope.atan() + patch_rad).min(1.45).tan()
            } else {
                slope + patch_rad
            };
            (slope < elevations_rad[1].tan()).then_some(next)
        };
        let slopes: Vec<_> = std::iter::successors(Some(elevations_rad[0].tan()), next_slope).collect();
        let mut wall = Self { surface, slopes, columns: Vec::new() };
        let mut step = 0;
        for facade in facades {
            let points: Vec<_> = (0..=facade.len())
                .map(|at| {
                    let station_m = path.start_m + STEP_M * (step + at) as f64;
                    (station_m, facade[at.min(facade.len() - 1)].min(room_m(path, station_m, sign(surface))))
                })
                .collect();
            step += facade.len();
            match wall.columns.last_mut() {
                Some(last) => {
                    last.on_step = true;
                    let corner = (last.station_m, last.distance_m);
                    wall.extend(path, &[corner, points[0]], patch_rad, true);
                }
                None => wall.push(points[0].0, points[0].1, false),
            }
            wall.extend(path, &points, patch_rad, false);
        }
        wall
    }

    fn push(&mut self, station_m: f64, distance_m: f32, on_step: bool) {
        self.columns.push(Column {
            station_m,
            distance_m,
            on_step,
            relief: vec![1.0; self.slopes.len()],
            shift: Vec2d::zeros(),
        });
    }

    /// Adds evenly spaced columns along a line of (station, distance) that starts at the last column.
    fn extend(&mut self, path: &Path, line: &[(f64, f32)], patch_rad: f32, on_step: bool) {
        let mut angles_rad = vec![0.0];
        for pair in line.windows(2) {
            let [(from_m, near_m), (to_m, far_m)] =
                [pair[0], pair[1]].map(|(at, distance)| (at, f64::from(distance)));
            let along_m = (to_m - from_m)
                * (1.0 - f64::from(sign(self.surface)) * path.curvature(from_m) * near_m).max(0.5);
            // A step faces along the street, so no frame sees it as closely as a facade.
            let length_m = along_m.hypot((far_m - near_m) / 2.0);
            angles_rad.push(angles_rad[angles_rad.len() - 1] + (length_m / near_m.midpoint(far_m)).max(1e-9));
        }
        let (stations_m, distances_m): (Vec<f64>, Vec<f64>) =
            line.iter().map(|&(at, distance)| (at, f64::from(distance))).unzip();
        let total_rad = angles_rad[line.len() - 1];
        let slits = (total_rad / f64::from(patch_rad)).round().max(1.0);
        for slit in 1..=slits as usize {
            let at = |values: &[f64]| interpolate(&angles_rad, values, total_rad * slit as f64 / slits);
            self.push(at(&stations_m), at(&distances_m) as f32, on_step);
        }
    }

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
        let mut columns = Vec::<Column>::new();
        let mut rest = &self.columns[..];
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

    /// The wall's distance at a station: the median over the lower floors, so that an awning does not count.
    pub fn distance_at(&self, station_m: f64) -> f32 {
        let next = self
            .columns
            .partition_point(|column| column.station_m < station_m)
            .clamp(1, self.columns.len() - 1);
        let (before, after) = (&self.columns[next - 1], &self.columns[next]);
        let column = if station_m - before.station_m < after.station_m - station_m { before } else { after };
        let lower_floors =
            column.relief.iter().zip(&self.slopes).filter(|(_, slope)| (-0.1..0.7).contains(*slope));
        column.distance_m * median(lower_floors.map(|(relief, _)| *relief)).unwrap_or(1.0)
    }

    /// The vertices of a column, from the lowest up. Relief moves them within their epipolar planes.
    pub fn vertices(&self, path: &Path, column: &Column) -> Vec<Vec3d> {
        let frame = path.frame(column.station_m);
        let distances_m = column.relief.iter().map(|relief| relief * column.distance_m);
        distances_m
            .zip(&self.slopes)
            .map(|(distance_m, slope)| {
                frame.point(sign(self.surface) * distance_m, slope * distance_m) + column.shift.push(0.0)
            })
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::trajectory::smooth::gaussian;

    #[test]
    fn the_inner_wall_of_a_right_angle_neither_folds_nor_reaches_into_the_crossing() {
        let knots: Vec<_> =
            (-50..=50).map(|at: i32| Vec3d::new(at.max(0).into(), at.min(0).into(), 0.0)).collect();
        let path = Path::new(0.0, gaussian(&knots, 2.0), 2.0);
        let facade = vec![9.0; (path.end_m() / STEP_M) as usize];
        let mut wall =
            Wall::new(&path, &Lens::equirect(2048, 1024), Surface::RightWall, &[facade], [-1.0, 1.3]);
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
