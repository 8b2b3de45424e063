//! The parts of wgpu's set-up that all the passes have in common.

use bytemuck::Pod;
use wgpu::{self, BufferUsages};

use crate::Gpu;

pub const DEPTH_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;
/// The cockpit's depth lies above this, and all else below. `shaders/world/actors.wgsl` has the same.
pub const COCKPIT_DEPTH: f32 = 0.9;

/// What differs between our pipelines.
pub struct PipelineOptions<'a> {
    pub module: &'a wgpu::ShaderModule,
    pub layout: Option<&'a wgpu::PipelineLayout>,
    pub vertices: &'a [wgpu::VertexBufferLayout<'a>],
    /// `None` if the module has only one.
    pub vertex_entry: Option<&'a str>,
    pub topology: wgpu::PrimitiveTopology,
    pub fragment_entry: &'a str,
    pub target: wgpu::ColorTargetState,
    pub depth: Option<wgpu::DepthStencilState>,
}

impl Gpu {
    /// With depth, back faces are culled.
    pub(super) fn pipeline(&self, options: PipelineOptions) -> wgpu::RenderPipeline {
        let culls = options.depth.is_some();
        self.pipeline_culling(options, culls)
    }

    pub(super) fn pipeline_culling(&self, options: PipelineOptions, culls: bool) -> wgpu::RenderPipeline {
        let PipelineOptions {
            module,
            layout,
            vertices,
            vertex_entry,
            topology,
            fragment_entry,
            target,
            depth,
        } = options;
        self.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some(fragment_entry),
            layout,
            vertex: wgpu::VertexState {
                module,
                entry_point: vertex_entry,
                compilation_options: Default::default(),
                buffers: vertices,
            },
            primitive: wgpu::PrimitiveState {
                topology,
                strip_index_format: topology.is_strip().then_some(wgpu::IndexFormat::Uint32),
                cull_mode: culls.then_some(wgpu::Face::Back),
                ..Default::default()
            },
            multisample: wgpu::MultisampleState {
                count: if depth.is_some() { self.samples } else { 1 },
                ..Default::default()
            },
            depth_stencil: depth,
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: Some(fragment_entry),
                compilation_options: Default::default(),
                targets: &[Some(target)],
            }),
            multiview_mask: None,
            cache: None,
        })
    }

    pub(super) fn pipeline_layout(
        &self,
        bind_group_layouts: &[Option<&wgpu::BindGroupLayout>],
    ) -> wgpu::PipelineLayout {
        self.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            bind_group_layouts,
            ..Default::default()
        })
    }

    /// Bindings numbered from 0, visible to both stages.
    pub(super) fn layout(&self, types: &[wgpu::BindingType]) -> wgpu::BindGroupLayout {
        let visibility = wgpu::ShaderStages::VERTEX_FRAGMENT;
        let entries: Vec<_> = (0..)
            .zip(types)
            .map(|(binding, &ty)| wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None })
            .collect();
        self.device
            .create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries })
    }

    pub(super) fn bind<const N: usize>(
        &self,
        layout: &wgpu::BindGroupLayout,
        resources: [wgpu::BindingResource; N],
    ) -> wgpu::BindGroup {
        let entries: Vec<_> = (0..)
            .zip(resources)
            .map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource })
            .collect();
        self.device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries })
    }

    pub(super) fn bilinear(&self) -> wgpu::Sampler {
        let filter = wgpu::FilterMode::Linear;
        self.device.create_sampler(&wgpu::SamplerDescriptor {
            mag_filter: filter,
            min_filter: filter,
            ..Default::default()
        })
    }
}

pub fn depth_test(writes: bool) -> wgpu::DepthStencilState {
    wgpu::DepthStencilState {
        format: DEPTH_FORMAT,
        depth_write_enabled: Some(writes),
        depth_compare: Some(wgpu::CompareFunction::GreaterEqual),
        stencil: Default::default(),
        bias: Default::default(),
    }
}

pub fn texture_binding(sample_type: wgpu::TextureSampleType) -> wgpu::BindingType {
    wgpu::BindingType::Texture {
        sample_type,
        view_dimension: wgpu::TextureViewDimension::D2,
        multisampled: false,
    }
}

