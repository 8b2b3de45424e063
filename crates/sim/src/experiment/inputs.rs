//! `inputs.csv`: what the participant did, exactly, at each step where that changed.

use std::path::Path;

use eigendrive_core::Result;
use eigendrive_core::table::Table;

use super::trial::Input;
use crate::{Command, Controls};

pub const HEADER: &str =
    "step,steer,wheel_deg,throttle,brake,look_right,look_up,commands,device_unix_s,fired\n";
/// All that a participant may command.
pub const COMMANDS: [(Command, &str); 5] = [
    (Command::Respond, "respond"),
    (Command::ToggleReverse, "reverse"),
    (Command::Indicate(-1), "left"),
    (Command::Indicate(1), "right"),
    (Command::NextMode, "automation"),
];

/// Floats are written with as many digits as it takes to read them back the same.
pub fn row(step: u64, Input { controls, commands, fired }: &Input, stamp_unix_s: Option<f64>) -> String {
    let Controls { steer, throttle, brake, look: [right, up], .. } = controls;
    let text = |value: Option<f64>| value.map(|value| value.to_string()).unwrap_or_default();
    let names: Vec<_> = commands
        .iter()
        .filter_map(|command| COMMANDS.iter().find(|known| known.0 == *command))
        .map(|known| known.1)
        .collect();
    format!(
        "{step},{steer},{},{throttle},{brake},{right},{up},{},{},{}\n",
        text(controls.wheel_deg),
        names.join(" "),
        text(stamp_unix_s),
        fired.iter().map(|at| (at + 1).to_string()).collect::<Vec<_>>().join(" ")
    )
}

/// Each with its step, in order.
pub fn read(path: &Path) -> Result<Vec<(u64, Input)>> {
    let table = Table::read_log(path, &["step", "steer", "throttle", "brake"])?;
    let inputs = table.rows().map(|row| {
        let share = |column| row.optional(column, -1.0..=1.0).map(Option::unwrap_or_default);
        let controls = Controls {
            steer: share("steer")?,
            wheel_deg: row.optional("wheel_deg", -1e4..=1e4)?,
            throttle: share("throttle")?,
            brake: share("brake")?,
            look: [share("look_right")?, share("look_up")?],
            climb: 0.0,
        };
        let command = |name| {
            COMMANDS
                .iter()
                .find(|known| known.1 == name)
                .map(|known| known.0)
                .ok_or_else(|| row.error(format!("{name:?} is no command"), "restore the file"))
        };
        let event = |number: &str| {
            let index = number.parse().ok().and_then(|number: usize| number.checked_sub(1));
            index.ok_or_else(|| row.error(format!("{number:?} is no event's number"), "restore the file"))
        };
        Ok((
            row.number("step", 0.0..=1e12)? as u64,
            Input {
                controls,
                commands: row.text("commands").split_whitespace().map(command).collect::<Result<_>>()?,
                fired: row.text("fired").split_whitespace().map(event).collect::<Result<_>>()?,
            },
        ))
    });
    inputs.collect()
}
