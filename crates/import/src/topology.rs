//! Stretches with their lanes, and the nodes at which they meet. Maps and OpenDRIVE are both brought to this form.

use std::collections::BTreeMap;

use eigendrive_core::Result;
use eigendrive_core::geo::{Attitude, Chart, Geodetic};
use eigendrive_world::{
    Approach, Arm, Junction, JunctionLayout, Kind, Layout, Object, Road, Section, Shape, Start, Structure,
    join,
};
use foldhash::{HashMap, HashSet};

pub struct Stretch {
    /// Into [`Network::ways`].
    pub way: usize,
    pub origin: Geodetic,
    /// It has a layout by the time that it is in a [`Network`].
    pub road: Road,
    /// The [`Approach::precedence`] at each end.
    pub precedence: [i8; 2],
}

/// A stretch's index, and 0 for its start or 1 for its end.
pub type StretchEnd = (usize, usize);

pub struct Node {
    pub origin: Geodetic,
    /// Anticlockwise.
    pub ends: Vec<StretchEnd>,
    /// `None` at a dead end, and where two stretches simply join.
    pub junction: Option<JunctionLayout>,
}

#[derive(Default)]
pub struct Network {
    /// The id and the attributes of each of the source's roads.
    pub ways: Vec<(String, Vec<(String, String)>)>,
    pub stretches: Vec<Stretch>,
    pub nodes: BTreeMap<u64, Node>,
    pub left_hand: bool,
    /// Where a drive begins if no road leads on for ever.
    pub entry: Option<Start>,
}

impl Stretch {
    pub fn layout(&self) -> &Layout {
        self.road.layout.as_ref().expect("a network's stretches have lanes")
    }

    pub fn layout_mut(&mut self) -> &mut Layout {
        self.road.layout.as_mut().expect("a network's stretches have lanes")
    }

    /// Where it leaves the junction at one end, from that junction's origin, and as wide as it is there.
    pub fn arm(&self, end: usize, junction: &Chart) -> Arm {
        let arm = self.road.arm(end);
        let layout = self.layout();
        let width_m: f32 =
            (0..layout.lanes.len()).map(|lane| layout.width_m(lane, self.road.edge_m(end))).sum();
        let lane_m = arm.section.lane_m * width_m.max(0.5) / (2.0 * arm.section.half_width_m());
        let centre = junction.xyz(Chart::new(self.origin).geodetic(arm.centre));
        Arm { centre, section: Section { lane_m, ..arm.section }, ..arm }
    }
}

impl Network {
    pub fn node_at(&self, (at, end): StretchEnd) -> u64 {
        self.stretches[at].road.ends[end].node
    }

    /// In the order of the node's ends.
    pub fn approaches(&self, node: &Node) -> Vec<Approach<'_>> {
        let chart = Chart::new(node.origin);
        let approach = |&(at, end): &StretchEnd| {
            let stretch = &self.stretches[at];
            Approach {
                road: &stretch.road,
                layout: stretch.layout(),
                end,
                origin: chart.xyz(stretch.origin),
                precedence: stretch.precedence[end],
            }
        };
        node.ends.iter().map(approach).collect()
    }

    /// Emits the roads and the junctions, and returns a good place to start a drive if there is any road.
    pub fn emit(mut self, emit: &dyn Fn(Object) -> Result<()>) -> Result<Option<Start>> {
        self.mark_dead_ends();
        let has_loop = self.stretches.iter().any(|stretch| stretch.road.ends.iter().any(|end| end.leads_on));
        let start = self.entry.filter(|_| !has_loop).or_else(|| self.central_start());
        let Self { ways, stretches, nodes, .. } = self;
        let object = |way: usize, origin, shape, counted| {
            let (id, attributes) = ways[way].clone();
            Object { counted, attributes, ..Object::new(id, Kind::Road, origin, shape) }
        };
        for Node { origin, ends, junction } in nodes.into_values().filter(|node| node.junction.is_some()) {
            let chart = Chart::new(origin);
            let arms = ends.iter().map(|&(at, end)| stretches[at].arm(end, &chart)).collect();
            let main =
                ends.iter().map(|&(at, _)| &stretches[at]).max_by_key(|stretch| stretch.road.section.class);
            let shape = Shape::Junction(Junction { arms, depth_m: 0.0, layout: junction });
            emit(object(main.map_or(0, |stretch| stretch.way), origin, shape, false))?;
        }
        let mut counted = HashSet::default();
        for Stretch { way, origin, road, .. } in stretches {
            emit(object(way, origin, Shape::Road(road), counted.insert(&ways[way].0)))?;
        }
        Ok(start)
    }

    /// Clears `leads_on` wherever every way on ends, sooner or later, with no way on.
    fn mark_dead_ends(&mut self) {
        let by_id: HashMap<_, _> =
            self.stretches.iter().enumerate().map(|(at, stretch)| (stretch.layout().id, at)).collect();
        let mut ways_on = vec![[0u32; 2]; self.stretches.len()];
        let mut feeders = HashMap::<StretchEnd, Vec<StretchEnd>>::default();
        for node in self.nodes.values() {
            let joined = match (&node.junction, &self.approaches(node)[..]) {
                (None, [one, other]) => join([one, other], self.left_hand),
                _ => Vec::new(),
            };
            for connection in node.junction.as_ref().map_or(&joined, |junction| &junction.connections) {
                let [from, to] = [connection.from, connection.to].map(|id| {
                    let at = by_id[&id.road];
                    (at, usize::from(self.stretches[at].layout().lanes[usize::from(id.lane)].forward))
                });
                ways_on[from.0][from.1] += 1;
                feeders.entry(to).or_default().push(from);
            }
        }
        let ends = (0..self.stretches.len()).flat_map(|at| [(at, 0), (at, 1)]);
        let mut dead: Vec<_> = ends.filter(|&(at, end)| ways_on[at][end] == 0).collect();
        while let Some((at, end)) = dead.pop() {
            self.stretches[at].road.ends[end].leads_on = false;
            for (feeder, its_end) in feeders.remove(&(at, end)).unwrap_or_default() {
                ways_on[feeder][its_end] -= 1;
                dead.extend((ways_on[feeder][its_end] == 0).then_some((feeder, its_end)));
            }
        }
    }

    /// On a main road that leads on, near where the junctions are densest.
    fn central_start(&self) -> Option<Start> {
        let median = |axis: usize| {
            eigendrive_core::quantile::median(
                self.stretches.iter().map(|stretch| stretch.origin.lon_lat()[axis]),
            )
        };
        let chart = Chart::at([median(0)?, median(1)?].into());
        let score = |Stretch { origin, road, .. }: &Stretch| {
            let open = road.section.structure == Structure::Ground
                && road.section.lanes[0] > 0
                && road.length_m() > 40.0;
            let merit_m = 300.0 * f32::from(road.section.class.min(4)) - chart.xy(origin.lon_lat()).norm();
            (open, road.ends[1].leads_on, merit_m as i32)
        };
        let Stretch { origin, road, .. } = self.stretches.iter().max_by_key(|stretch| score(stretch))?;
        let samples = road.samples();
        Some(Start {
            place: Chart::new(*origin).geodetic(samples[0].centre),
            heading_rad: Attitude::towards((samples[1].centre - samples[0].centre).cast()).heading_rad,
        })
    }
}
