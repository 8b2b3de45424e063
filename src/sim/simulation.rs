//! One drive, in any of its modes.

use std::sync::Arc;

use super::autopilot::{Autopilot, Temper};
use super::body::Struck;
use super::in_world::InWorld;
use super::navigation::{Journey, Navigation, Obstacle};
use super::on_street::OnStreet;
use super::rig::{Course, Rig};
use super::roads::Roads;
use super::traffic::Traffic;
use super::vehicle::{Car, Parameters};
use super::{Command, Controls, Mode, STEP_S, Snapshot, Spot};
use crate::base::Result;
use crate::geo::{LonLat, Vec3d};
use crate::street::Lanes;
use crate::street::patch::MAX_RANK;
use crate::world::{Scene, Start};

const RANKS: [usize; 12] = [0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, MAX_RANK];
/// An autopilot that has stood this long will not get on.
const STUCK_S: f64 = 60.0;
/// Blows that follow each other within this many steps are one collision, and gentler ones are none.
const COLLISION_STEPS: u32 = 120;
const LEAST_IMPACT_MPS: f64 = 0.3;
const BLINK_STEPS: u32 = 80;
/// Turning the wheel this far the indicator's way, and back, cancels it.
const CANCEL_DEG: f64 = 45.0;

#[derive(Clone, Default)]
pub struct Setup {
    pub mode: Mode,
    /// Where to enter a world.
    pub start: Option<LonLat>,
    pub car: Arc<Parameters>,
    /// Of a street on its own. `None` takes those that its footage shows.
    pub lanes: Option<Lanes>,
    /// How many other cars there are.
    pub traffic: usize,
    pub seed: u64,
    pub temper: Temper,
}

#[derive(Clone)]
pub struct Simulation {
    pub navigation: Navigation,
    rig: Rig,
    course: Box<dyn Course>,
    pilot: Autopilot,
    since_impact: u32,
    /// How long the indicator has been on, and whether the wheel has been turned its way.
    indicating: (u32, bool),
}

impl Simulation {
    pub fn new(scene: Scene, setup: &Setup) -> Result<Self> {
        let filmed = if let Scene::Street(street) = &scene { street.header().lanes } else { None };
        let lanes = setup.lanes.or(filmed).unwrap_or_default();
        let roads = Roads::new(scene.clone(), lanes, Default::default());
        let state = Snapshot {
            mode: setup.mode,
            playback_rate: 1.0,
            rank: MAX_RANK,
            left_hand: roads.lanes.left_hand,
            car_width_m: setup.car.width_m,
            gear: 1,
            ..Snapshot::default()
        };
        let mut rig = Rig {
            state,
            car: Car { parameters: Arc::clone(&setup.car), ..Car::default() },
            ..Rig::default()
        };
        let mut course: Box<dyn Course> = match scene {
            Scene::Street(street) => Box::new(OnStreet::new(roads.frame, street, lanes)),
            Scene::World(world) => Box::new(InWorld::new(world, setup.start)?),
        };
        course.restart(&mut rig)?;
        let (navigation, pilot) = (
            Navigation::new(roads, Traffic::new(setup.traffic, setup.seed)),
            Autopilot::new(setup.temper, setup.seed),
        );
        let mut simulation =
            Self { navigation, rig, course, pilot, since_impact: COLLISION_STEPS, indicating: (0, false) };
        simulation.sense().map(|()| simulation)
    }

    pub fn scene(&self) -> &Scene {
        &self.navigation.roads.scene
    }

    pub fn state(&self) -> &Snapshot {
        &self.rig.state
    }

    /// What the car ran into, in a step that has an impact.
    pub fn struck(&self) -> Struck {
        self.rig.car.struck
    }

    pub fn set_rank(&mut self, rank: usize) {
        self.rig.state.rank = rank.min(MAX_RANK);
    }

    pub fn is_stuck(&self) -> bool {
        self.pilot.waited_s > STUCK_S
    }

    /// Puts the car at the start of a journey, already moving.
    pub fn embark(&mut self, journey: &Journey, speed_mps: f64) -> Result<Result<(), Obstacle>> {
        let state = &self.rig.state;
        let Some(body) = state.body else { return Ok(Err(Obstacle::NoRoadAtStart)) };
        match self.navigation.plan(
            journey,
            Start { place: state.frame.geodetic(body.position), heading_rad: state.heading_rad },
        )? {
            Ok(start) => {
                self.rig.car.launch(speed_mps);
                self.course.put(&mut self.rig, start).and_then(|()| self.sense()).map(Ok)
            }
            Err(obstacle) => Ok(Err(obstacle)),
        }
    }

    pub fn apply(&mut self, command: Command) -> Result<()> {
        let Rig { state, car, .. } = &mut self.rig;
        match command {
            Command::Mode(mode) => self.switch_to(mode)?,
            Command::NextMode => {
                self.switch_to(Mode::ALL[(self.rig.state.mode as usize + 1) % Mode::ALL.len()])?
            }
            Command::TogglePause => state.paused = !state.paused,
            Command::ToggleReverse => {
                car.gearbox.in_reverse = !car.gearbox.in_reverse && state.mode == Mode::Drive
            }
            Command::Indicate(side) => {
                (state.indicator, self.indicating) =
                    (if state.indicator == side { 0 } else { side }, (0, false))
            }
            Command::Seek(metres) => self.course.seek(&mut self.rig, metres, true)?,
            Command::Restart => {
                car.launch(0.0);
                self.course.restart(&mut self.rig)?;
            }
            Command::Speed(factor) => state.playback_rate = (state.playback_rate * factor).clamp(0.125, 8.0),
            Command::Rank(steps) => {
                let index = RANKS.partition_point(|&rank| rank < state.rank).saturating_add_signed(steps);
                state.rank = RANKS[index.min(RANKS.len() - 1)];
            }
            Command::Teleport(spot) => self.teleport(spot)?,
            Command::Respond
            | Command::NextCamera
            | Command::ToggleMirrors
            | Command::NextOverlay
            | Command::Screenshot => {}
        }
        if self.rig.has_jumped || matches!(command, Command::Mode(_) | Command::NextMode) {
            self.sense()
        } else {
            Ok(())
        }
    }

