//! The base that every other eigendrive crate builds on. It knows nothing of streets or worlds.
//!
//! - [`Error`], [`Progress`] and [`Faults`] report failures, progress and warnings.
//! - [`geo`] has geodesy, camera models and plain geometry.
//! - [`store`] has atomic writes and the checksummed files under our binary formats.
//! - [`text`], [`table`], [`settings`], [`xml`] and [`picture`] read users' files, within limits of size.

mod colour;
mod error;
pub mod faults;
pub mod file;
pub mod folders;
pub mod geo;
pub mod picture;
mod progress;
pub mod quantile;
pub mod settings;
pub mod store;
pub mod table;
pub mod text;
mod unwind;
pub mod xml;

pub use colour::ColourMatrix;
pub use error::{Error, ErrorKind, IoContext, Result};
pub use faults::Faults;
pub use progress::{Progress, Stage};
pub use unwind::catch_panic;
