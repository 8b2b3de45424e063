//! Stands in for `motor.rs` on systems other than Linux, where no wheel's motor is driven.

use std::io;
use std::path::Path;

/// There is never one on this system.
pub enum Motor {}

impl Motor {
    pub fn open(_: &Path) -> io::Result<Option<Self>> {
        Ok(None)
    }

    pub fn set(&mut self, _: f64) -> io::Result<()> {
        match *self {}
    }
}
