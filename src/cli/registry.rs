//! Describes the commands to the terminal UI, whose forms use the same flags and run the same code.

use std::ffi::OsString;

use clap::{CommandFactory, Parser};
use eigendrive_inspect::summary::Figures;
use eigendrive_inspect::tabulation;

use super::arguments::{Arguments, Command, InteractiveCommand, Task};
use super::{drive, replay, study, tasks};
use crate::doctor;
use crate::jobs::queue::{Job, Outcome};
use crate::tui::CommandRegistry;

pub const REGISTRY: CommandRegistry =
    CommandRegistry { tree: Arguments::command, is_offered, replaces, is_partial, job, format_result };

/// `flag` is `None` for the command itself. Flags that select a frontend or end a session make no
/// sense inside the terminal UI.
fn is_offered(command: &str, flag: Option<&str>) -> bool {
    !matches!(
        (command, flag),
        ("completions", _)
            | (_, Some("json" | "verbose" | "no_tui" | "max_fps" | "target_fps"))
            | ("demo" | "drive", Some("headless" | "seconds" | "picture"))
    )
}

/// A replay refuses a log that exists.
fn replaces(command: &str, flag: &str) -> bool {
    flag == "output" || flag == "log" && command != "replay"
}

fn is_partial(flag: &str) -> bool {
    matches!(flag, "part" | "survey_only")
}

fn format_result(command: &str, figures: &Figures) -> String {
    if command == "doctor" { doctor::checklist(figures) } else { tabulation::text(figures) }
}

/// Also returns whether it only opens or edits something, and so need not wait in the queue.
fn job(words: &[OsString]) -> Result<(Job, bool), String> {
    let arguments = Arguments::try_parse_from([&["eigendrive".into()], words].concat()).map_err(|error| {
        let text = error.to_string();
        let cause = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
        cause.split_whitespace().collect::<Vec<_>>().join(" ")
    })?;
    let interactive = match arguments.command {
        Some(Command::Task(task)) => {
            let is_quick = matches!(*task, Task::Edit { .. });
            return Ok((Box::new(|progress| tasks::run(*task, progress).map(Outcome::Figures)), is_quick));
        }
        Some(Command::Interactive(interactive)) => *interactive,
        _ => return Err("that command cannot run here".into()),
    };
    Ok(match interactive {
        InteractiveCommand::Demo(flags) => (Box::new(|progress| drive::job(None, flags, progress)), true),
        InteractiveCommand::Drive { scenes, flags } => {
            (Box::new(move |progress| drive::job(Some(&scenes), flags, progress)), true)
        }
        InteractiveCommand::Run(run) => (Box::new(|progress| study::job(run, progress)), true),
        InteractiveCommand::Replay(replay) => (Box::new(|progress| replay::job(replay, progress)), true),
        InteractiveCommand::Calibrate => (Box::new(|_| Ok(Outcome::Calibration)), true),
    })
}
