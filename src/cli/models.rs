//! `fan` and `voxel`, which convert one model to Progressive Fans or to a voxel chain.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use clap::{Args, value_parser};
use eigendrive_core::geo::mesh::{TriangleMesh, position_key};
use eigendrive_core::store::{ensure_distinct, write_file, write_png};
use eigendrive_core::{Error, Progress, Result};
use eigendrive_import::model::{self, Source, Up};
use eigendrive_import::wavefront;
use eigendrive_inspect::model_preview::{DEFAULT_VIEW_RAD, render_chain};
use eigendrive_inspect::summary::{Figures, figures, rounded};
use eigendrive_lod::fan::{Level, Progressive};
use eigendrive_lod::voxel::{Chain, Voxels};
use serde_json::json;

use super::flags::{number, one_of};

const PICTURE_PX: [usize; 2] = [768; 2];

/// The flags of `fan`.
#[derive(Args)]
pub struct Fan {
    /// An OBJ, glTF, GLB, PLY or STL file
    mesh: PathBuf,
    /// Use the finest level of detail with at most this many faces, or the coarsest if there is none [default: all]
    #[arg(long, value_name = "N")]
    faces: Option<usize>,
    /// Write that level here, with a .mtl and textures beside it if it has colours
    #[arg(short, long, value_name = "OUT.obj")]
    output: Option<PathBuf>,
}

/// The flag that names a mesh's upward axis.
#[derive(Args)]
pub struct Axis {
    /// The mesh's upward axis [default: y for OBJ and glTF, z for PLY and STL]
    #[arg(long, value_parser = one_of([Up::Y, Up::Z], |up| if up == Up::Y { "y" } else { "z" }))]
    pub up: Option<Up>,
}

/// A model, and the flags that say how to voxelise it.
#[derive(Args)]
pub struct VoxeliseArgs {
    /// A MagicaVoxel .vox file, or a mesh
    pub model: PathBuf,
    /// Voxels along a mesh's longest side; a .vox is halved until it fits [default: 128 for a mesh]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=1024))]
    size: Option<u32>,
    #[command(flatten)]
    axis: Axis,
}

/// The flags of `voxel`.
#[derive(Args)]
pub struct Voxel {
    #[command(flatten)]
    source: VoxeliseArgs,
    /// Draw it to this file
    #[arg(short, long, value_name = "OUT.png")]
    output: Option<PathBuf>,
    /// The direction to look in, clockwise from the model's front
    #[arg(long, value_name = "DEG", allow_negative_numbers = true, value_parser = number(-720.0..=720.0))]
    heading: Option<f64>,
    /// How far up to look
    #[arg(long, value_name = "DEG", allow_negative_numbers = true, value_parser = number(-90.0..=90.0))]
    pitch: Option<f64>,
}

pub fn fan(Fan { mesh: path, faces, output }: Fan, progress: &Progress) -> Result<Figures> {
    let Source::Mesh(mesh, _) = model::read(&path, progress)? else {
        return Err(Error::file(&path, "it is voxels, not a mesh", "use `eigendrive voxel`"));
    };
    progress.begin("Merging fans", 0);
    let started = Instant::now();
    let progressive = Arc::new(Progressive::build(&mesh, progress)?);
    let seconds = started.elapsed().as_secs_f64();
    let mut level = Level::new(Arc::clone(&progressive));
    let coarsest = level.face_count();
    let finest = mesh.faces.len();
    level.seek(faces.unwrap_or(usize::MAX));
    let mesh = TriangleMesh {
        vertices: progressive.vertices(),
        faces: level.faces().collect(),
        textures: mesh.textures,
    };
    let positions: foldhash::HashSet<_> = mesh
        .faces
        .iter()
        .flatten()
        .map(|&vertex| position_key(mesh.vertices[vertex as usize].position))
        .collect();
    let mut all = figures(json!({
        "vertices": positions.len(),
        "faces": level.face_count(),
        "fans": level.fan_count(),
        "issued_vertices": level.issued_vertices(),
        "issued_per_vertex": rounded(level.issued_vertices() as f64 / positions.len() as f64, 2),
        "finest_faces": finest,
        "coarsest_faces": coarsest,
        "stages": progressive.stages.len(),
        "seconds": rounded(seconds, 3),
    }));
    if let Some(output) = output {
        export(&mesh, &output, &path)?;
        all.insert("output".into(), output.to_string_lossy().into());
    }
    Ok(all)
}

/// The OBJ comes last, so that it never names a file that is not there.
fn export(mesh: &TriangleMesh, output: &Path, input: &Path) -> Result<()> {
    let stem = output
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .replace(|c: char| c.is_whitespace() || c.is_control(), "_");
    let library_path = output.with_file_name(format!("{stem}.mtl"));
    let (text, library) = wavefront::texts(mesh, &stem);
    ensure_distinct(output, input).and(ensure_distinct(&library_path, &input.with_extension("mtl")))?;
    for (number, texture) in mesh.textures.iter().enumerate() {
        write_png(&output.with_file_name(format!("{stem}-{number}.png")), texture)?;
    }
    if let Some(library) = library {
        write_file(&library_path, library.as_bytes())?;
    }
    write_file(output, text.as_bytes())
}

impl VoxeliseArgs {
    /// The chain through the surface, and how many voxels there are in all.
    pub fn chain(&self, progress: &Progress) -> Result<(Chain, usize)> {
        let voxels = match model::read(&self.model, progress)? {
            Source::Mesh(mut mesh, up) => {
                self.axis.up.unwrap_or(up).to_z_up(&mut mesh);
                Voxels::of_mesh(&mesh, self.size.unwrap_or(128), |_| 1.0)
            }
            Source::Voxels(mut voxels) => {
                while self.size.is_some_and(|size| voxels.extent().1.max() > size as i32) {
                    voxels = voxels.halved().at_origin();
                }
                voxels
            }
        };
        Ok((Chain::from_voxels(&voxels.surface()), voxels.0.len()))
    }
}

pub fn voxel(Voxel { source, output, heading, pitch }: Voxel, progress: &Progress) -> Result<Figures> {
    let (chain, with_inside) = source.chain(progress)?;
    let mut all = figures(json!({
        "voxels": chain.voxel_count(),
        "words": chain.words.len(),
        "bytes": chain.bytes(),
        "bytes_per_voxel": rounded(chain.bytes() as f64 / chain.voxel_count() as f64, 2),
        "voxels_with_inside": with_inside,
        "objects": chain.origins.len(),
        "colours": chain.palette.len(),
        "size": format!("{}×{}×{}", chain.size.x, chain.size.y, chain.size.z),
    }));
    if let Some(output) = output {
        let view_rad = [0, 1]
            .map(|axis| [heading, pitch][axis].map_or(DEFAULT_VIEW_RAD[axis], |deg| deg.to_radians() as f32));
        ensure_distinct(&output, &source.model)
            .and_then(|()| write_png(&output, &render_chain(&chain, PICTURE_PX, view_rad)))?;
        all.insert("output".into(), output.to_string_lossy().into());
    }
    Ok(all)
}
