//! The pass that draws an [`DebugView`]'s tinted patches and its lines, with `shaders/marks.wgsl`.

use bytemuck::{Pod, Zeroable};
use eigendrive_core::geo::{Lens, Vec3};
use eigendrive_street::NEAR_M;
use wgpu::{self, PrimitiveTopology};

use crate::debug_view::{cell_tint, frame_tint, rank_tint};
use crate::pipeline::{Recipe, Stream, depth_test};
use crate::resident::VisiblePatch;
use crate::{DebugView, FrameData, Gpu};

/// A mark counts as this much nearer than it is, so that it wins over the surface that it lies on.
const LIFT: f32 = 1.01;
const OUTLINE: [f32; 4] = [1.0, 1.0, 1.0, 0.45];
/// Patches farther along the street than this are too narrow to outline.
const OUTLINED_M: f32 = 30.0;

/// The arguments of `place_vertex` in `shaders/marks.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Vertex {
    clip: [f32; 4],
    colour: [f32; 4],
}

impl Vertex {
    /// For a point in the camera's axes.
    fn new(lens: &Lens, point: Vec3, colour: [f32; 4]) -> Self {
        let [across, up] = lens.clip_rows();
        Self { clip: [point.dot(&across), point.dot(&up), LIFT * NEAR_M, point.y], colour }
    }
}

#[derive(Default)]
pub struct Marks {
    triangles: Vec<Vertex>,
    lines: Vec<Vertex>,
}

impl Marks {
    pub fn add_patches(
        &mut self,
        patches: &[VisiblePatch],
        FrameData { lens, debug_view, rank, .. }: &FrameData,
    ) {
        for sighted in patches.iter().filter(|sighted| !sighted.resident.sheet.surface.is_background()) {
            let (tint, outline): (_, &[usize]) = match debug_view {
                DebugView::Slits => (frame_tint(sighted.frame()), &[0, 2]),
                DebugView::Rank => (rank_tint(sighted.patch.rank().min(*rank)), &[0, 2, 0, 1]),
                _ => return,
            };
            let corner = |corner: usize, colour| {
                Vertex::new(lens, sighted.quad.0[corner] / sighted.scales[corner], colour)
            };
            self.triangles.extend([0, 1, 2, 2, 1, 3].map(|at| corner(at, tint)));
            if sighted.distance_m < OUTLINED_M {
                self.lines.extend(outline.iter().map(|&at| corner(at, OUTLINE)));
            }
        }
    }

    /// The edges of the octree's cells that are drawn.
    pub fn add_cells(&mut self, shot: &FrameData) {
        let Some(world) = shot.world.as_ref().filter(|_| shot.debug_view == DebugView::Nodes) else { return };
        for cell in world.draws.iter().filter_map(|draw| draw.cell) {
            let (Some(corners), [r, g, b, _]) = (cell.cube(), cell_tint(&cell)) else { continue };
            let edges = (0..8)
                .flat_map(|from| [1, 2, 4].map(|bit| [from, from | bit]))
                .filter(|[from, to]| from != to);
            let ends = edges.flatten().map(|corner: usize| world.pose.sees(corners[corner]));
            self.lines.extend(ends.map(|point| Vertex::new(&shot.lens, point, [r, g, b, 0.9])));
        }
    }
}

/// For triangles, and for lines.
pub struct MarksPass([(wgpu::RenderPipeline, Stream); 2]);

impl MarksPass {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat) -> Self {
        let module = &gpu.device.create_shader_module(wgpu::include_wgsl!("../../../shaders/marks.wgsl"));
        let vertices = &[wgpu::VertexBufferLayout {
            array_stride: size_of::<Vertex>() as u64,
            step_mode: wgpu::VertexStepMode::Vertex,
            attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32x4],
        }];
        Self([PrimitiveTopology::TriangleList, PrimitiveTopology::LineList].map(|topology| {
            let recipe = Recipe {
                module,
                layout: None,
                vertices,
                vertex_entry: None,
                topology,
                fragment_entry: "paint",
                target: wgpu::ColorTargetState {
                    blend: Some(wgpu::BlendState::ALPHA_BLENDING),
                    ..format.into()
                },
                depth: Some(depth_test(false)),
            };
            (gpu.pipeline(recipe), Stream::new(wgpu::BufferUsages::VERTEX))
        }))
    }

    pub fn draw(&mut self, gpu: &Gpu, pass: &mut wgpu::RenderPass, marks: &Marks) {
        for ((pipeline, stream), vertices) in self.0.iter_mut().zip([&marks.triangles, &marks.lines]) {
            pass.set_pipeline(pipeline);
            pass.set_vertex_buffer(0, stream.write(gpu, vertices).slice(..));
            pass.draw(0..vertices.len() as u32, 0..1);
        }
    }
}
