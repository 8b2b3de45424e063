//! The wgpu passes. They draw into any texture, so the window and `render` share them, and they know
//! nothing of windows or of driving.
//!
//! Colours stay gamma-encoded from the capture to the screen, so targets must not be sRGB formats.

mod baseline;
mod gpu;
mod offscreen;
mod overlay;
mod pack;
mod pager;
mod pass;
mod resident;

pub use baseline::CpuSum;
pub use gpu::{Gpu, no_driver};
pub use offscreen::Offscreen;
pub use overlay::OverlayPass;
pub use pager::Pager;
pub use pass::{Camera, Shading, StreetPass};
