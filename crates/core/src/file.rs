//! Opens an input. Only an ordinary file will do: a device may never end, a pipe may never answer, and most
//! inputs are read more than once.

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::{Error, IoContext, Result};

/// The most that is held in memory whole: a map, a model or a tile of heights.
pub const LARGEST_BYTES: u64 = 4 << 30;

/// Opens a file for reading, and refuses a folder, a device or a pipe.
pub fn open(path: &Path) -> Result<File> {
    let metadata = path.metadata().reading(path)?;
    if metadata.is_dir() {
        return Err(Error::file(path, "it is a folder", "name a file"));
    }
    if !metadata.is_file() {
        return Err(Error::file(
            path,
            "it is a device or a pipe",
            "save it as an ordinary file, and name that",
        ));
    }
    File::open(path).reading(path)
}

/// Reads a whole file, and refuses one that is larger than `most_bytes`.
pub fn read(path: &Path, most_bytes: u64) -> Result<Vec<u8>> {
    let file = open(path)?;
    let mut bytes = Vec::new();
    let length = file.metadata().reading(path)?.len();
    if length > most_bytes {
        return Err(too_large(path, "it", most_bytes));
    }
    bytes.try_reserve_exact(length as usize).map_err(Into::into).reading(path)?;
    file.take(most_bytes).read_to_end(&mut bytes).reading(path)?;
    Ok(bytes)
}

/// As many of the first `length` bytes as there are.
pub fn start(path: &Path, length: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open(path)?.take(length).read_to_end(&mut bytes).reading(path)?;
    Ok(bytes)
}

/// The error for `what`, the file or a piece of it, that is over its size limit.
pub fn too_large(path: &Path, what: impl Display, most_bytes: u64) -> Error {
    let cause = format!("{what} is larger than the limit of {} MiB", most_bytes >> 20);
    Error::file(path, cause, "check that it is the right file, or split it")
}
