//! The frame around the pages: tabs above, a message and the help bar below. It fits 80×24.
//!
//! A key goes to the first that wants it of the prompt, the active page, the shell, and the drive.

mod draw;
mod input;

use std::path::PathBuf;
use std::time::Instant;

use crossterm::event::KeyCode::{self, Char, F};
use eigendrive_sim::Mode;
use ratatui::layout::{Position, Rect};

use crate::tui::context::{Question, Request, Severity, Tab, UiContext};
use crate::tui::keys::Binding;
use crate::tui::page::Page;
use crate::tui::pages::{
    Calibration, Console, Drive, Files, Form, Inside, Jobs, Map, Palette, Viewer, compression,
};
use crate::tui::text_input::TextInput;

const TABS: [(Tab, &str); 5] = [
    (Tab::Files, "Files"),
    (Tab::Drive, "Drive"),
    (Tab::Map, "Map"),
    (Tab::Inside, "Inside"),
    (Tab::Jobs, "Jobs"),
];

/// The first two hold everywhere, and the rest wherever there are tabs.
const KEYS: &[Binding<()>] = &[
    Binding { keys: &[Char('?')], help: "help", act: |(), context, _| context.request(Request::Help) },
    Binding { keys: &[Char('q')], help: "quit", act: |(), context, _| context.request(Request::Quit) },
    Binding { keys: &[Char(':')], help: "commands", act: |(), context, _| context.request(Request::Palette) },
    Binding {
        keys: &[KeyCode::Tab, KeyCode::BackTab],
        help: "next tab, last tab",
        act: |(), context, key| context.request(Request::CycleTab([1, -1][key])),
    },
    Binding {
        keys: &[F(1), F(2), F(3), F(4), F(5)],
        help: "a tab by its number",
        act: |(), context, key| context.request(Request::Show(TABS[key].0)),
    },
];

/// Owns the pages and tracks which one is active.
pub struct Shell {
    pub context: UiContext,
    /// In the order of [`TABS`].
    tabs: [Box<dyn Page>; 5],
    tab: Tab,
    /// The palette, a form or a model, shown over the tabs.
    modal: Option<Box<dyn Page>>,
    /// These two take the whole screen while the session is theirs.
    console: Console,
    calibration: Calibration,
    prompt: Option<(Question, TextInput)>,
    shows_help: bool,
    /// Whether the last key was a first request to quit with jobs unfinished.
    is_quit_pending: bool,
    /// Where a click stands for a key, as last drawn.
    buttons: Vec<(Rect, KeyCode)>,
    last_click: Option<(Instant, Position)>,
}

impl Shell {
    pub fn new(mut context: UiContext, named: Vec<PathBuf>, opens_named: bool) -> Self {
        let files = Files::new(named, opens_named, &mut context);
        Self {
            context,
            tabs: [
                Box::new(files),
                Box::new(Drive),
                Box::<Map>::default(),
                Box::<Inside>::default(),
                Box::<Jobs>::default(),
            ],
            tab: Tab::Files,
            modal: None,
            console: Console::default(),
            calibration: Calibration,
            prompt: None,
            shows_help: false,
            is_quit_pending: false,
            buttons: Vec::new(),
            last_click: None,
        }
    }

    fn has_tabs(&self) -> bool {
        self.context.status.calibration.is_none() && self.context.status.study.is_none()
    }

    fn own_keys(&self) -> &'static [Binding<()>] {
        if self.has_tabs() { KEYS } else { &KEYS[..2] }
    }

    fn active_page(&mut self) -> (&mut dyn Page, &mut UiContext) {
        let page: &mut dyn Page = match &mut self.modal {
            _ if self.context.status.calibration.is_some() => &mut self.calibration,
            _ if self.context.status.study.is_some() => &mut self.console,
            Some(modal) => &mut **modal,
            None => &mut *self.tabs[self.tab as usize],
        };
        (page, &mut self.context)
    }

    /// Whether the screen is changing by itself.
    pub fn is_busy(&mut self) -> bool {
        let (page, UiContext { status, queue, .. }) = self.active_page();
        let moving = !status.view.state.paused
            && (status.view.state.speed_mps != 0.0 || status.view.state.mode == Mode::Playback);
        let is_driven = status.view.scene.is_some()
            && (moving || status.view.state.controls != Default::default() && !status.view.state.paused);
        page.is_busy()
            || queue.open().next().is_some()
            || status.calibration.is_some()
            || is_driven && page.drives(Char('w'))
    }

    /// Returns whether a GPU driver may just have started.
    pub fn refresh(&mut self) -> bool {
        let started_driver = self.context.refresh();
        self.serve_requests();
        started_driver
    }

    fn serve_requests(&mut self) {
        for request in std::mem::take(&mut self.context.requests) {
            match request {
                // A job that ends must not take away what is being typed.
                Request::Show(_) if self.prompt.is_some() => {}
                Request::Show(tab) => self.tab = tab,
                Request::CycleTab(steps) => {
                    self.tab = TABS[(self.tab as isize + steps).rem_euclid(5) as usize].0;
                    self.modal = None;
                }
                Request::Palette => {
                    let (page, context) = self.active_page();
                    self.modal = Some(Box::new(Palette::new(page.subjects(context), context)));
                }
                Request::Form(invocation) => {
                    self.modal = Some(Box::new(Form::new(invocation, &self.context)))
                }
                Request::Compress(_) if self.prompt.is_some() || self.modal.is_some() => {}
                Request::Compress(capture) => {
                    self.modal = Some(Box::new(Form::new(compression(capture), &self.context)))
                }
                Request::View(preview) => self.modal = Some(Box::new(Viewer::new(preview))),
                Request::Close => self.modal = None,
                Request::Ask(question) => self.prompt = Some((question, TextInput::default())),
                Request::Help => self.shows_help = true,
                Request::Quit if self.is_quit_pending || self.context.queue.open().next().is_none() => {
                    self.context.session.end()
                }
                Request::Quit => {
                    self.is_quit_pending = true;
                    self.context.notify(
                        Severity::Warning,
                        "a job is not finished; press q again to cancel it and quit",
                    );
                }
            }
        }
    }
}
