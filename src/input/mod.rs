//! Turns pads, wheels and keys into the simulation's controls and commands.

pub mod calibration;
mod connected;
mod device;
mod devices;
#[cfg_attr(not(target_os = "linux"), path = "no_evdev.rs")]
mod evdev;
mod force;
mod force_feedback;
mod keyboard;
mod layout;
#[cfg_attr(not(target_os = "linux"), path = "no_motor.rs")]
mod motor;
mod node;
mod pad;
mod profile;

pub use devices::{DeviceEvent, Devices};
pub use evdev::unreadable;
pub use force::ForceSettings;
pub use keyboard::{HeldKeys, SHORTCUTS, command_for};
