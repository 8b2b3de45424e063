//! Generates the models that ship with eigendrive, so that it needs no asset files.
//!
//! [`vehicles`], [`people`] and the driver's [`interior`] are smooth surfaces with painted textures, and move by their
//! bones. [`roadside`] things are plain triangle meshes, and trees and street furniture are [`voxel_models`]. The
//! simulator draws them as traffic, and the demo places them in its town as [`files`].
//!
//! Everywhere x is to the right, y ahead and z up, in metres from the middle of a model's base.

pub mod files;
pub mod interior;
pub mod people;
pub mod roadside;
mod shape_builder;
mod surface;
pub mod vehicles;
pub mod voxel_builder;
pub mod voxel_models;
