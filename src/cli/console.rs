//! Results go to standard output; progress, warnings and errors to standard error.

use std::fmt::Display;
use std::io::{ErrorKind, IsTerminal, Write, stderr, stdout};
use std::path::Path;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use serde_json::Value;

use crate::app::summary::Figures;
use crate::app::{Job, interrupt};
use crate::base::{IoContext, Progress, Result};

/// One line on standard error. File names are users' text, and must not act as escape codes.
pub fn tell(kind: &str, message: impl Display) {
    let _ = writeln!(stderr(), "{kind}: {}", message.to_string().replace(char::is_control, " "));
}

/// Runs a job with a progress bar, or with a line for each stage when nobody is watching.
pub fn watch<T: Send + 'static>(work: impl FnOnce(&Progress) -> Result<T> + Send + 'static) -> Result<T> {
    let style = ProgressStyle::with_template("{msg:<22}{wide_bar:.cyan/dim} {percent:>3}% {eta:>4} left")
        .expect("the template is valid");
    let (job, bar) = (Job::spawn(work), ProgressBar::no_length().with_style(style.progress_chars("━━─")));
    loop {
        let (result, stage) = (job.wait(Duration::from_millis(100)), job.progress.stage());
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
    write(&if as_json { format!("{:#}\n", Value::Object(figures.clone())) } else { plain(figures, 0) })
}

pub fn write(text: &str) -> Result<()> {
    match stdout().write_all(text.as_bytes()).and_then(|()| stdout().flush()) {
        // `| head` has seen all that it wanted.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result.writing(Path::new("standard output")),
    }
}

fn plain(figures: &Figures, indent: usize) -> String {
    let width = figures.keys().map(String::len).max().unwrap_or(0);
    let line = |(key, value): (&String, &Value)| match value {
        Value::Object(inner) => format!("{:indent$}{key}\n{}", "", plain(inner, indent + 2)),
        Value::Array(rows) if rows.iter().filter_map(Value::as_object).any(|row| row.len() > 8) => {
            rows.iter().filter_map(Value::as_object).map(|row| plain(row, indent) + "\n").collect()
        }
        Value::Array(rows) => format!("{:indent$}{key}\n{}", "", table(rows)),
        value => format!("{:indent$}{:width$}  {}\n", "", key.replace(char::is_control, " "), cell(value)),
    };
    figures.iter().map(line).collect()
}

fn table(rows: &[Value]) -> String {
    let rows = || rows.iter().filter_map(Value::as_object);
    let header = rows().take(1).map(|row| row.keys().cloned().collect::<Vec<_>>());
    let lines: Vec<Vec<_>> = header.chain(rows().map(|row| row.values().map(cell).collect())).collect();
    let width = |column: usize| {
        lines
            .iter()
            .filter_map(|cells| cells.get(column))
            .map(|cell| cell.chars().count())
            .fold(8, usize::max)
    };
    let widths: Vec<_> = (0..lines.first().map_or(0, Vec::len)).map(width).collect();
    lines
        .iter()
        .map(|cells| {
            cells
                .iter()
                .zip(&widths)
                .fold(String::new(), |line, (cell, width)| format!("{line}  {cell:>width$}"))
                + "\n"
        })
        .collect()
}

fn cell(value: &Value) -> String {
    match value {
        Value::String(text) => text.replace(char::is_control, " "),
        Value::Null => "-".into(),
        value => value.to_string(),
    }
}
