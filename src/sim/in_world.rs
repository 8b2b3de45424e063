//! Moving through a world: on its roads, over its terrain, or through the air up to orbit.
//!
//! Positions are in a local frame that is laid anew under the car every few hundred metres.

use std::sync::Arc;

use super::on_street::OnStreet;
use super::simulation::{Course, EYE_HEIGHT_M, FLYING_MPS, Rig};
use super::surroundings::{Surface, Surroundings};
use super::{Controls, Mode, Route, STEP_S, autopilot};
use crate::base::Result;
use crate::geo::{Attitude, Geodetic, LocalFrame, LonLat, Pose, Vec2, Vec3d};
use crate::street::{Eye, PathPoint};
use crate::world::{Start, World};

const FRAME_REACH_M: f64 = 300.0;
/// A drive that nobody ends is this long.
const LAP_M: f64 = 2000.0;
const PLANNED_M: f64 = 160.0;
/// How far off a road may be for the car to be put on it.
const SNAP_M: f64 = 300.0;
/// The car climbs no higher step, and its bumper is this far from the driver.
const STEP_UP_M: f64 = 1.0;
const BUMPER_M: f64 = 1.8;
/// How quickly the body follows the surface's height and its slope.
const SUSPENSION_S: [f64; 2] = [0.1, 0.25];
const HIGHEST_M: f64 = 4e7;
/// A world without roads is entered this far above the ground.
const OVERVIEW_M: f64 = 300.0;

pub struct InWorld {
    world: Arc<World>,
    start: Start,
    surroundings: Surroundings,
    route: Option<Route>,
    /// The street that is being played back.
    playback: Option<OnStreet>,
    /// Of the car's wheels.
    height_m: f64,
    slope: Vec2,
    surface: Option<Surface>,
}

fn direction(heading_rad: f64) -> Vec3d {
    Vec3d::new(heading_rad.sin(), heading_rad.cos(), 0.0)
}

impl Course for InWorld {
    fn step(&mut self, rig: &mut Rig) -> Result<()> {
        match (rig.state.mode, &mut self.playback) {
            (Mode::Playback, Some(street)) => return street.step(rig),
            (Mode::Free, _) => return self.fly(rig),
            _ if rig.state.paused => {}
            (mode, _) => {
                self.route.take_if(|_| mode != Mode::Autopilot);
                if mode == Mode::Autopilot {
                    rig.state.controls = self.autopilot(rig)?;
                }
                self.drive(rig)?;
            }
        }
        self.place_car(rig);
        Ok(())
    }

    fn seek(&mut self, rig: &mut Rig, metres: f64, keep_lane: bool) -> Result<()> {
        match (rig.state.mode, &mut self.playback) {
            (Mode::Playback, Some(street)) if keep_lane => street.seek(rig, metres, keep_lane),
            (Mode::Playback, _) => self.play_back(rig),
            (Mode::Free, _) => {
                rig.state.position += direction(rig.state.heading_rad) * metres;
                Ok(())
            }
            _ => {
                let place = rig.state.frame.geodetic(
                    rig.state.position + direction(rig.state.heading_rad) * metres
                        - Vec3d::z() * EYE_HEIGHT_M,
                );
                // From the air, the car is set down below the camera.
                let alt_m = place.alt_m.min(self.world.ground_m(place.lat_deg, place.lon_deg)? + 20.0);
                self.set_down(
                    rig,
                    Start { place: Geodetic { alt_m, ..place }, heading_rad: rig.state.heading_rad },
                )
            }
        }
    }

    fn restart(&mut self, rig: &mut Rig) -> Result<()> {
        let mode = if rig.state.mode == Mode::Drive && self.world.roads() == 0 {
            Mode::Free
        } else {
            rig.state.mode
        };
        self.set_down(rig, self.start)?;
        rig.state.mode = mode;
        match mode {
            Mode::Playback => self.play_back(rig),
            Mode::Free if self.world.roads() == 0 => {
                rig.state.position += Vec3d::new(0.0, -2.0, 1.0) * OVERVIEW_M;
                rig.gaze_rad = [0.0, -0.35];
                self.fly(rig)
            }
            _ => Ok(()),
        }
    }
}

