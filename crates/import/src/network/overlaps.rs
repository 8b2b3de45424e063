//! Where two roads share ground outside a junction. There they must be level, or one must clear the other.

use eigendrive_core::geo::polygon::{project, right_of};
use eigendrive_core::geo::{Chart, Region, Vec2};
use eigendrive_world::Structure;
use eigendrive_world::tile::TileKey;
use foldhash::HashMap;
use rayon::prelude::*;

use super::graph::Graph;
use crate::way::Way;

/// Steps are looked up in tiles of this level, 38 m wide.
const LEVEL: u8 = 19;
/// A road's cross-section is tried about this often.
const SAMPLE_M: f32 = 2.5;
/// A road on another layer may reach this far over a carriageway's edge, since no car drives there.
const MARGIN_M: f32 = 0.7;
/// A junction covers at least this much of each road beyond the others' edges, but at most this share of it.
const CORNER_M: f32 = 2.0;
const COVERED_SHARE: f32 = 0.45;
/// Two roads that fork stay level until they are this far apart, within the second distance of their junction.
const FORK_M: [f32; 2] = [1.5, 20.0];
/// Where the cosine between them is greater, the surface between them is too narrow to make up for different heights.
const ACUTE: f32 = 0.4;
/// Steps of one chain that are fewer apart than this are neighbours in a bend.
const NEIGHBOURS: usize = 5;

/// A place between two consecutive points of the graph.
#[derive(Clone, Copy, Debug)]
pub struct OnStep {
    pub ends: [usize; 2],
    pub share: f64,
    pub length_m: f64,
}

/// A place of one road that lies over or under a place of another.
#[derive(Clone, Copy, Debug)]
pub struct Overlap {
    /// The upper one first.
    pub places: [OnStep; 2],
    /// If not, the upper one passes over.
    pub is_level: bool,
    /// Whether the upper one is a bridge.
    pub is_bridged: bool,
}

impl OnStep {
    /// The nearer of its two points, and how far off that is.
    pub fn nearest(&self) -> (usize, f64) {
        (self.ends[usize::from(self.share > 0.5)], self.share.min(1.0 - self.share) * self.length_m)
    }
}

struct Step<'a> {
    way: &'a Way,
    chain: usize,
    index: usize,
    ends: [usize; 2],
    length_m: f32,
    /// Behind and ahead: the junction where its run of steps ends, if that is one, and how far off it is.
    junctions: [Option<(usize, f32)>; 2],
    run_m: f32,
}

impl Step<'_> {
    /// The junction whose own surface covers a place of this step, if it reaches that far along its roads.
    fn junction_at(&self, share: f32, reach_m: f32) -> Option<usize> {
        let covers = |end: usize| {
            let (node, away_m) = self.junctions[end]?;
            let own_m = [share, 1.0 - share][end] * self.length_m;
            (away_m + own_m < reach_m.min(COVERED_SHARE * self.run_m)).then_some(node)
        };
        covers(0).or(covers(1))
    }

    fn at(&self, share: f32) -> OnStep {
        OnStep { ends: self.ends, share: share.clamp(0.0, 1.0).into(), length_m: self.length_m.into() }
    }
}

fn steps_of<'a>(graph: &'a Graph, degrees: &[u32]) -> Vec<Step<'a>> {
    let mut steps = Vec::new();
    for (chain, own) in graph.chains.iter().enumerate() {
        let pairs: Vec<_> = own.points.array_windows::<2>().copied().enumerate().collect();
        for run in pairs.chunk_by(|before, _| degrees[before.1[1]] <= 2) {
            let lengths_m: Vec<_> = run.iter().map(|(_, ends)| graph.step(ends[0], ends[1]).norm()).collect();
            let run_m: f32 = lengths_m.iter().sum();
            let nodes = [run[0].1[0], run[run.len() - 1].1[1]];
            let mut before_m = 0.0;
            for (&(index, ends), length_m) in run.iter().zip(lengths_m) {
                let away_m = [before_m, run_m - before_m - length_m];
                let junctions =
                    [0, 1].map(|end| (degrees[nodes[end]] > 2).then_some((nodes[end], away_m[end])));
                steps.push(Step {
                    way: &graph.ways[own.way],
                    chain,
                    index,
                    ends,
                    length_m,
                    junctions,
                    run_m,
                });
                before_m += length_m;
            }
        }
    }
    steps
}

