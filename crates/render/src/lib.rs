//! Draws streets and worlds with wgpu, into any texture. It knows nothing of windows or of driving.
//!
//! A [`PagedScene`] keeps what is near a [`Camera`] on the GPU, and gathers a [`FrameData`] for it. [`Offscreen`]
//! draws that as a picture, and [`Compositor`] draws several into one target. [`views`] draws still pictures from a
//! table of cameras, and [`canvas`] paints shapes and text on the CPU.
//!
//! Eigen-images are uploaded once, when a segment pages in. A frame then takes two passes: `sum`
//! rebuilds the visible patches in an atlas, and `slits` draws the street with that as a plain texture.
//! Summing for each texel instead of each pixel is what makes this fast without a GPU: near patches are
//! magnified, distant ones are slivers that waste most of a rasteriser's lanes, and a patch that has not
//! changed is not summed again.
//!
//! A world is drawn between a street's opaque patches and its blended ones. What the opaque ones hide is culled.
//!
//! Colours stay gamma-encoded from the capture to the screen, so targets must not be sRGB formats.

mod actor_light;
mod actor_model;
mod actor_pass;
mod actor_uniforms;
mod atlas;
pub mod canvas;
mod compositor;
mod cpu_sum;
mod debug_pass;
mod debug_view;
mod draw_list;
mod dynamic_models;
mod finishes;
mod frame_bindings;
mod frame_data;
mod frame_uniforms;
mod gpu;
mod instance;
mod lamp_map;
mod light_maps;
mod light_samples;
mod lighting;
mod multisampling;
mod near_streets;
mod occlusion;
mod offscreen;
mod overlay;
mod pack;
mod paged_scene;
mod pipeline;
mod placed_light;
mod quality;
mod rank_lod;
mod renderer;
mod resident;
mod shadow_map;
mod shadow_pass;
mod slits;
mod street;
mod street_fade;
mod street_light;
mod street_pager;
mod sum;
mod upload;
pub mod views;
mod world;
mod world_shader;

pub use actor_model::{
    Actor, ActorVertex, Appearance, Lamps, ModelLevel, ModelPart, ShadowCaster, SurfacePoint,
};
pub use compositor::{Compositor, Pane};
pub use debug_view::DebugView;
pub use dynamic_models::DynamicModels;
pub use frame_data::{Camera, FrameData, WorldFrame};
pub use gpu::{Gpu, no_driver};
pub use light_maps::LightMaps;
pub use lighting::Lighting;
pub use offscreen::{Offscreen, Target};
pub use overlay::{Rectangle, Sprite};
pub use paged_scene::{PagedScene, PagingBudget, Residency};
pub use quality::Quality;
pub use street::Summing;
pub use upload::{Buffers, Uploader};

use renderer::Renderer;
use street_pager::StreetPager;
