//! Finds the inputs among the files, folders and archives that the user names.

use std::path::{Path, PathBuf};

use eigendrive_core::faults::{self, Faults};
use eigendrive_core::{Error, IoContext, Progress, Result};
use eigendrive_world::World;

use crate::archive::{self, UnpackBudget};
use crate::detection::{detect, is_georeferenced, unread_kind};
use crate::input::{Format, Input};
use crate::model::is_model;

/// Archives within archives, as Japan's elevation data comes.
const MAX_DEPTH: usize = 3;

/// Every file that the paths stand for. Archives are unpacked into `scratch`.
pub fn expand(paths: &[PathBuf], scratch: &Path, progress: &Progress) -> Result<Vec<Input>> {
    let mut finder = Finder {
        scratch,
        progress,
        unpacked: 0,
        budget: UnpackBudget::default(),
        inputs: Vec::new(),
        unread: Vec::new(),
    };
    progress.begin("Finding inputs", paths.len());
    for path in paths {
        let before = finder.inputs.len();
        if World::is_at(path) {
            return Err(Error::file(path, "it is a world already", "give the files that it was built from"));
        }
        if is_model(path) {
            let remedy =
                "give it with --place MODEL,LAT,LON, in a CSV of model,lat,lon, or to `edit add` with --at";
            return Err(Error::file(path, "it is a model, which has no place of its own", remedy));
        }
        finder.add(path, path, path, 0, true)?;
        let unread = std::mem::take(&mut finder.unread);
        if finder.inputs.len() == before {
            if let Some((name, [kind, remedy])) = unread.first() {
                return Err(Error::file(name, format!("it cannot be read, since it is {kind}"), remedy));
            }
            let remedy = "give GeoTIFF, .hgt, .asc, XYZ or GSI GML elevation, imagery, OSM, CityJSON, CityGML, GeoJSON, OpenDRIVE or a .street";
            return Err(Error::file(path, "it holds nothing that a world can be built from", remedy));
        }
        let left_out = Faults::default();
        for (name, [kind, remedy]) in unread {
            let example = name.strip_prefix(path).unwrap_or(&name).display();
            left_out.count(1, &format!("file that is {kind}, left out ({remedy})"), example);
        }
        faults::report([(path.as_path(), left_out)], progress);
        progress.step()?;
    }
    Ok(finder.inputs)
}

struct Finder<'a> {
    scratch: &'a Path,
    progress: &'a Progress,
    unpacked: usize,
    /// Of the outermost archive, which those inside it share.
    budget: UnpackBudget,
    inputs: Vec<Input>,
    /// Geodata that is passed over, with what it is and what to do about it.
    unread: Vec<(PathBuf, [&'static str; 2])>,
}

impl Finder<'_> {
    fn add(
        &mut self,
        name: &Path,
        path: &Path,
        nominal_path: &Path,
        depth: usize,
        named: bool,
    ) -> Result<()> {
        self.progress.check()?;
        let metadata = path.metadata().reading(name)?;
        if metadata.is_dir() {
            let mut entries: Vec<_> = path.read_dir().reading(name)?.flatten().collect();
            entries.sort_by_key(|entry| entry.file_name());
            // A link to a folder could lead round in a circle.
            let plain = |entry: &&std::fs::DirEntry| {
                entry.path().is_file() || entry.file_type().is_ok_and(|kind| kind.is_dir())
            };
            let mut shown = entries
                .iter()
                .filter(plain)
                .filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
            return shown.try_for_each(|entry| {
                self.add(&name.join(entry.file_name()), &entry.path(), &entry.path(), depth, false)
            });
        }
        let format = if is_model(path) { None } else { detect(path)? };
        match format {
            Some(format) if format.is_archive() && depth >= MAX_DEPTH => {
                Err(Error::file(name, "its archives are nested too deeply", "unpack it first"))
            }
            Some(format) if format.is_archive() => {
                self.unpacked += 1;
                let folder = self.scratch.join(self.unpacked.to_string());
                if depth == 0 {
                    self.budget = UnpackBudget::for_archive(metadata.len());
                }
                let Format::Compressed(compression) = format else {
                    let unpack = if format == Format::Zip { archive::unzip } else { archive::untar };
                    unpack(name, path, &folder, &mut self.budget, self.progress)?;
                    return self.add(name, &folder, &folder, depth + 1, false);
                };
                let inner = folder.join(path.file_stem().unwrap_or("unpacked".as_ref()));
                archive::decompress(name, path, compression, &inner, &mut self.budget, self.progress)?;
                self.add(name, &inner, &nominal_path.with_extension(""), depth + 1, named)
            }
            Some(format) if named || is_georeferenced(path, format) => {
                self.inputs.push(Input {
                    name: name.to_owned(),
                    path: path.to_owned(),
                    nominal_path: nominal_path.to_owned(),
                    format,
                });
                Ok(())
            }
            _ => {
                let is_named = |ends: &[&str]| {
                    path.extension().is_some_and(|own| ends.iter().any(|end| own.eq_ignore_ascii_case(end)))
                };
                let is_damaged = format.is_none()
                    && !named
                    && is_named(&["asc", "xyz", "osm", "pbf", "gml", "geojson", "tif", "tiff", "xodr"]);
                let damaged = is_damaged
                    .then_some(["empty, damaged or in another format than its name says", "check it"]);
                self.unread.extend(unread_kind(path).or(damaged).map(|kind| (name.to_owned(), kind)));
                Ok(())
            }
        }
    }
}
