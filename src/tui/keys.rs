//! The key bindings. The help bar and the help page are built from the same table that acts on them.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::model::{Asking, Model};
use super::{calibration, console, viewer};
use crate::app::Calibrating;
use crate::compress::{Projection, Tracking};
use crate::input::{SHORTCUTS, command_for};
use crate::sim::Controls;

/// Keys that belong together. `act` is told which of them was pressed.
struct Binding {
    keys: &'static [KeyCode],
    help: &'static str,
    act: fn(&mut Model, usize),
}

use KeyCode::{Char, Down, Enter, Left, Right, Up};

const BINDINGS: [Binding; 14] = [
    Binding { keys: &[Char('?')], help: "help", act: |model, _| model.shows_help = true },
    Binding { keys: &[Char('q')], help: "quit", act: |model, _| model.session.end() },
    Binding { keys: &[Enter], help: "load, compress or build", act: |model, _| model.open_selected() },
    Binding {
        keys: &[Up, Down],
        help: "pick",
        act: |model, key| {
            model.selected = model.selected.saturating_add_signed([-1, 1][key]).min(model.datasets.len() - 1)
        },
    },
    Binding {
        keys: &[Left, Right],
        help: "quality",
        act: |model, key| {
            model.options.quality =
                (model.options.quality / 5 * 5).saturating_add_signed([-5, 5][key]).clamp(1, 100)
        },
    },
    Binding {
        keys: &[Char('o')],
        help: "open a path",
        act: |model, _| model.prompt = Some((Asking::Path, String::new())),
    },
    Binding {
        keys: &[Char('x')],
        help: "cancel the job",
        act: |model, _| model.job.iter().for_each(|(job, _)| job.progress.cancel()),
    },
    Binding {
        keys: &[Char('t')],
        help: "tracking",
        act: |model, _| model.options.tracking = next(model.options.tracking, &Tracking::ALL),
    },
    Binding {
        keys: &[Char('c')],
        help: "camera",
        act: |model, _| model.options.projection = next(model.options.projection, &Projection::ALL),
    },
    Binding {
        keys: &[Char('p')],
        help: "calibrate a pad or wheel",
        act: |model, _| model.session.calibrate(Calibrating::Start),
    },
    Binding { keys: &[Char('v')], help: "picture on or off", act: |model, _| model.picture_toggled ^= true },
    Binding {
        keys: &[Char('w'), Char('a'), Char('s'), Char('d')],
        help: "drive by taps",
        act: |model, key| {
            let (throttle, steer, brake) =
                [(1.0, 0.0, 0.0), (0.0, -0.6, 0.0), (0.0, 0.0, 1.0), (0.0, 0.6, 0.0)][key];
            model.session.tap(Controls { throttle, steer, brake, ..Controls::default() });
        },
    },
    Binding {
        keys: &[Char('e'), Char('z')],
        help: "fly up, down",
        act: |model, key| model.session.tap(Controls { climb: [1.0, -1.0][key], ..Controls::default() }),
    },
    Binding {
        keys: &[Char('i'), Char('j'), Char('k'), Char('l')],
        help: "look around",
        act: |model, key| {
            model.session.tap(Controls {
                look: [[0.0, 0.7], [-0.7, 0.0], [0.0, -0.7], [0.7, 0.0]][key],
                ..Controls::default()
            })
        },
    },
];

fn next<T: Copy + PartialEq>(current: T, all: &[T]) -> T {
    all.iter().cycle().skip_while(|&&other| other != current).nth(1).copied().unwrap_or(current)
}

pub fn press(model: &mut Model, key: KeyEvent) {
    if key.modifiers.contains(KeyModifiers::CONTROL) {
        if key.code == Char('c') {
            model.session.end();
        }
    } else if let Some((_, typed)) = &mut model.prompt {
        match key.code {
            Char(character) => typed.push(character),
            KeyCode::Backspace => _ = typed.pop(),
            KeyCode::Esc => model.prompt = None,
            Enter => model.answer(),
            _ => {}
        }
    } else if model.shows_help {
        model.shows_help = false;
    } else if model.status.calibration.is_some() {
        calibration::press(&model.session, key.code);
    } else if model.status.study.is_some() && console::press(model, key.code)
        || viewer::press(&mut model.specimen, key.code)
    {
    } else if let Some((binding, index)) =
        BINDINGS.iter().find_map(|b| Some((b, b.keys.iter().position(|&k| k == key.code)?)))
    {
        (binding.act)(model, index);
    } else if let Some(command) = key.code.as_char().and_then(command_for) {
        model.session.command(command);
    }
}

/// Every binding's keys and help: the UI's own, and those that it shares with the window.
pub fn help() -> [Vec<(String, &'static str)>; 2] {
    let label = |key: KeyCode| match key {
        Up => "↑".to_owned(),
        Down => "↓".to_owned(),
        Left => "←".to_owned(),
        Right => "→".to_owned(),
        key => key.to_string(),
    };
    let join = |keys: &mut dyn Iterator<Item = KeyCode>| keys.map(label).collect::<Vec<_>>().join(" ");
    [
        BINDINGS.iter().map(|binding| (join(&mut binding.keys.iter().copied()), binding.help)).collect(),
        SHORTCUTS
            .iter()
            .map(|(group, help)| (join(&mut group.iter().map(|&(key, _)| Char(key))), *help))
            .collect(),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_key_is_bound_twice() {
        let shared = SHORTCUTS.iter().flat_map(|(group, _)| *group).map(|&(key, _)| Char(key));
        let keys: Vec<_> = BINDINGS.iter().flat_map(|binding| binding.keys).copied().chain(shared).collect();
        assert_eq!(keys.iter().collect::<std::collections::HashSet<_>>().len(), keys.len());
    }
}
