//! A simulated participant. The autopilot steers, follows and obeys signals for it, a reaction time late. This adds
//! what a study asks beyond that: taking over, changing lane on a sign, and the first touch of the brake at a signal.
//! The autopilot looks at signals only ten times a second, which would blur the reaction time.

use crate::{Controls, STEP_S, Simulation};

/// It takes over with this much brake, unless the automation needs more to yield.
const TAKE_OVER_BRAKE: f64 = 0.3;
const BRAKE_S: f64 = 0.5;
/// It brakes for a signal if stopping takes no more than this, and the autopilot carries on from there.
const SIGNAL_MPS2: f64 = 3.5;
const SIGNAL_BRAKE: f64 = 0.1;
const SIGNAL_BRAKE_S: f64 = 0.15;
/// A lane change opens with a quick turn of the wheel, as a person's does.
const TURN_DEG: f64 = 4.0;
const TURN_S: f64 = 0.3;
const LANE_CHANGE_S: f64 = 2.5;

/// What it does once its reaction time has passed.
#[derive(Clone, Copy)]
pub enum Response {
    /// With the brake at which the automation yields.
    TakeOver(f64),
    /// Counted from the kerb, from 0.
    ChangeLane(i32),
    /// With the station of the signal's stop line.
    Stop(f64),
}

#[derive(Clone, Default)]
pub struct SimulatedParticipant {
    /// Each with the time at which it is due.
    responses: Vec<(f64, Response)>,
    /// The least brake, and until when.
    braking: Option<(f64, f64)>,
    /// The wheel's angle before a turn, the turn, and until when it is held.
    turning: Option<(f64, f64, f64)>,
}

impl SimulatedParticipant {
    pub fn respond_at(&mut self, due_s: f64, response: Response) {
        self.responses.push((due_s, response));
    }

    /// Whether it is braking in response to something, and so has seen the road as it is now.
    pub fn is_responding(&self) -> bool {
        self.braking.is_some()
    }

    /// Its controls for the step that ends at `time_s`. `planned` are the autopilot's, or none while it rides.
    pub fn controls(
        &mut self,
        time_s: f64,
        planned: Option<Controls>,
        simulation: &mut Simulation,
    ) -> Controls {
        let is_due = |(due_s, _): &mut (f64, Response)| time_s + STEP_S / 2.0 > *due_s;
        for (_, response) in self.responses.extract_if(.., is_due).collect::<Vec<_>>() {
            match response {
                Response::TakeOver(brake) => self.take_over(time_s, brake, simulation),
                Response::Stop(line_m) => self.stop(time_s, line_m, simulation),
                Response::ChangeLane(lane) => self.change_lane(time_s, lane, simulation),
            }
        }
        self.braking.take_if(|(_, until_s)| time_s >= *until_s);
        self.turning.take_if(|(.., until_s)| time_s >= *until_s);
        let mut controls = planned.unwrap_or_default();
        if let Some((brake, _)) = self.braking {
            controls = Controls { throttle: 0.0, brake: controls.brake.max(brake), ..controls };
        }
        if let Some(((from_deg, turn_deg, _), wheel_deg)) = self.turning.zip(controls.wheel_deg) {
            controls.wheel_deg = Some(from_deg + turn_deg * ((wheel_deg - from_deg) / turn_deg).max(1.0));
        }
        controls
    }

    /// It brakes, and goes round what stands in its lane if there is another lane.
    fn take_over(&mut self, time_s: f64, yielding_brake: f64, simulation: &mut Simulation) {
        self.braking = Some((TAKE_OVER_BRAKE.max(yielding_brake), time_s + BRAKE_S));
        let is_blocked = !simulation.automation().ignores.is_empty();
        if let Some((lane, lanes)) =
            simulation.navigation.lane().filter(|&(_, lanes)| is_blocked && lanes > 1)
        {
            simulation.automation().lane = Some(if lane + 1 < lanes.into() { lane + 1 } else { lane - 1 });
        }
    }

    fn stop(&mut self, time_s: f64, line_m: f64, simulation: &Simulation) {
        let navigation = &simulation.navigation;
        let distance_m = line_m - navigation.on_route.station_m - navigation.body.size_m[0] / 2.0;
        if navigation.body.speed_mps.powi(2) <= 2.0 * SIGNAL_MPS2 * distance_m {
            self.braking = Some((SIGNAL_BRAKE, time_s + SIGNAL_BRAKE_S));
        }
    }

    fn change_lane(&mut self, time_s: f64, lane: i32, simulation: &mut Simulation) {
        let own = simulation.navigation.lane().map_or(lane, |(own, _)| own);
        let state = simulation.state();
        let rightwards = if state.left_hand { lane - own } else { own - lane };
        let turn_deg = TURN_DEG * f64::from(rightwards.signum());
        self.turning = (own != lane).then_some((state.steering_wheel_deg, turn_deg, time_s + TURN_S));
        let automation = simulation.automation();
        automation.lane = Some(lane);
        automation.lane_change_s = LANE_CHANGE_S;
    }
}
