//! The driving simulator of eigendrive: the car, the roads, the traffic, and the experiments that are run with them.
//!
//! A [`Simulation`] is one drive on a street or in a world. A person or the autopilot drives the car, or else the camera
//! plays the capture back or flies freely. Each step takes [`Controls`] and leaves a [`Snapshot`], which [`log`] writes as
//! a row of CSV. [`experiment`] adds scripted events, recording, replay, measures and reports.
//!
//! Everything advances in fixed steps of [`STEP_S`], so the same settings and inputs give the same drive. Nothing here
//! needs a GPU, a window or an input device. Headings are clockwise from north, and offsets are positive to the right.

mod autopilot;
mod body;
mod controls;
mod driver_params;
mod ego;
pub mod experiment;
mod following;
mod in_world;
pub mod log;
mod navigation;
mod on_street;
mod planning;
mod playback;
mod roads;
mod simulation;
mod surroundings;
mod traffic;
mod vehicle;

use navigation::RoutePlan;
use roads::RouteError;
use traffic::GapControl;

pub use body::Body;
pub use controls::{AxisFuzz, Command, Controls, Mode, Viewpoint};
pub use driver_params::DriverParams;
pub use ego::{EgoVehicle, FLYING_MPS, Snapshot};
pub use eigendrive_world::Aspect;
pub use navigation::{Automation, StopLine};
pub use planning::SignalHead;
pub use roads::Roads;
pub use simulation::{Setup, Simulation};
pub use traffic::{Actor, ActorId, ActorKind, Ambient, CARS_M, MOST_VEHICLES, Placement, VIEW_M};
pub use vehicle::VehicleParams;

/// Numbers the model of the roads and the traffic. A trial that was driven with another may not replay to the byte.
pub const TRAFFIC_MODEL: u32 = 3;

/// The highest level of detail that a condition may set. The higher it is, the more of the picture is given up.
pub const COARSEST_DETAIL_LEVEL: u8 = 5;
/// The simulated time of one step.
pub const STEP_S: f64 = 1.0 / 120.0;
