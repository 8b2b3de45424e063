//! Keeps pixels' surface at the size of the window that it draws on.
//!
//! `Pixels::render_with` retries an outdated surface at the size that it was last told, without end. On X11 the
//! window manager resizes a window at any moment, so no check beforehand can prevent that. There the surface is
//! on a child window, which fills its parent and which only this thread resizes. On other desktops a surface
//! keeps its size until the event loop runs again.

use std::sync::Arc;
use std::time::{Duration, Instant};

use eigendrive_core::{Error, Result};
use eigendrive_render::{Gpu, no_driver};
use pixels::{Pixels, PixelsBuilder, SurfaceTexture, wgpu};
use winit::dpi::PhysicalSize;
use winit::event_loop::ActiveEventLoop;
use winit::window::{Window, WindowAttributes, WindowId};

/// How long a window that was found visible is assumed to stay so. Asking X11 costs a round trip.
const VISIBILITY_INTERVAL: Duration = Duration::from_millis(100);

/// A window and the GPU surface on it. The fields are in drop order: the surface goes before its windows.
pub struct Surface {
    pub pixels: Pixels<'static>,
    size: PhysicalSize<u32>,
    mapping: Mapping,
    /// Whether the desktop last said that nothing of the window can be seen.
    is_occluded: bool,
    /// When the desktop was last asked, if the window was visible then.
    visible_at: Option<Instant>,
    child: Option<Arc<Window>>,
    pub window: Arc<Window>,
}

impl Surface {
    pub const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Bgra8Unorm;

    pub fn open(event_loop: &ActiveEventLoop, attributes: WindowAttributes) -> Result<Self> {
        let open_error = |error: &dyn std::error::Error| {
            Error::setup(format!("cannot open a window ({error})"), "try --headless")
        };
        let create = |attributes| {
            event_loop.create_window(attributes).map(Arc::new).map_err(|error| open_error(&error))
        };
        let window = create(attributes)?;
        let size = drawable(window.inner_size());
        let child = child_of(&window).map(|child| create(child.with_inner_size(size))).transpose()?;
        if let Some(child) = &child {
            // The pointer would otherwise take the keys and the focus to the child.
            child.set_cursor_hittest(false).map_err(|error| open_error(&error))?;
        }
        let target = Arc::clone(child.as_ref().unwrap_or(&window));
        let pixels = PixelsBuilder::new(1, 1, SurfaceTexture::new(size.width, size.height, target))
            .texture_format(wgpu::TextureFormat::Rgba8Unorm)
            .surface_texture_format(Self::FORMAT)
            .wgpu_backend(wgpu::Backends::from_env().unwrap_or_default() & wgpu::Backends::PRIMARY)
            .request_adapter_options(Gpu::adapter_options())
            .device_descriptor(Gpu::device_descriptor())
            .build()
            .map_err(|error| no_driver(failure_cause(&error)))?;
        Ok(Self {
            pixels,
            size,
            mapping: Mapping::of(&window),
            is_occluded: false,
            visible_at: None,
            child,
            window,
        })
    }

    pub fn gpu(&self) -> Gpu {
        Gpu::new(self.pixels.adapter(), self.pixels.device().clone(), self.pixels.queue().clone())
    }

    /// Waits until the GPU has drawn the last frame, and an X server has taken it.
    pub fn wait_until_presented(&self) {
        let _ = self.pixels.device().poll(wgpu::PollType::wait_indefinitely());
        // X11 answers requests in order, so this answer comes after the frame has been dealt with.
        let _ = self.window.inner_size();
    }

    pub fn set_occluded(&mut self, id: WindowId, is_occluded: bool) {
        if id == self.window.id() {
            self.is_occluded = is_occluded;
        }
    }

