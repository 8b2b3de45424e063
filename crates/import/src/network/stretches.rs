//! Cuts the graph into short stretches between junctions, and fits the junctions between them.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use eigendrive_core::geo::polygon::{mitre, right_of, simplified};
use eigendrive_core::geo::{Chart, Geodetic, Vec2, Vec3};
use eigendrive_world::{End, Road, Section, Structure};
use rayon::prelude::*;

use super::graph::Graph;
use super::rules;
use crate::topology::{Network, Node, Stretch, StretchEnd};

const MAX_POINTS: usize = 16;
/// How far a line may be moved to save a point.
const TOLERANCE_M: f32 = 0.04;
const CORNER_RADIUS_M: f32 = 2.0;
const LONGEST_TRIM_M: f32 = 18.0;
/// Where a road gains or loses lanes, each side is trimmed by as far as traffic goes in this time.
const TAPER_S: f32 = 0.6;

pub fn cut(graph: &Graph, left_hand: bool) -> Network {
    let mut degrees = vec![0u32; graph.points.len()];
    graph.steps().flat_map(|(ends, _)| ends).for_each(|end| degrees[end] += 1);
    let (mut stretches, ends_way): (Vec<_>, Vec<_>) = graph
        .chains
        .par_iter()
        .flat_map_iter(|chain| {
            let last = chain.points.len() - 1;
            let breaks: Vec<_> =
                (0..=last).filter(|&at| at == 0 || at == last || degrees[chain.points[at]] > 2).collect();
            let runs = breaks.array_windows().flat_map(|&[from, to]| {
                let count = (to - from).div_ceil(MAX_POINTS);
                (0..count)
                    .map(move |run| from + (to - from) * run / count..=from + (to - from) * (run + 1) / count)
            });
            let ends_way = |run: &RangeInclusive<usize>| [*run.start() == 0, *run.end() == last];
            runs.map(|run| (stretch(graph, chain.way, &chain.points[run.clone()]), ends_way(&run)))
                .collect::<Vec<_>>()
        })
        .unzip();
    let mut nodes = BTreeMap::<u64, Vec<StretchEnd>>::new();
    for stretch_end in (0..stretches.len()).flat_map(|at| [(at, 0), (at, 1)]) {
        nodes.entry(stretches[stretch_end.0].road.ends[stretch_end.1].node).or_default().push(stretch_end);
    }
    nodes.values_mut().for_each(|stretch_ends| fit(&mut stretches, stretch_ends));
    for ((stretch, &ends_way), id) in stretches.iter_mut().zip(&ends_way).zip(1..) {
        let at_junction = [0, 1].map(|end| ends_way[end] && stretch.road.ends[end].arms > 2);
        stretch.road.layout =
            Some(Box::new(rules::layout(&graph.ways[stretch.way], id, at_junction, left_hand)));
    }
    let node = |(id, ends): (u64, Vec<StretchEnd>)| {
        let point = graph.points[id as usize];
        (id, Node { origin: Geodetic::above(point.place, point.height_m), ends, junction: None })
    };
    let mut network = Network {
        ways: graph.ways.iter().map(|way| (way.id.clone(), way.attributes.clone())).collect(),
        stretches,
        nodes: nodes.into_iter().map(node).collect(),
        left_hand,
        entry: None,
    };
    rules::apply(&mut network, &graph.ways, &ends_way);
    network
}

