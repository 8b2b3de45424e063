//! The pass that draws the street from the picture atlas, with `shaders/slits.wgsl`.
//!
//! Opaque patches come first, then those that are cut out, then the background where they left gaps, at a depth of
//! exactly 0. Patches that fade or have a skyline are blended from far to near.

use bytemuck::{Pod, Zeroable};
use eigendrive_core::geo::Vec3;
use eigendrive_street::{NEAR_M, Surface};

use crate::atlas::Slot;
use crate::occlusion::OcclusionBuffer;
use crate::pipeline::{COCKPIT_DEPTH, DynamicBuffer, PipelineOptions, QuadIndices, depth_test, draw_quads};
use crate::resident::VisiblePatch;
use crate::upload::image_layout;
use crate::{FrameData, Gpu};

/// The backdrop is as foggy as something this far off. `lighting.rs` has the same for its sky.
const SKY_FOG_M: f32 = 600.0;

/// The arguments of `vertex_multisampled` in `shaders/slits.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Vertex {
    clip: [f32; 4],
    /// Where in the atlas, how opaque, and how foggy.
    uv_opacity_fog: [f32; 4],
    gain: f32,
    /// The least and the greatest place in the atlas.
    slot: [f32; 4],
}

/// How a patch is drawn, in the order of drawing. Each has a pipeline.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Style {
    Opaque,
    OpaqueCell,
    CutOut,
    Background,
    Blended,
    BlendedCell,
}

/// A picture's patches, on the GPU in drawing order.
pub struct Quads {
    vertices: wgpu::Buffer,
    atlas: wgpu::BindGroup,
    styles: Vec<Style>,
    /// Whether the opaque ones were drawn into the pass's occlusion buffer.
    occludes: bool,
}

pub struct SlitsPass {
    layout: wgpu::BindGroupLayout,
    /// By [`Style`].
    pipelines: [wgpu::RenderPipeline; 6],
    sampler: wgpu::Sampler,
    /// For the picture, the one that it fades to, and the quad that lays that over it.
    vertices: [DynamicBuffer; 3],
    indices: QuadIndices,
    occlusion: OcclusionBuffer,
}

impl Style {
    const ALL: [Self; 6] =
        [Self::Opaque, Self::OpaqueCell, Self::CutOut, Self::Background, Self::Blended, Self::BlendedCell];

    fn of(visible: &VisiblePatch) -> Self {
        let surface = visible.resident.sheet.surface;
        let is_whole = visible.opacity == [1.0; 2];
        match surface {
            Surface::Backdrop | Surface::Fill => Self::Background,
            Surface::Layers if is_whole && visible.patch.opaque => Self::OpaqueCell,
            Surface::Layers if is_whole => Self::CutOut,
            Surface::Layers | Surface::Moving => Self::BlendedCell,
            _ if is_whole && visible.patch.opaque => Self::Opaque,
            _ => Self::Blended,
        }
    }
}

