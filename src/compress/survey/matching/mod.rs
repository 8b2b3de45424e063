//! Block matching: the paper's local tracking, which gives the walls their relief.
//!
//! A block can only slide along its epipolar line, so matching it is choosing its distance. The block
//! around each vertex is compared across the nearby frames at each distance, by normalised correlation.
//! Semi-global aggregation (Hirschmüller, 2008) then settles plain and repeating fronts.

use std::collections::VecDeque;

use multiversion::multiversion;
use rayon::prelude::*;

use super::Thing;
use super::plane::{Axes, Plane};
use super::profile::peak;
use super::wall::{Column, Wall};
use crate::capture::{Channel, Mask};
use crate::compress::density;
use crate::geo::{Lens, Vec3, Vec3d};
use crate::street::{FrameRecord, Header, Path};

/// A block's side. Frames are projected at half the walls' resolution, so a block spans one patch.
const BLOCK: usize = 16;
/// Distances tried, in equal ratios around the front's.
const STEPS: usize = 96;
const FRONT_STEP: usize = 72;
const STEP_RATIO: f32 = 1.015;
const FRAMES_A_BLOCK: usize = 10;
/// Frames are compared within this distance along the path, over the front's distance, and within reach.
const BASELINE: f32 = 0.6;
const REACH_M: f64 = 14.0;
/// In units of correlation: the cost of each step between neighbouring vertices.
/// There is no cheaper price for a jump, since a patch stretched over one costs more than it saves.
const SLIDE_COST: f32 = 0.03;
/// The cost of each step before the front, and behind it, where a match is most often a reflection in glass.
const RELIEF_COSTS: [f32; 2] = [0.004, 0.02];
/// The curvature of the correlation at which a block's own match is half believed.
const HALF_TRUSTED_SHARPNESS: f32 = 0.01;
/// Columns aggregated together.
const BATCH: usize = 96;

type Costs = [f32; STEPS];
type Block = [[f32; BLOCK]; BLOCK];

pub struct Matcher {
    wall: Wall,
    plane: Plane,
    frames: VecDeque<Projected>,
    /// Columns before this one have their relief.
    settled: usize,
    /// By column from `settled` on, then by vertex.
    costs: Vec<Vec<Costs>>,
}

struct Projected {
    station_m: f64,
    axes: Axes,
    image: Channel,
}

fn relief_at(step: f32) -> f32 {
    STEP_RATIO.powf(step - FRONT_STEP as f32)
}

impl Matcher {
    pub fn new(wall: Wall, header: &Header) -> Self {
        let pixel_rad = density::patch_rad(&header.lens) / BLOCK as f32;
        let angles_rad = [wall.slopes[0].atan(), wall.slopes[wall.slopes.len() - 1].atan()];
        let half_width =
            header.lens.focal_px.map_or(1.1, |focal| (0.55 * header.lens.width as f32 / focal).min(1.1));
        let (columns, rows) = (2.0 * half_width / pixel_rad, (angles_rad[1] - angles_rad[0]) / pixel_rad);
        let plane = Plane {
            surface: wall.surface,
            half_width,
            columns: columns as usize + 2,
            angles_rad,
            rows: rows as usize + 2,
        };
        Self { wall, plane, frames: VecDeque::new(), settled: 0, costs: Vec::new() }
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
            .get(self.settled + self.costs.len())
            .map_or(f64::MAX, |column| column.station_m);
        while self.frames.len() > FRAMES_A_BLOCK && self.frames[0].station_m < next_m - REACH_M {
            self.frames.pop_front();
        }
        let axes = Axes::new(self.wall.surface, &header.path.frame(frame.station_m), frame.pose.position);
        let image = self.plane.project(luma, lens, mask, &frame.pose, &axes);
        self.frames.push_back(Projected { station_m: frame.station_m, axes, image });
    }

    pub fn finish(mut self, path: &Path, things: &[Thing]) -> Wall {
        self.match_before(path, f64::MAX);
        self.settle();
        self.wall.flatten_behind(path, things);
        self.wall.tidy_relief(path);
        self.wall
    }

