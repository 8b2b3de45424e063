//! Builds the terrain's tiles, depth first. A tile is split for as long as something in it has finer detail.
//! Only leaves are sampled and painted; a parent is made from its children, which also gives its error.

mod canvas;
mod coast;
mod cut;
mod land_colour;
mod mosaic;
mod overlays;
mod paint;
mod tree;

pub use land_colour::noise;
pub use mosaic::Mosaic;
pub use tree::write;
