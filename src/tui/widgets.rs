//! The small parts that every page is drawn with.

use std::path::Path;

use ratatui::Frame;
use ratatui::layout::Constraint::{Max, Percentage};
use ratatui::layout::{Position, Rect};
use ratatui::style::{Color, Style, Stylize};
use ratatui::text::{Line, Text};
use ratatui::widgets::{Block, BorderType, LineGauge, Paragraph, Wrap};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

pub const ACCENT: Color = Color::Cyan;

/// Users' text must not reach the terminal as escape codes.
pub fn clean(text: impl AsRef<str>) -> String {
    text.as_ref().replace(char::is_control, " ")
}

pub fn name_of(path: &Path) -> String {
    clean(path.file_name().unwrap_or(path.as_os_str()).to_string_lossy())
}

/// Exactly `width` cells. What is too long loses its middle, since a name's end tells as much as its start.
pub fn fit(text: &str, width: usize) -> String {
    let within = |room: usize| {
        let mut used = 0;
        move |character: &char| {
            used += character.width().unwrap_or(0);
            used <= room
        }
    };
    let mut fitted = clean(text);
    if fitted.width() > width {
        let end: Vec<_> = fitted.chars().rev().take_while(within(width.saturating_sub(1) / 2)).collect();
        let start = fitted.chars().take_while(within(width / 2));
        fitted = start.chain((width > 0).then_some('…')).chain(end.into_iter().rev()).collect();
    }
    let padding = " ".repeat(width.saturating_sub(fitted.width()));
    fitted + &padding
}

/// Draws a titled border and returns the area inside it.
pub fn panel(frame: &mut Frame, title: &str, area: Rect) -> Rect {
    let title = format!(" {} ", fit(title, usize::from(area.width).saturating_sub(3)).trim_end());
    let block = Block::bordered().border_type(BorderType::Rounded).border_style(Style::new().dim());
    let block = block.title(Line::from(title).style(Style::reset().bold()));
    frame.render_widget(&block, area);
    block.inner(area)
}

pub fn field(name: &str, value: impl ToString) -> Line<'static> {
    Line::from(vec![format!("{name:<10}").dim(), clean(value.to_string()).into()])
}

pub fn gauge(label: String, fraction: f64) -> LineGauge<'static> {
    let fraction = if fraction.is_nan() { 0.0 } else { fraction.clamp(0.0, 1.0) };
    LineGauge::default()
        .label(label)
        .ratio(fraction)
        .filled_symbol("━")
        .filled_style(ACCENT)
        .unfilled_style(Style::new().dim())
}

pub fn wrapped<'a>(text: impl Into<Text<'a>>) -> Paragraph<'a> {
    Paragraph::new(text).wrap(Wrap { trim: false })
}

/// In the middle of an area that has nothing else to show.
pub fn note<'a>(frame: &mut Frame, text: impl Into<Text<'a>>, area: Rect) {
    frame.render_widget(wrapped(text).centered(), area.centered(Percentage(85), Max(6)));
}

pub fn error_line(error: &str) -> Line<'static> {
    Line::from(format!("error: {}", clean(error))).red()
}

/// A list that scrolls, with one row selected. Only the rows in view are made.
#[derive(Default)]
pub struct Rows {
    pub selected: usize,
    first: usize,
    count: usize,
    area: Rect,
}

impl Rows {
    /// By a key of [`LIST_KEYS`](super::keys::LIST_KEYS).
    pub fn go(&mut self, key: usize, count: usize) {
        let page = self.area.height.max(1) as isize;
        let steps = [-1, 1, -page, page, isize::MIN, isize::MAX][key];
        self.selected = self.selected.saturating_add_signed(steps).min(count.saturating_sub(1));
    }

    /// Selects the row there, and returns whether there is one.
    pub fn click(&mut self, at: Position) -> bool {
        let row = self.area.contains(at).then(|| self.first + usize::from(at.y - self.area.y));
        row.filter(|&row| row < self.count).map(|row| self.selected = row).is_some()
    }

    /// `line` is given a row and its width. Returns where the selected one is.
    pub fn draw<'a>(
        &mut self,
        frame: &mut Frame,
        area: Rect,
        count: usize,
        mut line: impl FnMut(usize, usize) -> Line<'a>,
    ) -> Rect {
        let height = usize::from(area.height.max(1));
        self.selected = self.selected.min(count.saturating_sub(1));
        self.count = count;
        self.area = area;
        self.first = self
            .first
            .min(count.saturating_sub(height))
            .clamp((self.selected + 1).saturating_sub(height), self.selected);
        for (row, place) in (self.first..count).zip(area.rows()) {
            let mut line = line(row, usize::from(area.width).saturating_sub(2));
            line.spans.insert(0, if row == self.selected { "▶ " } else { "  " }.into());
            frame.render_widget(if row == self.selected { line.fg(ACCENT).bold() } else { line }, place);
        }
        area.rows().nth(self.selected - self.first).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_characters_fit_any_width_exactly_and_keep_the_extension() {
        let name = "銀座四丁目の交差点\x1b[2J.mp4";
        assert!((0..40).all(|width| fit(name, width).width() == width && !fit(name, width).contains('\x1b')));
        assert_eq!(fit(name, 10), "銀座….mp4 ");
    }
}
