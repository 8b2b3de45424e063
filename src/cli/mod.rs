//! The command line: parses, calls the library, prints.

mod arguments;
mod capture;
mod commands;
mod console;
mod drive;
mod experiments;
mod fronts;
mod models;
mod timed;
mod world;

use std::process::ExitCode;

use clap::Parser;

use self::arguments::{Arguments, Command};
use crate::app::interrupt;

/// Runs the `eigendrive` program on this process's arguments. Call it on the main thread.
pub fn run_command_line() -> ExitCode {
    let arguments = Arguments::parse();
    interrupt::listen();
    let bare = matches!(arguments.command, Some(Command::Query { question: world::Query::Height(_), .. }))
        && !arguments.json;
    let result = match arguments.command {
        Some(command) => commands::run(command),
        None => drive::explore(&arguments.files),
    };
    match result.and_then(|figures| {
        if bare {
            console::write(&format!("{}\n", figures["height_m"]))
        } else {
            console::print(&figures, arguments.json)
        }
    }) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console::tell("error", error);
            ExitCode::FAILURE
        }
    }
}
