//! The window. winit owns the main thread, pixels owns the surface, and the scene is drawn inside
//! `render_with`, under the instruments in the pixel buffer.

mod placement;
mod screen_saver;
mod surface;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use eigendrive_cockpit::{Cockpit, Displays, SceneState, instruments};
use eigendrive_core::{Error, Result};
use eigendrive_render::{Gpu, Residency, Summing, no_driver};
use eigendrive_sim::experiment::{Answer, Card, StudyInput};
use eigendrive_sim::{Command, Snapshot};
use eigendrive_world::Scene;
use winit::application::ApplicationHandler;
use winit::event::{KeyEvent, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::keyboard::{KeyCode, PhysicalKey};
use winit::window::{Fullscreen, Window, WindowId};

use self::surface::Surface;
use crate::input::{HeldKeys, command_for};
use crate::session::{Session, Status, WindowStatus};

/// How often a window with nothing new to show looks again.
const IDLE: Duration = Duration::from_millis(15);
/// Once it has been still for this long, it looks for edits and for more to page in only this often.
const SETTLING: Duration = Duration::from_millis(400);

static FAULT: OnceLock<String> = OnceLock::new();

/// A connection to the desktop.
pub struct Display(EventLoop<()>);

impl Display {
    /// `None` where there is no desktop, as over SSH. Call it on the main thread.
    pub fn connect() -> Option<Self> {
        // winit panics when a library that it loads is missing, and when its display goes away. Both are reported.
        let usual_hook = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !panic
                .location()
                .is_some_and(|place| ["winit-", "xkbcommon-"].iter().any(|name| place.file().contains(name)))
            {
                usual_hook(panic);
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
    pub fn show(self, session: &Session, max_fps: Option<f64>) -> Result<()> {
        let pace = Duration::from_secs_f64(max_fps.map_or(0.0, f64::recip));
        let mut handler = Handler { session, pace, view: None, keys: HeldKeys::default(), result: Ok(()) };
        screen_saver::hold_off(session);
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

struct Handler<'a> {
    session: &'a Session,
    /// The least time between frames.
    pace: Duration,
    view: Option<View>,
    keys: HeldKeys,
    result: Result<()>,
}

struct View {
    cockpit: Cockpit,
    displays: Displays,
    gpu: Gpu,
    surface: Surface,
    /// What the last picture showed, to spare the battery when nothing moves.
    shown: Option<(Snapshot, SceneState, Residency)>,
    is_paged_in: bool,
    /// When the pagers were last asked without a frame being drawn.
    paged: Instant,
    /// When the last frame began, and when it ended.
    last: [Instant; 2],
    /// Frames drawn since a moment.
    meter: (u32, Instant),
    /// When a frame was last left out because nobody could have seen it.
    skipped: Option<Instant>,
    /// Whether its place on the desktop has been checked.
    is_checked: bool,
}

impl ApplicationHandler for Handler<'_> {
    fn resumed(&mut self, _: &ActiveEventLoop) {}

    fn window_event(&mut self, _: &ActiveEventLoop, id: WindowId, event: WindowEvent) {
        // A window that was replaced still reports its end.
        let Some(view) = self.view.as_mut().filter(|view| view.surface.is_on(id)) else { return };
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => self.session.end(),
            WindowEvent::RedrawRequested if !self.session.has_ended() => {
                self.result = view.draw(self.session)
            }
            WindowEvent::Resized(_) => view.shown = None,
            WindowEvent::Occluded(is_occluded) => view.surface.set_occluded(id, is_occluded),
            WindowEvent::Focused(false) => {
                self.keys = HeldKeys::default();
                self.session.hold(self.keys.controls());
            }
            WindowEvent::KeyboardInput { event, is_synthetic: false, .. } => {
                let window = Arc::clone(&view.surface.window);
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
        event_loop.set_control_flow(ControlFlow::wait_duration(self.patience()));
    }

    /// The surface must go before the connection to the desktop does.
    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.view = None;
    }
}

impl Handler<'_> {
    /// Until it looks again. A trial's stimulus must not wait for a window that has dozed off.
    fn patience(&self) -> Duration {
        match &self.view {
            None => 6 * IDLE,
            Some(view)
                if view.last[1].elapsed() > SETTLING + self.pace && self.session.lock().study.is_none() =>
            {
                3 * IDLE
            }
            Some(_) if self.pace.is_zero() => IDLE,
            Some(_) => IDLE.min(self.pace / 4),
        }
    }

    fn update(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        let status = self.session.status();
        let Some(scene) = &status.view.scene else { return Ok(()) };
        self.view.take_if(|view| view.displays != status.view.displays);
        let view = match &mut self.view {
            Some(view) => view,
            None => self.view.insert(View::open(event_loop, self.session, scene, &status)?),
        };
        if !view.cockpit.paged_scene.scene.is(scene) {
            (view.cockpit, view.shown) =
                (Cockpit::new(&view.gpu, Surface::FORMAT, Summing::Changed, scene, status.view.budget), None);
            view.surface.window.set_title(&title(scene));
        }
        view.shown.take_if(|_| !view.surface.fits());
        // At rest, paging goes on and edits come in without a frame being drawn for nothing.
        let at_rest = view
            .shown
            .as_ref()
            .filter(|(state, scene_state, _)| {
                *state == status.view.state && *scene_state == status.view.scene_state
            })
            .map(|shown| shown.2);
        let is_due =
            !view.is_paged_in || view.last[1].elapsed() < SETTLING || view.paged.elapsed() > SETTLING;
        if at_rest.is_some() && is_due {
            view.paged = Instant::now();
            if view.cockpit.page(&status.view, view.surface.wanted_size(), false)? != view.is_paged_in {
                (view.shown, view.is_paged_in) = (None, !view.is_paged_in);
            }
        }
        if (view.shown.is_none() || at_rest != Some(view.cockpit.paged_scene.residency()))
            && view.last[0].elapsed() >= self.pace
            && view.skipped.is_none_or(|then| then.elapsed() >= IDLE)
        {
            view.surface.window.request_redraw();
        }
        let (frames, elapsed_s) = (view.meter.0, view.meter.1.elapsed().as_secs_f64());
        if elapsed_s > 1.0 && frames > 0 && !std::mem::replace(&mut view.is_checked, true) {
            self.session.warn_of(placement::check(&view.surface.window, &view.displays));
        }
        if elapsed_s > 1.0 || status.window == WindowStatus::Waiting {
            view.meter = (0, Instant::now());
            let (gpu, frames_per_s) = (view.gpu.name.clone(), f64::from(frames) / elapsed_s);
            self.session.set_window(WindowStatus::Open {
                gpu,
                frames_per_s,
                residency: view.cockpit.paged_scene.residency(),
                size: view.surface.wanted_size(),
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
            (KeyCode::F12, _) => self.session.command(Command::Screenshot),
            (KeyCode::Escape, None) => self.session.end(),
            (KeyCode::Enter | KeyCode::NumpadEnter, _) => self.session.command(Command::Respond),
            _ => event
                .text
                .iter()
                .flat_map(|text| text.chars())
                .for_each(|character| self.character(character)),
        }
    }

    fn character(&self, character: char) {
        match (Answer::takes(character), self.session.status().view.scene_state.hud.card) {
            (true, Some(Card::Question(..))) => self.session.operate(StudyInput::Answer(character)),
            _ => command_for(character).into_iter().for_each(|command| self.session.command(command)),
        }
    }
}

fn title(scene: &Scene) -> String {
    format!("eigendrive: {}", scene.path().file_stem().unwrap_or_default().display())
}

impl View {
    fn open(event_loop: &ActiveEventLoop, session: &Session, scene: &Scene, status: &Status) -> Result<Self> {
        let attributes = placement::attributes(&status.view.displays).with_title(title(scene));
        let surface = Surface::open(event_loop, attributes)?;
        session.warn_of(placement::cover(&surface.window, &status.view.displays));
        let gpu = surface.gpu();
        Ok(Self {
            cockpit: Cockpit::new(&gpu, Surface::FORMAT, Summing::Changed, scene, status.view.budget),
            displays: status.view.displays.clone(),
            gpu,
            surface,
            shown: None,
            is_paged_in: false,
            paged: Instant::now(),
            last: [Instant::now(); 2],
            meter: (0, Instant::now()),
            skipped: None,
            is_checked: false,
        })
    }

    fn draw(&mut self, session: &Session) -> Result<()> {
        let (started, latest) = (Instant::now(), session.status());
        if !latest.view.scene.as_ref().is_some_and(|scene| scene.is(&self.cockpit.paged_scene.scene)) {
            return Ok(());
        }
        if self.surface.is_hidden() {
            self.skip();
            return Ok(());
        }
        let size = self.surface.fit()?;
        let status = latest.clone().smoothed();
        let scale = self.cockpit.scale(&latest.view, size);
        let [width, height] = instruments::size(scale).map(|side| side as u32);
        if [self.surface.pixels.texture().width(), self.surface.pixels.texture().height()] != [width, height]
        {
            self.surface.pixels.resize_buffer(width, height).map_err(no_driver)?;
        }
        // In a world, a moving camera is nearly always waiting for something, and that is no news.
        let is_news = !self.is_paged_in
            && (status.view.state.speed_mps == 0.0 || matches!(status.view.scene, Some(Scene::Street(_))));
        instruments::paint(self.surface.pixels.frame_mut(), scale, &status.view, !is_news);
        let mut complete = None;
        let drawn = self.surface.pixels.render_with(|encoder, target, context| {
            complete = Some(self.cockpit.draw(encoder, target, &status.view, Some(&context.texture), false));
            self.surface.window.pre_present_notify();
            Ok(())
        });
        self.gpu.check().and(drawn.map_err(no_driver))?;
        // pixels reports success without drawing when the surface is occluded or gives no texture in time.
        let Some(complete) = complete else {
            self.skip();
            return Ok(());
        };
        let was_paged_in = std::mem::replace(&mut self.is_paged_in, complete?);
        self.shown = (was_paged_in == self.is_paged_in)
            .then(|| (latest.view.state, latest.view.scene_state, self.cockpit.paged_scene.residency()));
        session.operate(StudyInput::Frame(status.time_s, 1e3 * self.last[1].elapsed().as_secs_f64()));
        (self.last, self.meter.0) = ([started, Instant::now()], self.meter.0 + 1);
        Ok(())
    }

    /// The frame counts nowhere, and another is tried soon.
    fn skip(&mut self) {
        self.shown = None;
        self.skipped = Some(Instant::now());
    }
}