    /// Advances by [`STEP_S`]. While paused, only the head moves.
    pub fn step(&mut self, controls: Controls) -> Result<()> {
        let before = self.rig.state;
        self.rig.state.controls = controls;
        self.rig.turn_head();
        if before.mode == Mode::Autopilot && !before.paused {
            self.rig.state.controls = Controls { look: controls.look, ..self.steer()? };
        }
        self.rig.playback_s +=
            if before.mode == Mode::Playback && !before.paused { STEP_S * before.playback_rate } else { 0.0 };
        self.course.step(&mut self.rig)?;
        if !before.paused {
            self.navigation.step_traffic(&mut self.rig)?;
            self.read_instruments();
        }
        let (has_jumped, state) = (self.rig.has_jumped, &mut self.rig.state);
        let from = if state.frame == before.frame {
            before.position
        } else {
            state.frame.local(before.frame.ecef(before.position))
        };
        let moved = if has_jumped || state.speed_mps == 0.0 { Vec3d::zeros() } else { state.position - from };
        state.velocity_mps = moved / STEP_S;
        state.distance_m += if before.mode == Mode::Free { 0.0 } else { moved.norm() };
        self.sense()
    }

    fn sense(&mut self) -> Result<()> {
        let steers = self.rig.state.mode == Mode::Autopilot;
        if self.rig.has_jumped || !steers {
            self.pilot.forget();
        }
        if matches!(self.rig.state.mode, Mode::Playback | Mode::Free) {
            (self.rig.state.body, self.rig.state.lead, self.rig.has_jumped) = (None, None, false);
        }
        self.navigation.sense(&mut self.rig, steers)
    }

    fn steer(&mut self) -> Result<Controls> {
        let Navigation { route, on_route, body, hazard, traffic, journey_m, .. } = &self.navigation;
        let Some(route) = route else {
            self.rig.state.mode = Mode::Drive;
            return Ok(Controls::default());
        };
        if journey_m.is_none()
            && (self.is_stuck() || route.end_m().is_some_and(|end_m| end_m - on_route.station_m < 4.0))
        {
            self.rig.state.laps += 1;
            self.rig.car.launch(0.0);
            return self.course.turn_round(&mut self.rig).map(|()| Controls::default());
        }
        Ok(self.pilot.controls(&self.rig.car, body, (route, on_route.station_m), *hazard, traffic.halt))
    }

    fn read_instruments(&mut self) {
        let Rig { state, car, .. } = &mut self.rig;
        (state.steering_wheel_deg, state.acceleration_mps2, state.yaw_rad_per_s) =
            (car.steering_wheel_deg(), car.acceleration_mps2, car.motion.yaw_rad_per_s);
        state.gear = if car.gearbox.in_reverse { -1 } else { car.gearbox.gear.min(99) as i8 + 1 };
        let impact_mps =
            Some(std::mem::take(&mut car.impact_mps)).filter(|&impact_mps| impact_mps > LEAST_IMPACT_MPS);
        state.impact_mps = impact_mps.filter(|_| self.since_impact >= COLLISION_STEPS);
        self.since_impact =
            if impact_mps.is_some() { 0 } else { (self.since_impact + 1).min(COLLISION_STEPS) };
        let turned_deg = state.steering_wheel_deg * f64::from(state.indicator);
        state.indicator *= i8::from(!(self.indicating.1 && turned_deg < CANCEL_DEG / 3.0));
        self.indicating = (
            (self.indicating.0 + 1) % BLINK_STEPS,
            state.indicator != 0 && (self.indicating.1 || turned_deg > CANCEL_DEG),
        );
        state.blinking = state.indicator != 0 && self.indicating.0 < BLINK_STEPS / 2;
    }

    fn teleport(&mut self, Spot { start, pitch_rad }: Spot) -> Result<()> {
        let rig = &mut self.rig;
        rig.state.mode = match (pitch_rad, rig.state.mode) {
            (Some(_), _) => Mode::Free,
            (None, Mode::Autopilot) => Mode::Autopilot,
            (None, _) => Mode::Drive,
        };
        rig.gaze_rad = pitch_rad.map_or([0.0; 2], |pitch_rad| [start.heading_rad, pitch_rad]);
        rig.car.launch(0.0);
        self.course.jump(rig, start)
    }

    fn switch_to(&mut self, mode: Mode) -> Result<()> {
        let rig = &mut self.rig;
        let from = std::mem::replace(&mut rig.state.mode, mode);
        (rig.state.paused, rig.car.gearbox.in_reverse, rig.playback_s, rig.gaze_rad) =
            (false, false, 0.0, [0.0; 2]);
        if mode == Mode::Free {
            rig.take_off();
        } else if mode == Mode::Playback || matches!(from, Mode::Playback | Mode::Free) {
            // Handing the wheel to the autopilot, or taking it back, leaves the car as it is.
            rig.car.launch(0.0);
            return self.course.seek(rig, 0.0, false);
        }
        Ok(())
    }
}
