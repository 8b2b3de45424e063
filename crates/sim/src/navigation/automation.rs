//! What the autopilot is asked to do, and how it plans its way among the others.

use std::sync::Arc;

use eigendrive_core::Result;
use fastrand::Rng;

use super::Navigation;
use crate::DriverParams;
use crate::following::Idm;
use crate::planning::{LaneChanger, Plan, Shift, Surround};
use crate::roads::{Roaming, Route};
use crate::traffic::ActorId;

/// It thinks of changing lane by itself, and of passing, once in this many rounds of planning.
const RETHINK_ROUNDS: usize = 8;
/// The others take a person to keep this near to the line that they are on.
const DRIFT_M: f64 = 0.3;

/// The autopilot's orders. A trial may change them at any step.
#[derive(Clone, Debug, PartialEq)]
pub struct Automation {
    /// The speed to aim for. `None` takes that of [`DriverParams`], or else the road's limit.
    pub speed_mps: Option<f64>,
    /// The lane to go to and keep, counted from the kerb. `None` is the route's own.
    pub lane: Option<i32>,
    /// How far to the right of that lane's middle to drive.
    pub right_m: f64,
    /// How long a change of lane takes.
    pub lane_change_s: f64,
    /// Whether it waits for a safe gap before it changes lane.
    pub checks_gap: bool,
    /// If set, it brakes at this rate to a halt in its lane, and stays there.
    pub stops: Option<f64>,
    /// Whether it passes by itself whatever holds it up. Else it passes only what is parked.
    pub overtakes: bool,
    /// The scripted actors that it does not see.
    pub ignores: Vec<ActorId>,
}

impl Default for Automation {
    fn default() -> Self {
        Self {
            speed_mps: None,
            lane: None,
            right_m: 0.0,
            lane_change_s: 4.0,
            checks_gap: true,
            stops: None,
            overtakes: true,
            ignores: Vec::new(),
        }
    }
}

impl Automation {
    /// The speed that it wants on a road with some limit.
    pub(crate) fn wanted_mps(&self, driver_params: &DriverParams, limit_mps: f64) -> f64 {
        self.speed_mps.or(driver_params.speed_kmh.map(|kmh| kmh / 3.6)).unwrap_or(limit_mps)
    }
}

impl Navigation {
    /// One round of the driver's planning. A person is taken to go on as they are, and `autopilot` is then `None`.
    pub(super) fn plan_way(&mut self, autopilot: Option<&DriverParams>, round: usize) -> Result<()> {
        let Some(route) = &mut self.route else { return Ok(()) };
        if let Some(mark) = self.traffic.signals.unmarked(route, self.on_route.station_m) {
            Arc::make_mut(route).add_mark(mark);
        }
        let route = Arc::clone(route);
        let mut plan = std::mem::take(&mut self.traffic.driver);
        plan.reaction_s = autopilot.map_or(0.0, |driver_params| driver_params.reaction_s);
        plan.goes_first = autopilot.is_some() && self.planned_length_m.is_some();
        let right_m = f64::from(self.on_route.right_m);
        let shift = plan.shift();
        if autopilot.is_none()
            && ((shift.rest_m() - right_m).abs() > DRIFT_M || !shift.is_over(plan.station_m))
        {
            plan.take_way(Shift::constant(right_m));
        }
        let others: Vec<_> =
            self.traffic.others(&self.automation.ignores).filter(|other| plan.may_meet(other)).collect();
        let around = self.traffic.surround(&others);
        plan.update(&route, around);
        let next = match autopilot {
            Some(driver_params) => self.steer(&mut plan, &route, driver_params, around, round),
            None => Ok(None),
        };
        self.traffic.driver = plan;
        if let Some(next) = next? {
            self.on_route = next.line.locate_near(self.body.position, self.on_route.station_m);
            self.route = Some(Arc::new(next));
        }
        Ok(())
    }

    /// Changes lane or swerves, if it should. Gives a new route if it takes one.
    fn steer(
        &self,
        plan: &mut Plan,
        route: &Route,
        driver_params: &DriverParams,
        around: Surround,
        round: usize,
    ) -> Result<Option<Route>> {
        let automation = &self.automation;
        let station_m = plan.station_m;
        let lane_info = route.lane_info(station_m);
        let idm = Idm::keeping_up(driver_params.time_gap_s);
        let aim_m = automation.right_m + automation.lane.map_or(0.0, |lane| lane_info.middle_m(lane));
        let off_m = (aim_m - plan.shift().rest_m()).abs();
        if off_m > 0.05 && (off_m > 1.0 || plan.shift().is_over(station_m)) {
            let shift = plan.change_to(aim_m, automation.lane_change_s);
            if off_m < 1.0
                || !automation.checks_gap
                || plan.try_change(route, shift, &idm, around.others).is_some()
            {
                plan.take_way(shift);
                plan.update(route, around);
            }
            return Ok(None);
        }
        if !round.is_multiple_of(RETHINK_ROUNDS) || automation.stops.is_some() {
            return Ok(None);
        }
        let wanted_mps =
            route.safe_mps(station_m, |limit_mps| automation.wanted_mps(driver_params, limit_mps));
        let mut next = None;
        if automation.overtakes && automation.lane.is_none() && self.planned_length_m.is_none() {
            let changer = LaneChanger { idm, wanted_mps, innermost: u8::MAX, cuts_in: true };
            next = plan.change_lane((&self.roads, route), changer, Roaming::default, around)?;
            if next.is_none() && plan.wants_another_way() {
                let roaming = Roaming { random: Some(Rng::with_seed(round as u64)), ..Roaming::default() };
                next = plan.reroute((&self.roads, route), roaming, around)?;
            }
        }
        if next.is_none() {
            plan.pass(route, wanted_mps, automation.overtakes, around);
        }
        Ok(next)
    }
}
