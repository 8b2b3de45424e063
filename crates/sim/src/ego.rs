//! The ego vehicle, the snapshot of its state, and the environment that it moves through.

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
/// The free camera's top speed near the ground.
pub const FLYING_MPS: f64 = 12.0;
const TURNING_RAD_PER_S: f64 = 1.6;

/// The state after a step: all that the user interfaces show and the log records.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Snapshot {
    /// What moves the view.
    pub mode: Mode,
    /// Whether simulated time stands still.
    pub paused: bool,
    /// What positions and directions are in: a street's own, or in a world, one that stays near.
    pub frame: LocalFrame,
    /// Where the driver's eye or the camera is, and where it looks.
    pub eye: Eye,
    /// The middle of the car's base, while there is a car.
    pub body: Option<Pose>,
    /// Whether traffic keeps to the left.
    pub left_hand: bool,
    /// The position of the car at eye height, or of the camera when nobody drives.
    pub position: Vec3d,
    /// The motion of `position` over the last step. It is zero after a jump.
    pub velocity_mps: Vec3d,
    /// The position relative to the street's path. In a world, the station is the distance driven.
    pub on_path: PathPoint,
    /// From the middle of the lane, and that lane's width. `None` off the road.
    pub lane_m: Option<[f64; 2]>,
    /// The nearest car or pedestrian ahead in the lane.
    pub lead: Option<Leader>,
    /// The heading, clockwise from north.
    pub heading_rad: f64,
    /// The speed, negative in reverse.
    pub speed_mps: f64,
    /// The car's longitudinal acceleration.
    pub acceleration_mps2: f64,
    /// The car's yaw rate, positive to the right.
    pub yaw_rad_per_s: f64,
    /// The steering wheel's angle, positive to the right.
    pub steering_wheel_deg: f64,
    /// The tyres' torque on the steering wheel with no power steering, positive to the right.
    pub aligning_torque_nm: f64,
    /// The engine's speed, which is never below idling.
    pub engine_rpm: f64,
    /// The width of the driver's car.
    pub car_width_m: f64,
    /// The gear, from 1. It is −1 in reverse.
    pub gear: i8,
    /// The indicator: −1 is left, 1 is right and 0 is off.
    pub indicator: i8,
    /// Whether the indicator's lamp is lit just now.
    pub blinking: bool,
    /// The speed of a collision that began in this step.
    pub impact_mps: Option<f64>,
    /// The inputs that were applied, which may be the autopilot's.
    pub controls: Controls,
    /// The speed of playback, as a multiple of real time.
    pub playback_rate: f64,
    /// The most eigen-images to sum for a patch.
    pub rank: usize,
    /// How often the street's end was reached; in a world, how many laps' worth was driven.
    pub laps: u32,
    /// The distance travelled, without jumps and free flight.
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

    /// The number of eigen-images as the user sees it, which may be "all".
    pub fn rank_label(&self) -> String {
        if self.rank == MAX_RANK { "all".into() } else { self.rank.to_string() }
    }
}

/// The driver's own car and head, or the camera that takes their place.
#[derive(Clone, Default)]
pub struct EgoVehicle {
    /// What the last step left.
    pub state: Snapshot,
    /// The vehicle model.
    pub car: Car,
    /// The time in the capture, during playback.
    pub playback_s: f64,
    /// The head's turn to the right and upwards; for the free camera, its heading and pitch.
    pub gaze_rad: [f64; 2],
    /// Set when the car is put somewhere else.
    pub has_jumped: bool,
}

impl EgoVehicle {
    /// The direction of the head, turned `extra_rad` farther to the right.
    pub fn gaze(&self, extra_rad: f64) -> Attitude {
        Attitude { heading_rad: self.gaze_rad[0] + extra_rad, pitch_rad: self.gaze_rad[1], roll_rad: 0.0 }
    }

    /// The free camera turns while the control is held. A driver's head springs back.
    pub fn turn_head(&mut self) {
        let look = self.state.controls.look;
        let [heading_rad, pitch_rad] = self.gaze_rad;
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

    /// Switches to the free camera, which starts at the driver's eye.
    pub fn enter_free_camera(&mut self) {
        let Attitude { heading_rad, pitch_rad, .. } = Attitude::towards(self.state.eye.pose.forward());
        self.gaze_rad = [heading_rad, pitch_rad];
        self.state.position = self.state.eye.pose.position;
        self.state.mode = Mode::Free;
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

    /// Sets the car's height and tilt, and the driver's eye in it.
    pub(crate) fn set_pose(&mut self, height_m: f64, [pitch_rad, roll_rad]: [f64; 2], resting_gaze_rad: f64) {
        let gaze = self.gaze(resting_gaze_rad).rotation();
        let Self { state, car, .. } = self;
        let position = car.position.push(height_m);
        let rotation = Attitude { heading_rad: car.heading_rad, pitch_rad, roll_rad }.rotation();
        let seat = Vec3d::new(if state.left_hand { SEAT_M } else { -SEAT_M }, 0.0, EYE_HEIGHT_M);
        state.eye.pose = Pose { position: position + rotation * seat, rotation: rotation * gaze };
        state.body = Some(Pose { position, rotation });
        state.position = position + Vec3d::z() * EYE_HEIGHT_M;
        car.grade = pitch_rad.tan();
        state.heading_rad = car.heading_rad;
        state.speed_mps = car.motion.speed_mps;
    }
}

/// What the car or the camera moves through. Each method leaves the ego vehicle's snapshot up to date.
pub trait Environment: Send {
    /// One step of the ego vehicle's mode. The head and the playback's clock have moved already.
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
