//! The window. winit owns the main thread, pixels owns the surface, and the scene is drawn inside
//! `render_with`, under the instruments in the pixel buffer.

mod frame_timing;
mod handler;
mod pacing;
mod placement;
mod screen_saver;
mod surface;
mod view;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::OnceLock;

use eigendrive_core::{Error, Result};
use eigendrive_render::no_driver;
use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::window::{Window, WindowId};

use self::handler::Handler;
pub use self::pacing::Pacing;
use self::surface::Surface;
use crate::session::Session;

static FAULT: OnceLock<String> = OnceLock::new();

/// A connection to the desktop.
pub struct Display(EventLoop<()>);

impl Display {
    /// `None` where there is no desktop, as over SSH. Call it on the main thread.
    pub fn connect() -> Option<Self> {
        // winit panics when a library that it loads is missing, and when its display goes away. Both are reported.
        let previous_hook = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !panic
                .location()
                .is_some_and(|place| ["winit-", "xkbcommon-"].iter().any(|name| place.file().contains(name)))
            {
                previous_hook(panic);
            }
        }));
        let fault = match catch_unwind(EventLoop::new) {
            Ok(Ok(event_loop)) => return Some(Self(event_loop)),
            Ok(Err(error)) => error.to_string().rsplit(": ").next().unwrap_or_default().to_owned(),
            Err(_) => "a library is missing".into(),
        };
        let _ = FAULT.set(fault);
        None
    }

    /// Why [`Self::connect`] failed, if it did.
    pub fn fault() -> Option<&'static str> {
        FAULT.get().map(String::as_str)
    }

    pub fn loss() -> Error {
        Error::setup("the display went away", "the drive ended there, and its records are kept")
    }

    /// Shows the session's scene until the session ends. Closing the window ends it.
    pub fn show(self, session: &Session, pacing: Pacing) -> Result<()> {
        let mut handler = Handler::new(session, pacing);
        screen_saver::inhibit(session);
        let Ok(ran) = catch_unwind(AssertUnwindSafe(|| self.0.run_app(&mut handler))) else {
            // The surface is on a display that no longer answers.
            std::mem::forget(handler);
            session.end();
            return Err(Self::loss());
        };
        handler.result.and(ran.map_err(failure))
    }

    /// Opens a surface as a drive does, on a window that stays unseen, and presents a frame. Gives the GPU's name.
    pub fn try_surface(self) -> Result<String> {
        let mut probe = Probe(None);
        let ran = catch_unwind(AssertUnwindSafe(|| self.0.run_app(&mut probe)));
        ran.map_err(|_| failure("it stopped answering"))?.map_err(failure)?;
        probe.0.unwrap_or_else(|| Err(failure("it offered no window")))
    }
}

fn failure(cause: impl std::fmt::Display) -> Error {
    Error::setup(format!("the display failed ({cause})"), "try --headless")
}

/// The outcome of trying a surface once.
struct Probe(Option<Result<String>>);

impl ApplicationHandler for Probe {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        let attributes = Window::default_attributes().with_title("eigendrive").with_visible(false);
        self.0 = Some(Surface::open(event_loop, attributes).and_then(|surface| {
            let gpu = surface.gpu();
            let drawn = surface.pixels.render().map_err(no_driver);
            gpu.check().and(drawn).map(|()| gpu.name)
        }));
        event_loop.exit();
    }

    fn window_event(&mut self, _: &ActiveEventLoop, _: WindowId, _: WindowEvent) {}
}
