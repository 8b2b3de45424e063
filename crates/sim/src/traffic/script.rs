//! What an experiment can make others do, on the driver's own route.

use super::agent::{Agent, Braking, OVERTAKING_MPS, Role};
use super::headway::Headway;
use super::{ActorKind, CARS_M, Traffic};
use crate::body::Body;
use crate::roads::Route;

/// A pedestrian waits this far outside the lane.
const KERB_M: f64 = 1.3;
const BEHIND_M: f64 = 22.0;

/// Adds and commands scripted actors, relative to where the driver is now.
pub struct ScriptedTraffic<'a> {
    pub(crate) traffic: &'a mut Traffic,
    pub(crate) route: &'a Route,
    pub(crate) driver: Body,
    pub(crate) station_m: f64,
    /// 1 if the kerb is to the right, and −1 if to the left.
    pub(crate) kerb: f64,
}

impl ScriptedTraffic<'_> {
    fn add(&mut self, role: Role, kind: ActorKind, station_m: f64, right_m: f64, speed_mps: f64) {
        let agent = Agent::new(role, kind, self.route.clone(), station_m, right_m, speed_mps);
        let is_in_the_way =
            |other: &Agent| other.is_ambient() && (other.body.position - agent.body.position).norm() < 10.0;
        self.traffic.agents.retain(|other| kind == ActorKind::Pedestrian || !is_in_the_way(other));
        self.traffic.agents.push(agent);
    }

    /// A car `gap_m` ahead, which sets off at the driver's speed.
    pub fn lead(&mut self, gap_m: f64, speed_mps: f64, headway: Option<Headway>) {
        let station_m = self.station_m + gap_m + (self.driver.size_m[0] + CARS_M[1]) / 2.0;
        self.add(
            Role::Lead { speed_mps, headway, braking: None },
            ActorKind::Car(1),
            station_m,
            0.0,
            self.driver.speed_mps.clamp(0.0, speed_mps),
        );
    }

    /// The nearest scripted car ahead brakes. Gives its speed, if there is one.
    pub fn brake(&mut self, how: Braking) -> Option<f64> {
        let leads = self
            .traffic
            .agents
            .iter_mut()
            .filter(|agent| matches!(agent.role, Role::Lead { .. }) && agent.station_m > self.station_m);
        let Some(Agent { role: Role::Lead { braking, .. }, body, .. }) =
            leads.min_by(|a, b| a.station_m.total_cmp(&b.station_m))
        else {
            return None;
        };
        *braking = Some(how);
        Some(body.speed_mps)
    }

    /// A car comes up from behind in the next lane. Its onset, under `name`, is when it starts to move in.
    pub fn cut_in(&mut self, name: &str, gap_m: f64, speed_mps: f64, duration_s: f64) {
        let from_m = -self.kerb * self.route.lane_info(self.station_m).lane_m;
        let role =
            Role::CuttingIn { name: name.to_owned(), gap_m, speed_mps, from_m, duration_s, elapsed_s: None };
        self.add(
            role,
            ActorKind::Car(2),
            self.station_m - BEHIND_M,
            from_m,
            self.driver.speed_mps + OVERTAKING_MPS,
        );
    }

    /// Someone stands `ahead_m` from the driver's front, at the kerb or across the road.
    pub fn pedestrian(&mut self, name: &str, ahead_m: f64, at_kerb: bool) {
        let station_m = self.station_m + self.driver.size_m[0] / 2.0 + ahead_m;
        let lane_m = self.route.lane_info(station_m).lane_m;
        let [near_m, far_m] = [self.kerb * (0.5 * lane_m + KERB_M), -self.kerb * (1.5 * lane_m + KERB_M)];
        let [from_m, to_m] = if at_kerb { [near_m, far_m] } else { [far_m, near_m] };
        self.add(
            Role::Pedestrian { name: name.to_owned(), across_mps: 0.0, to_m },
            ActorKind::Pedestrian,
            station_m,
            from_m,
            0.0,
        );
    }

    /// The pedestrian of that name sets off.
    pub fn cross(&mut self, who: &str, speed_mps: f64) {
        for agent in &mut self.traffic.agents {
            if let Role::Pedestrian { name, across_mps, to_m } = &mut agent.role
                && name == who
            {
                *across_mps = speed_mps.copysign(*to_m);
            }
        }
    }
}
