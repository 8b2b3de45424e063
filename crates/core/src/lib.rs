//! What every layer needs: errors, the progress of a job, colour, and text and settings as people really save it.

mod colour;
mod unwind;
mod error;
mod faults;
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
pub mod xml;

pub use colour::ColourMatrix;
pub use containment::contained;
pub use error::{Error, ErrorKind, IoContext, Result};
pub use faults::Faults;
pub use progress::{Progress, Stage};
