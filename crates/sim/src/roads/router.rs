//! Chooses the next link. Without a plan it keeps to its lane and to the main road, goes as straight as it can,
//! avoids dead ends, and prefers roads that it has driven less often.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use eigendrive_core::Result;
use eigendrive_core::geo::{LocalFrame, Vec3d};
use eigendrive_world::{PlacedRoad, World};
use fastrand::Rng;
use foldhash::HashMap;

use super::link::Link;
use super::network::{Exit, Network};
use super::restrictions::OpenRestrictions;

/// A sharper turn is all but a U-turn.
const SHARPEST_RAD: f32 = 2.35;
/// A route avoids a road that it was on within this distance. One that went round and round a roundabout would keep
/// everybody else out of it.
const SHORTEST_LAP_M: f64 = 300.0;
/// A search gives up after this many links.
const MOST_SEARCHED: usize = 200_000;
/// To a search, a lane change is as bad as this much road, and worse on a link that is shorter than this.
const CHANGE_COST_M: f32 = 30.0;
const CHANGE_NEEDS_M: f32 = 80.0;
/// Lorries and buses keep to roads of at least this class.
pub const LEAST_CLASS_FOR_LARGE: u8 = 3;
/// Cyclists keep to roads with no higher limit.
pub const FASTEST_FOR_CYCLISTS_MPS: f32 = 17.0;

/// Whose route it is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Traveller {
    /// Its route ends where the road does. All others go on.
    #[default]
    Driver,
    Car,
    /// A lorry or a bus.
    Large,
    Cyclist,
}

/// How a route without a plan finds its way.
#[derive(Clone, Debug, Default)]
pub struct Roaming {
    pub traveller: Traveller,
    /// If present, it randomises the turns.
    pub random: Option<Rng>,
    /// The route begins this far before the start of its first lane.
    pub run_in_m: f64,
}

#[derive(Clone)]
pub struct Router {
    /// The link that comes next.
    pub link: Link,
    pub roaming: Roaming,
    planned: VecDeque<Exit>,
    visits: HashMap<(u64, bool), Visits>,
    /// The length of the links so far.
    driven_m: f64,
    restrictions: OpenRestrictions,
}

/// How often a route has been on a road in one direction, and how far it had come by the last time.
#[derive(Clone, Copy)]
struct Visits {
    count: u32,
    last_m: f64,
}

impl Default for Visits {
    fn default() -> Self {
        Self { count: 0, last_m: f64::MIN }
    }
}

/// A link that a search has come to.
struct Reached {
    /// `None` at the start.
    exit: Option<Exit>,
    /// The index of the one before it.
    before: usize,
    cost_m: f32,
    restrictions: OpenRestrictions,
}

fn way(link: &Link) -> (u64, bool) {
    (link.placed.id(), link.is_forward())
}

impl Router {
    pub fn new(link: Link, roaming: Roaming) -> Self {
        Self {
            link,
            roaming,
            planned: VecDeque::new(),
            visits: HashMap::default(),
            driven_m: 0.0,
            restrictions: OpenRestrictions::default(),
        }
    }

    /// Chooses how to leave the link that comes next. `None` if there is no way on.
    pub fn choose(&mut self, world: &World, network: &Network) -> Result<Option<Exit>> {
        self.driven_m += f64::from(self.link.placed.road.length_m());
        let visits = self.visits.entry(way(&self.link)).or_default();
        *visits = Visits { count: visits.count + 1, last_m: self.driven_m };
        // A loop of very short links would add no length, and so never be long enough.
        let is_endless = visits.count > 1000 && self.link.placed.road.length_m() < 2.0;
        let exit = match self.planned.pop_front() {
            None if !is_endless => self.roam(&network.exits(world, &self.link)?),
            planned => planned,
        };
        Ok(exit.inspect(|exit| self.restrictions = self.restrictions.after(&self.link, &exit.to)))
    }

