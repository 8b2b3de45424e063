//! Reads meshes and voxel models from their files, and places them in a world.

mod gltf;
mod gltf_extensions;
mod obj;
mod placement;
mod ply;
mod stl;
mod vox;

use std::path::Path;

use eigendrive_core::faults::{self, Faults};
use eigendrive_core::geo::Vec3;
use eigendrive_core::geo::mesh::{MeshBuilder, TriangleMesh};
use eigendrive_core::{Error, IoContext, Progress, Result, file, picture, text};
use eigendrive_lod::voxel::Voxels;
use eigendrive_street::Street;
use image::RgbImage;

use crate::read_context::referenced_file;

pub use self::placement::Placement;
pub(super) use self::placement::{features, is_placements, read_placements};

/// The most faces of a mesh, and voxels of a scene.
const MAX_ELEMENTS: usize = 20_000_000;
/// The colour of what has none.
const DEFAULT_COLOUR: [u8; 3] = [190, 188, 184];

/// Which of a mesh's axes points up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Up {
    /// With the front towards +z, as in glTF and most OBJ files.
    Y,
    /// With the front towards +y, as in most PLY and STL files.
    Z,
}

/// The contents of a model file.
pub enum Source {
    /// A mesh in the file's own axes, and the axis that is usually up in its format.
    Mesh(TriangleMesh, Up),
    /// The visible voxels of a MagicaVoxel scene.
    Voxels(Voxels),
}

#[derive(Clone, Copy)]
enum Format {
    Obj,
    Gltf,
    Ply,
    Stl,
    Vox,
}

fn detect(path: &Path) -> Result<Option<Format>> {
    let start = file::start(path, 84)?;
    let head = text::head(path)?;
    let length = path.metadata().reading(path)?.len();
    let head = head.trim_start();
    Ok(match () {
        () if start.starts_with(b"VOX ") => Some(Format::Vox),
        () if start.starts_with(b"glTF")
            || head.starts_with('{')
                && ["\"asset\"", "\"accessors\""].iter().any(|key| head.contains(key)) =>
        {
            Some(Format::Gltf)
        }
        () if start.starts_with(b"ply") => Some(Format::Ply),
        () if stl::is_binary(&start, length)
            || head.get(..5).is_some_and(|word| word.eq_ignore_ascii_case("solid")) =>
        {
            Some(Format::Stl)
        }
        () if head.lines().any(|line| {
            line.split_whitespace().next() == Some("v") && line.split_whitespace().nth(3).is_some()
        }) =>
        {
            Some(Format::Obj)
        }
        () => None,
    })
}

/// Whether a file starts like an OBJ, glTF, GLB, PLY, STL or `.vox` file.
pub fn is_model(path: &Path) -> bool {
    // OBJ has no signature, and a street's bytes may happen to hold a line that looks like a vertex.
    !Street::is_at(path) && matches!(detect(path), Ok(Some(_)))
}

/// What the readers of meshes share.
struct Reader<'a> {
    path: &'a Path,
    progress: &'a Progress,
    builder: MeshBuilder,
    faults: Faults,
}

fn malformed(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::file(path, cause, "download or export it again")
}

impl Reader<'_> {
    /// Adds a texture, or warns that it cannot be had.
    fn texture(&mut self, name: &str, bytes: Option<&[u8]>) -> Option<u16> {
        let beside = || file::read(&referenced_file(self.path, name)?, file::LARGEST_BYTES).ok();
        let image: Option<RgbImage> = bytes
            .map(<[u8]>::to_vec)
            .or_else(beside)
            .and_then(|bytes| picture::decode(&bytes).ok())
            .map(|image| image.into_rgb8());
        let textures = &mut self.builder.mesh.textures;
        let Some((image, index)) =
            image.filter(|image| !image.is_empty()).zip(u16::try_from(textures.len()).ok())
        else {
            let what = if bytes.is_some_and(|bytes| bytes.starts_with(b"\xabKTX")) {
                "texture in KTX2, which is not read"
            } else {
                "texture missing, unreadable or outside the model's folder"
            };
            self.faults.count(1, what, name);
            return None;
        };
        textures.push(image);
        Some(index)
    }

    fn check_size(&self) -> Result<()> {
        self.progress.check().and(check_count(self.path, self.builder.mesh.faces.len(), "faces"))
    }
}

fn check_count(path: &Path, count: usize, what: &str) -> Result<()> {
    let too_many =
        || Error::file(path, format!("it has over {MAX_ELEMENTS} {what}"), "split it into several models");
    (count <= MAX_ELEMENTS).then_some(()).ok_or_else(too_many)
}

/// Reads a mesh or a voxel model, whose format is detected from its content. Warns of what is left out.
pub fn read(path: &Path, progress: &Progress) -> Result<Source> {
    let unknown = || {
        Error::file(path, "it is not a model", "give an OBJ, glTF, GLB, PLY, STL or MagicaVoxel .vox file")
    };
    let format = detect(path)?.ok_or_else(unknown)?;
    let mut reader = Reader { path, progress, builder: MeshBuilder::default(), faults: Faults::default() };
    let up = match format {
        Format::Vox => return vox::read(path).map(Source::Voxels),
        Format::Obj => obj::read(&mut reader).map(|()| Up::Y),
        Format::Gltf => gltf::read(&mut reader).map(|()| Up::Y),
        Format::Ply => ply::read(&mut reader).map(|()| Up::Z),
        Format::Stl => stl::read(&mut reader).map(|()| Up::Z),
    }?;
    reader.check_size()?;
    let mesh = reader.builder.mesh;
    note_coarse_coordinates(&mesh, &reader.faults);
    faults::report([(path, reader.faults)], progress);
    if mesh.faces.is_empty() {
        return Err(Error::file(path, "it has no faces", "export it as a mesh, not as points or lines"));
    }
    let is_finite = mesh
        .vertices
        .iter()
        .all(|vertex| vertex.position.norm() < 1e12 && vertex.texture.is_none_or(|(_, uv)| uv.norm() < 1e6));
    is_finite
        .then_some(Source::Mesh(mesh, up))
        .ok_or_else(|| malformed(path, "a vertex is not a finite number"))
}

/// A mesh that is exported in a map's coordinates lies so far out that 32 bits cannot hold its details.
fn note_coarse_coordinates(mesh: &TriangleMesh, faults: &Faults) {
    let positions = || mesh.vertices.iter().map(|vertex| vertex.position);
    let corners = positions().reduce(|a, b| a.inf(&b)).zip(positions().reduce(|a, b| a.sup(&b)));
    let Some((least, most)) = corners else { return };
    let step = least.amax().max(most.amax()) * f32::EPSILON;
    if step > 1e-3 * (most - least).max() {
        faults.note(format!("it lies so far from its origin that it is rounded by up to {:.2}; export it about its own middle", step / 2.0));
    }
}

impl Up {
    /// Turns a mesh so that z is up and its front is towards +y.
    #[doc(hidden)]
    pub fn to_z_up(self, mesh: &mut TriangleMesh) {
        for vertex in mesh.vertices.iter_mut().filter(|_| self == Self::Y) {
            vertex.position = Vec3::new(-vertex.position.x, vertex.position.z, vertex.position.y);
        }
    }
}

/// Converts a linear colour to 8 bits a channel, with a gamma of 2.2.
fn gamma_encoded(linear: [f32; 3]) -> [u8; 3] {
    linear.map(|share| (255.0 * share.max(0.0).powf(1.0 / 2.2) + 0.5) as u8)
}
