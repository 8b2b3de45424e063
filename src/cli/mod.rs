//! The command line: parses, calls the library, prints.

mod arguments;
mod bench;
mod capture;
mod choices;
mod console;
mod drive;
mod experiments;
mod flags;
mod frontends;
mod instruments;
mod logging;
mod models;
mod pictures;
mod registry;
mod replay;
mod study;
mod tasks;
mod timed;
mod world;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use eigendrive_core::{ErrorKind, Result};
use eigendrive_inspect::summary::Figures;

use self::arguments::{Arguments, Command, InteractiveCommand, Task};
use self::registry::REGISTRY;
use self::world::Query;
use crate::{doctor, interrupt};

/// Runs the `eigendrive` program on this process's arguments. Call it on the main thread.
pub fn run_command_line() -> ExitCode {
    let arguments = Arguments::parse();
    let log = logging::start(arguments.verbose);
    interrupt::listen();
    let outcome = run(arguments);
    log.write_held();
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    console::tell("error", &error);
    if error.kind() == ErrorKind::Usage { ExitCode::from(2) } else { ExitCode::FAILURE }
}

fn run(Arguments { command, files, json, .. }: Arguments) -> Result<()> {
    let task = match command {
        None => return console::print(&drive::explore(files, REGISTRY)?, json),
        Some(Command::Interactive(interactive)) => {
            return console::print(&run_interactive(*interactive, json)?, json);
        }
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "eigendrive", &mut script);
            return console::write(&String::from_utf8_lossy(&script));
        }
        Some(Command::Task(task)) => *task,
    };
    let formatter: Option<fn(&Figures) -> String> = match task {
        Task::Query { question: Query::Height(_), .. } => {
            Some(|figures| format!("{}\n", figures["height_m"]))
        }
        Task::Doctor => {
            doctor::try_display();
            Some(doctor::checklist)
        }
        _ => None,
    };
    let figures = console::watch(|progress| tasks::run(task, progress))?;
    formatter
        .filter(|_| !json)
        .map_or_else(|| console::print(&figures, json), |words| console::write(&words(&figures)))
}

fn run_interactive(interactive: InteractiveCommand, json: bool) -> Result<Figures> {
    match interactive {
        InteractiveCommand::Demo(flags) => drive::demo(flags, REGISTRY),
        InteractiveCommand::Drive { scenes, flags } => drive::scenes(scenes, flags, REGISTRY),
        InteractiveCommand::Run(run) => study::run(run, REGISTRY),
        InteractiveCommand::Replay(replay) => replay::run(replay, REGISTRY, json),
        InteractiveCommand::Calibrate => drive::calibrate(REGISTRY),
    }
}