pub fn begin_pass<'a>(
    encoder: &'a mut wgpu::CommandEncoder,
    view: &wgpu::TextureView,
    load: wgpu::LoadOp<wgpu::Color>,
    depth_stencil_attachment: Option<wgpu::RenderPassDepthStencilAttachment>,
) -> wgpu::RenderPass<'a> {
    begin_multisampled_pass(encoder, None, view, load, depth_stencil_attachment)
}

/// With `samples`, it draws into those, and their means go to `target`.
pub fn begin_multisampled_pass<'a>(
    encoder: &'a mut wgpu::CommandEncoder,
    samples: Option<&wgpu::TextureView>,
    target: &wgpu::TextureView,
    load: wgpu::LoadOp<wgpu::Color>,
    depth_stencil_attachment: Option<wgpu::RenderPassDepthStencilAttachment>,
) -> wgpu::RenderPass<'a> {
    let color_attachments = &[Some(wgpu::RenderPassColorAttachment {
        view: samples.unwrap_or(target),
        depth_slice: None,
        resolve_target: samples.map(|_| target),
        ops: wgpu::Operations { load, store: wgpu::StoreOp::Store },
    })];
    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments,
        depth_stencil_attachment,
        ..Default::default()
    })
}

/// A buffer that is written for each frame, and grows as needed.
pub struct DynamicBuffer {
    usage: BufferUsages,
    buffer: Option<wgpu::Buffer>,
}

impl DynamicBuffer {
    pub fn new(usage: BufferUsages) -> Self {
        Self { usage: usage | BufferUsages::COPY_DST, buffer: None }
    }

    pub fn write<T: Pod>(&mut self, gpu: &Gpu, items: &[T]) -> &wgpu::Buffer {
        let size = size_of_val(items) as u64;
        self.buffer.take_if(|buffer| buffer.size() < size);
        let descriptor = wgpu::BufferDescriptor {
            label: None,
            size: size.max(256).next_power_of_two(),
            usage: self.usage,
            mapped_at_creation: false,
        };
        let buffer = self.buffer.get_or_insert_with(|| gpu.device.create_buffer(&descriptor));
        gpu.queue.write_buffer(buffer, 0, bytemuck::cast_slice(items));
        buffer
    }
}

/// Indices that draw each four vertices as a [`Quad`](eigendrive_street::Quad).
pub struct QuadIndices(DynamicBuffer);

impl Default for QuadIndices {
    fn default() -> Self {
        Self(DynamicBuffer::new(BufferUsages::INDEX))
    }
}

impl QuadIndices {
    pub fn bind(&mut self, gpu: &Gpu, pass: &mut wgpu::RenderPass, quads: usize) {
        let quads = quads.next_power_of_two().max(4096);
        let buffer = match &self.0.buffer {
            Some(buffer) if buffer.size() / 32 >= quads as u64 => buffer,
            _ => self.0.write(
                gpu,
                &(0..quads as u32).map(|quad| [0, 1, 2, 3, 2, 1].map(|at| 4 * quad + at)).collect::<Vec<_>>(),
            ),
        };
        pass.set_index_buffer(buffer.slice(..), wgpu::IndexFormat::Uint32);
    }
}

pub fn draw_quads(pass: &mut wgpu::RenderPass, quads: std::ops::Range<usize>) {
    pass.draw_indexed(6 * quads.start as u32..6 * quads.end as u32, 0, 0..1);
}

/// The size of a shader's struct.
#[cfg(test)]
pub fn size_in(source: &str, name: &str) -> usize {
    let module = naga::front::wgsl::parse_str(source).unwrap();
    let (_, found) = module.types.iter().find(|(_, ty)| ty.name.as_deref() == Some(name)).unwrap();
    found.inner.size(module.to_ctx()) as usize
}

#[cfg(test)]
mod tests {
    use naga::valid::{Capabilities, ValidationFlags, Validator};

    use crate::world_shader::{Variant, WORLD};

    #[test]
    fn every_shader_is_valid_with_no_optional_capability() {
        let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shaders");
        let files =
            folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_file());
        let mut sources: Vec<_> = files.map(|path| std::fs::read_to_string(path).unwrap()).collect();
        assert!(sources.len() >= 3);
        sources.extend(Variant::sources(&WORLD));
        sources.extend(Variant::sources(&crate::actor_pass::SHADER));
        for source in sources {
            let module = naga::front::wgsl::parse_str(&source).unwrap();
            Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module).unwrap();
        }
    }
}
