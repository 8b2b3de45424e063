//! The pass that draws the terrain, the city and the sky, with `shaders/world.wgsl`.
//!
//! Each node's origin is taken from the eye in double precision, so nothing jitters anywhere on Earth.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use eigendrive_core::geo::{Geodetic, LocalFrame, Vec3, Vec3d};
use eigendrive_street::NEAR_M;
use eigendrive_world::mesh::{Piece, Pieces, Vertex};
use eigendrive_world::{Draw, Paint, Places};
use nalgebra::Matrix3;
use wgpu::{self, BufferUsages};

use crate::cover::Cover;
use crate::debug_view::{cell_tint, level_tint};
use crate::pipeline::{Recipe, Stream, depth_test};
use crate::upload::{Uploader, image_layout};
use crate::{DebugView, FrameData, Gpu, WorldFrame};

/// The terrain sinks by this share of the detail threshold.
const SINKING: f64 = 0.7;
/// As in `shaders/world.wgsl`.
const DEEPEST_SINKING_M: f32 = 5.0;

/// `FrameUniforms` in `shaders/world.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct FrameUniforms {
    right_and_near: [f32; 4],
    up_and_sinking: [f32; 4],
    forward_and_altitude: [f32; 4],
    ecef_from_local: [[f32; 4]; 3],
    sun_and_fog: [f32; 4],
    colours: [[f32; 4]; 2],
}

/// The end of `Corner` in `shaders/world.wgsl`: one for each draw, or for each instance of a model.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Instance {
    origin: [f32; 3],
    /// A model's axes, or else a tile's grain and an overlay's tint.
    axes: [[f32; 4]; 3],
}

pub struct WorldPass {
    layout: wgpu::BindGroupLayout,
    /// In the order of [`kind`].
    surfaces: [wgpu::RenderPipeline; 5],
    sky: wgpu::RenderPipeline,
    /// For the city, and for the terrain.
    tints: [wgpu::RenderPipeline; 2],
    outlook: Stream,
    instances: Stream,
}

impl WorldPass {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat) -> Self {
        let module = &gpu.device.create_shader_module(wgpu::include_wgsl!("../../../shaders/world.wgsl"));
        let uniform = wgpu::BindingType::Buffer {
            ty: Default::default(),
            has_dynamic_offset: false,
            min_binding_size: None,
        };
        let layout = gpu.layout(&[uniform]);
        let (plain, with_image) = (
            gpu.pipeline_layout(&[Some(&layout)]),
            gpu.pipeline_layout(&[Some(&layout), Some(&image_layout(gpu))]),
        );
        let corners = [
            wgpu::VertexBufferLayout {
                array_stride: size_of::<Vertex>() as u64,
                step_mode: wgpu::VertexStepMode::Vertex,
                attributes: &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x2, 2 => Unorm8x4, 3 => Unorm8x4, 4 => Unorm8x4],
            },
            wgpu::VertexBufferLayout {
                array_stride: size_of::<Instance>() as u64,
                step_mode: wgpu::VertexStepMode::Instance,
                attributes: &wgpu::vertex_attr_array![5 => Float32x3, 6 => Float32x4, 7 => Float32x4, 8 => Float32x4],
            },
        ];
        let pipeline = |name: &str, layout, vertices| {
            let is_tint = name.starts_with("tinted");
            let topology = if name.ends_with("ground") {
                wgpu::PrimitiveTopology::TriangleStrip
            } else {
                Default::default()
            };
            gpu.pipeline(Recipe {
                module,
                layout: Some(layout),
                vertices,
                vertex_entry: Some(&format!("place_{name}")),
                fragment_entry: &format!("paint_{}", if is_tint { "tinted" } else { name }),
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
                ("skinned", &with_image),
                ("model", &plain),
                ("pictured", &with_image),
                ("patterned", &plain),
                ("ground", &with_image),
            ]
            .map(|(name, layout)| pipeline(name, layout, &corners)),
            sky: pipeline("sky", &plain, &[]),
            tints: ["tinted_city", "tinted_ground"].map(|name| pipeline(name, &plain, &corners)),
            layout,
            outlook: Stream::new(BufferUsages::UNIFORM),
            instances: Stream::new(BufferUsages::VERTEX),
        }
    }

    /// Models and the city from near to far, then the terrain that it leaves, then the sky.
    pub fn draw(
        &mut self,
        gpu: &Gpu,
        pass: &mut wgpu::RenderPass,
        shot: &WorldFrame,
        whole: &FrameData,
        cover: Option<&Cover>,
    ) {
        let (mut draws, outlook): (Vec<_>, _) = (shot.draws.iter().collect(), FrameUniforms::of(shot, whole));
        draws.sort_by_key(|draw| (kind(draw), draw.distance_m.to_bits()));
        let (mut instances, mut calls) = (Vec::new(), Vec::new());
        for draw in draws {
            let from_eye = |origin: &Vec3d| (origin - shot.pose.position).cast::<f32>();
            let shown = |origin: Vec3, axes: Matrix3<f32>| match cover.zip(draw.pieces.as_deref()) {
                Some((cover, pieces)) => {
                    let corners =
                        outlook.corners(pieces, origin, axes, matches!(draw.paint, Paint::Terrain(..)));
                    pieces.shown(&draw.indices, |piece| !cover.hides(corners(piece)))
                }
                None => vec![draw.indices.clone()],
            };
            let (first, tint) = (instances.len() as u32, tint(draw, whole.debug_view).unwrap_or_default());
            let runs = match &draw.places {
                Places::Each(places) => {
                    let places = places.iter().map(|(origin, axes)| (from_eye(origin), *axes));
                    let places =
                        places.filter(|&(origin, axes)| cover.is_none() || !shown(origin, axes).is_empty());
                    instances.extend(places.map(|(origin, axes)| Instance {
                        origin: origin.into(),
                        axes: axes.insert_row(3, 0.0).into(),
                    }));
                    vec![draw.indices.clone()]
                }
                Places::Once(origin) => {
                    let grain = if let Paint::Terrain(_, grain) = draw.paint { grain } else { tint };
                    instances.push(Instance { origin: from_eye(origin).into(), axes: [grain, tint, tint] });
                    shown(from_eye(origin), Matrix3::identity())
                }
            };
            let instances = first..instances.len() as u32;
            calls.extend((!instances.is_empty() && !runs.is_empty()).then_some(Call {
                draw,
                runs,
                instances,
            }));
        }
        let outlook = self.outlook.write(gpu, &[outlook]);
        pass.set_bind_group(0, &gpu.bind(&self.layout, [outlook.as_entire_binding()]), &[]);
        pass.set_vertex_buffer(1, self.instances.write(gpu, &instances).slice(..));
        for call in &calls {
            if let Paint::Terrain(image, _) | Paint::Texture(image) = &call.draw.paint {
                pass.set_bind_group(1, image, &[]);
            }
            call.issue(pass, &self.surfaces[kind(call.draw)]);
        }
        for call in calls.iter().filter(|call| tint(call.draw, whole.debug_view).is_some()) {
            call.issue(pass, &self.tints[usize::from(matches!(call.draw.paint, Paint::Terrain(..)))]);
        }
        if shot.sky.is_some() {
            pass.set_pipeline(&self.sky);
            pass.draw(0..3, 0..1);
        }
    }
}

