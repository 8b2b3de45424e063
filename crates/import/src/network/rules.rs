//! Applies what a map says of its ways to their stretches: lanes, arrows, signs, signals and banned turns.

use eigendrive_core::geo::Chart;
use eigendrive_world::{BACK_RAD, JunctionLayout, Layout, Marking, SignKind, connect};
use rayon::prelude::*;

use super::controls::{self, Mark};
use crate::topology::{Network, Node, Stretch, StretchEnd};
use crate::way::{MarkKind, Way, WayMark};

/// A way's corners are rounded, so its line may pass this far from one of its nodes.
const OFF_LINE_M: f32 = 8.0;
/// How far past a junction a new speed limit is signed.
const LIMIT_SIGN_M: f32 = 6.0;

/// `ends_way` tells for each end whether the way itself ends there, at a junction, which its arrows are for.
pub fn layout(way: &Way, id: u64, ends_way: [bool; 2], left_hand: bool) -> Layout {
    let mut layout = Layout { id, ..way.section.layout(way.rules.backward_mps, left_hand) };
    for (direction, rules) in way.rules.lanes.iter().enumerate() {
        // From the driver's left, as a map lists them.
        let lanes = layout.car_lanes(direction == 0, true);
        for (lane, rule) in lanes.into_iter().zip(rules) {
            let lane = &mut layout.lanes[lane];
            lane.kind = rule.kind;
            lane.limit_mps = rule.limit_mps.unwrap_or(lane.limit_mps);
            lane.arrows = if ends_way[1 - direction] { rule.arrows.clone() } else { Vec::new() };
        }
    }
    let middle = layout.lanes.windows(2).position(|pair| pair[0].forward != pair[1].forward);
    if let Some(at) = middle.filter(|_| way.rules.bans_overtaking && way.section.marked) {
        layout.borders[at + 1].marking = Marking::Solid;
    }
    layout
}

/// Places the ways' marks, and connects the lanes of every junction.
pub fn apply(network: &mut Network, ways: &[Way], ends_way: &[[bool; 2]]) {
    let mut stretches_of = vec![Vec::new(); ways.len()];
    network.stretches.iter().enumerate().for_each(|(at, stretch)| stretches_of[stretch.way].push(at));
    let mut marks = Vec::new();
    for (way, stretches) in ways.iter().zip(&stretches_of) {
        way.rules.marks.iter().for_each(|mark| marks.extend(located(network, stretches, mark)));
    }
    network.nodes.values().for_each(|node| marks.extend(implied(network, ways, node)));
    controls::place(network, &marks);
    let is_junction =
        |node: &Node| node.ends.iter().any(|&(at, end)| network.stretches[at].road.ends[end].trim_m > 0.0);
    let junction = |(&id, node): (&u64, &Node)| {
        is_junction(node).then(|| JunctionLayout { node: id, ..connected(network, ways, ends_way, node) })
    };
    let junctions: Vec<_> = network.nodes.par_iter().map(junction).collect();
    network.nodes.values_mut().zip(junctions).for_each(|(node, junction)| node.junction = junction);
}

fn connected(network: &Network, ways: &[Way], ends_way: &[[bool; 2]], node: &Node) -> JunctionLayout {
    let way = |arm: usize| &ways[network.stretches[node.ends[arm].0].way];
    let is_legal = |from: usize, to: usize| {
        let (at, end) = node.ends[from];
        let meets = |id: &str| (0..node.ends.len()).any(|arm| arm != from && way(arm).id == id);
        way(from).rules.restrictions.iter().filter(|_| ends_way[at][end]).all(|rule| {
            match rule.via.iter().find(|id| meets(id)) {
                Some(via) => !rule.is_only || way(to).id == *via,
                None => !rule.via.is_empty() || !meets(&rule.to) || (way(to).id == rule.to) == rule.is_only,
            }
        })
    };
    let approaches = network.approaches(node);
    let is_open = |to: usize| approaches[to].road.section.lanes[approaches[to].end] > 0;
    // There is seldom room to turn nearly back, so that is left for where nothing else goes on.
    let turns_back = |from: usize, to: usize| approaches[from].turn_rad(&approaches[to]).abs() > BACK_RAD;
    let has_choice = |from: usize| {
        (0..approaches.len())
            .any(|to| to != from && is_open(to) && !turns_back(from, to) && is_legal(from, to))
    };
    let allowed = |from, to| is_legal(from, to) && !(turns_back(from, to) && has_choice(from));
    JunctionLayout {
        connections: connect(&approaches, network.left_hand, &allowed),
        ..JunctionLayout::default()
    }
}

