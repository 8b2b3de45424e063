//! Moving along one filmed street, between its walls.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use super::simulation::{Course, EYE_HEIGHT_M, FLYING_MPS, Rig};
use super::{Mode, STEP_S, autopilot, playback};
use crate::base::Result;
use crate::geo::{Attitude, LocalFrame, Pose};
use crate::street::{Eye, PathPoint, Street};

/// The car keeps this far from a wall, and this near to the path where no wall was filmed.
const CLEARANCE_M: f32 = 1.5;
const OPEN_SIDE_M: f32 = 4.0;

pub struct OnStreet {
    frame: LocalFrame,
    street: Arc<Street>,
    length_m: f64,
    /// Side-looking footage shows nothing ahead, so the driver looks out of that side.
    resting_gaze_rad: f64,
}

impl Course for OnStreet {
    fn step(&mut self, rig: &mut Rig) -> Result<()> {
        let (header, state) = (self.street.header(), &mut rig.state);
        match state.mode {
            Mode::Free => rig.fly(FLYING_MPS),
            Mode::Drive | Mode::Autopilot if !state.paused => {
                if state.mode == Mode::Autopilot {
                    state.controls = autopilot::along_path(&rig.car, &header.path, state.on_path.station_m);
                }
                rig.car.step(&state.controls, STEP_S);
            }
            _ => {}
        }
        self.place(rig);
        let at_end =
            rig.state.on_path.station_m > self.length_m + 1.0 || rig.playback_s > header.duration_s();
        if at_end && rig.state.mode != Mode::Free {
            rig.state.laps += 1;
            self.go_to(rig, PathPoint { station_m: 0.0, ..rig.state.on_path });
        }
        Ok(())
    }

    fn seek(&mut self, rig: &mut Rig, metres: f64, keep_lane: bool) -> Result<()> {
        let PathPoint { station_m, right_m, up_m } = rig.state.on_path;
        self.go_to(
            rig,
            PathPoint { station_m: station_m + metres, right_m: if keep_lane { right_m } else { 0.0 }, up_m },
        );
        Ok(())
    }

    fn restart(&mut self, rig: &mut Rig) -> Result<()> {
        self.go_to(rig, PathPoint::default());
        Ok(())
    }
}

impl OnStreet {
    pub fn new(frame: LocalFrame, street: Arc<Street>) -> Self {
        let [left_m, right_m] = street.header().path.walls_at(0.0);
        let resting_gaze_rad = FRAC_PI_2 * (f64::from(right_m > 0.0) - f64::from(left_m > 0.0));
        Self { frame, length_m: street.length_m(), street, resting_gaze_rad }
    }

    /// Goes to the point of the street that is nearest to where the rig is, in whatever frame that is.
    pub fn enter(&self, rig: &mut Rig) {
        let found =
            self.street.header().path.locate(self.frame.local(rig.state.frame.ecef(rig.state.position)));
        self.go_to(rig, PathPoint { station_m: found.station_m, ..PathPoint::default() });
    }

    fn go_to(&self, rig: &mut Rig, place: PathPoint) {
        let (header, station_m) = (self.street.header(), place.station_m.clamp(0.0, self.length_m));
        let (frame, state) = (header.path.frame(station_m), &mut rig.state);
        (state.frame, state.on_path.station_m, state.position) =
            (self.frame, station_m, frame.point(place.right_m, place.up_m));
        (rig.car.position, rig.car.heading_rad) =
            (state.position.xy(), Attitude::towards(frame.forward).heading_rad);
        rig.playback_s =
            if state.mode == Mode::Playback { playback::time_at(header, station_m) } else { 0.0 };
        self.place(rig);
    }

    /// Works out the snapshot's places from the mode's own state.
    fn place(&self, rig: &mut Rig) {
        let (header, gaze) = (self.street.header(), rig.gaze(0.0).rotation());
        let (path, state) = (&header.path, &mut rig.state);
        match state.mode {
            Mode::Playback => {
                let (eye, speed_mps) = playback::at(header, rig.playback_s);
                (state.position, state.on_path, state.speed_mps) =
                    (eye.pose.position, eye.on_path, speed_mps * state.playback_rate);
                state.heading_rad = Attitude::towards(eye.pose.forward()).heading_rad;
                state.eye = Eye { pose: Pose { rotation: eye.pose.rotation * gaze, ..eye.pose }, ..eye };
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
                state.heading_rad = rig.gaze_rad[0];
                state.eye =
                    Eye { pose: Pose { position: state.position, rotation: gaze }, on_path: state.on_path };
            }
            Mode::Drive | Mode::Autopilot => self.place_car(rig),
        }
    }

    fn place_car(&self, rig: &mut Rig) {
        let (path, gaze) = (&self.street.header().path, rig.gaze(self.resting_gaze_rad).rotation());
        let Rig { state, car, .. } = rig;
        let found = path.locate_near(car.position.push(0.0), state.on_path.station_m);
        let room = |wall_m: f32| if wall_m > 0.0 { (wall_m - CLEARANCE_M).max(0.5) } else { OPEN_SIDE_M };
        let [left_m, right_m] = path.walls_at(found.station_m).map(room);
        let (station_m, frame) = (found.station_m.max(-1.0), path.frame(found.station_m.max(-1.0)));
        // A wall that steps inwards pushes the car aside gradually.
        let excess_m = (found.right_m - found.right_m.clamp(-left_m, right_m)).clamp(-0.2, 0.2);
        let up_m = EYE_HEIGHT_M as f32 - path.camera_height_at(station_m);
        state.on_path = PathPoint { station_m, right_m: found.right_m - excess_m, up_m };
        state.position = frame.point(state.on_path.right_m, up_m);
        if excess_m != 0.0 || station_m != found.station_m {
            (car.position, car.speed_mps) = (state.position.xy(), car.speed_mps * (1.0 - 3.0 * STEP_S));
        }
        let road = Attitude::towards(frame.forward);
        let (sin, cos) = (car.heading_rad - road.heading_rad).sin_cos();
        let body = Attitude {
            heading_rad: car.heading_rad,
            pitch_rad: road.pitch_rad * cos,
            roll_rad: road.pitch_rad * sin,
        };
        state.eye = Eye {
            pose: Pose { position: state.position, rotation: body.rotation() * gaze },
            on_path: state.on_path,
        };
        (state.heading_rad, state.speed_mps) = (car.heading_rad, car.speed_mps);
    }
}
