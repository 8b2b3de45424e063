//! What moves: a simple car, its autopilot, playback along the captured path, and a free camera,
//! on one street or in a world.
//! Everything advances in fixed steps and knows nothing of clocks, windows or devices.

mod autopilot;
mod car;
mod controls;
mod in_world;
mod log;
mod on_street;
mod playback;
mod route;
mod simulation;
mod surroundings;

pub use controls::{Command, Controls, Mode};
pub use log::DriveLog;
pub use route::Route;
pub use simulation::{STEP_S, Simulation, Snapshot};
