//! Generated models: the cars and people that move, and the trees and street furniture of the demo's town.

pub mod cars;
pub mod voxel_builder;
pub mod voxel_models;