    fn roam(&mut self, exits: &[Exit]) -> Option<Exit> {
        let score = |exit: &&Exit| {
            let class = exit.to.placed.road.section.class;
            let visits = self.visits.get(&way(&exit.to)).copied().unwrap_or_default();
            let random = self.roaming.random.as_mut().map_or(0.0, |random| 3.0 * random.f32());
            let suits = match self.roaming.traveller {
                Traveller::Large => class >= LEAST_CLASS_FOR_LARGE && exit.turn_rad.abs() < 1.0,
                Traveller::Cyclist => exit.to.limit_mps() < FASTEST_FOR_CYCLISTS_MPS,
                Traveller::Driver | Traveller::Car => true,
            };
            let is_opening = {
                let road = &exit.to.placed.road;
                let entry_m = if exit.to.is_forward() { 0.0 } else { road.length_m() };
                exit.to.placed.layout().width_m(exit.to.lane, entry_m) < 1.0
            };
            let preference = f32::from(class.min(4)) + 0.8 * exit.turn_rad.cos() - 0.6 * visits.count as f32
                + random
                - f32::from(is_opening);
            let changes = exit.lane.abs_diff(self.link.lane);
            let changes_cost = if self.roaming.random.is_some() { 4.0 } else { 1.0 } * changes as f32;
            (
                self.restrictions.allows(&exit.to),
                (self.driven_m - visits.last_m).min(SHORTEST_LAP_M) as u32,
                exit.to.leads_on(),
                exit.turn_rad.abs() < SHARPEST_RAD,
                suits,
                (100.0 * (preference - changes_cost)) as i32,
            )
        };
        exits.iter().max_by_key(score).cloned()
    }

    /// Plans on by the shortest way to the road nearest to a place, by A*. Tells whether there is one.
    pub fn go_by(&mut self, world: &World, network: &Network, place: &LocalFrame) -> Result<bool> {
        let off_m = |placed: &PlacedRoad| {
            placed.road.locate(placed.frame.local(place.origin_ecef).xy().cast()).distance_m
        };
        let Some(least_m) =
            world.roads_near(place.origin_ecef, 60.0)?.iter().map(off_m).min_by(f32::total_cmp)
        else {
            return Ok(false);
        };
        let left_m = |end: Vec3d| (end - place.origin_ecef).norm() as f32;
        let first = self.planned.back().map_or(&self.link, |exit| &exit.to).clone();
        let mut reached =
            vec![Reached { exit: None, before: 0, cost_m: 0.0, restrictions: OpenRestrictions::default() }];
        let mut seen = foldhash::HashSet::default();
        let mut queue = BinaryHeap::from([(Reverse(0), 0)]);
        while let Some((_, at)) = queue.pop().filter(|_| seen.len() < MOST_SEARCHED) {
            let link = reached[at].exit.as_ref().map_or(&first, |exit| &exit.to).clone();
            if off_m(&link.placed) <= least_m + 0.01 {
                let back = std::iter::successors(Some(at), |&at| Some(reached[at].before));
                let exits: Vec<_> = back.map_while(|at| reached[at].exit.clone()).collect();
                self.planned.extend(exits.into_iter().rev());
                return Ok(true);
            }
            let open = reached[at].restrictions.clone();
            if !seen.insert((link.id(), open.is_empty())) {
                continue;
            }
            let change_m = CHANGE_COST_M * (CHANGE_NEEDS_M / link.placed.road.length_m().max(1.0)).max(1.0);
            for exit in network.exits(world, &link)?.iter().filter(|exit| open.allows(&exit.to)) {
                let turn_rad = exit.turn_rad.abs();
                let cost_m = reached[at].cost_m
                    + exit.to.placed.road.length_m()
                    + change_m * exit.lane.abs_diff(link.lane) as f32
                    + if turn_rad < SHARPEST_RAD { 10.0 * turn_rad } else { 1000.0 };
                let end = exit.to.placed.end_ecef(exit.to.far_end());
                queue.push((Reverse((cost_m + left_m(end)).to_bits()), reached.len()));
                reached.push(Reached {
                    exit: Some(exit.clone()),
                    before: at,
                    cost_m,
                    restrictions: open.after(&link, &exit.to),
                });
            }
        }
        Ok(false)
    }

    /// How many links of the planned way are still to come, with the last.
    pub fn planned_links(&self) -> usize {
        self.planned.len() + 1
    }
}
