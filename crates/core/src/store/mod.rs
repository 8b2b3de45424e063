//! Files on disk: atomic writes, the checksummed container and journal under our formats, and working
//! memory for jobs that are larger than the real one.

mod atomic;
mod bytes;
mod container;
mod format;
mod journal;
mod scratch;

pub use atomic::{AtomicFile, ensure_distinct, folder_of, write_file, write_png};
pub use bytes::{ByteReader, ByteWriter, Malformed, decode, encode};
pub use container::{Container, ContainerFile, ContainerWriter};
pub use format::{Extent, Format, Tag, skip_checksums_of_unchecked_files};
pub use journal::{Journal, JournalWriter};
pub use scratch::{Scratch, ScratchWriter, Spill};
