//! Chooses the frames that a slit keeps as its views.

use std::ops::Range;

use eigendrive_core::geo::Vec3;
use eigendrive_street::{Header, MAX_VIEWS, Sheet};

use crate::trajectory::Trajectory;
use crate::tuning::sampling::views::{BACKDROP_VIEWS, PANORAMA_VIEWS, SIDE_VIEWS};

#[derive(Clone, Copy)]
pub struct ViewSelector<'a> {
    pub trajectory: &'a Trajectory,
    /// How many times the usual number of views to allow.
    pub factor: f32,
}

impl ViewSelector<'_> {
    fn most(self, in_panorama: f32) -> usize {
        let usual = if self.trajectory.header.lens.is_panorama() { in_panorama } else { SIDE_VIEWS };
        ((usual * self.factor) as usize).min(MAX_VIEWS)
    }

    fn within(self, stations_m: &Range<f64>) -> Range<usize> {
        let Trajectory { views, header, .. } = self.trajectory;
        let first_from = |station_m: f64| {
            views.partition_point(|&view| header.frames[view as usize].station_m < station_m)
        };
        first_from(stations_m.start)..first_from(stations_m.end)
    }

    pub fn for_backdrop(self, stations_m: &Range<f64>) -> Vec<u32> {
        let within = self.within(stations_m);
        let views = &self.trajectory.views;
        let candidates = &views[within.start.saturating_sub(1)..(within.end + 1).min(views.len())];
        spread(&self.trajectory.header, candidates, self.most(BACKDROP_VIEWS), |station_m| station_m)
    }

    /// The frames to keep for a slit `distance_m` from the path: all the near ones, and ever fewer of those
    /// from which it looks ever more alike.
    pub fn for_slit(self, sheet: &Sheet, slit: usize, distance_m: f32) -> Vec<u32> {
        let trajectory = self.trajectory;
        let header = &self.trajectory.header;
        let station_m = sheet.station_of(slit);
        let within = self.within(&(station_m - header.reach.ahead_m..station_m + header.reach.behind_m));
        let in_frame = |&view: &u32| {
            let pose = &header.frames[view as usize].pose;
            let project =
                |point: &Vec3| header.lens.project(pose.point_in_camera(sheet.origin + point.cast()));
            let margin_px = 0.1 * header.lens.width as f32;
            let mut points = sheet.edges[slit..slit + 2].iter().flat_map(|edge| &edge.points);
            header.lens.is_panorama()
                || points.any(|point| {
                    (-margin_px..header.lens.width as f32 + margin_px).contains(&project(point)[0])
                })
        };
        let candidates: Vec<_> = trajectory.views[within.clone()].iter().copied().filter(in_frame).collect();
        if candidates.is_empty() {
            return vec![trajectory.views[within.start.min(trajectory.views.len() - 1)]];
        }
        spread(header, &candidates, self.most(PANORAMA_VIEWS), |at_m| {
            ((at_m - station_m) / f64::from(distance_m)).asinh()
        })
    }
}

/// At most `most` of the candidates, the first and last among them, as evenly spread in `measure` as can be.
fn spread(header: &Header, candidates: &[u32], most: usize, measure: impl Fn(f64) -> f64) -> Vec<u32> {
    if candidates.len() <= most {
        return candidates.to_vec();
    }
    let places: Vec<_> =
        candidates.iter().map(|&view| measure(header.frames[view as usize].station_m)).collect();
    let span = places[places.len() - 1] - places[0];
    let pick = |marks: usize| {
        let nearest = |mark: usize| {
            let place = places[0] + span * mark as f64 / (marks - 1) as f64;
            let next = places.partition_point(|&other| other < place).clamp(1, places.len() - 1);
            candidates[next - usize::from(place - places[next - 1] < places[next] - place)]
        };
        let mut picked: Vec<_> = (0..marks).map(nearest).collect();
        picked.dedup();
        picked
    };
    // Where frames are sparse several marks share one, which leaves room for more marks.
    let finer = (most..4 * most).step_by(4).map(pick);
    finer.take_while(|picked| picked.len() <= most).last().unwrap_or_default()
}
