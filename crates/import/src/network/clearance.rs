//! Makes every overlap of two roads either level or clear, so that no road stands in another's lane.
//!
//! Each overlap and each limit of grade is a linear bound on a few heights. The heights are projected onto one
//! broken bound after another until all hold. Where they cannot, the ramps there are let be steeper, and as a
//! last resort the two roads meet on the level.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::hash_map::Entry;

use foldhash::HashMap;

use super::overlaps::{OnStep, Overlap};

/// From a road to one above it: a tunnel's height and a bridge's deck.
const LEAST_CLEARANCE_M: f64 = 5.5;
/// Surfaces that are this near in height are one.
const LEVEL_M: f64 = 0.03;
const TOLERANCE_M: f64 = 0.01;
/// Roads that are joined by a shorter way than this have no room for a ramp between their levels.
const SHORTEST_RAMP_M: f64 = 26.0;
const STEEPEST: f64 = 0.3;
const STEEPENING: f64 = 1.25;
const SWEEPS: usize = 600;
const ATTEMPTS: usize = 24;
/// Going a little past each bound makes the projections settle much sooner.
const OVER_RELAXATION: f64 = 1.4;

/// A step of the network, and the grade that it may have.
#[derive(Clone, Copy)]
pub struct Ramp {
    pub ends: [usize; 2],
    pub length_m: f64,
    pub grade: f64,
}

/// A weighted sum of heights must lie within a range.
struct Bound {
    terms: Vec<(usize, f64)>,
    range_m: [f64; 2],
}

impl Bound {
    fn of_ramp(ramp: &Ramp) -> Self {
        let rise_m = ramp.grade * ramp.length_m;
        Self { terms: vec![(ramp.ends[0], 1.0), (ramp.ends[1], -1.0)], range_m: [-rise_m, rise_m] }
    }

    fn of_overlap(overlap: &Overlap) -> Self {
        let mut terms = Vec::<(usize, f64)>::new();
        for (place, sign) in overlap.places.iter().zip([1.0, -1.0]) {
            for (point, share) in place.ends.into_iter().zip([1.0 - place.share, place.share]) {
                match terms.iter_mut().find(|term| term.0 == point) {
                    Some(term) => term.1 += sign * share,
                    None => terms.push((point, sign * share)),
                }
            }
        }
        Self {
            terms,
            range_m: if overlap.is_level { [-LEVEL_M, LEVEL_M] } else { [LEAST_CLEARANCE_M, f64::MAX] },
        }
    }

    /// Moves the free heights so that it holds. Tells whether any moved.
    fn enforce(&self, heights_m: &mut [f64], fixed: &[bool]) -> bool {
        let sum_m: f64 = self.terms.iter().map(|&(point, weight)| weight * heights_m[point]).sum();
        let miss_m = sum_m.clamp(self.range_m[0], self.range_m[1]) - sum_m;
        let free = || self.terms.iter().filter(|term| !fixed[term.0]);
        let leverage: f64 = free().map(|term| term.1 * term.1).sum();
        // With next to no leverage, a small miss would throw a point far off.
        let moves = miss_m.abs() > TOLERANCE_M && leverage > 1e-3;
        if moves {
            let past_m = ((OVER_RELAXATION - 1.0) * miss_m).clamp(-LEVEL_M, LEVEL_M);
            free().for_each(|&(point, weight)| heights_m[point] += weight * (miss_m + past_m) / leverage);
        }
        moves
    }
}

/// Makes level each overlap whose roads are joined too near it to get apart, which may bring others too near.
pub fn level_where_joined(point_count: usize, ramps: &[Ramp], overlaps: &mut [Overlap]) {
    let mut links = vec![Vec::new(); point_count];
    let link = |links: &mut Vec<Vec<(usize, f64)>>, [a, b]: [usize; 2], length_m: f64| {
        links[a].push((b, length_m));
        links[b].push((a, length_m));
    };
    let tie = |links: &mut Vec<Vec<(usize, f64)>>, overlap: &Overlap| {
        let [(a, a_m), (b, b_m)] = overlap.places.map(|place| place.nearest());
        link(links, [a, b], a_m + b_m);
    };
    ramps.iter().for_each(|ramp| link(&mut links, ramp.ends, ramp.length_m));
    overlaps.iter().filter(|overlap| overlap.is_level).for_each(|overlap| tie(&mut links, overlap));
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for overlap in overlaps.iter_mut() {
            if !overlap.is_level && are_joined(&links, overlap.places) {
                overlap.is_level = true;
                tie(&mut links, overlap);
                has_changed = true;
            }
        }
    }
}

/// Whether a way of less than [`SHORTEST_RAMP_M`] leads from one place to the other.
fn are_joined(links: &[Vec<(usize, f64)>], [from, to]: [OnStep; 2]) -> bool {
    let ends = |place: OnStep| [(place.ends[0], place.share), (place.ends[1], 1.0 - place.share)];
    let millimetres = |length_m: f64| (1e3 * length_m) as u64;
    let longest = millimetres(SHORTEST_RAMP_M);
    let mut queue: BinaryHeap<_> =
        ends(from).map(|(point, share)| Reverse((millimetres(share * from.length_m), point))).into();
    let mut reached = HashMap::default();
    while let Some(Reverse((way, point))) = queue.pop().filter(|nearest| nearest.0.0 < longest) {
        if let Entry::Vacant(unreached) = reached.entry(point) {
            unreached.insert(way);
            queue.extend(
                links[point].iter().map(|&(next, length_m)| Reverse((way + millimetres(length_m), next))),
            );
        }
    }
    ends(to).iter().any(|(point, share)| {
        reached.get(point).is_some_and(|way| way + millimetres(share * to.length_m) < longest)
    })
}

