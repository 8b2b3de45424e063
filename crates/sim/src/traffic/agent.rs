//! One car or pedestrian. It moves along its route, and to the side of it.

use super::headway::Headway;
use super::junction::{Approach, MAX_WAIT_S, Priority};
use super::{ActorKind, Driver};
use crate::STEP_S;
use crate::body::Body;
use crate::following::{Corridor, Leader, TIME_GAP_S, follow};
use crate::roads::Route;

/// How much faster than the driver a car overtakes.
pub const OVERTAKING_MPS: f64 = 6.0;

#[derive(Clone, Debug)]
pub enum Role {
    /// With its speed as a share of the limit.
    Ambient(f64),
    /// It holds a speed, or varies it to hold a time gap.
    Lead { speed_mps: f64, headway: Option<Headway>, braking: Option<Braking> },
    /// It overtakes, and moves in once it is `gap_m` ahead. Then it leads.
    CuttingIn {
        name: String,
        gap_m: f64,
        speed_mps: f64,
        from_m: f64,
        duration_s: f64,
        elapsed_s: Option<f64>,
    },
    /// It stands until it is given a speed, which is positive to the right, and stops at `to_m`.
    Pedestrian { name: String, across_mps: f64, to_m: f64 },
}

#[derive(Clone, Copy, Debug)]
pub struct Braking {
    pub deceleration_mps2: f64,
    pub to_mps: f64,
    pub hold_s: f64,
}

#[derive(Clone)]
pub struct Agent {
    pub role: Role,
    pub kind: ActorKind,
    pub body: Body,
    pub route: Route,
    pub station_m: f64,
    pub right_m: f64,
    pub approach: Option<Approach>,
    /// How long it has stood.
    pub waited_s: f64,
    /// After a crash, it stays where it is for this long.
    pub crash_stop_s: f64,
    /// What it last saw: a leader, and a line to yield at.
    obstacles: [Option<Leader>; 2],
    safe_mps: f64,
}

impl Agent {
    pub fn new(
        role: Role,
        kind: ActorKind,
        route: Route,
        station_m: f64,
        right_m: f64,
        speed_mps: f64,
    ) -> Self {
        let body = Body { speed_mps, size_m: kind.size_m(), ..Body::default() };
        let mut agent = Self {
            role,
            kind,
            body,
            route,
            station_m,
            right_m,
            approach: None,
            waited_s: 0.0,
            crash_stop_s: 0.0,
            obstacles: [None; 2],
            safe_mps: speed_mps,
        };
        agent.place(0.0, 0.0);
        agent
    }

    pub fn is_ambient(&self) -> bool {
        matches!(self.role, Role::Ambient(_))
    }

