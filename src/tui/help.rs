//! The help bar and the help page, both made from the bindings.

use crossterm::event::KeyCode;
use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Max};
use ratatui::layout::{Layout, Rect};
use ratatui::style::Stylize;
use ratatui::text::Line;
use ratatui::widgets::{Clear, Paragraph};

use super::keys::Hint;
use super::widgets::{ACCENT, fit, panel};

/// As many hints as fit on a line. Returns where each key is, to be clicked.
pub fn bar(frame: &mut Frame, hints: impl Iterator<Item = Hint>, area: Rect) -> Vec<(Rect, KeyCode)> {
    let mut left = area.x;
    let mut buttons = Vec::new();
    for hint in hints {
        let line =
            Line::from(vec![format!(" {} ", hint.label()).reversed(), format!(" {} ", hint.help).into()]);
        let place = Rect { x: left, width: line.width() as u16, ..area };
        if place.right() > area.right() {
            break;
        }
        frame.render_widget(line, place);
        let starts = (0..).step_by(2).map(|offset| Rect {
            x: left + offset,
            width: place.width.saturating_sub(offset),
            ..area
        });
        // Keys of one character each are a button each.
        let spelled =
            if hint.label().chars().count() + 1 == 2 * hint.keys.len() { hint.keys.len() } else { 1 };
        buttons.extend(starts.zip(hint.keys.into_iter().take(spelled)));
        left = place.right();
    }
    buttons
}

/// Groups of hints, each under its heading, flowing through two columns.
pub fn page(frame: &mut Frame, groups: &[(&str, Vec<Hint>)]) {
    let mut lines = Vec::new();
    for (heading, hints) in groups.iter().filter(|(_, hints)| !hints.is_empty()) {
        lines.push(Line::from(format!(" {heading}")).bold());
        lines.extend(hints.iter().map(|hint| {
            Line::from(vec![format!("  {}", fit(&hint.label(), 10)).fg(ACCENT), hint.help.into()])
        }));
    }
    let rows = lines.len().div_ceil(2);
    let area = frame.area().centered(Max(80), Max(rows as u16 + 2));
    frame.render_widget(Clear, area);
    let columns: [Rect; 2] =
        Layout::horizontal([Fill(1); 2]).areas(panel(frame, "Keys (any key closes this)", area));
    for (lines, column) in lines.chunks(rows.max(1)).zip(columns) {
        frame.render_widget(Paragraph::new(lines.to_vec()), column);
    }
}
