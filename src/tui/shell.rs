//! The frame around the pages: tabs above, a message and the help bar below. It fits 80×24.
//!
//! A key goes to the first that wants it of the prompt, the page in front, the shell, and the drive.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use crossterm::event::KeyCode::{self, Char, F};
use crossterm::event::{
    Event, KeyEvent, KeyEventKind, KeyModifiers, MouseButton, MouseEvent, MouseEventKind,
};
use eigendrive_sim::Mode;
use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Position, Rect};
use ratatui::style::Stylize;
use ratatui::text::Line;

use super::context::{Question, Request, Tab, Tone, UiContext};
use super::help;
use super::keys::{self, Binding, Hint};
use super::page::{Gesture, Page};
use super::pages::{self, Calibration, Console, Drive, Files, Form, Inside, Jobs, Map, Palette, Viewer};
use super::typing::Typing;
use super::widgets::{ACCENT, error_line, fit, wrapped};

const TABS: [(Tab, &str); 5] = [
    (Tab::Files, "Files"),
    (Tab::Drive, "Drive"),
    (Tab::Map, "Map"),
    (Tab::Inside, "Inside"),
    (Tab::Jobs, "Jobs"),
];
const DOUBLE_CLICK: Duration = Duration::from_millis(400);
const MESSAGE_LINES: usize = 5;

/// The first two hold everywhere, and the rest wherever there are tabs.
const KEYS: &[Binding<()>] = &[
    Binding { keys: &[Char('?')], help: "help", act: |(), context, _| context.request(Request::Help) },
    Binding { keys: &[Char('q')], help: "quit", act: |(), context, _| context.request(Request::Quit) },
    Binding { keys: &[Char(':')], help: "commands", act: |(), context, _| context.request(Request::Palette) },
    Binding {
        keys: &[KeyCode::Tab, KeyCode::BackTab],
        help: "next tab, last tab",
        act: |(), context, key| context.request(Request::Turn([1, -1][key])),
    },
    Binding {
        keys: &[F(1), F(2), F(3), F(4), F(5)],
        help: "a tab by its number",
        act: |(), context, key| context.request(Request::Show(TABS[key].0)),
    },
];

pub struct Shell {
    pub context: UiContext,
    /// In the order of [`TABS`].
    tabs: [Box<dyn Page>; 5],
    tab: Tab,
    /// The palette, a form or a model, in front of the tabs.
    sheet: Option<Box<dyn Page>>,
    /// These two take the whole screen while the session is theirs.
    console: Console,
    calibration: Calibration,
    prompt: Option<(Question, Typing)>,
    shows_help: bool,
    /// Whether the last key was a first request to quit with jobs unfinished.
    is_leaving: bool,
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
            sheet: None,
            console: Console::default(),
            calibration: Calibration,
            prompt: None,
            shows_help: false,
            is_leaving: false,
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

    fn front(&mut self) -> (&mut dyn Page, &mut UiContext) {
        let page: &mut dyn Page = match &mut self.sheet {
            _ if self.context.status.calibration.is_some() => &mut self.calibration,
            _ if self.context.status.study.is_some() => &mut self.console,
            Some(sheet) => &mut **sheet,
            None => &mut *self.tabs[self.tab as usize],
        };
        (page, &mut self.context)
    }

    /// Whether the screen is changing by itself.
    pub fn is_busy(&mut self) -> bool {
        let (page, UiContext { status, queue, .. }) = self.front();
        let moving = !status.view.state.paused
            && (status.view.state.speed_mps != 0.0 || status.view.state.mode == Mode::Playback);
        let is_driven = status.view.scene.is_some()
            && (moving || status.view.state.controls != Default::default() && !status.view.state.paused);
        page.is_busy()
            || queue.open().next().is_some()
            || status.calibration.is_some()
            || is_driven && page.drives(Char('w'))
    }

