//! The ground beside the path, what stands on it, and how far off the facades are.
//!
//! Points vote for their height at each post of each cross section. The ground is then followed outwards from
//! under the path, for as long as it has votes and no steps too high for a kerb or a bank.

use eigendrive_core::quantile::{median, quantile};
use eigendrive_street::{CrossSection, Header, Path};

use super::Point;
use crate::trajectory::smooth::gaussian;
use crate::tuning::ground::terrain::{
    CAR_M, FEWEST_FACADE_POINTS, GROUND_WITHIN_M, MOST_FACADE_POINTS, NOTHING_M, POOLED_KNOTS, ROAD_M,
    SEEN_VOTES, STANDING_BINS, STANDING_VOTES, STEEPEST_BINS, VOTE_UNITS, VOTES_PER_BIN,
};

const POSTS: usize = CrossSection::POSTS;
/// Heights above the road are counted in these steps, with the road at [`ROAD_BIN`].
const BIN_M: f32 = 0.06;
const BINS: usize = 56;
const ROAD_BIN: usize = 20;

pub struct Terrain {
    /// By knot, post and bin.
    votes: Vec<[[u8; BINS]; POSTS]>,
    /// By knot and side: how far from the path the points above the camera are.
    facades_m: Vec<[Vec<f32>; 2]>,
}

impl Terrain {
    pub fn new(path: &Path) -> Self {
        let knots = path.knots.len();
        Self { votes: vec![[[0; BINS]; POSTS]; knots], facades_m: vec![Default::default(); knots] }
    }

    pub fn add(&mut self, path: &Path, points: &[Point]) {
        for &Point { place, depth_m, confidence } in points {
            let knot = (place.station_m - path.start_m).round() as usize;
            let Some(votes) = self.votes.get_mut(knot) else { continue };
            let facades_m = &mut self.facades_m[knot][usize::from(place.right_m > 0.0)];
            if place.up_m > 0.0 && place.right_m.abs() > 2.0 {
                // Later key frames are nearer.
                facades_m.drain(..usize::from(facades_m.len() == MOST_FACADE_POINTS));
                facades_m.push(place.right_m.abs());
            }
            let post = ((place.right_m + CrossSection::HALF_WIDTH_M) / CrossSection::STEP_M).round();
            let bin = ((place.up_m + path.camera_height_m[knot]) / BIN_M).round() + ROAD_BIN as f32;
            if depth_m < GROUND_WITHIN_M
                && (0.0..POSTS as f32).contains(&post)
                && (0.0..BINS as f32).contains(&bin)
            {
                let votes = &mut votes[post as usize][bin as usize];
                *votes =
                    votes.saturating_add((VOTE_UNITS * confidence * (depth_m / 20.0).min(0.6) + 0.5) as u8);
            }
        }
    }

    /// Gives the header's path its cross sections and walls.
    pub fn finish(&self, header: &mut Header) {
        let knots = self.votes.len();
        let around = |knot: usize, reach: usize| knot.saturating_sub(reach)..(knot + reach + 1).min(knots);
        let rough: Vec<_> =
            (0..knots).map(|knot| cross_section(&self.votes[around(knot, POOLED_KNOTS)])).collect();
        let smooth_post = |post: usize| {
            let middle = |knot| median(rough[around(knot, 3)].iter().map(|across| across.heights_cm[post]));
            gaussian(&(0..knots).map(|knot| middle(knot).map_or(0.0, f64::from)).collect::<Vec<_>>(), 2.0)
        };
        let heights_cm: Vec<_> = (0..POSTS).map(smooth_post).collect();
        let smooth = |knot: usize| {
            let near = |reach: usize| rough[around(knot, reach)].iter();
            let obstacles_m =
                [0, 1].map(|side| median(near(1).map(|across| across.obstacles_m[side])).unwrap_or(CAR_M));
            // Plain asphalt has votes only here and there.
            let seen_m =
                |side: usize| quantile(near(12).map(|across| across.open_m[side]), 0.8).unwrap_or(CAR_M);
            CrossSection {
                heights_cm: heights_cm.iter().map(|post| post[knot].round() as i16).collect(),
                open_m: [0, 1].map(|side| seen_m(side).max(ROAD_M).min(obstacles_m[side])),
                obstacles_m,
            }
        };
        header.path.cross_sections = (0..knots).map(smooth).collect();
        let sees_both = !header.looks_aside();
        let faces_right = header.facing().x > 0.0;
        let is_filmed = |side: usize| sees_both || usize::from(faces_right) == side;
        let facade_m = |knot: usize, side: usize| {
            let distances_m: Vec<_> =
                self.facades_m[around(knot, 1)].iter().flat_map(|sides| &sides[side]).copied().collect();
            let found_m = (distances_m.len() >= FEWEST_FACADE_POINTS).then(|| median(distances_m)).flatten();
            if is_filmed(side) { found_m.unwrap_or(NOTHING_M).min(NOTHING_M) } else { 0.0 }
        };
        header.path.walls_m = (0..knots).map(|knot| [0, 1].map(|side| facade_m(knot, side))).collect();
    }
}

