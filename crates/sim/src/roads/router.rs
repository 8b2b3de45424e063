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

/// A sharper turn is all but a U-turn.
const SHARPEST_RAD: f32 = 2.35;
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
    visits: HashMap<(u64, bool), u32>,
}

fn way(link: &Link) -> (u64, bool) {
    (link.placed.id(), link.is_forward())
}

impl Router {
    pub fn new(link: Link, roaming: Roaming) -> Self {
        Self { link, roaming, planned: VecDeque::new(), visits: HashMap::default() }
    }

    /// Chooses how to leave the link that comes next. `None` if there is no way on.
    pub fn choose(&mut self, world: &World, network: &Network) -> Result<Option<Exit>> {
        if let Some(exit) = self.planned.pop_front() {
            *self.visits.entry(way(&self.link)).or_default() += 1;
            return Ok(Some(exit));
        }
        let visits = self.visits.entry(way(&self.link)).or_default();
        *visits += 1;
        // A loop of very short links would add no length, and so never be long enough.
        if *visits > 1000 && self.link.placed.road.length_m() < 2.0 {
            return Ok(None);
        }
        let score = |exit: &&Exit| {
            let class = exit.to.placed.road.section.class;
            let visits = self.visits.get(&way(&exit.to)).copied().unwrap_or(0);
            let random = self.roaming.random.as_mut().map_or(0.0, |random| 3.0 * random.f32());
            let suits = match self.roaming.traveller {
                Traveller::Large => {
                    visits == 0 && class >= LEAST_CLASS_FOR_LARGE && exit.turn_rad.abs() < 1.0
                }
                Traveller::Cyclist => visits == 0 && exit.to.limit_mps() < FASTEST_FOR_CYCLISTS_MPS,
                Traveller::Driver | Traveller::Car => true,
            };
            // One that went round and round a roundabout would keep everybody else out of it.
            let is_fresh = self.roaming.traveller == Traveller::Driver || visits < 2;
            let is_opening = {
                let road = &exit.to.placed.road;
                let entry_m = if exit.to.is_forward() { 0.0 } else { road.length_m() };
                exit.to.placed.layout().width_m(exit.to.lane, entry_m) < 1.0
            };
            let preference = f32::from(class.min(4)) + 0.8 * exit.turn_rad.cos() - 0.6 * visits as f32
                + random
                - f32::from(is_opening);
            let changes = exit.lane.abs_diff(self.link.lane);
            let changes_cost = if self.roaming.random.is_some() { 4.0 } else { 1.0 } * changes as f32;
            (
                is_fresh,
                exit.to.leads_on(),
                exit.turn_rad.abs() < SHARPEST_RAD,
                suits,
                (100.0 * (preference - changes_cost)) as i32,
            )
        };
        Ok(network.exits(world, &self.link)?.iter().max_by_key(score).cloned())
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
        // Each with the one before it, and the cost so far.
        let mut reached: Vec<(Option<Exit>, usize, f32)> = vec![(None, 0, 0.0)];
        let mut seen = foldhash::HashSet::default();
        let mut queue = BinaryHeap::from([(Reverse(0), 0)]);
        while let Some((_, at)) = queue.pop().filter(|_| seen.len() < MOST_SEARCHED) {
            let link = reached[at].0.as_ref().map_or(&first, |exit| &exit.to).clone();
            if off_m(&link.placed) <= least_m + 0.01 {
                let back = std::iter::successors(Some(at), |&at| Some(reached[at].1));
                let exits: Vec<_> = back.map_while(|at| reached[at].0.clone()).collect();
                self.planned.extend(exits.into_iter().rev());
                return Ok(true);
            }
            if !seen.insert(link.id()) {
                continue;
            }
            let change_m = CHANGE_COST_M * (CHANGE_NEEDS_M / link.placed.road.length_m().max(1.0)).max(1.0);
            for exit in network.exits(world, &link)?.iter() {
                let turn_rad = exit.turn_rad.abs();
                let cost_m = reached[at].2
                    + exit.to.placed.road.length_m()
                    + change_m * exit.lane.abs_diff(link.lane) as f32
                    + if turn_rad < SHARPEST_RAD { 10.0 * turn_rad } else { 1000.0 };
                let end = exit.to.placed.end_ecef(exit.to.far_end());
                queue.push((Reverse((cost_m + left_m(end)).to_bits()), reached.len()));
                reached.push((Some(exit.clone()), at, cost_m));
            }
        }
        Ok(false)
    }

    /// How many links of the planned way are still to come, with the last.
    pub fn planned_links(&self) -> usize {
        self.planned.len() + 1
    }
}