/// Moves the heights that are not `fixed` as little as it takes. What had to give way is changed in `ramps` and
/// `overlaps`.
pub fn enforce(heights_m: &mut [f64], fixed: &[bool], ramps: &mut [Ramp], overlaps: &mut [Overlap]) {
    for attempt in 0..ATTEMPTS {
        let bounds: Vec<_> =
            ramps.iter().map(Bound::of_ramp).chain(overlaps.iter().map(Bound::of_overlap)).collect();
        let strain = project(heights_m, fixed, &bounds);
        let (on_ramps, on_overlaps) = strain.split_at(ramps.len());
        let mut gave_way = false;
        for (ramp, _) in
            ramps.iter_mut().zip(on_ramps).filter(|(ramp, count)| **count > 0 && ramp.grade < STEEPEST)
        {
            ramp.grade = (ramp.grade * STEEPENING).min(STEEPEST);
            gave_way = true;
        }
        // Steeper ramps get a few attempts to show what they can do.
        if !gave_way || attempt % 4 == 3 {
            let crossings = overlaps.iter().zip(on_overlaps).filter(|(overlap, _)| !overlap.is_level);
            let most = crossings.map(|(_, &count)| count).max().unwrap_or(0);
            if most == 0 && !gave_way {
                return;
            }
            for (overlap, &count) in overlaps.iter_mut().zip(on_overlaps) {
                overlap.is_level |= 2 * count > most;
            }
            level_where_joined(heights_m.len(), ramps, overlaps);
        }
    }
}

/// For each bound, how often it was broken in the last quarter of the sweeps. That is never, if all can hold.
fn project(heights_m: &mut [f64], fixed: &[bool], bounds: &[Bound]) -> Vec<u32> {
    let mut bounds_at = vec![Vec::new(); heights_m.len()];
    for (index, bound) in bounds.iter().enumerate() {
        bound.terms.iter().for_each(|term| bounds_at[term.0].push(index));
    }
    let mut strain = vec![0; bounds.len()];
    let mut is_due = vec![true; bounds.len()];
    let mut due: Vec<_> = (0..bounds.len()).collect();
    for sweep in 0..SWEEPS {
        let mut moved = Vec::new();
        for index in std::mem::take(&mut due) {
            is_due[index] = false;
            if bounds[index].enforce(heights_m, fixed) {
                strain[index] += u32::from(4 * sweep > 3 * SWEEPS);
                moved.extend(bounds[index].terms.iter().map(|term| term.0));
            }
        }
        moved.sort_unstable();
        moved.dedup();
        let touched = moved.iter().flat_map(|&point| &bounds_at[point]);
        due.extend(touched.filter(|&&index| !std::mem::replace(&mut is_due[index], true)));
    }
    if due.is_empty() {
        strain.fill(0);
    }
    strain
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One level road of 10 m steps, with pairs of steps whose first is to pass over the second.
    fn solved(crossings: &[[usize; 2]]) -> (Vec<f64>, Vec<Overlap>) {
        let mut ramps: Vec<_> =
            (0..40).map(|at| Ramp { ends: [at, at + 1], length_m: 10.0, grade: 0.19 }).collect();
        let place = |at: usize| OnStep { ends: [at, at + 1], share: 0.0, length_m: 10.0 };
        let overlap =
            |steps: &[usize; 2]| Overlap { places: steps.map(place), is_level: false, is_bridged: false };
        let mut overlaps: Vec<_> = crossings.iter().map(overlap).collect();
        let mut heights_m = vec![0.0; 41];
        level_where_joined(41, &ramps, &mut overlaps);
        enforce(&mut heights_m, &[false; 41], &mut ramps, &mut overlaps);
        assert!(heights_m.array_windows().all(|[a, b]| (a - b).abs() < 10.0 * STEEPEST + 0.02));
        (heights_m, overlaps)
    }

    #[test]
    fn a_road_clears_another_if_there_is_room_for_a_ramp_and_otherwise_meets_it_on_the_level() {
        let (heights_m, _) = solved(&[[5, 9], [30, 32]]);
        assert!(heights_m[5] - heights_m[9] > LEAST_CLEARANCE_M - 0.02);
        assert!((heights_m[30] - heights_m[32]).abs() < 0.05);
    }

    #[test]
    fn layers_that_contradict_each_other_leave_no_road_part_way_over_another() {
        let (heights_m, overlaps) = solved(&[[5, 30], [31, 6]]);
        for overlap in overlaps {
            let [upper_m, lower_m] = overlap.places.map(|place| heights_m[place.ends[0]]);
            assert!(if overlap.is_level {
                (upper_m - lower_m).abs() < 0.05
            } else {
                upper_m - lower_m > 5.4
            });
        }
    }
}
