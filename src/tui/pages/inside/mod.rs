//! The Inside tab, which shows how the current street is compressed.

mod open_street;

use crossterm::event::KeyCode::{self, Char, Down, Left, Right, Up};
use eigendrive_inspect::{Focus, Subject, render_figure};
use eigendrive_street::Surface;
use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Position, Rect};
use ratatui::style::Stylize;
use ratatui::text::Line;

use self::open_street::{OpenStreet, Source};
use crate::session::screenshot;
use crate::tui::context::{Question, Request, UiContext};
use crate::tui::figure;
use crate::tui::keys::Binding;
use crate::tui::page::{MouseAction, Page, bound_to};
use crate::tui::text_input::path_from;
use crate::tui::widgets::{ACCENT, error_line, note, panel};

const NAMES: [&str; 5] = ["Error", "EPI", "Walls", "Block", "Bytes"];

const KEYS: &[Binding<Inside>] = &[
    Binding { keys: &[Left, Right], help: "frame", act: |inside, _, key| inside.seek([-1, 1][key]) },
    Binding {
        keys: &[Char('i'), Char('j'), Char('k'), Char('l')],
        help: "move",
        act: |inside, _, key| inside.shift([[0, 1], [-1, 0], [0, -1], [1, 0]][key]),
    },
    Binding { keys: &[Char('y')], help: "save PNG", act: |inside, context, _| inside.export(context) },
    Binding {
        keys: &[Char('1'), Char('2'), Char('3'), Char('4'), Char('5')],
        help: "view",
        act: |inside, _, key| inside.select(Subject::ALL[key]),
    },
    Binding {
        keys: &[Char(','), Char('.')],
        help: "ten frames",
        act: |inside, _, key| inside.seek([-10, 10][key]),
    },
    Binding {
        keys: &[Up, Down],
        help: "row of the block or the EPI",
        act: |inside, _, key| inside.shift([0, [1, -1][key]]),
    },
    Binding {
        keys: &[Char('+'), Char('-')],
        help: "zoom into the frame",
        act: |inside, _, key| {
            inside.focus(|focus| focus.zoom = focus.zoom.saturating_add_signed([1, -1][key]))
        },
    },
    Binding {
        keys: &[Char('s')],
        help: "next surface",
        act: |inside, _, _| {
            inside.focus(|focus| {
                let count = if focus.subject == Subject::Epi { 2 } else { Surface::ALL.len() };
                // Walls and layers are never in one street.
                let alike = Surface::ALL[..count]
                    .iter()
                    .filter(|other| other.has_cells() == focus.surface.has_cells());
                let next = alike.cycle().take(2 * count).skip_while(|other| **other != focus.surface).nth(1);
                focus.surface = next.copied().unwrap_or(Surface::LeftWall);
                focus.slit = 0;
                focus.row = 0;
                focus.seeks_block = true;
            })
        },
    },
    Binding {
        keys: &[Char('f')],
        help: "go to the car",
        act: |inside, context, _| {
            inside.open.iter_mut().for_each(|open| open.focus.frame = open.frame_near(context))
        },
    },
    Binding {
        keys: &[Char('o')],
        help: "name the source",
        act: |_, context, _| context.request(Request::Ask(Question::Path("Source"))),
    },
];

/// The Inside tab, with the street that it inspects.
#[derive(Default)]
pub struct Inside {
    open: Option<OpenStreet>,
    tabs: Vec<Rect>,
}

impl Inside {
    fn focus(&mut self, change: impl FnOnce(&mut Focus)) {
        self.open.as_mut().map(|open| &mut open.focus).map(change);
    }

    fn select(&mut self, subject: Subject) {
        self.focus(|focus| *focus = Focus { subject, slit: 0, row: 0, seeks_block: true, ..*focus });
    }

