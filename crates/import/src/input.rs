//! One file that a world is built from, and its format.

use std::path::PathBuf;

use crate::archive::Compression;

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
    OsmJson,
    CityJson,
    CityGml,
    GeoJson,
    OpenDrive,
    /// A list of models and their places.
    Placements,
    Zip,
    Tar,
    /// One file, of any format.
    Compressed(Compression),
}

impl Format {
    pub fn is_archive(self) -> bool {
        matches!(self, Self::Zip | Self::Tar | Self::Compressed(_))
    }
}

#[derive(Clone)]
pub struct Input {
    /// As the user knows it: inside an archive, the archive's path and then the member's.
    pub name: PathBuf,
    /// Where its bytes are.
    pub path: PathBuf,
    /// The path beside which its sidecars and textures are looked for. A decompressed file keeps its
    /// original's folder.
    pub nominal_path: PathBuf,
    pub format: Format,
}
