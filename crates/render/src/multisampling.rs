//! Anti-aliasing by several samples a pixel, and the reading of depth from such a picture.

use crate::pipeline::{DEPTH_FORMAT, depth_test};
use crate::{FrameData, Gpu, Quality};

/// A filmed street on its own has no hard edges, and has one sample. So has OpenGL, which cannot read their depths.
pub fn samples_for(gpu: &Gpu, frame_data: &FrameData) -> u32 {
    let is_smooth =
        frame_data.world.as_ref().is_some_and(|world| world.has_sky && world.quality > Quality::Low);
    if is_smooth && !gpu.is_opengl { 4 } else { 1 }
}

/// A depth buffer that can be copied from: the same one, or else a new one with each pixel's first sample.
pub fn single_depth(gpu: &Gpu, depth: &wgpu::Texture) -> wgpu::Texture {
    if depth.sample_count() == 1 {
        return depth.clone();
    }
    let module = &gpu.device.create_shader_module(wgpu::include_wgsl!("../../../shaders/first_sample.wgsl"));
    let pipeline = gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: None,
        layout: None,
        vertex: wgpu::VertexState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            buffers: &[],
        },
        primitive: Default::default(),
        depth_stencil: Some(depth_test(true)),
        multisample: Default::default(),
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            targets: &[],
        }),
        multiview_mask: None,
        cache: None,
    });
    let samples = depth.create_view(&Default::default());
    let group = gpu.bind(&pipeline.get_bind_group_layout(0), [wgpu::BindingResource::TextureView(&samples)]);
    let size = [depth.width(), depth.height()].map(|side| side as usize);
    let single = gpu.texture(
        size,
        DEPTH_FORMAT,
        wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC,
    );
    let mut encoder = gpu.device.create_command_encoder(&Default::default());
    let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
            view: &single.create_view(&Default::default()),
            depth_ops: Some(wgpu::Operations { load: wgpu::LoadOp::Clear(0.0), store: wgpu::StoreOp::Store }),
            stencil_ops: None,
        }),
        ..Default::default()
    });
    pass.set_pipeline(&pipeline);
    pass.set_bind_group(0, &group, &[]);
    pass.draw(0..3, 0..1);
    drop(pass);
    gpu.queue.submit([encoder.finish()]);
    single
}
