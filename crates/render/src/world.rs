//! The pass that draws the terrain, the city and the sky, with the files of `shaders/world/`.
//!
//! Each node's origin is taken from the eye in double precision, so nothing jitters anywhere on Earth.

use eigendrive_world::Material;
use wgpu::{self, BufferUsages};

use crate::draw_list::{DrawList, pipeline_index, tint};
use crate::frame_bindings::FrameBindings;
use crate::frame_uniforms::FrameUniforms;
use crate::instance::VERTEX_LAYOUTS;
use crate::occlusion::OcclusionBuffer;
use crate::pipeline::{DynamicBuffer, PipelineOptions, depth_test};
use crate::upload::image_layout;
use crate::world_shader::{Variant, WORLD};
use crate::{FrameData, Gpu, WorldFrame};

pub struct WorldPass {
    pub variant: Variant,
    bindings: FrameBindings,
    /// In the order of [`pipeline_index`].
    surfaces: [wgpu::RenderPipeline; 10],
    sky: wgpu::RenderPipeline,
    /// For the city, and for the terrain.
    tints: [wgpu::RenderPipeline; 2],
    instances: DynamicBuffer,
}

impl WorldPass {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat, variant: Variant) -> Self {
        let module = &variant.module(gpu, &WORLD);
        let bindings = FrameBindings::new(gpu);
        let plain = gpu.pipeline_layout(&[Some(&bindings.layout)]);
        let with_image = gpu.pipeline_layout(&[Some(&bindings.layout), Some(&image_layout(gpu))]);
        let pipeline = |name: &str, layout, vertices| {
            let is_tint = name.starts_with("tinted");
            let topology = if name.ends_with("ground") {
                wgpu::PrimitiveTopology::TriangleStrip
            } else {
                Default::default()
            };
            gpu.pipeline(PipelineOptions {
                module,
                layout: Some(layout),
                vertices,
                vertex_entry: Some(&format!("vertex_{name}")),
                fragment_entry: &format!("fragment_{}", if is_tint { "tinted" } else { name }),
                topology,
                target: wgpu::ColorTargetState {
                    blend: is_tint.then_some(wgpu::BlendState::ALPHA_BLENDING),
                    ..format.into()
                },
                depth: Some(depth_test(name != "sky" && !is_tint)),
            })
        };
        Self {
            surfaces: [
                ("textured_model", &with_image),
                ("model", &plain),
                ("textured", &with_image),
                ("structure", &plain),
                ("distant_structure", &plain),
                ("billboard", &plain),
                ("pavement", &plain),
                ("distant_pavement", &plain),
                ("ground", &with_image),
                ("distant_ground", &with_image),
            ]
            .map(|(name, layout)| pipeline(name, layout, &VERTEX_LAYOUTS)),
            sky: pipeline("sky", &plain, &[]),
            tints: ["tinted_city", "tinted_ground"].map(|name| pipeline(name, &plain, &VERTEX_LAYOUTS)),
            variant,
            bindings,
            instances: DynamicBuffer::new(BufferUsages::VERTEX),
        }
    }

    /// Models and the city from near to far, then the terrain that it leaves, then the sky.
    #[tracing::instrument(name = "world", level = "trace", skip_all)]
    pub fn draw(
        &mut self,
        gpu: &Gpu,
        pass: &mut wgpu::RenderPass,
        world: &WorldFrame,
        frame_data: &FrameData,
        occlusion: Option<&OcclusionBuffer>,
    ) {
        let uniforms = FrameUniforms::of(world, frame_data);
        let DrawList { instances, calls } = DrawList::new(world, &uniforms, frame_data.debug_view, occlusion);
        pass.set_bind_group(0, &self.bindings.group(gpu, world, &uniforms), &[]);
        pass.set_vertex_buffer(1, self.instances.write(gpu, &instances).slice(..));
        for call in &calls {
            if let Material::Terrain(image, _) | Material::Texture(image) = &call.draw.material {
                pass.set_bind_group(1, image, &[]);
            }
            call.issue(pass, &self.surfaces[pipeline_index(call.draw, self.variant)]);
        }
        for call in calls.iter().filter(|call| tint(call.draw, frame_data.debug_view).is_some()) {
            call.issue(pass, &self.tints[usize::from(matches!(call.draw.material, Material::Terrain(..)))]);
        }
        if world.has_sky {
            pass.set_pipeline(&self.sky);
            pass.draw(0..3, 0..1);
        }
    }
}
