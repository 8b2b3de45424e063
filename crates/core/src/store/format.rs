//! What all our binary files share: a header that names their kind and version, and checksummed ranges.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::{Error, ErrorKind, Result, file};

/// Four ASCII letters that name a kind of file, chunk or record.
pub type Tag = [u8; 4];

const MAGIC: &[u8; 8] = b"EIGENDRV";

/// One kind of file, and the newest version of it that this build knows.
#[derive(Clone, Copy)]
pub struct Format {
    /// What errors call such a file.
    pub name: &'static str,
    /// What follows the magic bytes in the header.
    pub tag: Tag,
    /// The version that is written. Earlier ones are read too.
    pub version: u32,
    /// How a user gets such a file.
    pub made_by: &'static str,
}

impl Format {
    /// Whether a file starts as this kind does.
    pub fn matches(&self, path: &Path) -> bool {
        file::start(path, 16).is_ok_and(|header| self.version_in(&header).is_some())
    }

    /// The error for a file of another kind.
    pub fn wrong_format(&self, path: &Path) -> Error {
        Error::file(path, format!("not a {}", self.name), format!("make one with `{}`", self.made_by))
    }

    pub(super) fn header(&self) -> Vec<u8> {
        [&MAGIC[..], &self.tag, &self.version.to_le_bytes()].concat()
    }

    /// `None` for another kind of file.
    pub(super) fn version_in(&self, bytes: &[u8]) -> Option<u32> {
        bytes.strip_prefix(MAGIC)?.strip_prefix(&self.tag)?.first_chunk().copied().map(u32::from_le_bytes)
    }

    pub(super) fn accept(&self, version: u32, path: &Path) -> Result<()> {
        if (1..=self.version).contains(&version) {
            return Ok(());
        }
        let cause = format!("it is format version {version}, and this build reads up to {}", self.version);
        Err(Error::file(path, cause, "upgrade eigendrive").with_kind(ErrorKind::NewerVersion))
    }
}

/// Some bytes of a file, and their CRC-32.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub struct Extent {
    /// In bytes from the start of the file.
    pub offset: u64,
    /// The number of bytes.
    pub length: u64,
    /// The CRC-32 of those bytes.
    pub checksum: u32,
}

impl Extent {
    pub(super) fn of(bytes: &[u8], offset: u64) -> Self {
        Self { offset, length: bytes.len() as u64, checksum: crc32fast::hash(bytes) }
    }

    /// Whether `bytes`, from the file at `path`, are those that were written.
    pub(super) fn covers(self, bytes: &[u8], path: &Path) -> bool {
        bytes.len() as u64 == self.length && checksum_passes(self.checksum, crc32fast::hash(bytes), path)
    }
}

static SKIPS_UNCHECKED_FILES: AtomicBool = AtomicBool::new(false);

/// For fuzzing only: from now on, any checksum passes in a file whose name starts with `unchecked`. Checksums
/// would otherwise keep mutated bytes from reaching the decoders.
#[doc(hidden)]
pub fn skip_checksums_of_unchecked_files() {
    SKIPS_UNCHECKED_FILES.store(true, Ordering::Relaxed);
}

/// Whether a checksum of the file at `path` passes.
pub(super) fn checksum_passes(stored: u32, found: u32, path: &Path) -> bool {
    let is_marked = || path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"unchecked"));
    stored == found || SKIPS_UNCHECKED_FILES.load(Ordering::Relaxed) && is_marked()
}
