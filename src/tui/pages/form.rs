//! The form in which a command's flags are filled in before it is queued.

use std::ffi::OsString;
use std::path::Path;

use clap::{Arg, ArgAction};
use crossterm::event::KeyCode::{self, Char, Enter, Esc, Left, Right};
use crossterm::event::KeyEvent;
use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Position, Rect};
use ratatui::style::{Style, Stylize};
use ratatui::text::Line;
use ratatui::widgets::{Block, Borders, Clear};

use super::field::Field;
use crate::tui::context::{Request, UiContext};
use crate::tui::invocation::{Invocation, takes_path};
use crate::tui::keys::Binding;
use crate::tui::page::{MouseAction, Page, bound_to};
use crate::tui::widgets::{Rows, error_line, fit, panel, wrapped};

const LABEL_WIDTH: usize = 18;

const KEYS: &[Binding<Form>] = &[
    Binding { keys: &[Enter], help: "run", act: |form, context, _| form.submit(context) },
    Binding { keys: &[Esc], help: "close", act: |_, context, _| context.request(Request::Close) },
    Binding { keys: &[KeyCode::Up, KeyCode::Down], help: "field", act: |form, _, key| form.go(key) },
    Binding { keys: &[KeyCode::Tab], help: "complete a path, or next", act: |form, _, _| form.complete() },
    Binding { keys: &[KeyCode::BackTab], help: "back", act: |form, _, _| form.go(0) },
    Binding {
        keys: &[KeyCode::PageUp, KeyCode::PageDown],
        help: "a page",
        act: |form, _, key| form.go(2 + key),
    },
];

/// The page that edits an [`Invocation`].
pub struct Form {
    invocation: Invocation,
    about: String,
    fields: Vec<Field>,
    rows: Rows,
    /// What is wrong, until the next change.
    error: Option<String>,
    /// The output that the user has been told exists already.
    warned_of: Option<OsString>,
    /// The command line for the values that it was made from.
    line: Option<(Vec<(String, OsString)>, String)>,
}

impl Form {
    pub fn new(invocation: Invocation, context: &UiContext) -> Self {
        let mut args = context.registry.flags(&invocation.command).concat();
        let is_leading = |arg: &Arg| {
            arg.is_required_set() || ["output", "participant", "quality"].contains(&arg.get_id().as_str())
        };
        let is_given = |arg: &Arg| invocation.values_of(arg.get_id().as_str()).next().is_some();
        args.sort_by_key(|arg| {
            [arg.is_positional(), is_given(arg), is_leading(arg), true].iter().position(|&is| is)
        });
        let mut fields = Vec::new();
        for arg in &args {
            let most = if matches!(arg.get_action(), ArgAction::Append) { usize::MAX } else { 1 };
            let values: Vec<_> = invocation.values_of(arg.get_id().as_str()).take(most).cloned().collect();
            let blank = (values.len() < most).then(OsString::new);
            fields.extend(values.into_iter().chain(blank).map(|value| Field::new(arg, value)));
        }
        let about = context
            .registry
            .commands()
            .into_iter()
            .find(|(name, _)| *name == invocation.command)
            .unwrap_or_default()
            .1;
        let mut rows = Rows::default();
        rows.selected = fields.iter().position(|field| !is_given(&field.arg)).unwrap_or(0);
        Self { invocation, about, fields, rows, error: None, warned_of: None, line: None }
    }

    fn go(&mut self, key: usize) {
        self.rows.go(key, self.fields.len());
    }

    fn complete(&mut self) {
        let field = self
            .fields
            .get_mut(self.rows.selected)
            .filter(|field| takes_path(&field.arg) && !field.value.is_empty());
        if field.is_some_and(|field| field.text_input.complete_path()) { self.edited() } else { self.go(1) }
    }

    /// A flag that repeats always has an empty field after its last.
    fn edited(&mut self) {
        let at = self.rows.selected;
        self.fields[at].take_typed();
        let field = &self.fields[at];
        let next = self.fields.get(at + 1);
        if field.repeats() && !field.value.is_empty() && next.is_none_or(|next| next.arg != field.arg) {
            self.fields.insert(at + 1, Field::new(&field.arg, OsString::new()));
        }
        self.error = None;
    }

