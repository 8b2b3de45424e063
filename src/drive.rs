//! A drive that another program steps, with no window, device or clock.

use std::sync::Arc;

use eigendrive_core::geo::Geodetic;
use eigendrive_core::{Error, Result};
use eigendrive_sim::{Command, Controls, MOST_VEHICLES, Mode, STEP_S, Setup, Simulation};
use eigendrive_street::Street;
use eigendrive_world::{Scene, World};

use crate::Viewpoint;

/// What a [`Drive`] starts with. Begin from `DriveOptions::default()`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DriveOptions {
    /// How many other cars there are, up to 500.
    pub traffic: usize,
    /// Decides what the traffic does. The same seed and inputs give the same drive.
    pub seed: u64,
}

/// Who controls the car during a step.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Input {
    /// The built-in driver, which keeps its lane and its distance.
    Autopilot,
    /// The caller.
    Manual {
        /// The steering wheel's angle, positive to the right.
        steering_wheel_deg: f64,
        /// From 0 to 1.
        throttle: f64,
        /// From 0 to 1.
        brake: f64,
    },
}

/// The driver's car after a step.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CarState {
    /// Since the drive began.
    pub time_s: f64,
    /// The middle of the car, on the ground.
    pub place: Geodetic,
    /// Clockwise from north.
    pub heading_deg: f64,
    /// Along the heading.
    pub speed_mps: f64,
    /// Driven since the drive began.
    pub distance_m: f64,
    /// To the right of the middle of the lane. `None` off the road.
    pub lane_offset_m: Option<f64>,
    /// From bumper to bumper, if there is a car ahead.
    pub lead_gap_m: Option<f64>,
    /// The speed of a collision that began in the last step.
    pub impact_mps: Option<f64>,
}

/// A car in a street or a world, among traffic.
///
/// ```no_run
/// use eigendrive::{Drive, DriveOptions, Input, Street};
///
/// let mut drive = Drive::in_street(Street::open("drive.street")?.into(), &DriveOptions::default())?;
/// while drive.state().time_s < 10.0 {
///     drive.step(Input::Autopilot)?;
/// }
/// println!("{:.0} m", drive.state().distance_m);
/// # Ok::<(), eigendrive::Error>(())
/// ```
#[derive(Clone)]
pub struct Drive {
    simulation: Simulation,
    steps: u64,
}

impl Drive {
    /// The length of one step.
    pub const STEP_S: f64 = STEP_S;

    /// Stands the car at the start of a filmed street.
    pub fn in_street(street: Arc<Street>, options: &DriveOptions) -> Result<Self> {
        Self::new(Scene::Street(street), options)
    }

    /// Stands the car at a world's starting place.
    pub fn in_world(world: Arc<World>, options: &DriveOptions) -> Result<Self> {
        Self::new(Scene::World(world), options)
    }

    fn new(scene: Scene, options: &DriveOptions) -> Result<Self> {
        if options.traffic > MOST_VEHICLES {
            let cause = format!("the traffic is {} cars", options.traffic);
            return Err(Error::usage(cause, format!("give at most {MOST_VEHICLES}")));
        }
        let setup = Setup { traffic: options.traffic, seed: options.seed, ..Setup::default() };
        Ok(Self { simulation: Simulation::new(scene, &setup)?, steps: 0 })
    }

    /// Advances the car and the traffic by [`STEP_S`](Self::STEP_S).
    pub fn step(&mut self, input: Input) -> Result<()> {
        let (mode, controls) = match input {
            Input::Autopilot => (Mode::Autopilot, Controls::default()),
            Input::Manual { steering_wheel_deg, throttle, brake } => {
                let pedals = 0.0..=1.0;
                if !steering_wheel_deg.is_finite() || !pedals.contains(&throttle) || !pedals.contains(&brake)
                {
                    let remedy = "give an angle in degrees, and pedals from 0 to 1";
                    return Err(Error::usage("a control is out of range", remedy));
                }
                let wheel_deg = Some(steering_wheel_deg);
                (Mode::Drive, Controls { wheel_deg, throttle, brake, ..Controls::default() })
            }
        };
        if self.simulation.state().mode != mode {
            self.simulation.apply(Command::Mode(mode))?;
        }
        self.simulation.step(controls)?;
        self.steps += 1;
        Ok(())
    }

    /// The car as the last step left it.
    pub fn state(&self) -> CarState {
        let state = self.simulation.state();
        CarState {
            time_s: self.steps as f64 * STEP_S,
            place: state.frame.geodetic(state.body.map_or(state.position, |body| body.position)),
            heading_deg: state.heading_rad.to_degrees().rem_euclid(360.0),
            speed_mps: state.speed_mps,
            distance_m: state.distance_m,
            lane_offset_m: state.lane_m.map(|[offset_m, _]| offset_m),
            lead_gap_m: state.lead.map(|lead| lead.gap_m),
            impact_mps: state.impact_mps,
        }
    }

    /// The driver's eye, for a [`Viewer`](crate::Viewer). Its pictures show the scene without the traffic.
    pub fn viewpoint(&self, size_px: [u32; 2], hfov_deg: f64) -> Result<Viewpoint> {
        let state = self.simulation.state();
        Viewpoint::new(state.frame, state.eye.pose, size_px, hfov_deg)
    }
}
