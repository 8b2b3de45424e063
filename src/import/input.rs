//! Finds out what each input is, by its content, and unpacks archives.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::model::{is_model, is_placements};
use super::raster::{hgt_corner, is_geotiff, world_file};
use crate::base::{Error, IoContext, Progress, Result, text};
use crate::street::Street;
use crate::world::World;

/// Archives within archives, as Japan's elevation data comes.
const DEEPEST: usize = 3;
/// Deflate can reach 1032 to 1, which real data of some size never does.
const MOST_EXPANSION: u64 = 400;
const ALWAYS_UNPACKED_BYTES: u64 = 256 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Street,
    GeoTiff,
    Picture,
    Hgt,
    AsciiGrid,
    Xyz,
    GsiGml,
    OsmPbf,
    OsmXml,
    CityJson,
    CityGml,
    GeoJson,
    /// A list of models and their places.
    Placements,
    Zip,
    Gzip,
}

#[derive(Clone)]
pub struct Input {
    /// As the user knows it: inside an archive, the archive's path and then the member's.
    pub name: PathBuf,
    /// Where its bytes are.
    pub path: PathBuf,
    /// Where its sidecars and textures are looked for, as if it lay there.
    pub home: PathBuf,
    pub format: Format,
}

/// Whether a file is worth offering to `build`. An archive is not opened, so its name must hint at that.
pub fn is_geodata(path: &Path) -> bool {
    let hints = |path: &Path| {
        ["hgt", "osm", "gml", "json", "tif", "asc", "xyz"]
            .iter()
            .any(|word| path.file_name().unwrap_or_default().to_string_lossy().to_lowercase().contains(word))
    };
    path.is_file()
        && matches!(detect(path), Ok(Some(format)) if format != Format::Street && is_placed(path, format) && (!matches!(format, Format::Zip | Format::Gzip) || hints(path)))
}

/// An image that says nothing of its place is a texture or a screenshot.
fn is_placed(path: &Path, format: Format) -> bool {
    match format {
        Format::Picture => world_file(path).is_some(),
        Format::GeoTiff => world_file(path).is_some() || is_geotiff(path),
        _ => true,
    }
}

fn detect(path: &Path) -> Result<Option<Format>> {
    let mut start = Vec::new();
    File::open(path).and_then(|file| file.take(32).read_to_end(&mut start)).reading(path)?;
    Ok(match start[..] {
        _ if Street::is_at(path) => Some(Format::Street),
        [b'P', b'K', 3, 4, ..] => Some(Format::Zip),
        [0x1f, 0x8b, 8, ..] => Some(Format::Gzip),
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Some(Format::GeoTiff),
        [0x89, b'P', b'N', b'G', ..] | [0xff, 0xd8, 0xff, ..] => Some(Format::Picture),
        _ if start.windows(9).any(|word| word == b"OSMHeader") => Some(Format::OsmPbf),
        // A tile has no header, and only its name says where it is.
        _ if hgt_corner(path).is_some() => Some(Format::Hgt),
        _ => detect_text(text::head(path)?.trim_start()),
    })
}

fn detect_text(head: &str) -> Option<Format> {
    let has = |words: &[&str]| words.iter().any(|word| head.contains(word));
    let first_word =
        head.split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or_default().to_ascii_lowercase();
    let mut rows = head
        .lines()
        .filter(|line| !line.trim().is_empty() && !line.starts_with('#'))
        .skip(1)
        .take(3)
        .peekable();
    match head.trim_start_matches('\u{1e}').chars().next()? {
        '<' if has(&["<osm ", "<osm>", "<osm\n", "<osm\t"]) => Some(Format::OsmXml),
        '<' if has(&["CityModel"]) => Some(Format::CityGml),
        '<' if has(&["<DEM ", "<DEM>", ":DEM "]) => Some(Format::GsiGml),
        '{' if has(&["\"CityJSON", "\"CityObjects\""]) => Some(Format::CityJson),
        '{' if has(&["\"Feature", "\"features\"", "\"coordinates\""]) => Some(Format::GeoJson),
        '{' if has(&["\"vertices\""]) => Some(Format::CityJson),
        _ if is_placements(head) => Some(Format::Placements),
        _ if ["ncols", "nrows", "xllcorner", "xllcenter", "cellsize"].contains(&&first_word[..]) => {
            Some(Format::AsciiGrid)
        }
        _ if rows.peek().is_some() && rows.all(|line| super::raster::xyz_point(line).is_some()) => {
            Some(Format::Xyz)
        }
        _ => None,
    }
}