impl SlitsPass {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat) -> Self {
        let module = &gpu.device.create_shader_module(wgpu::include_wgsl!("../../../shaders/slits.wgsl"));
        let layout = image_layout(gpu);
        let pipeline_layout = gpu.pipeline_layout(&[Some(&layout)]);
        let vertices = &[wgpu::VertexBufferLayout {
            array_stride: size_of::<Vertex>() as u64,
            step_mode: wgpu::VertexStepMode::Vertex,
            attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32x4, 2 => Float32, 3 => Float32x4],
        }];
        let [vertex_entry, whole, cut_out] = match gpu.samples {
            1 => ["vertex_main", "fragment_main", "cut_out"],
            _ => ["vertex_multisampled", "fragment_multisampled", "cut_out_multisampled"],
        };
        let pipelines = Style::ALL.map(|style| {
            let blend = (style >= Style::Blended).then_some(wgpu::BlendState::ALPHA_BLENDING);
            let options = PipelineOptions {
                module,
                layout: Some(&pipeline_layout),
                vertices,
                vertex_entry: Some(vertex_entry),
                fragment_entry: if style == Style::CutOut { cut_out } else { whole },
                topology: Default::default(),
                target: wgpu::ColorTargetState { blend, ..format.into() },
                depth: Some(depth_test(blend.is_none())),
            };
            gpu.pipeline_culling(options, matches!(style, Style::Opaque | Style::Blended))
        });
        let vertices = [0; 3].map(|_| DynamicBuffer::new(wgpu::BufferUsages::VERTEX));
        Self {
            layout,
            pipelines,
            sampler: gpu.bilinear(),
            vertices,
            indices: QuadIndices::default(),
            occlusion: OcclusionBuffer::default(),
        }
    }

    /// `is_next` tells the picture that a frame fades to from the frame's own.
    pub fn list(
        &mut self,
        gpu: &Gpu,
        atlas: &wgpu::TextureView,
        mut patches: Vec<(&VisiblePatch, Slot)>,
        frame_data: &FrameData,
        is_next: bool,
    ) -> Quads {
        patches.sort_by_cached_key(|(visible, _)| {
            match (Style::of(visible), visible.resident.sheet.surface) {
                // A wall stands on the road, which runs on under it.
                (Style::Blended, Surface::Road) => (Style::Blended, i32::MIN),
                (style @ (Style::Blended | Style::BlendedCell), _) => {
                    (style, -(1e3 * visible.distance_m * visible.depth_factor) as i32)
                }
                (Style::Background, _) => (Style::Background, visible.painting_order),
                // What hides the most comes first, and spares the rest their shading.
                (style, _) => (style, visible.depth_factor.to_bits() as i32),
            }
        });
        let atlas_side = atlas.texture().width() as f32;
        let quads: Vec<_> =
            patches.iter().map(|&(visible, slot)| corners(visible, slot, atlas_side, frame_data)).collect();
        let styles: Vec<_> = patches.iter().map(|(visible, _)| Style::of(visible)).collect();
        let opaque = styles.partition_point(|&style| style == Style::Opaque);
        let is_in_world = frame_data.street.as_ref().is_some_and(|street| street.fade.is_some());
        let occludes = is_in_world && !is_next && opaque > 0;
        if occludes {
            self.occlusion.reset([frame_data.lens.width, frame_data.lens.height]);
            for quad in &quads[..opaque] {
                self.occlusion.add_quad(quad.map(|Vertex { clip: [x, y, _, w], .. }| Vec3::new(x, y, w)));
            }
        }
        Quads {
            occludes,
            vertices: self.vertices[usize::from(is_next)].write(gpu, &quads).clone(),
            atlas: self.bind(gpu, atlas),
            styles,
        }
    }

    /// What this frame's opaque quads hide of the world that they are in.
    pub fn occlusion(&self, quads: &Quads) -> Option<&OcclusionBuffer> {
        quads.occludes.then_some(&self.occlusion)
    }

    /// One quad that lays a whole `picture` over the target, with an opacity.
    pub fn cross_fade(&mut self, gpu: &Gpu, picture: &wgpu::TextureView, opacity: f32) -> Quads {
        let corners = [[0.0, 1.0], [1.0, 1.0], [0.0, 0.0], [1.0, 0.0]].map(|[u, v]| Vertex {
            clip: [2.0 * u - 1.0, 1.0 - 2.0 * v, COCKPIT_DEPTH, 1.0],
            uv_opacity_fog: [u, v, opacity, 0.0],
            gain: 1.0,
            slot: [0.0, 0.0, 1.0, 1.0],
        });
        let vertices = self.vertices[2].write(gpu, &[corners]).clone();
        Quads { vertices, atlas: self.bind(gpu, picture), styles: vec![Style::BlendedCell], occludes: false }
    }

    fn bind(&self, gpu: &Gpu, picture: &wgpu::TextureView) -> wgpu::BindGroup {
        gpu.bind(
            &self.layout,
            [wgpu::BindingResource::TextureView(picture), wgpu::BindingResource::Sampler(&self.sampler)],
        )
    }

    /// The quads that are blended, or the others.
    pub fn draw(&mut self, gpu: &Gpu, pass: &mut wgpu::RenderPass, quads: &Quads, blended: bool) {
        pass.set_bind_group(0, &quads.atlas, &[]);
        pass.set_vertex_buffer(0, quads.vertices.slice(..));
        self.indices.bind(gpu, pass, quads.styles.len());
        let mut first = 0;
        for alike in quads.styles.chunk_by(Style::eq) {
            if (alike[0] >= Style::Blended) == blended {
                pass.set_pipeline(&self.pipelines[alike[0] as usize]);
                draw_quads(pass, first..first + alike.len());
            }
            first += alike.len();
        }
    }
}

/// The corners sit on the centres of the slot's outermost texels, so filtering never leaves the slot. Their clip
/// coordinates keep the quad's homogeneous scales, so that a cell's texels lie evenly over its frame.
fn corners(
    visible: &VisiblePatch,
    slot: Slot,
    atlas_side: f32,
    FrameData { lens, fog_per_m, .. }: &FrameData,
) -> [Vertex; 4] {
    let [across, up] = lens.clip_rows();
    let size = visible.size();
    let surface = visible.resident.sheet.surface;
    let place_of = |corner: usize| {
        [0, 1].map(|axis| ((slot[axis] + (corner >> axis & 1) * (size[axis] - 1)) as f32 + 0.5) / atlas_side)
    };
    let [[left, top], [right, bottom]] = [0, 3].map(place_of);
    std::array::from_fn(|corner| {
        let point = visible.quad.0[corner];
        let scale = visible.scales[corner];
        let [u, v] = place_of(corner);
        let (depth, distance_m) = match surface {
            Surface::Backdrop | Surface::Fill => (0.0, SKY_FOG_M),
            Surface::Moving => (point.y / 2.0, 0.0),
            _ => (NEAR_M * scale / visible.depth_factor, (point.norm() / scale).min(SKY_FOG_M)),
        };
        let fog = if *fog_per_m > 0.0 { 1.0 - (-fog_per_m * distance_m).exp() } else { 0.0 };
        Vertex {
            clip: [point.dot(&across), point.dot(&up), depth, point.y],
            uv_opacity_fog: [u, v, visible.opacity[corner % 2], fog],
            gain: visible.gain,
            slot: [left, top, right, bottom],
        }
    })
}
