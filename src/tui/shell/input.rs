//! Routes keys, pasted text and the mouse.

use std::time::{Duration, Instant};

use crossterm::event::KeyCode::{self, Char, F};
use crossterm::event::{
    Event, KeyEvent, KeyEventKind, KeyModifiers, MouseButton, MouseEvent, MouseEventKind,
};
use ratatui::layout::Position;

use super::Shell;
use crate::tui::context::Question;
use crate::tui::keys;
use crate::tui::page::MouseAction;

const DOUBLE_CLICK: Duration = Duration::from_millis(400);

impl Shell {
    /// Returns whether another page may have become active, which must be drawn before it takes a key.
    pub fn take(&mut self, event: Event) -> bool {
        match event {
            Event::Key(key) if key.kind != KeyEventKind::Release => self.press(key),
            Event::Mouse(mouse) => self.mouse(mouse),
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
        self.is_quit_pending &= key.code == Char('q');
        // AltGr, which many layouts need for [ and ], arrives as Control with Alt.
        let is_chord =
            key.modifiers.contains(KeyModifiers::CONTROL) != key.modifiers.contains(KeyModifiers::ALT);
        if is_chord && key.code == Char('c') {
            return self.context.session.end();
        }
        if is_chord || self.prompt.is_some() {
            self.type_in(key);
        } else if !std::mem::take(&mut self.shows_help) {
            let own_keys = self.own_keys();
            let (page, context) = self.active_page();
            if page.press(key.code, context) || page.type_in(key) {
                return;
            }
            if keys::dispatch(own_keys, &mut (), context, key.code) {
                self.modal.take_if(|_| matches!(key.code, F(_)));
            } else if page.drives(key.code) {
                keys::drive(context, key.code);
            }
        }
    }

    fn type_in(&mut self, key: KeyEvent) -> bool {
        let Some((question, mut text_input)) = self.prompt.take() else {
            return self.active_page().0.type_in(key);
        };
        let (page, context) = self.active_page();
        match (key.code, question) {
            (KeyCode::Esc, Question::Filter) => page.answer(question, "", context),
            (KeyCode::Esc, _) => {}
            (KeyCode::Enter, _) => page.answer(question, text_input.text().trim(), context),
            _ => {
                if key.code == KeyCode::Tab && matches!(question, Question::Path(_)) {
                    text_input.complete_path();
                } else if text_input.press(key) && question == Question::Filter {
                    page.answer(question, text_input.text(), context);
                }
                self.prompt = Some((question, text_input));
            }
        }
        true
    }

    fn mouse(&mut self, MouseEvent { kind, column, row, .. }: MouseEvent) {
        let at = Position::new(column, row);
        let action = match kind {
            MouseEventKind::Down(MouseButton::Left) => match self.last_click.replace((Instant::now(), at)) {
                Some((then, there)) if there == at && then.elapsed() < DOUBLE_CLICK => {
                    MouseAction::DoubleClick
                }
                _ => MouseAction::Click,
            },
            MouseEventKind::Down(MouseButton::Right) => MouseAction::RightClick,
            MouseEventKind::ScrollUp | MouseEventKind::ScrollDown => {
                MouseAction::Scroll(kind == MouseEventKind::ScrollUp)
            }
            _ => return,
        };
        if std::mem::take(&mut self.shows_help) || self.prompt.is_some() {
            return;
        }
        let button = self.buttons.iter().rfind(|(place, _)| place.contains(at)).map(|button| button.1);
        let (page, context) = self.active_page();
        match (action, button) {
            (MouseAction::Click | MouseAction::DoubleClick, Some(key)) => self.press(key.into()),
            _ if page.mouse(action, at, context) => {}
            (MouseAction::Scroll(is_up), _) => {
                _ = page.press(if is_up { KeyCode::Up } else { KeyCode::Down }, context)
            }
            _ => {}
        }
    }
}
