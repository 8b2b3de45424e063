//! What moves: a simple car, its autopilot, playback along the captured path, and a free camera.
//! Everything advances in fixed steps and knows nothing of clocks, windows or devices.

mod autopilot;
mod car;
mod controls;
mod log;
mod playback;
mod simulation;

pub use controls::{Command, Controls, Mode};
pub use log::DriveLog;
pub use simulation::{STEP_S, Simulation, Snapshot};
