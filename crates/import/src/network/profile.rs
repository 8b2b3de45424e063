//! The height of every point of the network.
//!
//! Roads follow the ground as far as the elevation model can be trusted: heights minimise the squared
//! distance from the ground plus the squared slope, over the whole graph at once, so junctions agree. Bridges
//! and tunnels have no ground term, and run straight between their ends. Roads that overlap are tied together.
//! Then tunnels dive, bridges rise over what they cross, and grades are limited, each change spreading along the
//! roads as a ramp. What that leaves undone, [`clearance`] enforces.

use std::collections::{BTreeSet, BinaryHeap};

use eigendrive_world::Structure;
use rayon::prelude::*;

use super::clearance::{self, Ramp};
use super::graph::Graph;
use super::overlaps::{self, Overlap};
use crate::terrain::Mosaic;

/// From one road's surface to that of a road above it, or to the ground over a tunnel.
const CLEARANCE_M: f64 = 6.4;
const RAMP_GRADE: f64 = 0.07;
/// A steeper road is believed only on a fine elevation model.
const STEEPEST: [f64; 2] = [0.14, 0.3];
/// A ramp may be this steep where that is the only way to clear another road.
const STEEPEST_RAMP: f64 = 0.19;
const ROUNDS: usize = 16;
/// Overlapping roads are tied as if by a road this long.
const TIE_M: f64 = 1.5;
/// A road counts as over another this far past where it was found to be, since its edges are only sampled.
const SPAN_MARGIN_M: f64 = 3.5;
const COARSE_M: f64 = 20.0;
/// A road over the sea is a quay or a causeway.
const ABOVE_SEA_M: f64 = 1.5;

struct Edge {
    ends: [usize; 2],
    length_m: f64,
    /// Of the elevation model under it.
    spacing_m: f64,
}

struct Network {
    edges: Vec<Edge>,
    /// For each point, its edges.
    at: Vec<Vec<usize>>,
    fixed: Vec<bool>,
}

