//! What the shell asks of whatever fills the screen.

use std::path::PathBuf;

use crossterm::event::{KeyCode, KeyEvent};
use ratatui::Frame;
use ratatui::layout::{Position, Rect};

use super::desk::{Desk, Question};
use super::keys::Hint;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gesture {
    Click,
    DoubleClick,
    RightClick,
    /// Up is true.
    Scroll(bool),
}

pub trait Page {
    fn hints(&self) -> Vec<Hint>;

    /// Tells whether the key is the page's.
    fn press(&mut self, key: KeyCode, desk: &mut Desk) -> bool;

    fn draw(&mut self, frame: &mut Frame, area: Rect, desk: &mut Desk);

    /// The mouse. What a page leaves goes on as keys: the wheel as ↑ and ↓.
    fn point(&mut self, _: Gesture, _: Position, _: &mut Desk) -> bool {
        false
    }

    /// A page that is typed into takes every key that it has not bound, and returns true.
    fn type_in(&mut self, _: KeyEvent) -> bool {
        false
    }

    /// What was typed at a prompt that the page opened.
    fn answer(&mut self, _: Question, _text: &str, _: &mut Desk) {}

    /// Whether a key that the page leaves may steer the drive.
    fn drives(&self, _: KeyCode) -> bool {
        false
    }

    /// Whether a picture is on its way.
    fn is_busy(&self) -> bool {
        false
    }

    /// The files that a command chosen here would be about.
    fn subjects(&self, desk: &Desk) -> Vec<PathBuf> {
        desk.status.scene.iter().map(|scene| scene.path().to_owned()).collect()
    }
}

/// The two methods that go by a page's `KEYS`.
macro_rules! bound_to {
    ($keys:expr) => {
        fn hints(&self) -> Vec<$crate::tui::keys::Hint> {
            $crate::tui::keys::hints($keys)
        }

        fn press(&mut self, key: crossterm::event::KeyCode, desk: &mut $crate::tui::desk::Desk) -> bool {
            $crate::tui::keys::dispatch($keys, self, desk, key)
        }
    };
}

pub(super) use bound_to;
