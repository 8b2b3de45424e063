//! One drive, in any of its modes.

use std::sync::Arc;

use eigendrive_core::Result;
use eigendrive_core::geo::{Geodetic, LonLat, Vec3d};
use eigendrive_street::Lanes;
use eigendrive_street::patch::MAX_RANK;
use eigendrive_world::{Scene, Start};

use crate::autopilot::Autopilot;
use crate::body::CollisionObject;
use crate::driver_params::DriverParams;
use crate::ego::{EgoVehicle, Environment};
use crate::in_world::InWorld;
use crate::navigation::{Automation, Navigation, RoutePlan};
use crate::on_street::OnStreet;
use crate::roads::{Roads, RouteError};
use crate::traffic::{Ambient, Traffic};
use crate::vehicle::{Car, VehicleParams};
use crate::{Command, Controls, Mode, STEP_S, Snapshot, Viewpoint};

const RANKS: [usize; 12] = [0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, MAX_RANK];
/// An autopilot that has stood this long is stuck, or this long if a signal or the ambient traffic holds it.
const STUCK_S: [f64; 2] = [60.0, 150.0];
/// Impacts that follow each other within this many steps are one collision, and gentler ones are none.
const COLLISION_STEPS: u32 = 120;
const LEAST_IMPACT_MPS: f64 = 0.3;
const BLINK_STEPS: u32 = 80;
/// Turning the wheel this far the indicator's way, and back, cancels it.
const CANCEL_DEG: f64 = 45.0;

/// What a drive starts with.
#[derive(Clone, Default)]
pub struct Setup {
    /// The mode to start in.
    pub mode: Mode,
    /// Where to enter a world.
    pub start: Option<LonLat>,
    /// The kind of car that is driven.
    pub car: Arc<VehicleParams>,
    /// The lanes of a street on its own. `None` takes those that its footage shows.
    pub lanes: Option<Lanes>,
    /// How many other cars there are.
    pub traffic: usize,
    /// The density of the traffic, and who else is about.
    pub ambient: Ambient,
    /// Seeds the traffic and the autopilot's drift.
    pub seed: u64,
    /// How the autopilot drives.
    pub driver_params: DriverParams,
}

/// One drive through a scene. A clone goes on exactly as the original would.
#[derive(Clone)]
pub struct Simulation {
    /// The driver's route and the other traffic.
    pub navigation: Navigation,
    ego: EgoVehicle,
    environment: Box<dyn Environment>,
    autopilot: Autopilot,
    /// Whether the controls of the coming step were taken from the autopilot.
    is_assisted: bool,
    /// What the autopilot last wanted the indicator to show.
    signalled: i8,
    since_impact: u32,
    /// How long the indicator has been on, and whether the wheel has been turned its way.
    indicating: (u32, bool),
}

