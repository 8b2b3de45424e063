//! Bind group 0 of every shader that starts with `shaders/world/frame.wgsl`.

use wgpu::BufferUsages;

use crate::Gpu;
use crate::WorldFrame;
use crate::frame_uniforms::FrameUniforms;
use crate::pipeline::DynamicBuffer;

/// One camera's uniforms, with the maps of light that the frame's cameras share.
pub struct FrameBindings {
    pub layout: wgpu::BindGroupLayout,
    uniforms: DynamicBuffer,
}

impl FrameBindings {
    pub fn new(gpu: &Gpu) -> Self {
        let uniform = wgpu::BindingType::Buffer {
            ty: Default::default(),
            has_dynamic_offset: false,
            min_binding_size: None,
        };
        Self { layout: gpu.layout(&[uniform]), uniforms: DynamicBuffer::new(BufferUsages::UNIFORM) }
    }

    /// The group is good until the next call's commands are submitted.
    pub fn group(&mut self, gpu: &Gpu, _world: &WorldFrame, uniforms: &FrameUniforms) -> wgpu::BindGroup {
        gpu.bind(&self.layout, [self.uniforms.write(gpu, &[*uniforms]).as_entire_binding()])
    }
}
