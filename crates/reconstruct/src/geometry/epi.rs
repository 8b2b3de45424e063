//! The Hough transform of epipolar plane images (Bolles, Baker and Marimont, 1987).
//!
//! Stack one row of the projected frames and each point of the street draws a line, whose slope gives its
//! distance: d = fV / (Δu/Δz), the paper's equation 2. Every edge votes for the lines through it. A line is
//! named by the station and distance of its point instead of by slope and intercept, so it stays one cell
//! when the car changes speed or the path bends. Votes are signed, so they add up only along a real line.

use std::collections::VecDeque;

use eigendrive_core::geo::Vec3d;
use eigendrive_street::Path;
use multiversion::multiversion;

use super::plane::{Axes, Plane};
use crate::capture::Channel;
use crate::tuning::geometry::epi::{EDGE_GREY_LEVELS, REACH_M};

/// Epipolar planes that vote. They are processed side by side, as vector lanes.
pub const ROWS: usize = 64;
/// Distances tried, in equal ratios.
pub const BINS: usize = 112;
/// Scores are given for each step of this length.
pub const STEP_M: f64 = 0.2;
const CELLS_PER_STEP: usize = 2;

/// For each distance, how well the edges agree from frame to frame: a correlation, with 127 for 1.
pub type Scores = [i8; BINS];

#[derive(Clone, Copy)]
pub struct Distances {
    pub nearest_m: f32,
    pub farthest_m: f32,
}

impl Distances {
    pub fn at(self, bin: f32) -> f32 {
        self.nearest_m * (self.farthest_m / self.nearest_m).powf(bin / (BINS - 1) as f32)
    }
}

pub struct Hough {
    pub plane: Plane,
    distances_m: [f32; BINS],
    /// Cells that frames may still vote for, from the end of `scores` on.
    open: VecDeque<Cell>,
    scores: Vec<Scores>,
}

/// The lines of all distances at one station.
struct Cell {
    origin: Vec3d,
    normal: Vec3d,
    lines: Box<[Line; BINS]>,
}

#[derive(Clone, Copy)]
struct Line {
    votes: [f32; ROWS],
    /// The sum of the squared votes.
    energy: f32,
    frames: f32,
}

impl Hough {
    pub fn new(plane: Plane, distances: Distances) -> Self {
        let distances_m = std::array::from_fn(|bin| distances.at(bin as f32));
        Self { plane, distances_m, open: VecDeque::new(), scores: Vec::new() }
    }

    /// Casts the votes of one projected frame. Frames come at rising stations.
    pub fn vote(&mut self, path: &Path, station_m: f64, axes: &Axes, image: &Channel) {
        let reach_m = REACH_M.min(f64::from(self.plane.half_width * self.distances_m[BINS - 1]));
        self.close_before(path, station_m - reach_m);
        while self.station_of(path, self.open.len()) < station_m + reach_m {
            let frame = path.frame(self.station_of(path, self.open.len()));
            let lines = Box::new([Line { votes: [0.0; ROWS], energy: 0.0, frames: 0.0 }; BINS]);
            let normal = Axes::new(self.plane.surface, &frame, frame.origin).normal;
            self.open.push_back(Cell { origin: frame.origin, normal, lines });
        }
        let edges = edges(image);
        for cell in &mut self.open {
            cast(cell, &self.plane, &self.distances_m, axes, &edges);
        }
    }

    /// The scores of every step from the path's start to its end.
    pub fn finish(mut self, path: &Path) -> Vec<Scores> {
        self.close_before(path, path.end_m());
        self.scores
    }

    fn station_of(&self, path: &Path, open_cell: usize) -> f64 {
        path.start_m + STEP_M * (self.scores.len() as f64 + (open_cell as f64 + 0.5) / CELLS_PER_STEP as f64)
    }

    fn close_before(&mut self, path: &Path, station_m: f64) {
        while self.station_of(path, CELLS_PER_STEP) < station_m {
            let cells: Vec<_> = self.open.drain(..CELLS_PER_STEP.min(self.open.len())).collect();
            self.scores.push(std::array::from_fn(|bin| {
                let mut agreement = 0.0;
                let mut possible = 1e-6;
                for Line { votes, energy, frames } in
                    cells.iter().map(|cell| &cell.lines[bin]).filter(|line| line.frames > 1.0)
                {
                    // The square of a sum, less the squares, is the sum over all pairs of frames.
                    agreement += votes.iter().map(|vote| vote * vote).sum::<f32>() - energy;
                    possible += (frames - 1.0) * (energy + 0.015 * frames * ROWS as f32) + 2.0 * energy;
                }
                (127.0 * agreement / possible).round() as i8
            }));
        }
    }
}

/// By column, each row's gradient along the path, compressed into −1 to 1; `None` outside the frame.
fn edges(image: &Channel) -> Vec<Option<[f32; ROWS]>> {
    let column = |x: usize| {
        let pairs: [_; ROWS] = std::array::from_fn(|y| {
            (image.row(y)[x.saturating_sub(1)], image.row(y)[(x + 1).min(image.width - 1)])
        });
        let seen = |(before, after): (u8, u8)| before.min(after) > 0;
        let vote = |pair: (u8, u8)| {
            let gradient = if seen(pair) { f32::from(pair.1) - f32::from(pair.0) } else { 0.0 };
            gradient / (gradient * gradient + EDGE_GREY_LEVELS * EDGE_GREY_LEVELS).sqrt()
        };
        pairs.into_iter().any(seen).then(|| pairs.map(vote))
    };
    (0..image.width).map(column).collect()
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn cast(
    cell: &mut Cell,
    plane: &Plane,
    distances_m: &[f32; BINS],
    axes: &Axes,
    edges: &[Option<[f32; ROWS]>],
) {
    let origin = axes.resolve(cell.origin - axes.camera);
    let normal = axes.resolve(cell.normal);
    for (line, &distance_m) in cell.lines.iter_mut().zip(distances_m) {
        let column = plane.column_of(origin + normal * distance_m);
        let Some([Some(before), Some(after), ..]) = edges.get(column as usize..).filter(|_| column >= 0.0)
        else {
            continue;
        };
        let mut energies = [0.0; 8];
        for ((votes, before), after) in line
            .votes
            .as_chunks_mut::<8>()
            .0
            .iter_mut()
            .zip(before.as_chunks::<8>().0)
            .zip(after.as_chunks::<8>().0)
        {
            for lane in 0..8 {
                let vote = before[lane] + (after[lane] - before[lane]) * column.fract();
                votes[lane] += vote;
                energies[lane] += vote * vote;
            }
        }
        line.energy += energies.iter().sum::<f32>();
        line.frames += 1.0;
    }
}
