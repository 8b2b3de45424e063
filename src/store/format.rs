//! What all our binary files share: a header that names their kind and version, and checksummed ranges.

use std::io::Read;
use std::path::Path;

use crate::base::{Error, Result};

pub type Tag = [u8; 4];

const MAGIC: &[u8; 8] = b"EIGENDRV";

/// One kind of file, and the newest version of it that this build knows.
#[derive(Clone, Copy)]
pub struct Format {
    pub name: &'static str,
    pub tag: Tag,
    pub version: u32,
    /// How a user gets such a file.
    pub made_by: &'static str,
}

impl Format {
    /// Whether a file starts as this kind does.
    pub fn fits(&self, path: &Path) -> bool {
        let mut header = [0; 16];
        let read = || std::fs::File::open(path)?.read_exact(&mut header);
        path.is_file() && { read }().is_ok() && self.version_in(&header).is_some()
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
        Err(Error::file(path, cause, "upgrade eigendrive"))
    }
}

/// Some bytes of a file, and their CRC-32.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub struct Extent {
    pub offset: u64,
    pub length: u64,
    pub checksum: u32,
}

impl Extent {
    pub(super) fn of(bytes: &[u8], offset: u64) -> Self {
        Self { offset, length: bytes.len() as u64, checksum: crc32fast::hash(bytes) }
    }

    pub(super) fn covers(self, bytes: &[u8]) -> bool {
        Self::of(bytes, self.offset) == self
    }
}
