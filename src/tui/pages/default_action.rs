//! The default action, on Enter, for each kind of file.

use std::path::{Path, PathBuf};

use eigendrive_inspect::model_preview::ModelPreview;

use crate::dataset::{Kind, positions_beside};
use crate::jobs::queue::Outcome;
use crate::session::screenshot::unused_path;
use crate::tui::context::{Request, Severity, UiContext};
use crate::tui::invocation::Invocation;

pub fn description(kind: Kind) -> &'static str {
    match kind {
        Kind::Folder => "Enter goes into it.",
        Kind::Frames => "Enter compresses these frames into a street, and → goes into the folder.",
        Kind::Video => "Enter compresses it into a street, and then drives that.",
        Kind::Street | Kind::World => "Enter drives it.",
        Kind::Map => "Enter builds a world from it. Mark more files with Space to build from them all.",
        Kind::Model => "Enter shows it at any level of detail.",
        Kind::Experiment => "Enter takes a participant through it.",
        Kind::Trial => "Enter plays it back.",
        Kind::Log => "Enter gives its measures of driving.",
        Kind::Other => "This is nothing that eigendrive opens by itself. Press : to give it to a command.",
    }
}

fn stem_of(path: &Path) -> String {
    path.file_prefix().unwrap_or("untitled".as_ref()).to_string_lossy().into_owned()
}

/// A command with its first files, and the rest as far as they suggest it.
pub fn invocation(command: &str, id: &str, paths: &[PathBuf]) -> Invocation {
    let invocation =
        paths.iter().fold(Invocation::new(command), |invocation, path| invocation.with(id, path));
    let Some(first) = paths.first() else { return invocation };
    let positions = positions_beside(first).filter(|_| id == "input").map(|file| {
        (
            if file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("csv")) {
                "poses"
            } else {
                "gpx"
            },
            file,
        )
    });
    let invocation =
        positions.into_iter().fold(invocation, |invocation, (id, file)| invocation.with(id, file));
    match command {
        "compress" | "join" => invocation.with("output", unused_path(&stem_of(first), "street")),
        "build" | "merge" => invocation.with("output", unused_path(&stem_of(first), "world")),
        _ => invocation,
    }
}

/// The command that compresses a capture and then drives the street.
pub fn compression(capture: PathBuf) -> Invocation {
    Invocation { then_drive: true, ..invocation("compress", "input", &[capture]) }
}

/// `marked` are the files that were chosen together with it.
pub fn open(path: &Path, kind: Kind, marked: &[PathBuf], context: &mut UiContext) {
    let own = path.to_owned();
    let alone = &[path.to_owned()][..];
    let all = if marked.is_empty() { alone } else { marked };
    let form = match kind {
        Kind::Street | Kind::World => return context.drive(own),
        Kind::Model => {
            return context.open(
                path,
                Box::new(move |progress| Ok(Outcome::Model(Box::new(ModelPreview::open(&own, progress)?)))),
            );
        }
        Kind::Folder | Kind::Other => return context.notify(Severity::Plain, description(kind)),
        Kind::Video | Kind::Frames => compression(own),
        Kind::Map => Invocation { then_drive: true, ..invocation("build", "inputs", all) },
        Kind::Experiment => invocation("run", "experiment", alone),
        Kind::Trial => invocation("replay", "trial", alone),
        Kind::Log => invocation("measure", "logs", all),
    };
    context.request(Request::Form(form));
}
