//! The pass that draws the street from the picture atlas, with `shaders/slits.wgsl`.
//!
//! Opaque patches come first, then the backdrop where they left gaps, then the patches with a skyline,
//! blended from far to near. Depth is reversed and has no far plane, so the backdrop lies at exactly 0.

use bytemuck::{Pod, Zeroable};
use pixels::wgpu;

use super::Gpu;
use super::atlas::Slot;
use super::pipeline::{QuadIndices, Recipe, Stream, begin_pass, draw_quads, texture_binding};
use super::resident::Sighted;
use crate::geo::Lens;
use crate::street::{NEAR_M, Surface};

const DEPTH_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;

/// The arguments of `place_vertex` in `shaders/slits.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Vertex {
    clip: [f32; 4],
    in_atlas: [f32; 2],
}

pub struct SlitsPass {
    layout: wgpu::BindGroupLayout,
    opaque: wgpu::RenderPipeline,
    skyline: wgpu::RenderPipeline,
    sampler: wgpu::Sampler,
    vertices: Stream,
    indices: QuadIndices,
    depth: Option<wgpu::TextureView>,
}

impl SlitsPass {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat) -> Self {
        let module = &gpu.device.create_shader_module(wgpu::include_wgsl!("../../shaders/slits.wgsl"));
        let layout = gpu.layout(&[
            texture_binding(Default::default()),
            wgpu::BindingType::Sampler(wgpu::SamplerBindingType::Filtering),
        ]);
        let whole = gpu.pipeline_layout(&[Some(&layout)]);
        let vertices = &[wgpu::VertexBufferLayout {
            array_stride: size_of::<Vertex>() as u64,
            step_mode: wgpu::VertexStepMode::Vertex,
            attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32x2],
        }];
        let [opaque, skyline] = [None, Some(wgpu::BlendState::ALPHA_BLENDING)].map(|blend| {
            let depth = Some(wgpu::DepthStencilState {
                format: DEPTH_FORMAT,
                depth_write_enabled: Some(blend.is_none()),
                depth_compare: Some(wgpu::CompareFunction::GreaterEqual),
                stencil: Default::default(),
                bias: Default::default(),
            });
            let target = wgpu::ColorTargetState { blend, ..format.into() };
            gpu.pipeline(Recipe {
                module,
                layout: Some(&whole),
                vertices,
                fragment_entry: "paint",
                target,
                depth,
            })
        });
        let vertices = Stream::new(wgpu::BufferUsages::VERTEX);
        Self {
            layout,
            opaque,
            skyline,
            sampler: gpu.bilinear(),
            vertices,
            indices: QuadIndices::default(),
            depth: None,
        }
    }

    pub fn run(
        &mut self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        target: &wgpu::TextureView,
        atlas: &wgpu::TextureView,
        patches: &mut [(&Sighted, Slot)],
        lens: &Lens,
    ) {
        patches.sort_by_cached_key(|(sighted, _)| {
            match (sighted.patch.opaque, sighted.resident.sheet.surface) {
                (true, Surface::Backdrop) => (1, 0),
                (true, _) => (0, 0),
                (false, _) => (2, -(1e3 * sighted.distance_m) as i32),
            }
        });
        let atlas_side = atlas.texture().width() as f32;
        let quads: Vec<_> =
            patches.iter().map(|&(sighted, slot)| corners(sighted, slot, atlas_side, lens)).collect();

        self.depth.take_if(|depth| depth.texture().size() != target.texture().size());
        let view = self.depth.get_or_insert_with(|| {
            let size = [target.texture().width(), target.texture().height()].map(|side| side as usize);
            gpu.texture(size, DEPTH_FORMAT, wgpu::TextureUsages::RENDER_ATTACHMENT)
                .create_view(&Default::default())
        });
        let depth_ops =
            Some(wgpu::Operations { load: wgpu::LoadOp::Clear(0.0), store: wgpu::StoreOp::Discard });
        let depth = wgpu::RenderPassDepthStencilAttachment { view, depth_ops, stencil_ops: None };
        let mut pass = begin_pass(encoder, target, wgpu::LoadOp::Clear(wgpu::Color::BLACK), Some(depth));
        let resources =
            [wgpu::BindingResource::TextureView(atlas), wgpu::BindingResource::Sampler(&self.sampler)];
        pass.set_bind_group(0, &gpu.bind(&self.layout, resources), &[]);
        pass.set_vertex_buffer(0, self.vertices.write(gpu, &quads).slice(..));
        self.indices.bind(gpu, &mut pass, quads.len());
        let opaque = patches.partition_point(|(sighted, _)| sighted.patch.opaque);
        for (pipeline, range) in [(&self.opaque, 0..opaque), (&self.skyline, opaque..quads.len())] {
            pass.set_pipeline(pipeline);
            draw_quads(&mut pass, range);
        }
    }
}

/// The corners sit on the centres of the slot's outermost texels, so filtering never leaves the slot.
fn corners(sighted: &Sighted, slot: Slot, atlas_side: f32, lens: &Lens) -> [Vertex; 4] {
    let ([across, up], size) = (lens.clip_scale(), sighted.size());
    let depth = if sighted.resident.sheet.surface == Surface::Backdrop { 0.0 } else { NEAR_M };
    std::array::from_fn(|corner| {
        let point = sighted.quad.0[corner];
        let in_atlas = [0, 1]
            .map(|axis| ((slot[axis] + (corner >> axis & 1) * (size[axis] - 1)) as f32 + 0.5) / atlas_side);
        Vertex { clip: [point.x * across, point.z * up, depth, point.y], in_atlas }
    })
}
