//! One drive, in any of its modes. What the car or the camera moves through is a [`Course`].

use std::f64::consts::PI;

use super::car::Car;
use super::in_world::InWorld;
use super::on_street::OnStreet;
use super::{Command, Controls, Mode};
use crate::base::Result;
use crate::geo::{Attitude, LocalFrame, LonLat, Vec3d};
use crate::street::patch::MAX_RANK;
use crate::street::{Eye, PathPoint};
use crate::world::Scene;

pub const STEP_S: f64 = 1.0 / 120.0;
pub const EYE_HEIGHT_M: f64 = 1.3;
pub const FLYING_MPS: f64 = 12.0;
const TURNING_RAD_PER_S: f64 = 1.6;
const RANKS: [usize; 12] = [0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, MAX_RANK];

/// All that the fronts show and the log records.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Snapshot {
    pub mode: Mode,
    pub paused: bool,
    /// What positions and directions are in: a street's own, or in a world, one that stays near.
    pub frame: LocalFrame,
    pub eye: Eye,
    /// Of the car, or of the camera when nobody drives.
    pub position: Vec3d,
    pub velocity_mps: Vec3d,
    /// In a world, the station is the distance driven, and the offset is from the middle of the nearest lane.
    pub on_path: PathPoint,
    /// In a world, when there is no lane to measure from.
    pub off_road: bool,
    pub heading_rad: f64,
    pub speed_mps: f64,
    pub steering_wheel_deg: f64,
    pub in_reverse: bool,
    pub controls: Controls,
    pub playback_rate: f64,
    /// The most eigen-images to sum for a patch.
    pub rank: usize,
    /// How often the street's end was reached; in a world, how many laps' worth was driven.
    pub laps: u32,
    pub distance_m: f64,
}

impl Snapshot {
    pub fn rank_label(&self) -> String {
        if self.rank == MAX_RANK { "all".into() } else { self.rank.to_string() }
    }
}

/// What a course moves.
#[derive(Default)]
pub struct Rig {
    pub state: Snapshot,
    pub car: Car,
    pub playback_s: f64,
    /// The head's turn to the right and upwards; for the free camera, its heading and pitch.
    pub gaze_rad: [f64; 2],
}

impl Rig {
    pub fn gaze(&self, extra_rad: f64) -> Attitude {
        Attitude { heading_rad: self.gaze_rad[0] + extra_rad, pitch_rad: self.gaze_rad[1], roll_rad: 0.0 }
    }

    /// Moves the free camera for one step.
    pub fn fly(&mut self, top_speed_mps: f64) {
        let controls = self.state.controls;
        let level = Vec3d::new(controls.steer, controls.throttle - controls.brake, 0.0);
        let velocity =
            (self.gaze(0.0).rotation() * level + Vec3d::z() * controls.climb * 0.7) * top_speed_mps;
        self.state.position += velocity * STEP_S;
        self.state.speed_mps = velocity.norm();
    }
}

/// Each of these leaves the rig's snapshot up to date.
pub trait Course {
    /// One step of the rig's mode. The head and the playback's clock have moved already.
    fn step(&mut self, rig: &mut Rig) -> Result<()>;
    /// Moves along the road. With 0, it puts the car back on it.
    fn seek(&mut self, rig: &mut Rig, metres: f64, keep_lane: bool) -> Result<()>;
    fn restart(&mut self, rig: &mut Rig) -> Result<()>;
}

pub struct Simulation {
    pub scene: Scene,
    rig: Rig,
    course: Box<dyn Course>,
}

impl Simulation {
    /// A world is entered at `start` if there is one.
    pub fn new(scene: Scene, mode: Mode, start: Option<LonLat>) -> Result<Self> {
        let mut rig = Rig {
            state: Snapshot { mode, playback_rate: 1.0, rank: MAX_RANK, ..Snapshot::default() },
            ..Rig::default()
        };
        let mut course: Box<dyn Course> = match scene.clone() {
            Scene::Street(street) => Box::new(OnStreet::new(street.header().frame_of_reference, street)),
            Scene::World(world) => Box::new(InWorld::new(world, start)?),
        };
        course.restart(&mut rig).map(|()| Self { scene, rig, course })
    }

