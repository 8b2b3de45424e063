//! What moves: the car, its autopilot, the traffic, playback along the captured path, and a free camera, on one
//! street or in a world. Everything advances in fixed steps, and knows nothing of clocks, windows or devices.

mod autopilot;
mod body;
mod controls;
mod following;
mod in_world;
pub mod log;
mod navigation;
mod on_street;
mod playback;
mod rig;
mod roads;
mod simulation;
mod surroundings;
mod traffic;
mod vehicle;

pub use autopilot::Temper;
pub use body::Body;
pub use controls::{AxisFuzz, Command, Controls, Mode, Spot};
pub use navigation::{Journey, Obstacle};
pub use rig::{FLYING_MPS, Rig, Snapshot};
pub use roads::Roads;
pub use simulation::{Setup, Simulation};
pub use traffic::{Braking, CARS_M, GapControl, Headway, Look};
pub use vehicle::Parameters;

pub const STEP_S: f64 = 1.0 / 120.0;
