//! The context that every reader is given, and the search for files that belong to an input.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use eigendrive_core::faults::Faults;
use eigendrive_core::geo::{Crs, LonLat};
use eigendrive_core::store::folder_of;
use eigendrive_core::xml::{self, Elements};
use eigendrive_core::{Error, Progress, Result, file, text};
use eigendrive_world::Sink;

use crate::feature::Feature;
use crate::input::Input;

/// A datum that is known no better than this is worth a warning.
const MAX_DATUM_ERROR_M: f64 = 5.0;
pub const BROKEN: &str = "broken object, skipped";
pub const SWAPPED: &str =
    "its axes are taken in the other order, since only then does it lie within its coordinate system";

/// One input, the outputs for what is found in it, and the count of what had to be skipped.
pub struct ReadContext<'a> {
    pub input: &'a Input,
    /// For a file that names none.
    pub fallback_crs: Option<&'a Crs>,
    /// For working files.
    pub scratch: &'a Path,
    pub sink: &'a dyn Sink,
    pub emit: &'a (dyn Fn(Feature) -> Result<()> + Sync),
    pub progress: &'a Progress,
    /// False in an edit, which cannot change the terrain.
    pub takes_terrain: bool,
    pub faults: Faults,
}

impl ReadContext<'_> {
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
        self.faults.count(1, what, example);
    }

    /// Counts an object that could not be read, and goes on.
    pub fn skip_broken(&self, id: &str) -> Result<()> {
        self.fault(BROKEN, id);
        Ok(())
    }

    /// The system that the file names, or else that of a `.prj` beside it, or else the user's. The user's also
    /// lends its heights to the same system without any.
    pub fn crs(&self, named: Option<&str>) -> Result<Crs> {
        let beside = self.beside();
        let names = || named.into_iter().chain(beside.as_deref());
        let unknown = names().next().map(|name| {
            format!("its coordinate system is unknown ({:.60})", name.trim().replace(char::is_control, " "))
        });
        let mut known = names().filter_map(Crs::named);
        if let Some(mut crs) = known.next() {
            let users = self.fallback_crs.filter(|users| users.name == crs.name);
            crs.vertical = crs.vertical.or_else(|| known.next()?.vertical).or_else(|| users?.vertical);
            return Ok(crs);
        }
        let Some(crs) = self.fallback_crs else {
            let cause = unknown.unwrap_or_else(|| "it names no coordinate system".to_owned());
            return Err(self.error(cause, "give one with --crs EPSG:N (4326 is longitude and latitude)"));
        };
        if let Some(unknown) = unknown {
            self.faults.note(format!("{unknown}, so that of --crs is taken"));
        }
        Ok(crs.clone())
    }

    fn beside(&self) -> Option<String> {
        text::read_at_most(&sidecar(&self.input.nominal_path, &["prj"])?, text::SHORT_BYTES).ok()
    }

    /// Warns if the system is in doubt at a place that the file covers.
    pub fn check_crs(&self, crs: &Crs, place: LonLat) {
        let remedy = "to place it better, convert it to EPSG:4326 with GDAL and the datum's grid";
        match crs.accuracy_m(place) {
            None => self.faults.note(format!(
                "no shift from its datum to WGS 84 is known there, so it may lie hundreds of metres off; {remedy}"
            )),
            Some(off_m) if off_m > MAX_DATUM_ERROR_M => self
                .faults
                .note(format!("the shift from its datum to WGS 84 is only good to {off_m} m; {remedy}")),
            Some(_) => {}
        }
        if crs.vertical.is_some_and(|vertical| vertical.is_ellipsoidal) {
            self.faults.note("its heights are ellipsoidal, and are brought to sea level by EGM96");
        }
    }

    pub fn misplaced(&self, crs: &Crs) -> Error {
        self.error(
            format!("its coordinates are nowhere on Earth in {}", crs.name),
            "give the right system with --crs EPSG:N",
        )
    }

    /// The file's own name, which keeps the numbered objects of two files apart.
    pub fn stem(&self) -> String {
        self.input.nominal_path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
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
pub fn referenced_file(model: &Path, reference: &str) -> Option<PathBuf> {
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
