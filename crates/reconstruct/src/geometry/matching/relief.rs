//! Corrects the relief that block matching found, where its matches alone would not make a valid surface.

use eigendrive_street::Path;

use crate::geometry::ForegroundObject;
use crate::geometry::corner::room_m;
use crate::geometry::wall::{Wall, sign};
use crate::tuning::geometry::relief::SPLIT_BELOW_SHARE;

impl Wall {
    /// Block matching pulls a wall out towards a foreground object. Once that has a shell, the wall runs on
    /// behind it.
    pub fn flatten_behind(&mut self, path: &Path, objects: &[ForegroundObject]) {
        let mut covered = vec![vec![false; self.slopes.len()]; self.columns.len()];
        for object in objects.iter().filter(|object| object.sign == sign(self.surface)) {
            let hull = object.hull();
            let camera_m = path.camera_height_at(object.station_m);
            let reach_m = 1.0 + 0.05 * hull.distances_m[0];
            let [first, end] = [hull.along_m[0] - reach_m, hull.along_m[1] + reach_m].map(|along_m| {
                self.columns
                    .partition_point(|column| column.station_m < object.station_m + f64::from(along_m))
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

    /// Carries the relief over steps, keeps it from folding in bends, and stands it on the road.
    pub fn tidy_relief(&mut self, path: &Path) {
        self.follow_facades_over_steps();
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

    /// A block on a corner holds two facades, so corners and steps take their relief from either side.
    fn follow_facades_over_steps(&mut self) {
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
            let parts = (SPLIT_BELOW_SHARE / nearest).ceil();
            columns.extend((1..=parts as usize).map(|part| pair[0].towards(&pair[1], part as f32 / parts)));
        }
        self.columns = columns;
    }
}
