//! One drive along a street, in any of its modes.

use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Arc;

use super::car::Car;
use super::{Command, Controls, Mode, autopilot, playback};
use crate::geo::{Attitude, Pose, Vec3d};
use crate::street::patch::MAX_RANK;
use crate::street::{Eye, PathPoint, Street};

pub const STEP_S: f64 = 1.0 / 120.0;
const EYE_HEIGHT_M: f64 = 1.3;
/// The car keeps this far from a wall, and this near to the path where no wall was filmed.
const CLEARANCE_M: f32 = 1.5;
const OPEN_SIDE_M: f32 = 4.0;
const FLYING_MPS: f64 = 12.0;
const TURNING_RAD_PER_S: f64 = 1.6;
const RANKS: [usize; 12] = [0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, MAX_RANK];

/// All that the fronts show and the log records.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Snapshot {
    pub mode: Mode,
    pub paused: bool,
    pub eye: Eye,
    /// Of the car, or of the camera when nobody drives.
    pub position: Vec3d,
    pub on_path: PathPoint,
    pub heading_rad: f64,
    pub speed_mps: f64,
    pub steering_wheel_deg: f64,
    pub in_reverse: bool,
    pub controls: Controls,
    pub playback_rate: f64,
    /// The most eigen-images to sum for a patch.
    pub rank: usize,
    /// How often the street's end was reached.
    pub laps: u32,
    pub distance_m: f64,
}

impl Snapshot {
    pub fn rank_label(&self) -> String {
        if self.rank == MAX_RANK { "all".into() } else { self.rank.to_string() }
    }
}

pub struct Simulation {
    pub street: Arc<Street>,
    pub state: Snapshot,
    length_m: f64,
    car: Car,
    playback_s: f64,
    /// The head's turn to the right and upwards; for the free camera, its heading and pitch.
    gaze_rad: [f64; 2],
    /// Side-looking footage shows nothing ahead, so the driver looks out of that side.
    resting_gaze_rad: f64,
}

impl Simulation {
    pub fn new(street: Arc<Street>, mode: Mode) -> Self {
        let [left_m, right_m] = street.header().path.walls_at(0.0);
        let resting_gaze_rad = FRAC_PI_2 * (f64::from(right_m > 0.0) - f64::from(left_m > 0.0));
        let state = Snapshot { mode, playback_rate: 1.0, rank: MAX_RANK, ..Snapshot::default() };
        let (length_m, car) = (street.length_m(), Car::default());
        let mut simulation =
            Self { street, state, length_m, car, playback_s: 0.0, gaze_rad: [0.0; 2], resting_gaze_rad };
        simulation.go_to(PathPoint::default());
        simulation
    }

    pub fn apply(&mut self, command: Command) {
        let state = &mut self.state;
        match command {
            Command::Mode(mode) => self.switch_to(mode),
            Command::NextMode => self.switch_to(Mode::ALL[(self.state.mode as usize + 1) % Mode::ALL.len()]),
            Command::TogglePause => state.paused = !state.paused,
            Command::ToggleReverse => {
                self.car.in_reverse = !self.car.in_reverse && state.mode == Mode::Drive;
                state.in_reverse = self.car.in_reverse;
            }
            Command::Seek(metres) => {
                let place = PathPoint { station_m: state.on_path.station_m + metres, ..state.on_path };
                self.go_to(place);
            }
            Command::Restart => {
                self.car = Car::default();
                self.go_to(PathPoint::default());
            }
            Command::Speed(factor) => state.playback_rate = (state.playback_rate * factor).clamp(0.125, 8.0),
            Command::Rank(steps) => {
                let index = RANKS.partition_point(|&rank| rank < state.rank).saturating_add_signed(steps);
                state.rank = RANKS[index.min(RANKS.len() - 1)];
            }
        }
    }

    /// Advances by [`STEP_S`]. While paused, only the head moves.
    pub fn step(&mut self, controls: Controls) {
        let (street, before) = (Arc::clone(&self.street), self.state);
        let header = street.header();
        self.state.controls = controls;
        if before.mode == Mode::Free {
            return self.fly(&controls);
        }
        let wanted_rad = [controls.look[0] * 0.7 * PI, controls.look[1] * 0.3 * PI];
        self.gaze_rad =
            [0, 1].map(|axis| self.gaze_rad[axis] + (wanted_rad[axis] - self.gaze_rad[axis]) * STEP_S / 0.15);
        if before.mode == Mode::Playback {
            self.playback_s += if before.paused { 0.0 } else { STEP_S * before.playback_rate };
        } else if !before.paused {
            if before.mode == Mode::Autopilot {
                self.state.controls = autopilot::controls(&self.car, &header.path, before.on_path.station_m);
            }
            self.car.step(&self.state.controls, STEP_S);
        }
        self.place();
        self.state.distance_m += (self.state.position - before.position).norm();
        if self.state.on_path.station_m > self.length_m + 1.0 || self.playback_s > header.duration_s() {
            self.state.laps += 1;
            self.go_to(PathPoint { station_m: 0.0, ..self.state.on_path });
        }
    }

