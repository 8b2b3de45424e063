//! Puts the window over the screens that `--displays` describes, and says so where the desktop does not allow it.

use eigendrive_cockpit::Displays;
use eigendrive_core::{Error, Result};
use winit::dpi::{LogicalSize, PhysicalPosition, PhysicalSize};
use winit::window::{Fullscreen, Window, WindowAttributes};

const CORNER: PhysicalPosition<i32> = PhysicalPosition::new(0, 0);

fn whole_size(displays: &Displays) -> Option<PhysicalSize<u32>> {
    displays.size().map(|[width, height]| PhysicalSize::new(width as u32, height as u32))
}

/// Displays get a bare window from the desktop's corner, to span them.
pub fn attributes(displays: &Displays) -> WindowAttributes {
    let attributes = Window::default_attributes();
    match whole_size(displays) {
        Some(size) => attributes.with_inner_size(size).with_position(CORNER).with_decorations(false),
        None => attributes.with_inner_size(LogicalSize::new(1280, 720)),
    }
}

/// Wayland neither tells a window its place nor lets it choose one, but a window may fill one monitor.
pub fn cover(window: &Window, displays: &Displays) -> Result<()> {
    let Some(size) = whole_size(displays).filter(|_| window.inner_position().is_err()) else { return Ok(()) };
    let monitor = window.available_monitors().find(|monitor| monitor.size() == size).ok_or_else(|| {
        Error::setup(
            format!(
                "the window may not cover the displays, since Wayland lets no program place one and no monitor has their {}×{} pixels",
                size.width, size.height
            ),
            "log in to an X11 session, or unset WAYLAND_DISPLAY to go through XWayland",
        )
    })?;
    window.set_fullscreen(Some(Fullscreen::Borderless(Some(monitor))));
    Ok(())
}

/// Whether the window manager has done as it was asked. Call it once that has had time to.
pub fn check(window: &Window, displays: &Displays) -> Result<()> {
    let (Some(wanted), Ok(place)) = (whole_size(displays), window.inner_position()) else { return Ok(()) };
    let size = window.inner_size();
    if size == wanted && place == CORNER {
        return Ok(());
    }
    Err(Error::setup(
        format!(
            "the view is not true to the displays, since the desktop made the window {}×{} at {}, {} and not {}×{} at 0, 0",
            size.width, size.height, place.x, place.y, wanted.width, wanted.height
        ),
        "hide the desktop's panels, and check each display's pixels",
    ))
}
