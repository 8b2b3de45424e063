//! The shape of one wall: a closed grid whose columns stand along the fronts and across the steps between
//! them, and whose rows are epipolar planes. Both are spaced so that a texel is about one pixel of the
//! nearest frame.

use serde::{Deserialize, Serialize};

use super::Thing;
use super::corner::room_m;
use super::epi::STEP_M;
use super::profile::Front;
use crate::compress::density::patch_rad;
use crate::compress::route::smooth::interpolate;
use crate::geo::{Lens, Vec2d, Vec3d};
use crate::street::{Path, Surface};

/// A slit is split once its relief has brought it nearer than this share of the front's distance.
const SPLIT_BELOW: f32 = 0.6;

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
    /// Of the front.
    pub distance_m: f32,
    /// On a step between two fronts, its ends included.
    pub on_step: bool,
    /// Each vertex's distance over the front's.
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
        let (distance_m, reliefs) =
            (mix(self.distance_m, other.distance_m), self.relief.iter().zip(&other.relief));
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
        fronts: &[Front],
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
        for front in fronts {
            let points: Vec<_> = (0..=front.len())
                .map(|at| {
                    let station_m = path.start_m + STEP_M * (step + at) as f64;
                    (station_m, front[at.min(front.len() - 1)].min(room_m(path, station_m, sign(surface))))
                })
                .collect();
            step += front.len();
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
            // A step faces along the street, so no frame sees it as closely as a front.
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

    /// Block matching pulls a wall out towards a near thing. Once that has a shell, the wall runs on behind it.
    pub fn flatten_behind(&mut self, path: &Path, things: &[Thing]) {
        let mut covered = vec![vec![false; self.slopes.len()]; self.columns.len()];
        for thing in things.iter().filter(|thing| thing.sign == sign(self.surface)) {
            let (hull, camera_m) = (thing.hull(), path.camera_height_at(thing.station_m));
            let reach_m = 1.0 + 0.05 * hull.distances_m[0];
            let [first, end] = [hull.along_m[0] - reach_m, hull.along_m[1] + reach_m].map(|along_m| {
                self.columns.partition_point(|column| column.station_m < thing.station_m + f64::from(along_m))
            });
            let top = self
                .slopes
                .partition_point(|slope| slope * hull.distances_m[0] < hull.height_m + reach_m - camera_m);
            for (covered, column) in covered[first..end].iter_mut().zip(&self.columns[first..end]) {
                covered[..top]
                    .iter_mut()
                    .zip(&column.relief)
                    .for_each(|(covered, &relief)| *covered |= relief < 1.0);
            }
        }
        for row in 0..self.slopes.len() {
            let mut relief = 1.0;
            for (column, covered) in self.columns.iter_mut().zip(&covered) {
                if covered[row] {
                    column.relief[row] = column.relief[row].max(relief);
                } else {
                    relief = column.relief[row].clamp(0.97, 1.0);
                }
            }
        }
    }

    /// Makes a sound surface of the relief that block matching found.
    pub fn tidy_relief(&mut self, path: &Path) {
        self.follow_fronts_over_steps();
        for column in &mut self.columns {
            let room = room_m(path, column.station_m, sign(self.surface)) / column.distance_m;
            column.relief.iter_mut().for_each(|relief| *relief = relief.min(room.max(1.0)));
            // What stands on the road reaches down to it, instead of overhanging a foot that lies buried.
            let road_m = -0.9 * path.camera_height_at(column.station_m);
            for row in (0..self.slopes.len() - 1).rev() {
                if self.slopes[row] * column.relief[row] * column.distance_m < road_m {
                    column.relief[row] = column.relief[row].min(column.relief[row + 1]);
                }
            }
        }
        self.split_near_slits();
    }

    /// A block on a corner holds two fronts, so corners and steps take their relief from either side.
    fn follow_fronts_over_steps(&mut self) {
        let mut at = 0;
        while at < self.columns.len() {
            let end = at + self.columns[at..].iter().take_while(|column| column.on_step).count();
            let sides = [at.saturating_sub(1), end.min(self.columns.len() - 1)];
            let [before, after] = sides.map(|side| self.columns[side].relief.clone());
            for (index, column) in self.columns[at..end].iter_mut().enumerate() {
                let share = index as f32 / (end - at - 1).max(1) as f32;
                column.relief = before.iter().zip(&after).map(|(a, b)| a + (b - a) * share).collect();
            }
            at = end + 1;
        }
    }

    /// A slit that relief has brought nearer is wider in the image, and needs more texels.
    fn split_near_slits(&mut self) {
        let mut columns = vec![self.columns[0].clone()];
        for pair in self.columns.windows(2) {
            let nearest =
                pair[0].relief.iter().zip(&pair[1].relief).map(|(a, b)| a.midpoint(*b)).fold(1.0, f32::min);
            let parts = (SPLIT_BELOW / nearest).ceil();
            columns.extend((1..=parts as usize).map(|part| pair[0].towards(&pair[1], part as f32 / parts)));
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
        let mut reliefs: Vec<_> = lower_floors.map(|(relief, _)| *relief).collect();
        reliefs.sort_by(f32::total_cmp);
        column.distance_m * reliefs.get(reliefs.len() / 2).unwrap_or(&1.0)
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