    fn switch_to(&mut self, mode: Mode) {
        let (from, eye) = (std::mem::replace(&mut self.state.mode, mode), self.state.eye);
        self.state.paused = false;
        self.car.in_reverse = false;
        self.playback_s = 0.0;
        if mode == Mode::Free {
            let Attitude { heading_rad, pitch_rad, .. } = Attitude::towards(eye.pose.forward());
            (self.gaze_rad, self.state.position) = ([heading_rad, pitch_rad], eye.pose.position);
            return self.place();
        }
        self.gaze_rad = [0.0; 2];
        // Handing the wheel to the autopilot, or taking it back, leaves the car as it is.
        if mode == Mode::Playback || matches!(from, Mode::Playback | Mode::Free) {
            self.car = Car::default();
            self.go_to(PathPoint { right_m: 0.0, ..self.state.on_path });
        }
    }

    fn go_to(&mut self, place: PathPoint) {
        let header = self.street.header();
        let station_m = place.station_m.clamp(0.0, self.length_m);
        let frame = header.path.frame(station_m);
        (self.state.on_path.station_m, self.state.position) =
            (station_m, frame.point(place.right_m, place.up_m));
        (self.car.position, self.car.heading_rad) =
            (self.state.position.xy(), Attitude::towards(frame.forward).heading_rad);
        self.playback_s =
            if self.state.mode == Mode::Playback { playback::time_at(header, station_m) } else { 0.0 };
        self.place();
    }

    fn fly(&mut self, controls: &Controls) {
        let [heading_rad, pitch_rad] =
            [0, 1].map(|axis| self.gaze_rad[axis] + controls.look[axis] * TURNING_RAD_PER_S * STEP_S);
        self.gaze_rad = [heading_rad, pitch_rad.clamp(-1.5, 1.5)];
        let level = Vec3d::new(controls.steer, controls.throttle - controls.brake, 0.0);
        let velocity =
            (self.state.eye.pose.rotation * level + Vec3d::z() * controls.climb * 0.5) * FLYING_MPS;
        self.state.position += velocity * STEP_S;
        self.state.speed_mps = velocity.norm();
        self.place();
    }

    /// Works out the snapshot's places from the mode's own state.
    fn place(&mut self) {
        let (header, state) = (self.street.header(), &mut self.state);
        let path = &header.path;
        let gaze = |extra_rad: f64| Attitude {
            heading_rad: self.gaze_rad[0] + extra_rad,
            pitch_rad: self.gaze_rad[1],
            roll_rad: 0.0,
        };
        match state.mode {
            Mode::Playback => {
                let (eye, speed_mps) = playback::at(header, self.playback_s);
                (state.position, state.on_path, state.speed_mps) =
                    (eye.pose.position, eye.on_path, speed_mps * state.playback_rate);
                state.heading_rad = Attitude::towards(eye.pose.forward()).heading_rad;
                state.eye = Eye {
                    pose: Pose { rotation: eye.pose.rotation * gaze(0.0).rotation(), ..eye.pose },
                    ..eye
                };
            }
            Mode::Free => {
                let found = path.locate_near(state.position, state.on_path.station_m);
                let up_m = found.up_m.max(0.3 - path.camera_height_at(found.station_m));
                state.on_path = PathPoint {
                    station_m: found.station_m.clamp(-20.0, self.length_m + 20.0),
                    up_m,
                    ..found
                };
                if state.on_path != found {
                    state.position = path.frame(state.on_path.station_m).point(found.right_m, up_m);
                }
                state.heading_rad = self.gaze_rad[0];
                state.eye = Eye {
                    pose: Pose { position: state.position, rotation: gaze(0.0).rotation() },
                    on_path: state.on_path,
                };
            }
            Mode::Drive | Mode::Autopilot => {
                let car = &mut self.car;
                let found = path.locate_near(car.position.push(0.0), state.on_path.station_m);
                let room =
                    |wall_m: f32| if wall_m > 0.0 { (wall_m - CLEARANCE_M).max(0.5) } else { OPEN_SIDE_M };
                let [left_m, right_m] = path.walls_at(found.station_m).map(room);
                let (station_m, frame) = (found.station_m.max(-1.0), path.frame(found.station_m.max(-1.0)));
                // A wall that steps inwards pushes the car aside gradually.
                let excess_m = (found.right_m - found.right_m.clamp(-left_m, right_m)).clamp(-0.2, 0.2);
                let up_m = EYE_HEIGHT_M as f32 - path.camera_height_at(station_m);
                state.on_path = PathPoint { station_m, right_m: found.right_m - excess_m, up_m };
                state.position = frame.point(state.on_path.right_m, up_m);
                if excess_m != 0.0 || station_m != found.station_m {
                    (car.position, car.speed_mps) =
                        (state.position.xy(), car.speed_mps * (1.0 - 3.0 * STEP_S));
                }
                let road = Attitude::towards(frame.forward);
                let (sin, cos) = (car.heading_rad - road.heading_rad).sin_cos();
                let body = Attitude {
                    heading_rad: car.heading_rad,
                    pitch_rad: road.pitch_rad * cos,
                    roll_rad: road.pitch_rad * sin,
                };
                let rotation = body.rotation() * gaze(self.resting_gaze_rad).rotation();
                state.eye = Eye { pose: Pose { position: state.position, rotation }, on_path: state.on_path };
                (state.heading_rad, state.speed_mps) = (car.heading_rad, car.speed_mps);
            }
        }
        (state.steering_wheel_deg, state.in_reverse) = (self.car.steering_wheel_deg(), self.car.in_reverse);
    }
}