impl InWorld {
    pub fn new(world: Arc<World>, at: Option<LonLat>) -> Result<Self> {
        let chosen = at.map(|place| {
            world
                .ground_m(place.y, place.x)
                .map(|alt_m| Start { place: Geodetic::above(place, alt_m), heading_rad: 0.0 })
        });
        let (start, surroundings) =
            (chosen.transpose()?.unwrap_or(world.header().start), Surroundings::default());
        Ok(Self {
            world,
            start,
            surroundings,
            route: None,
            playback: None,
            height_m: 0.0,
            slope: Vec2::zeros(),
            surface: None,
        })
    }

    /// Puts the car in the nearest lane, or with none, on the ground.
    fn set_down(&mut self, rig: &mut Rig, Start { place, heading_rad }: Start) -> Result<()> {
        let frame = LocalFrame::new(place);
        self.route = Route::from(&self.world, &frame, Vec3d::zeros(), heading_rad, SNAP_M)?;
        let ahead = |at: usize| Some(frame.local(self.route.as_ref()?.ahead.get(at)?.point));
        let position = ahead(0).map_or_else(
            || self.ground_m(&frame, Vec3d::zeros()).map(|height_m| Vec3d::z() * height_m),
            Ok,
        )?;
        rig.car.heading_rad =
            ahead(1).map_or(heading_rad, |next| Attitude::towards(next - position).heading_rad);
        (rig.state.frame, rig.car.position, self.height_m, self.playback) =
            (frame, position.xy(), position.z, None);
        self.surroundings.update(&self.world, &frame, position)?;
        self.surface = self.surroundings.road_under(position, direction(rig.car.heading_rad).xy().cast());
        self.slope = self.surface.map(|surface| surface.slope).unwrap_or_default();
        self.place_car(rig);
        Ok(())
    }

    /// The nearest street's own capture. A world with none goes on to the free camera.
    fn play_back(&mut self, rig: &mut Rig) -> Result<()> {
        let here = rig.state.frame.ecef(rig.state.position);
        let Some(entry) = self
            .world
            .header()
            .streets
            .iter()
            .min_by(|a, b| a.distance_m(here).total_cmp(&b.distance_m(here)))
        else {
            rig.state.mode = Mode::Free;
            rig.gaze_rad = [rig.state.heading_rad, 0.0];
            return Ok(());
        };
        let (street, frame) = self.world.street(entry)?;
        self.playback.insert(OnStreet::new(frame, Arc::new(street))).enter(rig);
        Ok(())
    }

    fn autopilot(&mut self, rig: &mut Rig) -> Result<Controls> {
        if self.route.is_none() {
            self.route = Route::from(
                &self.world,
                &rig.state.frame,
                rig.car.position.push(self.height_m),
                rig.car.heading_rad,
                30.0,
            )?;
        }
        if let Some(route) = &mut self.route {
            route.extend(&self.world, PLANNED_M)?;
            if let Some(controls) = autopilot::along_route(&rig.car, route, &rig.state.frame) {
                return Ok(controls);
            }
        }
        // The road has ended. Turn round if it may be driven back, and otherwise start over.
        let (place, heading_rad) =
            (rig.state.frame.geodetic(rig.car.position.push(self.height_m)), rig.car.heading_rad);
        (rig.car.speed_mps, rig.state.laps) = (0.0, rig.state.laps + 1);
        self.set_down(rig, Start { place, heading_rad: heading_rad + std::f64::consts::PI })?;
        if self.route.as_ref().is_some_and(|route| route.ahead.len() < 6) {
            self.set_down(rig, self.start)?;
        }
        if self.route.is_none() {
            rig.state.mode = Mode::Drive;
        }
        Ok(Controls::default())
    }

    fn ground_m(&self, frame: &LocalFrame, point: Vec3d) -> Result<f64> {
        let place = frame.geodetic(point);
        Ok(point.z + self.world.ground_m(place.lat_deg, place.lon_deg)? - place.alt_m)
    }

