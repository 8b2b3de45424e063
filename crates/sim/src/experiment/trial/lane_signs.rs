//! The signs of the lane change test, which stand in pairs and are blank until the driver is near.

use crate::experiment::actor::Prop;
use crate::experiment::lane_changes::{LaneChanges, LaneSign};
use crate::traffic::{Placement, ScriptedTraffic};
use crate::{ActorId, ActorKind};

/// A board's depth and width.
const BOARD_M: [f64; 2] = [0.2, 2.0];
/// From the middle of the outer lane to a board's.
const ASIDE_M: f64 = 3.6;

#[derive(Clone)]
pub struct LaneSigns {
    task: LaneChanges,
    signs: Vec<(LaneSign, [ActorId; 2])>,
    /// The index of the blank board among the props. Those of the lanes follow it, from the left.
    blank: u16,
    /// How many are legible by now.
    pub shown: usize,
    /// The middle of the lane that is asked for, from the route's.
    pub target_offset_m: f64,
}

impl LaneSigns {
    pub fn new(
        task: LaneChanges,
        start_lane: u8,
        seed: u64,
        traffic: &mut ScriptedTraffic,
        props: &mut Vec<Prop>,
    ) -> Self {
        let blank = props.len() as u16;
        let targets = [None].into_iter().chain((0..task.lanes).map(Some));
        props.extend(targets.map(|target| Prop::Lanes { lanes: task.lanes, target }));
        let stand = |sign: LaneSign| (sign, place_pair(&task, sign.station_m, blank, traffic));
        let signs = task.plan(start_lane, seed).into_iter().map(stand).collect();
        Self { task, signs, blank, shown: 0, target_offset_m: 0.0 }
    }

    /// The lane that a sign asks for, counted from the kerb from 0, if it becomes legible in this step.
    pub fn step(&mut self, front_m: f64, traffic: &mut ScriptedTraffic) -> Option<u8> {
        let (sign, ids) =
            self.signs.get(self.shown).filter(|(sign, _)| sign.station_m - front_m <= self.task.legible_m)?;
        let from_left = if traffic.kerb > 0.0 { self.task.lanes - 1 - sign.lane } else { sign.lane };
        ids.iter()
            .for_each(|&id| traffic.set_kind(id, ActorKind::Sign(self.blank + 1 + u16::from(from_left))));
        self.target_offset_m = traffic.lane_right_m(sign.station_m, sign.lane.into());
        self.shown += 1;
        Some(sign.lane)
    }
}

fn place_pair(task: &LaneChanges, station_m: f64, prop: u16, traffic: &mut ScriptedTraffic) -> [ActorId; 2] {
    [(0, 1.0), (task.lanes - 1, -1.0)].map(|(lane, side)| {
        traffic.place(Placement {
            lane: Some(lane.into()),
            right_m: side * traffic.kerb * ASIDE_M,
            size_m: Some(BOARD_M),
            ..Placement::new(ActorKind::Sign(prop), station_m)
        })
    })
}
