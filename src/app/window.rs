//! The window. winit owns the main thread, pixels owns the surface, and the scene is drawn inside
//! `render_with`, under the instruments in the pixel buffer.

use std::sync::Arc;
use std::time::{Duration, Instant};

use pixels::{Pixels, PixelsBuilder, SurfaceTexture, wgpu};
use winit::application::ApplicationHandler;
use winit::dpi::LogicalSize;
use winit::event::{KeyEvent, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::keyboard::{KeyCode, PhysicalKey};
use winit::window::{Fullscreen, Window, WindowId};

use super::{Session, Status, WindowStatus, driver_lens, instruments};
use crate::base::{Error, Result};
use crate::input::{HeldKeys, command_for};
use crate::render::{Allowance, Gpu, OverlayPass, Renderer, Residency, Scenery, Summing, no_driver};
use crate::sim::Snapshot;
use crate::world::Scene;

const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Bgra8Unorm;
/// How often a window with nothing new to show looks again.
const IDLE: Duration = Duration::from_millis(15);

/// A connection to the desktop.
pub struct Display(EventLoop<()>);

impl Display {
    /// `None` where there is no desktop, as over SSH. Call it on the main thread.
    pub fn connect() -> Option<Self> {
        EventLoop::new().ok().map(Self)
    }

    /// Shows the session's scene until the session ends. Closing the window ends it.
    pub fn show(self, session: &Session) -> Result<()> {
        let mut handler = Handler { session, view: None, keys: HeldKeys::default(), result: Ok(()) };
        let ran = self.0.run_app(&mut handler);
        handler
            .result
            .and(ran.map_err(|error| Error::setup(format!("the display failed ({error})"), "try --headless")))
    }
}

struct Handler<'a> {
    session: &'a Session,
    view: Option<View>,
    keys: HeldKeys,
    result: Result<()>,
}

struct View {
    scenery: Scenery,
    renderer: Renderer,
    overlay: OverlayPass,
    gpu: Gpu,
    pixels: Pixels<'static>,
    window: Arc<Window>,
    /// What the last picture showed, to spare the battery when nothing moves.
    shown: Option<(Snapshot, Residency)>,
    /// Frames drawn since a moment.
    meter: (u32, Instant),
}

impl ApplicationHandler for Handler<'_> {
    fn resumed(&mut self, _: &ActiveEventLoop) {}

    fn window_event(&mut self, _: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(view) = &mut self.view else { return };
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => self.session.end(),
            WindowEvent::RedrawRequested if !self.session.has_ended() => {
                self.result = view.draw(&self.session.status())
            }
            // A minimised window has no size, and nothing to draw on.
            WindowEvent::Resized(size) => {
                _ = view.pixels.resize_surface(size.width, size.height).map(|()| view.shown = None)
            }
            WindowEvent::Focused(false) => {
                self.keys = HeldKeys::default();
                self.session.hold(self.keys.controls());
            }
            WindowEvent::KeyboardInput { event, is_synthetic: false, .. } => {
                let window = Arc::clone(&view.window);
                self.key(&event, &window);
            }
            _ => {}
        }
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        if self.result.is_ok() && !self.session.has_ended() {
            self.result = self.update(event_loop);
        }
        if self.result.is_err() || self.session.has_ended() {
            event_loop.exit();
        }
        event_loop.set_control_flow(ControlFlow::wait_duration(if self.view.is_some() {
            IDLE
        } else {
            6 * IDLE
        }));
    }

    /// The surface must go before the connection to the desktop does.
    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.view = None;
    }
}

