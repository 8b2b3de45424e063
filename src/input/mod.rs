//! Turns pads and keys into the simulation's controls and commands.

mod keyboard;
mod pad;

pub use keyboard::{HeldKeys, SHORTCUTS, command_for};
pub use pad::Pads;
