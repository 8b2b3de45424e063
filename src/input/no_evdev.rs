//! Stands in for `evdev.rs` on systems other than Linux, where gilrs alone finds devices.

use std::path::PathBuf;

use super::device::Report;
use super::node::Node;

pub fn node_of(_: &gilrs::Gamepad) -> Option<Node> {
    None
}

pub fn unreadable() -> Vec<(String, PathBuf)> {
    Vec::new()
}

/// Always empty on this system.
#[derive(Default)]
pub struct EvdevDevices {}

impl EvdevDevices {
    pub fn nodes(&self) -> impl Iterator<Item = (u32, &Node)> {
        std::iter::empty()
    }

    pub fn poll(&mut self) -> Vec<Report> {
        Vec::new()
    }
}
