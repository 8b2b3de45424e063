//! Finds what stands between the path and a wall: parked cars, trees and poles.
//!
//! 1. Frames are projected as upright pictures that face one side ([`side`]).
//! 2. The middle of each is matched against its neighbours at every distance ([`sweep`]).
//! 3. Its near pixels vote for places beside the path, and a place needs several frames' votes ([`vote_grid`]).
//! 4. Places that touch make a [`ForegroundObject`].

mod object;
mod side;
mod sweep;
mod vote_grid;

use std::collections::VecDeque;

use eigendrive_core::geo::Lens;
use eigendrive_street::{FrameRecord, Header, Path};

use self::side::SideView;
use self::vote_grid::VoteGrid;
use super::wall::{self, Wall};
use crate::capture::{Frame, Mask};
use crate::tuning::foreground::views::SPACING_M;

pub use self::object::{ForegroundObject, Ring};

pub struct ObjectDetector {
    /// +1 on the right of the path, −1 on the left.
    sign: f32,
    /// The wall's distance at each of the path's knots.
    facades_m: Vec<f32>,
    views: VecDeque<SideView>,
    /// The views before this one have voted.
    voted: usize,
    vote_grid: VoteGrid,
}

impl ObjectDetector {
    pub fn new(wall: &Wall, path: &Path) -> Self {
        let facades_m =
            (0..path.knots.len()).map(|knot| wall.distance_at(path.start_m + knot as f64)).collect();
        let sign = wall::sign(wall.surface);
        Self { sign, facades_m, views: VecDeque::new(), voted: 0, vote_grid: VoteGrid::new(sign) }
    }

    pub fn push(&mut self, header: &Header, record: &FrameRecord, frame: &Frame, lens: &Lens, mask: &Mask) {
        if self.views.back().is_none_or(|last| record.station_m >= last.station_m + SPACING_M) {
            self.views.push_back(SideView::new(&header.path, record, self.sign, frame, lens, mask));
            self.vote_before(&header.path, record.station_m - sweep::REACH_M);
        }
    }

    pub fn finish(mut self, path: &Path) -> Vec<ForegroundObject> {
        self.vote_before(path, f64::MAX);
        self.vote_grid.finish()
    }

    fn vote_before(&mut self, path: &Path, station_m: f64) {
        while let Some(view) = self.views.get(self.voted).filter(|view| view.station_m < station_m) {
            let knot = ((view.station_m - path.start_m) as usize).min(self.facades_m.len() - 1);
            let around = &self.facades_m[knot.saturating_sub(5)..(knot + 6).min(self.facades_m.len())];
            let facades_m = [f32::min, f32::max].map(|pick| around.iter().copied().fold(around[0], pick));
            let road_m = path.frame(view.station_m).origin.z
                - view.camera.z
                - f64::from(path.camera_height_at(view.station_m));
            let steps = sweep::nearness(view, &self.views, facades_m, road_m as f32);
            let spacing_m = (self.views[self.views.len() - 1].station_m - self.views[0].station_m)
                / self.views.len() as f64;
            self.vote_grid.add(path, view, &steps, spacing_m as f32);
            let oldest_m = view.station_m - sweep::REACH_M;
            self.voted += 1;
            while self.views.pop_front_if(|view| view.station_m < oldest_m).is_some() {
                self.voted -= 1;
            }
        }
    }
}
