//! Results go to standard output; progress, warnings and errors to standard error.

use std::fmt::Display;
use std::io::{ErrorKind, IsTerminal, Write, stderr, stdout};
use std::path::Path;
use std::time::Duration;

use eigendrive_core::{IoContext, Progress, Result};
use eigendrive_inspect::summary::Figures;
use eigendrive_inspect::tabulation;
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::Value;

use crate::interrupt;
use crate::jobs::BackgroundTask;

/// One line on standard error. File names are users' text, and must not act as escape codes.
pub fn tell(kind: &str, message: impl Display) {
    let _ = writeln!(stderr(), "{kind}: {}", message.to_string().replace(char::is_control, " "));
}

/// Runs a job with a progress bar, or with a line for each stage when standard error is not a terminal.
pub fn watch<T: Send + 'static>(work: impl FnOnce(&Progress) -> Result<T> + Send + 'static) -> Result<T> {
    let style = ProgressStyle::with_template("{msg:<22}{wide_bar:.cyan/dim} {percent:>3}% {eta:>4} left")
        .expect("the template is valid");
    let job = BackgroundTask::spawn(work);
    let bar = ProgressBar::no_length().with_style(style.progress_chars("━━─"));
    loop {
        let result = job.wait(Duration::from_millis(100));
        let stage = job.progress.stage();
        job.progress.take_warnings().into_iter().for_each(|warning| bar.suspend(|| tell("warning", warning)));
        if let Some(result) = result {
            bar.finish_and_clear();
            return result;
        }
        if interrupt::requested() {
            job.progress.cancel();
        }
        if stage.name != bar.message() {
            bar.reset();
            bar.set_message(stage.name);
            if !stderr().is_terminal() {
                tell("progress", stage.name);
            }
        }
        if !stage.name.is_empty() {
            bar.set_length(stage.total);
            bar.set_position(stage.done);
        }
    }
}

pub fn print(figures: &Figures, as_json: bool) -> Result<()> {
    write(&if as_json {
        format!("{:#}\n", Value::Object(figures.clone()))
    } else {
        tabulation::text(figures)
    })
}

pub fn write(text: &str) -> Result<()> {
    match stdout().write_all(text.as_bytes()).and_then(|()| stdout().flush()) {
        // `| head` has seen all that it wanted.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result.writing(Path::new("standard output")),
    }
}
