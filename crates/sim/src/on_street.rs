//! Moving along one filmed street, on its ground and between what stands beside it.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use eigendrive_core::Result;
use eigendrive_core::geo::{Attitude, LocalFrame, Pose, Vec3d};
use eigendrive_street::{CrossSection, Eye, Lanes, PathPoint, Street};
use eigendrive_world::Start;

use crate::body::{CollisionObject, Contact};
use crate::ego::{EYE_HEIGHT_M, EgoVehicle, Environment, FLYING_MPS};
use crate::{Mode, playback};

/// The car keeps this far from a wall, and this near to the path where no wall was filmed.
const CLEARANCE_M: f32 = 0.6;
const OPEN_SIDE_M: f32 = 5.0;
/// Something that reaches this far into the car's way stops it, instead of pushing it aside.
const HEAD_ON_M: f64 = 0.5;
/// The wheels stand this far to each side.
const HALF_TRACK_M: f32 = 0.8;

#[derive(Clone)]
pub struct OnStreet {
    lanes: Lanes,
    frame: LocalFrame,
    street: Arc<Street>,
    length_m: f64,
    /// Side-looking footage shows nothing ahead, so the driver looks out of that side.
    resting_gaze_rad: f64,
}

impl Environment for OnStreet {
    fn step(&mut self, ego: &mut EgoVehicle) -> Result<()> {
        let header = self.street.header();
        let state = &mut ego.state;
        match state.mode {
            Mode::Free => ego.fly(FLYING_MPS),
            Mode::Drive | Mode::Autopilot if !state.paused => ego.car.step(&state.controls),
            _ => {}
        }
        self.place(ego);
        let at_end =
            ego.state.on_path.station_m > self.length_m + 1.0 || ego.playback_s > header.duration_s();
        if at_end && ego.state.mode != Mode::Free {
            ego.state.laps += 1;
            self.go_to(ego, PathPoint { station_m: 0.0, ..ego.state.on_path });
        }
        Ok(())
    }

    fn seek(&mut self, ego: &mut EgoVehicle, metres: f64, keep_lane: bool) -> Result<()> {
        let PathPoint { station_m, right_m, up_m } = ego.state.on_path;
        self.go_to(
            ego,
            PathPoint {
                station_m: station_m + metres,
                right_m: if keep_lane { right_m } else { self.lanes.offset_m as f32 },
                up_m,
            },
        );
        Ok(())
    }

    fn restart(&mut self, ego: &mut EgoVehicle) -> Result<()> {
        self.go_to(ego, PathPoint { right_m: self.lanes.offset_m as f32, ..PathPoint::default() });
        Ok(())
    }

    fn put(&mut self, ego: &mut EgoVehicle, start: Start) -> Result<()> {
        self.go_to(ego, self.street.header().path.locate(self.frame.position(start.place)));
        Ok(())
    }

    fn jump(&mut self, ego: &mut EgoVehicle, start: Start) -> Result<()> {
        let found = self.street.header().path.locate(self.frame.position(start.place));
        let in_lane = PathPoint { right_m: self.lanes.offset_m as f32, ..found };
        self.go_to(ego, if ego.state.mode == Mode::Free { found } else { in_lane });
        Ok(())
    }

    fn turn_round(&mut self, ego: &mut EgoVehicle) -> Result<()> {
        self.restart(ego)
    }

    fn copy(&self) -> Box<dyn Environment> {
        Box::new(self.clone())
    }
}

impl OnStreet {
    pub fn new(frame: LocalFrame, street: Arc<Street>, lanes: Lanes) -> Self {
        let [left_m, right_m] = street.header().path.walls_at(0.0);
        let resting_gaze_rad = FRAC_PI_2 * (f64::from(right_m > 0.0) - f64::from(left_m > 0.0));
        Self { lanes, frame, length_m: street.length_m(), street, resting_gaze_rad }
    }

    /// Goes to the point of the street that is nearest to where the ego vehicle is, in whatever frame that is.
    pub fn enter(&self, ego: &mut EgoVehicle) {
        let found =
            self.street.header().path.locate(self.frame.local(ego.state.frame.ecef(ego.state.position)));
        self.go_to(ego, PathPoint { station_m: found.station_m, ..PathPoint::default() });
    }

