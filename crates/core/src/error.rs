//! The one error type. A message names the file, the cause and the way out.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

/// The result of anything that can fail in eigendrive.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The kind of an [`Error`], for a caller that acts on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An argument or an option is out of range, or two of them conflict. The program exits with 2.
    Usage,
    /// A file or folder does not exist.
    NotFound,
    /// A file is damaged, of another kind, or holds something that cannot be used.
    InvalidInput,
    /// A file was written by a later release.
    NewerVersion,
    /// The disk, a quota or the memory is full.
    OutOfSpace,
    /// The system refused to read or write a file for another reason.
    Io,
    /// A program that is needed, such as ffmpeg, cannot be started.
    MissingProgram,
    /// There is no usable GPU driver, or the device failed.
    Gpu,
    /// Something else about the machine is wrong, such as its display or its terminal.
    Environment,
    /// The job was cancelled through its [`Progress`](crate::Progress).
    Cancelled,
}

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
        /// As [`Error::kind`] gives it.
        kind: ErrorKind,
    },
    /// The machine lacks something, or a setting is out of range.
    #[error("{cause}; {remedy}")]
    #[non_exhaustive]
    Setup {
        /// What is wrong.
        cause: String,
        /// What the user can do about it.
        remedy: String,
        /// As [`Error::kind`] gives it.
        kind: ErrorKind,
    },
    /// The job was cancelled through its [`Progress`](crate::Progress).
    #[error("cancelled")]
    Cancelled,
}

impl Error {
    /// What kind of failure it is.
    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::File { kind, .. } | Self::Setup { kind, .. } => *kind,
            Self::Cancelled => ErrorKind::Cancelled,
        }
    }

    /// A fault in a file, of the kind [`ErrorKind::InvalidInput`].
    #[doc(hidden)]
    pub fn file(path: &Path, cause: impl Display, remedy: impl Display) -> Self {
        Self::File {
            path: path.to_owned(),
            cause: shortened(cause.to_string()),
            remedy: remedy.to_string(),
            kind: ErrorKind::InvalidInput,
        }
    }

    /// A fault in the machine, of the kind [`ErrorKind::Environment`].
    #[doc(hidden)]
    pub fn setup(cause: impl Display, remedy: impl Display) -> Self {
        Self::Setup { cause: cause.to_string(), remedy: remedy.to_string(), kind: ErrorKind::Environment }
    }

    /// A fault in the arguments, of the kind [`ErrorKind::Usage`].
    #[doc(hidden)]
    pub fn usage(cause: impl Display, remedy: impl Display) -> Self {
        Self::setup(cause, remedy).with_kind(ErrorKind::Usage)
    }

    /// The same message under a more exact kind.
    #[doc(hidden)]
    pub fn with_kind(mut self, exact: ErrorKind) -> Self {
        if let Self::File { kind, .. } | Self::Setup { kind, .. } = &mut self {
            *kind = exact;
        }
        self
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
    /// For a failure to read `path`.
    fn reading(self, path: &Path) -> Result<T>;
    /// For a failure to write `path`.
    fn writing(self, path: &Path) -> Result<T>;
}

impl<T> IoContext<T> for io::Result<T> {
    fn reading(self, path: &Path) -> Result<T> {
        self.map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => {
                Error::file(path, "no such file or folder", "check the path").with_kind(ErrorKind::NotFound)
            }
            io::ErrorKind::OutOfMemory => {
                Error::file(path, "it does not fit in memory", "split it, or allow more memory")
                    .with_kind(ErrorKind::OutOfSpace)
            }
            _ => Error::file(path, format!("cannot read it: {error}"), "check the path and its permissions")
                .with_kind(ErrorKind::Io),
        })
    }

    fn writing(self, path: &Path) -> Result<T> {
        self.map_err(|error| {
            let (kind, remedy) = match error.kind() {
                io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded | io::ErrorKind::FileTooLarge => {
                    (ErrorKind::OutOfSpace, "free some space or write elsewhere")
                }
                io::ErrorKind::OutOfMemory => {
                    (ErrorKind::OutOfSpace, "allow more memory, or give smaller inputs")
                }
                _ => (ErrorKind::Io, "choose another place, in a folder that you may write to"),
            };
            Error::file(path, format!("cannot write it: {}", error.kind()), remedy).with_kind(kind)
        })
    }
}
