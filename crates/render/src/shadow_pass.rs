//! The pass that draws what casts shadows into the tiles of a shadow map, with `shaders/shadow.wgsl`.

use std::hash::BuildHasher;
use std::ops::Range;

use eigendrive_core::geo::Vec3d;
use eigendrive_world::{Draw, Material, Placement};
use foldhash::fast::FixedState;
use nalgebra::Matrix3;
use wgpu::{self, BufferUsages};

use crate::finishes::Finishes;
use crate::instance::{Instance, VERTEX_LAYOUTS};
use crate::pipeline::{DynamicBuffer, depth_test};
use crate::{Gpu, Uploader};

/// A model may reach this far from its origin and still cast all its shadow.
const MODEL_REACH_M: f64 = 25.0;

/// A square prism along the light.
pub struct TileView {
    /// A point of its axis, in ECEF.
    pub middle: Vec3d,
    pub half_side_m: f64,
    /// To clip space, from its middle.
    pub clip_from_ecef: Matrix3<f64>,
}

/// What stands in one tile's prism.
pub struct Casters<'a> {
    calls: Vec<(&'a Draw<Uploader>, Range<u32>)>,
    instances: Vec<Instance>,
    /// It changes when they do, and is 0 if there are none.
    pub fingerprint: u64,
}

impl<'a> Casters<'a> {
    pub fn of(draws: &'a [Draw<Uploader>], view: &TileView) -> Self {
        let mut casters = Self { calls: Vec::new(), instances: Vec::new(), fingerprint: 0 };
        let to_clip = |point: Vec3d| view.clip_from_ecef * (point - view.middle) + Vec3d::z() / 2.0;
        let meets =
            |point: Vec3d, radius_m: f64| to_clip(point).xy().amax() < 1.0 + radius_m / view.half_side_m;
        let instance = |origin: Vec3d, axes: Matrix3<f32>| {
            let axes =
                (view.clip_from_ecef.cast::<f32>() * axes).insert_row(3, view.half_side_m.recip() as f32);
            Instance { origin: to_clip(origin).cast::<f32>().into(), axes: axes.into() }
        };
        for draw in draws {
            let first = casters.instances.len() as u32;
            match &draw.placement {
                Placement::Once(origin) => {
                    let is_in = draw.cell.is_none_or(|cell| meets(cell.middle, cell.radius_m));
                    casters.instances.extend(is_in.then(|| instance(*origin, Matrix3::identity())));
                }
                Placement::Each(places) => {
                    let inside = places.iter().filter(|place| meets(place.0, MODEL_REACH_M));
                    casters.instances.extend(inside.map(|place| instance(place.0, place.1)));
                }
            }
            let instances = first..casters.instances.len() as u32;
            if !instances.is_empty() {
                let hash =
                    FixedState::default().hash_one((&draw.mesh.indices, &draw.indices, instances.len()));
                // The draws come in no particular order.
                casters.fingerprint = casters.fingerprint.wrapping_add(hash);
                casters.calls.push((draw, instances));
            }
        }
        casters
    }
}

pub struct ShadowPass {
    clear: wgpu::RenderPipeline,
    solid: wgpu::RenderPipeline,
    card: wgpu::RenderPipeline,
    finishes: wgpu::BindGroup,
}

impl ShadowPass {
    pub fn new(gpu: &Gpu, finishes: &Finishes) -> Self {
        let module = &gpu.device.create_shader_module(wgpu::include_wgsl!("../../../shaders/shadow.wgsl"));
        let layout = gpu.layout(&Finishes::BINDINGS);
        let pipeline_layout = gpu.pipeline_layout(&[Some(&layout)]);
        let pipeline = |vertex_entry, buffers, fragment_entry: Option<&str>, depth| {
            gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
                label: Some(vertex_entry),
                layout: Some(&pipeline_layout),
                vertex: wgpu::VertexState {
                    module,
                    entry_point: Some(vertex_entry),
                    compilation_options: Default::default(),
                    buffers,
                },
                primitive: Default::default(),
                depth_stencil: Some(depth),
                multisample: Default::default(),
                fragment: fragment_entry.map(|entry| wgpu::FragmentState {
                    module,
                    entry_point: Some(entry),
                    compilation_options: Default::default(),
                    targets: &[],
                }),
                multiview_mask: None,
                cache: None,
            })
        };
        let always = wgpu::DepthStencilState {
            depth_compare: Some(wgpu::CompareFunction::Always),
            ..depth_test(true)
        };
        // A surface that slopes away from the light would otherwise shade itself between texels.
        let bias = wgpu::DepthBiasState { slope_scale: -2.0, ..Default::default() };
        Self {
            clear: pipeline("vertex_clear", &[], None, always),
            solid: pipeline(
                "vertex_solid",
                &VERTEX_LAYOUTS,
                None,
                wgpu::DepthStencilState { bias, ..depth_test(true) },
            ),
            card: pipeline("vertex_card", &VERTEX_LAYOUTS, Some("fragment_card"), depth_test(true)),
            finishes: gpu.bind(
                &layout,
                [
                    wgpu::BindingResource::TextureView(&finishes.layers),
                    wgpu::BindingResource::Sampler(&finishes.sampler),
                ],
            ),
        }
    }

    /// Replaces the square of a map that has this corner and this side, in texels.
    pub fn draw(
        &self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        map: &wgpu::TextureView,
        [x, y, side]: [u32; 3],
        casters: &Casters,
    ) {
        let depth_ops = Some(wgpu::Operations { load: wgpu::LoadOp::Load, store: wgpu::StoreOp::Store });
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: map,
                depth_ops,
                stencil_ops: None,
            }),
            ..Default::default()
        });
        pass.set_viewport(x as f32, y as f32, side as f32, side as f32, 0.0, 1.0);
        pass.set_scissor_rect(x, y, side, side);
        pass.set_bind_group(0, &self.finishes, &[]);
        pass.set_pipeline(&self.clear);
        pass.draw(0..3, 0..1);
        // Several tiles may be drawn before the commands are submitted, so each needs a buffer of its own.
        let mut buffer = DynamicBuffer::new(BufferUsages::VERTEX);
        pass.set_vertex_buffer(1, buffer.write(gpu, &casters.instances).slice(..));
        for (draw, instances) in &casters.calls {
            pass.set_pipeline(if matches!(draw.material, Material::Billboards(_)) {
                &self.card
            } else {
                &self.solid
            });
            pass.set_vertex_buffer(0, draw.mesh.vertices.slice(..));
            pass.set_index_buffer(draw.mesh.indices.slice(..), wgpu::IndexFormat::Uint32);
            pass.draw_indexed(draw.indices.clone(), 0, instances.clone());
        }
    }
}
