//! Key bindings. The help bar and the help page are built from the same tables that act on the keys.

use crossterm::event::KeyCode::{self, Char, Down, End, Home, Left, PageDown, PageUp, Right, Up};
use eigendrive_sim::Controls;

use super::context::UiContext;
use crate::input::{SHORTCUTS, command_for};

/// In the order that [`Rows::go`](super::widgets::Rows::go) takes. The help names only the first two.
pub const LIST_KEYS: &[KeyCode] = &[Up, Down, PageUp, PageDown, Home, End];

/// Keys that belong together. `act` is told which of them was pressed.
pub struct Binding<P> {
    pub keys: &'static [KeyCode],
    pub help: &'static str,
    pub act: fn(&mut P, &mut UiContext, usize),
}

/// A group of keys and its description, as the help shows them.
#[derive(Clone)]
pub struct Hint {
    pub keys: Vec<KeyCode>,
    pub help: &'static str,
}

impl Hint {
    pub fn label(&self) -> String {
        let name = |key: &KeyCode| match key {
            Up => "↑".to_owned(),
            Down => "↓".to_owned(),
            Left => "←".to_owned(),
            Right => "→".to_owned(),
            KeyCode::BackTab => "⇧Tab".to_owned(),
            key => key.to_string(),
        };
        match &self.keys[..] {
            keys if keys == LIST_KEYS => format!("{} {}", name(&keys[0]), name(&keys[1])),
            [first, _, _, _, .., last] => format!("{}…{}", name(first), name(last)),
            keys => keys.iter().map(name).collect::<Vec<_>>().join(" "),
        }
    }
}

pub fn hints<P>(bindings: &[Binding<P>]) -> Vec<Hint> {
    bindings.iter().map(|binding| Hint { keys: binding.keys.to_vec(), help: binding.help }).collect()
}

/// Returns whether the key is bound.
pub fn dispatch<P>(bindings: &[Binding<P>], page: &mut P, context: &mut UiContext, key: KeyCode) -> bool {
    let found = bindings
        .iter()
        .find_map(|binding| Some((binding.act, binding.keys.iter().position(|&own| own == key)?)));
    found.map(|(act, index)| act(page, context, index)).is_some()
}

/// A terminal reports no key's release, so these hold a control for a moment.
const TAPS: &[Binding<()>] = &[
    Binding {
        keys: &[Char('w'), Char('a'), Char('s'), Char('d')],
        help: "drive",
        act: |(), context, key| {
            let (throttle, steer, brake) =
                [(1.0, 0.0, 0.0), (0.0, -0.6, 0.0), (0.0, 0.0, 1.0), (0.0, 0.6, 0.0)][key];
            context.session.tap(Controls { throttle, steer, brake, ..Controls::default() });
        },
    },
    Binding {
        keys: &[Char('i'), Char('j'), Char('k'), Char('l')],
        help: "look around",
        act: |(), context, key| {
            let look = [[0.0, 0.7], [-0.7, 0.0], [0.0, -0.7], [0.7, 0.0]][key];
            context.session.tap(Controls { look, ..Controls::default() });
        },
    },
    Binding {
        keys: &[Char('e'), Char('z')],
        help: "fly up, down",
        act: |(), context, key| {
            context.session.tap(Controls { climb: [1.0, -1.0][key], ..Controls::default() })
        },
    },
];

/// The taps, and the shortcuts that the window has too.
pub fn driving_hints() -> Vec<Hint> {
    let shared = SHORTCUTS
        .iter()
        .map(|(group, help)| Hint { keys: group.iter().map(|&(key, _)| Char(key)).collect(), help });
    let mut all = hints(TAPS);
    all.splice(1..1, shared);
    all
}

pub fn drive(context: &mut UiContext, key: KeyCode) -> bool {
    dispatch(TAPS, &mut (), context, key)
        || key.as_char().and_then(command_for).map(|command| context.session.command(command)).is_some()
}