pub fn solve(graph: &mut Graph, mosaic: &Mosaic) {
    let ground: Vec<_> = graph.points.par_iter().map(|point| mosaic.at(point.place)).collect();
    let mut at = vec![Vec::new(); ground.len()];
    let mut weights = vec![0.0; ground.len()];
    let mut buried = vec![true; ground.len()];
    let mut edges: Vec<_> = graph
        .steps()
        .map(|(ends, way)| {
            let length_m = f64::from(graph.step(ends[0], ends[1]).norm()).max(0.5);
            let structure = way.section.structure;
            for end in ends {
                weights[end] += length_m / 2.0
                    * if matches!(structure, Structure::Bridge | Structure::Tunnel) { 1e-6 } else { 1.0 };
                buried[end] &= structure == Structure::Tunnel;
            }
            Edge { ends, length_m, spacing_m: ground[ends[0]].spacing_m }
        })
        .collect();
    let steepest = |edge: &Edge| STEEPEST[usize::from(edge.spacing_m < COARSE_M)].max(STEEPEST_RAMP);
    let ramp = |edge: &Edge| Ramp { ends: edge.ends, length_m: edge.length_m, grade: steepest(edge) };
    let mut ramps: Vec<_> = edges.iter().map(ramp).collect();
    let mut overlaps = overlaps::find(graph);
    clearance::level_where_joined(ground.len(), &ramps, &mut overlaps);
    let (level, apart): (Vec<&Overlap>, Vec<_>) = overlaps.iter().partition(|overlap| overlap.is_level);
    let crossings: BTreeSet<_> =
        apart.iter().map(|overlap| (overlap.places.map(|place| place.ends), overlap.is_bridged)).collect();
    let ties: BTreeSet<_> =
        level.iter().map(|overlap| overlap.places.map(|place| place.nearest().0)).collect();
    let tie = |ends: [usize; 2]| Edge { ends, length_m: TIE_M, spacing_m: ground[ends[0]].spacing_m };
    edges.extend(ties.into_iter().filter(|[a, b]| a != b).map(tie));
    edges
        .iter()
        .enumerate()
        .for_each(|(index, edge)| edge.ends.into_iter().for_each(|end| at[end].push(index)));
    let network = Network { edges, at, fixed: graph.points.iter().map(|point| point.fixed).collect() };
    let ground_m: Vec<_> = graph
        .points
        .iter()
        .zip(&ground)
        .map(|(point, ground)| match () {
            () if point.fixed => point.height_m,
            () if ground.land < 0.5 => ABOVE_SEA_M,
            () => f64::from(ground.height_m),
        })
        .collect();
    let mut heights_m = network.smooth(&ground_m, &weights, |edge| (0.5 * edge.spacing_m).clamp(10.0, 45.0));
    network.limit_grades(&mut heights_m);

    // A tunnel needs its full cover only some way in from the portal.
    let inside_m =
        network.spread(buried.iter().map(|&buried| if buried { -1e4 } else { 0.0 }).collect(), |_| 1.0);
    let dives_m = (0..heights_m.len()).map(|at| {
        if buried[at] { heights_m[at] - ground_m[at] + (-0.2 * inside_m[at]).min(CLEARANCE_M) } else { 0.0 }
    });
    let dives_m = dives_m.map(|dive_m| dive_m.clamp(0.0, CLEARANCE_M)).collect();
    network.shift(&mut heights_m, dives_m, -1.0, RAMP_GRADE);
    network.limit_grades(&mut heights_m);
    for round in 0..ROUNDS {
        let mut needs_m = [vec![0.0; heights_m.len()], vec![0.0; heights_m.len()]];
        for &(steps, bridged) in &crossings {
            let need_m = CLEARANCE_M
                - (heights_m[steps[0][0]] + heights_m[steps[0][1]]
                    - heights_m[steps[1][0]]
                    - heights_m[steps[1][1]])
                    / 2.0;
            // At first the bridge or the tunnel alone gives way, and later both roads do.
            let upper_share = if round < 2 { f64::from(bridged) } else { 0.5 };
            for ((needs_m, step), share) in
                needs_m.iter_mut().zip(steps).zip([upper_share, 1.0 - upper_share])
            {
                step.into_iter()
                    .for_each(|end| needs_m[end] = (share * need_m.min(CLEARANCE_M)).max(needs_m[end]));
            }
        }
        let grade = if round < 2 { RAMP_GRADE } else { 2.0 * RAMP_GRADE };
        needs_m
            .into_iter()
            .zip([1.0, -1.0])
            .for_each(|(needs_m, sign)| network.shift(&mut heights_m, needs_m, sign, grade));
        network.limit_grades_to(&mut heights_m, steepest);
    }
    let evenly: Vec<_> = network
        .at
        .iter()
        .map(|edges| edges.iter().map(|&edge| network.edges[edge].length_m / 2.0).sum())
        .collect();
    // Smoothing again takes out the kinks that enforcing leaves.
    for reach_m in [6.0, 4.0] {
        heights_m = network.smooth(&heights_m, &evenly, |_| reach_m);
        clearance::enforce(&mut heights_m, &network.fixed, &mut ramps, &mut overlaps);
    }
    graph.points.iter_mut().zip(heights_m).for_each(|(point, height_m)| point.height_m = height_m);
    for upper in overlaps.iter().filter(|overlap| !overlap.is_level).map(|overlap| overlap.places[0]) {
        let (nearest, off_m) = upper.nearest();
        let next = network.at[nearest].iter().filter(|&&edge| edge < ramps.len() && off_m < SPAN_MARGIN_M);
        let ends = next.flat_map(|&edge| ramps[edge].ends).chain(upper.ends);
        ends.for_each(|end| graph.points[end].spans_road = true);
    }
}

