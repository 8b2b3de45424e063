//! The pass that lays the instruments over a finished picture, with `shaders/overlay.wgsl`.

use pixels::wgpu;

use super::Gpu;
use super::pipeline::{Recipe, begin_pass};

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
        let target =
            wgpu::ColorTargetState { blend: Some(wgpu::BlendState::ALPHA_BLENDING), ..format.into() };
        let pipeline = gpu.pipeline(Recipe {
            module,
            layout: None,
            vertices: &[],
            vertex_entry: None,
            strips: false,
            fragment_entry: "copy",
            target,
            depth: None,
        });
        let view = instruments.create_view(&Default::default());
        let bind_group =
            gpu.bind(&pipeline.get_bind_group_layout(0), [wgpu::BindingResource::TextureView(&view)]);
        Self { pipeline, bind_group, size: [instruments.width(), instruments.height()] }
    }

    /// Draws in the bottom left corner, magnified by the largest whole number up to `scale` that fits.
    pub fn draw(&self, encoder: &mut wgpu::CommandEncoder, target: &wgpu::TextureView, scale: u32) {
        let ([width, height], window) = (self.size, target.texture().size());
        let scale = scale.min(window.width / (width + MARGIN_PX)).min(window.height / (height + MARGIN_PX));
        if scale == 0 {
            return;
        }
        let mut pass = begin_pass(encoder, target, wgpu::LoadOp::Load, None);
        let top = window.height - (height + MARGIN_PX) * scale;
        let [left, top, width, height] =
            [MARGIN_PX * scale, top, width * scale, height * scale].map(|px| px as f32);
        pass.set_viewport(left, top, width, height, 0.0, 1.0);
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.bind_group, &[]);
        pass.draw(0..3, 0..1);
    }
}
