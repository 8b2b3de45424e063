//! Builds a `.world` from elevation models, imagery, maps, city models, meshes and `.street` files, and adds
//! objects to a world that is already built.
//!
//! [`build()`] is the main entry point. [`model`] reads single meshes and voxel models, and [`wavefront`]
//! writes OBJ.
//!
//! A build first reads each input into rasters and features. Rasters are kept in working files. Features are
//! kept in one bucket for each *district*, which is a tile 2.4 km wide. The build then gives the roads their
//! heights, cuts and paints each district's terrain, sets the district's objects on that terrain, and writes
//! the octree. Only the road network and one district at a time need to be in memory.

mod addition;
mod archive;
mod build;
mod city;
mod described;
mod detection;
mod drape;
mod feature;
mod feature_store;
mod finder;
#[doc(hidden)]
pub mod fuzzing;
mod ingest;
mod input;
pub mod model;
mod network;
mod opendrive;
mod passage;
mod raster;
mod read_context;
mod road_edges;
mod road_segment;
mod street;
mod terrain;
#[cfg(test)]
mod tests;
mod topology;
pub mod wavefront;
mod way;

pub use addition::{add_file, add_models};
pub use build::{BuildOptions, build, build_generated};
pub use described::described_world;
pub use detection::is_geodata;
pub use opendrive::opendrive_gaps_m;
pub use terrain::noise;
