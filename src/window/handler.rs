//! The window's event loop: it takes keys and decides when to look for a new frame.

use std::sync::Arc;
use std::time::Duration;

use eigendrive_core::Result;
use eigendrive_sim::Command;
use eigendrive_sim::experiment::{Card, StudyInput};
use winit::application::ApplicationHandler;
use winit::event::{KeyEvent, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow};
use winit::keyboard::{KeyCode, PhysicalKey};
use winit::window::{Fullscreen, Window, WindowId};

use super::Pacing;
use super::view::{IDLE, SETTLING, View};
use crate::input::{HeldKeys, command_for};
use crate::session::Session;

/// Receives winit's events during a session.
pub struct Handler<'a> {
    session: &'a Session,
    pacing: Pacing,
    view: Option<View>,
    keys: HeldKeys,
    pub result: Result<()>,
}

impl<'a> Handler<'a> {
    pub fn new(session: &'a Session, pacing: Pacing) -> Self {
        Self { session, pacing, view: None, keys: HeldKeys::default(), result: Ok(()) }
    }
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
        event_loop.set_control_flow(ControlFlow::wait_duration(self.timeout()));
    }

    /// The surface must go before the connection to the desktop does.
    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.view = None;
    }
}

impl Handler<'_> {
    /// How long the event loop sleeps. It stays short in a study, so that a stimulus is not shown late.
    fn timeout(&self) -> Duration {
        match &self.view {
            None => 6 * IDLE,
            Some(view)
                if view.frame_ended.elapsed() > SETTLING + self.pacing.frame_interval()
                    && self.session.lock().study.is_none() =>
            {
                3 * IDLE
            }
            Some(_) if self.pacing.frame_interval().is_zero() => IDLE,
            Some(_) => IDLE.min(self.pacing.frame_interval() / 4),
        }
    }

    fn update(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        let status = self.session.status();
        let Some(scene) = &status.view.scene else { return Ok(()) };
        self.view.take_if(|view| view.displays != status.view.displays);
        let view = match &mut self.view {
            Some(view) => view,
            None => self.view.insert(View::open(event_loop, self.session, scene, &status, self.pacing)?),
        };
        view.update(self.session, scene, &status)
    }

    fn key(&mut self, event: &KeyEvent, window: &Window) {
        let PhysicalKey::Code(code) = event.physical_key else { return };
        self.keys.set(code, event.state.is_pressed());
        self.session.hold(self.keys.controls());
        if !event.state.is_pressed() || event.repeat {
            return;
        }
        match (code, window.fullscreen()) {
            (KeyCode::KeyF, _) if self.is_answer('f') => self.type_text(event),
            (KeyCode::F11 | KeyCode::KeyF, None) => window.set_fullscreen(Some(Fullscreen::Borderless(None))),
            (KeyCode::F11 | KeyCode::KeyF | KeyCode::Escape, Some(_)) => window.set_fullscreen(None),
            (KeyCode::F12, _) => self.session.command(Command::Screenshot),
            (KeyCode::Escape, None) => self.session.end(),
            (KeyCode::Enter | KeyCode::NumpadEnter, _) => self.session.command(Command::Respond),
            _ => self.type_text(event),
        }
    }

    fn type_text(&self, event: &KeyEvent) {
        event.text.iter().flat_map(|text| text.chars()).for_each(|character| self.character(character));
    }

    fn character(&self, character: char) {
        if self.is_answer(character) {
            self.session.operate(StudyInput::Answer(character));
        } else if let Some(command) = command_for(character) {
            self.session.command(command);
        }
    }

    fn is_answer(&self, character: char) -> bool {
        let card = self.session.status().view.scene_state.hud.card;
        matches!(card, Some(Card::Question(question, ..)) if question.takes(character))
    }
}
