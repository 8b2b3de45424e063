//! The file browser, with what is known of the selected file beside it.

use std::path::{Path, PathBuf};

use crossterm::event::KeyCode::{Backspace, Char, Enter, Esc, Left, Right};
use eigendrive_core::{IoContext, Result};
use eigendrive_demo::{self as demo};
use eigendrive_inspect::{summary, tabulation};
use eigendrive_reconstruct::capture::{RawFormat, recording_files};
use eigendrive_world::Scene;
use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Percentage};
use ratatui::layout::{Layout, Position, Rect};
use ratatui::style::Stylize;
use ratatui::text::Line;

use super::default_action;
use super::listing::{Item, Listing};
use crate::dataset::{Kind, positions_beside};
use crate::jobs::queue::Outcome;
use crate::tui::context::{Question, Request, Severity, Tab, UiContext};
use crate::tui::invocation::Invocation;
use crate::tui::keys::{Binding, LIST_KEYS};
use crate::tui::page::{MouseAction, Page, bound_to};
use crate::tui::text_input::path_from;
use crate::tui::widgets::{ACCENT, Rows, clean, error_line, fit, name_of, panel, wrapped};

const KIND_WIDTH: usize = 10;

const KEYS: &[Binding<Files>] = &[
    Binding { keys: &[Enter], help: "open", act: |files, context, _| files.open(context) },
    Binding {
        keys: &[Left, Right],
        help: "out, in",
        act: |files, context, key| if key == 0 { files.go_up(context) } else { files.go_in(context) },
    },
    Binding {
        keys: &[Char('/')],
        help: "filter",
        act: |_, context, _| context.request(Request::Ask(Question::Filter)),
    },
    Binding { keys: &[Char(' ')], help: "mark", act: |files, _, _| files.mark() },
    Binding {
        keys: &[Char('o')],
        help: "go to a path",
        act: |_, context, _| context.request(Request::Ask(Question::Path("Go to"))),
    },
    Binding {
        keys: LIST_KEYS,
        help: "pick",
        act: |files, _, key| files.rows.go(key, files.listing.entries.len()),
    },
    Binding {
        keys: &[Char('k'), Char('j')],
        help: "pick",
        act: |files, _, key| files.rows.go(key, files.listing.entries.len()),
    },
    Binding { keys: &[Backspace], help: "out", act: |files, context, _| files.go_up(context) },
    Binding {
        keys: &[Char('~')],
        help: "back to the start",
        act: |files, context, _| files.go(files.listing.start.clone(), None, context),
    },
    Binding {
        keys: &[Char('.')],
        help: "hidden files",
        act: |files, context, _| {
            files.listing.shows_hidden ^= true;
            files.read(context);
        },
    },
    Binding {
        keys: &[Esc],
        help: "no marks, no filter",
        act: |files, context, _| {
            files.marked.clear();
            files.listing.filter.clear();
            files.read(context);
        },
    },
];

/// The Files tab, with its selection and its marked files.
#[derive(Default)]
pub struct Files {
    listing: Listing,
    rows: Rows,
    marked: Vec<PathBuf>,
    /// [`UiContext::writes`] when the folder was read.
    writes: usize,
    /// The last file that was described.
    facts: Option<(PathBuf, Vec<Line<'static>>)>,
}

impl Files {
    /// With `opens`, the first that is named is opened, and maps that are named together make one world.
    pub fn new(named: Vec<PathBuf>, opens: bool, context: &mut UiContext) -> Self {
        let start = std::env::current_dir().unwrap_or_else(|_| ".".into());
        let mut files = Self { listing: Listing::new(start, named.clone()), ..Self::default() };
        files.read(context);
        if opens && !named.is_empty() {
            if let Some(map) = named.iter().position(|path| Kind::of(path) == Kind::Map) {
                files.rows.selected = map;
                files.marked = named
                    .into_iter()
                    .filter(|path| matches!(Kind::of(path), Kind::Map | Kind::Street))
                    .collect();
            }
            files.open(context);
        }
        files
    }