impl Handler<'_> {
    fn update(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        let status = self.session.status();
        let Some(scene) = &status.scene else { return Ok(()) };
        let view = match &mut self.view {
            Some(view) => view,
            None => self.view.insert(View::open(event_loop, scene, status.allowance)?),
        };
        if !view.scenery.scene.is(scene) {
            (view.scenery, view.shown) = (Scenery::new(&view.gpu, scene, status.allowance), None);
            view.window.set_title(&title(scene));
        }
        // At rest, paging goes on and edits come in without a frame being drawn for nothing.
        if view.shown.is_some_and(|(state, _)| state == status.state) {
            let size = view.window.inner_size();
            view.scenery.shot(
                &status.camera(driver_lens(size.width.max(1) as usize, size.height.max(1) as usize)),
                false,
            )?;
        }
        if view.shown != Some((status.state, view.scenery.residency())) {
            view.window.request_redraw();
        }
        let (frames, elapsed_s) = (view.meter.0, view.meter.1.elapsed().as_secs_f64());
        if elapsed_s > 1.0 || status.window == WindowStatus::Waiting {
            view.meter = (0, Instant::now());
            let (gpu, frames_per_s) = (view.gpu.name.clone(), f64::from(frames) / elapsed_s);
            self.session.set_window(WindowStatus::Open {
                gpu,
                frames_per_s,
                residency: view.scenery.residency(),
            });
        }
        Ok(())
    }

    fn key(&mut self, event: &KeyEvent, window: &Window) {
        let PhysicalKey::Code(code) = event.physical_key else { return };
        self.keys.set(code, event.state.is_pressed());
        self.session.hold(self.keys.controls());
        if !event.state.is_pressed() || event.repeat {
            return;
        }
        match (code, window.fullscreen()) {
            (KeyCode::F11 | KeyCode::KeyF, None) => window.set_fullscreen(Some(Fullscreen::Borderless(None))),
            (KeyCode::F11 | KeyCode::KeyF | KeyCode::Escape, Some(_)) => window.set_fullscreen(None),
            (KeyCode::Escape, None) => self.session.end(),
            _ => event
                .text
                .iter()
                .flat_map(|text| text.chars())
                .filter_map(command_for)
                .for_each(|command| self.session.command(command)),
        }
    }
}

fn title(scene: &Scene) -> String {
    format!("eigendrive: {}", scene.path().file_stem().unwrap_or_default().display())
}

impl View {
    fn open(event_loop: &ActiveEventLoop, scene: &Scene, allowance: Allowance) -> Result<Self> {
        let attributes = Window::default_attributes()
            .with_title(title(scene))
            .with_inner_size(LogicalSize::new(1280, 720));
        let window = event_loop.create_window(attributes);
        let window =
            Arc::new(window.map_err(|error| {
                Error::setup(format!("cannot open a window ({error})"), "try --headless")
            })?);
        let size = window.inner_size();
        let surface = SurfaceTexture::new(size.width.max(1), size.height.max(1), Arc::clone(&window));
        let builder = PixelsBuilder::new(instruments::SIZE[0], instruments::SIZE[1], surface);
        let pixels = builder
            .texture_format(wgpu::TextureFormat::Rgba8Unorm)
            .surface_texture_format(FORMAT)
            .build()
            .map_err(|_| no_driver("none can draw in a window"))?;
        let gpu = Gpu::new(pixels.adapter(), pixels.device().clone(), pixels.queue().clone());
        Ok(Self {
            scenery: Scenery::new(&gpu, scene, allowance),
            renderer: Renderer::new(&gpu, FORMAT, Summing::Changed),
            overlay: OverlayPass::new(&gpu, FORMAT, pixels.texture()),
            gpu,
            pixels,
            window,
            shown: None,
            meter: (0, Instant::now()),
        })
    }

    fn draw(&mut self, status: &Status) -> Result<()> {
        let (state, scene, size) = (&status.state, self.scenery.scene.clone(), self.window.inner_size());
        let shot = self.scenery.shot(
            &status.smooth_camera(driver_lens(size.width.max(1) as usize, size.height.max(1) as usize)),
            false,
        )?;
        // A moving camera is nearly always waiting for something, and that is no news.
        instruments::paint(
            self.pixels.frame_mut(),
            state,
            &scene,
            shot.complete || shot.world.is_some() && state.speed_mps != 0.0,
        );
        let scale = self.window.scale_factor().round().max(1.0) as u32;
        let drawn = self.pixels.render_with(|encoder, target, _| {
            self.renderer.draw(encoder, target, &shot);
            self.overlay.draw(encoder, target, scale);
            self.window.pre_present_notify();
            Ok(())
        });
        (self.shown, self.meter.0) = (Some((*state, self.scenery.residency())), self.meter.0 + 1);
        self.gpu.check().and(drawn.map_err(no_driver))
    }
}