    /// Covered, minimised or on another workspace, as far as the desktop tells.
    pub fn is_hidden(&mut self) -> bool {
        if self.is_occluded {
            return true;
        }
        if self.visible_at.is_none_or(|then| then.elapsed() >= VISIBILITY_INTERVAL) {
            let is_hidden = self.window.is_minimized() == Some(true) || self.mapping.is_unmapped();
            self.visible_at = (!is_hidden).then(Instant::now);
        }
        self.visible_at.is_none()
    }

    /// Whether a window's events are meant for this surface.
    pub fn is_on(&self, id: WindowId) -> bool {
        self.child.iter().chain([&self.window]).any(|window| window.id() == id)
    }

    /// The size that the next frame will have.
    pub fn wanted_size(&self) -> [usize; 2] {
        <[u32; 2]>::from(self.window_size()).map(|side| side as usize)
    }

    /// A minimised window has no size, and keeps its last.
    fn window_size(&self) -> PhysicalSize<u32> {
        let size = self.window.inner_size();
        if size.width == 0 || size.height == 0 { self.size } else { drawable(size) }
    }

    /// Whether the last frame has the window's size. A window manager may announce a size before the window has it,
    /// and no event follows when it does.
    pub fn fits(&self) -> bool {
        self.size == self.window_size()
    }

    /// Takes on the window's size, as every frame must first.
    pub fn fit(&mut self) -> Result<[usize; 2]> {
        let size = self.window_size();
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
    let most_px = Gpu::device_descriptor().required_limits.max_texture_dimension_2d;
    PhysicalSize::new(size.width.clamp(1, most_px), size.height.clamp(1, most_px))
}

/// What keeps a driver from a window. wgpu's own error names no cause.
fn failure_cause(error: &pixels::Error) -> String {
    match (Gpu::headless(), error) {
        (Err(_), _) => "no adapter was found".into(),
        (Ok(gpu), _) if gpu.is_opengl => {
            format!("{} offers only OpenGL, which cannot draw in the window", gpu.name)
        }
        (Ok(gpu), pixels::Error::DeviceNotFound(cause)) => format!("{} refused: {cause}", gpu.name),
        (Ok(gpu), _) => format!("{} cannot draw on this display", gpu.name),
    }
}

#[cfg(all(unix, not(target_os = "macos")))]
fn x11_id(window: &Window) -> Option<u32> {
    use winit::raw_window_handle::{HasWindowHandle, RawWindowHandle};

    let RawWindowHandle::Xlib(handle) = window.window_handle().ok()?.as_raw() else { return None };
    Some(handle.window as u32)
}

#[cfg(all(unix, not(target_os = "macos")))]
fn child_of(parent: &Window) -> Option<WindowAttributes> {
    use winit::platform::x11::WindowAttributesExtX11;

    Some(Window::default_attributes().with_title("").with_embed_parent_window(x11_id(parent)?))
}

#[cfg(not(all(unix, not(target_os = "macos"))))]
fn child_of(_: &Window) -> Option<WindowAttributes> {
    None
}

/// Asks X11 whether a window is mapped. One on another workspace is not, and winit has no event for that.
struct Mapping {
    #[cfg(target_os = "linux")]
    x11: Option<(x11rb::rust_connection::RustConnection, u32)>,
}

#[cfg(target_os = "linux")]
impl Mapping {
    fn of(window: &Window) -> Self {
        let connect = |id| Some((x11rb::rust_connection::RustConnection::connect(None).ok()?.0, id));
        Self { x11: x11_id(window).and_then(connect) }
    }

    fn is_unmapped(&self) -> bool {
        use x11rb::protocol::xproto::{ConnectionExt, MapState};

        let attributes =
            self.x11.as_ref().and_then(|(x11, id)| x11.get_window_attributes(*id).ok()?.reply().ok());
        attributes.is_some_and(|attributes| attributes.map_state != MapState::VIEWABLE)
    }
}

#[cfg(not(target_os = "linux"))]
impl Mapping {
    fn of(_: &Window) -> Self {
        Self {}
    }

    fn is_unmapped(&self) -> bool {
        false
    }
}
