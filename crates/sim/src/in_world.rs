//! Moving through a world: on its roads, over its terrain, or through the air up to orbit.
//!
//! Positions are in a local frame that is recentred under the car every few hundred metres.

use std::sync::Arc;

use eigendrive_core::Result;
use eigendrive_core::geo::{Attitude, Geodetic, LocalFrame, LonLat, Pose, Vec2, Vec3d};
use eigendrive_street::{Eye, Lanes, PathPoint};
use eigendrive_world::{Omitted, Scene, Start, World};

use crate::body::{self, CollisionObject, Contact};
use crate::ego::{EYE_HEIGHT_M, EgoVehicle, Environment, FLYING_MPS};
use crate::on_street::OnStreet;
use crate::roads::Roads;
use crate::surroundings::{Surface, Surroundings};
use crate::{Mode, STEP_S};

const FRAME_REACH_M: f64 = 300.0;
/// A drive that nobody ends is this long.
const LAP_M: f64 = 2000.0;
/// How far off a road may be for the car to be put on it.
const SNAP_M: f64 = 300.0;
/// The car climbs no higher step.
const STEP_UP_M: f64 = 1.0;
/// How quickly the body follows the surface's height and its slope.
const SUSPENSION_S: [f64; 2] = [0.1, 0.25];
const HIGHEST_M: f64 = 4e7;
/// A world without roads is entered this far above the ground.
const OVERVIEW_M: f64 = 300.0;

#[derive(Clone)]
pub struct InWorld {
    world: Arc<World>,
    start: Start,
    surroundings: Surroundings,
    /// The street that is being played back.
    playback: Option<OnStreet>,
    /// Of the car's wheels.
    height_m: f64,
    slope: Vec2,
    surface: Option<Surface>,
}

fn direction(heading_rad: f64) -> Vec3d {
    body::direction(heading_rad).push(0.0)
}

impl Environment for InWorld {
    fn step(&mut self, ego: &mut EgoVehicle) -> Result<()> {
        match (ego.state.mode, &mut self.playback) {
            (Mode::Playback, Some(street)) => return street.step(ego),
            (Mode::Free, _) => return self.fly(ego),
            _ if ego.state.paused => {}
            _ => self.drive(ego)?,
        }
        self.place_car(ego);
        Ok(())
    }

    fn seek(&mut self, ego: &mut EgoVehicle, metres: f64, keep_lane: bool) -> Result<()> {
        match (ego.state.mode, &mut self.playback) {
            (Mode::Playback, Some(street)) if keep_lane => street.seek(ego, metres, keep_lane),
            (Mode::Playback, _) => self.play_back(ego),
            (Mode::Free, _) => {
                ego.state.position += direction(ego.state.heading_rad) * metres;
                Ok(())
            }
            _ => {
                let place = ego.state.frame.geodetic(
                    ego.state.position + direction(ego.state.heading_rad) * metres
                        - Vec3d::z() * EYE_HEIGHT_M,
                );
                // From the air, the car is set down below the camera.
                let alt_m = place.alt_m.min(self.world.ground_m(place.lat_deg, place.lon_deg)? + 20.0);
                self.place_in_lane(
                    ego,
                    Start { place: Geodetic { alt_m, ..place }, heading_rad: ego.state.heading_rad },
                )
            }
        }
    }

    fn restart(&mut self, ego: &mut EgoVehicle) -> Result<()> {
        let mode = if ego.state.mode == Mode::Drive && self.world.roads() == 0 {
            Mode::Free
        } else {
            ego.state.mode
        };
        self.place_in_lane(ego, self.start)?;
        ego.state.mode = mode;
        match mode {
            Mode::Playback => self.play_back(ego),
            Mode::Free if self.world.roads() == 0 => {
                ego.state.position += Vec3d::new(0.0, -2.0, 1.0) * OVERVIEW_M;
                ego.gaze_rad = [0.0, -0.35];
                self.fly(ego)
            }
            _ => Ok(()),
        }
    }

