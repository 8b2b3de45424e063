//! The pass that draws the street from the picture atlas, with `shaders/slits.wgsl`.
//!
//! Opaque patches come first, then the backdrop where they left gaps, at a depth of exactly 0. Patches that
//! fade or have a skyline are blended from far to near.

use bytemuck::{Pod, Zeroable};
use pixels::wgpu;

use super::atlas::Slot;
use super::cover::Cover;
use super::pipeline::{QuadIndices, Recipe, Stream, depth_test, draw_quads};
use super::resident::Sighted;
use super::upload::image_layout;
use super::{Gpu, Shot};
use crate::geo::Vec3;
use crate::street::{NEAR_M, Surface};

/// The backdrop is as foggy as something this far off. `shaders/world.wgsl` has the same for its sky.
const SKY_FOG_M: f32 = 600.0;

/// The arguments of `place_vertex` in `shaders/slits.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Vertex {
    clip: [f32; 4],
    /// Where in the atlas, how opaque, and how foggy.
    look: [f32; 4],
}

/// A frame's patches, on the GPU in drawing order.
pub struct Quads {
    vertices: wgpu::Buffer,
    atlas: wgpu::BindGroup,
    opaque: usize,
    count: usize,
    /// What the opaque ones hide, if they are in a world.
    pub cover: Option<Cover>,
}

pub struct SlitsPass {
    layout: wgpu::BindGroupLayout,
    opaque: wgpu::RenderPipeline,
    blended: wgpu::RenderPipeline,
    sampler: wgpu::Sampler,
    vertices: Stream,
    indices: QuadIndices,
}

impl SlitsPass {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat) -> Self {
        let module = &gpu.device.create_shader_module(wgpu::include_wgsl!("../../shaders/slits.wgsl"));
        let layout = image_layout(gpu);
        let whole = gpu.pipeline_layout(&[Some(&layout)]);
        let vertices = &[wgpu::VertexBufferLayout {
            array_stride: size_of::<Vertex>() as u64,
            step_mode: wgpu::VertexStepMode::Vertex,
            attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32x4],
        }];
        let [opaque, blended] = [None, Some(wgpu::BlendState::ALPHA_BLENDING)].map(|blend| {
            let (target, depth) =
                (wgpu::ColorTargetState { blend, ..format.into() }, Some(depth_test(blend.is_none())));
            gpu.pipeline(Recipe {
                module,
                layout: Some(&whole),
                vertices,
                vertex_entry: None,
                fragment_entry: "paint",
                topology: Default::default(),
                target,
                depth,
            })
        });
        let vertices = Stream::new(wgpu::BufferUsages::VERTEX);
        Self { layout, opaque, blended, sampler: gpu.bilinear(), vertices, indices: QuadIndices::default() }
    }

    pub fn list(
        &mut self,
        gpu: &Gpu,
        atlas: &wgpu::TextureView,
        mut patches: Vec<(&Sighted, Slot)>,
        shot: &Shot,
    ) -> Quads {
        let is_opaque = |sighted: &Sighted| sighted.patch.opaque && sighted.opacity == [1.0; 2];
        patches.sort_by_cached_key(|(sighted, _)| {
            match (is_opaque(sighted), sighted.resident.sheet.surface) {
                (true, Surface::Backdrop) => (1, 0),
                (true, _) => (0, 0),
                // A wall stands on the road, which runs on under it.
                (false, Surface::Road) => (2, 0),
                (false, _) => (3, -(1e3 * sighted.distance_m) as i32),
            }
        });
        let atlas_side = atlas.texture().width() as f32;
        let quads: Vec<_> =
            patches.iter().map(|&(sighted, slot)| corners(sighted, slot, atlas_side, shot)).collect();
        let opaque = patches.partition_point(|(sighted, _)| is_opaque(sighted));
        let cover =
            shot.street.as_ref().and_then(|street| street.presence).filter(|_| opaque > 0).map(|_| {
                let mut cover = Cover::new([shot.lens.width, shot.lens.height]);
                for quad in &quads[..opaque] {
                    cover.add_quad(quad.map(|Vertex { clip: [x, y, _, w], .. }| Vec3::new(x, y, w)));
                }
                cover
            });
        Quads {
            cover,
            vertices: self.vertices.write(gpu, &quads).clone(),
            atlas: gpu.bind(
                &self.layout,
                [wgpu::BindingResource::TextureView(atlas), wgpu::BindingResource::Sampler(&self.sampler)],
            ),
            opaque,
            count: quads.len(),
        }
    }

    /// The opaque quads, or the others.
    pub fn draw(&mut self, gpu: &Gpu, pass: &mut wgpu::RenderPass, quads: &Quads, opaque: bool) {
        pass.set_pipeline(if opaque { &self.opaque } else { &self.blended });
        pass.set_bind_group(0, &quads.atlas, &[]);
        pass.set_vertex_buffer(0, quads.vertices.slice(..));
        self.indices.bind(gpu, pass, quads.count);
        draw_quads(pass, if opaque { 0..quads.opaque } else { quads.opaque..quads.count });
    }
}

/// The corners sit on the centres of the slot's outermost texels, so filtering never leaves the slot.
fn corners(
    sighted: &Sighted,
    slot: Slot,
    atlas_side: f32,
    Shot { lens, fog_per_m, .. }: &Shot,
) -> [Vertex; 4] {
    let ([across, up], size) = (lens.clip_rows(), sighted.size());
    let depth = if sighted.resident.sheet.surface == Surface::Backdrop { 0.0 } else { NEAR_M };
    let fog = |distance_m: f32| {
        if *fog_per_m > 0.0 {
            1.0 - (-fog_per_m * if depth == 0.0 { SKY_FOG_M } else { distance_m }).exp()
        } else {
            0.0
        }
    };
    std::array::from_fn(|corner| {
        let point = sighted.quad.0[corner];
        let [u, v] = [0, 1]
            .map(|axis| ((slot[axis] + (corner >> axis & 1) * (size[axis] - 1)) as f32 + 0.5) / atlas_side);
        Vertex {
            clip: [point.dot(&across), point.dot(&up), depth, point.y],
            look: [u, v, sighted.opacity[corner % 2], fog(point.norm())],
        }
    })
}
