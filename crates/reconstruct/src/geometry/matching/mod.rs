//! Block matching: the paper's local tracking, which gives the walls their relief.
//!
//! A block can only slide along its epipolar line, so matching it is choosing its distance. The block
//! around each vertex is compared across the nearby frames at each distance ([`correlation`]), neighbours
//! resolve what that leaves ambiguous ([`aggregation`]), and the result is made a valid surface ([`relief`]).

mod aggregation;
mod correlation;
mod relief;

use std::collections::VecDeque;

use eigendrive_core::geo::{Lens, Vec3d};
use eigendrive_street::{FrameRecord, Header, Path};
use rayon::prelude::*;

use self::correlation::{BLOCK, Costs, FACADE_STEP, STEPS, mismatches, relief_at};
use super::ForegroundObject;
use super::plane::{Axes, Plane};
use super::wall::{Column, Wall};
use crate::capture::{Channel, Mask};
use crate::density;
use crate::tuning::geometry::matching::{BASELINE_RATIO, BATCH_COLUMNS, FRAMES_PER_BLOCK, REACH_M};

pub struct Matcher {
    wall: Wall,
    plane: Plane,
    frames: VecDeque<Projected>,
    /// Columns before this one have their relief.
    aggregated: usize,
    /// By column from `aggregated` on, then by vertex.
    costs: Vec<Vec<Costs>>,
}

struct Projected {
    station_m: f64,
    axes: Axes,
    image: Channel,
}

impl Matcher {
    pub fn new(wall: Wall, header: &Header) -> Self {
        let pixel_rad = density::patch_rad(&header.lens) / BLOCK as f32;
        let angles_rad = [wall.slopes[0].atan(), wall.slopes[wall.slopes.len() - 1].atan()];
        let half_width =
            header.lens.focal_px.map_or(1.1, |focal| (0.55 * header.lens.width as f32 / focal).min(1.1));
        let columns = 2.0 * half_width / pixel_rad;
        let rows = (angles_rad[1] - angles_rad[0]) / pixel_rad;
        let plane = Plane {
            surface: wall.surface,
            half_width,
            columns: columns as usize + 2,
            angles_rad,
            rows: rows as usize + 2,
        };
        Self { wall, plane, frames: VecDeque::new(), aggregated: 0, costs: Vec::new() }
    }

    /// The finest detail that matching uses.
    pub fn px_per_rad(&self) -> f32 {
        self.plane.columns as f32 / (2.0 * self.plane.half_width)
    }

    /// Takes the next frame, and matches the columns that the camera has left behind.
    pub fn push(&mut self, header: &Header, frame: &FrameRecord, luma: &Channel, lens: &Lens, mask: &Mask) {
        self.match_before(&header.path, frame.station_m - REACH_M);
        let next_m = self
            .wall
            .columns
            .get(self.aggregated + self.costs.len())
            .map_or(f64::MAX, |column| column.station_m);
        while self.frames.len() > FRAMES_PER_BLOCK && self.frames[0].station_m < next_m - REACH_M {
            self.frames.pop_front();
        }
        let axes = Axes::new(self.wall.surface, &header.path.frame(frame.station_m), frame.pose.position);
        let image = self.plane.project(luma, lens, mask, &frame.pose, &axes);
        self.frames.push_back(Projected { station_m: frame.station_m, axes, image });
    }

    pub fn finish(mut self, path: &Path, objects: &[ForegroundObject]) -> Wall {
        self.match_before(path, f64::MAX);
        self.aggregate();
        self.wall.flatten_behind(path, objects);
        self.wall.tidy_relief(path);
        self.wall
    }

    fn match_before(&mut self, path: &Path, station_m: f64) {
        let waiting = &self.wall.columns[self.aggregated + self.costs.len()..];
        let ready = &waiting[..waiting.partition_point(|column| column.station_m < station_m)];
        let costs: Vec<_> = ready.par_iter().map(|column| self.column_costs(path, column)).collect();
        self.costs.extend(costs);
        if self.costs.len() >= BATCH_COLUMNS {
            self.aggregate();
        }
    }

    /// A few frames, spread evenly over those that are near enough to a column.
    fn frames_for(&self, column: &Column) -> Vec<&Projected> {
        let apart_m = |frame: &Projected| (frame.station_m - column.station_m).abs();
        let mut near: Vec<_> = self.frames.iter().collect();
        near.sort_by(|a, b| apart_m(a).total_cmp(&apart_m(b)));
        let baseline_m =
            f64::from(BASELINE_RATIO * column.distance_m) + near.first().map_or(0.0, |frame| apart_m(frame));
        near.truncate(near.partition_point(|frame| apart_m(frame) <= baseline_m).max(3));
        near.sort_by(|a, b| a.station_m.total_cmp(&b.station_m));
        let count = near.len().min(FRAMES_PER_BLOCK);
        (0..count).map(|pick| near[pick * (near.len() - 1) / (count - 1).max(1)]).collect()
    }

    fn column_costs(&self, path: &Path, column: &Column) -> Vec<Costs> {
        let frames = self.frames_for(column);
        let origin = path.frame(column.station_m).origin;
        let height_m = path.camera_height_at(column.station_m);
        let costs = |(vertex, &slope): (Vec3d, &f32)| {
            // The nearest step at which the block's lowest row could be showing the road or a pavement.
            let lowest_slope = (slope.atan() - self.plane.row_rad() * BLOCK as f32 / 2.0).tan();
            let road_relief = 0.9 * height_m / (-lowest_slope * column.distance_m).max(1e-3);
            let on_road = (0..STEPS).find(|&step| relief_at(step as f32) > road_relief).unwrap_or(STEPS);
            if column.on_step || on_road == 0 {
                return [0.0; STEPS];
            }
            let lines = frames.iter().map(|frame| {
                (
                    &frame.image,
                    frame.axes.resolve(origin - frame.axes.camera),
                    frame.axes.resolve(vertex - origin),
                )
            });
            let mut costs = mismatches(&self.plane, &lines.collect::<Vec<_>>());
            // The road is drawn by its own sheet. A match on it says only that nothing stands in front, so
            // all that lies behind is as good, and the wall's foot is not dragged out over it.
            if on_road < FACADE_STEP {
                let best = costs[on_road..].iter().copied().fold(0.0, f32::min);
                costs[on_road..].fill(best);
            }
            costs
        };
        self.wall.vertices(path, column).into_iter().zip(&self.wall.slopes).map(costs).collect()
    }

    /// Chooses the relief of the columns whose costs are known.
    fn aggregate(&mut self) {
        let costs = std::mem::take(&mut self.costs);
        let steps = aggregation::steps(&costs, self.wall.slopes.len());
        for (column, steps) in self.wall.columns[self.aggregated..].iter_mut().zip(steps) {
            column.relief = steps.into_iter().map(relief_at).collect();
        }
        self.aggregated += costs.len();
    }
}