    fn seek(&mut self, frames: isize) {
        let last = self.open.as_ref().map_or(0, |open| open.street.frames() - 1);
        self.focus(|focus| {
            focus.frame = focus.frame.saturating_add_signed(frames).min(last);
            focus.slit = 0;
        });
    }

    /// To the right and upwards: within the frame, or from block to block.
    fn shift(&mut self, [right, up]: [isize; 2]) {
        self.focus(|focus| match focus.subject {
            Subject::Error => {
                let step = 0.25 / (1 << focus.zoom.min(8)) as f32;
                focus.middle = [focus.middle[0] + step * right as f32, focus.middle[1] - step * up as f32];
                focus.zoom = focus.zoom.max(1);
            }
            _ => {
                focus.slit += right;
                focus.row += up;
            }
        });
    }

    fn export(&self, context: &mut UiContext) {
        if let Some((open, (_, Ok((focus, figure))))) =
            self.open.as_ref().and_then(|open| Some((open, open.figure.done.as_ref()?)))
        {
            context.report(screenshot::save(&render_figure(figure), &open.name, focus.subject.name()));
        }
    }
}

impl Page for Inside {
    bound_to!(KEYS);

    fn drives(&self, key: KeyCode) -> bool {
        matches!(key, Char('[' | ']' | ' '))
    }

    fn is_busy(&self) -> bool {
        self.open.as_ref().is_some_and(|open| open.figure.is_busy())
    }

    fn mouse(&mut self, action: MouseAction, at: Position, _: &mut UiContext) -> bool {
        match action {
            MouseAction::Scroll(is_up) => self.seek(if is_up { 1 } else { -1 }),
            _ => self
                .tabs
                .iter()
                .position(|tab| tab.contains(at))
                .into_iter()
                .for_each(|tab| self.select(Subject::ALL[tab])),
        }
        true
    }

    fn answer(&mut self, _: Question, text: &str, _: &mut UiContext) {
        self.open.iter_mut().for_each(|open| open.source = Source::Named(path_from(text)));
    }

    fn draw(&mut self, frame: &mut Frame, area: Rect, context: &mut UiContext) {
        self.open
            .take_if(|open| !context.status.view.scene.as_ref().is_some_and(|scene| scene.is(&open.scene)));
        let opened = match (self.open.take(), &context.status.view.scene) {
            (None, Some(scene)) => OpenStreet::new(scene, context),
            (open, _) => Ok(open),
        };
        let open = match opened {
            Ok(Some(open)) => self.open.insert(open),
            other => {
                let why =
                    "Open a street, or a world with a filmed street in it, to see how it is compressed.";
                let inside = panel(frame, "Inside", area);
                return note(
                    frame,
                    other.err().map_or(Line::from(why), |error| error_line(&error.to_string())),
                    inside,
                );
            }
        };
        open.focus.rank = context.status.view.state.rank;
        open.follow_focus();
        let title = match &open.figure.done {
            Some((_, Ok((_, figure)))) => &figure.title,
            _ => "Inside",
        };
        let [tabs, body] = Layout::vertical([Length(1), Fill(1)]).areas(panel(frame, title, area));
        self.tabs = Layout::horizontal(NAMES.map(|name| Length(name.len() as u16 + 4))).split(tabs).to_vec();
        for (at, &place) in self.tabs.iter().enumerate() {
            let name = Line::from(format!(" {} {} ", at + 1, NAMES[at]));
            frame.render_widget(
                if Subject::ALL[at] == open.focus.subject { name.fg(ACCENT).reversed() } else { name.dim() },
                place,
            );
        }
        let state = if open.figure.is_busy() {
            "drawing…".into()
        } else {
            format!("eigen-images: {}", context.status.view.state.rank_label())
        };
        frame.render_widget(Line::from(state.dim()).right_aligned(), tabs);
        match &open.figure.done {
            Some((_, Ok((_, own)))) => figure::draw(frame, own, body, &mut context.pictures),
            Some((_, Err(error))) => note(frame, error_line(error), body),
            None => {}
        }
    }
}
