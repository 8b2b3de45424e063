//! The interface through which records are written to a world or to its history.

use eigendrive_core::Result;
use eigendrive_core::store::Extent;

/// Somewhere to put textures and nodes, from any thread.
pub trait Sink: Sync {
    /// Stores some bytes, and tells where they are.
    fn put(&self, bytes: &[u8]) -> Result<Extent>;
}
