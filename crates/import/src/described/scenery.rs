//! The houses and trees beside a described road. They are the same for the same description.

use eigendrive_core::geo::Vec2d;
use eigendrive_world::{Surroundings, key_of};
use fastrand::Rng;
use foldhash::HashMap;

use crate::opendrive::document::{Prop, Road};

const STEP_M: f64 = 3.0;
/// More than any two radii together.
const CELL_M: f64 = 50.0;
const CROWN_M: f64 = 2.5;

/// The ground that is taken, as discs.
#[derive(Default)]
pub struct Occupancy(HashMap<[i32; 2], Vec<(Vec2d, f64)>>);

fn cell_of(point: Vec2d) -> [i32; 2] {
    point.map(|metres| (metres / CELL_M).floor() as i32).into()
}

/// The `t` of the outer edges on the left and on the right.
fn edges_m(road: &Road, s_m: f64) -> [f64; 2] {
    let borders_m = road.borders_m(&road.sections.0[road.sections.index(s_m).unwrap_or(0)].1, s_m);
    [borders_m[0], borders_m[borders_m.len() - 1]]
}

impl Occupancy {
    pub fn add(&mut self, road: &Road) {
        let [from_m, to_m] = road.range_m;
        for s_m in (0..=((to_m - from_m) / STEP_M) as usize).map(|step| from_m + step as f64 * STEP_M) {
            let [left_m, right_m] = edges_m(road, s_m);
            self.take(road.across(s_m).point(left_m.midpoint(right_m)).xy(), (left_m - right_m) / 2.0);
        }
    }

    fn take(&mut self, centre: Vec2d, radius_m: f64) {
        self.0.entry(cell_of(centre)).or_default().push((centre, radius_m));
    }

    pub fn is_free(&self, centre: Vec2d, radius_m: f64) -> bool {
        let [x, y] = cell_of(centre);
        let around = (0..9).filter_map(|at| self.0.get(&[x + at % 3 - 1, y + at / 3 - 1]));
        around.flatten().all(|(other, other_m)| (other - centre).norm() > radius_m + other_m)
    }
}

/// Lines both sides of each road.
pub fn add(roads: &mut [Road], surroundings: Surroundings, mut occupancy: Occupancy) {
    for road in roads {
        let mut random = Rng::with_seed(key_of(&road.id));
        for side in 0..2 {
            match surroundings {
                Surroundings::Town => add_houses(road, side, &mut random, &mut occupancy),
                Surroundings::Country => add_trees(road, side, 5.0, &mut random, &occupancy),
                Surroundings::Motorway => add_trees(road, side, 12.0, &mut random, &occupancy),
            }
        }
    }
}

fn between(random: &mut Rng, least: f64, most: f64) -> f64 {
    least + (most - least) * random.f64()
}

fn beside_m(road: &Road, side: usize, s_m: f64, out_m: f64) -> f64 {
    edges_m(road, s_m)[side] + [out_m, -out_m][side]
}

/// A row along the pavement, with a tree in some of the gaps.
fn add_houses(road: &mut Road, side: usize, random: &mut Rng, occupancy: &mut Occupancy) {
    let mut from_m = road.range_m[0] + 4.0;
    loop {
        let size_m = Vec2d::new(between(random, 10.0, 22.0), between(random, 9.0, 13.0));
        let s_m = from_m + size_m.x / 2.0;
        if from_m + size_m.x + 4.0 > road.range_m[1] {
            return;
        }
        let t_m = beside_m(road, side, s_m, size_m.y / 2.0 + between(random, 1.5, 3.0));
        let middle = road.across(s_m).point(t_m).xy();
        let (sin, cos) = road.pose(s_m).1.sin_cos();
        // Discs along its length stand in for it. Their radius leaves the corners out, and the setback covers those.
        let reach = Vec2d::new(cos, sin) * (size_m.x - size_m.y).max(0.0) / 2.0;
        let discs = [middle - reach, middle, middle + reach];
        if discs.iter().all(|&centre| occupancy.is_free(centre, size_m.y / 2.0 + 1.0)) {
            discs.into_iter().for_each(|centre| occupancy.take(centre, size_m.y / 2.0));
            let height_m = 3.1 * f64::from(random.u8(2..6)) + 2.2;
            road.props.push(Prop { s_m, t_m, height_m: Some(height_m), footprint: Some((size_m, 0.0)) });
        }
        from_m += size_m.x + 2.0;
        if random.u8(0..4) == 0 {
            add_tree(road, side, from_m + 3.0, between(random, 3.0, 6.0), random, occupancy);
            from_m += 8.0;
        }
    }
}

/// In clumps with open land between them, and none nearer than `clear_m`.
fn add_trees(road: &mut Road, side: usize, clear_m: f64, random: &mut Rng, occupancy: &Occupancy) {
    let mut s_m = road.range_m[0];
    while s_m < road.range_m[1] {
        let near_m = clear_m + 60.0 * random.f64().powi(3);
        for _ in 0..random.u8(1..8) {
            let at_m = (s_m + between(random, 0.0, 30.0)).min(road.range_m[1]);
            add_tree(road, side, at_m, near_m + between(random, 0.0, 20.0), random, occupancy);
        }
        s_m += between(random, 15.0, 70.0);
    }
}

fn add_tree(road: &mut Road, side: usize, s_m: f64, out_m: f64, random: &mut Rng, occupancy: &Occupancy) {
    let t_m = beside_m(road, side, s_m, out_m);
    let height_m = Some(between(random, 6.0, 14.0));
    if occupancy.is_free(road.across(s_m).point(t_m).xy(), CROWN_M) {
        road.props.push(Prop { s_m, t_m, height_m, footprint: None });
    }
}
