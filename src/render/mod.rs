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
mod compositor;
mod cover;
mod cpu_sum;
mod economy;
mod gpu;
mod marks;
mod offscreen;
mod overlay;
mod pack;
mod pipeline;
mod presence;
mod renderer;
mod resident;
mod scenery;
mod shot;
mod slits;
mod street;
mod street_pager;
mod sum;
mod troupe;
mod upload;
mod world;
mod x_ray;

pub use compositor::{Compositor, Pane};
pub use gpu::{Gpu, no_driver};
pub use offscreen::{Offscreen, Target};
pub use overlay::{Rectangle, Sprite};
use renderer::Renderer;
pub use scenery::{Allowance, Residency, Scenery};
pub use shot::{Camera, Shot, WorldShot};
pub use street::Summing;
use street_pager::StreetPager;
pub use troupe::{Actor, Troupe};
pub use upload::{Buffers, Uploader};
pub use x_ray::XRay;
