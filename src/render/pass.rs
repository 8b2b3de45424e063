//! The pass that draws a street with `shaders/patch.wgsl`.
//!
//! Opaque patches come first, then the backdrop where they left gaps, then the patches with a skyline,
//! blended from far to near. Few pixels are summed twice.

use bytemuck::{Pod, Zeroable};
use nalgebra::{Isometry3, Matrix4};
use pixels::wgpu::{self, ShaderStages};

use super::pack::Vertex;
use super::resident::{Draws, Resident};
use super::{Gpu, Pager};
use crate::geo::{Lens, Vec3};
use crate::street::patch::MAX_RANK;
use crate::street::{Eye, Header, Surface};

const SHADER: &str = include_str!("../../shaders/patch.wgsl");
const DEPTH_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;

/// One picture to draw.
#[derive(Clone, Copy)]
pub struct Camera {
    pub eye: Eye,
    /// An ordinary camera's, of the target's size.
    pub lens: Lens,
    /// The most eigen-images to sum for a patch.
    pub rank: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shading {
    Eigen,
    /// One fetch a pixel from what [`CpuSum`](super::CpuSum) uploaded: the benchmarks' baseline.
    Plain,
}

/// `Sheet` in `shaders/patch.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct SheetUniform {
    camera_from_sheet: [[f32; 4]; 4],
    chroma_gains: [f32; 4],
    eye_on_path: [f32; 3],
    height_share: f32,
    clip_from_camera: [f32; 2],
    focal_px: f32,
    terms: u32,
    texels: [[f32; 2]; 3],
    is_backdrop: u32,
    padding: u32,
}

pub struct StreetPass {
    gpu: Gpu,
    opaque: wgpu::RenderPipeline,
    skyline: wgpu::RenderPipeline,
    depth: Option<wgpu::TextureView>,
}

pub(super) fn bind_group_layout(device: &wgpu::Device) -> wgpu::BindGroupLayout {
    let buffer = |ty| wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None };
    let texture = wgpu::BindingType::Texture {
        sample_type: Default::default(),
        view_dimension: Default::default(),
        multisampled: false,
    };
    let bindings = [
        (ShaderStages::VERTEX_FRAGMENT, buffer(wgpu::BufferBindingType::Uniform)),
        (ShaderStages::VERTEX, buffer(wgpu::BufferBindingType::Storage { read_only: true })),
        (ShaderStages::FRAGMENT, texture),
        (ShaderStages::FRAGMENT, texture),
        (ShaderStages::FRAGMENT, texture),
        (ShaderStages::FRAGMENT, wgpu::BindingType::Sampler(wgpu::SamplerBindingType::Filtering)),
    ];
    let entry =
        |(binding, (visibility, ty))| wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None };
    let entries: Vec<_> = (0..).zip(bindings).map(entry).collect();
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
        label: Some("sheet"),
        entries: &entries,
    })
}

impl StreetPass {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat, shading: Shading) -> Self {
        let source = wgpu::ShaderSource::Wgsl(SHADER.into());
        let module =
            &gpu.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: Some("patch"), source });
        let bind_group_layouts = &[Some(&bind_group_layout(&gpu.device))];
        let layout = gpu.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            bind_group_layouts,
            ..Default::default()
        });
        let pipeline = |entry: &str, blend: Option<wgpu::BlendState>| {
            gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
                label: Some(entry),
                layout: Some(&layout),
                vertex: wgpu::VertexState {
                    module,
                    entry_point: None,
                    compilation_options: Default::default(),
                    buffers: &[Vertex::LAYOUT],
                },
                primitive: wgpu::PrimitiveState { cull_mode: Some(wgpu::Face::Back), ..Default::default() },
                depth_stencil: Some(wgpu::DepthStencilState {
                    format: DEPTH_FORMAT,
                    depth_write_enabled: Some(blend.is_none()),
                    depth_compare: Some(wgpu::CompareFunction::GreaterEqual),
                    stencil: Default::default(),
                    bias: Default::default(),
                }),
                multisample: Default::default(),
                fragment: Some(wgpu::FragmentState {
                    module,
                    entry_point: Some(if shading == Shading::Plain { "plain" } else { entry }),
                    compilation_options: Default::default(),
                    targets: &[Some(wgpu::ColorTargetState { blend, ..format.into() })],
                }),
                multiview_mask: None,
                cache: None,
            })
        };
        let (opaque, skyline) =
            (pipeline("sum_opaque", None), pipeline("sum_skyline", Some(wgpu::BlendState::ALPHA_BLENDING)));
        Self { gpu: gpu.clone(), opaque, skyline, depth: None }
    }

    /// Draws the segments that `pager` has. Submit the commands before drawing the next picture.
    pub fn draw(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        target: &wgpu::TextureView,
        pager: &Pager,
        camera: &Camera,
    ) {
        let sheets = self.visible(pager, camera);
        self.depth.take_if(|depth| depth.texture().size() != target.texture().size());
        let size = [target.texture().width(), target.texture().height()].map(|side| side as usize);
        let depth = self.depth.get_or_insert_with(|| {
            self.gpu
                .texture(size, DEPTH_FORMAT, wgpu::TextureUsages::RENDER_ATTACHMENT)
                .create_view(&Default::default())
        });
        let ops =
            wgpu::Operations { load: wgpu::LoadOp::Clear(wgpu::Color::BLACK), store: wgpu::StoreOp::Store };
        let depth_ops =
            Some(wgpu::Operations { load: wgpu::LoadOp::Clear(0.0), store: wgpu::StoreOp::Discard });
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some("street"),
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: target,
                depth_slice: None,
                resolve_target: None,
                ops,
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: depth,
                depth_ops,
                stencil_ops: None,
            }),
            ..Default::default()
        });
        let draw = |pass: &mut wgpu::RenderPass, sheet: &Resident, ranges: &[std::ops::Range<u32>]| {
            for indices in ranges.iter().filter(|indices| !indices.is_empty()) {
                pass.set_bind_group(0, &sheet.bind_group, &[]);
                pass.set_vertex_buffer(0, sheet.vertices.slice(..));
                pass.set_index_buffer(sheet.indices.slice(..), wgpu::IndexFormat::Uint32);
                pass.draw_indexed(indices.clone(), 0, 0..1);
            }
        };
        pass.set_pipeline(&self.opaque);
        sheets.iter().for_each(|(sheet, draws)| draw(&mut pass, sheet, std::slice::from_ref(&draws.opaque)));
        pass.set_pipeline(&self.skyline);
        sheets.iter().rev().for_each(|(sheet, draws)| draw(&mut pass, sheet, &draws.skyline));
    }

    /// The sheets in view, from near to far, with their uniforms written.
    fn visible<'a>(&self, pager: &'a Pager, camera: &Camera) -> Vec<(&'a Resident, Draws)> {
        let (header, eye_m) = (pager.street.header(), camera.eye.on_path.station_m);
        let (reach_m, home) = (header.reach.around(eye_m), header.segment_at(eye_m));
        let mut sheets: Vec<_> = pager
            .segments
            .iter()
            .flat_map(|(&index, sheets)| sheets.iter().map(move |sheet| (index, sheet)))
            .collect();
        sheets.retain(|(index, sheet)| sheet.surface != Surface::Backdrop || *index == home);
        sheets.sort_by_key(|(index, sheet)| (sheet.surface == Surface::Backdrop, index.abs_diff(home)));
        let visible = sheets.into_iter().filter_map(|(_, sheet)| {
            let uniform = SheetUniform::new(header, sheet, camera);
            let draws = sheet.draws(&reach_m, eye_m, |corners| uniform.may_see(corners))?;
            self.gpu.queue.write_buffer(&sheet.uniform, 0, bytemuck::bytes_of(&uniform));
            Some((sheet, draws))
        });
        visible.collect()
    }
}

