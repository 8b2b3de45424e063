//! Turns the signals, signs and crossings that a source marks along its roads into stop lines and plans.
//!
//! A source puts a signal where its post stands, and may not say whom it faces. So each is given to the
//! junction ahead of it, and the signals of junctions that are close together get one plan.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use eigendrive_core::geo::polygon::right_of;
use eigendrive_core::geo::{Chart, Vec2};
use eigendrive_world::{Control, Crossing, MOST_ALONG_A_STRETCH, Sign, SignKind, StopLine, key_of};

use super::signal_plan::{Arrival, SignalPlan, between_junctions};
use crate::topology::{Network, Stretch, StretchEnd};
use crate::way::MarkKind;

/// A signal or a sign belongs to a junction within this distance.
const REACH_M: f32 = 28.0;
/// Junctions that a shorter road joins share their signals' plan.
const CLUSTER_M: f32 = 30.0;
const CROSSING_M: f32 = 3.0;
/// Two crossings that are closer are one, marked twice.
const SAME_CROSSING_M: f32 = 6.0;
const BEFORE_CROSSING_M: f32 = CROSSING_M / 2.0 + 1.5;
/// From the carriageway's edge to a sign's post.
const POST_M: f32 = 0.7;

/// Something that controls traffic, at a place on a stretch.
#[derive(Clone, Copy, Debug)]
pub struct Mark {
    pub stretch: usize,
    pub along_m: f32,
    /// Whether it is for the traffic along the line, if the source says.
    pub forward: Option<bool>,
    pub kind: MarkKind,
    /// For a signal: the place of its controller in the junction's cycle, if the source gives one.
    pub phase: Option<usize>,
}

/// The signals of one approach, which all change together.
#[derive(Default)]
struct ApproachSignals {
    /// How far before the junction they stand.
    before_m: f32,
    /// The earliest of their phases.
    phase: Option<usize>,
}

type Signalled = BTreeMap<StretchEnd, ApproachSignals>;

/// Adds the stop lines, crossings and signs to the stretches' layouts.
pub fn place(network: &mut Network, marks: &[Mark]) {
    let mut signalled = Signalled::new();
    let mut lone_signals = Vec::new();
    for mark in marks {
        let control = match mark.kind {
            MarkKind::Stop => Some(Control::Stop),
            MarkKind::GiveWay => Some(Control::GiveWay),
            MarkKind::Signals => None,
            MarkKind::Crossing { .. } => continue,
            MarkKind::Sign(kind) => {
                let stretch = &mut network.stretches[mark.stretch];
                directions(mark)
                    .for_each(|forward| add_sign(stretch, mark.along_m, forward, kind, network.left_hand));
                continue;
            }
        };
        let ahead = directions(mark).filter_map(|forward| junction_ahead(network, mark, forward));
        let ahead = ahead.filter(|&((at, end), _)| network.stretches[at].road.section.lanes[1 - end] > 0);
        match (ahead.min_by(|a, b| a.1.total_cmp(&b.1)), control) {
            // The driver must be able to see the other roads from the line, wherever the sign stands.
            (Some(((at, end), _)), Some(control)) => {
                let stretch = &mut network.stretches[at];
                add_line(stretch, stretch.road.edge_m(end), end == 1, control);
            }
            (Some((approach, before_m)), None) => {
                let signals = signalled.entry(approach).or_default();
                signals.before_m = signals.before_m.max(before_m);
                signals.phase = signals.phase.into_iter().chain(mark.phase).min();
            }
            (None, Some(control)) => directions(mark).for_each(|forward| {
                add_line(&mut network.stretches[mark.stretch], mark.along_m, forward, control)
            }),
            (None, None) => lone_signals.push(mark),
        }
    }
    let plans = plan_junctions(network, &signalled);
    for mark in marks {
        if let MarkKind::Crossing { zebra, has_signals } = mark.kind {
            let ahead =
                [true, false].into_iter().filter_map(|forward| junction_ahead(network, mark, forward));
            let plan = ahead.filter_map(|(approach, _)| plans.of(network.node_at(approach))).next();
            add_crossing(&mut network.stretches[mark.stretch], mark.along_m, zebra, has_signals, plan);
        }
    }
    for mark in lone_signals {
        let stretch = &mut network.stretches[mark.stretch];
        let [signal, _] =
            between_junctions(controller_at(stretch, mark.along_m), stretch.road.section.speed_mps);
        directions(mark)
            .for_each(|forward| add_line(stretch, mark.along_m, forward, Control::Signal(signal)));
    }
}