/// What is not hidden of a draw.
struct Call<'a> {
    draw: &'a Draw<Uploader>,
    runs: Vec<Range<u32>>,
    instances: Range<u32>,
}

impl Call<'_> {
    fn issue(&self, pass: &mut wgpu::RenderPass, pipeline: &wgpu::RenderPipeline) {
        pass.set_pipeline(pipeline);
        pass.set_vertex_buffer(0, self.draw.mesh.vertices.slice(..));
        pass.set_index_buffer(self.draw.mesh.indices.slice(..), wgpu::IndexFormat::Uint32);
        self.runs.iter().for_each(|run| pass.draw_indexed(run.clone(), 0, self.instances.clone()));
    }
}

fn tint(draw: &Draw<Uploader>, debug_view: DebugView) -> Option<[f32; 4]> {
    match debug_view {
        DebugView::Nodes => draw.cell.as_ref().map(cell_tint),
        DebugView::Detail => draw.cell.map(|cell| level_tint(cell.level)),
        _ => None,
    }
}

fn kind(draw: &Draw<Uploader>) -> usize {
    match (&draw.places, &draw.paint) {
        (Places::Each(_), Paint::Texture(_)) => 0,
        (Places::Each(_), _) => 1,
        (_, Paint::Texture(_)) => 2,
        (_, Paint::Pattern) => 3,
        (_, Paint::Terrain(..)) => 4,
    }
}

impl FrameUniforms {
    fn of(
        WorldFrame { pose, sky, detail_px, .. }: &WorldFrame,
        FrameData { lens, fog_per_m, .. }: &FrameData,
    ) -> Self {
        let sky = sky.unwrap_or_default();
        let (frame, [across, up]) = (
            LocalFrame::new(Geodetic::from_ecef(pose.position)),
            lens.clip_rows().map(|row| pose.rotation * row.cast()),
        );
        let with = |axis: Vec3d, last: f64| axis.push(last).cast().into();
        Self {
            right_and_near: with(across, NEAR_M.into()),
            up_and_sinking: with(up, SINKING * detail_px / f64::from(lens.px_per_rad())),
            forward_and_altitude: with(pose.forward(), frame.origin.alt_m),
            ecef_from_local: [Vec3d::x(), Vec3d::y(), Vec3d::z()]
                .map(|axis| with(frame.ecef_from_local * axis, 0.0)),
            sun_and_fog: sky.sun.push(*fog_per_m).into(),
            colours: [sky.zenith, sky.horizon]
                .map(|[r, g, b]| [r, g, b, 255].map(|channel| f32::from(channel) / 255.0)),
        }
    }

    /// Takes a piece's box to clip space, as the shader takes a mesh with this origin and these axes.
    fn corners(
        &self,
        pieces: &Pieces,
        origin: Vec3,
        axes: Matrix3<f32>,
        sinks: bool,
    ) -> impl Fn(&Piece) -> [Vec3; 8] + use<> {
        let rows = [self.right_and_near, self.up_and_sinking, self.forward_and_altitude];
        let clip_from_ecef = Matrix3::from_fn(|row, column| rows[row][column]);
        let (clip_from_box, origin) = (clip_from_ecef * axes * pieces.mesh_from_box, clip_from_ecef * origin);
        let sinking = Vec3::z() * if sinks { DEEPEST_SINKING_M } else { 0.0 };
        move |piece| {
            let ends = [piece.least - sinking, piece.most];
            std::array::from_fn(|corner| {
                origin + clip_from_box * Vec3::from_fn(|axis, _| ends[corner >> axis & 1][axis])
            })
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pipeline::size_in;

    #[test]
    fn the_outlook_has_the_shaders_size() {
        assert_eq!(
            size_in(include_str!("../../../shaders/world.wgsl"), "FrameUniforms"),
            size_of::<FrameUniforms>()
        );
    }
}