impl SheetUniform {
    fn new(header: &Header, sheet: &Resident, Camera { eye, lens, rank }: &Camera) -> Self {
        // Subtracting in double precision first keeps a street of any length steady.
        let origin = eye.pose.sees(sheet.surface.origin(sheet.origin, header, eye.on_path.station_m));
        Self {
            camera_from_sheet: Isometry3::from_parts(origin.into(), eye.pose.rotation.inverse().cast())
                .to_matrix()
                .into(),
            chroma_gains: header.matrix.chroma_gains(),
            eye_on_path: [
                (eye.on_path.station_m - sheet.start_m) as f32,
                eye.on_path.right_m,
                eye.on_path.up_m,
            ],
            height_share: sheet.surface.height_share(),
            clip_from_camera: [lens.width, lens.height].map(|side| 2.0 * lens.px_per_rad() / side as f32),
            focal_px: lens.px_per_rad(),
            terms: 1 + MAX_RANK.min(*rank) as u32,
            texels: sheet
                .textures
                .each_ref()
                .map(|texture| [texture.width(), texture.height()].map(|side| 1.0 / side as f32)),
            is_backdrop: (sheet.surface == Surface::Backdrop).into(),
            padding: 0,
        }
    }

    /// False if a box in the sheet lies wholly outside one side of the frustum.
    fn may_see(&self, [low, high]: [Vec3; 2]) -> bool {
        let (camera_from_sheet, [across, up]) =
            (Matrix4::from(self.camera_from_sheet), self.clip_from_camera);
        [[across, 1.0, 0.0], [-across, 1.0, 0.0], [0.0, 1.0, up], [0.0, 1.0, -up]].into_iter().all(
            |inwards| {
                let plane = camera_from_sheet.tr_mul(&Vec3::from(inwards).push(0.0));
                plane.xyz().component_mul(&low).sup(&plane.xyz().component_mul(&high)).sum() + plane.w >= 0.0
            },
        )
    }
}

#[cfg(test)]
mod tests {
    use naga::valid::{Capabilities, ValidationFlags, Validator};

    use super::*;
    use crate::street::sight::NEAREST_RATIO;
    use crate::street::{cosine, patch, tile};

    #[test]
    fn every_shader_is_valid_with_no_optional_capability() {
        let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("shaders");
        let sources: Vec<_> = folder
            .read_dir()
            .unwrap()
            .map(|entry| std::fs::read_to_string(entry.unwrap().path()).unwrap())
            .collect();
        assert!(sources.len() >= 2);
        for source in sources {
            let module = naga::front::wgsl::parse_str(&source).unwrap();
            Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module).unwrap();
        }
    }

    #[test]
    fn the_shader_agrees_with_the_rust_side() {
        let module = naga::front::wgsl::parse_str(SHADER).unwrap();
        let (_, sheet) = module.types.iter().find(|(_, ty)| ty.name.as_deref() == Some("Sheet")).unwrap();
        assert_eq!(sheet.inner.size(module.to_ctx()) as usize, size_of::<SheetUniform>());
        for constant in [
            format!("TEXELS = {:?};", cosine::TEXELS as f32),
            format!("LEVEL_BIAS = {:?};", tile::LEVEL_BIAS),
            format!("NEAREST_RATIO = {NEAREST_RATIO:?};"),
            format!("OPACITY_RAMP = vec2({:?}, {:?});", patch::OPACITY_RAMP[0], patch::OPACITY_RAMP[1]),
        ] {
            assert!(SHADER.contains(&constant), "{constant}");
        }
    }
}
