//! Levels of detail for the models in a world, built and drawn with no GPU.
//!
//! [`fan`] simplifies a triangle mesh into a Progressive Fan, which gives any number of faces. [`voxel`] stores a
//! voxel model as a chain of steps, and draws it on the CPU. Each follows the paper that its module names.

pub mod fan;
pub mod voxel;
