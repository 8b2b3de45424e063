//! Puts what the world's pager loads on the GPU, from the pager's own thread.

use eigendrive_world::PageUploader;
use eigendrive_world::mesh::Mesh;
use image::RgbaImage;
use wgpu::util::{BufferInitDescriptor, DeviceExt, TextureDataOrder};
use wgpu::{self, BufferUsages};

use crate::Gpu;
use crate::pipeline::texture_binding;

/// A mesh on the GPU.
#[derive(Clone)]
pub struct Buffers {
    /// An array of [`eigendrive_world::mesh::Vertex`].
    pub vertices: wgpu::Buffer,
    /// An array of 32-bit indices.
    pub indices: wgpu::Buffer,
}

/// Turns a world's meshes and images into GPU buffers and bind groups.
pub struct Uploader {
    gpu: Gpu,
    layout: wgpu::BindGroupLayout,
    /// For the terrain, and for textures that repeat.
    samplers: [wgpu::Sampler; 2],
}

pub(super) fn image_layout(gpu: &Gpu) -> wgpu::BindGroupLayout {
    gpu.layout(&[
        texture_binding(Default::default()),
        wgpu::BindingType::Sampler(wgpu::SamplerBindingType::Filtering),
    ])
}

impl Uploader {
    /// Makes the samplers and the layout that all images share.
    pub fn new(gpu: &Gpu) -> Self {
        let repeating = gpu.device.create_sampler(&wgpu::SamplerDescriptor {
            address_mode_u: wgpu::AddressMode::Repeat,
            address_mode_v: wgpu::AddressMode::Repeat,
            mag_filter: wgpu::FilterMode::Linear,
            min_filter: wgpu::FilterMode::Linear,
            mipmap_filter: wgpu::MipmapFilterMode::Linear,
            ..Default::default()
        });
        Self { gpu: gpu.clone(), layout: image_layout(gpu), samplers: [gpu.bilinear(), repeating] }
    }

    /// Uploads an index buffer on its own.
    pub fn indices(&self, indices: &[u32]) -> wgpu::Buffer {
        self.buffer(bytemuck::cast_slice(indices), BufferUsages::INDEX)
    }

    pub(super) fn buffer(&self, contents: &[u8], usage: BufferUsages) -> wgpu::Buffer {
        self.gpu.device.create_buffer_init(&BufferInitDescriptor { label: None, contents, usage })
    }
}

impl PageUploader for Uploader {
    type Mesh = Buffers;
    type Image = wgpu::BindGroup;

    fn mesh(&self, mesh: &Mesh) -> Buffers {
        Buffers {
            vertices: self.buffer(bytemuck::cast_slice(&mesh.vertices), BufferUsages::VERTEX),
            indices: self.indices(&mesh.indices),
        }
    }

    fn image(&self, levels: &[RgbaImage], repeats: bool) -> wgpu::BindGroup {
        let size = [levels[0].width(), levels[0].height()].map(|side| side as usize);
        let descriptor = wgpu::TextureDescriptor {
            mip_level_count: levels.len() as u32,
            ..super::gpu::plain_texture(
                size,
                wgpu::TextureFormat::Rgba8Unorm,
                wgpu::TextureUsages::TEXTURE_BINDING,
            )
        };
        let texels = levels.iter().map(|level| &level.as_raw()[..]).collect::<Vec<_>>().concat();
        let texture = self.gpu.device.create_texture_with_data(
            &self.gpu.queue,
            &descriptor,
            TextureDataOrder::MipMajor,
            &texels,
        );
        let view = texture.create_view(&Default::default());
        self.gpu.bind(
            &self.layout,
            [
                wgpu::BindingResource::TextureView(&view),
                wgpu::BindingResource::Sampler(&self.samplers[usize::from(repeats)]),
            ],
        )
    }
}
