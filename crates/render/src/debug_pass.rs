//! The pass that draws a [`DebugView`]'s tinted patches and its lines, with `shaders/debug.wgsl`.

use bytemuck::{Pod, Zeroable};
use eigendrive_core::geo::{Lens, Vec3};
use eigendrive_street::NEAR_M;
use wgpu::{self, PrimitiveTopology};

use crate::debug_view::{cell_tint, frame_tint, rank_tint};
use crate::pipeline::{DynamicBuffer, PipelineOptions, depth_test};
use crate::resident::VisiblePatch;
use crate::{DebugView, FrameData, Gpu};

/// Debug geometry is drawn this much nearer than it is, so that it passes the depth test on its own surface.
const LIFT: f32 = 1.01;
const OUTLINE: [f32; 4] = [1.0, 1.0, 1.0, 0.45];
/// Patches farther along the street than this are too narrow to outline.
const OUTLINED_M: f32 = 30.0;

/// The arguments of `vertex_main` in `shaders/debug.wgsl`.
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
pub struct DebugGeometry {
    triangles: Vec<Vertex>,
    lines: Vec<Vertex>,
}

impl DebugGeometry {
    pub fn add_patches(
        &mut self,
        patches: &[VisiblePatch],
        FrameData { lens, debug_view, rank, .. }: &FrameData,
    ) {
        for visible in patches.iter().filter(|visible| !visible.resident.sheet.surface.is_background()) {
            let (tint, outline): (_, &[usize]) = match debug_view {
                DebugView::Slits => (frame_tint(visible.frame()), &[0, 2]),
                DebugView::Rank => (rank_tint(visible.patch.rank().min(*rank)), &[0, 2, 0, 1]),
                _ => return,
            };
            let corner = |corner: usize, colour| {
                Vertex::new(lens, visible.quad.0[corner] / visible.scales[corner], colour)
            };
            self.triangles.extend([0, 1, 2, 2, 1, 3].map(|at| corner(at, tint)));
            if visible.distance_m < OUTLINED_M {
                self.lines.extend(outline.iter().map(|&at| corner(at, OUTLINE)));
            }
        }
    }

    /// The edges of the octree's cells that are drawn.
    pub fn add_cells(&mut self, frame_data: &FrameData) {
        let Some(world) = frame_data.world.as_ref().filter(|_| frame_data.debug_view == DebugView::Nodes)
        else {
            return;
        };
        for cell in world.draws.iter().filter_map(|draw| draw.cell) {
            let Some(corners) = cell.cube() else { continue };
            let [r, g, b, _] = cell_tint(&cell);
            let edges = (0..8)
                .flat_map(|from| [1, 2, 4].map(|bit| [from, from | bit]))
                .filter(|[from, to]| from != to);
            let ends = edges.flatten().map(|corner: usize| world.pose.point_in_camera(corners[corner]));
            self.lines.extend(ends.map(|point| Vertex::new(&frame_data.lens, point, [r, g, b, 0.9])));
        }
    }
}

/// For triangles, and for lines.
pub struct DebugPass([(wgpu::RenderPipeline, DynamicBuffer); 2]);

impl DebugPass {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat) -> Self {
        let module = &gpu.device.create_shader_module(wgpu::include_wgsl!("../../../shaders/debug.wgsl"));
        let vertices = &[wgpu::VertexBufferLayout {
            array_stride: size_of::<Vertex>() as u64,
            step_mode: wgpu::VertexStepMode::Vertex,
            attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32x4],
        }];
        Self([PrimitiveTopology::TriangleList, PrimitiveTopology::LineList].map(|topology| {
            let options = PipelineOptions {
                module,
                layout: None,
                vertices,
                vertex_entry: None,
                topology,
                fragment_entry: "fragment_main",
                target: wgpu::ColorTargetState {
                    blend: Some(wgpu::BlendState::ALPHA_BLENDING),
                    ..format.into()
                },
                depth: Some(depth_test(false)),
            };
            (gpu.pipeline(options), DynamicBuffer::new(wgpu::BufferUsages::VERTEX))
        }))
    }

    pub fn draw(&mut self, gpu: &Gpu, pass: &mut wgpu::RenderPass, debug: &DebugGeometry) {
        for ((pipeline, stream), vertices) in self.0.iter_mut().zip([&debug.triangles, &debug.lines]) {
            pass.set_pipeline(pipeline);
            pass.set_vertex_buffer(0, stream.write(gpu, vertices).slice(..));
            pass.draw(0..vertices.len() as u32, 0..1);
        }
    }
}
