//! Cuts the graph into short stretches between junctions, and fits the junctions between them.

use std::collections::BTreeMap;

use eigendrive_core::Result;
use eigendrive_core::geo::polygon::{mitre, right_of, simplified};
use eigendrive_core::geo::{Attitude, Chart, Geodetic, Vec2, Vec3};
use eigendrive_world::{Arm, End, Junction, Kind, Object, Road, Shape, Start, Structure};
use rayon::prelude::*;

use super::graph::Graph;

const MAX_POINTS: usize = 16;
/// How far a line may be moved to save a point.
const TOLERANCE_M: f32 = 0.04;
const CORNER_RADIUS_M: f32 = 2.0;
const LONGEST_TRIM_M: f32 = 18.0;

struct Stretch {
    way: usize,
    origin: Geodetic,
    road: Road,
}

/// A stretch's index, and 0 for its start or 1 for its end.
type StretchEnd = (usize, usize);

pub fn emit(graph: &Graph, emit: &(dyn Fn(Object) -> Result<()> + Sync)) -> Result<Option<Start>> {
    let mut degrees = vec![0u32; graph.points.len()];
    graph.steps().flat_map(|(ends, _)| ends).for_each(|end| degrees[end] += 1);
    let mut stretches: Vec<_> = graph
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
            runs.map(|run| stretch(graph, chain.way, &chain.points[run])).collect::<Vec<_>>()
        })
        .collect();
    let mut nodes = BTreeMap::<u64, Vec<StretchEnd>>::new();
    for stretch_end in (0..stretches.len()).flat_map(|at| [(at, 0), (at, 1)]) {
        nodes.entry(stretches[stretch_end.0].road.ends[stretch_end.1].node).or_default().push(stretch_end);
    }
    nodes.values_mut().for_each(|stretch_ends| fit(&mut stretches, stretch_ends));
    mark_dead_ends(&mut stretches, &nodes);

    let object =
        |way: usize, origin, shape| Object::new(graph.ways[way].id.clone(), Kind::Road, origin, shape);
    for (&node, stretch_ends) in nodes
        .iter()
        .filter(|(_, stretch_ends)| stretches[stretch_ends[0].0].road.ends[stretch_ends[0].1].trim_m > 0.0)
    {
        let point = graph.points[node as usize];
        let chart = Chart::new(Geodetic::above(point.place, point.height_m));
        let arms = stretch_ends.iter().map(|&(at, end)| {
            let arm = stretches[at].road.arm(end);
            Arm { centre: chart.xyz(Chart::new(stretches[at].origin).geodetic(arm.centre)), ..arm }
        });
        let main = stretch_ends
            .iter()
            .map(|&(at, _)| &stretches[at])
            .max_by_key(|stretch| stretch.road.section.class)
            .map_or(0, |stretch| stretch.way);
        let junction = Shape::Junction(Junction { arms: arms.collect(), depth_m: 0.0 });
        emit(Object {
            counted: false,
            attributes: graph.ways[main].attributes.clone(),
            ..object(main, chart.origin, junction)
        })?;
    }
    let start = start(&stretches);
    let mut counted = foldhash::HashSet::default();
    for Stretch { way, origin, road } in stretches {
        let counted = counted.insert(&graph.ways[way].id);
        let attributes = graph.ways[way].attributes.clone();
        emit(Object { counted, attributes, ..object(way, origin, Shape::Road(road)) })?;
    }
    Ok(start)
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
    let spans = |at: usize| section.structure == Structure::Bridge && graph.points[points[at]].spans_road;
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
    };
    Stretch { way, origin: chart.origin, road }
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
    let seamless = match (&arms[..], &stretch_ends[..]) {
        ([(first, a), (second, b)], &[one, other])
            if (a.half_width_m() - b.half_width_m()).abs() < 0.05 && first.dot(second) < -0.5 =>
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
        let trim_m = (clear_m.fold(0.0, f32::max) + CORNER_RADIUS_M)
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

/// Clears `leads_on` wherever every way on ends, sooner or later, with no way on.
fn mark_dead_ends(stretches: &mut [Stretch], nodes: &BTreeMap<u64, Vec<StretchEnd>>) {
    let mut unchecked: Vec<u64> = nodes.keys().copied().collect();
    while let Some(node) = unchecked.pop() {
        for &(at, end) in &nodes[&node] {
            let goes_on = |&(next, from): &StretchEnd| {
                let road = &stretches[next].road;
                (next, from) != (at, end) && road.section.lanes[from] > 0 && road.ends[1 - from].leads_on
            };
            if stretches[at].road.ends[end].leads_on && !nodes[&node].iter().any(goes_on) {
                stretches[at].road.ends[end].leads_on = false;
                unchecked.push(stretches[at].road.ends[1 - end].node);
            }
        }
    }
}

/// On a main road that leads on, near where the junctions are densest.
fn start(stretches: &[Stretch]) -> Option<Start> {
    let median = |axis: usize| {
        eigendrive_core::quantile::median(stretches.iter().map(|stretch| stretch.origin.lon_lat()[axis]))
    };
    let chart = Chart::at([median(0)?, median(1)?].into());
    let score = |Stretch { origin, road, .. }: &Stretch| {
        let open = road.section.structure == Structure::Ground
            && road.section.lanes[0] > 0
            && road.length_m() > 40.0;
        (
            open,
            road.ends[1].leads_on,
            (300.0 * f32::from(road.section.class.min(4)) - chart.xy(origin.lon_lat()).norm()) as i32,
        )
    };
    let Stretch { origin, road, .. } = stretches.iter().max_by_key(|stretch| score(stretch))?;
    let samples = road.samples();
    let place = Chart::new(*origin).geodetic(samples[0].centre);
    Some(Start {
        place,
        heading_rad: Attitude::towards((samples[1].centre - samples[0].centre).cast()).heading_rad,
    })
}