/// Roads on one layer are to be level, and others not. The order depends on the graph alone.
pub fn find(graph: &Graph) -> Vec<Overlap> {
    let mut degrees = vec![0u32; graph.points.len()];
    graph.steps().flat_map(|(ends, _)| ends).for_each(|end| degrees[end] += 1);
    let steps = steps_of(graph, &degrees);
    let mut tiles = HashMap::<_, Vec<&Step>>::default();
    for step in &steps {
        let region = Region::around(step.ends.map(|end| graph.points[end].place))
            .map(|region| region.widened(step.way.section.outer_m().into()));
        for tile in region.into_iter().flat_map(|region| TileKey::over(region, LEVEL).take(64)) {
            tiles.entry(tile).or_default().push(step);
        }
    }
    let mut tiles: Vec<_> = tiles.into_iter().collect();
    tiles.sort_unstable_by_key(|tile| tile.0);
    let found = tiles.par_iter().flat_map_iter(|(tile, near)| {
        let chart = Chart::at(tile.place(0.5, 0.5));
        let near: Vec<_> =
            near.iter().map(|&step| (step, step.ends.map(|end| chart.xy(graph.points[end].place)))).collect();
        let is_unrelated = |a: &Step, b: &Step| {
            (a.chain != b.chain || a.index.abs_diff(b.index) >= NEIGHBOURS)
                && !a.ends.iter().any(|&end| degrees[end] <= 2 && b.ends.contains(&end))
        };
        let mut overlaps = Vec::new();
        for (one, other) in near.iter().flat_map(|one| near.iter().map(move |other| (one, other))) {
            if is_unrelated(one.0, other.0) {
                let is_here = |point| TileKey::holding(chart.lon_lat(point), LEVEL) == *tile;
                between(one, other, is_here, &mut overlaps);
            }
        }
        overlaps
    });
    found.collect()
}

/// Where the middle or an edge of one step lies on the other's carriageway. Each comes with its line in plan.
fn between(
    &(own, line): &(&Step, [Vec2; 2]),
    &(other, other_line): &(&Step, [Vec2; 2]),
    is_here: impl Fn(Vec2) -> bool,
    overlaps: &mut Vec<Overlap>,
) {
    let is_level = own.way.layer == other.way.layer;
    let [half_m, other_half_m] = [own, other].map(|step| step.way.section.half_width_m());
    // A roof spans the verges too.
    let solid_m = if !is_level && own.way.section.is_roofed() { own.way.section.outer_m() } else { half_m };
    let fork =
        own.junction_at(0.5, FORK_M[1]).filter(|&node| other.junction_at(0.5, FORK_M[1]) == Some(node));
    let reach_m = if is_level {
        other_half_m + fork.map_or(0.0, |_| FORK_M[0])
    } else {
        (other_half_m - MARGIN_M).max(MARGIN_M)
    };
    let onto = |point: Vec2| project(point, other_line[0], other_line[1]);
    if onto(line[0].lerp(&line[1], 0.5)).1 > own.length_m / 2.0 + solid_m + reach_m {
        return;
    }
    let right = right_of(line[1] - line[0]) * solid_m;
    let count = (own.length_m / SAMPLE_M).ceil().clamp(1.0, 16.0);
    let is_acute = fork.is_some()
        && right_of(line[1] - line[0]).dot(&right_of(other_line[1] - other_line[0])).abs() > ACUTE;
    let covered_m = (half_m.max(other_half_m) + CORNER_M) * if is_acute { 0.5 } else { 1.0 };
    for (at, side) in (0..count as usize).flat_map(|at| [-1.0, 0.0, 1.0].map(|side| (at, side))) {
        let share = (at as f32 + 0.5) / count;
        let point = line[0].lerp(&line[1], share) + right * side;
        let (other_share, distance_m) = onto(point);
        let junction = own.junction_at(share, covered_m);
        if distance_m < reach_m
            && (0.0..=1.0).contains(&other_share)
            && (junction.is_none() || junction != other.junction_at(other_share, covered_m))
            && is_here(point)
        {
            let mut pair = [(own, share), (other, other_share)];
            pair.sort_by_key(|(step, _)| std::cmp::Reverse(step.way.layer));
            let is_bridged = pair[0].0.way.section.structure == Structure::Bridge;
            overlaps.push(Overlap { places: pair.map(|(step, share)| step.at(share)), is_level, is_bridged });
        }
    }
}
