//! Generates the models that ship with eigendrive, so that it needs no asset files.
//!
//! [`cars`], the other [`vehicles`] and [`roadside`] things are triangle meshes. Pedestrians, cyclists, trees and
//! street furniture are [`voxel_models`]. The simulator draws them as traffic, and the demo places them in its town.

pub mod cars;
pub mod roadside;
mod shape_builder;
pub mod vehicles;
pub mod voxel_builder;
pub mod voxel_models;
