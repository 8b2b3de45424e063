//! A line that is being typed, with the usual editing keys and the completion of paths.

use std::path::{MAIN_SEPARATOR, Path, PathBuf};

use crossterm::event::{Event, KeyEvent};
use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::widgets::Paragraph;
use tui_input::Input;
use tui_input::backend::crossterm::EventHandler;

use super::widgets::clean;
use crate::dataset::entries;

/// An editable line of text with its cursor.
#[derive(Default)]
pub struct TextInput(Input);

/// As a shell would take it. A file that is dropped on a terminal comes in quotes.
pub fn path_from(typed: &str) -> PathBuf {
    let typed = typed.trim().trim_matches(['\'', '"']);
    let in_home = Path::new(typed).strip_prefix("~").ok().zip(std::env::home_dir());
    in_home.map_or_else(|| typed.into(), |(rest, home)| home.join(rest))
}

impl TextInput {
    pub fn new(text: &str) -> Self {
        Self(Input::new(clean(text)))
    }

    pub fn text(&self) -> &str {
        self.0.value()
    }

    /// Returns whether the text has changed.
    pub fn press(&mut self, key: KeyEvent) -> bool {
        self.0.handle_event(&Event::Key(key)).is_some_and(|changed| changed.value)
    }

    /// Goes on as far as all the names that fit agree, and returns whether that is any farther.
    pub fn complete_path(&mut self) -> bool {
        let (folder, start) =
            self.text().split_at(self.text().rfind(std::path::is_separator).map_or(0, |at| at + 1));
        let paths = entries(&path_from(if folder.is_empty() { "." } else { folder })).unwrap_or_default();
        let names = paths.iter().filter_map(|path| {
            let name = path.file_name()?.to_str().filter(|name| name.starts_with(start))?;
            Some(name.chars().chain(path.is_dir().then_some(MAIN_SEPARATOR)).collect::<String>())
        });
        let shared = names
            .reduce(|a, b| a.chars().zip(b.chars()).take_while(|(a, b)| a == b).map(|pair| pair.0).collect());
        let longer =
            shared.filter(|shared| shared.len() > start.len()).map(|shared| format!("{folder}{shared}"));
        longer.map(|text| *self = Self::new(&text)).is_some()
    }

    /// Also puts the terminal's cursor there, which is where an input method composes.
    pub fn draw(&self, frame: &mut Frame, area: Rect) {
        let scroll = self.0.visual_scroll(usize::from(area.width).saturating_sub(1));
        frame.render_widget(Paragraph::new(self.text()).scroll((0, scroll as u16)), area);
        frame.set_cursor_position((area.x + self.0.visual_cursor().saturating_sub(scroll) as u16, area.y));
    }
}
