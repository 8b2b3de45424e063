//! Levels of detail for models, with no GPU: [`fan`] for meshes and [`voxel`] for voxel figures.

pub mod fan;
pub mod voxel;
