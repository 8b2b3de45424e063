//! What every reader is given: its file, somewhere to put what it finds, and a tally of what it had to skip.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::feature::Feature;
use super::input::Input;
use crate::base::xml::{self, Elements};
use crate::base::{Error, Progress, Result, file, text};
use crate::geo::Crs;
use crate::store::folder_of;
use crate::world::Sink;

pub struct Reading<'a> {
    pub input: &'a Input,
    /// For a file that names none.
    pub fallback_crs: Option<&'a Crs>,
    /// For working files.
    pub scratch: &'a Path,
    pub sink: &'a dyn Sink,
    pub emit: &'a (dyn Fn(Feature) -> Result<()> + Sync),
    pub progress: &'a Progress,
    /// For each kind of fault: how many, and the first.
    pub faults: Mutex<BTreeMap<&'static str, (usize, String)>>,
}

impl Reading<'_> {
    pub fn error(&self, cause: impl Display, remedy: impl Display) -> Error {
        Error::file(&self.input.name, cause, remedy)
    }

    pub fn malformed(&self, cause: impl Display) -> Error {
        self.error(cause, "download or export it again")
    }

    /// The file's XML elements of these names.
    pub fn elements<'a>(&'a self, names: &'a [&'a str]) -> Result<Elements<'a>> {
        xml::elements(&self.input.path, &self.input.name, names, self.progress)
    }

    /// `what` is a piece of the file.
    pub fn too_large(&self, what: impl Display) -> Error {
        file::too_large(&self.input.name, what, text::PIECE_BYTES)
    }

    /// Counts something that is left out. `what` follows a number, as in "3 × broken object skipped".
    pub fn fault(&self, what: &'static str, example: impl Display) {
        let mut faults = self.faults.lock().unwrap_or_else(PoisonError::into_inner);
        let (count, first) = faults.entry(what).or_insert_with(|| (0, example.to_string()));
        *count += 1;
        *first = example.to_string().min(std::mem::take(first));
    }

    /// Counts an object that could not be read, and goes on.
    pub fn skip_broken(&self, id: &str) -> Result<()> {
        self.fault("broken object, skipped", id);
        Ok(())
    }

    /// One warning for each kind of fault.
    pub fn report(self) {
        for (what, (count, first)) in self.faults.into_inner().unwrap_or_else(PoisonError::into_inner) {
            self.progress.warn(format!("{}: {count} × {what}, such as {first}", self.input.name.display()));
        }
    }

    /// The system that the file names, or else that of a `.prj` beside it, or else the user's.
    pub fn crs(&self, named: Option<&str>) -> Result<Crs> {
        let beside = || {
            sidecar(&self.input.home, &["prj"])
                .and_then(|path| text::read_at_most(&path, text::SHORT_BYTES).ok())
        };
        let name = named.map(str::to_owned).or_else(beside);
        name.as_deref().and_then(Crs::named).or_else(|| self.fallback_crs.cloned()).ok_or_else(|| {
            let cause = match name {
                Some(name) => format!(
                    "its coordinate system is unknown ({})",
                    name.trim().chars().take(60).collect::<String>()
                ),
                None => "it names no coordinate system".to_owned(),
            };
            self.error(cause, "give one with --crs EPSG:N (4326 is longitude and latitude)")
        })
    }

    pub fn misplaced(&self, crs: &Crs) -> Error {
        self.error(
            format!("its coordinates are nowhere on Earth in {}", crs.name),
            "give the right system with --crs EPSG:N",
        )
    }

    /// The file's own name, which keeps the numbered objects of two files apart.
    pub fn stem(&self) -> String {
        self.input.home.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }
}

/// A file of the same name with one of these extensions in place of its own, or after it, in any letter case.
pub fn sidecar(path: &Path, extensions: &[&str]) -> Option<PathBuf> {
    let names = extensions
        .iter()
        .flat_map(|extension| [path.with_extension(extension), path.with_added_extension(extension)]);
    let cased = |name: PathBuf| {
        [name.with_extension(name.extension().unwrap_or_default().to_ascii_uppercase()), name]
    };
    names.flat_map(cased).find(|name| name.is_file())
}

/// A file that a model refers to, if it lies within the model's folder. Windows lets names differ in case.
pub fn companion(model: &Path, reference: &str) -> Option<PathBuf> {
    let folder = folder_of(model).canonicalize().ok()?;
    let mut path = folder.clone();
    for part in reference.trim().split(['/', '\\']).filter(|part| !part.is_empty()) {
        let alike = || {
            path.read_dir()
                .ok()?
                .flatten()
                .map(|entry| entry.path())
                .find(|other| other.file_name().is_some_and(|name| name.eq_ignore_ascii_case(part)))
        };
        path = Some(path.join(part)).filter(|exact| exact.exists()).or_else(alike)?;
    }
    path.canonicalize().ok().filter(|path| path.starts_with(&folder) && path.is_file())
}