    fn match_before(&mut self, path: &Path, station_m: f64) {
        let waiting = &self.wall.columns[self.settled + self.costs.len()..];
        let ready = &waiting[..waiting.partition_point(|column| column.station_m < station_m)];
        let costs: Vec<_> = ready.par_iter().map(|column| self.column_costs(path, column)).collect();
        self.costs.extend(costs);
        if self.costs.len() >= BATCH {
            self.settle();
        }
    }

    fn column_costs(&self, path: &Path, column: &Column) -> Vec<Costs> {
        let apart_m = |frame: &Projected| (frame.station_m - column.station_m).abs();
        let mut near: Vec<_> = self.frames.iter().collect();
        near.sort_by(|a, b| apart_m(a).total_cmp(&apart_m(b)));
        let baseline_m =
            f64::from(BASELINE * column.distance_m) + near.first().map_or(0.0, |frame| apart_m(frame));
        near.truncate(near.partition_point(|frame| apart_m(frame) <= baseline_m).max(3));
        near.sort_by(|a, b| a.station_m.total_cmp(&b.station_m));
        let count = near.len().min(FRAMES_A_BLOCK);
        let frames: Vec<_> =
            (0..count).map(|pick| near[pick * (near.len() - 1) / (count - 1).max(1)]).collect();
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
            if on_road < FRONT_STEP {
                let best = costs[on_road..].iter().copied().fold(0.0, f32::min);
                costs[on_road..].fill(best);
            }
            costs
        };
        self.wall.vertices(path, column).into_iter().zip(&self.wall.slopes).map(costs).collect()
    }

    /// Chooses the relief of the columns whose costs are known.
    fn settle(&mut self) {
        let costs = std::mem::take(&mut self.costs);
        let (columns, rows) = (costs.len(), self.wall.slopes.len());
        let mut totals = vec![vec![[0.0; STEPS]; rows]; columns];
        let mut sweep = |vertices: &mut dyn Iterator<Item = (usize, usize)>| {
            let mut carried = [0.0; STEPS];
            for (column, row) in vertices {
                carried = carry(&carried, &costs[column][row]);
                totals[column][row].iter_mut().zip(carried).for_each(|(total, cost)| *total += cost);
            }
        };
        for column in 0..columns {
            sweep(&mut (0..rows).map(|row| (column, row)));
            sweep(&mut (0..rows).rev().map(|row| (column, row)));
        }
        for row in 0..rows {
            sweep(&mut (0..columns).map(|column| (column, row)));
            sweep(&mut (0..columns).rev().map(|column| (column, row)));
        }
        for ((column, totals), costs) in self.wall.columns[self.settled..].iter_mut().zip(totals).zip(&costs)
        {
            column.relief =
                totals.iter().zip(costs).map(|(totals, own)| relief_at(refined(totals, own))).collect();
        }
        self.settled += columns;
    }
}

/// Aggregation picks the step, but pulls neighbours onto the same one. A block with a sharp match of its
/// own nearby then moves there, to a fraction of a step.
fn refined(totals: &Costs, own: &Costs) -> f32 {
    let agreed = (1..STEPS - 1).min_by(|&a, &b| totals[a].total_cmp(&totals[b])).unwrap_or(FRONT_STEP);
    let best = peak((agreed - 1).max(1)..(agreed + 2).min(STEPS - 1), STEPS, |step| -own[step]);
    let at = (best.round() as usize).clamp(1, STEPS - 2);
    let sharpness = (own[at - 1] + own[at + 1] - 2.0 * own[at]).max(0.0);
    // A block that straddles two depths can match sharply too, but never closely.
    let closeness = ((-own[at] - 0.4) / 0.4).clamp(0.0, 1.0);
    agreed as f32 + (best - agreed as f32) * closeness * sharpness / (sharpness + HALF_TRUSTED_SHARPNESS)
}