    fn drive(&mut self, rig: &mut Rig) -> Result<()> {
        let (Rig { state, car, .. }, before) = (rig, self.surface);
        if car.position.norm() > FRAME_REACH_M {
            car.heading_rad = lay_frame(&mut state.frame, car.position.push(self.height_m), car.heading_rad);
            (car.position, self.height_m) = (Default::default(), 0.0);
        }
        let from = car.position;
        car.step(&state.controls, STEP_S);
        let (point, heading) = (car.position.push(self.height_m), direction(car.heading_rad));
        self.surroundings.update(&self.world, &state.frame, point)?;
        let surface = self.surroundings.road_under(point, heading.xy().cast());
        let (height_m, slope) = match (surface, before) {
            (Some(surface), _) => (surface.height_m, surface.slope),
            (None, Some(Surface { walled: true, middle, .. })) => {
                // The car scrapes along the wall.
                let inwards = (middle.cast() - from).try_normalize(1e-6).unwrap_or_default();
                car.position += inwards * ((from - car.position).dot(&inwards).max(0.0) + 0.005);
                car.speed_mps *= 1.0 - 3.0 * STEP_S;
                return Ok(());
            }
            (None, _) => {
                let [here, east, north] = [Vec3d::zeros(), Vec3d::x(), Vec3d::y()]
                    .map(|step| self.ground_m(&state.frame, point + step));
                let (here_m, bumper) =
                    (here?, point + heading * BUMPER_M.copysign(car.speed_mps) + Vec3d::z());
                if here_m > self.height_m + STEP_UP_M && before.is_some()
                    || self.surroundings.is_in_building(bumper)
                {
                    (car.position, car.speed_mps) = (from, 0.0);
                    return Ok(());
                }
                (here_m, Vec2::new((east? - here_m) as f32, (north? - here_m) as f32))
            }
        };
        let climbed_m = self.slope.cast().dot(&(car.position - from));
        self.height_m += climbed_m + (height_m - self.height_m - climbed_m) * STEP_S / SUSPENSION_S[0];
        (self.slope, self.surface) = (self.slope.lerp(&slope, (STEP_S / SUSPENSION_S[1]) as f32), surface);
        let laps = |distance_m: f64| (distance_m / LAP_M) as u32;
        state.laps += laps(state.distance_m + 2.0 * (car.position - from).norm())
            - laps(state.distance_m + (car.position - from).norm());
        Ok(())
    }

    fn place_car(&self, rig: &mut Rig) {
        let (gaze, Rig { state, car, .. }) = (rig.gaze(0.0).rotation(), rig);
        let rise = |heading_rad: f64| self.slope.cast().dot(&direction(heading_rad).xy()).atan();
        let body = Attitude {
            heading_rad: car.heading_rad,
            pitch_rad: rise(car.heading_rad),
            roll_rad: rise(car.heading_rad - std::f64::consts::FRAC_PI_2),
        };
        state.position = car.position.push(self.height_m + EYE_HEIGHT_M);
        state.on_path = PathPoint {
            station_m: state.distance_m,
            right_m: self.surface.map_or(0.0, |surface| surface.lane_offset_m),
            up_m: 0.0,
        };
        state.eye = Eye {
            pose: Pose { position: state.position, rotation: body.rotation() * gaze },
            ..Eye::default()
        };
        (state.heading_rad, state.speed_mps, state.off_road) =
            (car.heading_rad, car.speed_mps, self.surface.is_none());
    }

    /// The higher, the faster: orbit is a quarter of a minute away.
    fn fly(&mut self, rig: &mut Rig) -> Result<()> {
        let ground_m = self.ground_m(&rig.state.frame, rig.state.position)?;
        rig.fly(FLYING_MPS.max(rig.state.position.z - ground_m));
        let state = &mut rig.state;
        state.position.z = state.position.z.min(HIGHEST_M - state.frame.origin.alt_m).max(ground_m + 0.3);
        if state.position.norm() > FRAME_REACH_M {
            rig.gaze_rad[0] = lay_frame(&mut state.frame, state.position, rig.gaze_rad[0]);
            state.position = Vec3d::zeros();
        }
        rig.state.eye = Eye {
            pose: Pose { position: rig.state.position, rotation: rig.gaze(0.0).rotation() },
            ..Eye::default()
        };
        (rig.state.heading_rad, rig.state.off_road) = (rig.gaze_rad[0], true);
        Ok(())
    }
}

/// Moves a frame's origin to a position, and returns what a heading is in the new one.
fn lay_frame(frame: &mut LocalFrame, position: Vec3d, heading_rad: f64) -> f64 {
    let old = std::mem::replace(frame, LocalFrame::new(frame.geodetic(position)));
    Attitude::towards(frame.ecef_from_local.inverse() * old.ecef_from_local * direction(heading_rad))
        .heading_rad
}
