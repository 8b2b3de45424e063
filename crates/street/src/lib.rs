//! The `.street` format: what a compressed street is made of, how it is stored ([`Street`], [`StreetWriter`]), and
//! how the CPU draws it ([`Decoder`]). Making a street from video is the job of `eigendrive-reconstruct`.
//!
//! A street follows a [`Path`]; a *station* is a distance along it. It is cut into [`Segment`]s of [`Sheet`]s. A
//! sheet is either a closed grid of quads, such as a wall or the road, or the [`Cells`] of one frame. One column of
//! it is a [`Slit`], and each quad carries a [`Patch`]: an eigen-texture over the slit's *views*, the frames that
//! it was cut from.
//!
//! After R. Sato, S. Ono, H. Kawasaki and K. Ikeuchi, "GPU Implementation of Real-time Image Based
//! Rendering Technique for Virtual City Modeling".

mod cell_syntax;
pub mod cells;
pub mod cosine;
mod decoder;
mod entropy;
mod eye;
mod file;
mod ground;
mod header;
mod lanes;
pub mod patch;
mod path;
mod quad;
mod raster;
pub mod residual;
mod sheet;
mod syntax;
mod texture;
pub mod tile;
mod view_selection;
mod visibility;

pub use cells::{Cell, Cells, Reuse};
pub use decoder::{Decoder, Sampling};
pub use eye::Eye;
pub use file::{ResidualWriter, Street, StreetWriter};
pub use ground::CrossSection;
pub use header::{FrameRecord, Header, Reach};
pub use lanes::Lanes;
pub use patch::Patch;
pub use path::{Path, PathFrame, PathPoint};
pub use quad::{Footprint, Quad, interpolate};
pub use raster::{NEAR_M, Raster};
pub use sheet::{Edge, MAX_VIEWS, Placement, Segment, Sheet, Slit, Surface};
pub use visibility::{KeyFrames, PatchVisibility, gain_preserving_white, only_fills_gaps, true_depth_m};