/// The cheapest way to reach each step from the vertex before, plus this vertex's own cost.
fn carry(before: &Costs, own: &Costs) -> Costs {
    let least = before.iter().copied().fold(f32::MAX, f32::min);
    let mut reach = before.map(|cost| cost - least);
    (1..STEPS).for_each(|step| reach[step] = reach[step].min(reach[step - 1] + SLIDE_COST));
    (1..STEPS).rev().for_each(|step| reach[step - 1] = reach[step - 1].min(reach[step] + SLIDE_COST));
    std::array::from_fn(|step| {
        reach[step]
            + own[step]
            + RELIEF_COSTS[usize::from(step > FRONT_STEP)] * step.abs_diff(FRONT_STEP).min(30) as f32
    })
}

/// For each step, minus the mean correlation over all pairs of frames. Each frame comes with the path's
/// point and the ray to the front, in its own axes.
#[multiversion(targets("x86_64+avx2+fma"))]
fn mismatches(plane: &Plane, frames: &[(&Channel, Vec3, Vec3)]) -> Costs {
    let mut costs = [0.0; STEPS];
    for (step, cost) in costs.iter_mut().enumerate() {
        let relief = relief_at(step as f32);
        let (mut sum, mut energy, mut count) = ([[0.0; BLOCK]; BLOCK], 0.0, 0.0);
        for &(image, origin, ray) in frames {
            let direction = origin + ray * relief;
            let Some(block) = block_at(image, plane.column_of(direction), plane.row_of(direction)) else {
                continue;
            };
            let mean = total(&block, |value| value) / (BLOCK * BLOCK) as f32;
            let variation = total(&block, |value| (value - mean) * (value - mean));
            // The floor keeps the noise of a plain block from counting as a match.
            let gain = 1.0 / (variation + 9.0 * (BLOCK * BLOCK) as f32).sqrt();
            sum.as_flattened_mut()
                .iter_mut()
                .zip(block.as_flattened())
                .for_each(|(sum, value)| *sum += (value - mean) * gain);
            energy += variation * gain * gain;
            count += 1.0;
        }
        if count > 1.0 {
            *cost = (energy - total(&sum, |value| value * value)) / (count * (count - 1.0));
        }
    }
    costs
}

#[inline(always)]
fn total(block: &Block, of: impl Fn(f32) -> f32) -> f32 {
    let mut lanes = [0.0; BLOCK];
    for row in block {
        (0..BLOCK).for_each(|x| lanes[x] += of(row[x]));
    }
    lanes.iter().sum()
}

/// `None` unless the camera saw the whole block.
#[inline(always)]
fn block_at(image: &Channel, column: f32, row: f32) -> Option<Block> {
    let half = (BLOCK - 1) as f32 / 2.0;
    let (left, top) = (column - half, row - half);
    let (x, y) = (left as usize, top as usize);
    let inside = left >= 0.0
        && top >= 0.0
        && x < image.width.saturating_sub(BLOCK)
        && y < image.height.saturating_sub(BLOCK);
    if !inside || [y, y + BLOCK].iter().any(|&y| image.row(y)[x] == 0 || image.row(y)[x + BLOCK] == 0) {
        return None;
    }
    let (s, t, mut lines) = (left - x as f32, top - y as f32, [[0.0; BLOCK]; BLOCK + 1]);
    for (j, out) in lines.iter_mut().enumerate() {
        let pixels = &image.pixels[(y + j) * image.width + x..][..BLOCK + 1];
        for i in 0..BLOCK {
            out[i] = f32::from(pixels[i]) * (1.0 - s) + f32::from(pixels[i + 1]) * s;
        }
    }
    let mut block = [[0.0; BLOCK]; BLOCK];
    for (out, lines) in block.iter_mut().zip(lines.windows(2)) {
        for i in 0..BLOCK {
            out[i] = lines[0][i] + (lines[1][i] - lines[0][i]) * t;
        }
    }
    Some(block)
}
