//! The one error type. A message names the file, the cause and the way out.

use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

/// The result of anything that can fail in eigendrive.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation did not finish.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read, understood or written.
    #[error("{}: {cause}; {remedy}", path.display())]
    #[non_exhaustive]
    File {
        /// The file or folder at fault.
        path: PathBuf,
        /// What is wrong, and where in the file.
        cause: String,
        /// What the user can do about it.
        remedy: String,
    },
    /// The machine lacks something, or a setting is out of range.
    #[error("{cause}; {remedy}")]
    #[non_exhaustive]
    Setup {
        /// What is wrong.
        cause: String,
        /// What the user can do about it.
        remedy: String,
    },
    /// The job was cancelled through its [`Progress`](crate::Progress).
    #[error("cancelled")]
    Cancelled,
}

impl Error {
    #[doc(hidden)]
    pub fn file(path: &Path, cause: impl Display, remedy: impl Display) -> Self {
        Self::File { path: path.to_owned(), cause: shortened(cause.to_string()), remedy: remedy.to_string() }
    }

    #[doc(hidden)]
    pub fn setup(cause: impl Display, remedy: impl Display) -> Self {
        Self::Setup { cause: cause.to_string(), remedy: remedy.to_string() }
    }
}

/// A cause may quote the file, in which one word can be megabytes long.
fn shortened(cause: String) -> String {
    const END_BYTES: usize = 400;
    if cause.len() <= 2 * END_BYTES {
        return cause;
    }
    let [start, end] = [END_BYTES, cause.len() - END_BYTES].map(|at| cause.floor_char_boundary(at));
    format!("{}…{}", &cause[..start], &cause[end..])
}

/// Turns an I/O failure into an [`Error`] that names the file.
pub trait IoContext<T> {
    fn reading(self, path: &Path) -> Result<T>;
    fn writing(self, path: &Path) -> Result<T>;
}

impl<T> IoContext<T> for io::Result<T> {
    fn reading(self, path: &Path) -> Result<T> {
        self.map_err(|error| match error.kind() {
            ErrorKind::NotFound => Error::file(path, "no such file or folder", "check the path"),
            ErrorKind::OutOfMemory => {
                Error::file(path, "it does not fit in memory", "split it, or allow more memory")
            }
            _ => Error::file(path, format!("cannot read it: {error}"), "check the path and its permissions"),
        })
    }

    fn writing(self, path: &Path) -> Result<T> {
        self.map_err(|error| {
            let remedy = match error.kind() {
                ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
                    "free some space or write elsewhere"
                }
                ErrorKind::OutOfMemory => "allow more memory, or give smaller inputs",
                _ => "choose another place, in a folder that you may write to",
            };
            Error::file(path, format!("cannot write it: {}", error.kind()), remedy)
        })
    }
}
