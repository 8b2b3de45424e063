//! A way on through a world's roads, in the kerbside lane. At a junction it keeps to the main road, goes as
//! straight as it can, obeys one-way streets, avoids dead ends, and tires of what it has driven often.

use std::collections::VecDeque;

use foldhash::HashMap;

use crate::base::Result;
use crate::geo::polygon::right_of;
use crate::geo::{LocalFrame, Sphere, Vec2, Vec3, Vec3d};
use crate::world::{Object, Road, Shape, World};

const SPACING_M: f64 = 2.0;
/// A turn sharper than about 135° is all but a U-turn.
const SHARPEST_COS: f32 = -0.7;

#[derive(Clone, Copy)]
pub struct Waypoint {
    /// On the road, in ECEF.
    pub point: Vec3d,
    pub limit_mps: f64,
}

/// A stretch, and the end that it is entered by.
struct Leg {
    frame: LocalFrame,
    road: Road,
    from: usize,
}

pub struct Route {
    /// About [`SPACING_M`] apart.
    pub ahead: VecDeque<Waypoint>,
    /// `None` once there is no way on.
    last: Option<Leg>,
    /// By the nodes that a stretch leads from and to.
    visits: HashMap<[u64; 2], u32>,
}

impl Leg {
    /// Each way that the roads near a point may be driven.
    fn near(world: &World, centre: Vec3d, radius_m: f64) -> Result<Vec<Self>> {
        let mut legs = Vec::new();
        world.each_near(Sphere { centre, radius_m }, &mut |Object { origin, shape, .. }| {
            if let Shape::Road(road) = shape {
                let open = (0..2).filter(|&from| road.section.lanes[from] > 0);
                legs.extend(open.map(|from| Self {
                    frame: LocalFrame::new(*origin),
                    road: road.clone(),
                    from,
                }));
            }
        })?;
        Ok(legs)
    }

    fn nodes(&self) -> [u64; 2] {
        [self.from, 1 - self.from].map(|end| self.road.ends[end].node)
    }

    fn sign(&self) -> f32 {
        [1.0, -1.0][self.from]
    }

    /// The direction of travel at one of the road's ends.
    fn direction(&self, end: usize) -> Vec2 {
        -right_of(self.road.ends[end].right) * self.sign()
    }

    fn lane(&self, left_hand: bool) -> Vec<Vec3d> {
        let right_m = self.road.section.kerb_lane_m(left_hand) * self.sign();
        let mut points: Vec<_> = self
            .road
            .ribs()
            .iter()
            .map(|rib| self.frame.ecef((rib.centre + (rib.right * right_m).push(0.0)).cast()))
            .collect();
        if self.from == 1 {
            points.reverse();
        }
        points
    }
}

impl Route {
    /// From the lane that best suits a place and a heading in `frame`. `None` if no road is within `reach_m`.
    pub fn from(
        world: &World,
        frame: &LocalFrame,
        position: Vec3d,
        heading_rad: f64,
        reach_m: f64,
    ) -> Result<Option<Self>> {
        let (here, heading) =
            (frame.ecef(position), Vec3::new(heading_rad.sin() as f32, heading_rad.cos() as f32, 0.0));
        let misfit_m = |leg: &Leg| {
            let own = leg.frame.local(here).cast::<f32>();
            let found = leg.road.locate(own.xy());
            (found.nearest - own).norm() + 4.0 * (1.0 - leg.sign() * found.forward.dot(&heading))
        };
        let legs = Leg::near(world, here, reach_m)?.into_iter().map(|leg| (misfit_m(&leg), leg));
        let Some((_, leg)) =
            legs.filter(|best| f64::from(best.0) < reach_m + 8.0).min_by(|a, b| a.0.total_cmp(&b.0))
        else {
            return Ok(None);
        };
        let mut route = Self { ahead: VecDeque::new(), last: None, visits: HashMap::default() };
        route.follow(leg, world.header().left_hand);
        let distance_m = |at: &usize| (route.ahead[*at].point - here).norm();
        let nearest =
            (0..route.ahead.len()).min_by(|a, b| distance_m(a).total_cmp(&distance_m(b))).unwrap_or(0);
        route.ahead.drain(..nearest);
        route.extend(world, 20.0).map(|()| Some(route))
    }

    /// Plans at least this far ahead, if the roads go so far.
    pub fn extend(&mut self, world: &World, length_m: f64) -> Result<()> {
        while let Some(last) = self.last.take_if(|_| (self.ahead.len() as f64) < length_m / SPACING_M) {
            let (node, heading) = (last.nodes()[1], last.direction(1 - last.from));
            let end = last.frame.ecef(last.road.line[(1 - last.from) * (last.road.line.len() - 1)].cast());
            let is_return = |leg: &Leg| leg.from != last.from && leg.road == last.road;
            let merit = |leg: &Leg| {
                let (straightness, visits) = (
                    leg.direction(leg.from).dot(&heading),
                    self.visits.get(&leg.nodes()).copied().unwrap_or(0),
                );
                let worth =
                    f32::from(leg.road.section.class.min(4)) + 0.8 * straightness - 0.6 * visits as f32;
                (leg.road.ends[1 - leg.from].leads_on, straightness > SHARPEST_COS, (100.0 * worth) as i32)
            };
            let onward = Leg::near(world, end, 1.0)?
                .into_iter()
                .filter(|leg| leg.nodes()[0] == node && !is_return(leg));
            if let Some(leg) = onward.max_by_key(merit) {
                self.follow(leg, world.header().left_hand);
            }
        }
        Ok(())
    }

    fn follow(&mut self, leg: Leg, left_hand: bool) {
        let limit_mps = f64::from(leg.road.section.speed_mps);
        for point in leg.lane(left_hand) {
            let from = self.ahead.back().map_or(point, |last| last.point);
            let steps =
                ((point - from).norm() / SPACING_M).round().clamp(f64::from(self.ahead.is_empty()), 1e4);
            self.ahead.extend(
                (1..=steps as usize)
                    .map(|step| Waypoint { point: from.lerp(&point, step as f64 / steps), limit_mps }),
            );
        }
        // A loop of slivers would add no points, and so never be long enough.
        let visits = self.visits.entry(leg.nodes()).or_default();
        *visits += 1;
        self.last = (*visits < 1000).then_some(leg);
    }
}
