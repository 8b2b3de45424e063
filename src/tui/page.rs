//! The trait that every page of the terminal UI implements.

use std::path::PathBuf;

use crossterm::event::{KeyCode, KeyEvent};
use ratatui::Frame;
use ratatui::layout::{Position, Rect};

use super::context::{Question, UiContext};
use super::keys::Hint;

/// A click or a turn of the wheel.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MouseAction {
    Click,
    DoubleClick,
    RightClick,
    /// Up is true.
    Scroll(bool),
}

/// A screen that draws itself and handles keys and the mouse.
pub trait Page {
    fn hints(&self) -> Vec<Hint>;

    /// Returns whether the key is the page's.
    fn press(&mut self, key: KeyCode, context: &mut UiContext) -> bool;

    fn draw(&mut self, frame: &mut Frame, area: Rect, context: &mut UiContext);

    /// Returns whether the page used the action. If not, scrolling is passed to it as ↑ and ↓.
    fn mouse(&mut self, _: MouseAction, _: Position, _: &mut UiContext) -> bool {
        false
    }

    /// A page that is typed into takes every key that it has not bound, and returns true.
    fn type_in(&mut self, _: KeyEvent) -> bool {
        false
    }

    /// What was typed at a prompt that the page opened.
    fn answer(&mut self, _: Question, _text: &str, _: &mut UiContext) {}

    /// Whether a key that the page does not use may steer the drive.
    fn drives(&self, _: KeyCode) -> bool {
        false
    }

    /// Whether a picture is being drawn in the background.
    fn is_busy(&self) -> bool {
        false
    }

    /// The files that a command chosen here would be about.
    fn subjects(&self, context: &UiContext) -> Vec<PathBuf> {
        context.status.view.scene.iter().map(|scene| scene.path().to_owned()).collect()
    }
}

/// The two methods that go by a page's `KEYS`.
macro_rules! bound_to {
    ($keys:expr) => {
        fn hints(&self) -> Vec<$crate::tui::keys::Hint> {
            $crate::tui::keys::hints($keys)
        }

        fn press(
            &mut self,
            key: crossterm::event::KeyCode,
            context: &mut $crate::tui::context::UiContext,
        ) -> bool {
            $crate::tui::keys::dispatch($keys, self, context, key)
        }
    };
}

pub(super) use bound_to;
