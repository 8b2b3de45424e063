//! The command palette, which lists every command and filters them by the typed text.

use std::path::PathBuf;

use crossterm::event::KeyCode::{self, Enter, Esc};
use crossterm::event::KeyEvent;
use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Position, Rect};
use ratatui::style::Stylize;
use ratatui::text::Line;

use super::default_action;
use crate::tui::context::{Request, UiContext};
use crate::tui::invocation::takes_path;
use crate::tui::keys::{Binding, LIST_KEYS};
use crate::tui::page::{MouseAction, Page, bound_to};
use crate::tui::text_input::TextInput;
use crate::tui::widgets::{ACCENT, Rows, name_of, panel};

const KEYS: &[Binding<Palette>] = &[
    Binding { keys: &[Enter], help: "choose", act: |palette, context, _| palette.choose(context) },
    Binding {
        keys: LIST_KEYS,
        help: "pick",
        act: |palette, _, key| palette.rows.go(key, palette.found().len()),
    },
    Binding { keys: &[Esc], help: "close", act: |_, context, _| context.request(Request::Close) },
];

/// The page that chooses a command for some files.
pub struct Palette {
    /// Names and descriptions.
    commands: Vec<(String, String)>,
    subjects: Vec<PathBuf>,
    text_input: TextInput,
    rows: Rows,
}

impl Palette {
    pub fn new(subjects: Vec<PathBuf>, context: &UiContext) -> Self {
        Self {
            commands: context.registry.commands(),
            subjects,
            text_input: TextInput::default(),
            rows: Rows::default(),
        }
    }

    /// A name that starts with the text comes before one that holds it, and that before a description.
    fn found(&self) -> Vec<(String, String)> {
        let text = self.text_input.text().trim().to_lowercase();
        let rank = |(name, about): &(String, String)| {
            [name.starts_with(&text), name.contains(&text), about.to_lowercase().contains(&text)]
                .iter()
                .position(|&is| is)
        };
        let mut found: Vec<_> =
            self.commands.iter().filter(|command| rank(command).is_some()).cloned().collect();
        found.sort_by_key(rank);
        found
    }

    fn choose(&self, context: &mut UiContext) {
        let Some((name, _)) = self.found().into_iter().nth(self.rows.selected) else { return };
        let first = context
            .registry
            .flags(&name)
            .concat()
            .into_iter()
            .find(|arg| arg.is_positional() && takes_path(arg));
        let invocation = match first {
            Some(arg) => default_action::invocation(&name, arg.get_id().as_str(), &self.subjects),
            None => default_action::invocation(&name, "", &[]),
        };
        context.request(Request::Form(invocation));
    }
}

impl Page for Palette {
    bound_to!(KEYS);

    fn type_in(&mut self, key: KeyEvent) -> bool {
        if self.text_input.press(key) {
            self.rows.selected = 0;
        }
        !matches!(key.code, KeyCode::F(_))
    }

    fn mouse(&mut self, action: MouseAction, at: Position, context: &mut UiContext) -> bool {
        (action == MouseAction::Click && self.rows.click(at)).then(|| self.choose(context)).is_some()
    }

    fn draw(&mut self, frame: &mut Frame, area: Rect, _: &mut UiContext) {
        let title = match &self.subjects[..] {
            [] => "Commands".to_owned(),
            [one] => format!("Commands for {}", name_of(one)),
            several => format!("Commands for {} files", several.len()),
        };
        let [typed, list] = Layout::vertical([Length(1), Fill(1)]).areas(panel(frame, &title, area));
        let [sign, typed] = Layout::horizontal([Length(2), Fill(1)]).areas(typed);
        let found = self.found();
        frame.render_widget(":".fg(ACCENT), sign);
        self.text_input.draw(frame, typed);
        self.rows.draw(frame, list, found.len(), |row, _| {
            Line::from(vec![format!("{:<16}", found[row].0).into(), found[row].1.as_str().dim()])
        });
    }
}
