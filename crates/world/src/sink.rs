//! What a world and its history both are to whoever stores something in them.

use eigendrive_core::Result;
use eigendrive_core::store::Extent;

/// Somewhere to put textures and nodes, from any thread.
pub trait Sink: Sync {
    fn put(&self, bytes: &[u8]) -> Result<Extent>;
}