    fn filled(&self) -> Invocation {
        let values =
            self.fields.iter().map(|field| (field.arg.get_id().to_string(), field.value.clone())).collect();
        Invocation { values, ..self.invocation.clone() }
    }

    fn submit(&mut self, context: &mut UiContext) {
        let invocation = self.filled();
        let taken = invocation
            .values
            .iter()
            .filter(|(id, _)| (context.registry.replaces)(&invocation.command, id))
            .map(|(_, path)| path)
            .find(|path| Path::new(path).is_file())
            .cloned();
        if let Some(path) = taken.filter(|path| self.warned_of.as_ref() != Some(path)) {
            self.error = Some(format!("{} exists already; press Enter again to replace it", path.display()));
            return self.warned_of = Some(path);
        }
        match context.submit(invocation) {
            Ok(()) => context.request(Request::Close),
            Err(error) => self.error = Some(error),
        }
    }

    fn command_line(&mut self, context: &UiContext) -> String {
        let invocation = self.filled();
        self.line.take_if(|(values, _)| *values != invocation.values);
        let make = || (invocation.values.clone(), context.registry.line(&invocation));
        self.line.get_or_insert_with(make).1.clone()
    }
}

impl Page for Form {
    bound_to!(KEYS);

    fn type_in(&mut self, key: KeyEvent) -> bool {
        if let Some(field) = self.fields.get_mut(self.rows.selected) {
            let is_typed = field.choices().is_empty();
            if is_typed && field.text_input.press(key) {
                self.edited();
            } else if !is_typed && matches!(key.code, Left | Right | Char(' ')) {
                field.cycle(key.code != Left);
                self.error = None;
            }
        }
        !matches!(key.code, KeyCode::F(_))
    }

    fn mouse(&mut self, action: MouseAction, at: Position, _: &mut UiContext) -> bool {
        let is_on_a_field = !matches!(action, MouseAction::Scroll(_)) && self.rows.click(at);
        if let Some(field) = self
            .fields
            .get_mut(self.rows.selected)
            .filter(|field| is_on_a_field && !field.choices().is_empty())
        {
            field.cycle(action != MouseAction::RightClick);
        }
        is_on_a_field
    }

    fn draw(&mut self, frame: &mut Frame, area: Rect, context: &mut UiContext) {
        let inside = panel(frame, &format!("{}: {}", self.invocation.command, self.about), area);
        let [list, below] = Layout::vertical([Fill(1), Length(6)]).areas(inside);
        let fields = &self.fields;
        let row = self.rows.draw(frame, list, fields.len(), |row, width| {
            let field = &fields[row];
            let room = width.saturating_sub(LABEL_WIDTH);
            let text = if field.value.is_empty() {
                field.placeholder()
            } else {
                field.value.to_string_lossy().into_owned()
            };
            let text = fit(&if field.choices().is_empty() { text } else { format!("← {text} →") }, room);
            Line::from(vec![
                fit(&field.label(), LABEL_WIDTH).into(),
                if field.value.is_empty() { text.dim().not_bold() } else { text.into() },
            ])
        });
        let selected = fields.get(self.rows.selected);
        if let Some(field) = selected.filter(|field| field.choices().is_empty()) {
            let [_, place] = Layout::horizontal([Length(LABEL_WIDTH as u16 + 2), Fill(1)]).areas(row);
            if !field.text_input.text().is_empty() {
                frame.render_widget(Clear, place);
            }
            field.text_input.draw(frame, place);
        }
        let help = selected
            .and_then(|field| field.arg.get_help())
            .map_or("Press Enter to run it.".into(), ToString::to_string);
        let first = self.error.as_deref().map_or(Line::from(help), error_line);
        let rule = Block::new().borders(Borders::TOP).border_style(Style::new().dim());
        frame.render_widget(
            wrapped(vec![first, Line::from(self.command_line(context)).dim()]).block(rule),
            below,
        );
    }
}
