//! Chooses the next link. Without a plan it keeps to the main road, goes as straight as it can, obeys one-way
//! streets, avoids dead ends, and prefers links that it has driven less often.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use eigendrive_core::Result;
use eigendrive_core::geo::{LocalFrame, Vec3d};
use eigendrive_world::World;
use fastrand::Rng;
use foldhash::HashMap;

use super::link::{Link, LinkKey};

/// A sharper turn is all but a U-turn.
const SHARPEST_RAD: f32 = 2.35;
/// A search gives up after this many links.
const MOST_SEARCHED: usize = 200_000;

#[derive(Clone)]
pub struct Router {
    pub last: Link,
    /// Counted from the kerb.
    pub lane: u8,
    /// If present, it randomises the lane and the turns.
    random: Option<Rng>,
    planned: VecDeque<Link>,
    visits: HashMap<LinkKey, u32>,
}

impl Router {
    pub fn new(first: Link, mut random: Option<Rng>) -> Self {
        let lane = random.as_mut().map_or(0, |random| random.u8(0..first.road.section.lanes[first.from]));
        Self { last: first, lane, random, planned: VecDeque::new(), visits: HashMap::default() }
    }

    /// Moves on, and returns the link that it has left. `None` if there is no way on.
    pub fn advance(&mut self, world: &World) -> Result<Option<Link>> {
        let visits = self.visits.entry(self.last.key()).or_default();
        *visits += 1;
        // A loop of very short links would add no length, and so never be long enough.
        if *visits > 1000 {
            return Ok(None);
        }
        let score = |link: &Link| {
            let turn_rad = self.last.turn_rad(link);
            let visits = self.visits.get(&link.key()).copied().unwrap_or(0);
            let random = self.random.as_mut().map_or(0.0, |random| 3.0 * random.f32());
            let preference = f32::from(link.road.section.class.min(4)) + 0.8 * turn_rad.cos()
                - 0.6 * visits as f32
                + random;
            (
                link.road.ends[1 - link.from].leads_on,
                turn_rad.abs() < SHARPEST_RAD,
                (100.0 * preference) as i32,
            )
        };
        let next = match self.planned.pop_front() {
            None => self.last.onward(world)?.into_iter().max_by_key(score),
            planned => planned,
        };
        Ok(next.map(|next| std::mem::replace(&mut self.last, next)))
    }

    /// Plans on by the shortest way to the road nearest to a place, by A*. Tells whether there is one.
    pub fn go_by(&mut self, world: &World, place: &LocalFrame) -> Result<bool> {
        let off_m =
            |link: &Link| link.road.locate(link.frame.local(place.origin_ecef).xy().cast()).distance_m;
        let Some(least_m) =
            Link::near(world, place.origin_ecef, 60.0)?.iter().map(off_m).min_by(f32::total_cmp)
        else {
            return Ok(false);
        };
        let left_m = |end: Vec3d| (end - place.origin_ecef).norm() as f32;
        // Each with the one before it, and the cost so far.
        let mut reached = vec![(self.planned.back().unwrap_or(&self.last).clone(), 0, 0.0)];
        let mut seen = foldhash::HashSet::default();
        let mut queue = BinaryHeap::from([(Reverse(0), 0)]);
        while let Some((_, at)) = queue.pop().filter(|_| seen.len() < MOST_SEARCHED) {
            let (link, _, cost_m) = reached[at].clone();
            if off_m(&link) <= least_m + 0.01 {
                let back =
                    std::iter::successors(Some(at), |&at| Some(reached[at].1)).take_while(|&at| at > 0);
                self.planned
                    .extend(back.map(|at| reached[at].0.clone()).collect::<Vec<_>>().into_iter().rev());
                return Ok(true);
            }
            for next in if seen.insert(link.key()) { link.onward(world)? } else { Vec::new() } {
                let turn_rad = link.turn_rad(&next).abs();
                let cost_m = cost_m
                    + next.road.length_m()
                    + if turn_rad < SHARPEST_RAD { 10.0 * turn_rad } else { 1000.0 };
                queue.push((Reverse((cost_m + left_m(next.end())).to_bits()), reached.len()));
                reached.push((next, at, cost_m));
            }
        }
        Ok(false)
    }

    /// Whether a planned way is still ahead.
    pub fn has_plan(&self) -> bool {
        !self.planned.is_empty()
    }
}
