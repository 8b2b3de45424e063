//! The pass that draws moving models, with `shaders/world/actors.wgsl`.
//!
//! The cockpit is opaque and comes before all else, whose shading it spares. The other actors have glass, so they come
//! after the world: first all their shadows, and then each from far to near with the glare of its lamps.

use wgpu::{BlendComponent, BlendFactor, BlendState, BufferUsages};

use crate::actor_model::ActorVertex;
use crate::actor_uniforms::ActorUniforms;
use crate::dynamic_models::ActorDraw;
use crate::frame_bindings::FrameBindings;
use crate::frame_uniforms::FrameUniforms;
use crate::pipeline::{DynamicBuffer, PipelineOptions, depth_test};
use crate::upload::image_layout;
use crate::world_shader::Variant;
use crate::{FrameData, Gpu, WorldFrame};

pub const SHADER: [&str; 1] = [include_str!("../../../shaders/world/actors.wgsl")];

const MULTIPLY: BlendState = BlendState {
    color: BlendComponent {
        src_factor: BlendFactor::Dst,
        dst_factor: BlendFactor::Zero,
        operation: wgpu::BlendOperation::Add,
    },
    alpha: BlendComponent::OVER,
};

pub struct ActorPass {
    pub variant: Variant,
    bindings: FrameBindings,
    layout: wgpu::BindGroupLayout,
    uniforms: DynamicBuffer,
    cockpit: wgpu::RenderPipeline,
    shadow: wgpu::RenderPipeline,
    surface: wgpu::RenderPipeline,
    glare: wgpu::RenderPipeline,
    /// Only at night.
    beam: Option<wgpu::RenderPipeline>,
}

/// One picture's actors, with their uniforms on the GPU.
pub struct PreparedActors<'a> {
    pipelines: &'a ActorPass,
    frame: wgpu::BindGroup,
    uniforms: wgpu::BindGroup,
    draws: &'a [ActorDraw],
}

impl ActorPass {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat, variant: Variant) -> Self {
        let module = &variant.module(gpu, &SHADER);
        let bindings = FrameBindings::new(gpu);
        let uniform = wgpu::BindingType::Buffer {
            ty: Default::default(),
            has_dynamic_offset: true,
            min_binding_size: None,
        };
        let layout = gpu.layout(&[uniform]);
        let image = image_layout(gpu);
        let groups = [&bindings.layout, &layout, &image, &image].map(Some);
        let vertices = [wgpu::VertexBufferLayout {
            array_stride: size_of::<ActorVertex>() as u64,
            step_mode: wgpu::VertexStepMode::Vertex,
            attributes: &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x2, 2 => Sint8x4, 3 => Float32x3, 4 => Float32x2, 5 => Sint8x4, 6 => Unorm8x4],
        }];
        let pipeline = |name: &str, is_mesh: bool, blend| {
            gpu.pipeline(PipelineOptions {
                module,
                layout: Some(&gpu.pipeline_layout(if is_mesh { &groups } else { &groups[..2] })),
                vertices: if is_mesh { &vertices } else { &[] },
                vertex_entry: Some(&format!("vertex_{name}")),
                fragment_entry: &format!("fragment_{}", if name == "beam" { "glare" } else { name }),
                topology: Default::default(),
                target: wgpu::ColorTargetState { blend, ..format.into() },
                depth: Some(depth_test(is_mesh)),
            })
        };
        Self {
            cockpit: pipeline("cockpit", true, None),
            shadow: pipeline("shadow", false, Some(MULTIPLY)),
            surface: pipeline("surface", true, Some(BlendState::PREMULTIPLIED_ALPHA_BLENDING)),
            glare: pipeline("glare", false, Some(BlendState::PREMULTIPLIED_ALPHA_BLENDING)),
            beam: variant
                .is_dark
                .then(|| pipeline("beam", false, Some(BlendState::PREMULTIPLIED_ALPHA_BLENDING))),
            variant,
            bindings,
            layout,
            uniforms: DynamicBuffer::new(BufferUsages::UNIFORM),
        }
    }

    pub fn prepare<'a>(
        &'a mut self,
        gpu: &Gpu,
        world: &'a WorldFrame,
        frame_data: &FrameData,
    ) -> PreparedActors<'a> {
        let all: Vec<_> = world.actors.iter().map(|draw| draw.uniforms).collect();
        let size = wgpu::BufferSize::new(size_of::<ActorUniforms>() as u64);
        let binding = wgpu::BufferBinding { buffer: self.uniforms.write(gpu, &all), offset: 0, size };
        let uniforms = gpu.bind(&self.layout, [wgpu::BindingResource::Buffer(binding)]);
        let frame = self.bindings.group(gpu, world, &FrameUniforms::of(world, frame_data));
        PreparedActors { pipelines: self, frame, uniforms, draws: &world.actors }
    }
}

impl PreparedActors<'_> {
    pub fn draw_cockpit(&self, pass: &mut wgpu::RenderPass) {
        for (index, draw) in self.draws.iter().enumerate().filter(|(_, draw)| draw.is_cockpit) {
            self.bind(pass, &self.pipelines.cockpit, index);
            draw_surface(pass, draw);
        }
    }

    #[tracing::instrument(name = "actors", level = "trace", skip_all)]
    pub fn draw_others(&self, pass: &mut wgpu::RenderPass) {
        let others = || self.draws.iter().enumerate().filter(|(_, draw)| !draw.is_cockpit);
        for (index, _) in others().filter(|(_, draw)| draw.uniforms.has_shadow()) {
            self.bind(pass, &self.pipelines.shadow, index);
            pass.draw(0..6, 0..1);
        }
        if let Some(beam) = &self.pipelines.beam {
            for (index, _) in others().filter(|(_, draw)| draw.uniforms.has_glare()) {
                self.bind(pass, beam, index);
                pass.draw(0..6, 0..1);
            }
        }
        for (index, draw) in others().filter(|(_, draw)| draw.surface.is_some()) {
            self.bind(pass, &self.pipelines.surface, index);
            draw_surface(pass, draw);
            if draw.uniforms.has_glare() {
                self.bind(pass, &self.pipelines.glare, index);
                pass.draw(0..24, 0..1);
            }
        }
    }

    fn bind(&self, pass: &mut wgpu::RenderPass, pipeline: &wgpu::RenderPipeline, index: usize) {
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, &self.frame, &[]);
        pass.set_bind_group(1, &self.uniforms, &[(index * size_of::<ActorUniforms>()) as u32]);
    }
}

fn draw_surface(pass: &mut wgpu::RenderPass, draw: &ActorDraw) {
    let Some((mesh, [colours, finishes])) = &draw.surface else { return };
    pass.set_bind_group(2, colours, &[]);
    pass.set_bind_group(3, finishes, &[]);
    pass.set_vertex_buffer(0, mesh.vertices.slice(..));
    pass.set_index_buffer(mesh.indices.slice(..), wgpu::IndexFormat::Uint32);
    pass.draw_indexed(0..(mesh.indices.size() / 4) as u32, 0, 0..1);
}