fn at_edge(network: &Network, (at, end): StretchEnd, kind: MarkKind) -> Mark {
    Mark {
        stretch: at,
        along_m: network.stretches[at].road.edge_m(end),
        forward: Some(end == 1),
        kind,
        phase: None,
    }
}

/// A mark on the junction's own node is for all who arrive, or if it is a sign, for those on the lesser roads.
fn located(network: &Network, stretches: &[usize], mark: &WayMark) -> Vec<Mark> {
    let onto = |&at: &usize| {
        let Stretch { origin, road, .. } = &network.stretches[at];
        (at, road.locate(Chart::new(*origin).xy(mark.place)))
    };
    let nearest = stretches.iter().map(onto).min_by(|a, b| a.1.distance_m.total_cmp(&b.1.distance_m));
    let Some((at, found)) = nearest.filter(|(_, found)| found.distance_m < OFF_LINE_M) else {
        return Vec::new();
    };
    let nodes = [0, 1].map(|end| &network.nodes[&network.node_at((at, end))]);
    let is_on = |node: &&Node| node.ends.len() > 2 && Chart::new(node.origin).xy(mark.place).norm() < 0.2;
    let Some(node) = nodes.into_iter().find(is_on) else {
        return vec![Mark {
            stretch: at,
            along_m: found.along_m,
            forward: mark.forward,
            kind: mark.kind,
            phase: None,
        }];
    };
    let class = |&(at, _): &StretchEnd| network.stretches[at].road.section.class;
    let classes = || node.ends.iter().map(class);
    let is_meant = |end: &&StretchEnd| match mark.kind {
        MarkKind::Signals => true,
        MarkKind::Stop | MarkKind::GiveWay => {
            mark.is_for_all || Some(class(end)) < classes().max() || classes().min() == classes().max()
        }
        MarkKind::Crossing { .. } | MarkKind::Sign(_) => false,
    };
    node.ends.iter().filter(is_meant).map(|&end| at_edge(network, end, mark.kind)).collect()
}

/// The signs that maps seldom have: those at the entries of a roundabout, and those where a limit begins.
fn implied(network: &Network, ways: &[Way], node: &Node) -> Vec<Mark> {
    let precedence = |&(at, end): &StretchEnd| network.stretches[at].precedence[end];
    let is_roundabout = node.ends.len() > 2 && node.ends.iter().any(|end| precedence(end) > 0);
    let entries = node.ends.iter().filter(|end| is_roundabout && precedence(end) <= 0);
    let mut marks: Vec<_> = entries.map(|&end| at_edge(network, end, MarkKind::GiveWay)).collect();
    let limit_mps = |(at, end): StretchEnd, arriving: bool| {
        let layout = network.stretches[at].layout();
        let lanes = layout.car_lanes(arriving == (end == 1), false);
        lanes.iter().map(|&lane| layout.lanes[lane].limit_mps).reduce(f32::max)
    };
    for &(at, end) in &node.ends {
        let Stretch { way, road, .. } = &network.stretches[at];
        let Some(own_mps) = limit_mps((at, end), false).filter(|_| ways[*way].rules.has_limit) else {
            continue;
        };
        let others = node.ends.iter().filter(|&&other| other != (at, end));
        let before_mps: Vec<_> = others.filter_map(|&other| limit_mps(other, true)).collect();
        if !before_mps.is_empty() && !before_mps.contains(&own_mps) && !road.section.is_walled() {
            marks.push(Mark {
                stretch: at,
                along_m: road.edge_m(end) + [LIMIT_SIGN_M, -LIMIT_SIGN_M][end],
                forward: Some(end == 0),
                kind: MarkKind::Sign(SignKind::SpeedLimit { kmh: (own_mps * 3.6).round() as u16 }),
                phase: None,
            });
        }
    }
    marks
}
