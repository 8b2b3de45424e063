//! A plane sweep (Collins, 1996) over one side view, which asks of each pixel whether it is near and how
//! near.
//!
//! The wall, the road and the sky make one answer, *far*, that costs what the best of their distances does.
//! A near object may hide them from the frames on one side, so *far* is judged mostly by the better side
//! (Kang, Szeliski and Chai, 2001). Dynamic programming along each row then carries the answer from a
//! object's outline across its plain middle. All rows of a column are worked on at once, as vector lanes.

use std::collections::VecDeque;

use eigendrive_core::geo::Vec3;
use multiversion::multiversion;

use super::side::{Colours, MARGIN, MIDDLE, ROWS, SideView, row_of_slope, slope_of_row};
use crate::tuning::foreground::sweep::{
    BASELINES_M, BEYOND_WALL_RATIO, CLEAR_OF_ROAD_M, CLEAR_OF_WALL_SHARE, JUMP_COST, MOST_COST_PER_FRAME,
    MOST_FAR_COST, NEAR_BIAS_COST, NEAREST_M, SLIDE_COST, STEP_RATIO,
};

/// Views are held within this distance along the path, which covers the longest baseline.
pub const REACH_M: f64 = 9.5;
/// How many near distances are tried. The last is 12 m away.
pub const STEPS: usize = 61;
/// Stands for a step where a pixel is not near.
pub const FAR: u8 = STEPS as u8;
/// The cost of a distance that a pixel cannot have.
const IMPOSSIBLE: u8 = 135;
const LANES: usize = 32;

type Costs = [u8; ROWS];

pub fn distance_m(step: f32) -> f32 {
    NEAREST_M * STEP_RATIO.powf(step)
}

/// A neighbour, and where the reference camera is in its axes.
type Partner<'a> = (&'a SideView, Vec3);

/// For each of the [`MIDDLE`] columns, each row's step. `facades_m` are the least and the greatest distance
/// of the wall around here, and `road_m` is the road's height over the camera.
pub fn nearness(
    view: &SideView,
    views: &VecDeque<SideView>,
    facades_m: [f32; 2],
    road_m: f32,
) -> Vec<[u8; ROWS]> {
    let sides = [-1.0, 1.0].map(|way: f64| {
        let onward = || views.iter().filter(move |other| way * (other.station_m - view.station_m) > 0.0);
        let nearest = |baseline_m: f64| {
            let miss_m = |other: &&SideView| (other.station_m - view.station_m - way * baseline_m).abs();
            onward().min_by(|a, b| miss_m(a).total_cmp(&miss_m(b)))
        };
        let mut partners: Vec<_> = BASELINES_M.into_iter().filter_map(nearest).collect();
        partners.dedup_by_key(|other| other.station_m);
        partners
            .into_iter()
            .map(|other| (other, other.resolve(view.camera - other.camera)))
            .collect::<Vec<_>>()
    });
    let finite =
        (0..).map(|step| distance_m(step as f32)).take_while(|&at_m| at_m < BEYOND_WALL_RATIO * facades_m[1]);
    let distances_m: Vec<_> = finite.chain([1e3]).collect();
    let near_steps =
        distances_m.partition_point(|&at_m| at_m < CLEAR_OF_WALL_SHARE * facades_m[0]).min(STEPS);
    if near_steps == 0 || sides[0].len() + sides[1].len() < 3 {
        return Vec::new();
    }
    let costs = MIDDLE.zip(&view.colours).map(|(column, colours)| {
        let rays = sides
            .each_ref()
            .map(|side| side.iter().map(|&partner| (partner, partner.0.resolve(view.ray(column)))).collect());
        column_costs(colours, &rays, &distances_m, near_steps, road_m)
    });
    cheapest(&costs.collect::<Vec<_>>())
}

/// By near step, and last for *far*. Each partner comes with the column's ray in its axes.
#[multiversion(targets("x86_64+avx2+fma"))]
fn column_costs(
    colours: &Colours,
    sides: &[Vec<(Partner, Vec3)>; 2],
    distances_m: &[f32],
    near_steps: usize,
    road_m: f32,
) -> Vec<Costs> {
    let mut costs = Vec::with_capacity(near_steps + 1);
    let mut far = [MOST_FAR_COST; ROWS];
    for (step, &distance_m) in distances_m.iter().enumerate() {
        let before = mismatch(colours, &sides[0], distance_m);
        let after = mismatch(colours, &sides[1], distance_m);
        let (Some(before), Some(after)) =
            (before.as_ref().or(after.as_ref()), after.as_ref().or(before.as_ref()))
        else {
            costs.extend((step < near_steps).then_some([IMPOSSIBLE; ROWS]));
            continue;
        };
        let first_near = if step < near_steps {
            row_of_slope((road_m + CLEAR_OF_ROAD_M) / distance_m) as u8
        } else {
            u8::MAX
        };
        let mut near = [0; ROWS];
        for row in 0..ROWS {
            let both = mean(before[row], after[row]);
            let is_near = row as u8 >= first_near;
            near[row] = if is_near & (colours[0][row] > 0) {
                both.saturating_add(NEAR_BIAS_COST)
            } else {
                IMPOSSIBLE
            };
            far[row] = far[row].min(if is_near { u8::MAX } else { mean(both, before[row].min(after[row])) });
        }
        costs.extend((step < near_steps).then_some(near));
    }
    costs.push(far);
    costs
}

