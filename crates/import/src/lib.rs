//! Builds a `.world` from outside formats.
//!
//! Readers turn each input into rasters and [`Feature`](feature::Feature)s. Rasters wait in working files, and
//! features in one bucket for each *district*, a tile 2.4 km wide. Then the roads get their profiles, each
//! district's terrain is cut and painted, its objects are set on that terrain, and the octree is written.
//! Only the road network and one district at a time need to be in memory.

mod addition;
mod archive;
mod bed;
mod build;
mod city;
mod detection;
mod drape;
mod faults;
mod feature;
mod finder;
#[doc(hidden)]
pub mod fuzzing;
mod input;
mod intake;
pub mod model;
mod network;
mod raster;
mod reading;
mod site;
mod street;
mod terrain;
#[cfg(test)]
mod tests;
pub mod wavefront;

pub use addition::{add_file, add_models};
pub use build::{BuildOptions, build, build_generated};
pub use detection::is_geodata;
pub use terrain::noise;
