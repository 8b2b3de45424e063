//! Builds the terrain's tiles, depth first. A tile is split for as long as something in it has finer detail.
//! Only leaves are sampled and painted; a parent is made from its children, and so knows how much it lacks.

mod canvas;
mod coast;
mod cut;
mod marks;
mod mosaic;
mod nature;
mod paint;
mod tree;

pub use mosaic::Mosaic;
pub use nature::noise;
pub use tree::write;