#[inline(always)]
fn mean(a: u8, b: u8) -> u8 {
    (u16::from(a) + u16::from(b)).div_ceil(2) as u8
}

/// How unlike a column is what the frames on one side show at a distance; `None` if that is in none of them.
#[inline(always)]
fn mismatch(colours: &Colours, side: &[(Partner, Vec3)], distance_m: f32) -> Option<Costs> {
    let mut sums = [0u8; ROWS + 2];
    let mut count = 0u16;
    for &((partner, camera), ray) in side {
        let point = camera + ray * distance_m;
        let Some(bounds) = partner.column_towards(point) else { continue };
        count += 1;
        // In a bend the partner's picture is stretched too, which a shift for each run of rows follows.
        let stretch = distance_m / point.y;
        let centre = (LANES - 1) as f32 / 2.0;
        let shifted =
            row_of_slope(slope_of_row(centre) * stretch + point.z / point.y) - centre + MARGIN as f32 + 0.5;
        for first in (0..ROWS).step_by(LANES) {
            let from = ((shifted + first as f32 * stretch) as i32)
                .clamp(0, (ROWS + 2 * MARGIN - LANES) as i32) as usize;
            let mut misses = [0u8; LANES];
            for ((values, least), most) in colours.iter().zip(&bounds.least).zip(&bounds.most) {
                let values = &values[first..][..LANES];
                let least = &least[from..][..LANES];
                let most = &most[from..][..LANES];
                for lane in 0..LANES {
                    let miss =
                        least[lane].saturating_sub(values[lane]) | values[lane].saturating_sub(most[lane]);
                    misses[lane] = misses[lane].saturating_add(miss);
                }
            }
            sums[first + 1..][..LANES]
                .iter_mut()
                .zip(misses)
                .for_each(|(sum, miss)| *sum += miss.min(MOST_COST_PER_FRAME));
        }
    }
    let scale = (16 * BASELINES_M.len() as u16).checked_div(count)?;
    let mut costs = [0; ROWS];
    for (row, cost) in costs.iter_mut().enumerate() {
        *cost = ((u16::from(mean(mean(sums[row], sums[row + 2]), sums[row + 1])) * scale) >> 4) as u8;
    }
    Some(costs)
}

/// Each pixel's step on the cheapest way through its row.
#[multiversion(targets("x86_64+avx2+fma"))]
fn cheapest(costs: &[Vec<Costs>]) -> Vec<[u8; ROWS]> {
    let answers = costs[0].len();
    let mut from_left = vec![vec![[0; ROWS]; answers]];
    for costs in &costs[..costs.len() - 1] {
        from_left.push(carried(&from_left[from_left.len() - 1], costs));
    }
    let mut from_right = vec![[0; ROWS]; answers];
    let mut steps = vec![[FAR; ROWS]; costs.len()];
    for ((steps, costs), from_left) in steps.iter_mut().zip(costs).zip(&from_left).rev() {
        let mut least = [u16::MAX; ROWS];
        for answer in (0..answers).rev() {
            let own = &costs[answer];
            let left = &from_left[answer];
            let right = &from_right[answer];
            let step = if answer + 1 == answers { FAR } else { answer as u8 };
            for row in 0..ROWS {
                let total = u16::from(own[row]) + u16::from(left[row]) + u16::from(right[row]);
                steps[row] = if total < least[row] { step } else { steps[row] };
                least[row] = least[row].min(total);
            }
        }
        from_right = carried(&from_right, costs);
    }
    steps
}

/// The least cost of arriving at each answer in the next column, less that of the best.
#[inline(always)]
fn carried(arriving: &[Costs], own: &[Costs]) -> Vec<Costs> {
    let mut totals = arriving.to_vec();
    let mut least = [u8::MAX; ROWS];
    for (totals, own) in totals.iter_mut().zip(own) {
        for row in 0..ROWS {
            totals[row] = totals[row].saturating_add(own[row]);
            least[row] = least[row].min(totals[row]);
        }
    }
    let mut next = totals.clone();
    let far = totals.len() - 1;
    for (answer, next) in next.iter_mut().enumerate() {
        let beside =
            if answer == far { [far; 2] } else { [answer.saturating_sub(1), (answer + 1).min(far - 1)] };
        let nearer = &totals[beside[0]];
        let farther = &totals[beside[1]];
        for row in 0..ROWS {
            next[row] = (next[row].min(nearer[row].min(farther[row]).saturating_add(SLIDE_COST))
                - least[row])
                .min(JUMP_COST);
        }
    }
    next
}
