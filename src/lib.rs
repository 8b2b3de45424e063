//! Compresses a street video into eigen-textures, and drives it from any lane.
//!
//! Most people want the `eigendrive` program. As a library this crate offers [`compress`], which writes a
//! `.street` file, and [`Street`], which opens one; [`build`], which writes a `.world`, and [`World`], which
//! asks and edits one; and [`Viewer`], which draws it. `docs/architecture.md` is a guide to the rest.

#![cfg_attr(fuzzing, no_main, allow(unused))]

mod app;
mod base;
mod capture;
mod cli;
mod compress;
mod experiment;
mod fan;
#[cfg(any(test, fuzzing))]
#[path = "../fuzz/mod.rs"]
mod fuzz;
mod geo;
mod import;
mod input;
mod render;
mod sim;
mod store;
mod street;
mod tui;
mod voxel;
mod world;

pub use app::viewer::{Picture, Viewer, Viewpoint};
pub use base::{Error, Progress, Result, Stage};
#[doc(hidden)]
pub use cli::run_command_line;
pub use compress::{CompressOptions, Geometry, Positions, Projection, Tracking, compress};
pub use geo::Geodetic;
pub use import::model::{Placement, Up};
pub use import::{BuildOptions, add_file, add_models, build};
pub use street::{Lanes, Street};
pub use world::{Hit, Kind, Label, World};