fn directions(mark: &Mark) -> impl Iterator<Item = bool> {
    [true, false].into_iter().filter(|&forward| mark.forward.is_none_or(|own| own == forward))
}

fn controller_at(stretch: &Stretch, along_m: f32) -> u64 {
    key_of(&format!("{} {along_m:.0}", stretch.layout().id))
}

/// The end of the stretch that reaches the next junction within reach, and the distance to the junction's edge.
fn junction_ahead(network: &Network, mark: &Mark, forward: bool) -> Option<(StretchEnd, f32)> {
    let mut approach = (mark.stretch, usize::from(forward));
    let to_edge_m = network.stretches[mark.stretch].road.edge_m(approach.1) - mark.along_m;
    let mut distance_m = if forward { to_edge_m } else { -to_edge_m };
    while distance_m < REACH_M {
        let (next, entered) = match network.nodes[&network.node_at(approach)].ends[..] {
            [] | [_] => return None,
            [one, other] => {
                if one == approach {
                    other
                } else {
                    one
                }
            }
            _ => return Some((approach, distance_m.max(0.0))),
        };
        approach = (next, 1 - entered);
        distance_m += network.stretches[next].road.length_m().max(1.0);
    }
    None
}

/// The plans of the junctions with signals.
#[derive(Default)]
struct Plans {
    plans: Vec<SignalPlan>,
    by_node: BTreeMap<u64, usize>,
}

impl Plans {
    fn of(&self, node: u64) -> Option<&SignalPlan> {
        self.by_node.get(&node).map(|&at| &self.plans[at])
    }
}

fn plan_junctions(network: &mut Network, signalled: &Signalled) -> Plans {
    let mut unplanned = BTreeMap::<u64, Vec<StretchEnd>>::new();
    signalled
        .keys()
        .for_each(|&approach| unplanned.entry(network.node_at(approach)).or_default().push(approach));
    let mut plans = Plans::default();
    while let Some((controller, mut approaches)) = unplanned.pop_first() {
        let mut cluster = vec![controller];
        let mut visited = 0;
        while let Some(node) = cluster.get(visited).map(|node| &network.nodes[node]) {
            for other in node.ends.iter().map(|&(at, end)| network.node_at((at, 1 - end))) {
                let apart_m = Chart::new(node.origin).xy(network.nodes[&other].origin.lon_lat()).norm();
                if apart_m < CLUSTER_M
                    && let Some(more) = unplanned.remove(&other)
                {
                    approaches.extend(more);
                    cluster.push(other);
                }
            }
            visited += 1;
        }
        // A car that has passed one signal of a junction must not be held within it.
        approaches.retain(|&(at, end)| {
            !cluster.contains(&network.node_at((at, 1 - end)))
                || network.stretches[at].road.length_m() > CLUSTER_M
        });
        approaches.sort_by_key(|&(at, end)| {
            (signalled[&(at, end)].phase, Reverse(network.stretches[at].road.section.class), at, end)
        });
        let arrival = |&(at, end): &StretchEnd| {
            let road = &network.stretches[at].road;
            let direction = right_of(road.arm(end).right);
            Arrival {
                node: road.ends[end].node,
                direction,
                limit_mps: road.section.speed_mps,
                phase: signalled[&(at, end)].phase,
            }
        };
        let (plan, groups) = SignalPlan::new(controller, &approaches.iter().map(arrival).collect::<Vec<_>>());
        for ((at, end), group) in approaches.into_iter().zip(groups) {
            let stretch = &mut network.stretches[at];
            let along_m = stretch.road.edge_m(end) + [1.0, -1.0][end] * signalled[&(at, end)].before_m;
            stretch.layout_mut().stop_lines.retain(|line| !is_same_line(line, along_m, end == 1));
            add_line(stretch, along_m, end == 1, Control::Signal(plan.signal(group)));
        }
        plans.by_node.extend(cluster.into_iter().map(|node| (node, plans.plans.len())));
        plans.plans.push(plan);
    }
    plans
}

