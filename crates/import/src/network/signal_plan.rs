//! Fixed plans for signals. No source gives timings, so each axis of a junction gets an equal turn.

use eigendrive_core::geo::Vec2;
use eigendrive_world::Signal;

/// Of each group, by their number. With many it is short, so that nobody waits two minutes.
const GREEN_S: [f32; MOST_GROUPS + 1] = [25.0, 25.0, 25.0, 15.0, 15.0, 12.0, 10.0];
/// Every group is red this long before the next turns green.
const ALL_RED_S: f32 = 3.0;
/// Of the traffic and of the people at a crossing between junctions.
const CROSSING_GREEN_S: [f32; 2] = [40.0, 10.0];
/// People who have just set out need this long to get across.
const CLEARANCE_S: f32 = 8.0;
const MOST_GROUPS: usize = 6;
/// Two approaches are of one axis if the cosine between them is beyond this.
const ALIGNED: f32 = 0.8;

/// Traffic that arrives at a signal.
#[derive(Clone, Copy)]
pub struct Arrival {
    pub node: u64,
    /// A unit vector.
    pub direction: Vec2,
    pub limit_mps: f32,
    /// Those of different phases are never green together. Nor are those of one phase that cross, since some writers
    /// give a whole junction one controller.
    pub phase: Option<usize>,
}

/// The plan of one junction, or of several that are close together.
pub struct SignalPlan {
    controller: u64,
    groups: Vec<Vec<Arrival>>,
    amber_s: f32,
}

/// Long enough to stop from the limit at 3.5 m/s² after a second, or else to reach the line.
fn amber_s(limit_mps: f32) -> f32 {
    (1.0 + limit_mps / 7.0).ceil().clamp(3.0, 6.0)
}

impl SignalPlan {
    /// Also returns each arrival's group. The first is in group 0.
    pub fn new(controller: u64, arrivals: &[Arrival]) -> (Self, Vec<usize>) {
        let mut groups = Vec::<Vec<Arrival>>::new();
        let mut group_of = |arrival: &Arrival| {
            // Two that run side by side into one node would merge.
            let suits = |other: &Arrival| {
                let cosine = other.direction.dot(&arrival.direction);
                other.phase == arrival.phase
                    && (cosine < -ALIGNED || cosine > ALIGNED && other.node != arrival.node)
            };
            let found = groups.iter().position(|group| group.iter().all(suits));
            let group = found.unwrap_or(groups.len()).min(MOST_GROUPS - 1);
            groups.resize(groups.len().max(group + 1), Vec::new());
            groups[group].push(*arrival);
            group
        };
        let membership = arrivals.iter().map(&mut group_of).collect();
        // A lone axis takes turns with the people, or with traffic that has no signal.
        groups.resize(groups.len().max(2), Vec::new());
        let fastest_mps = arrivals.iter().map(|arrival| arrival.limit_mps).fold(0.0, f32::max);
        (Self { controller, groups, amber_s: amber_s(fastest_mps) }, membership)
    }

    pub fn signal(&self, group: usize) -> Signal {
        let green_s = GREEN_S[self.groups.len()];
        let turn_s = green_s + self.amber_s + ALL_RED_S;
        Signal {
            controller: self.controller,
            group: group as u8,
            cycle_s: turn_s * self.groups.len() as f32,
            green_from_s: turn_s * group as f32,
            green_s,
            amber_s: self.amber_s,
        }
    }

    /// For people who cross a road of this direction: they go with the traffic that least follows it.
    pub fn crossing_signal(&self, direction: Vec2) -> Signal {
        let alignment = |group: &usize| {
            self.groups[*group]
                .iter()
                .map(|arrival| arrival.direction.dot(&direction).abs())
                .fold(0.0, f32::max)
        };
        let group = (0..self.groups.len()).min_by(|a, b| alignment(a).total_cmp(&alignment(b)));
        let signal = self.signal(group.unwrap_or(0));
        Signal { green_s: signal.green_s - CLEARANCE_S, amber_s: 0.0, ..signal }
    }
}

/// The signals of the traffic and of the people at a crossing between junctions.
pub fn between_junctions(controller: u64, limit_mps: f32) -> [Signal; 2] {
    let [green_s, walk_s] = CROSSING_GREEN_S;
    let amber_s = amber_s(limit_mps);
    let walk_from_s = green_s + amber_s + ALL_RED_S;
    let cycle_s = walk_from_s + walk_s + CLEARANCE_S;
    let traffic = Signal { controller, group: 0, cycle_s, green_from_s: 0.0, green_s, amber_s };
    [traffic, Signal { group: 1, green_from_s: walk_from_s, green_s: walk_s, amber_s: 0.0, ..traffic }]
}
