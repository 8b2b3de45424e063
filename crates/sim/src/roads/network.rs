//! The ways on from each link of a world, which are looked up once and kept.

use std::sync::{Arc, Mutex, PoisonError};

use eigendrive_core::Result;
use eigendrive_core::geo::Vec3d;
use eigendrive_world::{Connection, World};
use foldhash::HashMap;

use super::link::Link;

/// It forgets everything once it knows this many roads.
const MOST_KEPT: usize = 2048;

/// A way from the end of a lane to the start of another.
#[derive(Clone)]
pub struct Exit {
    /// The lane that it leaves, by its index in the layout.
    pub lane: usize,
    pub to: Link,
    /// In ECEF. It is empty where two stretches simply join.
    pub path: Arc<[Vec3d]>,
    pub limit_mps: f32,
    pub turn_rad: f32,
    /// `None` where only two stretches meet.
    pub priority: Option<u16>,
}

/// By a road's id and the end of it.
type Exits = HashMap<(u64, usize), Arc<[Exit]>>;

/// Clones share what is known.
#[derive(Clone, Default)]
pub struct Network(Arc<Mutex<Exits>>);

impl Network {
    /// Those of all the lanes that run beside a link in its direction.
    pub fn exits(&self, world: &World, link: &Link) -> Result<Arc<[Exit]>> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (link.placed.id(), link.far_end());
        if let Some(exits) = known.get(&key) {
            return Ok(Arc::clone(exits));
        }
        let intersection = world.intersection(&link.placed, link.far_end())?;
        let lanes = link.placed.layout().car_lanes(link.is_forward(), link.left_hand);
        let exit = |connection: &Connection| {
            let lane = connection.from.lane.into();
            let placed = intersection.roads.iter().find(|road| road.id() == connection.to.road)?.clone();
            let to = Link { placed, lane: connection.to.lane.into(), left_hand: link.left_hand };
            let is_for_cars = to.placed.layout().lanes[to.lane].kind.is_for_cars();
            (connection.from.road == key.0 && lanes.contains(&lane) && is_for_cars).then(|| Exit {
                lane,
                path: connection.path.iter().map(|point| intersection.frame.ecef(point.cast())).collect(),
                limit_mps: connection.limit_mps,
                turn_rad: link.turn_rad(&to),
                priority: (link.placed.road.ends[key.1].arms > 2).then_some(connection.priority),
                to,
            })
        };
        let exits: Arc<[Exit]> = intersection.connections.iter().filter_map(exit).collect();
        if known.len() >= MOST_KEPT {
            known.clear();
        }
        known.insert(key, Arc::clone(&exits));
        Ok(exits)
    }
}