impl Simulation {
    /// Puts the car or the camera at the scene's start.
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
        let mut ego = EgoVehicle {
            state,
            car: Car { params: Arc::clone(&setup.car), ..Car::default() },
            ..EgoVehicle::default()
        };
        let mut environment: Box<dyn Environment> = match scene {
            Scene::Street(street) => Box::new(OnStreet::new(roads.frame, street, lanes)),
            Scene::World(world) => Box::new(InWorld::new(world, setup.start, setup.ambient.omitted())?),
        };
        environment.restart(&mut ego)?;
        let navigation = Navigation::new(roads, Traffic::new(setup.traffic, setup.ambient, setup.seed));
        let autopilot = Autopilot::new(setup.driver_params, setup.seed);
        let mut simulation = Self {
            navigation,
            ego,
            environment,
            autopilot,
            is_assisted: false,
            signalled: 0,
            since_impact: COLLISION_STEPS,
            indicating: (0, false),
        };
        simulation.sense().map(|()| simulation)
    }

    /// The street or the world that is driven.
    pub fn scene(&self) -> &Scene {
        &self.navigation.roads.scene
    }

    /// The state after the last step or command.
    pub fn state(&self) -> &Snapshot {
        &self.ego.state
    }

    pub(crate) fn car(&self) -> &Car {
        &self.ego.car
    }

    /// Puts the car at a place, with the heading, the speed and the controls that a log has for it.
    pub(crate) fn pose(&mut self, place: LonLat, logged: &Snapshot) -> Result<()> {
        let EgoVehicle { state, car, .. } = &mut self.ego;
        let alt_m = state.frame.geodetic(state.position).alt_m;
        car.position = state.frame.position(Geodetic::above(place, alt_m)).xy();
        car.heading_rad = logged.heading_rad;
        car.launch(0.0);
        state.controls = Controls::default();
        // A step at rest sets it on the road.
        self.environment.step(&mut self.ego)?;
        self.ego.car.motion.speed_mps = logged.speed_mps;
        let Snapshot { speed_mps, steering_wheel_deg, controls, gear, indicator, impact_mps, .. } = *logged;
        let velocity_mps = self.ego.car.velocity_mps().push(0.0);
        self.ego.state = Snapshot {
            speed_mps,
            velocity_mps,
            steering_wheel_deg,
            controls,
            gear,
            indicator,
            impact_mps,
            ..self.ego.state
        };
        self.sense()
    }

    /// What the car ran into, in a step that has an impact.
    pub(crate) fn collided_with(&self) -> CollisionObject {
        self.ego.car.collided_with
    }

    /// Sets the most eigen-images to sum for a patch.
    pub fn set_rank(&mut self, rank: usize) {
        self.ego.state.rank = rank.min(MAX_RANK);
    }

    pub(crate) fn is_stuck(&self) -> bool {
        let plan = &self.navigation.traffic.driver;
        self.autopilot.waited_s > STUCK_S[usize::from(plan.stop_m.is_some() || plan.leader.is_some())]
    }

    /// The autopilot's orders.
    pub fn automation(&mut self) -> &mut Automation {
        &mut self.navigation.automation
    }

    /// Changes how the autopilot drives, from the next step on.
    pub fn set_driver_params(&mut self, driver_params: DriverParams) {
        self.autopilot.driver_params = driver_params;
    }

    /// What the autopilot would do in the coming step. Call it once a step, and only while it does not drive itself.
    pub fn autopilot_controls(&mut self) -> Controls {
        self.is_assisted = true;
        let route = self.navigation.route.as_ref();
        route.map_or_else(Controls::default, |route| {
            self.autopilot.controls(&self.ego.car, route, &self.navigation)
        })
    }

    fn steers(&self) -> bool {
        self.ego.state.mode == Mode::Autopilot || self.is_assisted
    }

    /// The autopilot indicates as a person would, and leaves alone what a person has set.
    fn indicate(&mut self) {
        let Navigation { route, traffic, .. } = &self.navigation;
        let wanted =
            route.as_ref().filter(|_| self.steers()).map_or(0, |route| traffic.driver.indicator(route));
        if std::mem::replace(&mut self.signalled, wanted) != wanted {
            self.ego.state.indicator = wanted;
            self.indicating = (0, false);
        }
    }

    /// Puts the car at the start of a planned route, already moving.
    pub(crate) fn start_route(&mut self, plan: &RoutePlan, speed_mps: f64) -> Result<Result<(), RouteError>> {
        let state = &self.ego.state;
        let Some(body) = state.body else { return Ok(Err(RouteError::NoRoadAtStart)) };
        match self.navigation.plan(
            plan,
            Start { place: state.frame.geodetic(body.position), heading_rad: state.heading_rad },
        )? {
            Ok(start) => {
                self.ego.car.launch(speed_mps);
                self.environment.put(&mut self.ego, start).and_then(|()| self.sense()).map(Ok)
            }
            Err(error) => Ok(Err(error)),
        }
    }

    /// Carries out a command. Those that concern only the user interface are ignored.
    pub fn apply(&mut self, command: Command) -> Result<()> {
        let EgoVehicle { state, car, .. } = &mut self.ego;
        match command {
            Command::Mode(mode) => self.switch_to(mode)?,
            Command::NextMode => {
                self.switch_to(Mode::ALL[(self.ego.state.mode as usize + 1) % Mode::ALL.len()])?
            }
            Command::TogglePause => state.paused = !state.paused,
            Command::ToggleReverse => {
                car.gearbox.in_reverse = !car.gearbox.in_reverse && state.mode == Mode::Drive
            }
            Command::Indicate(side) => {
                state.indicator = if state.indicator == side { 0 } else { side };
                self.indicating = (0, false);
            }
            Command::Seek(metres) => self.environment.seek(&mut self.ego, metres, true)?,
            Command::Restart => {
                car.launch(0.0);
                self.environment.restart(&mut self.ego)?;
            }
            Command::Speed(factor) => state.playback_rate = (state.playback_rate * factor).clamp(0.125, 8.0),
            Command::Rank(steps) => {
                let index = RANKS.partition_point(|&rank| rank < state.rank).saturating_add_signed(steps);
                state.rank = RANKS[index.min(RANKS.len() - 1)];
            }
            Command::Teleport(viewpoint) => self.teleport(viewpoint)?,
            Command::Respond
            | Command::NextCamera
            | Command::ToggleMirrors
            | Command::NextOverlay
            | Command::Screenshot => {}
        }
        if self.ego.has_jumped || matches!(command, Command::Mode(_) | Command::NextMode) {
            self.sense()
        } else {
            Ok(())
        }
    }

    /// Advances by [`STEP_S`]. While paused, only the head moves.
    #[tracing::instrument(level = "trace", skip_all)]
    pub fn step(&mut self, controls: Controls) -> Result<()> {
        let before = self.ego.state;
        self.ego.state.controls = controls;
        self.ego.turn_head();
        if before.mode == Mode::Autopilot && !before.paused {
            self.ego.state.controls = Controls { look: controls.look, ..self.steer()? };
        }
        self.ego.playback_s +=
            if before.mode == Mode::Playback && !before.paused { STEP_S * before.playback_rate } else { 0.0 };
        self.environment.step(&mut self.ego)?;
        if !before.paused {
            let autopilot = self.steers().then_some(&self.autopilot.driver_params);
            self.navigation.step_traffic(&mut self.ego, autopilot)?;
            self.indicate();
            self.read_instruments();
        }
        let has_jumped = self.ego.has_jumped;
        let state = &mut self.ego.state;
        let from = if state.frame == before.frame {
            before.position
        } else {
            state.frame.local(before.frame.ecef(before.position))
        };
        let moved = if has_jumped || state.speed_mps == 0.0 { Vec3d::zeros() } else { state.position - from };
        state.velocity_mps = moved / STEP_S;
        state.distance_m += if before.mode == Mode::Free { 0.0 } else { moved.norm() };
        let sensed = self.sense();
        self.is_assisted = false;
        sensed
    }

    fn sense(&mut self) -> Result<()> {
        let steers = self.steers();
        if self.ego.has_jumped || !steers {
            self.autopilot.reset();
        }
        if matches!(self.ego.state.mode, Mode::Playback | Mode::Free) {
            self.ego.state.body = None;
            self.ego.state.lead = None;
            self.ego.has_jumped = false;
        }
        self.navigation.sense(&mut self.ego, steers)
    }

    fn steer(&mut self) -> Result<Controls> {
        let Navigation { route, on_route, planned_length_m, .. } = &self.navigation;
        let Some(route) = route else {
            self.ego.state.mode = Mode::Drive;
            return Ok(Controls::default());
        };
        if planned_length_m.is_none()
            && (self.is_stuck() || route.end_m().is_some_and(|end_m| end_m - on_route.station_m < 4.0))
        {
            self.ego.state.laps += 1;
            self.ego.car.launch(0.0);
            return self.environment.turn_round(&mut self.ego).map(|()| Controls::default());
        }
        Ok(self.autopilot.controls(&self.ego.car, route, &self.navigation))
    }

    fn read_instruments(&mut self) {
        let EgoVehicle { state, car, .. } = &mut self.ego;
        state.steering_wheel_deg = car.steering_wheel_deg();
        state.aligning_torque_nm = car.aligning_torque_nm();
        state.engine_rpm = car.gearbox.engine_rpm(&car.params, car.motion.speed_mps, state.controls.throttle);
        state.acceleration_mps2 = car.acceleration_mps2;
        state.yaw_rad_per_s = car.motion.yaw_rad_per_s;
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

    fn teleport(&mut self, Viewpoint { start, pitch_rad }: Viewpoint) -> Result<()> {
        let ego = &mut self.ego;
        ego.state.mode = match (pitch_rad, ego.state.mode) {
            (Some(_), _) => Mode::Free,
            (None, Mode::Autopilot) => Mode::Autopilot,
            (None, _) => Mode::Drive,
        };
        ego.gaze_rad = pitch_rad.map_or([0.0; 2], |pitch_rad| [start.heading_rad, pitch_rad]);
        ego.car.launch(0.0);
        self.environment.jump(ego, start)
    }

    fn switch_to(&mut self, mode: Mode) -> Result<()> {
        let ego = &mut self.ego;
        let from = std::mem::replace(&mut ego.state.mode, mode);
        ego.state.paused = false;
        ego.car.gearbox.in_reverse = false;
        ego.playback_s = 0.0;
        ego.gaze_rad = [0.0; 2];
        if mode == Mode::Free {
            ego.enter_free_camera();
        } else if mode == Mode::Playback || matches!(from, Mode::Playback | Mode::Free) {
            // Handing the wheel to the autopilot, or taking it back, leaves the car as it is.
            ego.car.launch(0.0);
            return self.environment.seek(ego, 0.0, false);
        }
        Ok(())
    }
}
