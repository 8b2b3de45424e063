//! The command line as the terminal UI offers it: its forms are made from the same flags, and run the same code.

use std::ffi::OsString;

use clap::{CommandFactory, Parser};

use super::arguments::{Arguments, Command, InteractiveCommand, Task};
use super::{drive, experiments, tasks};
use crate::jobs::queue::{Job, Outcome};
use crate::tui::Catalogue;

pub const CATALOGUE: Catalogue = Catalogue { tree: Arguments::command, is_offered, replaces, job };

/// `flag` is `None` for the command itself. What chooses a front, or ends one, has no meaning inside one.
fn is_offered(command: &str, flag: Option<&str>) -> bool {
    !matches!(
        (command, flag),
        ("completions", _)
            | (_, Some("json" | "verbose" | "no_tui" | "max_fps"))
            | ("demo" | "drive", Some("headless" | "seconds" | "picture"))
    )
}

/// A replay refuses a log that exists.
fn replaces(command: &str, flag: &str) -> bool {
    flag == "output" || flag == "log" && command != "replay"
}

/// Also tells whether it only opens or edits something, and so need not wait in the queue.
fn job(words: &[OsString]) -> Result<(Job, bool), String> {
    let arguments = Arguments::try_parse_from([&["eigendrive".into()], words].concat()).map_err(|error| {
        let text = error.to_string();
        let cause = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
        cause.split_whitespace().collect::<Vec<_>>().join(" ")
    })?;
    let sitting = match arguments.command {
        Some(Command::Task(task)) => {
            let is_quick = matches!(*task, Task::Edit { .. });
            return Ok((Box::new(|progress| tasks::run(*task, progress).map(Outcome::Figures)), is_quick));
        }
        Some(Command::InteractiveCommand(sitting)) => *sitting,
        _ => return Err("that command cannot run here".into()),
    };
    Ok(match sitting {
        InteractiveCommand::Demo(driving) => (Box::new(|progress| drive::job(None, driving, progress)), true),
        InteractiveCommand::Drive { scenes, driving } => {
            (Box::new(move |progress| drive::job(Some(&scenes), driving, progress)), true)
        }
        InteractiveCommand::Run(run) => (Box::new(|progress| experiments::run_errand(run, progress)), true),
        InteractiveCommand::Replay(replay) => {
            (Box::new(|progress| experiments::replay_errand(replay, progress)), true)
        }
        InteractiveCommand::Calibrate => (Box::new(|_| Ok(Outcome::Calibration)), true),
    })
}
