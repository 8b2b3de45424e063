//! Voxel chains: a shape as a walk from each surface voxel to the next, in 16-bit words.
//!
//! No voxel has coordinates. A table of the six steps, turned and scaled once, places them all by addition;
//! so an object moves, turns and scales by its origin and that table alone.
//!
//! After I. Ishii, N. Ono, J. Yamato and H. Makino, "3D Graphics Using Voxel Chains".

mod baseline;
mod chain;
mod draw;
mod frame;
mod grid;
mod meshing;
mod projection;
#[cfg(test)]
mod tests;
mod trace;

pub use baseline::{draw_by_matrix, draw_by_matrix_in_blocks};
pub use chain::Chain;
pub use draw::draw;
pub use frame::Frame;
pub use grid::{Cell, Voxels};
pub use projection::{Display, Transform};
