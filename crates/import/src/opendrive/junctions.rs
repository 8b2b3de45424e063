//! Makes each junction's connections and kerbs.

use eigendrive_core::faults::Faults;
use eigendrive_core::geo::{Chart, Vec3};
use eigendrive_world::{
    Approach, Arm, Connection, JunctionLayout, LaneId, MOST_CONNECTIONS, MOST_POINTS, connect, curve, join,
    turns,
};
use foldhash::HashMap;

use super::links::Links;
use super::polyline::thinned;
use super::routes::Route;
use crate::topology::{Network, Node};

/// How far a path or a kerb may be moved to save a point.
const TOLERANCE_M: f64 = 0.02;
/// A line that misses its ends is bent towards them over this distance.
const BLEND_M: f32 = 25.0;
/// The edge of a road within a junction is a kerb if it ends this near to the corners of two arms.
const CORNER_M: f32 = 3.0;
/// Roads that meet directly are trimmed by this much, so that their junction has an area.
const DIRECT_TRIM_M: f32 = 0.5;

pub fn lay_out(network: &mut Network, links: &Links, routes: &[Route], faults: &Faults) {
    let mut through = HashMap::<_, Vec<&Route>>::default();
    routes.iter().for_each(|route| through.entry(route.node).or_default().push(route));
    let names: HashMap<_, _> = links.junctions.iter().map(|(name, &node)| (node, name)).collect();
    for id in network.nodes.keys().copied().collect::<Vec<_>>() {
        let ends = network.nodes[&id].ends.clone();
        let routes = through.remove(&id).unwrap_or_default();
        let is_direct = routes.is_empty() && !joined(network, &network.nodes[&id]).is_empty();
        // Two roads that touch simply join.
        if ends.len() < 2 || ends.len() == 2 && routes.is_empty() && (is_direct || !names.contains_key(&id)) {
            continue;
        }
        for &(at, end) in ends.iter().filter(|_| is_direct) {
            let road = &mut network.stretches[at].road;
            road.ends[end].trim_m = DIRECT_TRIM_M.min(0.2 * road.length_m());
        }
        let node = &network.nodes[&id];
        let mut connections = match () {
            () if is_direct => joined(network, node),
            () if routes.is_empty() => connect(&network.approaches(node), network.left_hand, &|_, _| true),
            () => traced(network, node, &routes),
        };
        let name = names.get(&id).map_or("?", |name| name);
        faults.count(
            connections.len().saturating_sub(MOST_CONNECTIONS),
            "way through a junction with too many, left out",
            name,
        );
        connections.truncate(MOST_CONNECTIONS);
        let chart = Chart::new(node.origin);
        let arms: Vec<_> = ends.iter().map(|&(at, end)| network.stretches[at].arm(end, &chart)).collect();
        let kerbs = (0..arms.len()).map(|from| kerb(&arms, from, &routes).unwrap_or_default()).collect();
        network
            .nodes
            .entry(id)
            .and_modify(|node| node.junction = Some(JunctionLayout { node: id, connections, kerbs }));
    }
}

/// The connections of roads that touch, as at a motorway's exit.
fn joined(network: &Network, node: &Node) -> Vec<Connection> {
    let approaches = network.approaches(node);
    let mut connections = Vec::new();
    for (index, one) in approaches.iter().enumerate() {
        for other in approaches[..index].iter().filter(|other| one.inwards().dot(&other.inwards()) < -0.5) {
            let mouth = |id: LaneId, arriving: bool| {
                [one, other].into_iter().filter(|approach| approach.layout.id == id.road).find_map(
                    |approach| {
                        let mouths = approach.mouths(arriving, network.left_hand);
                        let mouth = mouths.into_iter().find(|mouth| mouth.lane == usize::from(id.lane))?;
                        Some((mouth.point, approach.inwards()))
                    },
                )
            };
            connections.extend(join([one, other], network.left_hand).into_iter().filter_map(|connection| {
                let [start, end] = [mouth(connection.from, true)?, mouth(connection.to, false)?];
                Some(Connection { path: curve([start.0, end.0], [start.1, end.1]), ..connection })
            }));
        }
    }
    connections
}

fn traced(network: &Network, node: &Node, routes: &[&Route]) -> Vec<Connection> {
    let approaches: Vec<Approach> = network.approaches(node);
    let mut connections = Vec::<Connection>::new();
    for route in routes {
        let [(from, start), (to, end)] = route.mouths;
        let from_here = routes.iter().filter(|other| other.mouths[0].0 == from);
        let mut exits: Vec<_> = from_here.map(|other| other.mouths[1].0).collect();
        exits.sort_unstable();
        exits.dedup();
        let turn = turns(&approaches, from, &exits)[exits.partition_point(|&exit| exit < to)];
        let usual = approaches[from].connection(start, &approaches[to], end, turn, network.left_hand);
        if !connections.iter().any(|known| (known.from, known.to) == (usual.from, usual.to)) {
            connections.push(Connection {
                path: fitted(route.rows.iter().map(|row| row[1]).collect(), [start.point, end.point]),
                limit_mps: route.limit_mps.unwrap_or(usual.limit_mps),
                ..usual
            });
        }
    }
    connections
}

/// The outermost edge of paving from one arm's left side to the next arm's right side.
fn kerb(arms: &[Arm], from: usize, routes: &[&Route]) -> Option<Vec<Vec3>> {
    let to = (from + 1) % arms.len();
    let corners = [(arms[from], -1.0), (arms[to], 1.0)]
        .map(|(arm, sign)| arm.centre + (arm.right * sign * arm.section.half_width_m()).push(0.0));
    let edges = routes.iter().filter_map(|route| match route.mouths.map(|mouth| mouth.0) {
        arms if arms == [from, to] => Some(route.rows.iter().map(|row| row[2]).collect::<Vec<_>>()),
        arms if arms == [to, from] => Some(route.rows.iter().rev().map(|row| row[0]).collect()),
        _ => None,
    });
    let reaches = |edge: &Vec<Vec3>| {
        (edge[0] - corners[0]).xy().norm() < CORNER_M
            && (edge[edge.len() - 1] - corners[1]).xy().norm() < CORNER_M
    };
    let swept = |edge: &Vec<Vec3>| edge.array_windows().map(|[a, b]| a.xy().perp(&b.xy())).sum::<f32>();
    edges.filter(reaches).map(|edge| fitted(edge, corners)).max_by(|a, b| swept(a).total_cmp(&swept(b)))
}

/// A line bent so that it starts and ends at two points, and thinned out.
fn fitted(line: Vec<Vec3>, [start, end]: [Vec3; 2]) -> Vec<Vec3> {
    let misses = [start - line[0], end - line[line.len() - 1]];
    let length_m: f32 = line.array_windows().map(|[a, b]| (b - a).norm()).sum();
    let weight = |away_m: f32| {
        let share = 1.0 - (away_m / length_m.clamp(1e-6, BLEND_M)).clamp(0.0, 1.0);
        share * share * (3.0 - 2.0 * share)
    };
    let mut along_m = 0.0;
    let bent = (0..line.len()).map(|at| {
        along_m += (line[at] - line[at.saturating_sub(1)]).norm();
        [(line[at] + misses[0] * weight(along_m) + misses[1] * weight(length_m - along_m)).cast()]
    });
    let bent: Vec<_> = bent.collect();
    let kept = thinned(&bent, TOLERANCE_M);
    let inner = kept[1..kept.len() - 1].iter().step_by(kept.len().div_ceil(MOST_POINTS - 2));
    [start].into_iter().chain(inner.map(|&at| bent[at][0].cast())).chain([end]).collect()
}