fn is_same_line(line: &StopLine, along_m: f32, forward: bool) -> bool {
    line.forward == forward && (line.along_m - along_m).abs() < REACH_M
}

/// The nearest place that is at least `margin_m` clear of the junctions at both ends, or else the middle.
fn between_edges(stretch: &Stretch, along_m: f32, margin_m: f32) -> f32 {
    let [from_m, to_m] = [0, 1].map(|end| stretch.road.edge_m(end));
    let margin_m = margin_m.min((to_m - from_m) / 2.0);
    along_m.max(from_m + margin_m).min(to_m - margin_m)
}

/// Does nothing if no lane goes that way, or if it has a line nearby.
fn add_line(stretch: &mut Stretch, along_m: f32, forward: bool, control: Control) {
    let along_m = between_edges(stretch, along_m, 0.0);
    let layout = stretch.layout_mut();
    let lanes = layout.car_lanes(forward, false);
    if let (Some(&first), Some(&last)) = (lanes.iter().min(), lanes.iter().max())
        && !layout.stop_lines.iter().any(|line| is_same_line(line, along_m, forward))
    {
        layout.stop_lines.push(StopLine { along_m, forward, lanes: [first as u8, last as u8], control });
    }
}

fn add_crossing(
    stretch: &mut Stretch,
    along_m: f32,
    zebra: bool,
    has_signals: bool,
    plan: Option<&SignalPlan>,
) {
    let along_m = between_edges(stretch, along_m, CROSSING_M / 2.0);
    let is_known =
        stretch.layout().crossings.iter().any(|other| (other.along_m - along_m).abs() < SAME_CROSSING_M);
    if is_known || stretch.road.edge_m(1) - stretch.road.edge_m(0) < CROSSING_M {
        return;
    }
    let before_m = |forward: bool| along_m + if forward { -BEFORE_CROSSING_M } else { BEFORE_CROSSING_M };
    let direction: Vec2 = right_of(stretch.road.samples_between(along_m, along_m)[0].right);
    let mut signal = plan.filter(|_| has_signals).map(|plan| plan.crossing_signal(direction));
    if has_signals && plan.is_none() {
        let [traffic, people] =
            between_junctions(controller_at(stretch, along_m), stretch.road.section.speed_mps);
        for forward in [true, false] {
            add_line(stretch, before_m(forward), forward, Control::Signal(traffic));
        }
        signal = Some(people);
    }
    // A queue at a red light must not stand on the crossing.
    let clear_m = [false, true].map(|forward| between_edges(stretch, before_m(forward), 0.0));
    let layout = stretch.layout_mut();
    for line in layout.stop_lines.iter_mut().filter(|line| matches!(line.control, Control::Signal(_))) {
        let past_m = (line.along_m - before_m(line.forward)) * if line.forward { 1.0 } else { -1.0 };
        if (0.0..4.0 * BEFORE_CROSSING_M).contains(&past_m) {
            line.along_m = clear_m[usize::from(line.forward)];
        }
    }
    layout.crossings.push(Crossing { along_m, width_m: CROSSING_M, zebra, signal });
}

fn add_sign(stretch: &mut Stretch, along_m: f32, forward: bool, kind: SignKind, left_hand: bool) {
    let along_m = between_edges(stretch, along_m, 0.5);
    let layout = stretch.layout_mut();
    let right_m = match forward != left_hand {
        true => layout.borders[layout.lanes.len()].right_m.at(along_m) + POST_M,
        false => layout.borders[0].right_m.at(along_m) - POST_M,
    };
    let is_known = |sign: &Sign| sign.forward == forward && (sign.along_m - along_m).abs() < 1.0;
    let is_seen = kind == SignKind::NoEntry || !layout.car_lanes(forward, left_hand).is_empty();
    if is_seen && layout.signs.len() < MOST_ALONG_A_STRETCH && !layout.signs.iter().any(is_known) {
        layout.signs.push(Sign { along_m, right_m, forward, kind });
    }
}