    fn go_to(&self, ego: &mut EgoVehicle, place: PathPoint) {
        let header = self.street.header();
        let station_m = place.station_m.clamp(0.0, self.length_m);
        let frame = header.path.frame(station_m);
        let state = &mut ego.state;
        state.frame = self.frame;
        state.on_path.station_m = station_m;
        state.position = frame.point(place.right_m, place.up_m);
        ego.car.position = state.position.xy();
        ego.car.heading_rad = Attitude::towards(frame.forward).heading_rad;
        ego.playback_s =
            if state.mode == Mode::Playback { playback::time_at(header, station_m) } else { 0.0 };
        ego.has_jumped = true;
        self.place(ego);
    }

    /// Works out the snapshot's places from the mode's own state.
    fn place(&self, ego: &mut EgoVehicle) {
        let header = self.street.header();
        let gaze = ego.gaze(0.0).rotation();
        let path = &header.path;
        let state = &mut ego.state;
        match state.mode {
            Mode::Playback => {
                let (eye, speed_mps) = playback::at(header, ego.playback_s);
                state.position = eye.pose.position;
                state.on_path = eye.on_path;
                state.speed_mps = speed_mps * state.playback_rate;
                state.heading_rad = Attitude::towards(eye.pose.forward()).heading_rad;
                state.eye = Eye { pose: Pose { rotation: eye.pose.rotation * gaze, ..eye.pose }, ..eye };
            }
            Mode::Free => {
                let found = path.locate_near(state.position, state.on_path.station_m);
                let up_m = found.up_m.max(0.3 - path.ground_below_m(found.station_m, found.right_m));
                state.on_path = PathPoint {
                    station_m: found.station_m.clamp(-20.0, self.length_m + 20.0),
                    up_m,
                    ..found
                };
                if state.on_path != found {
                    state.position = path.frame(state.on_path.station_m).point(found.right_m, up_m);
                }
                state.heading_rad = ego.gaze_rad[0];
                state.eye = Eye {
                    pose: Pose { position: state.position, rotation: gaze },
                    on_path: state.on_path,
                    frame: None,
                };
            }
            Mode::Drive | Mode::Autopilot => self.place_car(ego),
        }
        let offset_m = if ego.state.mode == Mode::Playback { 0.0 } else { self.lanes.offset_m };
        ego.state.lane_m = Some([f64::from(ego.state.on_path.right_m) - offset_m, self.lanes.width_m]);
    }

    /// How far a car may reach to the left (0) or the right (1) of the path.
    fn room_m(&self, station_m: f64, side: usize) -> f64 {
        let path = &self.street.header().path;
        let sign = [-1.0, 1.0][side];
        let edge_m = |lane: u8| (sign * self.lanes.right_m(lane.into())).max(0.0) + self.lanes.width_m / 2.0;
        let wall_m = path.walls_at(station_m)[side];
        match path.cross_section(station_m).filter(|_| wall_m > 0.0) {
            // The first lane is open, whatever was measured.
            Some(across) => {
                f64::from(across.obstacles_m[side].min(CrossSection::HALF_WIDTH_M)).max(edge_m(0))
            }
            // All are, whatever a wall seems to do.
            None => f64::from(if wall_m > 0.0 { wall_m - CLEARANCE_M } else { OPEN_SIDE_M })
                .max(edge_m(0))
                .max(edge_m(self.lanes.count - 1)),
        }
    }