    fn put(&mut self, ego: &mut EgoVehicle, Start { place, heading_rad }: Start) -> Result<()> {
        ego.state.frame = LocalFrame::new(place);
        ego.car.position = Default::default();
        ego.car.heading_rad = heading_rad;
        ego.has_jumped = true;
        self.surroundings.update(&self.world, &ego.state.frame, Vec3d::zeros())?;
        self.surface = self.surroundings.road_under(Vec3d::zeros(), body::direction(heading_rad).cast());
        (self.height_m, self.slope) =
            self.surface.map(|surface| (surface.height_m, surface.slope)).unwrap_or_default();
        self.playback = None;
        self.place_car(ego);
        Ok(())
    }

    fn jump(&mut self, ego: &mut EgoVehicle, start: Start) -> Result<()> {
        if ego.state.mode != Mode::Free {
            return self.place_in_lane(ego, start);
        }
        ego.state.frame = LocalFrame::new(start.place);
        ego.state.position = Vec3d::zeros();
        ego.has_jumped = true;
        self.fly(ego)
    }

    /// Goes back along the road if that may be driven, and otherwise starts over.
    fn turn_round(&mut self, ego: &mut EgoVehicle) -> Result<()> {
        let place = ego.state.frame.geodetic(ego.car.position.push(self.height_m));
        let heading_rad = ego.car.heading_rad;
        self.place_in_lane(ego, Start { place, heading_rad: heading_rad + std::f64::consts::PI })?;
        if (ego.car.heading_rad - heading_rad).cos() > 0.0 {
            self.place_in_lane(ego, self.start)
        } else {
            Ok(())
        }
    }

    fn copy(&self) -> Box<dyn Environment> {
        Box::new(self.clone())
    }
}

impl InWorld {
    pub fn new(world: Arc<World>, at: Option<LonLat>, omitted: Omitted) -> Result<Self> {
        let chosen = at.map(|place| {
            world
                .ground_m(place.y, place.x)
                .map(|alt_m| Start { place: Geodetic::above(place, alt_m), heading_rad: 0.0 })
        });
        let start = chosen.transpose()?.unwrap_or(world.header().start);
        let surroundings = Surroundings::new(omitted);
        Ok(Self {
            world,
            start,
            surroundings,
            playback: None,
            height_m: 0.0,
            slope: Vec2::zeros(),
            surface: None,
        })
    }

    /// Puts the car in the nearest lane, or with none, on the ground.
    fn place_in_lane(&mut self, ego: &mut EgoVehicle, Start { place, heading_rad }: Start) -> Result<()> {
        let roads = Roads::new(Scene::World(Arc::clone(&self.world)), Lanes::default(), place);
        let Some(route) = roads.route_near(Vec3d::zeros(), heading_rad, SNAP_M, None)? else {
            let alt_m = self.world.ground_m(place.lat_deg, place.lon_deg)?;
            return self.put(ego, Start { place: Geodetic { alt_m, ..place }, heading_rad });
        };
        let lane = route.line.frame(0.0);
        self.put(
            ego,
            Start {
                place: roads.frame.geodetic(lane.origin),
                heading_rad: Attitude::towards(lane.forward).heading_rad,
            },
        )
    }

    /// The nearest street's own capture. A world with none goes on to the free camera.
    fn play_back(&mut self, ego: &mut EgoVehicle) -> Result<()> {
        let here = ego.state.frame.ecef(ego.state.position);
        let Some(entry) = self.world.nearest_street(here) else {
            ego.enter_free_camera();
            return Ok(());
        };
        let (street, frame) = self.world.street(entry)?;
        self.playback.insert(OnStreet::new(frame, Arc::new(street), Lanes::default())).enter(ego);
        Ok(())
    }

    fn ground_m(&self, frame: &LocalFrame, point: Vec3d) -> Result<f64> {
        let place = frame.geodetic(point);
        Ok(point.z + self.world.ground_m(place.lat_deg, place.lon_deg)? - place.alt_m)
    }