    /// Tells whether a GPU driver may just have started.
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
                Request::Turn(steps) => {
                    (self.tab, self.sheet) =
                        (TABS[(self.tab as isize + steps).rem_euclid(5) as usize].0, None)
                }
                Request::Palette => {
                    let (page, context) = self.front();
                    self.sheet = Some(Box::new(Palette::new(page.subjects(context), context)));
                }
                Request::Form(draft) => self.sheet = Some(Box::new(Form::new(draft, &self.context))),
                Request::View(specimen) => self.sheet = Some(Box::new(Viewer::new(specimen))),
                Request::Close => self.sheet = None,
                Request::Ask(question) => self.prompt = Some((question, Typing::default())),
                Request::Help => self.shows_help = true,
                Request::Quit if self.is_leaving || self.context.queue.open().next().is_none() => {
                    self.context.session.end()
                }
                Request::Quit => {
                    self.is_leaving = true;
                    self.context
                        .say(Tone::Warning, "a job is not finished; press q again to cancel it and quit");
                }
            }
        }
    }

    /// Tells whether another page may have come to the front, which must be drawn before it takes a key.
    pub fn take(&mut self, event: Event) -> bool {
        match event {
            Event::Key(key) if key.kind != KeyEventKind::Release => self.press(key),
            Event::Mouse(mouse) => self.point(mouse),
            // Pasted text is never taken for commands.
            Event::Paste(text) => {
                text.chars().filter(|c| !c.is_control()).for_each(|c| _ = self.type_in(Char(c).into()))
            }
            _ => {}
        }
        let has_requests = !self.context.requests.is_empty();
        self.serve_requests();
        has_requests
    }

    fn press(&mut self, key: KeyEvent) {
        self.context.message = None;
        self.is_leaving &= key.code == Char('q');
        // AltGr, which many layouts need for [ and ], arrives as Control with Alt.
        let is_chord =
            key.modifiers.contains(KeyModifiers::CONTROL) != key.modifiers.contains(KeyModifiers::ALT);
        if is_chord && key.code == Char('c') {
            return self.context.session.end();
        }
        if is_chord || self.prompt.is_some() {
            self.type_in(key);
        } else if !std::mem::take(&mut self.shows_help) {
            let (own_keys, (page, context)) = (self.own_keys(), self.front());
            if page.press(key.code, context) || page.type_in(key) {
                return;
            }
            if keys::dispatch(own_keys, &mut (), context, key.code) {
                self.sheet.take_if(|_| matches!(key.code, F(_)));
            } else if page.drives(key.code) {
                keys::drive(context, key.code);
            }
        }
    }

    fn type_in(&mut self, key: KeyEvent) -> bool {
        let Some((question, mut typing)) = self.prompt.take() else { return self.front().0.type_in(key) };
        let (page, context) = self.front();
        match (key.code, question) {
            (KeyCode::Esc, Question::Filter) => page.answer(question, "", context),
            (KeyCode::Esc, _) => {}
            (KeyCode::Enter, _) => page.answer(question, typing.text().trim(), context),
            _ => {
                if key.code == KeyCode::Tab && matches!(question, Question::Path(_)) {
                    typing.complete_path();
                } else if typing.press(key) && question == Question::Filter {
                    page.answer(question, typing.text(), context);
                }
                self.prompt = Some((question, typing));
            }
        }
        true
    }

    fn point(&mut self, MouseEvent { kind, column, row, .. }: MouseEvent) {
        let at = Position::new(column, row);
        let gesture = match kind {
            MouseEventKind::Down(MouseButton::Left) => match self.last_click.replace((Instant::now(), at)) {
                Some((then, there)) if there == at && then.elapsed() < DOUBLE_CLICK => Gesture::DoubleClick,
                _ => Gesture::Click,
            },
            MouseEventKind::Down(MouseButton::Right) => Gesture::RightClick,
            MouseEventKind::ScrollUp | MouseEventKind::ScrollDown => {
                Gesture::Scroll(kind == MouseEventKind::ScrollUp)
            }
            _ => return,
        };
        if std::mem::take(&mut self.shows_help) || self.prompt.is_some() {
            return;
        }
        let button = self.buttons.iter().rfind(|(place, _)| place.contains(at)).map(|button| button.1);
        let (page, context) = self.front();
        match (gesture, button) {
            (Gesture::Click | Gesture::DoubleClick, Some(key)) => self.press(key.into()),
            _ if page.point(gesture, at, context) => {}
            (Gesture::Scroll(is_up), _) => {
                _ = page.press(if is_up { KeyCode::Up } else { KeyCode::Down }, context)
            }
            _ => {}
        }
    }

    /// The page's, the shell's and the drive's, each without the keys that one before it takes.
    fn hints(&mut self) -> [(&'static str, Vec<Hint>); 3] {
        let (own_keys, (page, context)) = (self.own_keys(), self.front());
        let of_page = page.hints();
        let is_free =
            |hint: &Hint| !of_page.iter().any(|own| own.keys.iter().any(|key| hint.keys.contains(key)));
        let is_typed = page.type_in(KeyCode::Null.into());
        let own = keys::hints(own_keys).into_iter().filter(|hint| is_free(hint) && !is_typed).collect();
        let driving = keys::driving_hints()
            .into_iter()
            .filter(|hint| context.status.view.scene.is_some() && is_free(hint) && page.drives(hint.keys[0]))
            .collect();
        [("Here", of_page), ("Anywhere", own), ("Driving", driving)]
    }

    pub fn draw(&mut self, frame: &mut Frame) {
        let message = self.context.message.clone().map(|(tone, text)| match tone {
            Tone::Plain => Line::from(text),
            Tone::Warning => Line::from(format!("warning: {text}")).yellow(),
            Tone::Error => error_line(&text),
        });
        let (message, width) = (message.unwrap_or_default(), usize::from(frame.area().width.max(1)));
        // Wrapping at spaces loses some of each line.
        let lines = if message.width() <= width {
            1
        } else {
            (message.width() * 6 / 5).div_ceil(width).min(MESSAGE_LINES)
        };
        let [tabs, body, below, bar] =
            Layout::vertical([Length(self.has_tabs().into()), Fill(1), Length(lines as u16), Length(1)])
                .areas(frame.area());
        self.context.pictures.are_covered = self.shows_help;
        let (page, context) = self.front();
        page.draw(frame, body, context);
        frame.render_widget(wrapped(message), below);
        let hints = self.hints();
        self.buttons = match &self.prompt {
            Some((question, typing)) => {
                let [label, text] =
                    Layout::horizontal([Length(question.label().len() as u16 + 2), Fill(1)]).areas(bar);
                frame.render_widget(Line::from(format!("{}:", question.label())).fg(ACCENT).bold(), label);
                typing.draw(frame, text);
                Vec::new()
            }
            None => {
                let [of_page, own, driving] = hints.clone().map(|group| group.1.into_iter());
                help::bar(frame, own.take(3).chain(of_page).chain(driving), bar)
            }
        };
        self.draw_tabs(frame, tabs);
        if self.shows_help {
            help::page(frame, &hints);
        }
    }

    /// At the right, the job that is running.
    fn draw_tabs(&mut self, frame: &mut Frame, area: Rect) {
        let widths = TABS.map(|(_, name)| Length(name.len() as u16 + 5));
        let places = Layout::horizontal([&widths[..], &[Fill(1)]].concat()).split(area);
        for (number, ((tab, name), &place)) in (1..).zip(TABS.into_iter().zip(places.iter())) {
            let line = Line::from(vec![format!(" F{number} ").dim(), format!("{name} ").into()]);
            frame.render_widget(
                if tab == self.tab && self.sheet.is_none() {
                    line.fg(ACCENT).bold().reversed()
                } else {
                    line
                },
                place,
            );
            self.buttons.push((place, F(number)));
        }
        if let Some(entry) = self.context.queue.open().next() {
            let (place, more) = (places[TABS.len()], self.context.queue.open().count() - 1);
            let text = format!(
                "{}{}",
                pages::progress_of(entry),
                if more > 0 { format!(" +{more}") } else { String::new() }
            );
            frame.render_widget(
                Line::from(fit(&text, place.width.into()).trim_end().to_owned()).fg(ACCENT).right_aligned(),
                place,
            );
            self.buttons.push((place, F(5)));
        }
    }
}
