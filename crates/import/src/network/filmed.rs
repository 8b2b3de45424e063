//! Joins a filmed street into the network. Every mapped point that lies in the street is merged into the
//! street's own line: so the road that was filmed disappears, and those that meet it meet the street.

use eigendrive_street::Lanes;
use eigendrive_world::{Section, Structure};
use foldhash::HashMap;

use super::graph::{Chain, Graph, Point};
use crate::street::PlacedStreet;
use crate::way::Way;

const STEP_M: f64 = 5.0;
/// A map and a GPS track may disagree by this much about where a road is.
const MERGE_M: f32 = 10.0;
/// An end that met no road is linked to the nearest one within this.
const LINK_M: f32 = 60.0;

pub fn join(graph: &mut Graph, street: &PlacedStreet, lanes: Lanes) {
    let middle_m = lanes.right_m(f64::from(lanes.count - 1) / 2.0) as f32;
    let mapped = graph.points.len();
    let count = (street.length_m / STEP_M).ceil().max(1.0);
    let own: Vec<_> = (0..=count as usize)
        .map(|at| street.on_road(street.length_m * at as f64 / count, middle_m))
        .collect();
    graph.points.extend(own.iter().map(|place| Point {
        place: place.lon_lat(),
        height_m: place.alt_m,
        fixed: true,
        spans_road: false,
    }));
    let own: Vec<_> = (mapped..graph.points.len()).collect();
    let mut merged = HashMap::default();
    let mut class = 2;
    let on_ground = graph
        .steps()
        .filter(|(_, way)| way.section.structure == Structure::Ground)
        .flat_map(|(ends, _)| ends);
    for point in on_ground.filter(|&point| !graph.points[point].fixed) {
        let found = street
            .locate(graph.points[point].place)
            .filter(|found| (found.right_m - middle_m).abs() < MERGE_M);
        if let Some(found) = found.filter(|found| (-6.0..street.length_m + 6.0).contains(&found.station_m)) {
            merged.insert(
                point,
                own[((found.station_m / street.length_m * count).round() as usize).min(own.len() - 1)],
            );
        }
    }
    for chain in std::mem::take(&mut graph.chains) {
        let points: Vec<_> = chain.points.iter().map(|point| *merged.get(point).unwrap_or(point)).collect();
        for run in points.chunk_by(|&a, &b| a < mapped || b < mapped) {
            match run.len() {
                1 => class = class.max(graph.ways[chain.way].section.class),
                _ => graph.chains.push(Chain { way: chain.way, points: run.to_vec() }),
            }
        }
    }
    let [left_m, right_m] = street.walls_m;
    let verges_m = [left_m + middle_m, right_m - middle_m]
        .map(|wall_m| (wall_m - lanes.width_m as f32 * f32::from(lanes.count) / 2.0).clamp(1.0, 6.0));
    let section = Section {
        lanes: [lanes.own(), lanes.count - lanes.own()],
        lane_m: lanes.width_m as f32,
        verges_m,
        paved_verges: true,
        marked: true,
        class,
        speed_mps: 40.0 / 3.6,
        structure: Structure::Ground,
    };
    let way = graph.ways.len();
    let attributes = vec![("filmed".into(), "yes".into())];
    for end in [own[0], own[own.len() - 1]] {
        let mapped_points = || {
            graph
                .chains
                .iter()
                .filter(|chain| chain.way != way)
                .flat_map(|chain| chain.points.iter().copied())
        };
        let nearest = mapped_points()
            .map(|point| (graph.step(end, point).norm(), point))
            .min_by(|a, b| a.0.total_cmp(&b.0));
        if let Some((_, point)) = nearest.filter(|&(distance_m, point)| distance_m < LINK_M && point < mapped)
        {
            let mut points = vec![end];
            graph.extend(&mut points, point);
            graph.chains.push(Chain { way, points });
        }
    }
    graph.chains.push(Chain { way, points: own });
    graph.ways.push(Way {
        id: street.id(),
        attributes,
        points: Vec::new(),
        section,
        layer: 0,
        rules: Default::default(),
    });
}
