//! Ways as chains of shared points, close enough together to carry a smooth profile.

use eigendrive_core::geo::{Chart, LonLat, Vec2};
use foldhash::HashMap;

use crate::way::Way;

const LONGEST_STEP_M: f32 = 10.0;
/// A corner is rounded over at most this much of each side, in steps of about this angle.
const ROUNDING_M: f32 = 14.0;
const ROUNDING_RAD: f32 = 0.22;

#[derive(Clone, Copy, Default)]
pub struct Point {
    pub place: LonLat,
    pub height_m: f64,
    /// The height is a filmed street's, and stays.
    pub fixed: bool,
    /// Another road passes beneath.
    pub spans_road: bool,
}

pub struct Chain {
    /// Into [`Graph::ways`].
    pub way: usize,
    /// At least two.
    pub points: Vec<usize>,
}

#[derive(Default)]
pub struct Graph {
    /// Without their points.
    pub ways: Vec<Way>,
    pub points: Vec<Point>,
    pub chains: Vec<Chain>,
}

impl Graph {
    pub fn new(mut ways: Vec<Way>) -> Self {
        // Overlapping extracts bring a way twice, and threads bring them in any order.
        ways.sort_by(|a, b| (&a.id, a.points[0].0).cmp(&(&b.id, b.points[0].0)));
        ways.dedup_by(|a, b| a.id == b.id && a.points == b.points);
        let mut uses = HashMap::<i64, u32>::default();
        ways.iter().flat_map(|way| &way.points).for_each(|point| *uses.entry(point.0).or_default() += 1);
        let mut graph = Self::default();
        let mut shared = HashMap::default();
        for mut way in ways {
            let mut nodes = std::mem::take(&mut way.points);
            let chart = Chart::at(nodes[0].1);
            let last = nodes[nodes.len() - 1].0;
            nodes.dedup_by(|next, before| {
                next.0 == before.0
                    || uses[&next.0] == 1
                        && next.0 != last
                        && (chart.xy(next.1) - chart.xy(before.1)).norm() < 0.4
            });
            let mut chain = Vec::new();
            for (at, &(id, place)) in nodes.iter().enumerate() {
                if at == 0 || at == nodes.len() - 1 || uses[&id] > 1 {
                    let point = *shared.entry(id).or_insert_with(|| graph.add(place));
                    graph.extend(&mut chain, point);
                } else {
                    for place in rounded(nodes[at - 1].1, place, nodes[at + 1].1) {
                        if chain
                            .last()
                            .is_none_or(|&last| Chart::at(place).xy(graph.points[last].place).norm() > 0.3)
                        {
                            let point = graph.add(place);
                            graph.extend(&mut chain, point);
                        }
                    }
                }
            }
            graph.chains.extend((chain.len() >= 2).then_some(Chain { way: graph.ways.len(), points: chain }));
            graph.ways.push(way);
        }
        graph
    }

    pub fn add(&mut self, place: LonLat) -> usize {
        self.points.push(Point { place, ..Point::default() });
        self.points.len() - 1
    }

    /// Continues a chain to a point, in short steps.
    pub fn extend(&mut self, chain: &mut Vec<usize>, to: usize) {
        if let Some(&from) = chain.last() {
            let chart = Chart::at(self.points[from].place);
            let step = self.step(from, to);
            let count = (step.norm() / LONGEST_STEP_M).ceil().min(2000.0);
            chain.extend((1..count as usize).map(|at| self.add(chart.lon_lat(step * at as f32 / count))));
        }
        chain.push(to);
    }

    /// East and north from one point to another.
    pub fn step(&self, from: usize, to: usize) -> Vec2 {
        Chart::at(self.points[from].place).xy(self.points[to].place)
    }

    /// Every step of every chain, with its way.
    pub fn steps(&self) -> impl Iterator<Item = ([usize; 2], &Way)> {
        self.chains
            .iter()
            .flat_map(|chain| chain.points.array_windows().map(|&ends| (ends, &self.ways[chain.way])))
    }
}

/// A parabola in place of a corner.
fn rounded(before: LonLat, corner: LonLat, after: LonLat) -> Vec<LonLat> {
    let chart = Chart::at(corner);
    let back = chart.xy(before);
    let on = chart.xy(after);
    let steps = ((-back).angle(&on) / ROUNDING_RAD).round();
    let cut_m = (back.norm().min(on.norm()) / 2.0).min(ROUNDING_M);
    if steps < 1.0 || cut_m < 0.3 {
        return vec![corner];
    }
    let [from, to] = [back, on].map(|side| side.normalize() * cut_m);
    let shares = (0..=steps as usize).map(|step| (step as f32 + 0.5) / (steps + 1.0));
    shares.map(|t| chart.lon_lat(from * (1.0 - t).powi(2) + to * t * t)).collect()
}
