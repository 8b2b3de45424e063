//! The queue of jobs, with the selected one's progress, warnings and result.

use std::time::Duration;

use crossterm::event::KeyCode::{Char, Enter};
use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Position, Rect};
use ratatui::style::Stylize;
use ratatui::text::Line;

use crate::jobs::queue::{Entry, State};
use crate::tui::context::{Request, UiContext};
use crate::tui::invocation::Invocation;
use crate::tui::keys::{Binding, LIST_KEYS};
use crate::tui::page::{MouseAction, Page, bound_to};
use crate::tui::widgets::{ACCENT, Rows, clean, error_line, fit, gauge, note, panel, wrapped};

const STATE_WIDTH: usize = 42;

const KEYS: &[Binding<Jobs>] = &[
    Binding {
        keys: &[Char('x')],
        help: "cancel",
        act: |jobs, context, _| jobs.selected(context).into_iter().for_each(Entry::cancel),
    },
    Binding {
        keys: &[Enter],
        help: "edit and run again",
        act: |jobs, context, _| {
            let invocation = jobs.selected(context).and_then(|entry| entry.source.clone());
            invocation.into_iter().for_each(|invocation| context.request(Request::Form(invocation)));
        },
    },
    Binding {
        keys: LIST_KEYS,
        help: "pick",
        act: |jobs, context, key| {
            jobs.rows.go(key, context.queue.entries.len());
            jobs.scroll = 0;
        },
    },
    Binding {
        keys: &[Char('k'), Char('j')],
        help: "scroll the result",
        act: |jobs, _, key| jobs.scroll = jobs.scroll.saturating_add_signed([-3, 3][key]),
    },
    Binding {
        keys: &[Char('c')],
        help: "clear what has ended",
        act: |_, context, _| context.queue.entries.retain(Entry::is_open),
    },
];

/// The Jobs tab, with its selection and scroll position.
#[derive(Default)]
pub struct Jobs {
    rows: Rows,
    /// How many there were when last seen. A new one takes the selection.
    count: usize,
    scroll: u16,
    result: Rect,
}

fn clock(time: Duration) -> String {
    match time.as_secs_f64().round() as u64 {
        seconds @ ..120 => format!("{seconds} s"),
        seconds @ ..7200 => format!("{} min", seconds / 60),
        seconds => format!("{:.1} h", seconds as f64 / 3600.0),
    }
}

/// A job's state in a few words.
pub fn progress_of<T>(entry: &Entry<T>) -> String {
    match &entry.state {
        State::Waiting(_) => "waiting".into(),
        State::Running(running) if running.stage.name.is_empty() => "Starting".into(),
        State::Running(running) if running.stage.total == 0 => {
            format!("{} {}", running.stage.name, clock(entry.spent))
        }
        State::Running(running) => {
            let left = running.time_left().map(|left| format!(" {} left", clock(left))).unwrap_or_default();
            format!("{} {:.0}%{left}", running.stage.name, 100.0 * running.fraction())
        }
        State::Done(_) => format!("done in {}", clock(entry.spent)),
        State::Failed(_) => "failed".into(),
        State::Cancelled => "cancelled".into(),
    }
}

impl Jobs {
    fn selected<'a>(&mut self, context: &'a mut UiContext) -> Option<&'a mut Entry<Option<Invocation>>> {
        let count = context.queue.entries.len();
        if std::mem::replace(&mut self.count, count) != count {
            self.rows.selected = count.saturating_sub(1);
            self.scroll = 0;
        }
        context.queue.entries.get_mut(self.rows.selected)
    }

    fn draw_result(&mut self, frame: &mut Frame, context: &UiContext) {
        let entry = &context.queue.entries[self.rows.selected];
        let mut area = panel(frame, &entry.title, self.result);
        let mut lines: Vec<_> = entry
            .warnings
            .iter()
            .map(|warning| Line::from(format!("warning: {}", clean(warning))).yellow())
            .collect();
        match &entry.state {
            State::Running(running) => {
                let bar;
                [bar, area] = Layout::vertical([Length(2), Fill(1)]).areas(area);
                frame.render_widget(gauge(progress_of(entry), running.fraction()), bar);
            }
            State::Done(figures) => {
                let command = entry.source.as_ref().map_or("", |invocation| &invocation.command);
                let text = (context.registry.format_result)(command, figures);
                lines.extend(text.lines().map(|line| Line::from(line.to_owned())));
            }
            State::Failed(error) => lines.insert(0, error_line(error)),
            State::Waiting(_) | State::Cancelled => {}
        }
        lines.extend(entry.source.iter().map(|invocation| Line::from(invocation.line.as_str()).dim()));
        self.scroll = self.scroll.min(lines.len().saturating_sub(1) as u16);
        frame.render_widget(wrapped(lines).scroll((self.scroll, 0)), area);
    }
}

impl Page for Jobs {
    bound_to!(KEYS);

    fn mouse(&mut self, action: MouseAction, at: Position, context: &mut UiContext) -> bool {
        match action {
            MouseAction::Scroll(is_up) => {
                self.result.contains(at) && self.press(Char(if is_up { 'k' } else { 'j' }), context)
            }
            _ => self.rows.click(at),
        }
    }

    fn draw(&mut self, frame: &mut Frame, area: Rect, context: &mut UiContext) {
        if self.selected(context).is_none() {
            let inside = panel(frame, "Jobs", area);
            return note(
                frame,
                "Nothing has been queued. Press : for the commands, or Enter on a file.",
                inside,
            );
        }
        let entries = &context.queue.entries;
        let list;
        [list, self.result] =
            Layout::vertical([Length((entries.len() as u16).min(area.height / 4) + 2), Fill(1)]).areas(area);
        let list = panel(frame, "Jobs", list);
        self.rows.draw(frame, list, entries.len(), |row, width| {
            let state = format!("{:>STATE_WIDTH$}", progress_of(&entries[row]));
            let state = match entries[row].state {
                State::Running(_) => state.fg(ACCENT),
                State::Done(_) => state.green(),
                State::Failed(_) => state.red(),
                State::Waiting(_) | State::Cancelled => state.dim(),
            };
            Line::from(vec![fit(&entries[row].title, width.saturating_sub(STATE_WIDTH)).into(), state])
        });
        self.draw_result(frame, context);
    }
}
