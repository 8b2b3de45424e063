//! Keeps pixels' surface at the size of the window that it draws on.
//!
//! `Pixels::render_with` retries an outdated surface at the size that it was last told, without end. On X11 the
//! window manager resizes a window at any moment, so no check beforehand can prevent that. There the surface is
//! on a child window, which fills its parent and which only this thread resizes. On other desktops a surface
//! keeps its size until the event loop runs again.

use std::sync::Arc;

use pixels::{Pixels, PixelsBuilder, SurfaceTexture, wgpu};
use winit::dpi::PhysicalSize;
use winit::event_loop::ActiveEventLoop;
use winit::window::{Window, WindowAttributes, WindowId};

use crate::base::{Error, Result};
use crate::render::{Gpu, no_driver};

/// The fields are dropped from the inside out.
pub struct Surface {
    pub pixels: Pixels<'static>,
    size: PhysicalSize<u32>,
    child: Option<Arc<Window>>,
    pub window: Arc<Window>,
}

impl Surface {
    pub const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Bgra8Unorm;

    pub fn open(event_loop: &ActiveEventLoop, attributes: WindowAttributes) -> Result<Self> {
        let refusal = |error: &dyn std::error::Error| {
            Error::setup(format!("cannot open a window ({error})"), "try --headless")
        };
        let create =
            |attributes| event_loop.create_window(attributes).map(Arc::new).map_err(|error| refusal(&error));
        let window = create(attributes)?;
        let size = drawable(window.inner_size());
        let child = child_of(&window).map(|child| create(child.with_inner_size(size))).transpose()?;
        if let Some(child) = &child {
            // The pointer would otherwise take the keys and the focus to the child.
            child.set_cursor_hittest(false).map_err(|error| refusal(&error))?;
        }
        let target = Arc::clone(child.as_ref().unwrap_or(&window));
        let pixels = PixelsBuilder::new(1, 1, SurfaceTexture::new(size.width, size.height, target))
            .texture_format(wgpu::TextureFormat::Rgba8Unorm)
            .surface_texture_format(Self::FORMAT)
            .device_descriptor(Gpu::wishes())
            .build()
            .map_err(|_| no_driver("none can draw in a window"))?;
        Ok(Self { pixels, size, child, window })
    }

    /// Whether a window's events are meant for this surface.
    pub fn is_on(&self, id: WindowId) -> bool {
        self.child.iter().chain([&self.window]).any(|window| window.id() == id)
    }

    /// The size that the next frame will have.
    pub fn wanted_size(&self) -> [usize; 2] {
        <[u32; 2]>::from(drawable(self.window.inner_size())).map(|side| side as usize)
    }

    /// Takes on the window's size, as every frame must first. A minimised window has none, and keeps its last.
    pub fn fit(&mut self) -> Result<[usize; 2]> {
        let size = self.window.inner_size();
        let size = if size.width == 0 || size.height == 0 { self.size } else { drawable(size) };
        // winit too resizes the child, when it comes to a monitor of another scale.
        if let Some(child) = self.child.as_ref().filter(|child| child.inner_size() != size) {
            let _ = child.request_inner_size(size);
        }
        if size != self.size {
            self.pixels.resize_surface(size.width, size.height).map_err(no_driver)?;
            self.size = size;
        }
        Ok([size.width, size.height].map(|side| side as usize))
    }
}

/// The nearest size that a texture can have.
fn drawable(size: PhysicalSize<u32>) -> PhysicalSize<u32> {
    let most_px = Gpu::wishes().required_limits.max_texture_dimension_2d;
    PhysicalSize::new(size.width.clamp(1, most_px), size.height.clamp(1, most_px))
}

#[cfg(all(unix, not(target_os = "macos")))]
fn child_of(parent: &Window) -> Option<WindowAttributes> {
    use winit::platform::x11::WindowAttributesExtX11;
    use winit::raw_window_handle::{HasWindowHandle, RawWindowHandle};

    let RawWindowHandle::Xlib(handle) = parent.window_handle().ok()?.as_raw() else { return None };
    Some(Window::default_attributes().with_title("").with_embed_parent_window(handle.window as u32))
}

#[cfg(not(all(unix, not(target_os = "macos"))))]
fn child_of(_: &Window) -> Option<WindowAttributes> {
    None
}