impl Network {
    /// Solves for the free points by conjugate gradients. `reach_m` is about how far a bump is spread.
    fn smooth(&self, targets_m: &[f64], weights: &[f64], reach_m: impl Fn(&Edge) -> f64) -> Vec<f64> {
        let springs: Vec<_> =
            self.edges.iter().map(|edge| (edge.ends, reach_m(edge).powi(2) / edge.length_m)).collect();
        let apply = |values: &[f64], own: f64| {
            let mut forces: Vec<_> =
                values.iter().zip(weights).map(|(value, weight)| own * value * weight).collect();
            for &([a, b], stiffness) in &springs {
                forces[a] += stiffness * (values[a] - values[b]);
                forces[b] -= stiffness * (values[a] - values[b]);
            }
            forces
                .iter_mut()
                .zip(&self.fixed)
                .filter(|(_, fixed)| **fixed)
                .for_each(|(force, _)| *force = 0.0);
            forces
        };
        let mut diagonal: Vec<_> = weights.iter().map(|weight| weight + 1e-9).collect();
        springs
            .iter()
            .for_each(|&(ends, stiffness)| ends.into_iter().for_each(|end| diagonal[end] += stiffness));
        let mut heights_m = targets_m.to_vec();
        let mut residual = apply(targets_m, 0.0);
        let mut direction = vec![0.0; weights.len()];
        let mut before = f64::MAX;
        for _ in 0..3000 {
            let size: f64 = residual.iter().zip(&diagonal).map(|(r, d)| r * r / d).sum();
            if size < 1e-3 {
                break;
            }
            direction
                .iter_mut()
                .zip(residual.iter().zip(&diagonal))
                .for_each(|(step, (r, d))| *step = *step * size / before - r / d);
            let change = apply(&direction, 1.0);
            let length =
                size / direction.iter().zip(&change).map(|(step, change)| step * change).sum::<f64>();
            heights_m.iter_mut().zip(&direction).for_each(|(height_m, step)| *height_m += length * step);
            residual.iter_mut().zip(&change).for_each(|(r, change)| *r += length * change);
            before = size;
        }
        heights_m
    }

    /// The least values at or above the given ones that fall by no more than `grade` along any edge: Dijkstra.
    fn spread(&self, mut values: Vec<f64>, grade: impl Fn(&Edge) -> f64) -> Vec<f64> {
        let rank = |value: f64| (value * 1e4) as i64;
        let falls =
            |edge: &&Edge| (values[edge.ends[0]] - values[edge.ends[1]]).abs() > grade(edge) * edge.length_m;
        let mut queue: BinaryHeap<_> = self
            .edges
            .iter()
            .filter(falls)
            .flat_map(|edge| edge.ends)
            .map(|at| (rank(values[at]), at))
            .collect();
        while let Some((_, at)) = queue.pop() {
            for edge in self.at[at].iter().map(|&edge| &self.edges[edge]) {
                let other = edge.ends[0] + edge.ends[1] - at;
                let least = values[at] - grade(edge) * edge.length_m;
                if least > values[other] + 1e-6 {
                    values[other] = least;
                    queue.push((rank(least), other));
                }
            }
        }
        values
    }

    fn shift(&self, heights_m: &mut [f64], needs_m: Vec<f64>, sign: f64, grade: f64) {
        for (at, shift_m) in
            self.spread(needs_m, |_| grade).into_iter().enumerate().filter(|&(at, _)| !self.fixed[at])
        {
            heights_m[at] += sign * shift_m;
        }
    }

    fn limit_grades(&self, heights_m: &mut [f64]) {
        self.limit_grades_to(heights_m, |edge| STEEPEST[usize::from(edge.spacing_m < COARSE_M)]);
    }

    /// Half by filling and half by cutting.
    fn limit_grades_to(&self, heights_m: &mut [f64], grade: impl Fn(&Edge) -> f64 + Copy) {
        let [filled, cut] = [1.0, -1.0]
            .map(|sign| self.spread(heights_m.iter().map(|height_m| sign * height_m).collect(), grade));
        (0..heights_m.len())
            .filter(|&at| !self.fixed[at])
            .for_each(|at| heights_m[at] = (filled[at] - cut[at]) / 2.0);
    }
}
