//! What moves: the car, its autopilot, the traffic, playback along the captured path, and a free camera, on one
//! street or in a world. Everything advances in fixed steps, and knows nothing of clocks, windows or devices.

mod autopilot;
mod body;
mod controls;
mod ego;
pub mod experiment;
mod following;
mod in_world;
pub mod log;
mod navigation;
mod on_street;
mod playback;
mod roads;
mod simulation;
mod surroundings;
mod traffic;
mod vehicle;

pub use autopilot::DriverParams;
pub use body::Body;
pub use controls::{AxisFuzz, Command, Controls, Mode, Viewpoint};
pub use ego::{EgoVehicle, FLYING_MPS, Snapshot};
pub use navigation::{RouteError, RoutePlan};
pub use roads::Roads;
pub use simulation::{Setup, Simulation};
pub use traffic::{ActorKind, Braking, CARS_M, GapControl, Headway};
pub use vehicle::VehicleParams;

pub const STEP_S: f64 = 1.0 / 120.0;
