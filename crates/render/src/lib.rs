//! The wgpu passes. They draw into any texture, so the window and `render` share them, and they know
//! nothing of windows or of driving.
//!
//! Eigen-images are uploaded once, when a segment pages in. A frame then takes two passes: [`sum`]
//! rebuilds the visible patches in an atlas, and [`slits`] draws the street with that as a plain texture.
//! Summing for each texel instead of each pixel is what makes this fast without a GPU: near patches are
//! magnified, distant ones are slivers that waste most of a rasteriser's lanes, and a patch that has not
//! changed is not summed again.
//!
//! A world is drawn by [`world`], between a street's opaque patches and its blended ones. What the opaque ones
//! [`cover`] is left out of it.
//!
//! Colours stay gamma-encoded from the capture to the screen, so targets must not be sRGB formats.

mod atlas;
pub mod canvas;
mod compositor;
mod cover;
mod cpu_sum;
mod debug_view;
mod dynamic_models;
mod frame_data;
mod gpu;
mod marks;
mod offscreen;
mod overlay;
mod pack;
mod paged_scene;
mod pipeline;
mod rank_lod;
mod renderer;
mod resident;
mod slits;
mod street;
mod street_fade;
mod street_pager;
mod sum;
mod upload;
pub mod views;
mod world;

pub use compositor::{Compositor, Pane};
pub use debug_view::DebugView;
pub use dynamic_models::{Actor, DynamicModels};
pub use frame_data::{Camera, FrameData, WorldFrame};
pub use gpu::{Gpu, no_driver};
pub use offscreen::{Offscreen, Target};
pub use overlay::{Rectangle, Sprite};
pub use paged_scene::{PagedScene, PagingBudget, Residency};
use renderer::Renderer;
use street_pager::StreetPager;

pub use street::Summing;
pub use upload::{Buffers, Uploader};
