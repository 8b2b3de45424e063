//! What a course moves, and what the fronts see of it.

use eigendrive_core::Result;
use eigendrive_core::geo::{Attitude, LocalFrame, Pose, Vec3d};
use eigendrive_street::patch::MAX_RANK;
use eigendrive_street::{Eye, PathPoint};
use eigendrive_world::Start;

use crate::following::Leader;
use crate::vehicle::Car;
use crate::{Controls, Mode, STEP_S, Viewpoint};

pub const EYE_HEIGHT_M: f64 = 1.3;
/// How far the driver sits from the car's middle.
const SEAT_M: f64 = 0.37;
pub const FLYING_MPS: f64 = 12.0;
const TURNING_RAD_PER_S: f64 = 1.6;

/// All that the fronts show and the log records.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Snapshot {
    pub mode: Mode,
    pub paused: bool,
    /// What positions and directions are in: a street's own, or in a world, one that stays near.
    pub frame: LocalFrame,
    pub eye: Eye,
    /// The middle of the car's base, while there is a car.
    pub body: Option<Pose>,
    pub left_hand: bool,
    /// Of the car, or of the camera when nobody drives.
    pub position: Vec3d,
    pub velocity_mps: Vec3d,
    /// In a world, the station is the distance driven.
    pub on_path: PathPoint,
    /// From the middle of the lane, and that lane's width. `None` off the road.
    pub lane_m: Option<[f64; 2]>,
    pub lead: Option<Leader>,
    pub heading_rad: f64,
    pub speed_mps: f64,
    pub acceleration_mps2: f64,
    pub yaw_rad_per_s: f64,
    pub steering_wheel_deg: f64,
    pub car_width_m: f64,
    /// −1 in reverse.
    pub gear: i8,
    /// −1 to the left and 1 to the right.
    pub indicator: i8,
    /// Whether its lamp is on just now.
    pub blinking: bool,
    /// The speed of a collision that began in this step.
    pub impact_mps: Option<f64>,
    pub controls: Controls,
    pub playback_rate: f64,
    /// The most eigen-images to sum for a patch.
    pub rank: usize,
    /// How often the street's end was reached; in a world, how many laps' worth was driven.
    pub laps: u32,
    pub distance_m: f64,
}

impl Snapshot {
    /// Where the car or the free camera is, as somewhere to come back to.
    pub fn viewpoint(&self) -> Viewpoint {
        let pitch_rad =
            (self.mode == Mode::Free).then(|| Attitude::towards(self.eye.pose.forward()).pitch_rad);
        let position = self.body.map_or(self.position, |body| body.position);
        Viewpoint {
            start: Start { place: self.frame.geodetic(position), heading_rad: self.heading_rad },
            pitch_rad,
        }
    }

    pub fn rank_label(&self) -> String {
        if self.rank == MAX_RANK { "all".into() } else { self.rank.to_string() }
    }
}

#[derive(Clone, Default)]
pub struct EgoVehicle {
    pub state: Snapshot,
    pub car: Car,
    pub playback_s: f64,
    /// The head's turn to the right and upwards; for the free camera, its heading and pitch.
    pub gaze_rad: [f64; 2],
    /// Set when the car is put somewhere else.
    pub has_jumped: bool,
}

impl EgoVehicle {
    pub fn gaze(&self, extra_rad: f64) -> Attitude {
        Attitude { heading_rad: self.gaze_rad[0] + extra_rad, pitch_rad: self.gaze_rad[1], roll_rad: 0.0 }
    }

    /// The free camera turns while the control is held. A driver's head springs back.
    pub fn turn_head(&mut self) {
        let (look, [heading_rad, pitch_rad]) = (self.state.controls.look, self.gaze_rad);
        self.gaze_rad = if self.state.mode == Mode::Free {
            [
                heading_rad + look[0] * TURNING_RAD_PER_S * STEP_S,
                (pitch_rad + look[1] * TURNING_RAD_PER_S * STEP_S).clamp(-1.55, 1.55),
            ]
        } else {
            let wanted_rad = [look[0] * 2.2, look[1] * 0.94];
            [0, 1].map(|axis| self.gaze_rad[axis] + (wanted_rad[axis] - self.gaze_rad[axis]) * STEP_S / 0.15)
        };
    }

    /// Hands the eye over to the free camera.
    pub fn enter_free_camera(&mut self) {
        let Attitude { heading_rad, pitch_rad, .. } = Attitude::towards(self.state.eye.pose.forward());
        (self.gaze_rad, self.state.position, self.state.mode) =
            ([heading_rad, pitch_rad], self.state.eye.pose.position, Mode::Free);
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

    /// Stands the car at a height and a tilt, and seats the driver in it.
    pub fn set_pose(&mut self, height_m: f64, [pitch_rad, roll_rad]: [f64; 2], resting_gaze_rad: f64) {
        let (gaze, Self { state, car, .. }) = (self.gaze(resting_gaze_rad).rotation(), self);
        let (position, rotation) = (
            car.position.push(height_m),
            Attitude { heading_rad: car.heading_rad, pitch_rad, roll_rad }.rotation(),
        );
        let seat = Vec3d::new(if state.left_hand { SEAT_M } else { -SEAT_M }, 0.0, EYE_HEIGHT_M);
        state.eye.pose = Pose { position: position + rotation * seat, rotation: rotation * gaze };
        (state.body, state.position, car.grade) =
            (Some(Pose { position, rotation }), position + Vec3d::z() * EYE_HEIGHT_M, pitch_rad.tan());
        (state.heading_rad, state.speed_mps) = (car.heading_rad, car.motion.speed_mps);
    }
}

/// What the car or the camera moves through. Each method leaves the rig's snapshot up to date.
pub trait Environment: Send {
    /// One step of the rig's mode. The head and the playback's clock have moved already.
    fn step(&mut self, ego: &mut EgoVehicle) -> Result<()>;
    /// Moves along the road. With 0, it puts the car back on it.
    fn seek(&mut self, ego: &mut EgoVehicle, metres: f64, keep_lane: bool) -> Result<()>;
    fn restart(&mut self, ego: &mut EgoVehicle) -> Result<()>;
    /// Puts the car exactly there.
    fn put(&mut self, ego: &mut EgoVehicle, start: Start) -> Result<()>;
    /// Puts the free camera there, or the car in the nearest lane.
    fn jump(&mut self, ego: &mut EgoVehicle, start: Start) -> Result<()>;
    /// For an autopilot that can go no farther.
    fn turn_round(&mut self, ego: &mut EgoVehicle) -> Result<()>;
    fn copy(&self) -> Box<dyn Environment>;
}

impl Clone for Box<dyn Environment> {
    fn clone(&self) -> Self {
        self.copy()
    }
}
