//! Files on disk: atomic writes, and the checksummed, memory-mapped container under our formats.

mod atomic;
mod bytes;
mod container;

pub use atomic::{AtomicFile, ensure_distinct, write_png};
pub use bytes::{ByteReader, ByteWriter, Malformed};
pub use container::{Container, ContainerWriter, Format, Tag};