/// Every file that the paths stand for. Archives are unpacked into `scratch`.
pub fn expand(paths: &[PathBuf], scratch: &Path, progress: &Progress) -> Result<Vec<Input>> {
    let mut finder = Finder { scratch, progress, unpacked: 0, inputs: Vec::new() };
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
        if finder.inputs.len() == before {
            let remedy = "give GeoTIFF, .hgt, .asc, XYZ or GSI GML elevation, imagery, OSM, CityJSON, CityGML, GeoJSON or a .street";
            return Err(Error::file(path, "it holds nothing that a world can be built from", remedy));
        }
        progress.step()?;
    }
    Ok(finder.inputs)
}

struct Finder<'a> {
    scratch: &'a Path,
    progress: &'a Progress,
    unpacked: usize,
    inputs: Vec<Input>,
}

impl Finder<'_> {
    fn add(&mut self, name: &Path, path: &Path, home: &Path, depth: usize, named: bool) -> Result<()> {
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
        let format = if metadata.is_file() && !is_model(path) { detect(path)? } else { None };
        match format {
            Some(Format::Zip | Format::Gzip) if depth >= DEEPEST => {
                Err(Error::file(name, "its archives are nested too deeply", "unpack it first"))
            }
            Some(format @ (Format::Zip | Format::Gzip)) => {
                self.unpacked += 1;
                let folder = self.scratch.join(self.unpacked.to_string());
                let mut room = ALWAYS_UNPACKED_BYTES.max(metadata.len().saturating_mul(MOST_EXPANSION));
                if format == Format::Zip {
                    self.unzip(name, path, &folder, &mut room)?;
                    return self.add(name, &folder, &folder, depth + 1, false);
                }
                let inner = folder.join(path.file_stem().unwrap_or("unpacked".as_ref()));
                self.unpack(
                    name,
                    flate2::read::MultiGzDecoder::new(File::open(path).reading(name)?),
                    &inner,
                    &mut room,
                )?;
                self.add(name, &inner, &home.with_extension(""), depth + 1, named)
            }
            Some(format) if named || is_placed(path, format) => {
                self.inputs.push(Input {
                    name: name.to_owned(),
                    path: path.to_owned(),
                    home: home.to_owned(),
                    format,
                });
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn unzip(&self, name: &Path, path: &Path, folder: &Path, room: &mut u64) -> Result<()> {
        let mut archive =
            zip::ZipArchive::new(File::open(path).reading(name)?).map_err(|error| broken(name, error))?;
        std::fs::create_dir_all(folder).writing(folder)?;
        for index in 0..archive.len() {
            let member = archive.by_index(index).map_err(|error| broken(name, error))?;
            if let Some(inner) = member.enclosed_name().filter(|_| member.is_file()) {
                self.unpack(name, member, &folder.join(inner), room)?;
            }
        }
        Ok(())
    }

    fn unpack(&self, name: &Path, mut packed: impl Read, path: &Path, room: &mut u64) -> Result<()> {
        let mut file = std::fs::create_dir_all(crate::store::folder_of(path))
            .and_then(|()| File::create(path))
            .writing(self.scratch)?;
        let mut buffer = vec![0; 1 << 18];
        loop {
            let length = packed.read(&mut buffer).map_err(|error| broken(name, error))?;
            let bomb = || {
                Error::file(
                    name,
                    format!("it unpacks to over {MOST_EXPANSION} times its size"),
                    "if that is right, unpack it first",
                )
            };
            *room = room.checked_sub(length as u64).ok_or_else(bomb)?;
            if length == 0 {
                return Ok(());
            }
            std::io::Write::write_all(&mut file, &buffer[..length]).writing(self.scratch)?;
            self.progress.check()?;
        }
    }
}

fn broken(name: &Path, error: impl std::fmt::Display) -> Error {
    Error::file(
        name,
        format!("cannot unpack it ({error})"),
        "download it again, or unpack it with another tool",
    )
}