    fn place_car(&self, ego: &mut EgoVehicle) {
        let path = &self.street.header().path;
        let car = &mut ego.car;
        let found = path.locate_near(car.position.push(0.0), ego.state.on_path.station_m);
        let frame = path.frame(found.station_m);
        let reach_m = car.body(0.0).reach_m(frame.right.xy());
        let length_m = car.body(0.0).reach_m(frame.forward.xy());
        for (side, sign) in [-1.0, 1.0].into_iter().enumerate() {
            let overlap_m = |ahead_m: f64| {
                sign * f64::from(found.right_m) + reach_m - self.room_m(found.station_m + ahead_m, side)
            };
            let end_m = length_m.copysign(car.velocity_mps().dot(&frame.forward.xy()));
            if overlap_m(0.0) > 0.0 {
                car.collide(
                    Contact { normal: frame.right.xy() * -sign, depth_m: overlap_m(0.0) },
                    Vec3d::zeros(),
                    CollisionObject::Roadside,
                );
            } else if !path.cross_sections.is_empty() && overlap_m(end_m) > HEAD_ON_M {
                car.collide(
                    Contact { normal: frame.forward.xy() * -end_m.signum(), depth_m: 0.01 },
                    Vec3d::zeros(),
                    CollisionObject::Roadside,
                );
            }
        }
        if found.station_m < -1.0 {
            car.collide(
                Contact { normal: frame.forward.xy(), depth_m: -1.0 - found.station_m },
                Vec3d::zeros(),
                CollisionObject::StreetEnd,
            );
        }
        let below_m = |aside_m: f32| path.ground_below_m(found.station_m, found.right_m + aside_m);
        let road = Attitude::towards(frame.forward);
        let camera_m = below_m(-HALF_TRACK_M).midpoint(below_m(HALF_TRACK_M));
        // The road's rise ahead, and its fall to the right.
        let fall_rad = f64::from((below_m(HALF_TRACK_M) - below_m(-HALF_TRACK_M)).atan2(2.0 * HALF_TRACK_M));
        let (sin, cos) = (car.heading_rad - road.heading_rad).sin_cos();
        ego.set_pose(
            frame.origin.z - f64::from(camera_m),
            [road.pitch_rad * cos - fall_rad * sin, road.pitch_rad * sin + fall_rad * cos],
            self.resting_gaze_rad,
        );
        ego.state.on_path = PathPoint { up_m: EYE_HEIGHT_M as f32 - camera_m, ..found };
        ego.state.eye.on_path = path.locate_near(ego.state.eye.pose.position, found.station_m);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use eigendrive_street::StreetWriter;

    /// Rolls from the start at 6 m/s for 2 s, on ground that rises by 4% to the right. Something stands 3 m to the
    /// right from station 8 on. Gives the last station, the hardest impact, and the height of the wheels at the start.
    fn roll(right_m: f32) -> [f64; 3] {
        let folder = tempfile::tempdir().unwrap();
        let whole =
            Street::open(concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/frozen/v3.street")).unwrap();
        let mut header = whole.header().clone();
        let file = folder.path().join("banked.street");
        for (knot, across) in header.path.cross_sections.iter_mut().enumerate() {
            across.heights_cm = (-24..=24).map(|post| 2 * post).collect();
            across.obstacles_m = [12.0, if header.path.start_m + knot as f64 >= 8.0 { 3.0 } else { 12.0 }];
        }
        let mut writer = StreetWriter::create(&file).unwrap();
        writer.append(&whole.segment(0).unwrap().into_bytes().unwrap()).unwrap();
        writer.finish(&header.to_bytes()).unwrap();
        let mut environment =
            OnStreet::new(header.frame_of_reference, Street::open(file).unwrap().into(), Lanes::default());
        let mut ego = EgoVehicle::default();
        ego.state.mode = Mode::Drive;
        environment.go_to(&mut ego, PathPoint { right_m, ..PathPoint::default() });
        let height_m = ego.state.body.unwrap().position.z;
        let mut impact_mps = 0.0;
        ego.car.launch(6.0);
        for _ in 0..240 {
            environment.step(&mut ego).unwrap();
            impact_mps = ego.car.impact_mps.max(impact_mps);
        }
        [ego.state.on_path.station_m, impact_mps, height_m]
    }

    #[test]
    fn the_car_rides_on_the_measured_ground_and_is_stopped_by_what_stands_on_it() {
        let [in_lane, on_verge] = [0.0, 4.0].map(roll);
        assert!(in_lane[0] > 10.0 && in_lane[1] == 0.0, "{in_lane:?}");
        assert!((4.0..7.0).contains(&on_verge[0]) && on_verge[1] > 4.0, "{on_verge:?}");
        assert!((on_verge[2] - in_lane[2] - 0.16).abs() < 0.01, "{on_verge:?} {in_lane:?}");
    }
}
