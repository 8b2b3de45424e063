//! A compressed street: what it is made of, how it is stored, and how the CPU draws it.
//!
//! A street follows a [`Path`]; a *station* is a distance along it. It is cut into [`Segment`]s, each with
//! up to five [`Sheet`]s: two walls, the road, the backdrop and the near things. A sheet is a grid of quads.
//! One column of the grid is a [`Slit`], and each quad carries a [`Patch`]: an eigen-texture over the slit's *views*, the
//! frames that it was cut from.
//!
//! After R. Sato, S. Ono, H. Kawasaki and K. Ikeuchi, "GPU Implementation of Real-time Image Based
//! Rendering Technique for Virtual City Modeling".

pub mod cosine;
mod decoder;
mod entropy;
mod file;
mod header;
mod lanes;
pub mod patch;
mod path;
mod quad;
mod raster;
mod sheet;
mod sight;
mod syntax;
mod texture;
pub mod tile;

pub use decoder::{Decoder, Sampling};
pub use file::{Street, StreetWriter};
pub use header::{FrameRecord, Header, Reach};
pub use lanes::Lanes;
pub use patch::Patch;
pub use path::{Path, PathFrame, PathPoint};
pub use quad::{Footprint, Quad};
pub use raster::{NEAR_M, Raster};
pub use sheet::{Edge, MAX_VIEWS, Placement, Segment, Sheet, Slit, Surface};
pub use sight::Eye;