    /// The selection stays on its file.
    fn read(&mut self, context: &mut UiContext) {
        let selected = self.selected_name();
        self.listing.read().unwrap_or_else(|error| context.notify(Severity::Error, error));
        self.writes = context.writes;
        self.facts = None;
        self.select(selected.as_deref());
    }

    fn selected_name(&self) -> Option<String> {
        self.listing.entries.get(self.rows.selected).map(|entry| entry.name.clone())
    }

    fn select(&mut self, name: Option<&str>) {
        let entries = &self.listing.entries;
        let name = name.map(|name| name.trim_end_matches('/'));
        let named = entries.iter().position(|entry| Some(entry.name.trim_end_matches('/')) == name);
        self.rows.selected =
            named.or(entries.iter().position(|entry| !matches!(entry.item, Item::Parent))).unwrap_or(0);
    }

    fn go(&mut self, folder: PathBuf, selected: Option<&Path>, context: &mut UiContext) {
        self.listing.folder = folder.canonicalize().unwrap_or(folder);
        self.listing.filter = String::new();
        self.read(context);
        self.select(selected.map(name_of).as_deref());
    }

    fn go_up(&mut self, context: &mut UiContext) {
        let from = self.listing.folder.clone();
        from.parent().into_iter().for_each(|parent| self.go(parent.into(), Some(&from), context));
    }

    fn go_in(&mut self, context: &mut UiContext) {
        if let Some((folder, _)) = self.file().filter(|(path, _)| path.is_dir()) {
            self.go(folder.to_owned(), None, context);
        }
    }

    fn file(&self) -> Option<(&Path, Kind)> {
        self.listing.entries.get(self.rows.selected)?.file()
    }

    fn mark(&mut self) {
        let Some(path) = self.file().map(|(path, _)| path.to_owned()) else { return };
        match self.marked.iter().position(|marked| *marked == path) {
            Some(at) => _ = self.marked.remove(at),
            None => self.marked.push(path),
        }
        self.rows.go(1, self.listing.entries.len());
    }

    fn open(&mut self, context: &mut UiContext) {
        let Some(entry) = self.listing.entries.get(self.rows.selected) else { return };
        match (&entry.item, entry.file()) {
            (Item::Town, _) => {
                context
                    .submit(Invocation::new("demo"))
                    .unwrap_or_else(|error| context.notify(Severity::Error, error));
                context.request(Request::Show(Tab::Drive));
            }
            (Item::Capture, _) => {
                context.open(demo::NAME.as_ref(), Box::new(|_| demo::capture().map(Outcome::Capture)))
            }
            (_, None) => self.go_up(context),
            (_, Some((_, Kind::Folder))) => self.go_in(context),
            (_, Some((path, kind))) => {
                default_action::open(path, kind, &std::mem::take(&mut self.marked), context)
            }
        }
    }

    fn description(&mut self) -> Vec<Line<'static>> {
        let Some(entry) = self.listing.entries.get(self.rows.selected) else {
            return vec!["Nothing here has that in its name.".into()];
        };
        let text = match (&entry.item, entry.file()) {
            (Item::Town, _) => {
                "A ray-traced street in a generated town, with traffic. Enter drives it. The first time, it takes about a minute to prepare."
            }
            (Item::Capture, _) => {
                "The ray-traced 360° video that the demo is made from. Enter compresses it with settings of your own."
            }
            (_, Some((_, kind))) => default_action::description(kind),
            (_, None) => "Enter goes up.",
        };
        let mut lines = vec![Line::from(text), Line::default()];
        if let Some((path, kind)) = entry.file() {
            self.facts.take_if(|(known, _)| known != path);
            let describe = || {
                (
                    path.to_owned(),
                    facts(path, kind).unwrap_or_else(|error| vec![error_line(&error.to_string())]),
                )
            };
            lines.extend(self.facts.get_or_insert_with(describe).1.clone());
        }
        lines
    }
}

