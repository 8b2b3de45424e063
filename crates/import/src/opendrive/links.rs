//! Follows the links between a file's roads, so that the stretches that meet share a node.

use std::collections::BTreeMap;

use eigendrive_core::faults::Faults;
use eigendrive_core::geo::polygon::{right_of, sides};
use eigendrive_core::geo::{Chart, Vec3};
use eigendrive_world::{Structure, key_of};
use foldhash::HashMap;

use super::cutting::Span;
use super::document::{Document, Link};
use crate::topology::{Network, Node, StretchEnd};

/// Reference lines may lie this far apart where their roads meet, since the lanes may be offset from them.
const FARTHEST_M: f64 = 50.0;
/// A link's stated end is believed unless the other end is nearer by this much.
const DOUBT_M: f64 = 5.0;

/// A road's index, and 0 for its start or 1 for its end.
pub type RoadEnd = (usize, usize);

/// What a file's roads meet.
pub struct Links {
    /// For both ends of each road: the end of the road that it is linked to.
    pub roads: Vec<[Option<RoadEnd>; 2]>,
    /// The node of each junction, by the junction's id.
    pub junctions: BTreeMap<String, u64>,
}

fn linked_ends(document: &Document, faults: &Faults) -> Vec<[Option<RoadEnd>; 2]> {
    let roads = &document.roads;
    let by_id: HashMap<_, _> = roads.iter().enumerate().map(|(index, road)| (&road.id, index)).collect();
    let point = |index: usize, end: usize| roads[index].pose(roads[index].range_m[end]).0;
    let linked = |index: usize, end: usize| {
        let (id, stated) = match roads[index].links[end].as_ref()? {
            Link::Road(id, stated) => (id, *stated),
            Link::Along(id, _) => (id, None),
            Link::Junction(_) => return None,
        };
        let found = by_id.get(id).and_then(|&other| {
            let cost_m = |its: usize| {
                let doubt_m = if stated == Some(its) { 0.0 } else { DOUBT_M };
                (point(other, its) - point(index, end)).norm() + doubt_m
            };
            let its = usize::from(cost_m(1) < cost_m(0));
            (cost_m(its) < FARTHEST_M && (other, its) != (index, end)).then_some((other, its))
        });
        faults.count(
            found.is_none().into(),
            "link to a road that is missing or does not end there, left out",
            id,
        );
        found
    };
    (0..roads.len()).map(|index| [0, 1].map(|end| linked(index, end))).collect()
}

/// Gives the network its nodes.
pub fn link(
    network: &mut Network,
    document: &Document,
    spans: &[Span],
    prefix: &str,
    faults: &Faults,
) -> Links {
    let mut links = Links { roads: linked_ends(document, faults), junctions: BTreeMap::new() };
    let mut junction_node =
        |id: &String| *links.junctions.entry(id.clone()).or_insert_with(|| key_of(&format!("{prefix}{id}")));
    let ends = || (0..document.roads.len()).flat_map(|index| [(index, 0), (index, 1)]);
    let is_outside = |(index, _): RoadEnd| document.roads[index].junction.is_none();
    let mut nodes = HashMap::<RoadEnd, u64>::default();
    for (index, end) in ends() {
        let road = &document.roads[index];
        match (&road.junction, &road.links[end], links.roads[index][end]) {
            (None, Some(Link::Junction(id)), _) => drop(nodes.insert((index, end), junction_node(id))),
            (Some(id), _, Some(other)) if is_outside(other) => drop(nodes.insert(other, junction_node(id))),
            (None, _, Some((other, _))) if let Some(id) = &document.roads[other].junction => {
                nodes.insert((index, end), junction_node(id));
            }
            _ => {}
        }
    }
    for own in ends().filter(|&own| is_outside(own)) {
        if let Some(other) = links.roads[own.0][own.1].filter(|&other| is_outside(other)) {
            let known = nodes.get(&other).or(nodes.get(&own)).copied();
            let node = known.unwrap_or_else(|| key_of(&format!("{prefix}{own:?}")));
            nodes.entry(own).or_insert(node);
            nodes.entry(other).or_insert(node);
        }
    }
    let mut meeting = BTreeMap::<u64, Vec<StretchEnd>>::new();
    for (at, end) in (0..spans.len()).flat_map(|at| [(at, 0), (at, 1)]) {
        let Span { road, range_m, .. } = &spans[at];
        let linked = nodes.get(&(*road, end)).filter(|_| range_m[end] == document.roads[*road].range_m[end]);
        let node = &mut network.stretches[at].road.ends[end].node;
        *node = linked.copied().unwrap_or(*node);
        meeting.entry(*node).or_default().push((at, end));
    }
    network.nodes = meeting.into_iter().map(|(id, ends)| (id, node(network, ends))).collect();
    links
}

/// Whether, of the one-way roads that lie side by side at a node, most have the oncoming one on their right.
pub fn keeps_left(network: &Network) -> bool {
    let mut votes = [0; 2];
    for node in network.nodes.values().filter(|node| node.ends.len() > 2) {
        let chart = Chart::new(node.origin);
        let arms: Vec<_> =
            node.ends.iter().map(|&(at, end)| network.stretches[at].arm(end, &chart)).collect();
        for (one, other) in sides(&arms).filter(|(one, other)| one.right.dot(&other.right) > 0.95) {
            let apart_m = (other.centre - one.centre).xy().dot(&one.right);
            let touches = apart_m.abs() < one.section.half_width_m() + other.section.half_width_m() + 1.0;
            match [one, other].map(|arm| arm.section.lanes.map(|count| count > 0)) {
                [[true, false], [false, true]] if touches => votes[usize::from(apart_m > 0.0)] += 1,
                [[false, true], [true, false]] if touches => votes[usize::from(apart_m < 0.0)] += 1,
                _ => {}
            }
        }
    }
    let has_two_way_roads = network.stretches.iter().any(|stretch| !stretch.road.section.lanes.contains(&0));
    !has_two_way_roads && votes[1] > votes[0]
}

/// In the middle of its stretches' ends, which it marks with their number and with any tunnel's portal.
fn node(network: &mut Network, mut ends: Vec<StretchEnd>) -> Node {
    let chart = Chart::new(network.stretches[ends[0].0].origin);
    let centre = |&(at, end): &StretchEnd| network.stretches[at].arm(end, &chart).centre;
    let middle = ends.iter().map(centre).sum::<Vec3>() / ends.len() as f32;
    // Arms that touch have no order by their ends alone.
    let angle_rad = |own: &StretchEnd| {
        let away = -right_of(network.stretches[own.0].road.arm(own.1).right);
        let outside = (centre(own) - middle).xy() + away;
        outside.y.atan2(outside.x)
    };
    ends.sort_by(|a, b| angle_rad(a).total_cmp(&angle_rad(b)));
    let is_tunnel = |at: usize| network.stretches[at].road.section.structure == Structure::Tunnel;
    let tunnels: Vec<_> = ends.iter().map(|&(at, _)| is_tunnel(at)).collect();
    for (&(at, end), &is_tunnel) in ends.iter().zip(&tunnels) {
        let own = &mut network.stretches[at].road.ends[end];
        own.arms = ends.len().min(255) as u8;
        own.portal_m = (is_tunnel && tunnels.contains(&false)).then(Vec3::zeros);
    }
    Node { origin: chart.geodetic(middle), ends, junction: None }
}