    /// Looks ahead. `bodies` and `approaches` are the others'.
    pub fn perceive<'a>(
        &mut self,
        number: usize,
        driver: &'a Body,
        bodies: impl Iterator<Item = &'a Body>,
        approaches: impl Iterator<Item = &'a Approach>,
    ) {
        let (priority, pace) = match self.role {
            Role::Pedestrian { .. } => return,
            Role::Ambient(pace) => {
                (if self.waited_s > MAX_WAIT_S { Priority::WaitedLong } else { Priority::Usual }, pace)
            }
            _ => (Priority::First, f64::INFINITY),
        };
        let corridor = Corridor {
            route: &self.route,
            station_m: self.station_m,
            right_m: self.right_m,
            own: &self.body,
            anticipates_pedestrians: true,
        };
        // Two that block each other in a junction would wait for ever.
        let other =
            corridor.first(bodies).filter(|ahead| ahead.alignment > 0.7 || self.waited_s < 1.5 * MAX_WAIT_S);
        let ahead = other
            .into_iter()
            .chain(corridor.first([driver].into_iter()))
            .min_by(|a, b| a.gap_m.total_cmp(&b.gap_m));
        self.approach = Approach::of(
            &self.route,
            self.station_m,
            &self.body,
            ahead,
            self.obstacles[1].is_some(),
            priority,
            number,
        );
        self.obstacles = [
            ahead,
            self.approach
                .filter(|approach| approach.must_wait(approaches))
                .map(|approach| Leader::stop_line(approach.distance_m)),
        ];
        self.safe_mps = self.route.safe_mps(self.station_m, |limit_mps| (limit_mps * pace).min(70.0));
    }

    /// Returns the name of a manoeuvre that begins in this step.
    pub fn step(&mut self, driver: &Driver) -> Option<String> {
        let speed_mps = self.body.speed_mps;
        let mut onset = None;
        let mut across_mps = 0.0;
        let gap_m = self.station_m - driver.station_m - (self.body.size_m[0] + driver.body.size_m[0]) / 2.0;
        let cruise = |wanted_mps: f64| {
            follow(speed_mps, wanted_mps.min(self.safe_mps), TIME_GAP_S, self.obstacles.into_iter().flatten())
        };
        let acceleration_mps2 = match &mut self.role {
            Role::Pedestrian { across_mps, to_m, .. } => {
                let across_mps = if (*to_m - self.right_m) * *across_mps > 0.0 && self.crash_stop_s <= 0.0 {
                    *across_mps
                } else {
                    0.0
                };
                self.body.speed_mps = across_mps.abs();
                self.place(0.0, across_mps);
                return None;
            }
            _ if self.crash_stop_s > 0.0 => -6.0,
            Role::Ambient(_) => cruise(f64::MAX),
            Role::Lead { braking: Some(braking), .. } if speed_mps > braking.to_mps + 1e-9 => {
                -braking.deceleration_mps2.min((speed_mps - braking.to_mps) / STEP_S)
            }
            Role::Lead { braking: held @ Some(_), .. } => {
                *held = held
                    .map(|braking| Braking { hold_s: braking.hold_s - STEP_S, ..braking })
                    .filter(|braking| braking.hold_s > 0.0);
                cruise(f64::MAX).min(0.0)
            }
            &mut Role::Lead { speed_mps: usual_mps, headway: Some(headway), .. } => {
                headway.acceleration_mps2([speed_mps, usual_mps], gap_m, &driver.body, cruise)
            }
            Role::Lead { speed_mps: wanted_mps, .. } => cruise(*wanted_mps),
            Role::CuttingIn { name, gap_m: wanted_m, elapsed_s: elapsed_s @ None, .. } => {
                (*elapsed_s, onset) = (gap_m >= *wanted_m).then(|| (0.0, name.clone())).unzip();
                (2.0 * (driver.body.speed_mps + OVERTAKING_MPS - speed_mps)).clamp(-3.0, 3.0)
            }
            &mut Role::CuttingIn {
                speed_mps: wanted_mps,
                from_m,
                duration_s,
                elapsed_s: Some(ref mut elapsed_s),
                ..
            } => {
                *elapsed_s += STEP_S;
                let share = (*elapsed_s / duration_s).min(1.0);
                across_mps = (from_m * (1.0 - share * share * (3.0 - 2.0 * share)) - self.right_m) / STEP_S;
                if share == 1.0 {
                    self.role = Role::Lead { speed_mps: wanted_mps, headway: None, braking: None };
                }
                cruise(wanted_mps)
            }
        };
        self.advance(acceleration_mps2, across_mps);
        onset
    }

    fn advance(&mut self, acceleration_mps2: f64, across_mps: f64) {
        let speed_mps = self.body.speed_mps;
        self.body.speed_mps = (speed_mps + acceleration_mps2 * STEP_S).max(0.0);
        self.body.acceleration_mps2 = (self.body.speed_mps - speed_mps) / STEP_S;
        self.waited_s = if speed_mps < 0.5 {
            self.waited_s + STEP_S
        } else {
            (self.waited_s.min(2.0 * MAX_WAIT_S) - 2.0 * STEP_S).max(0.0)
        };
        self.crash_stop_s -= STEP_S;
        self.obstacles = self
            .obstacles
            .map(|obstacle| obstacle.map(|obstacle| obstacle.later(STEP_S, self.body.speed_mps * STEP_S)));
        self.place(self.body.speed_mps, across_mps);
    }

    fn place(&mut self, along_mps: f64, across_mps: f64) {
        self.station_m = self.station_m + along_mps * STEP_S;
        self.right_m = self.right_m + across_mps * STEP_S;
        let frame = self.route.line.frame(self.station_m);
        self.body.position = frame.point(self.right_m as f32, 0.0);
        self.body.forward = match self.role {
            Role::Pedestrian { to_m, .. } => frame.right * to_m.signum(),
            _ => (frame.forward * along_mps.max(1.0) + frame.right * across_mps).normalize(),
        };
    }
}