/// Only what can be had at once, whatever the file's size.
fn facts(path: &Path, kind: Kind) -> Result<Vec<Line<'static>>> {
    let mut all = summary::Figures::new();
    if matches!(kind, Kind::Street | Kind::World) {
        all = match Scene::open(path)? {
            Scene::Street(street) => summary::size(&street),
            Scene::World(world) => summary::world_size(&world),
        };
    } else if !path.is_dir() {
        all.insert("bytes".into(), path.metadata().reading(path)?.len().into());
    }
    if let Some(format) = RawFormat::of(path).filter(|_| kind == Kind::Video) {
        all.insert("camera".into(), format!("{} 360°, stitched as it is read", format.maker()).into());
        let others: Vec<_> =
            recording_files(path).iter().filter(|file| *file != path).map(|file| name_of(file)).collect();
        if !others.is_empty() {
            all.insert("read with".into(), others.join(", ").into());
        }
    }
    if matches!(kind, Kind::Video | Kind::Frames) {
        all.insert(
            "positions".into(),
            positions_beside(path).map_or("its own, if any".into(), |file| name_of(&file)).into(),
        );
    }
    Ok(tabulation::text(&all).lines().map(|line| Line::from(line.to_owned()).dim()).collect())
}

impl Page for Files {
    bound_to!(KEYS);

    fn mouse(&mut self, action: MouseAction, at: Position, context: &mut UiContext) -> bool {
        match action {
            MouseAction::Scroll(_) => return false,
            _ if !self.rows.click(at) => {}
            MouseAction::DoubleClick => self.open(context),
            MouseAction::RightClick => context.request(Request::Palette),
            MouseAction::Click => {}
        }
        true
    }

    fn answer(&mut self, question: Question, text: &str, context: &mut UiContext) {
        if question == Question::Filter {
            let selected = self.selected_name();
            self.listing.filter = text.to_owned();
            self.listing.apply_filter();
            return self.select(selected.as_deref());
        }
        let path = self.listing.folder.join(path_from(text));
        match path.metadata().reading(text.as_ref()) {
            Ok(found) if found.is_dir() => self.go(path, None, context),
            Ok(_) => self.go(eigendrive_core::store::folder_of(&path).into(), Some(&path), context),
            Err(error) => context.notify(Severity::Error, error),
        }
    }

    fn subjects(&self, _: &UiContext) -> Vec<PathBuf> {
        if self.marked.is_empty() {
            self.file().map(|(path, _)| path.to_owned()).into_iter().collect()
        } else {
            self.marked.clone()
        }
    }

    fn draw(&mut self, frame: &mut Frame, area: Rect, context: &mut UiContext) {
        if self.writes != context.writes {
            self.read(context);
        }
        let [left, right] = Layout::horizontal([Percentage(58), Fill(1)]).areas(area);
        let Listing { folder, filter, entries, .. } = &self.listing;
        let filtered = if filter.is_empty() { String::new() } else { format!(" /{filter}") };
        let marks =
            if self.marked.is_empty() { String::new() } else { format!(", {} marked", self.marked.len()) };
        let list = panel(frame, &clean(format!("{}{filtered}{marks}", folder.display())), left);
        self.rows.draw(frame, list, entries.len(), |row, width| {
            let entry = &entries[row];
            let kind = entries[row].kind();
            let is_marked =
                entry.file().is_some_and(|(path, _)| self.marked.iter().any(|marked| marked == path));
            let name = fit(
                &format!("{}{}", if is_marked { "* " } else { "" }, entry.name),
                width.saturating_sub(KIND_WIDTH + 1),
            );
            let name = match () {
                () if is_marked => name.yellow(),
                () if entry.name.ends_with('/') => name.blue().bold(),
                () if kind.is_empty() => name.dim(),
                () => name.into(),
            };
            Line::from(vec![name, format!(" {kind:>KIND_WIDTH$}").fg(ACCENT).dim()])
        });
        let title = self.selected_name().unwrap_or_default();
        let inside = panel(frame, &title, right);
        frame.render_widget(wrapped(self.description()), inside);
    }
}
