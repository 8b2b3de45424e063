//! The pass that lays the instruments over a finished picture, with `shaders/overlay.wgsl`.

use pixels::wgpu;

use super::Gpu;

/// The gap to the window's edge, in the instruments' own pixels.
const MARGIN_PX: u32 = 10;

pub struct OverlayPass {
    pipeline: wgpu::RenderPipeline,
    bind_group: wgpu::BindGroup,
    size: [u32; 2],
}

impl OverlayPass {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat, instruments: &wgpu::Texture) -> Self {
        let module = &gpu.device.create_shader_module(wgpu::include_wgsl!("../../shaders/overlay.wgsl"));
        let targets = &[Some(wgpu::ColorTargetState {
            blend: Some(wgpu::BlendState::ALPHA_BLENDING),
            ..format.into()
        })];
        let pipeline = gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some("overlay"),
            layout: None,
            vertex: wgpu::VertexState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                buffers: &[],
            },
            primitive: Default::default(),
            depth_stencil: None,
            multisample: Default::default(),
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                targets,
            }),
            multiview_mask: None,
            cache: None,
        });
        let view = instruments.create_view(&Default::default());
        let entries =
            &[wgpu::BindGroupEntry { binding: 0, resource: wgpu::BindingResource::TextureView(&view) }];
        let layout = &pipeline.get_bind_group_layout(0);
        let bind_group =
            gpu.device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries });
        Self { pipeline, bind_group, size: [instruments.width(), instruments.height()] }
    }

    /// Draws in the bottom left corner, magnified by the largest whole number up to `scale` that fits.
    pub fn draw(&self, encoder: &mut wgpu::CommandEncoder, target: &wgpu::TextureView, scale: u32) {
        let ([width, height], window) = (self.size, target.texture().size());
        let scale = scale.min(window.width / (width + MARGIN_PX)).min(window.height / (height + MARGIN_PX));
        if scale == 0 {
            return;
        }
        let ops = wgpu::Operations { load: wgpu::LoadOp::Load, store: wgpu::StoreOp::Store };
        let color_attachments = &[Some(wgpu::RenderPassColorAttachment {
            view: target,
            depth_slice: None,
            resolve_target: None,
            ops,
        })];
        let mut pass = encoder
            .begin_render_pass(&wgpu::RenderPassDescriptor { color_attachments, ..Default::default() });
        let top = window.height - (height + MARGIN_PX) * scale;
        let [left, top, width, height] =
            [MARGIN_PX * scale, top, width * scale, height * scale].map(|px| px as f32);
        pass.set_viewport(left, top, width, height, 0.0, 1.0);
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.bind_group, &[]);
        pass.draw(0..3, 0..1);
    }
}