fn stretch(graph: &Graph, way: usize, points: &[usize]) -> Stretch {
    let place =
        |at: usize| Geodetic::above(graph.points[points[at]].place, graph.points[points[at]].height_m);
    let chart = Chart::new(place(points.len() / 2));
    let section = graph.ways[way].section;
    let line: Vec<Vec3> = (0..points.len()).map(|at| chart.xyz(place(at))).collect();
    let plan: Vec<Vec2> = line.iter().map(|point| point.xy()).collect();
    let profile: Vec<_> = (0..line.len())
        .scan(0.0, |along_m, at| {
            *along_m += (plan[at] - plan[at.saturating_sub(1)]).norm();
            Some(Vec2::new(*along_m, line[at].z))
        })
        .collect();
    let spans = |at: usize| graph.points[points[at]].spans_road;
    let needed = [simplified(&plan, TOLERANCE_M), simplified(&profile, TOLERANCE_M)].concat();
    let kept = || (0..line.len()).filter(|&at| needed.contains(&at) || spans(at));
    let last = line.len() - 1;
    let end = |at: usize, step: Vec2| End {
        node: points[at] as u64,
        right: right_of(step),
        leads_on: true,
        ..End::default()
    };
    let ends = [end(0, plan[1] - plan[0]), end(last, plan[last] - plan[last - 1])];
    let road = Road {
        line: kept().map(|at| line[at]).collect(),
        depths_m: kept().map(|at| -f32::from(spans(at))).collect(),
        ends,
        section,
        gaps_m: Default::default(),
        layout: None,
    };
    Stretch { way, origin: chart.origin, road, precedence: [graph.ways[way].rules.precedence; 2] }
}

/// Sorts the stretches at a node anticlockwise, and sets their ends so that they meet without overlapping.
fn fit(stretches: &mut [Stretch], stretch_ends: &mut [StretchEnd]) {
    let away = |stretches: &[Stretch], (at, end): StretchEnd| {
        let road = &stretches[at].road;
        let sign = [1.0, -1.0][end];
        let length_m = road.length_m();
        let from = road.line[end * (road.line.len() - 1)];
        let at_m = (end as f32 * length_m + sign * 6.0).clamp(0.0, length_m);
        -right_of(right_of((road.samples_between(at_m, at_m)[0].centre - from).xy()))
    };
    let angle = |direction: Vec2| direction.y.atan2(direction.x);
    stretch_ends.sort_by(|&a, &b| angle(away(stretches, a)).total_cmp(&angle(away(stretches, b))));
    let arms: Vec<_> = stretch_ends
        .iter()
        .map(|&stretch_end| (away(stretches, stretch_end), stretches[stretch_end.0].road.section))
        .collect();
    let onward = |(at, end): StretchEnd| -right_of(stretches[at].road.ends[end].right) * [1.0, -1.0][end];
    let lanes_match = |a: &Section, b: &Section, is_head_on: bool| {
        a.lanes == if is_head_on { b.reversed().lanes } else { b.lanes }
    };
    let seamless = match (&arms[..], &stretch_ends[..]) {
        ([(first, a), (second, b)], &[one, other])
            if (a.half_width_m() - b.half_width_m()).abs() < 0.05
                && lanes_match(a, b, one.1 == other.1)
                && first.dot(second) < -0.5 =>
        {
            Some(mitre(-onward(one), onward(other)))
        }
        _ => None,
    };
    for (index, (&(at, end), &(direction, section))) in stretch_ends.iter().zip(&arms).enumerate() {
        // Where this road's edge clears each of the others'.
        let clear_m =
            arms.iter().enumerate().filter(|&(other, _)| other != index).map(|(_, (other, theirs))| {
                let cos = direction.dot(other);
                let sin = direction.perp(other).abs().max(0.2);
                if cos < -0.85 { 0.0 } else { (theirs.half_width_m() + section.half_width_m() * cos) / sin }
            });
        let taper_m = match &arms[..] {
            [(_, a), (_, b)] => {
                TAPER_S * section.speed_mps * (a.half_width_m() - b.half_width_m()).abs().min(1.0)
            }
            _ => 0.0,
        };
        let trim_m = (clear_m.fold(taper_m, f32::max) + CORNER_RADIUS_M)
            .min(LONGEST_TRIM_M)
            .min(0.45 * stretches[at].road.length_m())
            .max(1e-3);
        let end_of = &mut stretches[at].road.ends[end];
        end_of.arms = arms.len().min(255) as u8;
        let opens = section.structure == Structure::Tunnel
            && arms.iter().any(|(_, other)| other.structure != Structure::Tunnel);
        end_of.portal_m = opens.then(Vec3::zeros);
        match seamless {
            Some(right) => end_of.right = right * if (index == 0) == (end == 1) { 1.0 } else { -1.0 },
            None if arms.len() > 1 => end_of.trim_m = trim_m,
            None => {}
        }
    }
}
