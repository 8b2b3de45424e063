//! Bind group 0 of every shader that starts with `shaders/world/frame.wgsl`.

use wgpu::BindingResource::{Sampler, TextureView};
use wgpu::{BindingType, BufferUsages, SamplerBindingType, TextureSampleType};

use crate::finishes::Finishes;
use crate::frame_uniforms::FrameUniforms;
use crate::pipeline::{DynamicBuffer, texture_binding};
use crate::{Gpu, LightMaps, WorldFrame};

/// One camera's uniforms, with the maps of light that the frame's cameras share.
pub struct FrameBindings {
    pub layout: wgpu::BindGroupLayout,
    uniforms: DynamicBuffer,
    /// For a street on its own.
    blank: LightMaps,
    comparison: wgpu::Sampler,
    bilinear: wgpu::Sampler,
}

impl FrameBindings {
    pub fn new(gpu: &Gpu) -> Self {
        let shadow = texture_binding(TextureSampleType::Depth);
        let layout = gpu.layout(&[
            BindingType::Buffer { ty: Default::default(), has_dynamic_offset: false, min_binding_size: None },
            shadow,
            shadow,
            shadow,
            BindingType::Sampler(SamplerBindingType::Comparison),
            texture_binding(Default::default()),
            BindingType::Sampler(SamplerBindingType::Filtering),
            Finishes::BINDINGS[0],
            Finishes::BINDINGS[1],
        ]);
        let comparison = gpu.device.create_sampler(&wgpu::SamplerDescriptor {
            address_mode_u: wgpu::AddressMode::Repeat,
            address_mode_v: wgpu::AddressMode::Repeat,
            mag_filter: wgpu::FilterMode::Linear,
            min_filter: wgpu::FilterMode::Linear,
            compare: Some(wgpu::CompareFunction::GreaterEqual),
            ..Default::default()
        });
        let uniforms = DynamicBuffer::new(BufferUsages::UNIFORM);
        Self { layout, uniforms, blank: LightMaps::blank(gpu), comparison, bilinear: gpu.bilinear() }
    }

    /// The group is good until the next call's commands are submitted.
    pub fn group(&mut self, gpu: &Gpu, world: &WorldFrame, uniforms: &FrameUniforms) -> wgpu::BindGroup {
        let LightMaps { shadows, lamps, finishes } = world.light_maps.as_ref().unwrap_or(&self.blank);
        let resources = [
            self.uniforms.write(gpu, &[*uniforms]).as_entire_binding(),
            TextureView(&shadows[0].depths),
            TextureView(&shadows[1].depths),
            TextureView(&shadows[2].depths),
            Sampler(&self.comparison),
            TextureView(&lamps.texels),
            Sampler(&self.bilinear),
            TextureView(&finishes.layers),
            Sampler(&finishes.sampler),
        ];
        gpu.bind(&self.layout, resources)
    }
}