    pub fn state(&self) -> &Snapshot {
        &self.rig.state
    }

    pub fn apply(&mut self, command: Command) -> Result<()> {
        let Rig { state, car, .. } = &mut self.rig;
        match command {
            Command::Mode(mode) => return self.switch_to(mode),
            Command::NextMode => {
                return self.switch_to(Mode::ALL[(self.rig.state.mode as usize + 1) % Mode::ALL.len()]);
            }
            Command::TogglePause => state.paused = !state.paused,
            Command::ToggleReverse => {
                car.in_reverse = !car.in_reverse && state.mode == Mode::Drive;
                state.in_reverse = car.in_reverse;
            }
            Command::Seek(metres) => return self.course.seek(&mut self.rig, metres, true),
            Command::Restart => {
                *car = Car::default();
                return self.course.restart(&mut self.rig);
            }
            Command::Speed(factor) => state.playback_rate = (state.playback_rate * factor).clamp(0.125, 8.0),
            Command::Rank(steps) => {
                let index = RANKS.partition_point(|&rank| rank < state.rank).saturating_add_signed(steps);
                state.rank = RANKS[index.min(RANKS.len() - 1)];
            }
        }
        Ok(())
    }

    /// Advances by [`STEP_S`]. While paused, only the head moves.
    pub fn step(&mut self, controls: Controls) -> Result<()> {
        let (before, rig) = (self.rig.state, &mut self.rig);
        rig.state.controls = controls;
        if before.mode == Mode::Free {
            let [heading_rad, pitch_rad] =
                [0, 1].map(|axis| rig.gaze_rad[axis] + controls.look[axis] * TURNING_RAD_PER_S * STEP_S);
            rig.gaze_rad = [heading_rad, pitch_rad.clamp(-1.55, 1.55)];
        } else {
            let wanted_rad = [controls.look[0] * 0.7 * PI, controls.look[1] * 0.3 * PI];
            rig.gaze_rad = [0, 1]
                .map(|axis| rig.gaze_rad[axis] + (wanted_rad[axis] - rig.gaze_rad[axis]) * STEP_S / 0.15);
        }
        rig.playback_s +=
            if before.mode == Mode::Playback && !before.paused { STEP_S * before.playback_rate } else { 0.0 };
        self.course.step(rig)?;
        let state = &mut rig.state;
        let moved = state.position
            - if state.frame == before.frame {
                before.position
            } else {
                state.frame.local(before.frame.ecef(before.position))
            };
        // A jump back to the start is no travel.
        let moved =
            if moved.norm() < 1.0 + 2.0 * STEP_S * state.speed_mps.abs() { moved } else { Vec3d::zeros() };
        state.velocity_mps = if state.speed_mps == 0.0 { Vec3d::zeros() } else { moved / STEP_S };
        state.distance_m += if before.mode == Mode::Free { 0.0 } else { moved.norm() };
        (state.steering_wheel_deg, state.in_reverse) = (rig.car.steering_wheel_deg(), rig.car.in_reverse);
        Ok(())
    }

    fn switch_to(&mut self, mode: Mode) -> Result<()> {
        let rig = &mut self.rig;
        let from = std::mem::replace(&mut rig.state.mode, mode);
        (rig.state.paused, rig.car.in_reverse, rig.playback_s, rig.gaze_rad) = (false, false, 0.0, [0.0; 2]);
        if mode == Mode::Free {
            let Attitude { heading_rad, pitch_rad, .. } = Attitude::towards(rig.state.eye.pose.forward());
            (rig.gaze_rad, rig.state.position) = ([heading_rad, pitch_rad], rig.state.eye.pose.position);
        } else if mode == Mode::Playback || matches!(from, Mode::Playback | Mode::Free) {
            // Handing the wheel to the autopilot, or taking it back, leaves the car as it is.
            rig.car = Car::default();
            return self.course.seek(rig, 0.0, false);
        }
        Ok(())
    }
}
