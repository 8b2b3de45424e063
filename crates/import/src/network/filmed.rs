//! Joins filmed streets into the network. Every point of another road that lies in a street is merged into the
//! street's own line. So the mapped road that was filmed disappears, as does a second drive of it, and the roads that
//! meet it meet the street.

use eigendrive_core::geo::polygon::crossing;
use eigendrive_core::geo::{Chart, Vec2};
use eigendrive_street::{Lanes, PathPoint};
use eigendrive_world::{Section, Structure};
use foldhash::HashMap;

use super::graph::{Chain, Graph, Point};
use crate::street::{PlacedStreet, SAME_LEVEL_M};
use crate::way::Way;

const STEP_M: f64 = 5.0;
/// How far aside and past an end a point may lie and be merged. A map and a GPS track may disagree by the first
/// about where a road is, and two tracks by the second.
const MERGE_M: [(f32, f64); 2] = [(10.0, 6.0), (7.0, 1.0)];
/// An end that met no road is linked to the nearest one within this.
const LINK_M: f32 = 60.0;
/// A street is driven both ways once another drive has come down this many of its steps.
const OPPOSED_STEPS: usize = 3;

/// Where two streets share a road, it is the first one's.
pub fn join(graph: &mut Graph, streets: &[PlacedStreet], left_hand: bool) {
    let first_way = graph.ways.len();
    streets.iter().rev().for_each(|street| merge_into(graph, street, left_hand));
    for chain in 0..graph.chains.len() {
        let Chain { way, ref points } = graph.chains[chain];
        if way >= first_way {
            let ends = [[points[1], points[0]], [points[points.len() - 2], points[points.len() - 1]]];
            ends.into_iter().for_each(|step| link(graph, way, step));
        }
    }
}

fn middle_m(lanes: Lanes) -> f32 {
    lanes.right_m(f64::from(lanes.count - 1) / 2.0) as f32
}

/// The points of the graph that lie in a street, each with its place there.
fn points_within(graph: &Graph, street: &PlacedStreet, middle_m: f32) -> HashMap<usize, PathPoint> {
    let on_ground = graph.steps().filter(|(_, way)| way.section.structure == Structure::Ground);
    let within = on_ground.flat_map(|(ends, _)| ends).filter_map(|index| {
        let point = graph.points[index];
        let found = street.locate(point.place)?;
        let (aside_m, past_m) = MERGE_M[usize::from(point.fixed)];
        let is_level = || (street.on_road(found.station_m, 0.0).alt_m - point.height_m).abs() < SAME_LEVEL_M;
        let is_within = (found.right_m - middle_m).abs() < aside_m
            && (-past_m..street.length_m + past_m).contains(&found.station_m)
            && (!point.fixed || is_level());
        is_within.then_some((index, found))
    });
    within.collect()
}

fn merge_into(graph: &mut Graph, street: &PlacedStreet, left_hand: bool) {
    let mut lanes = street.lanes.unwrap_or_default().with_left_hand(left_hand);
    let within = points_within(graph, street, middle_m(lanes));
    let count = (street.length_m / STEP_M).ceil().max(1.0) as usize;
    let step_m = street.length_m / count as f64;
    let index_at = |station_m: f64| ((station_m / step_m).round() as usize).min(count);
    let mut stations_m: Vec<_> = (0..=count).map(|at| step_m * at as f64).collect();
    let mut opposed = 0;
    for (ends, _) in graph.steps().filter(|(ends, _)| ends.iter().all(|&end| graph.points[end].fixed)) {
        let [Some(from), Some(to)] = ends.map(|end| within.get(&end)) else { continue };
        let along_m = to.station_m - from.station_m;
        if along_m.abs() > f64::from(to.right_m - from.right_m).abs() {
            opposed += usize::from(along_m < 0.0);
        } else {
            // The junction goes where the other street crosses, so that its lanes stay on its picture.
            let at = index_at(to.station_m);
            stations_m[at] = to.station_m.clamp((at as f64 - 0.4) * step_m, (at as f64 + 0.4) * step_m);
        }
    }
    if opposed >= OPPOSED_STEPS && lanes.own() == lanes.count {
        lanes.one_way = false;
        lanes.count = lanes.count.max(2);
    }
    let first = graph.points.len();
    graph.points.extend(stations_m.iter().map(|&station_m| {
        let place = street.on_road(station_m, middle_m(lanes));
        Point { place: place.lon_lat(), height_m: place.alt_m, fixed: true, spans_road: false }
    }));
    let merged = |point: &usize| within.get(point).map_or(*point, |found| first + index_at(found.station_m));
    let mut class = 2;
    for chain in std::mem::take(&mut graph.chains) {
        let points: Vec<_> = chain.points.iter().map(merged).collect();
        for run in points.chunk_by(|&a, &b| a < first || b < first) {
            match run.len() {
                1 => class = class.max(graph.ways[chain.way].section.class),
                _ => graph.chains.push(Chain { way: chain.way, points: run.to_vec() }),
            }
        }
    }
    graph.chains.push(Chain { way: graph.ways.len(), points: (first..graph.points.len()).collect() });
    graph.ways.push(Way {
        id: street.id(),
        attributes: vec![("filmed".into(), "yes".into())],
        points: Vec::new(),
        section: section(street, lanes, class),
        layer: 0,
        rules: Default::default(),
    });
}