fn cross_section(knots: &[[[u8; BINS]; POSTS]]) -> CrossSection {
    let mut across =
        CrossSection { heights_cm: vec![0; POSTS], open_m: [CAR_M; 2], obstacles_m: [NOTHING_M; 2] };
    for side in 0..2 {
        let mut ground = ROAD_BIN;
        for step in 1..=POSTS / 2 {
            let post = [POSTS / 2 - step, POSTS / 2 + step][side];
            let distance_m = step as f32 * CrossSection::STEP_M;
            let votes = |bin: usize| {
                knots
                    .iter()
                    .filter_map(|knot| knot[post].get(bin))
                    .map(|&votes| f32::from(votes))
                    .sum::<f32>()
            };
            let peak = |bin: usize| votes(bin) + 0.5 * (votes(bin.wrapping_sub(1)) + votes(bin + 1));
            let score = |bin: &usize| {
                peak(*bin).min(8.0 * VOTES_PER_BIN) + 0.02 * peak(*bin)
                    - VOTES_PER_BIN * bin.abs_diff(ground) as f32
            };
            // Under the car there is only camber.
            let reach = if distance_m < CAR_M { 0 } else { STEEPEST_BINS };
            let near = ground.saturating_sub(reach)..(ground + reach + 1).min(BINS);
            let best = near.max_by(|a, b| score(a).total_cmp(&score(b))).unwrap_or(ground);
            let standing: f32 = STANDING_BINS.map(|above| votes(ground + above)).sum();
            if distance_m > CAR_M && standing > STANDING_VOTES.max(1.5 * peak(best)) {
                across.obstacles_m[side] = across.obstacles_m[side].min(distance_m);
            } else {
                ground = best;
                if peak(best) > SEEN_VOTES.max(0.5 * standing)
                    && distance_m < across.obstacles_m[side].min(across.open_m[side] + 4.5)
                {
                    across.open_m[side] = distance_m.max(CAR_M);
                }
            }
            across.heights_cm[post] = (100.0 * BIN_M * (ground as f32 - ROAD_BIN as f32)).round() as i16;
        }
    }
    across
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ground_climbs_a_kerb_and_stops_at_a_wall_but_not_under_something_that_hovers() {
        let mut votes = [[0; BINS]; POSTS];
        for (post, votes) in votes.iter_mut().enumerate() {
            match post as i32 - POSTS as i32 / 2 {
                -10..6 => votes[ROAD_BIN] = 60,
                6..10 => votes[ROAD_BIN + 2] = 60,
                10 => votes[ROAD_BIN + 2..].fill(60),
                _ => {}
            }
        }
        votes[POSTS / 2 - 4][ROAD_BIN + 14..ROAD_BIN + 26].fill(60);
        let across = cross_section(&[votes]);
        assert_eq!([2.5, 3.5, 9.0].map(|right_m| across.height_m(right_m)), [0.0, 0.12, 0.12]);
        assert_eq!((across.open_m, across.obstacles_m), ([5.0, 4.5], [NOTHING_M, 5.0]));
    }
}
