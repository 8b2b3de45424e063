//! Draws the tabs, the active page, the message and the help bar.

use crossterm::event::KeyCode::{self, F};
use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::Stylize;
use ratatui::text::Line;

use super::{Shell, TABS};
use crate::tui::context::Severity;
use crate::tui::help;
use crate::tui::keys::{self, Hint};
use crate::tui::pages;
use crate::tui::widgets::{ACCENT, error_line, fit, wrapped};

const MESSAGE_LINES: usize = 5;

impl Shell {
    /// The page's, the shell's and the drive's, each without the keys that one before it takes.
    fn hints(&mut self) -> [(&'static str, Vec<Hint>); 3] {
        let own_keys = self.own_keys();
        let (page, context) = self.active_page();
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
        let message = self.context.message.clone().map(|(severity, text)| match severity {
            Severity::Plain => Line::from(text),
            Severity::Warning => Line::from(format!("warning: {text}")).yellow(),
            Severity::Error => error_line(&text),
        });
        let message = message.unwrap_or_default();
        let width = usize::from(frame.area().width.max(1));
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
        let (page, context) = self.active_page();
        page.draw(frame, body, context);
        frame.render_widget(wrapped(message), below);
        let hints = self.hints();
        self.buttons = match &self.prompt {
            Some((question, text_input)) => {
                let [label, text] =
                    Layout::horizontal([Length(question.label().len() as u16 + 2), Fill(1)]).areas(bar);
                frame.render_widget(Line::from(format!("{}:", question.label())).fg(ACCENT).bold(), label);
                text_input.draw(frame, text);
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
                if tab == self.tab && self.modal.is_none() {
                    line.fg(ACCENT).bold().reversed()
                } else {
                    line
                },
                place,
            );
            self.buttons.push((place, F(number)));
        }
        if let Some(entry) = self.context.queue.open().next() {
            let place = places[TABS.len()];
            let more = self.context.queue.open().count() - 1;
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
