//! A person who uses one crossing, back and forth.

use eigendrive_core::geo::Vec3d;
use eigendrive_world::Aspect;
use fastrand::Rng;

use super::actor::{Actor, ActorId, ActorKind};
use crate::STEP_S;
use crate::body::Body;
use crate::planning::{Conduct, Footprint, Plan, Surround};
use crate::roads::CrossingPlace;

/// They stay on each side for between these times.
const PAUSE_S: [f64; 2] = [25.0, 90.0];
const PACE_MPS: [f64; 2] = [1.15, 1.55];
/// Where a queue stands on the crossing, they give up after this long.
const PATIENCE_S: f64 = 12.0;
const PATH_HALF_WIDTH_M: f64 = 0.8;

#[derive(Clone)]
pub struct Walker {
    pub id: ActorId,
    pub plan: Plan,
    pub place: CrossingPlace,
    /// The kerb that they are at or have left.
    side: usize,
    pace_mps: f64,
    /// When they next want to cross.
    next_s: f64,
    /// When they began to wait for the traffic to stop.
    asked_s: Option<f64>,
    random: Rng,
}

impl Walker {
    pub fn new(id: ActorId, place: CrossingPlace, time_s: f64, mut random: Rng) -> Self {
        let side = usize::from(random.bool());
        let forward =
            (place.kerbs[1 - side] - place.kerbs[side]).try_normalize(1e-6).unwrap_or_else(Vec3d::y);
        let body = Body { position: place.kerbs[side], forward, ..ActorKind::Pedestrian.body(0.0) };
        Self {
            id,
            plan: Plan::standing(body, Conduct::Heedless),
            place,
            side,
            pace_mps: PACE_MPS[0] + (PACE_MPS[1] - PACE_MPS[0]) * random.f64(),
            next_s: time_s + PAUSE_S[1] * random.f64(),
            asked_s: None,
            random,
        }
    }

    pub fn actor(&self) -> Actor {
        Actor::new(self.id, ActorKind::Pedestrian, self.plan.body)
    }

    fn left_m(&self) -> f64 {
        (self.place.kerbs[1 - self.side] - self.plan.body.position).dot(&self.plan.body.forward)
    }

    fn path(&self) -> Footprint {
        let centre = (self.plan.body.position + self.place.kerbs[1 - self.side]) / 2.0;
        Footprint {
            centre,
            half_m: [self.left_m() / 2.0 + 0.3, PATH_HALF_WIDTH_M],
            ..Footprint::of(&self.plan.body)
        }
    }

    /// Whether they have anything to decide.
    pub fn is_awake(&self, time_s: f64) -> bool {
        time_s >= self.next_s
    }

    /// Steps out once every vehicle has had time to see them, and none is going to drive over their path.
    pub fn think(&mut self, around: Surround) {
        let time_s = around.signals.time_s;
        let path = self.path();
        if self.plan.body.speed_mps > 0.0 {
            self.plan.crossing = Some(path);
            return;
        }
        if self.place.signal.is_some_and(|signal| around.signals.aspect(&signal) != Aspect::Green) {
            self.plan.crossing = None;
            self.asked_s = None;
            return;
        }
        self.plan.crossing = Some(path);
        let waited_s = time_s - *self.asked_s.get_or_insert(time_s);
        let mut vehicles = around
            .others
            .iter()
            .filter(|other| other.body.size_m[0] > 1.0 && other.conduct != Conduct::Fixed);
        if waited_s > PATIENCE_S {
            self.pause(time_s);
        } else if waited_s > 0.5 && !vehicles.any(|vehicle| vehicle.will_cross(&path)) {
            self.plan.body.speed_mps = self.pace_mps;
        }
    }

    /// Stays where they are for a while.
    pub fn pause(&mut self, time_s: f64) {
        self.next_s = time_s + PAUSE_S[0] + (PAUSE_S[1] - PAUSE_S[0]) * self.random.f64();
        self.asked_s = None;
        self.plan.crossing = None;
        self.plan.body.speed_mps = 0.0;
    }

    pub fn step(&mut self, time_s: f64) {
        if self.plan.body.speed_mps == 0.0 {
            return;
        }
        if self.left_m() <= 0.0 {
            self.side = 1 - self.side;
            self.plan.body.forward *= -1.0;
            self.pause(time_s);
        }
        let body = self.plan.body;
        self.plan
            .moved(Body { position: body.position + body.forward * body.speed_mps * STEP_S, ..body }, 0.0);
    }
}
