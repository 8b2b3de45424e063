//! One model on its own, to look at from any side and at any level of detail, with no GPU.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use eigendrive_core::geo::Vec3;
use eigendrive_core::geo::mesh::TriangleMesh;
use eigendrive_core::{Progress, Result};
use eigendrive_import::model::{self, Source};
use eigendrive_lod::fan::{Level, Progressive};
use eigendrive_lod::voxel::{self, Chain, Display, Frame, Transform, Voxels};
use image::RgbImage;
use nalgebra::{Matrix3, Rotation3};

const BACKGROUND: [u8; 3] = [30, 33, 40];
/// A mesh is shown as voxels, this many along its longest side, and its slider has this many steps.
const PREVIEW_CELLS: u32 = 110;
const MESH_STEPS: usize = 20;
/// Heading and pitch: from the front, a little to one side and above.
pub const DEFAULT_VIEW_RAD: [f32; 2] = [3.75, -0.45];

/// The view of a chain that looks along a heading and a pitch at its middle, with `scale` pixels to a cell.
pub fn orbit_view(chain: &Chain, [heading_rad, pitch_rad]: [f32; 2], scale: f32) -> (Display, Transform) {
    let display_from_camera = Matrix3::new(1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, -1.0, 0.0);
    let turn = Rotation3::from_axis_angle(&Vec3::x_axis(), -pitch_rad)
        * Rotation3::from_axis_angle(&Vec3::z_axis(), heading_rad);
    let steps = display_from_camera * turn.into_inner() * scale;
    let size = chain.size.cast::<f32>();
    (
        Display { eye: Vec3::z() * 2.5 * size.norm() * scale },
        Transform { origin: steps * size.add_scalar(-1.0) / -2.0, steps },
    )
}

/// Draws a voxel chain on the CPU so that it fills the picture.
pub fn render_chain(chain: &Chain, size: [usize; 2], view_rad: [f32; 2]) -> RgbImage {
    let (display, placing) =
        orbit_view(chain, view_rad, size[0].min(size[1]) as f32 / chain.size.cast::<f32>().norm());
    let mut frame = Frame::new(size);
    voxel::draw(&mut frame, display, &[(chain, placing)], rayon::current_num_threads());
    frame.image(BACKGROUND)
}

enum Levels {
    /// With the original's vertices and textures, and its faces.
    Fans(Box<Level>, TriangleMesh, [usize; 2]),
    /// Coarsest first.
    Grids(Vec<Voxels>),
}

/// A loaded model, with the direction and the level of detail that it is viewed at.
pub struct ModelPreview {
    /// The model's file.
    pub path: PathBuf,
    /// The heading and the pitch of the view.
    pub view_rad: [f32; 2],
    /// The current step of the detail slider, and its highest step.
    pub step: [usize; 2],
    /// What the level is made of.
    pub caption: String,
    levels: Levels,
    chain: Chain,
}

impl ModelPreview {
    /// Reads a mesh or a voxel model, builds its levels of detail, and selects the finest.
    pub fn open(path: &Path, progress: &Progress) -> Result<Self> {
        let (levels, last) = match model::read(path, progress)? {
            Source::Mesh(mut mesh, up) => {
                up.to_z_up(&mut mesh);
                progress.begin("Merging fans", 0);
                let progressive = Arc::new(Progressive::build(&mesh, progress)?);
                let vertices = progressive.vertices();
                let level = Level::new(progressive);
                let faces = [level.face_count(), mesh.faces.len()];
                (Levels::Fans(Box::new(level), TriangleMesh { vertices, ..mesh }, faces), MESH_STEPS)
            }
            Source::Voxels(voxels) => {
                let grids: Vec<_> = voxels.pyramid().into_iter().rev().collect();
                let last = grids.len() - 1;
                (Levels::Grids(grids), last)
            }
        };
        let mut preview = Self {
            path: path.to_owned(),
            view_rad: DEFAULT_VIEW_RAD,
            step: [last; 2],
            caption: String::new(),
            levels,
            chain: Chain::default(),
        };
        preview.slide(0);
        Ok(preview)
    }

    /// Moves the detail slider. Each step of a mesh's slider changes its faces by the same factor.
    pub fn slide(&mut self, steps: isize) {
        let step = self.step[0].saturating_add_signed(steps).min(self.step[1]);
        let last = self.step[1];
        (self.step[0], self.chain, self.caption) = match &mut self.levels {
            Levels::Grids(grids) => {
                let chain = Chain::from_voxels(&grids[step].surface());
                let caption = format!(
                    "{} voxels in {} words, {} bytes",
                    chain.voxel_count(),
                    chain.words.len(),
                    chain.bytes()
                );
                (step, chain, caption)
            }
            Levels::Fans(level, mesh, [least, most]) => {
                level.seek(
                    (*least as f64 * (*most as f64 / *least as f64).powf(step as f64 / last as f64)).round()
                        as usize,
                );
                mesh.faces = level.faces().collect();
                let voxels = Voxels::of_mesh(mesh, PREVIEW_CELLS, |normal| {
                    0.75 + 0.4 * normal.dot(&Vec3::new(0.5, 0.4, 0.75))
                });
                let caption = format!(
                    "{} faces in {} fans, {} vertices issued",
                    level.face_count(),
                    level.fan_count(),
                    level.issued_vertices()
                );
                (step, Chain::from_voxels(&voxels), caption)
            }
        };
    }

    /// Draws the current level from the current direction.
    pub fn picture(&self, size: [usize; 2]) -> RgbImage {
        render_chain(&self.chain, size, self.view_rad)
    }
}
