//! Keys. Held ones go by their place on the keyboard and come from the window, since terminals do not
//! report a key's release. Shortcuts go by their character, and are the same in both.

use std::collections::HashSet;

use eigendrive_sim::{Command, Controls, Mode};
use winit::keyboard::KeyCode;

/// Characters, what each does, and how the help names the group.
pub const SHORTCUTS: [(&[(char, Command)], &str); 13] = [
    (&[(' ', Command::TogglePause)], "pause"),
    (&[(',', Command::Seek(-10.0)), ('.', Command::Seek(10.0))], "seek"),
    (&[('[', Command::Rank(-1)), (']', Command::Rank(1))], "eigen-images"),
    (
        &[
            ('1', Command::Mode(Mode::Drive)),
            ('2', Command::Mode(Mode::Autopilot)),
            ('3', Command::Mode(Mode::Playback)),
            ('4', Command::Mode(Mode::Free)),
        ],
        "drive, autopilot, play, fly",
    ),
    (&[('<', Command::Speed(0.5)), ('>', Command::Speed(2.0))], "playback speed"),
    (&[('m', Command::NextMode)], "next mode"),
    (&[('r', Command::ToggleReverse)], "reverse gear"),
    (&[('g', Command::Indicate(-1)), ('h', Command::Indicate(1))], "indicators"),
    (&[('b', Command::NextCamera)], "driver, chase, above"),
    (&[('n', Command::ToggleMirrors)], "mirrors"),
    (&[('0', Command::Restart)], "back to the start"),
    (&[('u', Command::NextOverlay)], "overlay"),
    (&[('y', Command::Screenshot)], "screenshot"),
];

pub fn command_for(character: char) -> Option<Command> {
    let mut shortcuts = SHORTCUTS.iter().flat_map(|(group, _)| *group);
    shortcuts.find(|(key, _)| *key == character.to_ascii_lowercase()).map(|(_, command)| *command)
}

/// The keys that are down in the window.
#[derive(Default)]
pub struct HeldKeys(HashSet<KeyCode>);

impl HeldKeys {
    pub fn set(&mut self, key: KeyCode, held: bool) {
        if held {
            self.0.insert(key);
        } else {
            self.0.remove(&key);
        }
    }

    pub fn controls(&self) -> Controls {
        use KeyCode::{
            ArrowDown, ArrowLeft, ArrowRight, ArrowUp, KeyA, KeyD, KeyE, KeyI, KeyJ, KeyK, KeyL, KeyQ, KeyS,
            KeyW,
        };
        let any = |keys: &[KeyCode]| f64::from(keys.iter().any(|key| self.0.contains(key)));
        Controls {
            steer: any(&[KeyD, ArrowRight]) - any(&[KeyA, ArrowLeft]),
            wheel_deg: None,
            throttle: any(&[KeyW, ArrowUp]),
            brake: any(&[KeyS, ArrowDown]),
            look: [0.7 * (any(&[KeyL]) - any(&[KeyJ])), 0.7 * (any(&[KeyI]) - any(&[KeyK]))],
            climb: any(&[KeyE]) - any(&[KeyQ]),
        }
    }
}