    fn drive(&mut self, ego: &mut EgoVehicle) -> Result<()> {
        let EgoVehicle { state, car, .. } = ego;
        let before = self.surface;
        if car.position.norm() > FRAME_REACH_M {
            car.heading_rad =
                recentre_frame(&mut state.frame, car.position.push(self.height_m), car.heading_rad);
            car.position = Default::default();
            self.height_m = 0.0;
        }
        let from = car.position;
        car.step(&state.controls);
        let point = car.position.push(self.height_m);
        let body = car.body(self.height_m);
        self.surroundings.update(&self.world, &state.frame, point)?;
        let surface = self.surroundings.road_under(point, body.forward.xy().cast());
        // A building that a road passes through has an opening for it.
        if let Some((contact, collided_with)) =
            self.surroundings.contact(&body, surface.is_none_or(|surface| !surface.on_carriageway))
        {
            car.collide(contact, Vec3d::zeros(), collided_with);
        }
        let (height_m, slope) = match (surface, before) {
            (Some(surface), _) => (surface.height_m, surface.slope),
            (None, Some(Surface { walled: true, middle, .. })) => {
                let normal = (middle.cast() - from).try_normalize(1e-6).unwrap_or_default();
                car.collide(
                    Contact { normal, depth_m: (from - car.position).dot(&normal).max(0.0) + 0.005 },
                    Vec3d::zeros(),
                    CollisionObject::Barrier,
                );
                return Ok(());
            }
            (None, _) => {
                let [here, east, north] = [Vec3d::zeros(), Vec3d::x(), Vec3d::y()]
                    .map(|step| self.ground_m(&state.frame, point + step));
                let here_m = here?;
                let back = from - car.position;
                if here_m > self.height_m + STEP_UP_M && before.is_some() {
                    car.collide(
                        Contact { normal: back.try_normalize(0.0).unwrap_or_default(), depth_m: back.norm() },
                        Vec3d::zeros(),
                        CollisionObject::Terrain,
                    );
                    return Ok(());
                }
                (here_m, Vec2::new((east? - here_m) as f32, (north? - here_m) as f32))
            }
        };
        let climbed_m = self.slope.cast().dot(&(car.position - from));
        self.height_m += climbed_m + (height_m - self.height_m - climbed_m) * STEP_S / SUSPENSION_S[0];
        self.slope = self.slope.lerp(&slope, (STEP_S / SUSPENSION_S[1]) as f32);
        self.surface = surface;
        let laps = |distance_m: f64| (distance_m / LAP_M) as u32;
        state.laps += laps(state.distance_m + 2.0 * (car.position - from).norm())
            - laps(state.distance_m + (car.position - from).norm());
        Ok(())
    }

    fn place_car(&self, ego: &mut EgoVehicle) {
        let rise =
            |turn_rad: f64| self.slope.cast().dot(&body::direction(ego.car.heading_rad + turn_rad)).atan();
        ego.set_pose(self.height_m, [0.0, -std::f64::consts::FRAC_PI_2].map(rise), 0.0);
        ego.state.on_path = PathPoint { station_m: ego.state.distance_m, ..PathPoint::default() };
        ego.state.lane_m = self.surface.map(|surface| surface.lane_m.map(f64::from));
    }

    /// The higher, the faster: orbit is a quarter of a minute away.
    fn fly(&mut self, ego: &mut EgoVehicle) -> Result<()> {
        let ground_m = self.ground_m(&ego.state.frame, ego.state.position)?;
        ego.fly(FLYING_MPS.max(ego.state.position.z - ground_m));
        let state = &mut ego.state;
        state.position.z = state.position.z.min(HIGHEST_M - state.frame.origin.alt_m).max(ground_m + 0.3);
        if state.position.norm() > FRAME_REACH_M {
            ego.gaze_rad[0] = recentre_frame(&mut state.frame, state.position, ego.gaze_rad[0]);
            state.position = Vec3d::zeros();
        }
        ego.state.eye = Eye {
            pose: Pose { position: ego.state.position, rotation: ego.gaze(0.0).rotation() },
            ..Eye::default()
        };
        ego.state.heading_rad = ego.gaze_rad[0];
        ego.state.lane_m = None;
        Ok(())
    }
}

/// Moves a frame's origin to a position, and returns what a heading is in the new one.
fn recentre_frame(frame: &mut LocalFrame, position: Vec3d, heading_rad: f64) -> f64 {
    let old = std::mem::replace(frame, LocalFrame::new(frame.geodetic(position)));
    Attitude::towards(frame.ecef_from_local.inverse() * old.ecef_from_local * direction(heading_rad))
        .heading_rad
}
