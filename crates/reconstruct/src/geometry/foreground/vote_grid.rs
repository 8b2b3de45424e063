//! Gathers the frames' near pixels in a grid beside the path. One frame's mistakes lie along its own sight
//! lines, so a cell that several frames agree on is most likely real.

use std::collections::BTreeMap;

use eigendrive_street::Path;

use super::object::{self, CELL_M, Cell, ForegroundObject};
use super::side::{COLUMNS_PER_SLOPE, MIDDLE, ROWS, SideView, slope_of_row};
use super::sweep::{FAR, REACH_M, STEPS, distance_m};
use crate::tuning::foreground::votes::{
    GAP_COLUMNS, LONGEST_RUN_COLUMNS, SPARSE_M, THINNEST_CELLS, VOTE_BOUNDS_FRAMES, VOTE_SHARE,
};

/// Nothing higher than this many cells above the road is looked for.
const HEIGHTS: usize = 96;

/// By height and step, one bit for each recent frame.
type Votes = Box<[[u32; STEPS]; HEIGHTS]>;

pub struct VoteGrid {
    sign: f32,
    /// By column along the path.
    open: BTreeMap<i64, Votes>,
    frames: u32,
    spacing_m: f32,
    cells: Vec<Cell>,
    objects: Vec<ForegroundObject>,
}

impl VoteGrid {
    pub fn new(sign: f32) -> Self {
        Self {
            sign,
            open: BTreeMap::new(),
            frames: 0,
            spacing_m: 1.0,
            cells: Vec::new(),
            objects: Vec::new(),
        }
    }

    /// `steps` are the view's, and `spacing_m` is the usual distance between views around it.
    pub fn add(&mut self, path: &Path, view: &SideView, steps: &[[u8; ROWS]], spacing_m: f32) {
        self.frames += 1;
        self.spacing_m = spacing_m;
        self.close_before(((view.station_m - REACH_M) / f64::from(CELL_M[0])) as i64);

        for (column, steps) in MIDDLE.zip(steps) {
            let mut first_row = 0;
            for run in steps.chunk_by(|a, b| a == b) {
                let rows = [first_row, first_row + run.len()];
                first_row = rows[1];
                if run[0] == FAR {
                    continue;
                }
                let away_m = distance_m(run[0].into());
                let place =
                    path.locate_near(view.camera + view.ray(column) * f64::from(away_m), view.station_m);
                let camera_m = place.up_m + path.camera_height_at(place.station_m);
                let [low, high] =
                    rows.map(|row| (camera_m + away_m * slope_of_row(row as f32 - 0.5)) / CELL_M[1]);
                let half_m = f64::from(0.5 * away_m / COLUMNS_PER_SLOPE);
                let [first, last] = [-half_m, half_m]
                    .map(|by_m| ((place.station_m + by_m) / f64::from(CELL_M[0])).floor() as i64);
                // In a bend the distance from the path is not the one from this frame's plane.
                let step = (0..STEPS).find(|&step| distance_m(step as f32 + 0.5) > self.sign * place.right_m);
                let Some(step) = step.filter(|_| (place.station_m - view.station_m).abs() < REACH_M) else {
                    continue;
                };
                for column in first..=last {
                    let votes = self.open.entry(column).or_insert_with(|| Box::new([[0; STEPS]; HEIGHTS]));
                    for votes in votes.iter_mut().take(high.ceil() as usize).skip(low as usize) {
                        votes[step] |= 1 << (self.frames % u32::BITS);
                    }
                }
            }
        }
    }

    pub fn finish(mut self) -> Vec<ForegroundObject> {
        self.close_before(i64::MAX);
        self.group_cells();
        self.objects
    }

    fn close_before(&mut self, end: i64) {
        while let Some(entry) = self.open.first_entry().filter(|entry| *entry.key() < end) {
            let (column, votes) = entry.remove_entry();
            let ends = self.cells.first().zip(self.cells.last());
            if ends.is_some_and(|(first, last)| {
                column > last.column + GAP_COLUMNS || column > first.column + LONGEST_RUN_COLUMNS
            }) {
                self.group_cells();
            }
            let cell = |(height, votes)| {
                self.agreed_distance_m(votes).map(|distance_m| Cell { column, height, distance_m })
            };
            let cells: Vec<_> = votes.iter().enumerate().filter_map(cell).collect();
            if cells.len() >= THINNEST_CELLS {
                self.cells.extend(cells);
            }
        }
    }

    /// The distance that the most frames gave, to within a step, if they are enough.
    fn agreed_distance_m(&self, votes: &[u32; STEPS]) -> Option<f32> {
        let support = |step: &usize| (votes[step - 1] | votes[*step] | votes[step + 1]).count_ones();
        let step = (1..STEPS - 1).rev().max_by_key(support)?;
        let facing = MIDDLE.len() as f32 / COLUMNS_PER_SLOPE * distance_m(step as f32) / self.spacing_m;
        let [nearer, own, farther] = [step - 1, step, step + 1].map(|step| votes[step].count_ones() as f32);
        (support(&step) as f32
            >= (VOTE_SHARE * facing)
                .clamp(VOTE_BOUNDS_FRAMES[0] + f32::from(self.spacing_m > SPARSE_M), VOTE_BOUNDS_FRAMES[1]))
        .then(|| distance_m(step as f32 + (farther - nearer) / (nearer + own + farther)))
    }

    fn group_cells(&mut self) {
        self.objects.extend(object::from_cells(&std::mem::take(&mut self.cells), self.sign));
    }
}
