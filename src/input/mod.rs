//! Turns pads, wheels and keys into the simulation's controls and commands.

pub mod calibration;
mod devices;
mod keyboard;
mod pad;
mod profile;

pub use devices::{Devices, Signal};
pub use keyboard::{HeldKeys, SHORTCUTS, command_for};
