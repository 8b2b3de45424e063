//! Compresses a street video into eigen-textures, and drives it from any lane.
//!
//! Most people want the `eigendrive` program. As a library this crate offers:
//!
//! - [`compress`], which writes a `.street` file, and [`Street`], which opens one;
//! - [`build`], which writes a `.world` file, and [`World`], which queries and edits one;
//! - [`Viewer`], which draws either from any [`Viewpoint`] with no window;
//! - [`Drive`], which steps a car through either.
//!
//! The folder `examples` has a program for each use. Without the default feature `app`, the library needs no
//! terminal, window or gamepad crate. It logs through `tracing`.
//!
//! The crates named `eigendrive-*` are this one's internals, and may change with any release.

#[cfg(feature = "app")]
mod bookmarks;
#[cfg(feature = "app")]
mod cli;
#[cfg(feature = "app")]
mod dataset;
#[cfg(feature = "app")]
mod doctor;
mod drive;
#[cfg(feature = "app")]
mod input;
#[cfg(feature = "app")]
mod instruments;
#[cfg(feature = "app")]
mod interrupt;
#[cfg(feature = "app")]
mod jobs;
#[cfg(feature = "app")]
mod session;
#[cfg(feature = "app")]
mod sound;
#[cfg(feature = "app")]
mod tui;
mod viewer;
#[cfg(feature = "app")]
mod window;

#[cfg(feature = "app")]
#[doc(hidden)]
pub use cli::run_command_line;
pub use drive::{CarState, Drive, DriveOptions, Input};
pub use eigendrive_core::geo::Geodetic;
pub use eigendrive_core::{Error, ErrorKind, Progress, Result, Stage};
pub use eigendrive_import::model::{Placement, Up};
pub use eigendrive_import::{BuildOptions, add_file, add_models, build};
pub use eigendrive_reconstruct::{CompressOptions, Geometry, Positions, Projection, Tracking, compress};
pub use eigendrive_street::{Lanes, Street};
pub use eigendrive_world::{Hit, Kind, Label, World};
pub use viewer::{Picture, Viewer, Viewpoint};
