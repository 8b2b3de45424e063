//! Generates the models that ship with eigendrive, so that it needs no asset files.
//!
//! [`cars`] are triangle meshes. Pedestrians, trees and street furniture are [`voxel_models`]. The simulator
//! draws them as traffic, and the demo places them in its town.

pub mod cars;
pub mod voxel_builder;
pub mod voxel_models;