fn section(street: &PlacedStreet, lanes: Lanes, class: u8) -> Section {
    let [left_m, right_m] = street.walls_m;
    let verges_m = [left_m + middle_m(lanes), right_m - middle_m(lanes)]
        .map(|wall_m| (wall_m - lanes.width_m as f32 * f32::from(lanes.count) / 2.0).clamp(1.0, 6.0));
    Section {
        lanes: [lanes.own(), lanes.count - lanes.own()],
        lane_m: lanes.width_m as f32,
        verges_m,
        paved_verges: true,
        marked: true,
        class,
        speed_mps: 40.0 / 3.6,
        structure: Structure::Ground,
    }
}

/// Continues a street's last step to the nearest mapped road, or to a filmed one ahead, unless a road meets it
/// nearer than that.
fn link(graph: &mut Graph, way: usize, [before, end]: [usize; 2]) {
    let ahead = graph.step(before, end).normalize();
    let chart = Chart::at(graph.points[end].place);
    let offset = |point: usize| chart.xy(graph.points[point].place);
    let own: Vec<usize> =
        graph.chains.iter().filter(|chain| chain.way == way).flat_map(|chain| chain.points.clone()).collect();
    let candidates = graph.chains.iter().filter(|chain| chain.way != way).flat_map(|chain| {
        let near = chain.points.iter().enumerate().filter(|&(_, &point)| offset(point).norm() < LINK_M);
        near.map(move |(at, &point)| {
            (point, chain.points.get(at.wrapping_sub(1)).zip(chain.points.get(at + 1)))
        })
    });
    let candidates = candidates.filter(|&(point, _)| {
        let is_ahead = offset(point).dot(&ahead) > 0.3 * offset(point).norm()
            && (graph.points[point].height_m - graph.points[end].height_m).abs() < SAME_LEVEL_M;
        !graph.points[point].fixed || is_ahead || own.contains(&point)
    });
    let nearest = candidates.min_by(|a, b| offset(a.0).norm().total_cmp(&offset(b.0).norm()));
    let Some((point, neighbours)) = nearest.filter(|(point, _)| !own.contains(point)) else { return };
    // A filmed street's points are only samples of its line, so one may slide to where the link runs straight.
    let slid = neighbours.filter(|_| graph.points[point].fixed).and_then(|(&from, &to)| {
        let [_, share] = crossing([Vec2::zeros(), ahead * LINK_M], [offset(from), offset(to)])?;
        let share = f64::from(share.clamp(0.2, 0.8));
        let [from, to] = [from, to].map(|at| graph.points[at]);
        let height_m = from.height_m + (to.height_m - from.height_m) * share;
        Some(Point { place: from.place.lerp(&to.place, share), height_m, ..graph.points[point] })
    });
    graph.points[point] = slid.unwrap_or(graph.points[point]);
    let mut points = vec![end];
    graph.extend(&mut points, point);
    graph.chains.push(Chain { way, points });
}
